//! Shares the events of a table among threads.
//!
//! Neither a sum nor an error may depend on the number of threads. So the events are cut into parts without
//! regard to it, threads take the parts in order, and the results come back in that order.

use std::num::NonZero;
use std::ops::Range;
use std::sync::Mutex;
use std::thread;

use pyo3::PyResult;
use unprescale_engine::weigh::{Sample, WeighError};

use crate::chunk::{Columns, Scratch};

/// So many events' converted columns stay in the second-level cache.
const CHUNK: usize = 4096;

/// Where runs are mixed, so many events are needed for each row of a run table to fill its vectors.
const MIXED_CHUNK: usize = 1 << 17;

/// A thread is started only for at least this many events.
const EVENTS_PER_THREAD: usize = 1 << 15;

/// Each part has sums of its own, which can be large.
const MOST_PARTS: usize = 64;

/// Has `work` fill in `results` chunk by chunk, and add to the sums of the chunk's part. Those begin as `start`
/// makes them. Without a limit on `threads`, large tables get all cores.
pub fn in_parts<T: Send, Sums: Send>(
    columns: &Columns,
    results: &mut [T],
    threads: Option<NonZero<usize>>,
    start: impl Fn() -> Sums + Sync,
    work: impl Fn(Range<usize>, Sample<'_>, &mut [T], &mut Sums) -> Result<(), WeighError> + Sync,
) -> PyResult<Vec<Sums>> {
    let threads = match results.len() / EVENTS_PER_THREAD {
        0 | 1 => 1,
        useful => useful.min(MOST_PARTS).min(
            threads
                .or_else(|| thread::available_parallelism().ok())
                .map_or(1, NonZero::get),
        ),
    };
    let is_mixed = results.len() > CHUNK && columns.has_mixed_runs();
    let chunk = if is_mixed { MIXED_CHUNK } else { CHUNK };
    let step = match size_of::<Sums>() {
        0 => chunk,
        _ => (results.len().div_ceil(MOST_PARTS)).max(EVENTS_PER_THREAD.max(chunk)),
    };
    let parts = Mutex::new((0..).step_by(step).zip(results.chunks_mut(step)));
    let next = || parts.lock().ok()?.next();
    let on_part = |first: usize, results: &mut [T], scratch: &mut Scratch| {
        let mut sums = start();
        for (first, results) in (first..).step_by(chunk).zip(results.chunks_mut(chunk)) {
            let events = first..first + results.len();
            columns.with_sample(events.clone(), scratch, |sample| {
                work(events, sample, results, &mut sums)
            })?;
        }
        Ok(sums)
    };
    let worker = || {
        let (mut scratch, mut done) = (Scratch::default(), Vec::new());
        while let Some((first, results)) = next() {
            let outcome: PyResult<Sums> = on_part(first, results, &mut scratch);
            while outcome.is_err() && next().is_some() {}
            done.push((first, outcome));
        }
        done
    };
    let mut done = thread::scope(|scope| {
        // Where a thread cannot be started, the others do its share.
        let others: Vec<_> = (1..threads)
            .flat_map(|_| thread::Builder::new().spawn_scoped(scope, worker))
            .collect();
        let mut done = worker();
        for other in others {
            done.extend((other.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    });
    done.sort_by_key(|&(first, _)| first);
    done.into_iter().map(|(_, outcome)| outcome).collect()
}
