//! Weights, scale factors and their shifts, by run and averaged, from the probabilities of the chains.

use crate::chance::Chance;
use crate::model::{Event, Row, Setup};
use crate::situation::{Cause, Chances, Reading, Situation};

/// How much larger a later chain's probability must be for Exclusion to choose it.
const TIE: f64 = 1e-9;

/// The largest probability that a weight may divide by.
const MOST: f64 = 2.0;

/// How far finite differences move a nuisance.
const STEP: f64 = 1e-4;

/// One event's results, either by run or averaged.
#[derive(Clone, Debug)]
pub struct Weights {
    /// The probability that any chain accepts the event. It means nothing if there are causes.
    pub probability: f64,
    /// The same for each chain.
    pub chains: Vec<f64>,
    /// The Inclusion weight.
    pub inclusion: f64,
    /// The Exclusion weight.
    pub exclusion: f64,
    /// The Division weight, which is 0 or NaN for a setup without `division`.
    pub division: f64,
    /// The scale factor of the event taken as simulated, or 0 if that was not asked for.
    pub scale_factor: f64,
    /// For each of [`Setup::nuisance_names`], the shifts of the four numbers above, in their order.
    /// They are good to 1e-6 of the shift plus 1e-9 of the weight.
    pub shifts: Vec<[f64; 4]>,
    /// The chain that Exclusion chooses.
    pub exclusion_chain: usize,
    /// The chain that Division chooses, if any arm holds.
    pub division_chain: Option<usize>,
    /// What is wrong with the event, whether or not it is accepted.
    pub causes: Vec<Cause>,
    /// Whether two right answers could differ: rounding decides a weight, by cancellation or at the
    /// very limit of a tie, or finite differences do not settle on a slope.
    pub delicate: bool,
}

/// All that the reference says of one event.
#[derive(Clone, Debug)]
pub struct Verdict {
    /// Whether any chain accepts it.
    pub accepted: bool,
    /// Under its own row.
    pub by_run: Weights,
    /// Over the rows of its period, or of all periods for the scale factor.
    pub averaged: Weights,
}

impl Verdict {
    /// The columns of [`Self::weights`] and [`Self::shifts`].
    pub const COLUMNS: [&str; 8] = [
        "inclusion",
        "inclusion_averaged",
        "exclusion",
        "exclusion_averaged",
        "division",
        "division_averaged",
        "scale_factor",
        "scale_factor_averaged",
    ];

    /// Weighs an event, whose run and block must be among the rows.
    pub fn of(setup: &Setup, rows: &[Row], event: &Event) -> Self {
        let own = Row::of(rows, event);
        // Expected bits and regions are free of params, so any row gives the same.
        let situation = Situation::new(setup, event, own, Reading::default());
        let chains = setup.all_chains();
        let accepts = situation.accepts(&chains);
        let mut arms = setup.division.iter();
        let arm = arms.find(|(region, _)| region.iter().all(|r| r.holds(&situation.scope)));
        let region = arm.and_then(|&(_, name)| chains.iter().position(|c| c.name == Some(name)));
        let weigh = |rows| weigh(&Mean::new(setup, event, rows, false), &accepts, region);
        Self {
            accepted: accepts.contains(&true),
            by_run: weigh(vec![(1.0, own)]),
            averaged: weigh(by_luminosity(rows, |row| row.period == own.period)),
        }
    }

    /// Adds the scale factors, for which the event's actual bits serve as its raw bits.
    pub fn with_scale_factors(mut self, setup: &Setup, rows: &[Row], event: &Event) -> Self {
        let simulated = Event {
            raw: event.actual.clone(),
            ..event.clone()
        };
        let both = [
            (&mut self.by_run, vec![(1.0, Row::of(rows, event))]),
            (&mut self.averaged, by_luminosity(rows, |_| true)),
        ];
        for (weights, rows) in both.into_iter().filter(|_| self.accepted) {
            let reading = |simulation| Mean::new(setup, &simulated, rows.clone(), simulation);
            scale(weights, &reading(false), &reading(true));
        }
        self
    }

    /// The weights and scale factors.
    pub fn weights(&self) -> [f64; 8] {
        self.columns(Weights::all)
    }

    /// Their shifts for one of [`Setup::nuisance_names`].
    pub fn shifts(&self, nuisance: usize) -> [f64; 8] {
        self.columns(|weights| weights.shifts[nuisance])
    }

    fn columns(&self, four: impl Fn(&Weights) -> [f64; 4]) -> [f64; 8] {
        let both = [four(&self.by_run), four(&self.averaged)];
        std::array::from_fn(|column| both[column % 2][column / 2])
    }
}

impl Weights {
    /// Inclusion, Exclusion, Division and the scale factor.
    pub fn all(&self) -> [f64; 4] {
        [
            self.inclusion,
            self.exclusion,
            self.division,
            self.scale_factor,
        ]
    }
}

/// The rows that pass a test and have luminosity, each with its share.
fn by_luminosity(rows: &[Row], test: impl Fn(&Row) -> bool) -> Vec<(f64, &Row)> {
    let lit = rows.iter().filter(|row| row.lumi > 0.0 && test(row));
    let total: f64 = lit.clone().map(|row| row.lumi).sum();
    lit.map(|row| (row.lumi / total, row)).collect()
}

/// One event's probabilities, averaged over some rows.
struct Mean<'a> {
    setup: &'a Setup,
    event: &'a Event,
    rows: Vec<(f64, &'a Row)>,
    simulation: bool,
    nominal: Chances,
}

