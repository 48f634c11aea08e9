//! Cuts columns of run and block numbers into stretches of events that weigh alike.
//!
//! Only the first event of a stretch is looked up in the table. The others are compared with the
//! blocks that its row holds for, which takes a fraction of a nanosecond each on vectors.

use std::ops::Range;

use super::PreparedRows;
use crate::error::Error;
use crate::kernel::Method;
use crate::lanes::{Job, Number, VectorLevel, dispatch};
use crate::schema::check_length;

/// A stretch of this many events is worth a call of the kernel.
pub(super) const LONG_STRETCH: usize = 64;

impl PreparedRows {
    /// Calls `visit` with each stretch and its group of rows, or `None` outside the mask.
    pub(super) fn stretches(
        &self,
        method: Method,
        [runs, blocks]: [&[u32]; 2],
        events: usize,
        mut visit: impl FnMut(Option<usize>, Range<usize>),
    ) -> Result<(), Error> {
        let (mask, index) = (self.mask(method), &self.shared.index);
        check_length("run", runs.len(), events)?;
        if self.rows().has_blocks() || mask.is_some() || !blocks.is_empty() {
            check_length("block", blocks.len(), events)?;
        }
        // Without blocks every row spans them all, so any numbers will do.
        let blocks = if blocks.is_empty() { runs } else { blocks };
        let (mut start, mut at, mut current) = (0, 0, None);
        while at < events {
            let (run, block) = (runs[at], blocks[at]);
            let (is_held, same) = mask.map_or((true, 0..=u32::MAX), |m| m.stretch(run, block));
            let row = match is_held {
                true => Some(
                    index
                        .find(run, block)
                        .ok_or_else(|| self.unknown(run, block, Some(at)))?,
                ),
                false => None,
            };
            let group = row.map(|row| self.group(row));
            if group != current && at > start {
                visit(current, start..at);
                start = at;
            }
            current = group;
            at += 1;
            if runs.get(at) == Some(&run) {
                let (first, last) = row.map_or((0, u32::MAX), |row| index.blocks(row));
                let (first, last) = (first.max(*same.start()), last.min(*same.end()));
                let further = last - first;
                at += Span {
                    run,
                    first,
                    further,
                }
                .covers(&runs[at..], &blocks[at..]);
            }
        }
        if at > start {
            visit(current, start..at);
        }
        Ok(())
    }
}

/// Blocks of one run whose events weigh alike.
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
