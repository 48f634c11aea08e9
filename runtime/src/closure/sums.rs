//! The sums that the closure test keeps, and how events enter them.
//!
//! Given that an event was accepted, a chain accepts it with the chance P(chain) / P(any chain).
//! Given that another chain accepted it, the chance is P(both) / P(the other). Either way the events
//! are independent trials, so that a few sums describe each comparison, and sums of parts add up.

use super::bits::{Survey, set_places};
use super::plan::ClosurePlan;
use super::trials::{Batch, CERTAIN, Trials};

/// A chain that accepts at most one event in this many has its events copied out for its pairs.
const SPARSE: usize = 8;

/// Columns of one length, with an entry for each event. The order is that of a [`ClosurePlan`].
#[derive(Clone, Copy, Debug)]
pub struct ClosureColumns<'a> {
    /// The probability that any chain accepts. An event is no trial where this is NaN.
    pub any: &'a [f64],
    /// The probability of each chain.
    pub chains: &'a [&'a [f64]],
    /// The probability that both chains of each dependent pair accept.
    pub joints: &'a [&'a [f64]],
    /// 0 or 1: whether each chain accepts. Then for each limited item, whether its bit is set, and
    /// whether it is set outside its region.
    pub bits: &'a [&'a [f64]],
}

/// What the closure test has counted. It takes its shape from the first events or sums that it gets.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ClosureSums {
    pub(super) events: f64,
    pub(super) accepted: f64,
    pub(super) impossible: f64,
    pub(super) comparisons: Vec<Trials>,
    /// For each limited item, its bits and those of them outside its region.
    pub(super) bits: Vec<[f64; 2]>,
}

impl ClosureSums {
    /// Counts events, and returns those that are impossible.
    pub fn add(&mut self, plan: &ClosurePlan, columns: ClosureColumns<'_>) -> Vec<usize> {
        let (chains, events) = (plan.chains.len(), columns.any.len());
        (self.comparisons).resize(chains + 2 * plan.pair_count(), Trials::default());
        self.bits.resize(plan.limited.len(), [0.0; 2]);
        let survey = Survey::new(columns.bits, chains, events);
        let (accepted, bits) = survey.counts.split_at(chains);
        for (sum, &count) in self.bits.as_flattened_mut().iter_mut().zip(bits) {
            *sum += count as f64;
        }
        let mut impossible = Vec::new();
        self.add_chains(columns, &survey.chains, &mut impossible);
        self.add_pairs(plan, columns, accepted, &mut impossible);
        impossible.sort_unstable();
        impossible.dedup();
        self.events += events as f64;
        self.impossible += impossible.len() as f64;
        impossible
    }

    /// `accepting` has the number of chains that accept each event.
    fn add_chains(
        &mut self,
        columns: ClosureColumns<'_>,
        accepting: &[f64],
        impossible: &mut Vec<usize>,
    ) {
        let any = columns.any;
        let scale = |(&any, &chains): (&f64, &f64)| {
            // Where no chain has a chance, one that accepts must still come out as impossible.
            let scale = 1.0 / if any == 0.0 { 1.0 } else { any };
            if chains > 0.0 { scale } else { f64::NAN }
        };
        let scales = &Vec::from_iter(any.iter().zip(accepting).map(scale));
        let accepted = accepting.iter().filter(|&&chains| chains > 0.0).count();
        self.accepted += accepted as f64;
        // Whether a rejected event is in the sample depends on other triggers, so it is no trial.
        // But no chain can have been certain to accept it.
        let is_suspect = |&event: &usize| accepting[event] == 0.0 && any[event] >= CERTAIN;
        let events = (0..any.len()).take_while(|_| accepted < any.len());
        let suspects = Vec::from_iter(events.filter(is_suspect));
        let chains = columns.chains.iter().zip(columns.bits);
        for (trials, (&probabilities, &outcomes)) in self.comparisons.iter_mut().zip(chains) {
            let batch = Batch {
                probabilities,
                scales,
                outcomes,
            };
            trials.add(batch, accepted, |event| impossible.push(event));
            for &event in &suspects {
                if (probabilities[event] - 1.0).abs() <= 1.0 - CERTAIN {
                    trials.add_missed();
                    impossible.push(event);
                }
            }
        }
    }

