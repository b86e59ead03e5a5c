//! Trips, vehicles and docks given by position.
