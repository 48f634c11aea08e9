//! Runs jobs on several threads, and hands their results over in the order of the jobs.
//!
//! Output must not depend on the number of threads, and memory must not grow with the input. So only
//! a few jobs for each thread may be under way or waiting for their turn.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::sync::mpsc::sync_channel;
use std::sync::{Mutex, mpsc};
use std::thread;

/// The most threads that are started, whatever is asked for.
const MAX_THREADS: usize = 256;

/// Jobs that may be under way or waiting for their turn, for each thread. This bounds the memory.
const JOBS_PER_THREAD: usize = 2;

/// Runs `work` on each job and hands the results to `merge` in the order of the jobs, on the calling thread. The error
/// that is returned is the first in that order. `threads` is by default the number of cores.
pub fn in_order<J, T: Send, E: Send>(
    threads: Option<NonZero<usize>>,
    jobs: impl Iterator<Item = Result<J, E>> + Send,
    work: impl Fn(J) -> Result<T, E> + Sync,
    mut merge: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    let threads = threads
        .or(thread::available_parallelism().ok())
        .map_or(1, NonZero::get)
        .min(MAX_THREADS);
    if threads == 1 {
        return jobs.into_iter().try_for_each(|job| merge(work(job?)?));
    }
    // A thread takes a ticket with each job, and merging a result gives one back.
    let window = JOBS_PER_THREAD * threads;
    let (give_ticket, tickets) = sync_channel(window);
    let queue = Mutex::new((tickets, until_error(jobs).enumerate()));
    let take = || {
        let (tickets, jobs) = &mut *queue.lock().ok()?;
        tickets.recv().ok()?;
        jobs.next()
    };
    thread::scope(|scope| {
        // Leaving this closure drops both channels' ends, which stops the threads.
        let give_ticket = give_ticket;
        let (send, results) = mpsc::channel();
        for send in vec![send; threads] {
            let (take, work) = (&take, &work);
            scope.spawn(move || {
                let alarm = Alarm(send);
                while let Some((index, job)) = take() {
                    if alarm.0.send(Some((index, job.and_then(work)))).is_err() {
                        break;
                    }
                }
            });
        }
        (0..window).for_each(|_| _ = give_ticket.send(()));
        let mut waiting = BTreeMap::new();
        let mut next = 0;
        while let Ok(Some((index, result))) = results.recv() {
            waiting.insert(index, result);
            while let Some(result) = waiting.remove(&next) {
                merge(result?)?;
                next += 1;
                _ = give_ticket.send(());
            }
        }
        Ok(())
    })
}

/// Ends after the first error: a source that has failed is not asked again.
fn until_error<J, E>(
    jobs: impl Iterator<Item = Result<J, E>>,
) -> impl Iterator<Item = Result<J, E>> {
    let mut jobs = Some(jobs);
    std::iter::from_fn(move || {
        let job = jobs.as_mut()?.next();
        jobs.take_if(|_| !matches!(job, Some(Ok(_))));
        job
    })
}

/// Tells the merging thread of a panic, so that it passes the panic on and does not wait for the lost result.
struct Alarm<T>(mpsc::Sender<Option<T>>);

impl<T> Drop for Alarm<T> {
    fn drop(&mut self) {
        if thread::panicking() {
            _ = self.0.send(None);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_and_the_first_error_come_in_order() {
        for threads in [1, 2, 7] {
            for (bad, outcome) in [(300, Err(300)), (1000, Ok(()))] {
                let mut merged = Vec::new();
                let work = |job| if job < bad { Ok(job) } else { Err(job) };
                let merge = |job| {
                    merged.push(job);
                    Ok(())
                };
                assert_eq!(
                    in_order(NonZero::new(threads), (0..1000).map(Ok), work, merge),
                    outcome
                );
                assert_eq!(merged, (0..bad).collect::<Vec<_>>());
            }
        }
    }

    #[test]
    #[should_panic(expected = "a scoped thread panicked")]
    fn a_panic_does_not_hang() {
        let work = |job| if job == 5 { panic!() } else { Ok::<_, ()>(job) };
        _ = in_order(NonZero::new(3), (0..1000).map(Ok), work, |_| Ok(()));
    }
}
