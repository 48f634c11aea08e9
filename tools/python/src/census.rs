//! The engine's census, from which the closure test and the warnings about events come.

use pyo3::prelude::*;
use pyo3::types::PyType;
use unprescale_engine::weigh;

use crate::error::Error;

/// Knows what to count for one method of a setup, and what the counts mean.
#[pyclass(module = "unprescale._native", frozen)]
pub struct Census(pub weigh::Census);

#[pymethods]
impl Census {
    /// The command's warnings, but for that of the mask, which loading has given.
    fn warnings(&self, py: Python<'_>, counts: &Counts) -> Vec<String> {
        py.detach(|| {
            let given = self.0.weigher().lumi_outside_mask();
            let mut warnings = self.0.summary(&counts.0).warnings;
            warnings.retain(|warning| Some(warning) != given.as_ref());
            warnings
        })
    }

    /// The command's summary, as text and as JSON.
    fn summary(&self, py: Python<'_>, counts: &Counts) -> (String, String) {
        py.detach(|| {
            let summary = self.0.summary(&counts.0);
            (summary.to_string(), summary.to_json())
        })
    }
}

/// What a census has counted. Its bytes are for processes of the same release.
#[pyclass(module = "unprescale._native", frozen)]
pub struct Counts(pub weigh::Counts);

#[pymethods]
impl Counts {
    #[new]
    fn new(state: &[u8]) -> PyResult<Self> {
        (weigh::Counts::from_bytes(state).map(Self))
            .ok_or_else(|| Error::new_err("these counts are from another release"))
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    fn __add__(&self, later: &Self) -> Self {
        let mut merged = self.0.clone();
        merged.merge(later.0.clone());
        Self(merged)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (Vec<u8>,)) {
        (py.get_type::<Self>(), (self.to_bytes(),))
    }
}
