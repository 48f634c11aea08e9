//! The engine's integration tests.

mod import;

use std::path::PathBuf;

/// A file or folder of the public data, for tests that are ignored without `test_data`.
fn test_data(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("UNPRESCALE_TEST_DATA").unwrap()).join(path)
}
