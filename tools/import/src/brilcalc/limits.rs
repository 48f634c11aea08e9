//! The sizes past which an import is refused, so that no input can exhaust memory.

use unprescale_engine::text::count_of;

use crate::error::{ImportError, ImportErrorKind::Input};

/// The longest row. One of `brilcalc lumi --xing` has about 100 kB.
pub const MAX_LINE_BYTES: usize = 1 << 20;
/// The largest file. A year's luminosity by block has about 30 MB.
pub const MAX_FILE_BYTES: u64 = 256 << 20;
/// The most rows of all prescale files, and of all luminosity files.
pub const MAX_ROWS: usize = 5_000_000;
/// The most items of a setup.
pub const MAX_ITEMS: usize = 10_000;
/// The most prescales, counted in each stretch of blocks between two changes.
pub const MAX_PRESCALES: usize = 30_000_000;

pub fn within(count: usize, limit: usize, noun: &str) -> Result<(), ImportError> {
    if count > limit {
        return Err(Input.because(format_args!(
            "the files hold more than the limit of {}",
            count_of(limit as u64, noun)
        )));
    }
    Ok(())
}
