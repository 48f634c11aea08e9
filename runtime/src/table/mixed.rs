//! Weighs events of mixed runs, in any order.
//!
//! A kernel needs many events of one run at once, and files hold anything from whole runs to events
//! in random order. So a long stretch of events that weigh alike is taken where it lies. The other
//! events are set aside, and then copied in the order of their rows, all in one go.

use std::ops::Range;

use super::PreparedRows;
use super::stretches::LONG_STRETCH;
use crate::error::Error;
use crate::events::{Events, Words};
use crate::kernel::{Kernel, Method};
use crate::lanes::MAX_LANES;
use crate::schema::Schema;
use crate::scope::Scope;
use crate::shifts::{ShiftTarget, Shifter};

/// How many events are set aside before they are weighed. With more, each row fills its vectors
/// better; with fewer, the copies stay in the cache.
const MOST_SET_ASIDE: usize = 1 << 17;

/// Some of the events, ready for a kernel.
enum Part<'a, B> {
    /// Events outside the mask.
    Masked(Range<usize>),
    /// Events under one scope, where they lie.
    InPlace(Scope<'a>, Range<usize>),
    /// Copies of events, followed by [`MAX_LANES`] that only fill the last vector.
    Copied {
        events: Events<'a, B>,
        /// Where each came from.
        places: &'a [usize],
        /// The stretches of the copies, in order.
        scopes: &'a [(Scope<'a>, Range<usize>)],
    },
}

impl PreparedRows {
    /// Weighs events whose columns have been checked. `blocks` may be empty if the table has none,
    /// and an averaged scale factor reads neither runs nor blocks. After an error all weights are NaN.
    pub fn weigh<K: Kernel>(
        &self,
        kernel: &K,
        numbers: [&[u32]; 2],
        events: Events<'_, K::Bits>,
        weights: &mut [f64],
    ) -> Result<(), Error> {
        let events = kernel.method().reads(events);
        let result = self.parts(kernel.method(), numbers, events, &mut |part| match part {
            Part::Masked(range) => weights[range].fill(0.0),
            Part::InPlace(scope, range) => {
                let events = events.part(range.start, range.len());
                scope.weigh(kernel, events, &mut weights[range]);
            }
            Part::Copied {
                events,
                places,
                scopes,
            } => {
                let mut results = vec![0.0; events.len()];
                for (scope, range) in scopes {
                    // A short stretch runs on into the next, which then overwrites those results.
                    let len = range.len().max(MAX_LANES);
                    let events = events.part(range.start, len);
                    scope.weigh(kernel, events, &mut results[range.start..][..len]);
                }
                (places.iter().zip(results)).for_each(|(&place, weight)| weights[place] = weight);
            }
        });
        result.inspect_err(|_| weights.fill(f64::NAN))
    }

    /// Does what [`weigh`](Self::weigh) does, and gives the events' shifts to `target`. After an
    /// error all weights and shifts are NaN, and sums are as they were.
    pub fn shifts<K: Kernel>(
        &self,
        (schema, kernel): (&Schema, &K),
        numbers: [&[u32]; 2],
        events: Events<'_, K::Bits>,
        weights: &mut [f64],
        mut target: ShiftTarget<'_>,
    ) -> Result<(), Error> {
        let (method, len) = (kernel.method(), events.len());
        let mut checks = target.check(schema, len);
        if checks.is_ok() && self.overall(method).is_none() {
            checks = self.stretches(method, numbers, len, |_, _| {});
        }
        checks.inspect_err(|_| {
            weights.fill(f64::NAN);
            target.spoil();
        })?;
        let events = method.reads(events);
        let mut shifter = Shifter::new(schema, target.reborrow());
        self.parts(method, numbers, events, &mut |part| match part {
            Part::Masked(range) => weights[range].fill(0.0),
            Part::InPlace(scope, range) => {
                let rest = (events.part(range.start, len - range.start), range.len());
                shifter.take(kernel, scope, rest, |at| range.start + at, weights);
            }
            Part::Copied {
                events,
                places,
                scopes,
            } => {
                for (scope, range) in scopes {
                    let rest = events.part(range.start, events.len() - range.start);
                    let place = |at| places[range.start + at];
                    shifter.take(kernel, *scope, (rest, range.len()), place, weights);
                }
            }
        })
    }

