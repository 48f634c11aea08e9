//! Tests of unprescale as a whole are in `tests/suite`. This runs the manual's Rust examples.

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../../docs/rust.md")]
struct RustPage;
