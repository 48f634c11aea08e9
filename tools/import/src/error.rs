//! What stops an import.

use std::fmt::Display;

use unprescale_compiler::printable::is_unprintable;

/// Why files could not be imported. The message names the place and the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ImportError {
    kind: ImportErrorKind,
    message: String,
}

/// The kind of an [`ImportError`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImportErrorKind {
    /// A file could not be opened or written.
    Io,
    /// A file is malformed, of the wrong kind, or past a limit.
    Input,
    /// Two rows or files say different things of the same blocks.
    Contradiction,
    /// Some runs have luminosity and no prescales, or the reverse.
    Unmatched,
    /// A correction or the value of an input must be chosen, or the choice is not in the file.
    Choice,
    /// The setup language cannot express what the file says.
    Unsupported,
    /// An output file exists.
    Exists,
}

impl ImportError {
    /// The kind of fault.
    pub fn kind(&self) -> ImportErrorKind {
        self.kind
    }

    /// Puts a place before the message.
    pub(super) fn at(self, place: impl Display) -> Self {
        self.kind.because(format_args!("{place}: {}", self.message))
    }
}

impl ImportErrorKind {
    pub(super) fn because(self, cause: impl Display) -> ImportError {
        ImportError {
            kind: self,
            // It may hold text of the file, which is not to steer a terminal.
            message: (cause.to_string()).replace(|c: char| is_unprintable(c) && c != '\n', " "),
        }
    }
}