    /// `accepted` has the number of events that each chain accepts.
    fn add_pairs(
        &mut self,
        plan: &ClosurePlan,
        columns: ClosureColumns<'_>,
        accepted: &[usize],
        impossible: &mut Vec<usize>,
    ) {
        let mut samples = Vec::from_iter(accepted.iter().map(|_| None));
        let [probabilities, outcomes] = &mut [Vec::new(), Vec::new()];
        let comparisons = plan.comparisons().zip(&mut self.comparisons);
        for (index, ((chain, given), trials)) in comparisons.skip(plan.chains.len()).enumerate() {
            let Some(given) = given.filter(|&given| accepted[given] > 0) else {
                continue;
            };
            let sample =
                samples[given].get_or_insert_with(|| Sample::new(columns, given, accepted[given]));
            let joint = (index / 2).checked_sub(plan.independent.len());
            if joint.is_some() {
                sample.divide_by(columns.chains[given]);
            }
            let all = joint.map_or(columns.chains[chain], |joint| columns.joints[joint]);
            let places = sample.places.as_deref();
            let batch = Batch {
                probabilities: gather(probabilities, places, all),
                scales: &sample.scales[usize::from(joint.is_some())],
                outcomes: gather(outcomes, places, columns.bits[chain]),
            };
            let event = |trial| places.map_or(trial, |places| places[trial]);
            trials.add(batch, accepted[given], |trial| {
                impossible.push(event(trial))
            });
        }
    }

    /// Adds the sums of other events of the same setup.
    pub fn merge(&mut self, other: &Self) {
        self.events += other.events;
        self.accepted += other.accepted;
        self.impossible += other.impossible;
        if self.comparisons.is_empty() {
            self.comparisons.clone_from(&other.comparisons);
            return self.bits.clone_from(&other.bits);
        }
        for (trials, more) in self.comparisons.iter_mut().zip(&other.comparisons) {
            let (own, more) = (trials.to_numbers(), more.to_numbers());
            *trials = Trials::from_numbers(std::array::from_fn(|i| own[i] + more[i]));
        }
        let more = other.bits.as_flattened();
        for (sum, more) in self.bits.as_flattened_mut().iter_mut().zip(more) {
            *sum += more;
        }
    }

    /// The whole state, to send to another process. Every number is finite.
    pub fn to_parts(&self) -> ClosureParts {
        let comparisons = self.comparisons.iter().map(|trials| trials.to_numbers());
        let events = [self.events, self.accepted, self.impossible];
        (events, comparisons.collect(), self.bits.clone())
    }

    /// The reverse of [`to_parts`](Self::to_parts).
    pub fn from_parts(([events, accepted, impossible], comparisons, bits): ClosureParts) -> Self {
        Self {
            events,
            accepted,
            impossible,
            comparisons: comparisons.into_iter().map(Trials::from_numbers).collect(),
            bits,
        }
    }
}

/// [`ClosureSums`] as plain numbers.
pub type ClosureParts = ([f64; 3], Vec<[f64; 6]>, Vec<[f64; 2]>);

/// The events that one chain accepts.
struct Sample {
    /// Their places, if they are few. Otherwise all events are gone through.
    places: Option<Vec<usize>>,
    /// For each that is gone through, NaN if it is no trial. Else 1, and if needed 1 / P(the chain).
    scales: [Vec<f64>; 2],
}

impl Sample {
    fn new(columns: ClosureColumns<'_>, chain: usize, count: usize) -> Self {
        let (any, bits) = (columns.any, columns.bits[chain]);
        let scale = |(&any, &bit): (&f64, &f64)| if any * bit > 0.0 { 1.0 } else { f64::NAN };
        let places = (count * SPARSE <= any.len()).then(|| set_places(bits, count));
        let ones = match &places {
            Some(places) => places.iter().map(|&at| scale((&any[at], &1.0))).collect(),
            None => any.iter().zip(bits).map(scale).collect(),
        };
        let scales = [ones, Vec::new()];
        Self { places, scales }
    }

    /// Makes the second scales from the chain's probabilities, unless they are there.
    fn divide_by(&mut self, probabilities: &[f64]) {
        let [ones, reciprocals] = &mut self.scales;
        if reciprocals.is_empty() {
            let copy = &mut Vec::new();
            let probabilities = gather(copy, self.places.as_deref(), probabilities);
            reciprocals.extend(ones.iter().zip(probabilities).map(|(one, p)| one / p));
        }
    }
}

/// The entries of a column at some `places`, or else all. `copy` is room for them.
fn gather<'a>(copy: &'a mut Vec<f64>, places: Option<&[usize]>, column: &'a [f64]) -> &'a [f64] {
    let Some(places) = places else {
        return column;
    };
    copy.clear();
    copy.extend(places.iter().map(|&place| column[place]));
    copy
}
