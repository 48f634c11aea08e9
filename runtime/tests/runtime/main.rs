//! Tests of the runtime through generated code, as a user meets it.

#![cfg(feature = "macros")]

mod averages;
mod bad_input;
mod bits;
mod closure;
mod columns;
mod counters;
mod objects;
mod overall;
mod raw_patterns;
mod shifts;
mod table_rows;
mod tables;

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    let is_close = (found - expected).abs() <= 1e-12 * expected.abs();
    assert!(is_close, "{found} is not {expected}");
}

/// Numbers in [0, 1) from a fixed seed.
fn uniform(seed: u64) -> impl FnMut() -> f64 {
    let mut random = fastrand::Rng::with_seed(seed);
    move || random.f64()
}
