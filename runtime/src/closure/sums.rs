//! The sums that the closure test keeps, and how events enter them.
//!
//! Given that an event was accepted, a chain accepts it with the chance P(chain) / P(any chain).
//! Given that another chain accepted it, the chance is P(both) / P(the other). Either way the events
//! are independent trials, so that a few sums describe each comparison, and sums of parts add up.

use super::plan::ClosurePlan;
use super::trials::{Batch, CERTAIN, Trials};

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
    /// Counts events, and returns the first that is impossible.
    pub fn add(&mut self, plan: &ClosurePlan, columns: ClosureColumns<'_>) -> Option<usize> {
        let (chains, events) = (plan.chains.len(), columns.any.len());
        (self.comparisons).resize(chains + 2 * plan.pair_count(), Trials::default());
        self.bits.resize(plan.limited.len(), [0.0; 2]);
        let (accepts, bits) = columns.bits.split_at(chains);
        for (sum, column) in self.bits.as_flattened_mut().iter_mut().zip(bits) {
            *sum += sum_of(column);
        }
        let accepted = Accepted::new(accepts, columns.any);
        let mut impossible = vec![false; events];
        self.add_chains(columns, &accepted, &mut impossible);
        self.add_pairs(plan, columns, &accepted, &mut impossible);
        self.events += events as f64;
        self.accepted += accepted.by_any.iter().filter(|&&is| is).count() as f64;
        self.impossible += impossible.iter().filter(|&&is| is).count() as f64;
        impossible.iter().position(|&is| is)
    }

    fn add_chains(
        &mut self,
        columns: ClosureColumns<'_>,
        accepted: &Accepted,
        impossible: &mut [bool],
    ) {
        let scale = |(&any, &is_accepted): (&f64, &bool)| match is_accepted {
            true if any == 0.0 => 1.0,
            true => 1.0 / any,
            false => f64::NAN,
        };
        let scales = &Vec::from_iter(columns.any.iter().zip(&accepted.by_any).map(scale));
        // Whether a rejected event is in the sample depends on other triggers, so it is no trial.
        // But no chain can have been certain to accept it.
        let is_suspect = |&event: &usize| !accepted.by_any[event] && columns.any[event] >= CERTAIN;
        let suspects = Vec::from_iter((0..scales.len()).filter(is_suspect));
        let chains = columns.chains.iter().zip(columns.bits);
        for (trials, (&probabilities, &outcomes)) in self.comparisons.iter_mut().zip(chains) {
            let batch = Batch {
                probabilities,
                scales,
                outcomes,
            };
            trials.add(batch, |event| impossible[event] = true);
            for &event in &suspects {
                if (probabilities[event] - 1.0).abs() <= 1.0 - CERTAIN {
                    trials.add_missed();
                    impossible[event] = true;
                }
            }
        }
    }

    /// Most events have few chains, so each comparison gathers the events of its other chain.
    fn add_pairs(
        &mut self,
        plan: &ClosurePlan,
        columns: ClosureColumns<'_>,
        accepted: &Accepted,
        impossible: &mut [bool],
    ) {
        let mut gathered = [const { Vec::new() }; 3];
        let comparisons = plan.comparisons().zip(&mut self.comparisons);
        for (index, ((chain, given), trials)) in comparisons.skip(plan.chains.len()).enumerate() {
            let Some(given) = given else { continue };
            let events = accepted.by(given);
            if events.is_empty() {
                continue;
            }
            let joint = (index / 2).checked_sub(plan.independent.len());
            let [probabilities, scales, outcomes] = &mut gathered;
            gather(outcomes, events, columns.bits[chain], |bit| bit);
            if let Some(joint) = joint {
                gather(probabilities, events, columns.joints[joint], |p| p);
                gather(scales, events, columns.chains[given], f64::recip);
            } else {
                gather(probabilities, events, columns.chains[chain], |p| p);
                scales.clear();
                scales.resize(events.len(), 1.0);
            }
            let batch = Batch {
                probabilities,
                scales,
                outcomes,
            };
            trials.add(batch, |trial| impossible[events[trial] as usize] = true);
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

/// Which events the chains accept.
struct Accepted {
    by_any: Vec<bool>,
    /// The events of each chain that are trials, one chain after the other, and where each starts.
    events: Vec<u32>,
    starts: Vec<usize>,
}

impl Accepted {
    fn new(accepts: &[&[f64]], any: &[f64]) -> Self {
        let mut by_any = vec![false; any.len()];
        let (mut events, mut starts) = (Vec::new(), vec![0]);
        let mut own = vec![0; any.len()];
        for accepts in accepts {
            // Without a branch, which the processor could not predict.
            let mut count = 0;
            for (event, &bit) in (0..).zip(*accepts) {
                own[count] = event;
                count += usize::from(bit.to_bits() != 0);
            }
            for &event in &own[..count] {
                by_any[event as usize] = true;
            }
            events.extend((own[..count].iter()).filter(|&&event| any[event as usize] > 0.0));
            starts.push(events.len());
        }
        Self {
            by_any,
            events,
            starts,
        }
    }

    fn by(&self, chain: usize) -> &[u32] {
        &self.events[self.starts[chain]..self.starts[chain + 1]]
    }
}

fn gather(into: &mut Vec<f64>, events: &[u32], column: &[f64], change: impl Fn(f64) -> f64) {
    into.clear();
    into.extend(events.iter().map(|&event| change(column[event as usize])));
}

/// Several partial sums, so that the additions do not wait for each other.
fn sum_of(column: &[f64]) -> f64 {
    let (chunks, rest) = column.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for chunk in chunks {
        (0..8).for_each(|lane| sums[lane] += chunk[lane]);
    }
    sums.iter().chain(rest).sum()
}
