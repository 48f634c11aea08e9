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
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum WeighError {
    /// There is no run table, and the setup reads one.
    #[error("the setup takes `{column}` from a run table, and there is none")]
    NeedsRuns {
        /// The first column that it reads.
        column: String,
    },
    /// The setup or the run table lacks what the method needs.
    #[error(transparent)]
    Runs(RunsError),
    /// A column is not as long as the weights.
    #[error("`{column}` has {found} entries, and there are {expected} events")]
    Length {
        /// Its name.
        column: String,
        /// Its length.
        found: usize,
        /// The number of events.
        expected: usize,
    },
    /// The run table has no row for an event.
    #[error("{event}, column `{}`: {cause}", column_at_fault(cause))]
    Unknown {
        /// The event.
        event: Location,
        /// Whether its run or its block is at fault.
        cause: Box<Error>,
    },
    /// An event contradicts the setup.
    #[error("{event}: {}", invalid_because(cause.as_deref()))]
    Invalid {
        /// The event.
        event: Location,
        /// How it does.
        cause: Option<Box<Invalid>>,
    },
}

fn column_at_fault(cause: &Error) -> &'static str {
    match cause {
        Error::UnknownRun { .. } => "run",
        _ => "block",
    }
}

fn invalid_because(cause: Option<&Invalid>) -> String {
    let on_the_edge = || "the event is at the very edge of being valid".to_owned();
    cause.map_or_else(on_the_edge, Invalid::to_string)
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

    /// Changes the index of the event at fault, for events that are a part of more.
    #[must_use]
    pub fn renumber(mut self, place: impl Fn(usize) -> usize) -> Self {
        if let Self::Runs(RunsError::Events(
            Error::Bin { event, .. }
            | Error::Factor { event, .. }
            | Error::Offsets { event, .. }
            | Error::TooManyObjects { event, .. },
        )) = &mut self
        {
            *event = place(*event);
        }
        self.locate(|event| Location::Index(place(event)))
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
