//! Runs trigger setups without a Rust compiler.

#[cfg(feature = "files")]
pub mod files;
pub mod import;
mod json;
mod mask;
mod output;
pub mod parallel;

pub use mask::{Mask, MaskError};
pub use output::AtomicFile;