impl<'a> Mean<'a> {
    fn new(
        setup: &'a Setup,
        event: &'a Event,
        rows: Vec<(f64, &'a Row)>,
        simulation: bool,
    ) -> Self {
        let mut mean = Self {
            setup,
            event,
            rows,
            simulation,
            nominal: Chances::default(),
        };
        mean.nominal = mean.chances(None);
        mean
    }

    fn situation(&self, row: &Row, moved: Option<(usize, f64)>) -> Situation<'a> {
        let simulation = self.simulation;
        Situation::new(self.setup, self.event, row, Reading { simulation, moved })
    }

    fn chances(&self, moved: Option<(usize, f64)>) -> Chances {
        let (chains, mut all) = (self.setup.all_chains(), Chances::default());
        all.chains.resize(chains.len() + 1, Chance::default());
        for &(share, row) in &self.rows {
            let own = self.situation(row, moved).chances(&chains);
            for (mean, chance) in all.chains.iter_mut().zip(own.chains) {
                *mean = *mean + Chance::exactly(share) * chance;
            }
            all.causes.extend(own.causes);
            all.impossible.extend(own.impossible);
        }
        all
    }

    /// The slope of each probability, or none if there is no telling.
    fn slopes(&self, nuisance: usize) -> Option<Vec<f64>> {
        let moves = |&(_, row): &(f64, &Row)| self.situation(row, Some((nuisance, STEP))).moves();
        if !self.rows.iter().any(moves) {
            return Some(vec![0.0; self.nominal.chains.len()]);
        }
        let points = [-2.0, -1.0, 1.0, 2.0].map(|k| self.chances(Some((nuisance, k * STEP))));
        // A remaining case that appears makes a jump.
        if (points.iter()).any(|point| point.impossible != self.nominal.impossible) {
            return None;
        }
        let slope = |(chain, nominal): (usize, &Chance)| {
            let [far_down, down, up, far_up] = points.each_ref().map(|p| p.chains[chain].value);
            let near = (up - down) / (2.0 * STEP);
            let far = (far_up - far_down) / (4.0 * STEP);
            let settled = (near - far).abs() <= 1e-6 * near.abs() + 2e-10 * nominal.value.abs();
            // The errors of the two go as the square of their steps, and cancel in this sum.
            settled.then_some((4.0 * near - far) / 3.0)
        };
        self.nominal.chains.iter().enumerate().map(slope).collect()
    }

    fn delicate(&self) -> bool {
        self.nominal.causes.is_empty() && self.nominal.chains.iter().any(|mean| mean.delicate())
    }
}

fn may_divide_by(probability: f64) -> bool {
    probability > 0.0 && probability <= MOST
}

fn weigh(mean: &Mean, accepts: &[bool], division_chain: Option<usize>) -> Weights {
    let means = Vec::from_iter(mean.nominal.chains.iter().map(|mean| mean.value));
    let (any, valid) = (accepts.len(), mean.nominal.causes.is_empty());
    let (mut best, mut on_the_edge) = (0, false);
    for chain in 1..any {
        let size = means[best].abs();
        let lead = means[chain] - means[best] - TIE * size;
        on_the_edge |= lead.abs() < 1e-13 * size;
        if lead > 0.0 {
            best = chain;
        }
    }

    // For each method, the probability that it divides by.
    let divisors = [
        Some(any),
        Some(best).filter(|&chain| accepts[chain] || means[chain] <= 0.0),
        division_chain.filter(|&chain| accepts[chain]),
    ];
    let weights = divisors.map(|divisor| match divisor {
        _ if !accepts.contains(&true) => 0.0,
        None if valid => 0.0,
        Some(place) if valid && may_divide_by(means[place]) => 1.0 / means[place],
        _ => f64::NAN,
    });

    let mut delicate = mean.delicate() || (valid && on_the_edge);
    let shifts = |nuisance: usize| {
        // A weight of 0 or NaN is its own shift.
        let mut shifts = [weights[0], weights[1], weights[2], 0.0];
        if weights.iter().any(|&weight| weight > 0.0) {
            let slopes = mean.slopes(nuisance);
            delicate |= slopes.is_none();
            for (shift, divisor) in shifts.iter_mut().zip(divisors) {
                if let (Some(place), Some(slopes)) = (divisor, &slopes) {
                    *shift *= -slopes[place] / means[place];
                }
            }
        }
        shifts
    };
    Weights {
        probability: means[any],
        chains: means[..any].to_vec(),
        inclusion: weights[0],
        exclusion: weights[1],
        division: weights[2],
        scale_factor: 0.0,
        shifts: (0..mean.setup.nuisance_names().len()).map(shifts).collect(),
        exclusion_chain: best,
        division_chain,
        causes: mean.nominal.causes.clone(),
        delicate,
    }
}

/// Fills in the scale factor of an accepted event.
fn scale(weights: &mut Weights, data: &Mean, simulation: &Mean) {
    let any = weights.chains.len();
    let [above, below] = [data, simulation].map(|mean| mean.nominal.chains[any].value);
    let valid = data.nominal.causes.is_empty()
        && simulation.nominal.causes.is_empty()
        && (above == 0.0 || may_divide_by(above))
        && may_divide_by(below);
    weights.scale_factor = if valid { above / below } else { f64::NAN };
    weights.delicate |= data.delicate() || simulation.delicate();
    for (nuisance, shifts) in weights.shifts.iter_mut().enumerate() {
        shifts[3] = f64::NAN;
        if !valid {
            continue;
        }
        match data.slopes(nuisance).zip(simulation.slopes(nuisance)) {
            Some((up, down)) => shifts[3] = (up[any] - down[any] * above / below) / below,
            None => weights.delicate = true,
        }
    }
}
