//! The runtime's tally as a Python class.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::error::Error;

/// A pickled tally. People store these, so every later release must read each format.
type State = (u32, [u64; 3], [f64; 5]);
const FORMAT: u32 = 1;

/// What a set of weights adds up to. `+` merges the tallies of parts.
#[pyclass(module = "unprescale", eq)]
#[derive(PartialEq)]
pub struct Tally(unprescale::Tally);

#[pymethods]
impl Tally {
    /// A tally of no events.
    #[new]
    fn new() -> Self {
        Self(unprescale::Tally::new())
    }

    /// The number of all events.
    #[getter]
    fn seen(&self) -> u64 {
        self.0.seen()
    }

    /// The number of valid events with a weight other than 0.
    #[getter]
    fn used(&self) -> u64 {
        self.0.used()
    }

    /// The number of invalid events. They enter no sum.
    #[getter]
    fn invalid(&self) -> u64 {
        self.0.invalid()
    }

    /// The sum of the weights, which estimates the number of original events.
    #[getter]
    fn sum(&self) -> f64 {
        self.0.sum()
    }

    /// The sum of the squared weights.
    #[getter]
    fn sum_of_squares(&self) -> f64 {
        self.0.sum_of_squares()
    }

    /// The statistical uncertainty of the sum.
    #[getter]
    fn uncertainty(&self) -> f64 {
        self.0.uncertainty()
    }

    /// The number of unweighted events with the same relative uncertainty.
    #[getter]
    fn effective_events(&self) -> f64 {
        self.0.effective_events()
    }

    /// The largest weight.
    #[getter]
    fn largest(&self) -> f64 {
        self.0.largest()
    }

    /// The visible cross section and its statistical uncertainty, in the inverse unit of `lumi`.
    fn cross_section(&self, lumi: f64) -> PyResult<(f64, f64)> {
        self.0.cross_section(lumi).ok_or_else(|| {
            Error::new_err(format!(
                "a cross section needs a finite luminosity above 0, not {lumi}"
            ))
        })
    }

    fn __add__(&self, other: &Self) -> Self {
        let mut merged = self.0;
        merged.merge(&other.0);
        Self(merged)
    }

    /// Python's `sum` starts from 0.
    fn __radd__(&self, py: Python<'_>, start: i64) -> PyResult<Py<PyAny>> {
        match start {
            0 => Ok(Py::new(py, Self(self.0))?.into_any()),
            _ => Ok(py.NotImplemented()),
        }
    }

    fn __getstate__(&self) -> State {
        let (counts, sums) = self.0.to_parts();
        (FORMAT, counts, sums)
    }

    fn __setstate__(&mut self, state: &Bound<'_, PyAny>) -> PyResult<()> {
        if state.get_item(0)?.ne(FORMAT)? {
            return Err(Error::new_err("this tally is from a later release"));
        }
        let (_, counts, sums): State = state.extract()?;
        self.0 = unprescale::Tally::from_parts(counts, sums);
        Ok(())
    }

    fn __repr__(&self) -> String {
        format!(
            "Tally(seen={}, used={}, invalid={}, sum={:?}, uncertainty={:?})",
            self.seen(),
            self.used(),
            self.invalid(),
            self.sum(),
            self.uncertainty()
        )
    }
}

/// The tally of a contiguous array.
#[pyfunction]
pub fn tally(py: Python<'_>, weights: PyReadonlyArray1<'_, f64>) -> PyResult<Tally> {
    let weights = weights.as_slice()?;
    Ok(Tally(py.detach(|| weights.iter().collect())))
}
