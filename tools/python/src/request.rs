//! One kind of result, asked of a table with certain columns.

use std::num::NonZero;
use std::ops::Range;
use std::sync::Mutex;
use std::thread;

use numpy::prelude::*;
use numpy::{Element, PyArray1};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use unprescale::csv::Header;
use unprescale_engine::Mask;
use unprescale_engine::explain::Explanation;
use unprescale_engine::weigh::{Location, Sample, WeighError, Weigher};
use unprescale_io::{Plan, Selection};

use crate::chunk::{Columns, Scratch};
use crate::error::{Error, table_error, weigh_error};
use crate::values::Borrowed;

/// So many events' converted columns stay in the second-level cache.
const CHUNK: usize = 4096;

/// A thread is started only for at least this many events.
const EVENTS_PER_THREAD: usize = 1 << 15;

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
    /// The column, and the entry of its lists, of each array that `run` and `explain` take.
    #[getter]
    fn sources(&self) -> Vec<(&str, Option<usize>)> {
        let sources = self.plan.sources();
        sources
            .map(|(source, _)| (&*self.header.names()[source.column], source.entry))
            .collect()
    }

    /// The result for each event. Without a limit on `threads`, large arrays get all cores.
    fn run<'py>(
        &self,
        py: Python<'py>,
        arrays: Vec<Bound<'py, PyAny>>,
        threads: Option<NonZero<usize>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.with_columns(&arrays, |columns| match &self.work {
            Work::Weigh(weigher) => {
                // Every weight is written, and clearing them first would take a twentieth of the time.
                let empty = py
                    .import("numpy")?
                    .call_method1("empty", (columns.len(),))?;
                fill(empty.cast_into()?, columns, threads, |sample, weights| {
                    weigher.weigh(sample, weights)
                })
            }
            Work::Certify(mask) => {
                let zeros = PyArray1::<bool>::zeros(py, columns.len(), false);
                fill(zeros, columns, threads, |sample, flags| {
                    let inside = mask.contains_each(sample.runs, sample.blocks);
                    flags
                        .iter_mut()
                        .zip(inside)
                        .for_each(|(flag, inside)| *flag = inside);
                    Ok(())
                })
            }
        })
    }

    /// How one event comes by its weights. A negative index counts from the end.
    fn explain(
        &self,
        py: Python<'_>,
        arrays: Vec<Bound<'_, PyAny>>,
        index: isize,
    ) -> PyResult<String> {
        let Work::Weigh(weigher) = &self.work else {
            return Err(Error::new_err("only weights are explained"));
        };
        self.with_columns(&arrays, |columns| {
            let len = columns.len();
            let from = if index < 0 { len } else { 0 };
            let event =
                (from.checked_add_signed(index).filter(|&event| event < len)).ok_or_else(|| {
                    PyIndexError::new_err(format!("there is no event {index} among {len}"))
                })?;
            let explain = |sample: Sample<'_>| Ok(Explanation::new(weigher, sample)?.to_string());
            py.detach(|| on_chunk(columns, event..event + 1, &mut Scratch::default(), explain))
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
        if let Some((source, _)) = plan.sources().find(|(source, _)| source.bit.is_some()) {
            return Err(table_error(header.missing(&source.name(&header))));
        }
        if plan.sources().next().is_none() {
            return Err(Error::new_err(
                "the result depends on no column of the events",
            ));
        }
        Ok(Self { work, header, plan })
    }

    fn with_columns<T>(
        &self,
        arrays: &[Bound<'_, PyAny>],
        work: impl FnOnce(&Columns) -> PyResult<T>,
    ) -> PyResult<T> {
        let borrowed: Vec<_> = arrays.iter().map(Borrowed::new).collect::<PyResult<_>>()?;
        let values = borrowed
            .iter()
            .map(Borrowed::values)
            .collect::<PyResult<_>>()?;
        work(&Columns::new(&self.header, &self.plan, values)?)
    }
}

/// Has `work` fill the array chunk by chunk without the interpreter lock.
fn fill<'py, T: Element>(
    array: Bound<'py, PyArray1<T>>,
    columns: &Columns,
    threads: Option<NonZero<usize>>,
    work: impl Fn(Sample<'_>, &mut [T]) -> Result<(), WeighError> + Sync,
) -> PyResult<Bound<'py, PyAny>> {
    let mut writable = array.try_readwrite()?;
    let results = writable.as_slice_mut()?;
    array.py().detach(|| {
        in_chunks(results, threads, |start, results, scratch| {
            on_chunk(columns, start..start + results.len(), scratch, |sample| {
                work(sample, results)
            })
        })
    })?;
    Ok(array.into_any())
}

/// Shares out the chunks in order, so that the error is always that of the first bad one.
fn in_chunks<T: Send>(
    results: &mut [T],
    threads: Option<NonZero<usize>>,
    work: impl Fn(usize, &mut [T], &mut Scratch) -> PyResult<()> + Sync,
) -> PyResult<()> {
    let threads = match results.len() / EVENTS_PER_THREAD {
        0 | 1 => 1,
        useful => useful.min(
            threads
                .or_else(|| thread::available_parallelism().ok())
                .map_or(1, NonZero::get),
        ),
    };
    let chunks = Mutex::new((0..).step_by(CHUNK).zip(results.chunks_mut(CHUNK)));
    let next = || chunks.lock().ok()?.next();
    let worker = || {
        let mut scratch = Scratch::default();
        while let Some((start, results)) = next() {
            if let Err(error) = work(start, results, &mut scratch) {
                while next().is_some() {}
                return Some((start, error));
            }
        }
        None
    };
    let first = thread::scope(|scope| {
        // Where a thread cannot be started, the others do its share.
        let others: Vec<_> = (1..threads)
            .flat_map(|_| thread::Builder::new().spawn_scoped(scope, worker))
            .collect();
        let own = worker();
        let others = others.into_iter().map(|other| {
            other
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        others
            .chain([own])
            .flatten()
            .min_by_key(|&(start, _)| start)
    });
    first.map_or(Ok(()), |(_, error)| Err(error))
}

fn on_chunk<T>(
    columns: &Columns,
    range: Range<usize>,
    scratch: &mut Scratch,
    work: impl FnOnce(Sample<'_>) -> Result<T, WeighError>,
) -> PyResult<T> {
    let start = range.start;
    let chunk = columns.chunk(range, scratch).map_err(table_error)?;
    work(chunk.sample())
        .map_err(|error| weigh_error(error.locate(|event| Location::Index(start + event))))
}
