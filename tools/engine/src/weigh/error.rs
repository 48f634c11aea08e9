//! Why weighing stops, and at which event.

use std::fmt;

use unprescale::csv::Place;
use unprescale::{Error, Invalid};

use crate::RunsError;

/// Where an event is.
#[derive(Clone, Debug, PartialEq)]
pub enum Location {
    /// Its index in columns, from 0.
    Index(usize),
    /// The name of its file, and its place there.
    File(String, Place),
}

impl Location {
    /// Names an event that is known by its index.
    pub(super) fn refine(&mut self, locate: impl FnOnce(usize) -> Self) {
        if let Self::Index(index) = *self {
            *self = locate(index);
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Index(index) => write!(f, "event {index}"),
            Self::File(file, place) => write!(f, "{file}, {place}"),
        }
    }
}

/// Why events cannot be weighed.
#[derive(Debug)]
#[non_exhaustive]
pub enum WeighError {
    /// There is no run table, and the setup reads one.
    NeedsRuns {
        /// The first column that it reads.
        column: String,
    },
    /// The setup or the run table lacks what the method needs.
    Runs(RunsError),
    /// The run table has no row for an event.
    Unknown {
        /// The event.
        event: Location,
        /// Whether its run or its block is at fault.
        cause: Box<Error>,
    },
    /// An event contradicts the setup.
    Invalid {
        /// The event.
        event: Location,
        /// How it does.
        cause: Option<Box<Invalid>>,
    },
    /// A file cannot be read or written.
    #[cfg(feature = "files")]
    File(crate::files::FileError),
}

impl WeighError {
    /// Gives the event at fault, if it is known by its index, a better name.
    #[must_use]
    pub fn locate(mut self, locate: impl FnOnce(usize) -> Location) -> Self {
        if let Self::Unknown { event, .. } | Self::Invalid { event, .. } = &mut self {
            event.refine(locate);
        }
        self
    }
}

impl From<Error> for WeighError {
    fn from(mut error: Error) -> Self {
        if let Error::UnknownRun { event, .. } | Error::UnknownBlock { event, .. } = &mut error
            && let Some(index) = event.take()
        {
            return Self::Unknown {
                event: Location::Index(index),
                cause: Box::new(error),
            };
        }
        Self::Runs(RunsError::Events(error))
    }
}

impl From<RunsError> for WeighError {
    fn from(error: RunsError) -> Self {
        match error {
            RunsError::Events(error) => error.into(),
            other => Self::Runs(other),
        }
    }
}

impl fmt::Display for WeighError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NeedsRuns { column } => write!(
                f,
                "the setup takes `{column}` from a run table, and there is none"
            ),
            Self::Runs(error) => error.fmt(f),
            Self::Unknown { event, cause } => {
                let column = if let Error::UnknownRun { .. } = **cause {
                    "run"
                } else {
                    "block"
                };
                write!(f, "{event}, column `{column}`: {cause}")
            }
            Self::Invalid {
                event,
                cause: Some(cause),
            } => write!(f, "{event}: {cause}"),
            Self::Invalid { event, cause: None } => {
                write!(f, "{event}: the event is at the very edge of being valid")
            }
            #[cfg(feature = "files")]
            Self::File(error) => error.fmt(f),
        }
    }
}

impl std::error::Error for WeighError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            #[cfg(feature = "files")]
            Self::File(error) => error.source(),
            _ => None,
        }
    }
}
