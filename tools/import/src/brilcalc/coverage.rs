//! Joins prescales and luminosity: gives each stretch its luminosity, and finds the blocks that the run table stands for.
//!
//! Real files rarely cover the same runs. Blocks that lack either are unmatched: they stop the import, or are left out of
//! both the table and the mask, so that events and luminosity still belong together.

use std::collections::{BTreeMap, BTreeSet};

use unprescale_engine::Mask;
use unprescale_engine::text::count_of;

use super::lumi::{Lumi, Record};
use super::options::Unmatched;
use super::pieces::{Blocks, Piece, Pieces, Run, length};
use super::portion::{LUMI_UNIT, Portion, RUNS_IN_NOTE, amount, percent};
use super::stretch::{Menu, Stretch};
use crate::error::{ImportError, ImportErrorKind};
use crate::text::{list, rounded};

/// How many runs an error lists, which is all of a year's.
const RUNS_IN_ERROR: usize = 2000;

/// A stretch and its luminosity.
pub struct Share<'a> {
    pub stretch: &'a Stretch<'a>,
    pub lumi: f64,
    /// Whether the mask holds any of its blocks.
    pub is_held: bool,
    /// The luminosity of the whole run, if `lumi` is only an even share of that.
    pub of_run: Option<f64>,
}

pub struct Coverage<'a> {
    /// Each run that is kept, from its first known prescales on.
    pub shares: Vec<Share<'a>>,
    /// The sum of the shares, which is 0 only in an import without luminosity.
    pub lumi: f64,
    pub mask: Mask,
    /// The tags of the luminosity's calibrations.
    pub tags: Vec<String>,
    pub notes: Vec<String>,
}

impl<'a> Coverage<'a> {
    /// The stretches that the mask holds blocks of.
    pub fn held(&self) -> impl Iterator<Item = (&Share<'a>, &'a Menu<'a>)> {
        let held = self.shares.iter().filter(|share| share.is_held);
        held.filter_map(|share| Some((share, share.stretch.menu()?)))
    }

    /// The runs and luminosity in which something holds.
    pub fn portion(&self, mut holds: impl FnMut(&Menu) -> bool) -> Portion {
        let mut portion = Portion::default();
        for (share, _) in self.held().filter(|(_, menu)| holds(menu)) {
            portion.add(share.stretch.run, share.lumi);
        }
        portion
    }
}

#[derive(Default)]
struct Join<'a> {
    shares: Vec<Share<'a>>,
    held: Vec<(u32, Blocks)>,
    /// Runs with luminosity and no prescales, in all blocks or in some, and that luminosity.
    no_prescales: Vec<String>,
    lost: f64,
    no_lumi: Vec<u32>,
    /// Certified runs that no file names.
    unnamed: Vec<u32>,
    uncertified: f64,
    /// The runs that have blocks of unknown dead time, and how many those blocks are.
    dead_time_runs: Vec<u32>,
    dead_time_blocks: u64,
    /// The number of blocks that have luminosity.
    lit_blocks: u64,
    /// Certified blocks without luminosity, and the runs that have them.
    unlisted_blocks: u64,
    incomplete: Portion,
    cut: Portion,
    tags: BTreeMap<String, Portion>,
}

fn by_run<T>(sorted: &[T], run: impl Fn(&T) -> u32) -> BTreeMap<u32, &[T]> {
    let runs = sorted.chunk_by(|a, b| run(a) == run(b));
    runs.map(|same| (run(&same[0]), same)).collect()
}

