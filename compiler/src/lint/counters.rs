//! Warnings on deterministic downscaling.

use std::collections::{BTreeMap, BTreeSet};

use super::runs::{CheckedRows, percent};
use super::solver::Solver;
use crate::diagnostic::{Diagnostic, quoted};
use crate::setup::{Chain, Condition, Source};
use crate::view::number;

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

impl Counters {
    pub(super) fn warnings(self, table: &CheckedRows<'_>, solver: &mut Solver) -> Vec<Diagnostic> {
        self.end_of_run(table)
            .into_iter()
            .chain(in_step(table, solver))
            .collect()
    }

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

/// Items of one level whose counters can run in step. Each is reported once, with its first partner.
fn in_step(table: &CheckedRows<'_>, solver: &mut Solver) -> Vec<Diagnostic> {
    let setup = table.setup;
    let chained: BTreeSet<_> = setup.chains.iter().flat_map(Chain::items).collect();
    let sets = setup.coherent.iter().enumerate();
    let set_of: BTreeMap<_, _> = sets
        .flat_map(|(set, items)| items.iter().map(move |&item| (item, set)))
        .collect();
    // The empty row has the constant prescales alone.
    let rows = table
        .groups
        .iter()
        .map(|group| (Some(group.first.run), group.first.prescales));
    let (mut warnings, mut pairs) = (BTreeMap::new(), 0);
    for (run, row) in [(None, &[][..])].into_iter().chain(rows) {
        let prescales = chained
            .iter()
            .map(|&item| (item, table.prescale(item, row)));
        let counted: Vec<_> = prescales
            .filter(|&(_, d)| d > 1.0)
            .map(|(item, d)| (item, d, numerator(d)))
            .collect();
        for (place, &(item, d, n)) in counted.iter().enumerate() {
            if warnings.contains_key(&item) || pairs > MOST_PAIRS {
                continue;
            }
            pairs += place;
            let partner = counted[..place].iter().find(|&&(other, _, m)| {
                setup.items[other].level == setup.items[item].level
                    && common_factor(n, m) > 1
                    && set_of
                        .get(&item)
                        .is_none_or(|set| set_of.get(&other) != Some(set))
                    && may_fire_together(solver, [item, other])
            });
            let Some(&(other, e, m)) = partner else {
                continue;
            };
            let relation = match common_factor(n, m) {
                _ if d == e => format!("both have the prescale {}", number(d)),
                factor if d.fract() == 0.0 && e.fract() == 0.0 => {
                    format!(
                        "the prescales {} and {} share the factor {factor}",
                        number(e),
                        number(d)
                    )
                }
                factor => format!(
                    "the numerators of the prescales {} and {} share the factor {factor}",
                    number(e),
                    number(d)
                ),
            };
            let (first, second) = (&setup.items[other].name, &setup.items[item].name);
            let message = format!(
                "the counters of {} and {} can run in step",
                quoted(&first.text),
                quoted(&second.text)
            );
            let warning = Diagnostic::warning(second.span, message)
                .label(second.span, run.map_or_else(|| relation.clone(), |run| format!("in run {run}, {relation}")))
                .label(first.span, "this may fire in the same events")
                .help(
                    "Inclusion takes their downscaling to be independent; if they fire in nearly the same events, \
                     use coprime prescales, or Exclusion",
                );
            warnings.insert(item, warning);
        }
    }
    warnings.into_values().collect()
}

fn may_fire_together(solver: &mut Solver, items: [usize; 2]) -> bool {
    let raw = items.map(|item| solver.bits(&Condition::Raw(Source::Item(item))));
    !solver.never(raw)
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
