//! Sums of shifts as plain lists, which the Python class `Systematics` keeps and pickles.

use pyo3::prelude::*;
use unprescale::Systematics;
use unprescale::internal::Nuisance;

use crate::error::Error;

/// Each nuisance's source, and whether that is its own name.
pub type Nuisances = Vec<(String, bool)>;

pub fn nuisances_of(sums: &Systematics) -> Nuisances {
    let plain = |own: &Nuisance<String>| (own.source().clone(), matches!(own, Nuisance::Named(_)));
    sums.to_parts().0.iter().map(plain).collect()
}

/// The sources of a sum with these shifts, the largest first: name, number of nuisances, and uncertainty.
#[pyfunction]
pub fn sources(names: Vec<String>, shifts: Vec<f64>) -> PyResult<Vec<(String, usize, f64)>> {
    let nuisances = names.into_iter().map(Nuisance::Measured).collect();
    let sums = Systematics::from_parts(nuisances, 1, shifts)
        .ok_or_else(|| Error::new_err("there must be one shift for each nuisance"))?;
    let sources = sums.sources().into_iter();
    Ok(sources
        .map(|source| (source.name, source.nuisances, source.uncertainty))
        .collect())
}
