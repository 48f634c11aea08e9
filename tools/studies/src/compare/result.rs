//! The sums of a comparison, and whether they agree.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use unprescale::{Systematics, Tally};
use unprescale_engine::Method;
use unprescale_engine::text::count_of;
use unprescale_engine::weigh::method_name;

use super::difference::{DISAGREEMENT, Difference, is_too_large};
use crate::binning::Binning;
use crate::bins::Slot;

/// A method, by run or averaged. It displays as in `exclusion_averaged`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Weight {
    /// The method.
    pub method: Method,
    /// Whether it is averaged.
    pub averaged: bool,
}

impl Weight {
    /// The six weights.
    pub const ALL: [Self; 6] = [
        Self {
            method: Method::Inclusion,
            averaged: false,
        },
        Self {
            method: Method::Inclusion,
            averaged: true,
        },
        Self {
            method: Method::Exclusion,
            averaged: false,
        },
        Self {
            method: Method::Exclusion,
            averaged: true,
        },
        Self {
            method: Method::Division,
            averaged: false,
        },
        Self {
            method: Method::Division,
            averaged: true,
        },
    ];

    pub(super) fn place(self) -> usize {
        2 * self.method as usize + usize::from(self.averaged)
    }
}

impl fmt::Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}{}",
            method_name(self.method),
            if self.averaged { "_averaged" } else { "" }
        )
    }
}

/// What some events add up to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Totals {
    /// One for each of [`Comparison::weights`].
    pub tallies: Vec<Tally>,
    /// The number of original events, if they were read.
    pub truth: Option<u64>,
    /// For each weight, the shift of its sum for each nuisance. Empty without events or nuisances.
    shifts: Vec<Vec<f64>>,
    /// The nuisances for which an event's shift is infinite.
    infinite: BTreeSet<String>,
    /// For each two weights, the sum of their squared differences.
    squares: [[f64; Weight::ALL.len()]; Weight::ALL.len()],
}

impl Totals {
    pub(super) fn new(weights: usize, has_truth: bool) -> Self {
        Self {
            tallies: vec![Tally::new(); weights],
            truth: has_truth.then_some(0),
            shifts: vec![Vec::new(); weights],
            infinite: BTreeSet::new(),
            squares: Default::default(),
        }
    }

    /// Adds a recorded event, given the column of each weight.
    pub(super) fn add(&mut self, columns: &[Vec<f64>], event: usize) {
        // An invalid event is in no sum.
        let counted = |column: &Vec<f64>| column[event].max(0.0);
        for (place, own) in columns.iter().enumerate() {
            self.tallies[place].add(own[event]);
            for (square, other) in self.squares[place].iter_mut().zip(columns) {
                *square += (counted(own) - counted(other)).powi(2);
            }
        }
    }

    /// Takes the shifts of the weight at a place from one bin of some sums.
    pub(super) fn set_shifts(&mut self, place: usize, sums: &Systematics, bin: usize) {
        self.shifts[place] = sums.shifts(bin).collect();
        if self.systematic(place).is_nan() {
            self.infinite.extend(sums.infinite_sources());
        }
    }

    /// The systematic uncertainty of the sum of the weight at a place.
    pub fn systematic(&self, place: usize) -> f64 {
        let squares = self.shifts[place].iter().map(|shift| shift * shift);
        squares.fold(0.0, |sum, square| sum + square).sqrt()
    }

    pub(super) fn merge(&mut self, other: &Self) {
        for (sums, shifts) in self.shifts.iter_mut().zip(&other.shifts) {
            sums.resize(sums.len().max(shifts.len()), 0.0);
            sums.iter_mut()
                .zip(shifts)
                .for_each(|(sum, shift)| *sum += shift);
        }
        self.infinite.extend(other.infinite.iter().cloned());
        for (sum, tally) in self.tallies.iter_mut().zip(&other.tallies) {
            sum.merge(tally);
        }
        let squares = self.squares.as_flattened_mut().iter_mut();
        for (sum, square) in squares.zip(other.squares.as_flattened()) {
            *sum += square;
        }
        self.truth = self.truth.map(|sum| sum + other.truth.unwrap_or(0));
    }

    /// Of some weights, the one with the smallest relative uncertainty, the first of equals.
    pub(super) fn best(&self, places: impl Iterator<Item = usize> + Clone) -> Option<usize> {
        let events = |place: usize| self.tallies[place].effective_events();
        let most = places.clone().map(events).fold(0.0, f64::max);
        { places }.find(|&place| most > 0.0 && events(place) >= most * (1.0 - 1e-9))
    }
}

/// The result of a [`Comparer`](super::Comparer).
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(super) weights: Vec<Weight>,
    pub(super) total: Totals,
    /// For each weight, whether it depends on an event's run.
    pub(super) mixes_runs: Vec<bool>,
    pub(super) has_nuisances: bool,
    pub(super) binning: Option<Binning>,
    /// Every bin, and what lies beside them if anything does.
    pub(super) slots: BTreeMap<Slot, Totals>,
}

