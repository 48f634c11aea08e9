//! CSV as people and spreadsheets write it, for run tables and events alike.
//!
//! Such files differ in encoding, delimiter, decimal mark and comments, and do not say which they
//! use. A wrong guess would give a wrong weight without an error. So every form that is read gives
//! the values of the clean file, and a form with two meanings is refused.
//!
//! A [`Reader`] finds the [`Format`] at the start of the file, and then cuts the rest into [`Chunk`]s of whole
//! records. Chunks can be split into [`Record`]s on any thread, and a [`Cell`] is parsed only on request.

mod cell;
mod decode;
mod error;
mod format;
mod header;
mod quoted;
mod reader;
mod record;
mod records;
mod sniff;
#[cfg(test)]
mod tests;

pub use cell::{Cell, Decimal};
pub use decode::Decoder;
pub use error::{Place, TableError, TableErrorKind};
pub use format::{Chunk, Format};
pub use header::{Header, guarded};
pub use quoted::printable;
pub use reader::Reader;
pub use record::Record;
pub use records::{Records, SkippedRows};

/// The longest record, in bytes.
pub const MAX_RECORD_BYTES: usize = 16 << 20;

/// The most columns. A setup at its own limits reads 300,000.
const MAX_COLUMNS: usize = 500_000;

/// The start of a file, in bytes, that holds the header and decides the dialect.
pub const SAMPLE_BYTES: usize = 1 << 20;
