//! Cities that are drawn in ASCII.
//!
//! Capital letters are locations. Each mark between two of them is 100 m of road, and takes this
//! many seconds:
//!
//! | Mark | Road | `Walk` | `Bike`, `Docked` | `Car` |
//! |---|---|---|---|---|
//! | `-`, and upright | street | 60 | 20 | 12 |
//! | `>` | one-way street, which a walker may take either way | 60 | 20 | 12 |
//! | `=` | highway | | | 4 |
//! | `~` | cycleway | 60 | 20 | |
//! | `.` | footway, where bikes are pushed | 60 | 90 | |
//! | `#` | steps | 60 | | |

use serde_json::json;
use vicecity::proto::{City, Road};

use crate::support::messages::{build, entry};

/// `parked` and `docks` have a location, a vehicle and a label for each entry.
pub fn draw(map: &str, parked: &[[&str; 3]], docks: &[[&str; 3]]) -> City {
    let foot = json!({"mode": "foot", "direction": "DIRECTION_BOTH"});
    let mut city: City = serde_json::from_value(json!({
        "distanceUnit": "DISTANCE_UNIT_METERS",
        "vehicles": [
            {"name": "Walk", "speedKmh": 6, "mode": "foot", "walking": true},
            {"name": "Bike", "speedKmh": 18, "mode": "bike"},
            {"name": "Docked", "speedKmh": 18, "mode": "bike", "needsDock": true},
            {"name": "Car", "speedKmh": 90, "mode": "car"},
        ],
        "rules": [
            {"name": "street", "permits": [foot, {"mode": "bike"}, {"mode": "car", "speedLimitKmh": 30}]},
            {"name": "highway", "permits": [{"mode": "car", "speedLimitKmh": 120}]},
            {"name": "cycleway", "permits": [foot, {"mode": "bike"}]},
            {"name": "footway", "permits": [foot, {"mode": "bike", "speedLimitKmh": 4}]},
            {"name": "steps", "permits": [foot]},
        ],
    }))
    .unwrap();
    let entries =
        |list: &[[&str; 3]]| list.iter().map(|[at, it, label]| entry(at, it, label)).collect();
    (city.parked, city.docks) = (entries(parked), entries(docks));

    let rows = Vec::from_iter(map.lines().map(str::as_bytes));
    for (y, row) in rows.iter().enumerate() {
        for (x, &letter) in row.iter().enumerate().filter(|(_, it)| it.is_ascii_uppercase()) {
            city.locations.push(entry(&name(letter), "", ""));
            let column = Vec::from_iter(rows[y..].iter().map(|row| *row.get(x).unwrap_or(&b' ')));
            city.roads.extend([&row[x..], &column].into_iter().filter_map(road));
        }
    }
    city
}

fn name(letter: u8) -> String {
    char::from(letter).into()
}

/// The road from the letter that starts `line`, if there is one.
fn road(line: &[u8]) -> Option<Road> {
    let rule = match line.get(1)? {
        b'-' | b'|' | b'>' => "street",
        b'=' => "highway",
        b'~' => "cycleway",
        b'.' => "footway",
        b'#' => "steps",
        _ => return None,
    };
    let marks = line[1..].iter().position(u8::is_ascii_uppercase).unwrap();
    Some(build(|it: &mut Road| {
        (it.source, it.target) = (name(line[0]), name(line[marks + 1]));
        (it.distance, it.one_way, it.rule) =
            (Some(marks as i32 * 100), line[1] == b'>', rule.into());
    }))
}
