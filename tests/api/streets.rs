//! Street rules: modes, permits, a walker and docks.
