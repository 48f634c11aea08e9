//! Gives each stretch its luminosity, and finds the blocks that the run table stands for.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::lumi::{Extent, Lumi, Record};
use super::stretch::Stretch;
use super::{LUMI_UNIT, Unmatched};
use crate::text::{list, rounded};
use crate::{
    ImportError,
    ImportErrorKind::{self, Contradiction, Input},
};
use unprescale_engine::Mask;
use unprescale_engine::text::count_of;

/// How many runs an error lists, which is all of a year's, and how many a note.
const RUNS_IN_ERROR: usize = 2000;
const RUNS_IN_NOTE: usize = 10;

type Blocks = RangeInclusive<u32>;

/// A stretch and its luminosity.
pub struct Share<'a> {
    pub stretch: &'a Stretch<'a>,
    pub lumi: f64,
}

pub struct Coverage<'a> {
    /// Each run that is kept, from its first known prescales on.
    pub shares: Vec<Share<'a>>,
    pub mask: Mask,
    pub notes: Vec<String>,
}

#[derive(Default)]
struct Join<'a> {
    shares: Vec<Share<'a>>,
    held: Vec<(u32, Blocks)>,
    /// Runs with luminosity and no prescales, in all blocks or in some, and that luminosity.
    no_prescales: Vec<String>,
    lost: f64,
    no_lumi: Vec<u32>,
    uncertified: f64,
    /// How many runs' luminosity was shared by counting blocks.
    by_run: usize,
    /// Runs that have luminosity for only some of their certified blocks.
    incomplete: Vec<u32>,
}

pub fn join<'a>(
    stretches: &'a [Stretch<'a>],
    lumi: &Lumi,
    mask: Option<&Mask>,
    unmatched: Unmatched,
) -> Result<Coverage<'a>, ImportError> {
    let stretches: BTreeMap<_, _> = stretches
        .chunk_by(|a, b| a.run == b.run)
        .map(|run| (run[0].run, run))
        .collect();
    let records: BTreeMap<_, _> = lumi
        .records
        .chunk_by(|a, b| a.run == b.run)
        .map(|run| (run[0].run, run))
        .collect();
    let mut certified = BTreeMap::<u32, Vec<Blocks>>::new();
    for (run, blocks) in mask.into_iter().flat_map(Mask::ranges) {
        certified.entry(run).or_default().push(blocks);
    }
    let mut join = Join::default();
    for run in stretches
        .keys()
        .chain(records.keys())
        .copied()
        .collect::<BTreeSet<_>>()
    {
        let records = records.get(&run).copied().unwrap_or_default();
        let pieces = match (mask, certified.get(&run)) {
            (Some(_), None) => {
                join.uncertified += records.iter().map(|record| record.lumi).sum::<f64>();
                continue;
            }
            (_, certified) => join.pieces(records, mask.zip(certified.map(Vec::as_slice)))?,
        };
        join.add_run(
            run,
            stretches.get(&run).copied().unwrap_or_default(),
            &pieces,
        );
    }
    let absent = |run: &&u32| !stretches.contains_key(run) && !records.contains_key(run);
    let notes = join.notes(lumi, certified.keys().filter(absent).count());
    join.check(unmatched)?;
    Ok(Coverage {
        shares: join.shares,
        mask: join.held.into_iter().collect(),
        notes,
    })
}

fn length(blocks: &Blocks) -> u64 {
    u64::from(blocks.end() - blocks.start()) + 1
}

impl<'a> Join<'a> {
    /// A run's certified blocks that have luminosity, in order, with the luminosity of each block.
    fn pieces(
        &mut self,
        records: &[Record],
        mask: Option<(&Mask, &[Blocks])>,
    ) -> Result<Vec<(Blocks, f64)>, ImportError> {
        let mut pieces = Vec::new();
        let mut measured = 0;
        let certified: u64 = mask.map_or(0, |(_, ranges)| ranges.iter().map(length).sum());
        for &Record {
            run,
            extent,
            lumi,
            ref origin,
        } in records
        {
            match (extent, mask) {
                (Extent::Block(block), Some((mask, _))) if !mask.contains(run, block) => {
                    self.uncertified += lumi
                }
                (Extent::Block(block), _) => {
                    pieces.push((block..=block, lumi));
                    measured += 1;
                }
                (Extent::Run { .. }, None) => {
                    let cause = "luminosity by run does not say which blocks it holds; \
                        give --mask the JSON that brilcalc had after -i, or run brilcalc with --byls";
                    return Err(Input.because(cause).at(origin));
                }
                (Extent::Run { taken, .. }, _) if u64::from(taken) > certified => {
                    return Err(Contradiction.because(format_args!(
                        "{origin}: the luminosity of run {run} is a sum over {taken} blocks, and the mask certifies \
                        {certified}; give brilcalc the same mask after -i, or run it with --byls"
                    )));
                }
                (Extent::Run { blocks, .. }, Some((_, ranges))) => {
                    pieces.extend(
                        ranges
                            .iter()
                            .map(|range| (range.clone(), lumi / certified as f64)),
                    );
                    measured = blocks.into();
                    self.by_run += 1;
                }
            }
        }
        if !pieces.is_empty() && measured < certified {
            self.incomplete.push(records[0].run);
        }
        Ok(pieces)
    }

