//! Exact event weights for overlapping, prescaled triggers.

#[doc(hidden)]
pub mod csv;
#[doc(hidden)]
pub mod lanes;
#[doc(hidden)]
pub mod rows;
mod tally;

pub use csv::{TableError, TableErrorKind};
pub use tally::Tally;
