//! Runs trigger setups without a Rust compiler.

pub mod import;
mod json;
mod mask;

pub use mask::{Mask, MaskError};
