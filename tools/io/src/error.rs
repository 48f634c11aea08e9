//! What can go wrong with a file of events.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::{fmt, io};

use unprescale::TableError;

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

    pub(crate) fn format(file: &str, cause: impl Into<String>) -> Self {
        Self::Format {
            file: file.to_owned(),
            cause: cause.into(),
        }
    }

    pub(crate) fn column(file: &str, column: &str, cause: impl Into<String>) -> Self {
        Self::Column {
            file: file.to_owned(),
            column: column.to_owned(),
            cause: cause.into(),
        }
    }

    pub(crate) fn write(file: &str, source: impl Into<io::Error>) -> Self {
        Self::Write {
            file: file.to_owned(),
            source: source.into(),
        }
    }
}

/// Runs a step of decoding Parquet. The decoder panics on some damaged files, and that becomes an error too.
pub(crate) fn decoding<T, E: fmt::Display>(
    file: &str,
    step: impl FnOnce() -> Result<T, E>,
) -> Result<T, FileError> {
    thread_local!(static DECODING: Cell<bool> = const { Cell::new(false) });
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !DECODING.get() {
                report(panic);
            }
        }));
    });
    DECODING.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(step));
    DECODING.set(false);
    let cause = match outcome {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "its content is inconsistent".to_owned(),
    };
    Err(match cause.contains("brotli") {
        true => FileError::format(
            file,
            "Brotli compression is not read; save the file with Zstandard, Snappy, LZ4 or gzip",
        ),
        false => FileError::format(
            file,
            format!("this Parquet file is cut short or damaged ({cause})"),
        ),
    })
}