pub fn join<'a>(
    stretches: &'a [Stretch<'a>],
    lumi: Option<&Lumi>,
    mask: Option<&Mask>,
    unmatched: Unmatched,
) -> Result<Coverage<'a>, ImportError> {
    let stretches = by_run(stretches, |stretch| stretch.run);
    let records = by_run(lumi.map_or(&[], |lumi| &lumi.records), |record: &Record| {
        record.run
    });
    let mut certified = BTreeMap::<u32, Vec<Blocks>>::new();
    for (run, blocks) in mask.into_iter().flat_map(Mask::ranges) {
        certified.entry(run).or_default().push(blocks);
    }
    let runs: BTreeSet<_> = stretches.keys().chain(records.keys()).copied().collect();
    let mut join = Join {
        unnamed: certified
            .keys()
            .copied()
            .filter(|run| !runs.contains(run))
            .collect(),
        ..Join::default()
    };
    for number in runs {
        let records = records.get(&number).copied().unwrap_or_default();
        let stretches = stretches.get(&number).copied().unwrap_or_default();
        let certified = certified.get(&number).map(Vec::as_slice);
        if mask.is_some() && certified.is_none() {
            join.uncertified += records.iter().map(|record| record.lumi).sum::<f64>();
            continue;
        }
        let dead = lumi.into_iter().flat_map(|lumi| {
            lumi.unknown_dead_time
                .range((number, 0)..=(number, u32::MAX))
        });
        let menus: Vec<_> = stretches.iter().filter_map(Stretch::menu).collect();
        let run = Run {
            certified,
            unknown_dead_time: dead.map(|&(_, block)| block).collect(),
            prescales_change: menus.array_windows().any(|[a, b]| a.paths() != b.paths()),
        };
        let pieces = match lumi {
            Some(_) => Pieces::new(records, &run)?,
            None => Pieces::without_lumi(&run),
        };
        join.add_run(number, stretches, &pieces)?;
    }
    join.check(lumi.is_some(), unmatched)?;
    Ok(Coverage {
        notes: join.notes(lumi),
        lumi: join.kept(),
        shares: join.shares,
        mask: join.held.into_iter().collect(),
        tags: join.tags.into_keys().collect(),
    })
}

/// The parts of `pieces` that lie in a stretch.
fn inside<'a>(pieces: &[Piece<'a>], stretch: &Stretch) -> impl Iterator<Item = Piece<'a>> {
    let from = pieces.partition_point(|piece| *piece.blocks.end() < stretch.first);
    let touching = pieces[from..]
        .iter()
        .take_while(|piece| *piece.blocks.start() <= stretch.last);
    touching.map(|piece| Piece {
        blocks: stretch.first.max(*piece.blocks.start())..=stretch.last.min(*piece.blocks.end()),
        ..*piece
    })
}

fn lumi_of(piece: &Piece) -> f64 {
    length(&piece.blocks) as f64 * piece.each
}

