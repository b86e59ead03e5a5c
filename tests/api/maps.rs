//! OpenStreetMap files.
