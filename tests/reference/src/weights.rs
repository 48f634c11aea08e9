//! The three methods, by run and averaged, from the probabilities of the chains.

use crate::enumerate::{Chance, Situation};
use crate::model::{Event, Row, Setup};

/// How much larger a later chain's probability must be for Exclusion to choose it.
const TIE: f64 = 1e-9;

/// Why an accepted event is invalid by every method, with the unit at fault.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// An efficiency is NaN or outside [0, 1].
    Efficiency(usize),
    /// An `overall` contradicts its arms.
    Overall(usize),
    /// An observed item has its actual bit without its raw bit.
    ActualWithoutRaw(usize),
}

/// One event's results, either by run or averaged.
#[derive(Clone, Debug)]
pub struct Weights {
    /// The probability that any chain accepts the event. It means nothing if there are causes.
    pub probability: f64,
    /// The Inclusion weight.
    pub inclusion: f64,
    /// The Exclusion weight.
    pub exclusion: f64,
    /// The Division weight, which is 0 or NaN for a setup without `division`.
    pub division: f64,
    /// The chain that Exclusion chooses.
    pub exclusion_chain: usize,
    /// The chain that Division chooses, if any arm holds.
    pub division_chain: Option<usize>,
    /// What is wrong with the event, whether or not it is accepted.
    pub causes: Vec<Cause>,
    /// Whether rounding decides a weight, by cancellation or at the very limit of a tie.
    pub delicate: bool,
}

/// All that the reference says of one event.
#[derive(Clone, Debug)]
pub struct Verdict {
    /// Whether any chain accepts it.
    pub accepted: bool,
    /// Under its own row.
    pub by_run: Weights,
    /// Over the rows of its period.
    pub averaged: Weights,
}

impl Verdict {
    /// The columns of [`Self::weights`].
    pub const COLUMNS: [&str; 6] = [
        "inclusion",
        "inclusion_averaged",
        "exclusion",
        "exclusion_averaged",
        "division",
        "division_averaged",
    ];

    /// Weighs an event, whose run and block must be among the rows.
    pub fn of(setup: &Setup, rows: &[Row], event: &Event) -> Self {
        let begun = rows
            .iter()
            .filter(|row| row.run == event.run && row.block <= event.block);
        let own = begun
            .max_by_key(|row| row.block)
            .expect("the event has a row");
        let period: Vec<(f64, &Row)> = rows
            .iter()
            .filter(|row| row.period == own.period && row.lumi > 0.0)
            .map(|row| (row.lumi, row))
            .collect();

        // Expected bits and regions are free of params, so any row gives the same.
        let situation = Situation::new(setup, event, own);
        let actual: Vec<bool> = (0..setup.units.len())
            .map(|i| setup.units[i].unstored || (situation.expected[i] && event.actual[i]))
            .collect();
        let chains = setup.all_chains();
        let accepts: Vec<bool> = chains.iter().map(|chain| chain.accepts(&actual)).collect();
        let mut arms = setup.division.iter();
        let arm =
            arms.find(|(region, _)| region.as_ref().is_none_or(|r| r.holds(&situation.scope)));
        let region = arm.and_then(|&(_, name)| chains.iter().position(|c| c.name == Some(name)));
        Self {
            accepted: accepts.contains(&true),
            by_run: weigh(setup, event, &[(1.0, own)], &accepts, region),
            averaged: weigh(setup, event, &period, &accepts, region),
        }
    }

    /// The six weights.
    pub fn weights(&self) -> [f64; 6] {
        let (run, mean) = (&self.by_run, &self.averaged);
        [
            run.inclusion,
            mean.inclusion,
            run.exclusion,
            mean.exclusion,
            run.division,
            mean.division,
        ]
    }
}

fn weigh(
    setup: &Setup,
    event: &Event,
    rows: &[(f64, &Row)],
    accepts: &[bool],
    division_chain: Option<usize>,
) -> Weights {
    let chains = setup.all_chains();
    let total: f64 = rows.iter().map(|(lumi, _)| lumi).sum();
    let mut means = vec![Chance::default(); chains.len() + 1];
    let mut causes = Vec::new();
    for &(lumi, row) in rows {
        let situation = Situation::new(setup, event, row);
        for (mean, chance) in means.iter_mut().zip(situation.probabilities(&chains)) {
            *mean = *mean + Chance::exactly(lumi / total) * chance;
        }
        causes.extend(situation.causes);
    }

    let probability = means[chains.len()].value;
    let (mut best, mut on_the_edge) = (0, false);
    for chain in 1..chains.len() {
        let size = means[best].value.abs();
        let lead = means[chain].value - means[best].value - TIE * size;
        on_the_edge |= lead.abs() < 1e-13 * size;
        if lead > 0.0 {
            best = chain;
        }
    }

    let inverse = |probability: f64| {
        if probability > 0.0 {
            1.0 / probability
        } else {
            f64::NAN
        }
    };
    let through = |chain: usize| {
        if accepts[chain] {
            inverse(means[chain].value)
        } else {
            0.0
        }
    };
    let judged = |weight: f64| match (accepts.contains(&true), causes.is_empty()) {
        (false, _) => 0.0,
        (true, false) => f64::NAN,
        (true, true) => weight,
    };
    Weights {
        probability,
        inclusion: judged(inverse(probability)),
        exclusion: judged(if means[best].value > 0.0 {
            through(best)
        } else {
            f64::NAN
        }),
        division: judged(division_chain.map_or(0.0, through)),
        exclusion_chain: best,
        division_chain,
        delicate: causes.is_empty() && (on_the_edge || means.iter().any(|mean| mean.delicate())),
        causes,
    }
}
