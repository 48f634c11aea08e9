//! Looks for items whose stored bits cannot be trusted, although every weight can be computed.
//!
//! An actual bit may be set where the run table disables its item or the efficiency is 0, and a file may
//! lack the column of an enabled item. The raw bit of an observed item may be recorded only where its seed
//! kept the event. Each of these makes weights wrong, and has a warning that names the item.

use std::collections::{BTreeMap, BTreeSet};

use unprescale::internal::{Events, Model};
use unprescale_compiler::circuit::{BitTest, Circuit, Comparison, Node, Op, Question};
use unprescale_compiler::setup::{Condition, Setup, Source};

use super::error::Location;
use crate::Runs;
use crate::text::count_of;

/// A raw bit is suspect if it is never set without its seed, where chance would set it this often (e^-10 to miss).
const LEAST_EXPECTED: f64 = 10.0;

/// What to look for.
#[derive(Debug)]
pub(super) struct Suspects {
    words: usize,
    /// For each row of the run table, `words` of the items that are disabled.
    disabled: Vec<u64>,
    /// Likewise, of those that are not always kept.
    prescaled: Vec<u64>,
    /// The items whose efficiency can be 0, in the order of their conditions.
    fallible: Vec<usize>,
    seeded: Vec<Seeded>,
}

/// An observed item that is on a later stage of all its chains.
#[derive(Debug)]
struct Seeded {
    item: usize,
    /// The items of the stages before it, as words with their indices.
    seeds: Vec<(usize, u64)>,
    are_seeds_observed: bool,
}

/// Some events of a sample, which may be met in any order.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Hits {
    count: u64,
    /// The lowest place.
    pub first: Option<usize>,
}

impl Hits {
    pub fn add(&mut self, place: usize) {
        self.count += 1;
        self.first = Some(self.first.map_or(place, |first| first.min(place)));
    }
}

/// What has been found.
#[derive(Clone, Debug, Default)]
pub(super) struct Findings {
    /// For each item and cause, the events whose actual bit cannot be trusted, and the first.
    doubtful: BTreeMap<(usize, Cause), (u64, String)>,
    seeded: Vec<Pattern>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Disabled,
    NoEfficiency,
    /// The item is enabled, and the file has no column for it.
    Absent,
}

/// How a raw bit goes with the actual bits of its seeds.
#[derive(Debug, Clone, Copy, Default)]
struct Pattern {
    /// Whether it was seen without them, which settles the matter.
    is_cleared: bool,
    /// Events that only prescaled seeds have kept, and those of them with the raw bit.
    kept: u64,
    together: u64,
    /// Events that no seed has kept, and one has fired for or may have.
    dropped: u64,
}

impl Suspects {
    /// Adds to `nodes` the conditions for [`search_conditions`](Self::search_conditions).
    pub fn new(runs: &Runs, circuit: &mut Circuit, nodes: &mut Vec<Node>) -> Self {
        let (engine, setup) = (runs.engine(), runs.engine().setup());
        let (words, items) = (setup.words(), setup.items.len());
        let mut disabled = vec![0; words * runs.rows().iter().len()];
        let mut prescaled = disabled.clone();
        for (index, row) in runs.rows().iter().enumerate() {
            for (item, &keep) in engine.schema().chances(row.settings)[..items]
                .iter()
                .enumerate()
            {
                disabled[index * words + item / 64] |= u64::from(keep == 0.0) << (item % 64);
                prescaled[index * words + item / 64] |= u64::from(keep < 1.0) << (item % 64);
            }
        }
        let mut fallible = Vec::new();
        for item in 0..items {
            let fired = circuit.apply(Op::Test(BitTest::of(Question::Actual, item)), &[]);
            let conditions = [
                fired,
                engine.compiled().expected(Source::Item(item)),
                never_fires(setup, circuit, item),
            ];
            let condition = circuit.all(conditions);
            if condition != Node::FALSE {
                fallible.push(item);
                nodes.push(condition);
            }
        }
        Self {
            words,
            disabled,
            prescaled,
            fallible,
            seeded: seeded(setup),
        }
    }

