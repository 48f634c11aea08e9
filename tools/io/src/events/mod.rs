//! What is read of each event, whatever the format of its file.
//!
//! A [`Selection`] names the columns that some work needs. A [`Plan`] says where one file has
//! them, and a [`Batch`] holds their values for consecutive events.

mod batch;
mod file;
mod plan;
mod selection;

pub use batch::{Batch, ObjectLists};
pub(crate) use file::{EventFile, Skipped};
pub use plan::{Plan, Role, Source};
pub use selection::{Lists, Need, Selection};
