//! Why a simulation, a comparison or a measurement stops.

use std::error::Error;
use std::fmt;

use unprescale_compiler::diagnostic::{closest, quoted};

use crate::files::FileError;
use crate::weigh::WeighError;

/// Why a simulation, a comparison or a measurement stops.
#[derive(Debug)]
#[non_exhaustive]
pub enum ValidateError {
    /// The events or the run table are at fault, as they would be for weighing.
    Input(WeighError),
    /// What is asked for is malformed, or does not fit the setup or the events.
    Request(String),
    /// An original event has no valid efficiency to be simulated with.
    #[non_exhaustive]
    Invalid {
        /// Which event it is.
        place: String,
        /// What is wrong.
        cause: String,
    },
}

impl ValidateError {
    pub(super) fn request(message: impl Into<String>) -> Self {
        Self::Request(message.into())
    }

    pub(super) fn unknown<'a>(
        kind: &str,
        name: &str,
        known: impl Iterator<Item = &'a str>,
    ) -> Self {
        let hint = closest(name, known).map_or(String::new(), |near| {
            format!("; did you mean {}?", quoted(near))
        });
        Self::Request(format!("the setup has no {kind} {}{hint}", quoted(name)))
    }
}

impl From<WeighError> for ValidateError {
    fn from(error: WeighError) -> Self {
        Self::Input(error)
    }
}

impl From<FileError> for ValidateError {
    fn from(error: FileError) -> Self {
        Self::Input(error.into())
    }
}

impl fmt::Display for ValidateError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(error) => error.fmt(f),
            Self::Request(message) => f.write_str(message),
            Self::Invalid { place, cause } => write!(f, "{place}: {cause}"),
        }
    }
}

impl Error for ValidateError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        match self {
            Self::Input(error) => error.source(),
            _ => None,
        }
    }
}
