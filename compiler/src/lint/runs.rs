//! Warnings on a run table: disabled chains and items, and prescales that call for averaging.
//!
//! A table can have a million rows, but few that differ. So equal rows are gathered first.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::words::{listed, percent};
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::setup::{Chain, Condition, Setup};

/// Averaging is worth a warning once it shrinks a chain's statistical uncertainty by this factor.
const WORTHWHILE_GAIN: f64 = 1.1;

/// One row of a run table.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    /// The number of the run.
    pub run: u32,
    /// Equal for the rows of one period.
    pub period: usize,
    /// The luminosity, if the table has any.
    pub lumi: Option<f64>,
    /// The prescales that are not constant, in the order of the items and with 0 for disabled.
    /// Whatever follows them is ignored.
    pub prescales: &'a [f64],
}

/// The rows of one period that have the same prescales.
pub struct Group<'a> {
    pub first: Row<'a>,
    pub rows: usize,
    /// Without luminosities, each row counts as 1.
    pub lumi: f64,
}

pub struct CheckedRows<'a> {
    pub setup: &'a Setup,
    /// Only rows with luminosity, since the others hold no events.
    pub groups: Vec<Group<'a>>,
    pub runs: usize,
    /// Where each item's prescale is in a row.
    places: Vec<usize>,
}

