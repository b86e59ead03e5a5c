//! Closed roads, on prepared and unprepared cities.