    pub fn search_bits(
        &self,
        events: Events<'_, u64>,
        rows: &[usize],
        absent: &[usize],
        locate: &dyn Fn(usize) -> Location,
    ) -> Findings {
        let seeded = self
            .seeded
            .iter()
            .map(|seeded| self.pattern(seeded, events, rows))
            .collect();
        let mut findings = Findings {
            seeded,
            ..Findings::default()
        };
        for word in 0..self.words {
            for (event, row) in rows.iter().enumerate() {
                let mut wrong = events.actual(event, word) & self.disabled[row * self.words + word];
                while wrong != 0 {
                    findings.add(
                        64 * word + wrong.trailing_zeros() as usize,
                        Cause::Disabled,
                        1,
                        || locate(event),
                    );
                    wrong &= wrong - 1;
                }
            }
        }
        for &item in absent {
            let is_enabled =
                |row: &usize| self.disabled[row * self.words + item / 64] >> (item % 64) & 1 == 0;
            if let Some(first) = rows.iter().position(is_enabled) {
                let count = rows.iter().filter(|row| is_enabled(row)).count();
                findings.add(item, Cause::Absent, count as u64, || locate(first));
            }
        }
        findings
    }

    /// Adds to the `hits` of each condition the events that meet it. `places` has their places in the sample.
    pub fn search_conditions(&self, columns: &[&[f64]], places: &[usize], hits: &mut Vec<Hits>) {
        hits.resize(columns.len(), Hits::default());
        for (hits, holds) in hits.iter_mut().zip(columns) {
            if holds.iter().fold(0, |any, holds| any | holds.to_bits()) != 0 {
                let events = holds.iter().zip(places).filter(|(holds, _)| **holds != 0.0);
                events.for_each(|(_, &place)| hits.add(place));
            }
        }
    }

    /// Notes the hits of a whole sample.
    pub fn note(&self, hits: &[Hits], findings: &mut Findings, locate: &dyn Fn(usize) -> Location) {
        for (&item, hits) in self.fallible.iter().zip(hits) {
            if let Some(first) = hits.first {
                findings.add(item, Cause::NoEfficiency, hits.count, || locate(first));
            }
        }
    }

    fn pattern(&self, seeded: &Seeded, events: Events<'_, u64>, rows: &[usize]) -> Pattern {
        let mut pattern = Pattern::default();
        for (event, row) in rows.iter().enumerate() {
            let any_seed = |bits: &dyn Fn(usize) -> u64| {
                seeded
                    .seeds
                    .iter()
                    .any(|&(word, seeds)| bits(word) & seeds != 0)
            };
            let has_raw = events.raw(event, seeded.item / 64) >> (seeded.item % 64) & 1 == 1;
            if !any_seed(&|word| events.actual(event, word)) {
                if has_raw {
                    return Pattern {
                        is_cleared: true,
                        ..pattern
                    };
                }
                pattern.dropped += u64::from(
                    !seeded.are_seeds_observed || any_seed(&|word| events.raw(event, word)),
                );
            } else if !any_seed(&|word| {
                events.actual(event, word) & !self.prescaled[row * self.words + word]
            }) {
                pattern.kept += 1;
                pattern.together += u64::from(has_raw);
            }
        }
        pattern
    }

    pub fn warnings(&self, setup: &Setup, findings: &Findings) -> Vec<String> {
        let name = |item: usize| setup.items.get(item).map_or("?", |item| &item.name.text);
        let doubtful = findings.doubtful.iter().map(|(&(item, cause), (count, first))| {
            let (events, have) = (count_of(*count, "event"), if *count == 1 { "has" } else { "have" });
            let (state, bit, advice) = match cause {
                Cause::Disabled => ("is disabled", "its", "check the run table"),
                Cause::NoEfficiency => ("has efficiency 0", "its", "check its `efficiency` and `expected`"),
                Cause::Absent => ("is enabled", "no column for its", "the events that it alone accepted are missing from the sum"),
            };
            format!("`{}` {state} in {events} that {have} {bit} actual bit (first: {first}); {advice}", name(item))
        });
        let rejected = self
            .seeded
            .iter()
            .zip(&findings.seeded)
            .filter(|(_, pattern)| pattern.is_suspect());
        let rejected = rejected.map(|(seeded, pattern)| {
            format!(
                "the raw bit of `{}` is set in {} that its prescaled seed kept, and in none of {} that it did not; \
                 if early reject skips the item there, the weights are wrong: give it an `efficiency`",
                name(seeded.item),
                count_of(pattern.together, "event"),
                pattern.dropped
            )
        });
        doubtful.chain(rejected).collect()
    }
}

