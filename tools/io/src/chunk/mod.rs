//! Rows on their way from one format to another.
//!
//! Every format must give events, and be copied into every other. To keep that from taking code
//! for each pair, rows are in one of two forms: the text of CSV, or Arrow arrays. This folder turns
//! each form into events and into the other form. Text stays text for as long as it can, so that
//! it is parsed on many threads, and is copied to CSV without being parsed at all.

pub(crate) mod arrays;
pub(crate) mod cells;
mod from_arrays;
mod from_text;
pub(crate) mod join;
mod piece;
pub(crate) mod print;
pub(crate) mod typing;
mod values;

pub use piece::Chunk;
pub(crate) use piece::{Content, Piece};
pub use values::{Kind, Values};
