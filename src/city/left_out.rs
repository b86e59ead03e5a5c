//! The entries of a fleet that are too far from any road.

use super::capacity_bytes;
use crate::error::{CaseError, Reason};

#[derive(Default)]
pub struct LeftOut {
    pub count: usize,
    pub warnings: Vec<CaseError>,
}

impl LeftOut {
    const MOST_WARNINGS: usize = 10;

    pub fn add(&mut self, warning: impl FnOnce() -> CaseError) {
        self.count += 1;
        if self.count <= Self::MOST_WARNINGS {
            self.warnings.push(warning());
        }
    }

    /// Makes the last warning count the entries that have none.
    pub fn close(&mut self) {
        if self.count > Self::MOST_WARNINGS {
            let rest = self.count - (Self::MOST_WARNINGS - 1);
            let message =
                format!("{rest} more vehicles or docks are left out, with no road nearby");
            self.warnings[Self::MOST_WARNINGS - 1] = CaseError::new(Reason::NoRoadNearby, message);
        }
    }

    pub fn heap_bytes(&self) -> usize {
        let texts = self.warnings.iter().map(|it| it.message.capacity() + it.field.capacity());
        capacity_bytes(&self.warnings) + texts.sum::<usize>()
    }
}
