//! The one place where a city's rules are checked.

use super::{City, LocationId, Names, Places, Road, Unit};
use crate::error::{CaseError, Reason, quote};
use crate::limits::Limits;

/// Takes vehicles, then locations, then roads. Errors carry the field's path in the schema.
#[derive(Clone)]
pub struct CityBuilder {
    limits: Limits,
    unit: Unit,
    places: Places,
    roads: Vec<Road>,
}

impl CityBuilder {
    /// The expected counts of vehicles, locations and roads only size the first allocations.
    pub fn new(limits: &Limits, unit: Unit, [vehicles, locations, roads]: [usize; 3]) -> Self {
        let vehicles = vehicles.min(limits.vehicles);
        let locations = locations.min(limits.locations);
        Self {
            limits: *limits,
            unit,
            places: Places {
                vehicles: Names::new("vehicle", vehicles),
                speeds: Vec::with_capacity(vehicles),
                locations: Names::new("location", locations),
                parked: Vec::with_capacity(locations),
            },
            roads: Vec::with_capacity(roads.min(limits.roads)),
        }
    }

    pub fn add_vehicle(&mut self, name: &str, speed_kmh: i32) -> Result<(), CaseError> {
        let position = self.places.speeds.len();
        let path = |field: &str| format!("city.vehicles[{position}].{field}");
        self.limits.check_vehicles(position + 1)?;
        self.limits
            .check_name("the name", name)
            .and_then(|()| self.places.vehicles.add(name))
            .map_err(|error| error.in_field(path("name")))?;
        if speed_kmh < 1 {
            let name = quote(name);
            let message = format!("the speed of {name} is {speed_kmh}; it must be at least 1");
            return Err(CaseError::new(Reason::InvalidValue, message).in_field(path("speed_kmh")));
        }
        self.places.speeds.push(speed_kmh as u32);
        Ok(())
    }

    /// An empty `vehicle` means that none is parked there.
    pub fn add_location(&mut self, name: &str, vehicle: &[u8]) -> Result<(), CaseError> {
        let position = self.places.parked.len();
        let path = |field: &str| format!("city.locations[{position}].{field}");
        self.limits.check_locations(position + 1)?;
        self.limits
            .check_name("the name", name)
            .and_then(|()| self.places.locations.add(name))
            .map_err(|error| error.in_field(path("name")))?;
        let parked = (!vehicle.is_empty())
            .then(|| self.places.vehicles.find(vehicle))
            .transpose()
            .map_err(|error| error.in_field(path("vehicle")))?;
        self.places.parked.push(parked);
        Ok(())
    }

    /// Adds a road between named locations. These come before any road of a table.
    #[inline(always)]
    pub fn add_named_road(
        &mut self,
        source: &[u8],
        target: &[u8],
        distance: Option<i32>,
        one_way: bool,
    ) -> Result<(), CaseError> {
        let (position, locations) = (self.roads.len(), &self.places.locations);
        let at = |field: &'static str| {
            move |error: CaseError| error.in_field(format!("city.roads[{position}].{field}"))
        };
        self.push(Road {
            source: locations.find(source).map_err(at("source"))?,
            target: locations.find(target).map_err(at("target"))?,
            length: length(distance).map_err(at("distance"))?,
            one_way,
        })
    }

    /// Adds row `row` of a road table, whose ends are positions among the locations.
    #[inline]
    pub fn add_table_road(
        &mut self,
        row: usize,
        [source, target, distance]: [i32; 3],
        one_way: bool,
    ) -> Result<(), CaseError> {
        let at = |column: &'static str| {
            move |error: CaseError| error.in_field(format!("city.road_table.{column}[{row}]"))
        };
        self.push(Road {
            source: self.location_at(source).map_err(at("sources"))?,
            target: self.location_at(target).map_err(at("targets"))?,
            length: length(Some(distance)).map_err(at("distances"))?,
            one_way,
        })
    }

    pub fn places(&self) -> &Places {
        &self.places
    }

    pub fn roads(&self) -> &[Road] {
        &self.roads
    }

    pub fn build(self) -> City {
        City::new(self.places, &self.roads, self.unit)
    }

    #[inline]
    fn push(&mut self, road: Road) -> Result<(), CaseError> {
        self.limits.check_roads(self.roads.len() + 1)?;
        self.roads.push(road);
        Ok(())
    }

    #[inline]
    fn location_at(&self, position: i32) -> Result<LocationId, CaseError> {
        let count = self.places.parked.len();
        match LocationId::try_from(position) {
            Ok(id) if (id as usize) < count => Ok(id),
            _ => Err(CaseError::new(
                Reason::InvalidValue,
                format!("no location is at position {position}: the city has {count}, from 0"),
            )),
        }
    }
}

#[inline]
fn length(distance: Option<i32>) -> Result<u32, CaseError> {
    let Some(distance) = distance else {
        let message = "the road has no distance; set it, even to 0";
        return Err(CaseError::new(Reason::MissingValue, message));
    };
    u32::try_from(distance).map_err(|_| {
        let message = format!("the distance is {distance}; it must be at least 0");
        CaseError::new(Reason::InvalidValue, message)
    })
}
