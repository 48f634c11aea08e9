//! Warnings and notes on downscaling by counters, which keep every nth event.
//!
//! Counters that see the same events run in step, so items behind the same seeds are not kept
//! independently unless their prescales are coprime. A `counter` set tells the weights so. This
//! looks for items that lack one. Counters also leave some events uncounted at the end of a run.

use std::collections::BTreeMap;

use super::runs::CheckedRows;
use super::seeds::{Group, Seeds};
use super::solver::Solver;
use super::words::{listed, percent};
use crate::diagnostic::{Diagnostic, quoted};
use crate::setup::{Condition, Setup, Source};

/// From this share on, the end-of-run error is a warning and not a note.
const NOTABLE_ERROR: f64 = 1e-3;

/// The most pairs of prescales that are compared.
const MOST_PAIRS: usize = 1 << 26;

/// Says that items are downscaled by counters, and not at random.
#[derive(Clone, Copy, Debug)]
pub struct Counters {
    /// The sum of the weights of all recorded events, for the end-of-run error.
    pub sum_of_weights: Option<f64>,
    /// The average efficiency, for the end-of-run error.
    pub efficiency: f64,
}

/// Without `counters`, there is only a note, on the groups that are known to be CMS's.
pub fn findings(
    counters: Option<Counters>,
    table: &CheckedRows<'_>,
    seeds: &Seeds,
) -> Vec<Diagnostic> {
    let setup = table.setup;
    let groups: Vec<_> = (seeds.groups.iter())
        .filter(|group| group.items.len() > 1 && (counters.is_some() || is_of_cms(setup, group)))
        .collect();
    let mut findings = Vec::from_iter(counters.and_then(|counters| counters.end_of_run(table)));
    if groups.is_empty() {
        return findings;
    }
    let mut search = Search::new(table);
    let mut advised = Vec::new();
    for group in groups {
        // Each seed of CMS counts the events that fire it, most of which the setup never sees.
        let stored = group.items.iter().filter(|&&item| setup.items[item].stored);
        let pairs = search.pairs(&Vec::from_iter(stored.copied()));
        if !group.seeds.is_empty() && (!pairs.is_empty() || search.lacks_prescales(&group.items)) {
            advised.push(search.whole(&group.items));
        }
        if counters.is_some() {
            findings.extend(pairs.iter().map(|pair| pair.warning(setup)));
        }
    }
    // First, so that no number of warnings crowds it out.
    findings.splice(..0, search.advice(advised));
    findings
}

/// Whether the items are CMS paths: behind seeds that events do not store, or from the import.
fn is_of_cms(setup: &Setup, group: &Group) -> bool {
    let is_imported = setup
        .name
        .docs
        .iter()
        .any(|line| line.contains("from brilcalc"));
    !group.seeds.is_empty()
        && (is_imported || group.seeds.iter().all(|&seed| !setup.items[seed].stored))
}

impl Counters {
    /// The paper's estimate N d / (2 ε Σw), for the chain with the largest mean prescale d.
    fn end_of_run(self, table: &CheckedRows<'_>) -> Option<Diagnostic> {
        let mean_prescale = |chain| {
            let enabled = table
                .groups
                .iter()
                .zip(table.keeps(chain))
                .filter(|(_, p)| *p > 0.0);
            let (sum, rows) = enabled.fold((0.0, 0), |(sum, rows), (group, p)| {
                (sum + group.rows as f64 / p, rows + group.rows)
            });
            sum / rows as f64
        };
        let means = table
            .setup
            .chains
            .iter()
            .map(|chain| (mean_prescale(chain), chain));
        let (prescale, chain) = means
            .filter(|(mean, _)| *mean > 1.0)
            .rev()
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        let events = table.runs as f64 * prescale / (2.0 * self.efficiency);
        let span = chain.name.span;
        let label = format!(
            "{} runs, and a mean prescale of {prescale:.1}: about {events:.0} events",
            table.runs
        );
        let note = match self.sum_of_weights.map(|sum| events / sum) {
            None => Diagnostic::note(
                span,
                "counters leave events uncounted at the end of each run",
            )
            .help("give the sum of weights to get the relative error"),
            Some(error) => {
                let message = format!(
                    "the end-of-run error of the counters is about {}",
                    percent(error)
                );
                match error < NOTABLE_ERROR {
                    true => Diagnostic::note(span, message),
                    false => Diagnostic::warning(span, message).help(
                        "quote it as a systematic uncertainty, or correct for it with the counters' values at the ends of runs",
                    ),
                }
            }
        };
        Some(note.label(span, label))
    }
}

