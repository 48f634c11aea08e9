//! Runs trigger setups without a Rust compiler.

mod json;
mod mask;

pub use mask::{Mask, MaskError};
