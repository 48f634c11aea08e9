//! Tests of the imports.

mod brilcalc;
mod correctionlib;

use std::fmt::Debug;

use unprescale_import::{ImportError, ImportErrorKind};

#[track_caller]
fn assert_refused(result: Result<impl Debug, ImportError>, kind: ImportErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert!(error.to_string().contains(words), "{error}");
    assert_eq!(error.kind(), kind, "{error}");
}

#[track_caller]
fn assert_close(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance * expected.abs(),
        "{value} is not {expected}"
    );
}

/// A file or folder of the public data, for tests that are ignored without `test_data`.
fn test_data(path: &str) -> std::path::PathBuf {
    std::path::PathBuf::from(std::env::var_os("UNPRESCALE_TEST_DATA").unwrap()).join(path)
}
