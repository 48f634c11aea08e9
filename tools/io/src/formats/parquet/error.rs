//! The errors and panics of the Parquet library, as errors that name the file.

use std::cell::Cell;
use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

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
    Err(FileError::format(file, explain(&cause)))
}

/// The library does not tell damage from what it has not implemented, so neither is claimed without proof.
fn explain(cause: &str) -> String {
    let lower = cause.to_lowercase();
    let says = |words: &[&str]| words.iter().any(|word| lower.contains(word));
    if says(&["brotli", "lzo"]) {
        "Brotli and LZO compression are not read; save the file with Zstandard, Snappy, LZ4 or gzip"
            .to_owned()
    } else if says(&["encrypt"]) {
        "encrypted Parquet is not read".to_owned()
    } else if says(&[
        "nyi",
        "not yet implemented",
        "not supported",
        "unsupported",
        "unable to convert",
    ]) {
        format!("this Parquet file has something that is not read ({cause})")
    } else {
        format!(
            "cannot decode this Parquet file ({cause}); if other programs read it, save it again with pyarrow"
        )
    }
}

/// The error for a file that does not end as Parquet does.
pub(super) fn cut_short(name: &str, mut file: &File) -> Option<FileError> {
    let mut end = [0; 4];
    (file
        .seek(SeekFrom::End(-4))
        .and_then(|_| file.read_exact(&mut end)))
    .ok()?;
    let is_whole = matches!(&end, b"PAR1" | b"PARE") && file.stream_position().ok()? > 8;
    (!is_whole).then(|| {
        FileError::format(
            name,
            "this Parquet file is cut short or damaged: it has no footer",
        )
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