    fn add_run(&mut self, run: u32, stretches: &'a [Stretch<'a>], pieces: &[(Blocks, f64)]) {
        let total = |(blocks, each): &(Blocks, f64)| length(blocks) as f64 * each;
        let Some(first_known) = stretches.iter().position(|stretch| stretch.menu.is_some()) else {
            if !pieces.is_empty() {
                self.no_prescales.push(run.to_string());
                self.lost += pieces.iter().map(total).sum::<f64>();
            }
            return;
        };
        if pieces.is_empty() {
            return self.no_lumi.push(run);
        }
        let (held_before, mut unknown, mut shares) = (self.held.len(), Vec::new(), Vec::new());
        for stretch in stretches {
            let from = pieces.partition_point(|(blocks, _)| *blocks.end() < stretch.first);
            let inside = pieces[from..]
                .iter()
                .take_while(|(blocks, _)| *blocks.start() <= stretch.last);
            let inside = inside.map(|(blocks, each)| {
                (
                    stretch.first.max(*blocks.start())..=stretch.last.min(*blocks.end()),
                    *each,
                )
            });
            let mut lumi = 0.0;
            for piece in inside {
                let (sum, blocks) = match stretch.menu {
                    Some(_) => (&mut lumi, &mut self.held),
                    None => (&mut self.lost, &mut unknown),
                };
                *sum += total(&piece);
                blocks.push((run, piece.0));
            }
            shares.push(Share { stretch, lumi });
        }
        if let (Some((_, first)), Some((_, last))) = (unknown.first(), unknown.last()) {
            self.no_prescales.push(format!(
                "{run} (in blocks {} to {})",
                first.start(),
                last.end()
            ));
        }
        if self.held.len() > held_before {
            self.shares.extend(shares.drain(first_known..));
        }
    }

    /// A line for each kind of mismatch that occurs.
    fn mismatches(&self, most: usize) -> Vec<String> {
        let mut lines = Vec::new();
        if !self.no_prescales.is_empty() {
            let kept: f64 = self.shares.iter().map(|share| share.lumi).sum();
            let percent = if self.lost > 0.0 {
                100.0 * self.lost / (self.lost + kept)
            } else {
                0.0
            };
            lines.push(format!(
                "{} with luminosity and no prescales ({} {LUMI_UNIT}, {}%): {}",
                count_of(self.no_prescales.len() as u64, "run"),
                rounded(self.lost, 6),
                rounded(percent, 2),
                list(&self.no_prescales, most)
            ));
        }
        if !self.no_lumi.is_empty() {
            let runs = count_of(self.no_lumi.len() as u64, "run");
            lines.push(format!(
                "{runs} with prescales and no luminosity: {}",
                list(&self.no_lumi, most)
            ));
        }
        lines
    }

    fn check(&self, unmatched: Unmatched) -> Result<(), ImportError> {
        let lines: String = self
            .mismatches(RUNS_IN_ERROR)
            .iter()
            .map(|line| format!("\n  {line}"))
            .collect();
        let is_empty = self.shares.iter().all(|share| share.lumi == 0.0);
        if is_empty {
            Err(ImportErrorKind::Unmatched.because(format_args!(
                "no certified block has both prescales and luminosity{lines}"
            )))
        } else if !lines.is_empty() && unmatched == Unmatched::Refuse {
            Err(ImportErrorKind::Unmatched.because(format_args!(
                "the files cover different runs{lines}\n--skip-unmatched leaves them out"
            )))
        } else {
            Ok(())
        }
    }

    fn notes(&self, lumi: &Lumi, absent_runs: usize) -> Vec<String> {
        let mut notes: Vec<_> = self
            .mismatches(RUNS_IN_NOTE)
            .iter()
            .map(|line| format!("left out {line}"))
            .collect();
        if self.uncertified > 0.0 {
            notes.push(format!(
                "left out {} {LUMI_UNIT} that the mask does not certify",
                rounded(self.uncertified, 6)
            ));
        }
        if absent_runs > 0 {
            notes.push(format!(
                "left out {} of the mask that no file names",
                count_of(absent_runs as u64, "run")
            ));
        }
        if !self.incomplete.is_empty() {
            let (runs, listed) = (
                count_of(self.incomplete.len() as u64, "run"),
                list(&self.incomplete, RUNS_IN_NOTE),
            );
            notes.push(format!(
                "brilcalc gives no luminosity for some certified blocks of {runs}: {listed}"
            ));
        }
        if self.by_run > 0 {
            notes.push(
                "luminosity by run is shared among a run's rows by their certified blocks, which is approximate; \
                that of `brilcalc lumi --byls` is summed exactly"
                    .into(),
            );
        }
        let converted: Vec<_> = lumi
            .units
            .iter()
            .copied()
            .filter(|&unit| unit != LUMI_UNIT)
            .collect();
        if !converted.is_empty() {
            notes.push(format!(
                "luminosity is converted from {} to {LUMI_UNIT}",
                converted.join(" and ")
            ));
        }
        notes
    }
}
