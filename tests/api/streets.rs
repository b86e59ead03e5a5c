//! Street rules: modes, permits, a walker and docks.

mod properties;
mod random;
