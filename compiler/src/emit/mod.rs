//! Back ends that print the programs of a compiled setup as source code.

pub mod cpp;
mod names;
mod rust;

pub use rust::rust;
pub use rust::{TooLong, rust_tokens};
