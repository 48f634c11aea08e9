//! Weighs events of mixed runs, in any order.
//!
//! A long stretch of events under one row is weighed where it lies. The other events are set aside,
//! sorted by their rows, and weighed together.

use super::PreparedRows;
use crate::error::Error;
use crate::events::Events;
use crate::kernel::Kernel;
use crate::lanes::{Job, Number, VectorLevel, dispatch};
use crate::schema::check_length;

/// A stretch of this many events is worth a call of the kernel.
const LONG_STRETCH: usize = 64;

/// How many events are set aside before they are weighed.
const MOST_SET_ASIDE: usize = 1 << 15;

impl PreparedRows {
    /// Weighs events whose columns have been checked. `blocks` may be empty if the table has none.
    /// After an error all weights are NaN.
    pub fn weigh<K: Kernel>(
        &self,
        kernel: &K,
        [runs, blocks]: [&[u32]; 2],
        events: Events<'_, K::Bits>,
        weights: &mut [f64],
    ) -> Result<(), Error> {
        let mut set_aside = Vec::new();
        let result = self.stretches([runs, blocks], weights.len(), |group, start, len| {
            if len >= LONG_STRETCH || len == weights.len() {
                let weights = &mut weights[start..start + len];
                return (self.scope_of_group(group)).weigh(
                    kernel,
                    events.part(start, len),
                    weights,
                );
            }
            set_aside.extend((start..start + len).map(|event| (group, event)));
            if set_aside.len() >= MOST_SET_ASIDE {
                self.weigh_set_aside(kernel, &mut set_aside, events, weights);
            }
        });
        match result {
            Ok(()) => self.weigh_set_aside(kernel, &mut set_aside, events, weights),
            Err(_) => weights.fill(f64::NAN),
        }
        result
    }

    /// Calls `visit` with the group, the first event and the length of each stretch of one group.
    fn stretches(
        &self,
        [runs, blocks]: [&[u32]; 2],
        events: usize,
        mut visit: impl FnMut(usize, usize, usize),
    ) -> Result<(), Error> {
        check_length("run", runs.len(), events)?;
        if self.rows().has_blocks() || !blocks.is_empty() {
            check_length("block", blocks.len(), events)?;
        }
        // Without blocks every row spans them all, so any numbers will do.
        let blocks = if blocks.is_empty() { runs } else { blocks };
        let (mut start, mut at, mut current) = (0, 0, 0);
        while at < events {
            let (run, block) = (runs[at], blocks[at]);
            let row = (self.find(run, block)).ok_or_else(|| self.unknown(run, block, Some(at)))?;
            let group = self.group(row);
            if group != current && at > start {
                visit(current, start, at - start);
                start = at;
            }
            current = group;
            at += self.span(row).covers(&runs[at..], &blocks[at..]);
        }
        if at > start {
            visit(current, start, at - start);
        }
        Ok(())
    }

    fn span(&self, row: usize) -> Span {
        let starts = &self.shared.starts;
        let (run, first) = ((starts[row] >> 32) as u32, starts[row] as u32);
        let next = starts
            .get(row + 1)
            .filter(|&&next| next >> 32 == u64::from(run));
        let last = next.map_or(u32::MAX, |&next| next as u32 - 1);
        Span {
            run,
            first,
            further: last - first,
        }
    }

    fn weigh_set_aside<K: Kernel>(
        &self,
        kernel: &K,
        set_aside: &mut Vec<(usize, usize)>,
        events: Events<'_, K::Bits>,
        weights: &mut [f64],
    ) {
        set_aside.sort_unstable_by_key(|&(group, _)| group);
        let mut results = Vec::new();
        for members in set_aside.chunk_by(|a, b| a.0 == b.0) {
            let places = members.iter().map(|&(_, event)| event);
            results.resize(members.len(), 0.0);
            events.gather(places.clone(), |events| {
                (self.scope_of_group(members[0].0)).weigh(kernel, events, &mut results);
            });
            places
                .zip(&results)
                .for_each(|(event, &weight)| weights[event] = weight);
        }
        set_aside.clear();
    }
}

/// The blocks that one row holds for.
#[derive(Clone, Copy)]
struct Span {
    run: u32,
    first: u32,
    further: u32,
}

impl Span {
    #[inline(always)]
    fn holds(self, (&run, &block): (&u32, &u32)) -> bool {
        (run == self.run) & (block.wrapping_sub(self.first) <= self.further)
    }

    /// How many of the first events are within the span.
    fn covers(self, runs: &[u32], blocks: &[u32]) -> usize {
        let count = |from: usize| {
            let events = runs[from..].iter().zip(&blocks[from..]).take(LONG_STRETCH);
            from + events.take_while(|&event| self.holds(event)).count()
        };
        match count(0) {
            LONG_STRETCH => count(dispatch(VectorLevel::best(), Scan(self, runs, blocks))),
            few => few,
        }
    }
}

/// Counts the events in whole chunks within the span. It is a job for the wider instructions alone.
struct Scan<'a>(Span, &'a [u32], &'a [u32]);

impl Job for Scan<'_> {
    type Output = usize;
    const INTERLEAVE: usize = 1;

    #[inline(always)]
    fn run<N: Number>(self, _: N::Token) -> usize {
        let Self(span, runs, blocks) = self;
        let (runs, blocks) = (
            runs.as_chunks::<LONG_STRETCH>().0,
            blocks.as_chunks::<LONG_STRETCH>().0,
        );
        let mut covered = 0;
        for (runs, blocks) in runs.iter().zip(blocks) {
            let mut all = true;
            for event in 0..LONG_STRETCH {
                all &= span.holds((&runs[event], &blocks[event]));
            }
            if !all {
                break;
            }
            covered += LONG_STRETCH;
        }
        covered
    }
}
