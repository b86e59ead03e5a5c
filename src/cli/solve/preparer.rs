//! Who prepares a city for `solve`.

use crate::cli::terminal::Progress;
use crate::search::ReadyCity;

/// The one who also answers the cases.
pub enum Preparer {
    ThisProcess { progress: Progress, threads: usize },
    Server,
}

impl Preparer {
    pub fn is_server(&self) -> bool {
        matches!(self, Self::Server)
    }

    /// This process's copy of `city`, once preparing has been asked for.
    pub fn prepare(&self, city: &ReadyCity) -> ReadyCity {
        match self {
            Self::ThisProcess { progress, threads } => {
                progress.during("preparing the city".into(), || city.prepared(*threads, &|| false))
            }
            Self::Server => city.clone(),
        }
    }
}