/// How one weight fares over all bins.
pub(super) struct Agreement {
    pub chi_square: f64,
    /// The bins that have something to compare.
    pub bins: usize,
    worst: (Slot, Difference),
}

impl Agreement {
    /// One bad bin among many hardly shows in the sum, so it is tested by itself too.
    fn fails(&self) -> bool {
        is_too_large(self.chi_square, self.bins, 1)
            || is_too_large(self.worst.1.chi_square, 1, self.bins)
    }
}

impl Comparison {
    /// The weights that were compared.
    pub fn weights(&self) -> &[Weight] {
        &self.weights
    }

    /// Over all events, in a bin or not.
    pub fn total(&self) -> &Totals {
        &self.total
    }

    /// For each bin.
    pub fn bins(&self) -> impl Iterator<Item = &Totals> + Clone {
        let is_bin = |(slot, totals)| matches!(slot, &Slot::Bin(_)).then_some(totals);
        self.slots.iter().filter_map(is_bin)
    }

    /// The weight that the others are compared with where there is no truth.
    pub(super) fn standard(&self) -> usize {
        self.total.best(0..self.weights.len()).unwrap_or(0)
    }

    /// How far the weight at a place is from the truth, or else from the most precise weight. There
    /// is none without events, or between weights that are the same.
    pub fn difference(&self, totals: &Totals, place: usize) -> Option<Difference> {
        let (own, standard) = (&totals.tallies[place], self.standard());
        let heaviest = |place: usize| {
            // A run with large prescales may have left events in other bins only.
            let is_unknown = self.mixes_runs[place] || totals.tallies[place].used() == 0;
            (if is_unknown { &self.total } else { totals }).tallies[place].largest()
        };
        match totals.truth {
            Some(truth) => Difference::from_truth(own, truth, heaviest(place)),
            None => {
                let (squares, both) = (
                    totals.squares[place][standard],
                    heaviest(place).max(heaviest(standard)),
                );
                Difference::between(own, &totals.tallies[standard], squares, both)
            }
        }
    }

    pub(super) fn agreement(&self, place: usize) -> Option<Agreement> {
        let slots = self.slots.iter().filter(|_| self.binning.is_some());
        let all = slots.filter_map(|(&slot, totals)| Some((slot, self.difference(totals, place)?)));
        let all = Vec::from_iter(all);
        Some(Agreement {
            chi_square: all.iter().map(|(_, own)| own.chi_square).sum(),
            bins: all.len(),
            worst: *(all.iter()).max_by(|(_, a), (_, b)| a.chi_square.total_cmp(&b.chi_square))?,
        })
    }

    fn total_is_off(&self, place: usize) -> bool {
        let difference = self.difference(&self.total, place);
        difference.is_some_and(|difference| is_too_large(difference.chi_square, 1, 1))
    }

    /// The weights that the truth does not contradict, in the total or in the bins.
    pub(super) fn credible(&self) -> Vec<usize> {
        let is_off = |place: usize| {
            self.total_is_off(place) || self.agreement(place).is_some_and(|own| own.fails())
        };
        let places = 0..self.weights.len();
        Vec::from_iter(places.filter(|&place| self.total.truth.is_none() || !is_off(place)))
    }

    /// The sums that disagree with the truth or, without it, with the most precise weight.
    pub fn warnings(&self) -> Vec<String> {
        const CAUSES: &str = "some events have little or no chance, or an assumption fails";
        let other = match self.total.truth {
            Some(_) => "the truth".to_owned(),
            None => format!("the sum of {}", self.weights[self.standard()]),
        };
        let mut warnings = Vec::new();
        if self.total.tallies.iter().all(|tally| tally.used() == 0) {
            warnings.push("no event has a weight".to_owned());
        }
        for name in &self.total.infinite {
            warnings.push(format!(
                "a shift for `{name}` is infinite, so the sums with that event have no systematic uncertainty"
            ));
        }
        let off = (0..self.weights.len()).filter(|&place| self.total_is_off(place));
        let names = Vec::from_iter(off.map(|place| self.weights[place].to_string())).join(", ");
        if !names.is_empty() {
            warnings.push(format!(
                "the sum of {names} is over {DISAGREEMENT} standard deviations from {other}: {CAUSES}"
            ));
        }
        for (place, weight) in self.weights.iter().enumerate() {
            let failed = self.agreement(place).filter(Agreement::fails);
            if let Some((own, binning)) = failed.zip(self.binning.as_ref()) {
                warnings.push(format!(
                    "bin by bin, {weight} differs from {other}, with a χ² of {:.1} in {} and a pull of {:.1} at {} {}: {CAUSES}",
                    own.chi_square,
                    count_of(own.bins as u64, "bin"),
                    own.worst.1.pull(),
                    binning.name,
                    binning.bins.label(own.worst.0),
                ));
            }
        }
        warnings
    }
}
