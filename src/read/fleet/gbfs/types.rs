//! A feed's types of vehicle.

use std::collections::HashMap;

use super::entries::{Value, VehicleType, required};
use super::kinds::{BIKE, Kind};
use crate::error::quote;

pub struct Type {
    pub id: String,
    /// Or why such vehicles are left out.
    pub kind: Result<&'static Kind, &'static str>,
    pub speed_cap: Option<i32>,
    /// None if the type does not say.
    pub needs_dock: Option<bool>,
}

pub struct Types {
    pub list: Vec<Type>,
    /// None if the feed has no types, so that all its vehicles are bikes.
    positions: Option<HashMap<String, usize>>,
    /// The entries of the file, good or bad.
    listed: usize,
}

impl Types {
    /// For a file with this many entries.
    pub fn expecting(listed: usize) -> Self {
        let bike = Type { id: String::new(), kind: Ok(&BIKE), speed_cap: None, needs_dock: None };
        match listed {
            0 => Self { list: vec![bike], positions: None, listed },
            _ => Self { list: Vec::new(), positions: Some(HashMap::new()), listed },
        }
    }

    pub fn are_assumed(&self) -> bool {
        self.positions.is_none()
    }

    pub fn add(&mut self, id: &str, entry: &VehicleType) -> Result<(), String> {
        let form = required(entry.form_factor.text("form_factor"), "form_factor")?;
        let propulsion = entry.propulsion_type.text("propulsion_type")?;
        let mut kind = Kind::of(&form, propulsion.as_deref()).ok_or("of an unknown form");
        let needs_dock = match entry.return_constraint.text("return_constraint")?.as_deref() {
            None => None,
            Some("free_floating" | "hybrid") => Some(false),
            Some("any_station") => Some(true),
            Some("roundtrip_station") => {
                kind = Err("for round trips only");
                None
            }
            Some(other) => return Err(format!("its return_constraint is {}", quote(other))),
        };
        let cap = entry.max_permitted_speed.number("max_permitted_speed")?;
        let speed_cap = cap.filter(|&it| it >= 1.0).map(|it| it as i32);
        let positions = self.positions.get_or_insert_default();
        if positions.contains_key(id) {
            return Err(format!("{} is there twice", quote(id)));
        }
        positions.insert(id.into(), self.list.len());
        self.list.push(Type { id: id.into(), kind, speed_cap, needs_dock });
        Ok(())
    }

    /// The type that an entry has, if it names none.
    pub fn only(&self) -> Option<usize> {
        (self.listed <= 1 && self.list.len() == 1).then_some(0)
    }

    pub fn find(&self, id: Value) -> Result<usize, String> {
        match (&self.positions, id.text("vehicle_type_id")?) {
            (Some(positions), Some(id)) => (positions.get(&*id).copied())
                .ok_or_else(|| format!("its type {} is not in vehicle_types", quote(&*id))),
            _ => required(Ok(self.only()), "vehicle_type_id"),
        }
    }
}
