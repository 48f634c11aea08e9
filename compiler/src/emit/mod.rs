//! Back ends that print the programs of a compiled setup as source code.

#[cfg(feature = "full")]
pub mod cpp;
mod names;
mod rust;

#[cfg(feature = "full")]
pub use rust::rust;
pub use rust::{TooLong, rust_tokens};
