//! The records of one case, however it was read.

use super::words::as_str;
use crate::city::CityBuilder;
use crate::error::{CaseError, Reason, quote};
use crate::read::common::Warning;
use crate::read::common::numbers::{NotWhole, whole};

/// Where both ways of reading a case put what they find.
pub struct Records {
    pub city: CityBuilder,
    pub warning: Option<Warning>,
}

impl Records {
    #[inline(always)]
    pub(super) fn add_road(
        &mut self,
        [source, target, distance]: [&[u8]; 3],
    ) -> Result<(), CaseError> {
        self.city.add_named_road(source, target, Some(number("distance", distance)?), false)
    }

    /// For a line of several roads between numbered locations.
    pub(super) fn warn_of_columns(&mut self, line: u64) {
        let message = "this line is read as several roads; if it has extra columns, remove them";
        self.warning.get_or_insert_with(|| Warning::on_line(line, message));
    }
}

/// `what` is the number's part in its record, for an error.
#[inline(always)]
pub(super) fn number(what: &str, word: &[u8]) -> Result<i32, CaseError> {
    // Nine digits cannot overflow.
    let mut value = 0;
    for (position, byte) in word.iter().enumerate() {
        if position == 9 || !byte.is_ascii_digit() {
            return unusual_number(what, word);
        }
        value = value * 10 + i32::from(byte - b'0');
    }
    Ok(value)
}

#[cold]
fn unusual_number(what: &str, word: &[u8]) -> Result<i32, CaseError> {
    whole(as_str(word)).map_err(|cause| {
        let reason = match cause {
            NotWhole::TooLarge | NotWhole::TooSmall => Reason::InvalidValue,
            NotWhole::Ambiguous | NotWhole::Other => Reason::Syntax,
        };
        CaseError::new(reason, format!("the {what} {} {cause}", quote(word)))
    })
}
