//! The native part of the Python package. It takes flat numpy arrays; other libraries are handled in Python.

mod census;
mod chunk;
mod column;
mod engine;
mod error;
mod pack;
mod request;
mod root;
mod systematics;
mod tally;
mod threads;
mod values;

/// The native part of `unprescale`.
#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::census::{Census, Counts};
    #[pymodule_export]
    use crate::engine::{Engine, read_setup};
    #[pymodule_export]
    use crate::error::{Error, SetupError, TableError};
    #[pymodule_export]
    use crate::request::Request;
    #[pymodule_export]
    use crate::systematics::sources;
    #[pymodule_export]
    use crate::tally::{Tally, tally};

    #[pymodule_export]
    #[allow(non_upper_case_globals, reason = "Python's name for it")]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    /// Runs the `unprescale` command, and gives its exit status.
    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| unprescale_cli::run_with_root(arguments, crate::root::Uproot))
    }
}
