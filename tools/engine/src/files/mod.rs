//! Files of events: CSV, gzipped or not, and Parquet. All is streamed, on several threads, in order.
//!
//! A [`Selection`] says what to read. [`Inputs`] turns files into [`Batch`]es of it, or copies them with a column more.
//! A [`Writer`] makes new files.

mod arrays;
mod batch;
mod columns;
mod error;
mod extend;
mod inputs;
mod open;
mod print;
mod selection;
mod splice;
mod table;
#[cfg(test)]
mod tests;
mod typing;
mod writer;

pub use batch::Batch;
pub use error::FileError;
pub use extend::Extension;
pub use inputs::Inputs;
pub use selection::{Need, Plan, Selection, Source};
pub use writer::{Encoded, Encoder, Kind, Target, Values, Writer};