impl<'a> CheckedRows<'a> {
    pub fn new(setup: &'a Setup, rows: &[Row<'a>]) -> Self {
        let mut varying = 0;
        let places = setup.items.iter().map(|item| {
            let place = varying;
            varying += usize::from(item.prescale.is_none());
            place
        });
        let places = places.collect();
        let (mut groups, mut known, mut runs) = (Vec::new(), FxHashMap::default(), Vec::new());
        for &row in rows.iter().filter(|row| row.lumi != Some(0.0)) {
            let key: Vec<_> = row
                .prescales
                .iter()
                .take(varying)
                .map(|prescale| prescale.to_bits())
                .collect();
            let index = *known.entry((row.period, key)).or_insert_with(|| {
                groups.push(Group {
                    first: row,
                    rows: 0,
                    lumi: 0.0,
                });
                groups.len() - 1
            });
            groups[index].rows += 1;
            groups[index].lumi += row.lumi.unwrap_or(1.0);
            runs.push(row.run);
        }
        runs.sort_unstable();
        runs.dedup();
        Self {
            setup,
            groups,
            runs: runs.len(),
            places,
        }
    }

    /// 0 where the item is disabled, or where the row does not tell.
    pub fn prescale(&self, item: usize, row: &[f64]) -> f64 {
        let constant = self.setup.items[item].prescale;
        constant
            .or_else(|| row.get(self.places[item]).copied())
            .unwrap_or(0.0)
    }

    /// The chance that a chain keeps an event in which all its items fire, in each group. It is an
    /// estimate, which takes all downscaling to be independent.
    pub fn keeps(&self, chain: &Chain) -> impl Iterator<Item = f64> {
        self.groups.iter().map(|group| {
            chain
                .stages
                .iter()
                .map(|stage| self.keep(stage, group.first.prescales))
                .product()
        })
    }

    fn keep(&self, stage: &Condition, row: &[f64]) -> f64 {
        match stage {
            Condition::Actual(item) => Some(self.prescale(*item, row))
                .filter(|&d| d > 0.0)
                .map_or(0.0, f64::recip),
            Condition::All(parts) => parts.iter().map(|part| self.keep(part, row)).product(),
            Condition::Any(parts) => parts
                .iter()
                .fold(0.0, |p, part| p + (1.0 - p) * self.keep(part, row)),
            _ => 0.0,
        }
    }

    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = self.disabled_chains();
        warnings.extend(self.disabled_observed_items());
        warnings.extend(self.averaging());
        warnings
    }

    /// "3 of 8 rows (12.5% of the luminosity; the first in run 5)".
    fn describe(&self, marked: &[bool]) -> String {
        let chosen = || {
            self.groups
                .iter()
                .zip(marked)
                .filter(|(_, marked)| **marked)
                .map(|(group, _)| group)
        };
        let rows: usize = chosen().map(|group| group.rows).sum();
        let all: usize = self.groups.iter().map(|group| group.rows).sum();
        let share = chosen().map(|group| group.lumi).sum::<f64>()
            / self.groups.iter().map(|group| group.lumi).sum::<f64>();
        let first = chosen().map(|group| group.first.run).min().unwrap_or(0);
        match self.groups.iter().all(|group| group.first.lumi.is_some()) {
            true => format!(
                "{rows} of {all} rows ({} of the luminosity, first in run {first})",
                percent(share)
            ),
            false => format!("{rows} of {all} rows (first in run {first})"),
        }
    }

    /// For each period, whether some of its rows are marked and whether some are not.
    fn by_period(&self, marked: &[bool]) -> impl Iterator<Item = (bool, bool)> {
        let mut periods = BTreeMap::<usize, (bool, bool)>::new();
        for (group, &marked) in self.groups.iter().zip(marked) {
            let (some, other) = periods.entry(group.first.period).or_default();
            (*some, *other) = (*some || marked, *other || !marked);
        }
        periods.into_values()
    }

    pub fn disabled_chains(&self) -> Vec<Diagnostic> {
        let chains = &self.setup.chains;
        let disabled = by_marks(
            chains
                .iter()
                .map(|chain| self.keeps(chain).map(|p| p == 0.0).collect())
                .enumerate(),
        );
        let is_dead = |group: usize| disabled.iter().all(|(marks, _)| marks[group]);
        let dead: Vec<_> = (0..self.groups.len()).map(is_dead).collect();
        let mut warnings = Vec::new();
        if dead.contains(&true) {
            warnings.push(self.disabled(
                self.setup.name.span,
                "every chain is",
                &dead,
                "all events",
            ));
        }
        for (marks, members) in disabled.iter().filter(|(marks, _)| *marks != dead) {
            let names = listed(
                members
                    .iter()
                    .map(|&chain| chains[chain].name.text.as_str()),
            );
            let (subject, lost) = match members.len() {
                1 => (
                    format!("the chain {names} is"),
                    "the events that only this chain can accept",
                ),
                _ => (
                    format!("the chains {names} are"),
                    "the events that only these chains can accept",
                ),
            };
            warnings.push(self.disabled(chains[members[0]].name.span, &subject, marks, lost));
        }
        warnings
    }

    fn disabled(&self, span: Span, subject: &str, marks: &[bool], lost: &str) -> Diagnostic {
        let help = match self.by_period(marks).any(|(some, other)| some && !other) {
            true => format!(
                "that is all of a period, where not even averaged weights recover {lost}: check the prescales, \
                 or leave that luminosity out"
            ),
            false => format!(
                "weights by run lose {lost} there: use averaged weights, which recover them"
            ),
        };
        Diagnostic::warning(
            span,
            format!("{subject} disabled in {}", self.describe(marks)),
        )
        .help(help)
    }

    fn disabled_observed_items(&self) -> Vec<Diagnostic> {
        let items = &self.setup.items;
        let mut chained: Vec<_> = self.setup.chains.iter().flat_map(Chain::items).collect();
        chained.sort_unstable();
        chained.dedup();
        let observed = chained
            .into_iter()
            .filter(|&item| items[item].firing.is_observed());
        let marks = |item| {
            self.groups
                .iter()
                .map(|group| self.prescale(item, group.first.prescales) == 0.0)
                .collect()
        };
        let mut disabled = by_marks(observed.map(|item| (item, marks(item))));
        disabled.retain(|(marks, _)| self.by_period(marks).any(|(some, other)| some && other));
        let warning = |(marks, members): &(Vec<bool>, Vec<usize>)| {
            let names = listed(members.iter().map(|&item| items[item].name.text.as_str()));
            let verb = if members.len() == 1 { "is" } else { "are" };
            Diagnostic::warning(items[members[0]].name.span, format!("{names} {verb} observed, but disabled in {}", self.describe(marks)))
                .help(
                    "averaged weights read the raw bit there too; if the trigger did not record it, model the item \
                     with an `efficiency`, or give those rows a `period` of their own",
                )
        };
        disabled.iter().map(warning).collect()
    }

    fn averaging(&self) -> Option<Diagnostic> {
        let gains = self
            .setup
            .chains
            .iter()
            .map(|chain| (self.gain(chain), chain));
        let gains: Vec<_> = gains.filter(|(gain, _)| *gain >= WORTHWHILE_GAIN).collect();
        let &(gain, chain) = gains.iter().rev().max_by(|a, b| a.0.total_cmp(&b.0))?;
        let others = match gains.len() - 1 {
            0 => String::new(),
            more => format!(", and that of {more} more by {WORTHWHILE_GAIN} or better"),
        };
        let name = quoted(&chain.name.text);
        Some(Diagnostic::warning(chain.name.span, "prescales vary enough for averaging to pay").help(format!(
            "use averaged weights: they divide the statistical uncertainty of {name} alone by about {gain:.1}{others}"
        )))
    }

    /// The ratio of the uncertainties by run and averaged, over the rows in which the chain is enabled.
    /// The variance is Σ L / P by run, and (Σ L)² / Σ L P averaged.
    fn gain(&self, chain: &Chain) -> f64 {
        let (mut by_run, mut periods) = (0.0, BTreeMap::<usize, (f64, f64)>::new());
        for (group, p) in self
            .groups
            .iter()
            .zip(self.keeps(chain))
            .filter(|(_, p)| *p > 0.0)
        {
            by_run += group.lumi / p;
            let (lumi, kept) = periods.entry(group.first.period).or_default();
            (*lumi, *kept) = (*lumi + group.lumi, *kept + group.lumi * p);
        }
        (by_run
            / periods
                .values()
                .map(|(lumi, kept)| lumi * lumi / kept)
                .sum::<f64>())
        .sqrt()
    }
}

/// Gathers the members that have the same marks, so that they share a warning.
fn by_marks(members: impl Iterator<Item = (usize, Vec<bool>)>) -> Vec<(Vec<bool>, Vec<usize>)> {
    let mut gathered = BTreeMap::<_, Vec<_>>::new();
    members.for_each(|(member, marks)| gathered.entry(marks).or_default().push(member));
    let mut gathered: Vec<_> = gathered.into_iter().collect();
    gathered.sort_by_key(|(_, members)| members[0]);
    gathered
}
