//! The luminosity blocks that are certified as good.

use std::ops::RangeInclusive;

/// A set of blocks, such as CMS's golden JSON or ATLAS's GoodRunsList holds.
///
/// Collect it from runs and ranges of their blocks, in any order. Ranges may overlap.
///
/// ```
/// let mask = unprescale::Mask::from_iter([(7, 1..=3), (7, 9..=9)]);
/// assert!(mask.contains(7, 3) && !mask.contains(7, 4) && !mask.contains(8, 1));
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Mask {
    /// Sorted. No two overlap or touch.
    spans: Vec<Span>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Span {
    run: u32,
    first: u32,
    last: u32,
}

impl Mask {
    /// Whether the mask holds this block.
    pub fn contains(&self, run: u32, block: u32) -> bool {
        self.stretch(run, block).0
    }

    /// [`contains`](Self::contains) for each pair of a run and a block. Neighbours within one range
    /// share one search.
    pub fn contains_each(&self, runs: &[u32], blocks: &[u32]) -> impl Iterator<Item = bool> {
        let mut latest: Option<(u32, (bool, RangeInclusive<u32>))> = None;
        (runs.iter().zip(blocks)).map(move |(&run, &block)| match &latest {
            Some((known, (held, blocks))) if *known == run && blocks.contains(&block) => *held,
            _ => latest.insert((run, self.stretch(run, block))).1.0,
        })
    }

    /// Each run's blocks, as rising ranges that do not touch.
    pub fn ranges(&self) -> impl Iterator<Item = (u32, RangeInclusive<u32>)> {
        (self.spans.iter()).map(|span| (span.run, span.first..=span.last))
    }

    /// Whether the mask holds this block, and the blocks around it for which the answer is the same.
    pub(crate) fn stretch(&self, run: u32, block: u32) -> (bool, RangeInclusive<u32>) {
        let next = (self.spans).partition_point(|span| (span.run, span.last) < (run, block));
        let of_run = |place: Option<usize>| self.spans.get(place?).filter(|span| span.run == run);
        match of_run(Some(next)) {
            Some(span) if span.first <= block => (true, span.first..=span.last),
            after => {
                let first = of_run(next.checked_sub(1)).map_or(0, |span| span.last + 1);
                (false, first..=after.map_or(u32::MAX, |span| span.first - 1))
            }
        }
    }
}

impl FromIterator<(u32, RangeInclusive<u32>)> for Mask {
    fn from_iter<I: IntoIterator<Item = (u32, RangeInclusive<u32>)>>(ranges: I) -> Self {
        let ranges = ranges.into_iter().filter(|(_, blocks)| !blocks.is_empty());
        let mut spans = Vec::from_iter(ranges.map(|(run, blocks)| Span {
            run,
            first: *blocks.start(),
            last: *blocks.end(),
        }));
        spans.sort_unstable();
        spans.dedup_by(|next, kept| {
            let joins = next.run == kept.run && next.first <= kept.last.saturating_add(1);
            if joins {
                kept.last = kept.last.max(next.last);
            }
            joins
        });
        Self { spans }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holds_exactly_the_listed_blocks() {
        let mask = Mask::from_iter([(9, 2..=2), (7, 8..=9), (7, 1..=3), (7, 2..=5)]);
        let pairs = (6..11).flat_map(|run| (0..11).chain((0..11).rev()).map(move |b| (run, b)));
        let (runs, blocks): (Vec<u32>, Vec<u32>) = pairs.clone().unzip();
        let expected = pairs.map(|pair| matches!(pair, (7, 1..=5 | 8..=9) | (9, 2)));
        assert!(mask.contains_each(&runs, &blocks).eq(expected));
        assert!(mask.ranges().eq([(7, 1..=5), (7, 8..=9), (9, 2..=2)]));
    }
}