impl<'a> Join<'a> {
    fn add_run(
        &mut self,
        run: u32,
        stretches: &'a [Stretch<'a>],
        found: &Pieces,
    ) -> Result<(), ImportError> {
        self.uncertified += found.uncertified;
        if found.unknown_dead_time > 0 {
            self.dead_time_runs.push(run);
            self.dead_time_blocks += found.unknown_dead_time;
        }
        let first_known = stretches
            .iter()
            .position(|stretch| stretch.menu().is_some());
        match (first_known, found.pieces.is_empty()) {
            (Some(first_known), false) => {
                return self.add_shares(run, stretches, first_known, found);
            }
            (Some(_), true) if found.unknown_dead_time == 0 => self.no_lumi.push(run),
            (None, false) => {
                self.no_prescales.push(run.to_string());
                self.lost += found.pieces.iter().map(lumi_of).sum::<f64>();
            }
            (_, true) => {}
        }
        Ok(())
    }

    fn add_shares(
        &mut self,
        run: u32,
        stretches: &'a [Stretch<'a>],
        first_known: usize,
        found: &Pieces,
    ) -> Result<(), ImportError> {
        let (mut unknown, mut shares) = (Vec::new(), Vec::new());
        for stretch in stretches {
            let mut share = Share {
                stretch,
                lumi: 0.0,
                is_held: false,
                of_run: found.by_run,
            };
            for piece in inside(&found.pieces, stretch) {
                if stretch.menu().is_some() {
                    share.lumi += lumi_of(&piece);
                    share.is_held = true;
                    self.hold(run, piece)?;
                } else {
                    self.lost += lumi_of(&piece);
                    unknown.push(piece.blocks);
                }
            }
            shares.push(share);
        }
        if let (Some(first), Some(last)) = (unknown.first(), unknown.last()) {
            self.no_prescales.push(format!(
                "{run} (in blocks {} to {})",
                first.start(),
                last.end()
            ));
        }
        if shares.iter().any(|share| share.is_held) {
            let lumi = shares.iter().map(|share| share.lumi).sum();
            if found.unlisted > 0 {
                self.unlisted_blocks += found.unlisted;
                self.incomplete.add(run, lumi);
            }
            if found.is_cut {
                self.cut.add(run, lumi);
            }
            self.shares.extend(shares.drain(first_known..));
        }
        Ok(())
    }

    fn hold(&mut self, run: u32, piece: Piece) -> Result<(), ImportError> {
        if let Some(record) = piece.record {
            if let Some(fault) = &record.fault {
                return Err((**fault).clone());
            }
            if let Some(tags) = &record.tags {
                self.tags
                    .entry(tags.to_string())
                    .or_default()
                    .add(run, lumi_of(&piece));
            }
        }
        if piece.each > 0.0 {
            self.lit_blocks += length(&piece.blocks);
        }
        self.held.push((run, piece.blocks));
        Ok(())
    }

    fn kept(&self) -> f64 {
        self.shares.iter().fold(0.0, |sum, share| sum + share.lumi)
    }

    /// A line for each kind of mismatch that occurs.
    fn mismatches(&self, has_lumi: bool, most: usize) -> Vec<String> {
        let mut lines = Vec::new();
        if !self.no_prescales.is_empty() {
            lines.push(format!(
                "{} with {} prescales{}: {}",
                count_of(self.no_prescales.len() as u64, "run"),
                if has_lumi {
                    "luminosity and no"
                } else {
                    "unknown"
                },
                amount(self.lost, self.lost + self.kept()),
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

    fn check(&self, has_lumi: bool, unmatched: Unmatched) -> Result<(), ImportError> {
        let lines = self.mismatches(has_lumi, RUNS_IN_ERROR);
        let lines: String = lines.iter().map(|line| format!("\n  {line}")).collect();
        let cause = if has_lumi && self.kept() == 0.0 {
            format!("no certified block has both prescales and luminosity{lines}")
        } else if self.shares.is_empty() {
            format!("no certified block has prescales{lines}")
        } else if !lines.is_empty() && unmatched == Unmatched::Refuse {
            format!("the files cover different runs{lines}\n--skip-unmatched leaves them out")
        } else {
            return Ok(());
        };
        Err(ImportErrorKind::Unmatched.because(cause))
    }

    fn notes(&self, lumi: Option<&Lumi>) -> Vec<String> {
        let total = self.kept();
        let runs = |runs: &[u32]| (count_of(runs.len() as u64, "run"), list(runs, RUNS_IN_NOTE));
        let mismatches = self.mismatches(lumi.is_some(), RUNS_IN_NOTE);
        let mut notes: Vec<_> = mismatches
            .iter()
            .map(|line| format!("left out {line}"))
            .collect();
        if self.uncertified > 0.0 {
            notes.push(format!(
                "left out {} {LUMI_UNIT} that the mask does not certify",
                rounded(self.uncertified, 6)
            ));
        }
        if !self.unnamed.is_empty() {
            let (count, listed) = runs(&self.unnamed);
            notes.push(format!(
                "left out {count} of the mask that no file names: {listed}"
            ));
        }
        if !self.dead_time_runs.is_empty() {
            let (count, listed) = runs(&self.dead_time_runs);
            notes.push(format!(
                "left out {} ({} of the blocks) whose dead time, and so luminosity, brilcalc does not know, in {count}: {listed}",
                count_of(self.dead_time_blocks, "block"),
                percent(self.dead_time_blocks as f64 / (self.dead_time_blocks + self.lit_blocks) as f64),
            ));
        }
        if !self.incomplete.is_empty() {
            notes.push(format!(
                "brilcalc gives no luminosity for {}, in {}",
                count_of(self.unlisted_blocks, "certified block"),
                self.incomplete.describe(total)
            ));
        }
        if !self.cut.is_empty() {
            notes.push(format!(
                "the mask certifies far more blocks than brilcalc has summed, so the luminosity goes to the first `nls` of them, \
                in {}. `brilcalc lumi --byls` needs no such guess",
                self.cut.describe(total)
            ));
        }
        if self.tags.len() > 1 {
            let each = self
                .tags
                .iter()
                .map(|(tags, portion)| format!("{tags} in {}", portion.describe(total)));
            notes.push(format!(
                "the luminosity mixes calibrations, which can differ by percents: {}. Run brilcalc with the same tags for all",
                each.take(RUNS_IN_NOTE).collect::<Vec<_>>().join("; ")
            ));
        }
        let units = lumi.into_iter().flat_map(|lumi| &lumi.units).copied();
        let converted: Vec<_> = units.filter(|&unit| unit != LUMI_UNIT).collect();
        if !converted.is_empty() {
            notes.push(format!(
                "luminosity is converted from {} to {LUMI_UNIT}",
                converted.join(" and ")
            ));
        }
        notes
    }
}
