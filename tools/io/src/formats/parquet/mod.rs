//! Parquet, read and written as Arrow arrays, or copied without decoding.

mod error;
mod footer;
mod metadata;
mod read;
mod splice;
mod write;

pub(crate) use metadata::Footers;
pub(crate) use read::{ParquetFile, Reader};
pub(crate) use splice::{Likeness, Shape, start_splice};
pub(super) use write::Writer;
