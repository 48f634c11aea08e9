//! Back ends that print the programs of a compiled setup as source code.

#[doc(hidden)]
pub mod cpp;
mod names;
mod rust;

pub use rust::rust;
#[doc(hidden)]
pub use rust::rust_tokens;
