//! Runs trigger setups without a Rust compiler.
