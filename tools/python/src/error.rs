//! The package's exceptions.

use std::fmt::Display;

use pyo3::exceptions::PyValueError;
use pyo3::{PyErr, create_exception};
use unprescale_engine::RunsError;
use unprescale_engine::weigh::WeighError;

create_exception!(
    unprescale,
    Error,
    PyValueError,
    "Bad input. The message names its place and cause."
);
create_exception!(unprescale, SetupError, Error, "A mistake in a setup.");
create_exception!(
    unprescale,
    TableError,
    Error,
    "A fault in a run table, in a mask or in events."
);

pub fn table_error(error: impl Display) -> PyErr {
    TableError::new_err(error.to_string())
}

pub fn weigh_error(error: WeighError) -> PyErr {
    match error {
        WeighError::NeedsRuns { .. } => Error::new_err(format!("{error}; pass it as `runs`")),
        WeighError::Runs(RunsError::NoDivision) => Error::new_err(error.to_string()),
        _ => table_error(error),
    }
}
