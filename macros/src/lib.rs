//! The macros of the unprescale crate.
