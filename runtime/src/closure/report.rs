//! What the sums of the closure test say: which comparisons fail.
//!
//! A menu has thousands of comparisons, and they depend on each other in any way. So the chance of a
//! false alarm is shared out among them (Bonferroni), which holds whatever their dependence: one half
//! among the chains, and the other among the pairs.

use super::plan::ClosurePlan;
use super::sums::ClosureSums;

/// The most that the chance is that any comparison of a sound setup fails.
const FALSE_ALARMS: f64 = 0.01;

/// The result of a closure test.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ClosureReport {
    /// The events that were tested.
    pub events: u64,
    /// Those that a chain accepts.
    pub accepted: u64,
    /// Those that the setup rules out, as a chain was certain to accept them and did not, or did and
    /// could not.
    pub impossible: u64,
    /// Each chain among all accepted events, and then pairs of chains, each both ways round.
    pub comparisons: Vec<Comparison>,
    /// The items that are not expected everywhere.
    pub items: Vec<ItemBits>,
}

/// How often a chain accepted some events, and how often the setup predicts it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The chain.
    pub chain: String,
    /// The other chain, whose events these are. Without one they are all accepted events.
    pub given: Option<String>,
    /// How many of them the chain accepted.
    pub seen: u64,
    /// How many the setup predicts.
    pub predicted: f64,
    /// The standard deviation of `seen`, if the setup is right.
    pub deviation: f64,
    /// The events that the chain was certain to accept, and did not.
    pub missed: u64,
    /// The events that the chain could not accept, and did.
    pub surplus: u64,
    /// How far `seen` is from `predicted`, without the impossible events, as a normal distribution's
    /// standard deviations would count it. It is on the safe side, and negative for too few.
    pub significance: f64,
    /// Whether that is too far for chance, among as many comparisons as there are.
    pub fails: bool,
}

/// How many of an item's actual bits count.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ItemBits {
    /// The item.
    pub item: String,
    /// The events that have its bit.
    pub set: u64,
    /// Those in which it is not expected, so that the bit does not count.
    pub outside: u64,
}

impl ClosureSums {
    /// The result, for the plan that the events were counted with.
    pub fn report(&self, plan: &ClosurePlan) -> ClosureReport {
        let comparisons = plan
            .comparisons()
            .enumerate()
            .map(|(index, (chain, given))| {
                let trials = self.comparisons.get(index).copied().unwrap_or_default();
                let alike = given.map_or(plan.chains.len(), |_| 2 * plan.pair_count());
                // Half for these, and half of that for each direction.
                let least = libm::log(FALSE_ALARMS / (4 * alike) as f64);
                let log_tail = trials.log_tail();
                let size = (-2.0 * log_tail).max(0.0).sqrt();
                Comparison {
                    chain: plan.chains[chain].clone(),
                    given: given.map(|given| plan.chains[given].clone()),
                    seen: trials.seen as u64,
                    predicted: trials.predicted,
                    deviation: trials.variance.max(0.0).sqrt(),
                    missed: trials.missed as u64,
                    surplus: trials.surplus as u64,
                    significance: if size > 0.0 {
                        size.copysign(trials.excess())
                    } else {
                        0.0
                    },
                    fails: log_tail < least,
                }
            });
        let items = plan.limited.iter().enumerate().map(|(index, item)| {
            let [set, outside] = self.bits.get(index).copied().unwrap_or_default();
            ItemBits {
                item: item.clone(),
                set: set as u64,
                outside: outside as u64,
            }
        });
        ClosureReport {
            events: self.events as u64,
            accepted: self.accepted as u64,
            impossible: self.impossible as u64,
            comparisons: comparisons.collect(),
            items: items.collect(),
        }
    }
}

impl ClosureReport {
    /// Whether no comparison fails and no event is impossible.
    pub fn closes(&self) -> bool {
        self.impossible == 0 && !self.comparisons.iter().any(|comparison| comparison.fails)
    }
}
