//! The colours of vehicles, in every kind of drawing.

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
pub const COLOURS: [&str; 6] = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];
pub const WALKER: &str = "#3B4450";