impl Findings {
    fn add<L: ToString>(
        &mut self,
        item: usize,
        cause: Cause,
        count: u64,
        first: impl FnOnce() -> L,
    ) {
        self.doubtful
            .entry((item, cause))
            .or_insert_with(|| (0, first().to_string()))
            .0 += count;
    }

    pub fn merge(&mut self, later: Self) {
        for ((item, cause), (count, first)) in later.doubtful {
            self.add(item, cause, count, || first);
        }
        let patterns = self.seeded.len().max(later.seeded.len());
        self.seeded.resize(patterns, Pattern::default());
        for (pattern, later) in self.seeded.iter_mut().zip(later.seeded) {
            pattern.is_cleared |= later.is_cleared;
            pattern.kept += later.kept;
            pattern.together += later.together;
            pattern.dropped += later.dropped;
        }
    }

    pub fn to_parts(&self) -> FindingsParts {
        let doubtful = (self.doubtful.iter())
            .map(|(&(item, cause), (count, first))| (item, cause as usize, *count, first.clone()));
        let pattern = |p: &Pattern| (p.is_cleared, [p.kept, p.together, p.dropped]);
        (
            doubtful.collect(),
            self.seeded.iter().map(pattern).collect(),
        )
    }

    pub fn from_parts((doubtful, seeded): FindingsParts) -> Option<Self> {
        let causes = [Cause::Disabled, Cause::NoEfficiency, Cause::Absent];
        let doubtful = (doubtful.into_iter())
            .map(|(item, cause, count, first)| Some(((item, *causes.get(cause)?), (count, first))));
        let pattern = |(is_cleared, [kept, together, dropped]): (bool, [u64; 3])| Pattern {
            is_cleared,
            kept,
            together,
            dropped,
        };
        Some(Self {
            doubtful: doubtful.collect::<Option<_>>()?,
            seeded: seeded.into_iter().map(pattern).collect(),
        })
    }
}

/// [`Findings`] as plain values.
pub(super) type FindingsParts = (Vec<(usize, usize, u64, String)>, Vec<(bool, [u64; 3])>);

impl Pattern {
    fn is_suspect(&self) -> bool {
        let (together, kept, dropped) =
            (self.together as f64, self.kept as f64, self.dropped as f64);
        !self.is_cleared
            && together >= LEAST_EXPECTED
            && dropped * together / kept >= LEAST_EXPECTED
    }
}

/// Holds where an item's efficiency is 0 whichever arm applies.
fn never_fires(setup: &Setup, circuit: &mut Circuit, item: usize) -> Node {
    let Some(efficiency) = &setup.items[item].firing.efficiency else {
        return Node::FALSE;
    };
    let values = efficiency
        .arms
        .iter()
        .map(|arm| arm.value)
        .chain([efficiency.last]);
    let zeros: Vec<Node> = values
        .map(|value| circuit.compare(value, Comparison::Eq, Node::ZERO))
        .collect();
    circuit.all(zeros)
}

fn seeded(setup: &Setup) -> Vec<Seeded> {
    let items_of = |stage: &Condition| {
        let mut items = Vec::new();
        stage.visit_bits(&mut |bit| {
            items.extend(if let Condition::Actual(item) = *bit {
                Some(item)
            } else {
                None
            })
        });
        items
    };
    let (mut unseeded, mut seeds) = (BTreeSet::new(), BTreeMap::<usize, BTreeSet<usize>>::new());
    for chain in &setup.chains {
        let stages: Vec<_> = chain.stages.iter().map(items_of).collect();
        unseeded.extend(stages.first().into_iter().flatten().copied());
        for [before, stage] in stages.array_windows() {
            let observed = stage
                .iter()
                .filter(|&&item| setup.items[item].firing.is_observed());
            observed.for_each(|&item| seeds.entry(item).or_default().extend(before));
        }
    }
    seeds.retain(|item, seeds| {
        !unseeded.contains(item) && seeds.iter().all(|&seed| setup.items[seed].stored)
    });
    let seeded = |(item, seeds): (usize, BTreeSet<usize>)| {
        let mut words = BTreeMap::<usize, u64>::new();
        seeds
            .iter()
            .for_each(|seed| *words.entry(seed / 64).or_default() |= 1 << (seed % 64));
        let are_seeds_observed = seeds
            .iter()
            .all(|&seed| setup.items[seed].firing.is_observed());
        Seeded {
            item,
            seeds: words.into_iter().collect(),
            are_seeds_observed,
        }
    };
    seeds.into_iter().map(seeded).collect()
}
