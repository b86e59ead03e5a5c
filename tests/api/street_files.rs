//! Street rules, closures and points from tables and flags.