/// Two items whose counters can run in step, with prescales at which they do.
struct Pair {
    items: [usize; 2],
    prescales: [f64; 2],
    /// None where both prescales are constant.
    run: Option<u32>,
}

struct Search<'a> {
    table: &'a CheckedRows<'a>,
    solver: Solver,
    /// The coherent or counter set of each item that is in one.
    set_of: BTreeMap<usize, usize>,
    compared: usize,
}

impl<'a> Search<'a> {
    fn new(table: &'a CheckedRows<'a>) -> Self {
        let sets = table.setup.coherent.iter().chain(&table.setup.counters);
        let members = sets
            .enumerate()
            .flat_map(|(set, items)| items.iter().map(move |&item| (item, set)));
        Self {
            table,
            solver: Solver::new(table.setup),
            set_of: members.collect(),
            compared: 0,
        }
    }

    /// Each row with its run, after an empty one that has the constant prescales alone.
    fn rows(&self) -> impl Iterator<Item = (Option<u32>, &'a [f64])> + use<'a> {
        let rows = self
            .table
            .groups
            .iter()
            .map(|group| (Some(group.first.run), group.first.prescales));
        [(None, &[][..])].into_iter().chain(rows)
    }

    fn share_a_set(&self, a: usize, b: usize) -> bool {
        self.set_of
            .get(&a)
            .is_some_and(|set| self.set_of.get(&b) == Some(set))
    }

    /// Each of the items that is in step with an earlier one, with the first such partner found.
    fn pairs(&mut self, items: &[usize]) -> Vec<Pair> {
        let mut pairs = BTreeMap::new();
        if items.iter().all(|&item| self.share_a_set(items[0], item)) {
            return Vec::new();
        }
        for (run, row) in self.rows() {
            let prescales = items
                .iter()
                .map(|&item| (item, self.table.prescale(item, row)));
            let counted: Vec<_> = (prescales.filter(|&(_, d)| d > 1.0))
                .map(|(item, d)| (item, d, numerator(d)))
                .collect();
            for (place, &(item, d, n)) in counted.iter().enumerate() {
                if pairs.contains_key(&item) || self.compared > MOST_PAIRS {
                    continue;
                }
                self.compared += place;
                let partner = counted[..place].iter().find(|&&(other, _, m)| {
                    common_factor(n, m) > 1
                        && !self.share_a_set(item, other)
                        && self.may_fire_together([item, other])
                });
                if let Some(&(other, e, _)) = partner {
                    pairs.insert(
                        item,
                        Pair {
                            items: [other, item],
                            prescales: [e, d],
                            run,
                        },
                    );
                }
            }
        }
        pairs.into_values().collect()
    }

    fn may_fire_together(&mut self, items: [usize; 2]) -> bool {
        let raw = items.map(|item| self.solver.bits(&Condition::Raw(Source::Item(item))));
        !self.solver.never(raw)
    }

    /// Whether two of the items may be in step at prescales that only a run table would tell.
    fn lacks_prescales(&self, items: &[usize]) -> bool {
        let prescale = |item: usize| self.table.setup.items[item].prescale;
        let counted: Vec<_> = (items.iter().copied())
            .filter(|&item| prescale(item) != Some(1.0))
            .collect();
        self.table.groups.is_empty()
            && counted.iter().any(|&item| prescale(item).is_none())
            && counted[1..]
                .iter()
                .any(|&item| !self.share_a_set(counted[0], item))
    }

    /// Those of the items that a `counter` set can take.
    fn whole(&self, items: &[usize]) -> Vec<usize> {
        let is_whole = |&item: &usize| {
            let mut prescales = self.rows().map(|(_, row)| self.table.prescale(item, row));
            prescales.all(|prescale| prescale.fract() == 0.0 && prescale <= u32::MAX.into())
        };
        items.iter().copied().filter(is_whole).collect()
    }

    /// One note with the declarations that the setup lacks.
    fn advice(&self, mut sets: Vec<Vec<usize>>) -> Option<Diagnostic> {
        sets.retain(|set| {
            set.iter()
                .skip(1)
                .any(|&item| !self.share_a_set(set[0], item))
        });
        let name = |&item: &usize| &self.table.setup.items[item].name;
        let names = |set: &[usize]| Vec::from_iter(set.iter().map(|item| &*name(item).text));
        let first = sets.first()?;
        let message = format!(
            "{} stand behind the same seeds, but are taken to be prescaled independently",
            listed(names(first).into_iter())
        );
        let replaces = match sets
            .iter()
            .flatten()
            .any(|item| self.set_of.contains_key(item))
        {
            true => ", in place of the sets that they are in now",
            false => "",
        };
        let lines = sets
            .iter()
            .map(|set| format!("\ncounter {};", names(set).join(", ")));
        Some(Diagnostic::note(name(&first[0]).span, message).help(format!(
            "counters that see the same events run in step, as those of CMS paths do, and Inclusion weights \
             are then too small; add this below the items{replaces}:{}",
            lines.collect::<String>()
        )))
    }
}

impl Pair {
    fn warning(&self, setup: &Setup) -> Diagnostic {
        let [e, d] = self.prescales;
        let factor = common_factor(numerator(e), numerator(d));
        let relation = if d == e {
            format!("both have the prescale {d}")
        } else if d.fract() == 0.0 && e.fract() == 0.0 {
            format!("the prescales {e} and {d} share the factor {factor}")
        } else {
            format!("the numerators of the prescales {e} and {d} share the factor {factor}")
        };
        let when = self
            .run
            .map_or_else(String::new, |run| format!("in run {run}, "));
        let [first, second] = self.items.map(|item| &setup.items[item].name);
        let message = format!(
            "the counters of {} and {} can run in step",
            quoted(&first.text),
            quoted(&second.text)
        );
        Diagnostic::warning(second.span, message)
            .label(second.span, when + &relation)
            .label(first.span, "this may count the same events")
            .help(
                "Inclusion takes their downscaling to be independent; if they count the same events, put them in \
                 one `counter` set, and if nearly the same, use coprime prescales or Exclusion",
            )
    }
}

/// The numerator of the simplest fraction that a prescale stands for, by its continued fraction.
fn numerator(prescale: f64) -> u64 {
    let (mut rest, mut previous, mut fraction) = (prescale, (0.0, 1.0), (1.0, 0.0));
    loop {
        let whole = rest.floor();
        (previous, fraction) = (
            fraction,
            (
                whole * fraction.0 + previous.0,
                whole * fraction.1 + previous.1,
            ),
        );
        if rest == whole
            || (fraction.0 / fraction.1 - prescale).abs() <= 1e-13 * prescale
            || fraction.0 > 1e15
        {
            return fraction.0 as u64;
        }
        rest = (rest - whole).recip();
    }
}

fn common_factor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { common_factor(b, a % b) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_numerator_is_that_of_the_reduced_fraction() {
        let prescales = [7.0, 2.5, 4.0 / 3.0, 1.1, 12.34, 1e12, 1.000_001];
        assert_eq!(
            prescales.map(super::numerator),
            [7, 5, 4, 11, 617, 1_000_000_000_000, 1_000_001]
        );
    }
}
