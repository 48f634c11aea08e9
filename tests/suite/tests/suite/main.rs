//! Tests that span the crates.

mod closure;
mod paper;
mod random;
