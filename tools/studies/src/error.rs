//! Why a simulation, a comparison or a measurement stops.

use unprescale_compiler::diagnostic::{closest, quoted};

use unprescale_engine::weigh::WeighError;
use unprescale_io::{FileError, WeighFilesError};

/// Why a simulation, a comparison or a measurement stops.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StudyError {
    /// The events or the run table are at fault, as they would be for weighing.
    #[error(transparent)]
    Input(#[from] WeighError),
    /// A file cannot be read or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// What is asked for is malformed, or does not fit the setup or the events.
    #[error("{0}")]
    Request(String),
    /// An event has no valid efficiency to be simulated with, or no valid weight.
    #[non_exhaustive]
    #[error("{place}: {cause}")]
    Invalid {
        /// Which event it is.
        place: String,
        /// What is wrong.
        cause: String,
    },
}

impl StudyError {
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

impl From<WeighFilesError> for StudyError {
    fn from(error: WeighFilesError) -> Self {
        match error {
            WeighFilesError::File(error) => Self::File(error),
            WeighFilesError::Weigh(error) => Self::Input(error),
        }
    }
}
