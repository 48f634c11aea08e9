//! Files of events: CSV, gzipped or not, and Parquet. All is streamed, on several threads, in order.
//!
//! A [`Selection`] says what to read. [`Inputs`] turns files into [`Batch`]es of it, or copies them with a column more.
//! A [`Writer`] makes new files.

mod arrays;
mod atomic;
mod batch;
mod columns;
mod error;
mod event_file;
mod extend;
mod inputs;
mod open;
mod print;
mod selection;
mod splice;
#[cfg(test)]
mod tests;
mod typing;
mod weigh;
mod writer;

pub use atomic::AtomicFile;
pub use batch::Batch;
pub use error::FileError;
pub use extend::Extension;
pub use inputs::Inputs;
pub use selection::{Need, Plan, Selection, Source};
pub use weigh::{WeighFiles, WeighFilesError};
pub use writer::{Encoded, Encoder, Kind, Target, Values, Writer};
