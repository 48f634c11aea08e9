//! Finds the blocks of a run that count, and the luminosity of each.
//!
//! Events must be kept exactly where their luminosity is counted, or a cross section is wrong. So a block counts if it is
//! certified and its luminosity is known. Luminosity by run does not say where in the run it was taken, and is spread evenly
//! over the certified blocks.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::lumi::{Extent, Record};
use crate::error::{ImportError, ImportErrorKind::*};

pub type Blocks = RangeInclusive<u32>;

/// Blocks that each have the same luminosity.
pub struct Piece<'a> {
    pub blocks: Blocks,
    pub each: f64,
    pub record: Option<&'a Record>,
}

/// The blocks of one run that count, and what a note should say about them.
#[derive(Default)]
pub struct Pieces<'a> {
    /// In order.
    pub pieces: Vec<Piece<'a>>,
    /// The run's luminosity, if the file has only that sum.
    pub by_run: Option<f64>,
    pub uncertified: f64,
    /// How many certified blocks are left out for their unknown dead time.
    pub unknown_dead_time: u64,
    /// How many certified blocks have no luminosity.
    pub unlisted: u64,
    /// The mask goes on past the run's end, which had to be guessed.
    pub is_cut: bool,
}

/// What is known of a run besides its luminosity.
pub struct Run<'a> {
    /// Rising ranges, or nothing without a mask.
    pub certified: Option<&'a [Blocks]>,
    pub unknown_dead_time: BTreeSet<u32>,
    pub prescales_change: bool,
}

pub fn length(blocks: &Blocks) -> u64 {
    u64::from(blocks.end() - blocks.start()) + 1
}

impl Run<'_> {
    fn certifies(&self, block: u32) -> bool {
        self.certified.is_none_or(|ranges| {
            let at = ranges.partition_point(|range| *range.end() < block);
            ranges.get(at).is_some_and(|range| range.contains(&block))
        })
    }

    fn certified_count(&self) -> u64 {
        self.certified.unwrap_or_default().iter().map(length).sum()
    }

    /// The parts of `range` between the blocks of unknown dead time.
    fn live(&self, range: &Blocks) -> Vec<Blocks> {
        let mut parts = Vec::new();
        let mut first = Some(*range.start());
        for &dead in self.unknown_dead_time.range(range.clone()) {
            parts.extend(
                first
                    .filter(|&first| first < dead)
                    .map(|first| first..=dead - 1),
            );
            first = dead.checked_add(1);
        }
        parts.extend(
            first
                .map(|first| first..=*range.end())
                .filter(|rest| !rest.is_empty()),
        );
        parts
    }
}

impl<'a> Pieces<'a> {
    /// For an import without luminosity: every certified block.
    pub fn without_lumi(run: &Run) -> Self {
        let ranges = run.certified.unwrap_or(&[1..=u32::MAX]).iter().cloned();
        let pieces = ranges.map(|blocks| Piece {
            blocks,
            each: 0.0,
            record: None,
        });
        Self {
            pieces: pieces.collect(),
            ..Self::default()
        }
    }

    /// From a run's sorted records.
    pub fn new(records: &'a [Record], run: &Run) -> Result<Self, ImportError> {
        match records {
            [
                record @ Record {
                    extent: Extent::Run { blocks, taken },
                    ..
                },
            ] => Self::by_run(record, (*blocks).into(), (*taken).into(), run)
                .map_err(|error| error.at(&record.origin)),
            _ => Ok(Self::by_block(records, run)),
        }
    }

    fn by_block(records: &'a [Record], run: &Run) -> Self {
        let mut found = Self::default();
        for (record, block) in records
            .iter()
            .filter_map(|record| Some((record, record.block()?)))
        {
            if !run.certifies(block) {
                found.uncertified += record.lumi;
            } else if run.unknown_dead_time.contains(&block) && record.lumi == 0.0 {
                found.unknown_dead_time += 1;
            } else {
                found.pieces.push(Piece {
                    blocks: block..=block,
                    each: record.lumi,
                    record: Some(record),
                });
            }
        }
        found.unlisted = run
            .certified_count()
            .saturating_sub(found.pieces.len() as u64 + found.unknown_dead_time);
        found
    }

    /// For a sum over `summed` blocks, of which data was taken in `taken`.
    fn by_run(record: &'a Record, summed: u64, taken: u64, run: &Run) -> Result<Self, ImportError> {
        let Some(ranges @ [.., last]) = run.certified else {
            return Err(Input.because(
                "luminosity by run does not say which blocks it holds; \
                give --mask the JSON that brilcalc had after -i, or run brilcalc with --byls",
            ));
        };
        let certified = run.certified_count();
        let excess = certified.saturating_sub(summed);
        // Tools write a whole run as 1 to 9999, or more. Blocks that never existed must not draw luminosity to the last row.
        let is_cut = excess > summed && run.prescales_change;
        if taken > certified || is_cut && length(last) <= excess {
            return Err(Contradiction.because(format_args!(
                "the luminosity of run {} is a sum over {taken} blocks, and the mask certifies {certified}; \
                give brilcalc the same mask after -i, or run it with --byls",
                record.run
            )));
        }
        let end = if is_cut {
            last.end() - excess as u32
        } else {
            *last.end()
        };
        let filled = ranges
            .iter()
            .flat_map(|range| run.live(&(*range.start()..=end.min(*range.end()))));
        let filled: Vec<_> = filled.collect();
        let each = record.lumi / filled.iter().map(length).sum::<u64>() as f64;
        // These stay in the mask, since the end is a guess and any events after it are part of the sum.
        let empty = if is_cut {
            run.live(&(end + 1..=*last.end()))
        } else {
            Vec::new()
        };
        let pieces = filled
            .into_iter()
            .map(|blocks| (blocks, each))
            .chain(empty.into_iter().map(|blocks| (blocks, 0.0)));
        let pieces: Vec<_> = pieces
            .map(|(blocks, each)| Piece {
                blocks,
                each,
                record: Some(record),
            })
            .collect();
        Ok(Self {
            unknown_dead_time: certified
                - pieces
                    .iter()
                    .map(|piece| length(&piece.blocks))
                    .sum::<u64>(),
            pieces,
            by_run: Some(record.lumi),
            uncertified: 0.0,
            unlisted: if is_cut { 0 } else { excess },
            is_cut,
        })
    }
}