    /// Hands the events inside the mask to `visit` with the prepared numbers of their own rows, even
    /// if the table is averaged. Nothing is handed over if an event has no row.
    pub(crate) fn each_run<B: Words>(
        &self,
        numbers: [&[u32]; 2],
        events: Events<'_, B>,
        mut visit: impl FnMut(&[f64], Events<'_, B>),
    ) -> Result<(), Error> {
        let by_run = Self {
            is_averaged: false,
            ..self.clone()
        };
        by_run.stretches(Method::Inclusion, numbers, events.len(), |_, _| {})?;
        let mut visit = |scope: Scope<'_>, events: Events<'_, B>, range: &Range<usize>| {
            let part = events.part(range.start, range.len());
            scope.terms().iter().for_each(|(_, run)| visit(run, part));
        };
        by_run.parts(Method::Inclusion, numbers, events, &mut |part| match part {
            Part::Masked(_) => {}
            Part::InPlace(scope, range) => visit(scope, events, &range),
            Part::Copied { events, scopes, .. } => {
                (scopes.iter()).for_each(|(scope, range)| visit(*scope, events, range));
            }
        })
    }

    /// Hands each event to `visit` once.
    fn parts<B: Words>(
        &self,
        method: Method,
        numbers: [&[u32]; 2],
        events: Events<'_, B>,
        visit: &mut dyn FnMut(Part<'_, B>),
    ) -> Result<(), Error> {
        if let Some(mean) = self.overall(method) {
            visit(Part::InPlace(Scope::Mean(mean), 0..events.len()));
            return Ok(());
        }
        let mut set_aside = Vec::new();
        self.stretches(method, numbers, events.len(), |group, range| match group {
            None => visit(Part::Masked(range)),
            Some(group) if range.len() >= LONG_STRETCH.min(events.len()) => {
                visit(Part::InPlace(self.scope_of_group(group), range));
            }
            Some(group) => {
                range.for_each(|event| set_aside.push((group, event)));
                if set_aside.len() >= MOST_SET_ASIDE {
                    self.visit_copies(&mut set_aside, events, visit);
                }
            }
        })?;
        self.visit_copies(&mut set_aside, events, visit);
        Ok(())
    }

    fn visit_copies<B: Words>(
        &self,
        set_aside: &mut Vec<(usize, usize)>,
        events: Events<'_, B>,
        visit: &mut dyn FnMut(Part<'_, B>),
    ) {
        let Some(&(_, spare)) = set_aside.first() else {
            return;
        };
        let (places, groups) = by_group(set_aside, self.groups());
        let scope = |(group, range)| (self.scope_of_group(group), range);
        let scopes = Vec::from_iter(groups.into_iter().map(scope));
        events.gather(places.iter().copied().chain([spare; MAX_LANES]), |events| {
            visit(Part::Copied {
                events,
                places: &places,
                scopes: &scopes,
            });
        });
        set_aside.clear();
    }
}

/// Sorts pairs of a group and an event. Gives the events, and each group with its range among them.
fn by_group(
    pairs: &mut [(usize, usize)],
    groups: usize,
) -> (Vec<usize>, Vec<(usize, Range<usize>)>) {
    let (mut ranges, mut end) = (Vec::new(), 0);
    let mut note = |group: usize, count: usize| {
        ranges.extend((count > 0).then_some((group, end..end + count)));
        end += count;
        end - count
    };
    // Counting is several times faster than comparing, unless most counts are 0.
    if groups > 8 * pairs.len() {
        pairs.sort_unstable();
        for members in pairs.chunk_by(|a, b| a.0 == b.0) {
            note(members[0].0, members.len());
        }
        return (pairs.iter().map(|pair| pair.1).collect(), ranges);
    }
    let mut next = vec![0; groups];
    pairs.iter().for_each(|&(group, _)| next[group] += 1);
    (next.iter_mut().enumerate()).for_each(|(group, count)| *count = note(group, *count));
    let mut events = vec![0; pairs.len()];
    for &(group, event) in &*pairs {
        events[next[group]] = event;
        next[group] += 1;
    }
    (events, ranges)
}
