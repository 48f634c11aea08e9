//! One method of a setup, or its mask, asked of a table with certain columns.
//!
//! Python first hands over the names of a table's columns and learns which are read, so that a lazy table need
//! load no others. Then it hands over those, as flat arrays.

use std::num::NonZero;
use std::ops::Range;

use numpy::prelude::*;
use numpy::{Element, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use unprescale::Systematics;
use unprescale::csv::Header;
use unprescale_engine::Mask;
use unprescale_engine::explain::Explanation;
use unprescale_engine::weigh::{self, Location, Sample, WeighError, Weigher};
use unprescale_io::{Plan, Role, Selection, Source};

use crate::census::{Census, Counts};
use crate::chunk::{Columns, Scratch};
use crate::column::Arrays;
use crate::error::{Error, table_error};
use crate::systematics::{Nuisances, nuisances_of};
use crate::threads::in_parts;

type Array<'py, T> = Bound<'py, PyArray1<T>>;
type Threads = Option<NonZero<usize>>;

/// What is done with the events.
pub enum Work {
    Weigh(Weigher),
    Certify(Mask),
}

/// See the [module](self).
#[pyclass(module = "unprescale._native", frozen)]
pub struct Request {
    work: Work,
    header: Header,
    plan: Plan,
}

#[pymethods]
impl Request {
    /// For each array that the methods take: its column, the entry of that column's lists, the bit of its
    /// numbers, and whether it is lists of objects, which come as a pair of offsets and flat values.
    #[getter]
    fn sources(&self) -> Vec<(&str, Option<usize>, Option<u32>, bool)> {
        let plain = |(source, role): (Source, Role)| {
            let name = &*self.header.names()[source.column];
            let is_lists = matches!(role, Role::Numbers | Role::Bits);
            (name, source.entry, source.bit, is_lists)
        };
        self.plan.sources().map(plain).collect()
    }

    /// The result for each event.
    fn run<'py>(
        &self,
        py: Python<'py>,
        arrays: Vec<Bound<'py, PyAny>>,
        threads: Threads,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.with_columns(&arrays, |columns| match &self.work {
            Work::Weigh(weigher) => {
                let work = |_, sample: Sample<'_>, weights: &mut [f64], (): &mut ()| {
                    weigher.weigh(sample, weights)
                };
                Ok(fill(py, columns, threads, || (), work)?.0.into_any())
            }
            Work::Certify(mask) => {
                let work = |_, sample: Sample<'_>, flags: &mut [bool], (): &mut ()| {
                    let inside = mask.contains_each(sample.runs, sample.blocks);
                    (flags.iter_mut().zip(inside)).for_each(|(flag, inside)| *flag = inside);
                    Ok(())
                };
                let flags = PyArray1::<bool>::zeros(py, columns.len(), false);
                fill_in(&flags, columns, threads, || (), work)?;
                Ok(flags.into_any())
            }
        })
    }

    /// The weights, and what a census of the same method counts.
    fn count<'py>(
        &self,
        py: Python<'py>,
        arrays: Vec<Bound<'py, PyAny>>,
        threads: Threads,
        census: &Census,
    ) -> PyResult<(Array<'py, f64>, Counts)> {
        let work = |events: Range<usize>,
                    sample: Sample<'_>,
                    weights: &mut [f64],
                    counts: &mut weigh::Counts| {
            // Counts name events among all, but errors are renumbered by the caller.
            let locate = |event| Location::Index(events.start + event);
            let more = census.0.weigh(sample, &[], weights, locate);
            counts.merge(
                more.map_err(|error| error.locate(|event| Location::Index(event - events.start)))?,
            );
            Ok(())
        };
        let (weights, parts) = self.with_columns(&arrays, |columns| {
            fill(py, columns, threads, weigh::Counts::default, work)
        })?;
        let mut counts = weigh::Counts::default();
        parts.into_iter().for_each(|part| counts.merge(part));
        Ok((weights, Counts(counts)))
    }

    /// Each event's shift, for each named nuisance.
    fn shifts<'py>(
        &self,
        py: Python<'py>,
        arrays: Vec<Bound<'py, PyAny>>,
        threads: Threads,
    ) -> PyResult<Vec<Array<'py, f64>>> {
        let weigher = self.weigher()?;
        let work = |_, sample: Sample<'_>, weights: &mut [f64], chunks: &mut Vec<_>| {
            chunks.push(weigher.shifts(sample, weights)?);
            Ok(())
        };
        let (weights, mut parts) = self.with_columns(&arrays, |columns| {
            fill(py, columns, threads, Vec::new, work)
        })?;
        let join = |nuisance: usize| {
            let mut shifts = Vec::with_capacity(weights.len());
            for chunk in parts.iter_mut().flatten() {
                shifts.extend(std::mem::take(&mut chunk[nuisance]));
            }
            PyArray1::from_vec(py, shifts)
        };
        Ok((0..weigher.named_nuisances().len()).map(join).collect())
    }

    /// The weights, the nuisances, and the sums of shifts in `size` bins, bin by bin. An event whose bin is the
    /// largest `usize` is left out.
    fn systematics<'py>(
        &self,
        py: Python<'py>,
        arrays: Vec<Bound<'py, PyAny>>,
        threads: Threads,
        size: usize,
        bins: Option<PyReadonlyArray1<'py, usize>>,
        factors: Option<PyReadonlyArray1<'py, f64>>,
    ) -> PyResult<(Array<'py, f64>, Nuisances, Array<'py, f64>)> {
        let weigher = self.weigher()?;
        let bins = bins.as_ref().map(|all| all.as_slice()).transpose()?;
        let factors = factors.as_ref().map(|all| all.as_slice()).transpose()?;
        let work =
            |at: Range<usize>, sample: Sample<'_>, weights: &mut [f64], sums: &mut Systematics| {
                let bins = bins.map(|all| &all[at.clone()]);
                weigher.add_systematics(sample, weights, sums, bins, factors.map(|all| &all[at]))
            };
        let (weights, parts) = self.with_columns(&arrays, |columns| {
            let (len, bins, factors) =
                (columns.len(), bins.map(<[_]>::len), factors.map(<[_]>::len));
            for (name, found) in [("bins", bins), ("factors", factors)] {
                if let Some(found) = found.filter(|&found| found != len) {
                    let cause = format!("`{name}` has {found} entries, and there are {len} events");
                    return Err(table_error(cause));
                }
            }
            fill(py, columns, threads, || weigher.systematics(size), work)
        })?;
        let mut sums = weigher.systematics(size);
        (parts.iter().try_for_each(|part| sums.merge(part))).map_err(table_error)?;
        let shifts = (0..size).flat_map(|bin| sums.shifts(bin));
        Ok((
            weights,
            nuisances_of(&sums),
            PyArray1::from_iter(py, shifts),
        ))
    }

    /// How one event comes by its weights. A negative index counts from the end.
    fn explain(
        &self,
        py: Python<'_>,
        arrays: Vec<Bound<'_, PyAny>>,
        index: isize,
    ) -> PyResult<String> {
        let weigher = self.weigher()?;
        self.with_columns(&arrays, |columns| {
            let len = columns.len();
            let from = if index < 0 { len } else { 0 };
            let event =
                (from.checked_add_signed(index).filter(|&event| event < len)).ok_or_else(|| {
                    PyIndexError::new_err(format!("there is no event {index} among {len}"))
                })?;
            let explain = |sample: Sample<'_>| Ok(Explanation::new(weigher, sample)?.to_string());
            py.detach(|| columns.with_sample(event..event + 1, &mut Scratch::default(), explain))
        })
    }
}

