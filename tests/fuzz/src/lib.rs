//! The macro that declares a fuzz target, and the assertions that all targets use.

mod mutate;

use std::fmt::Display;

pub use mutate::mutate;

/// A message may quote its input, but never much of it.
const MAX_MESSAGE_BYTES: usize = 10_000;

/// The steps of an expansion. Few, so that no input takes long.
pub const BUDGET: u64 = 20_000;

/// Makes a target of a function that takes the bytes.
#[macro_export]
macro_rules! target {
    ($run:path) => {
        libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
            $run(bytes);
        });
        libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
            $crate::mutate(bytes, size, most, seed)
        });
    };
}

/// A message is short, and holds nothing that steers a terminal.
#[track_caller]
pub fn assert_readable(message: impl Display) {
    let message = message.to_string();
    assert!(
        (1..=MAX_MESSAGE_BYTES).contains(&message.len()),
        "a message of {} bytes",
        message.len()
    );
    let steers = |c: char| c.is_control() && c != '\n' && c != '\t';
    assert!(!message.contains(steers), "{message:?}");
}

/// The value, or `None` for an error that is readable.
#[track_caller]
pub fn unless_refused<T>(outcome: Result<T, impl Display>) -> Option<T> {
    match outcome {
        Ok(value) => Some(value),
        Err(error) => {
            assert_readable(error);
            None
        }
    }
}

/// Two numbers agree to nine digits, or both are NaN.
#[track_caller]
pub fn assert_close(a: f64, b: f64) {
    let is_close = (a - b).abs() <= 1e-9 * a.abs().min(b.abs());
    assert!(
        a == b || is_close || (a.is_nan() && b.is_nan()),
        "{a:e} is not {b:e}"
    );
}
