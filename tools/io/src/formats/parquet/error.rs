//! The errors and panics of the Parquet library, as errors that name the file.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::{fmt, io};

use parquet::errors::ParquetError;

use crate::error::FileError;

/// Runs a step of decoding Parquet. The decoder panics on some damaged files, and that becomes an error too.
pub(super) fn decoding<T, E: fmt::Display>(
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

/// Keeps the system's error, if that is what failed.
pub(super) fn unwritable(file: &str) -> impl Fn(ParquetError) -> FileError {
    move |error| match error {
        ParquetError::External(cause) => FileError::write(
            file,
            cause
                .downcast()
                .map_or_else(io::Error::other, |cause| *cause),
        ),
        other => FileError::write(file, io::Error::other(other)),
    }
}