impl Request {
    pub fn new(work: Work, selection: &Selection, names: Vec<String>) -> PyResult<Self> {
        let header = Header::new("events", names, &selection.wanted());
        let plan = Plan::new(selection, &header).map_err(|error| match selection.help(&error) {
            Some(help) => table_error(format!("{error}\nhelp: {help}")),
            None => table_error(error),
        })?;
        if plan.sources().next().is_none() {
            return Err(Error::new_err(
                "the result depends on no column of the events",
            ));
        }
        Ok(Self { work, header, plan })
    }

    fn weigher(&self) -> PyResult<&Weigher> {
        match &self.work {
            Work::Weigh(weigher) => Ok(weigher),
            Work::Certify(_) => Err(Error::new_err("a mask gives no weights")),
        }
    }

    fn with_columns<T>(
        &self,
        arrays: &[Bound<'_, PyAny>],
        work: impl FnOnce(&Columns) -> PyResult<T>,
    ) -> PyResult<T> {
        let arrays: Vec<_> = arrays.iter().map(Arrays::new).collect::<PyResult<_>>()?;
        let columns = (arrays.iter().zip(self.plan.sources()))
            .map(|(arrays, (source, _))| arrays.column(&self.header, source))
            .collect::<PyResult<_>>()?;
        work(&Columns::new(&self.plan, columns)?)
    }
}

/// A new array of weights that `work` has filled in, and the sums of each part.
fn fill<'py, Sums: Send>(
    py: Python<'py>,
    columns: &Columns,
    threads: Threads,
    start: impl Fn() -> Sums + Sync,
    work: impl Fn(Range<usize>, Sample<'_>, &mut [f64], &mut Sums) -> Result<(), WeighError> + Sync,
) -> PyResult<(Array<'py, f64>, Vec<Sums>)> {
    // Every weight is written, and clearing them first would take a twentieth of the time.
    let empty = (py.import("numpy")?).call_method1("empty", (columns.len(),))?;
    let weights = empty.cast_into()?;
    let parts = fill_in(&weights, columns, threads, start, work)?;
    Ok((weights, parts))
}

/// [`in_parts`], without the interpreter lock.
fn fill_in<T: Element, Sums: Send>(
    array: &Array<'_, T>,
    columns: &Columns,
    threads: Threads,
    start: impl Fn() -> Sums + Sync,
    work: impl Fn(Range<usize>, Sample<'_>, &mut [T], &mut Sums) -> Result<(), WeighError> + Sync,
) -> PyResult<Vec<Sums>> {
    let mut writable = array.try_readwrite()?;
    let results = writable.as_slice_mut()?;
    (array.py()).detach(|| in_parts(columns, results, threads, &start, &work))
}
