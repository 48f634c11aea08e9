//! The files that are read: finding them, checking their columns, and passing over their rows.

mod columns;
mod dataset;
mod files;
mod inputs;

pub(crate) use columns::{Column, flatten};
pub use files::EventFiles;
pub use inputs::Inputs;
pub(crate) use inputs::{Input, Jobs};
