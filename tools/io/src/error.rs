//! What can go wrong with a file of events.

use std::io;

use unprescale::TableError;
use unprescale::csv::{Place, printable};

/// Why events cannot be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FileError {
    /// A column or a cell is missing or bad, or the file cannot be read.
    #[error(transparent)]
    Table(#[from] TableError),
    /// A file is damaged, or in a format that is not read.
    #[error("{file}: {cause}")]
    Format {
        /// Its name.
        file: String,
        /// What is wrong.
        cause: String,
    },
    /// A column cannot be used as asked.
    #[error("{file}, column `{column}`: {cause}")]
    Column {
        /// The name of the file.
        file: String,
        /// The name of the column.
        column: String,
        /// What is wrong.
        cause: String,
    },
    /// One event's list, or its word of bits, is bad.
    #[error("{file}, {place}, column `{column}`: {cause}")]
    Cell {
        /// The name of the file.
        file: String,
        /// Where the event is.
        place: Place,
        /// The name of the column.
        column: String,
        /// What is wrong.
        cause: String,
    },
    /// The output cannot be written.
    #[error("cannot write {file}: {source}")]
    Write {
        /// Its name.
        file: String,
        /// Why not.
        source: io::Error,
    },
}

impl FileError {
    /// Whether the reader of the output has gone, which is no reason for a message.
    pub fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Write { source, .. } if source.kind() == io::ErrorKind::BrokenPipe)
    }

    /// A fault of a whole file.
    pub fn format(file: &str, cause: impl Into<String>) -> Self {
        Self::Format {
            file: printable(file),
            cause: cause.into(),
        }
    }

    /// A fault of one column.
    pub fn column(file: &str, column: &str, cause: impl Into<String>) -> Self {
        Self::Column {
            file: printable(file),
            column: printable(column),
            cause: cause.into(),
        }
    }

    /// A failure to write `file`.
    pub fn write(file: &str, source: impl Into<io::Error>) -> Self {
        Self::Write {
            file: printable(file),
            source: source.into(),
        }
    }
}
