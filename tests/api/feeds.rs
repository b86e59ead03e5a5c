//! GBFS feeds, and fleets that a server reloads.
