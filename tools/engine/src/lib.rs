//! Runs trigger setups without a Rust compiler.
//!
//! This crate serves the command and the Python package, and changes with them. Their interfaces are
//! kept from release to release; this one is not.

mod engine;
mod evaluator;
pub mod explain;
#[cfg(feature = "files")]
pub mod files;
pub mod import;
mod interpreter;
mod json;
mod mask;
mod output;
pub mod parallel;
mod runs;
mod text;
#[cfg(feature = "files")]
pub mod validate;
pub mod weigh;

pub use engine::Engine;
pub use evaluator::Evaluator;
pub use mask::{Mask, MaskError};
pub use output::AtomicFile;
pub use runs::{Runs, RunsError, Verdict};
pub use unprescale::internal::{EventColumns, Events, Method};
