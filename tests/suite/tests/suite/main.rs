//! Tests that span the crates.

mod closure;
mod columns;
mod dice;
mod paper;
mod random;
mod toys;
