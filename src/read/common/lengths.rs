//! Units of length, and rounding to whole metres.

use std::str::FromStr;

/// The metres in one unit of a file.
#[derive(Clone, Copy, PartialEq)]
pub struct Metres(f64);

impl Metres {
    pub const MISSING: &str = "the unit of the lengths is not stated; give --unit: m, km, mi, ft, \
                               or the metres in one unit, such as 0.1";

    /// The unit with this name or symbol, in lower case.
    pub fn named(name: &str) -> Option<Self> {
        Some(Self(match name {
            "m" | "meter" | "meters" | "metre" | "metres" => 1.0,
            "km" | "kilometer" | "kilometers" | "kilometre" | "kilometres" => 1_000.0,
            "mi" | "mile" | "miles" => 1_609.344,
            "ft" | "foot" | "feet" => 0.3048,
            _ => return None,
        }))
    }
}

impl FromStr for Metres {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = text.parse().ok().filter(|it: &f64| it.is_finite() && *it > 0.0);
        Self::named(&text.to_lowercase())
            .or(number.map(Self))
            .ok_or("it must be m, km, mi, ft, or a number of metres above 0")
    }
}

/// Turns a file's lengths into whole metres.
pub struct Rounding {
    unit: Metres,
    lengths: u64,
    /// Those that were not 0 before.
    zeros: u64,
}

impl Rounding {
    pub fn new(unit: Metres) -> Self {
        Self { unit, lengths: 0, zeros: 0 }
    }

    /// Real networks have a few such roads, but many point to a wrong unit.
    pub fn warning(&self) -> Option<String> {
        let Self { lengths, zeros, .. } = self;
        (zeros * 20 > *lengths)
            .then(|| format!("{zeros} of {lengths} lengths round to 0 m; is the unit right?"))
    }

    /// Whether the range `length` meets the range `other` in some unit, give or take the twentieth
    /// by which two ways to measure a road may differ.
    pub fn agree(&self, length: [f64; 2], other: [f64; 2]) -> bool {
        let [least, most] = [length[0] * 0.95, length[1] * 1.05].map(|it| it * self.unit.0);
        let mut units = ["m", "km", "mi", "ft"].into_iter().filter_map(Metres::named);
        units.any(|Metres(unit)| other[0] * unit <= most && least <= other[1] * unit)
    }

    /// `length` to the nearest metre. The error follows the value in a sentence.
    pub fn metres(&mut self, length: f64) -> Result<u32, &'static str> {
        // Decimals such as 1.0005 km are a hair off in binary, which must not decide a half.
        let metres = (length * self.unit.0 * (1.0 + 4.0 * f64::EPSILON)).round();
        self.lengths += 1;
        self.zeros += u64::from(length > 0.0 && metres == 0.0);
        match metres {
            _ if length < 0.0 => Err("is negative"),
            _ if metres > i32::MAX.into() => Err("is too long; the most is 2147483647 metres"),
            _ => Ok(metres as u32),
        }
    }
}
