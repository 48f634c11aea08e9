//! Exact event weights for overlapping, prescaled triggers.

#[doc(hidden)]
pub mod lanes;
