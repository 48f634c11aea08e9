//! Reads and writes files of events: CSV, Parquet, and ROOT if a reader is supplied. Files of any
//! size are streamed, on several threads, with results in the order of the events.
//!
//! A [`Selection`] names the columns to read, and [`Inputs`] turns files into [`Batch`]es of them.
//! An [`Extension`] copies the files with columns added, and a [`Writer`] makes a new file. A format
//! implements [`ReadEvents`] and [`WriteEvents`], in a folder of its own under `formats`.
//!
//! The interfaces of the command and of Python are kept from release to release; this one is not.

// Each module uses only those above it.
mod error;

mod events;

mod chunk;
mod output;

mod traits;

mod formats;

mod input;
mod writer;

mod extend;

mod weigh;

#[cfg(test)]
mod tests;

pub use chunk::print::text_cell;
pub use chunk::{Chunk, Kind, Values};
pub use error::FileError;
pub use events::{Batch, Lists, Need, ObjectLists, Plan, Role, Selection, Source};
pub use extend::Extension;
pub use formats::root::{RootFormat, supply_root};
pub use input::{EventFiles, Inputs};
pub use output::{AtomicFile, Harmless, Target, all_or_none, destination};
pub use traits::{Encoded, Heading, ReadEvents, WriteEvents};
pub use weigh::{WeighFiles, WeighFilesError};
pub use writer::{Encoder, Writer};
