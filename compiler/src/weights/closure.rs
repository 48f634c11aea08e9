//! What the closure test needs from a setup, beside the probabilities that weights need anyway.
//!
//! The test compares each chain's bits with its probability, among all accepted events and among
//! those of another chain. A menu of 600 chains has too many pairs to test them all, and the
//! probability of a pair is a new formula unless its chains are independent.
//!
//! So [`pairs`] chooses a limited number, first those whose chains are most likely to be tied in a
//! way that the setup does not state, and says which of them are independent.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::circuit::{BitTest, Circuit, Node, Op, Question};
use crate::setup::{Condition, Setup, Source};

/// Enough for all pairs of 45 chains.
const MOST_PAIRS: usize = 1000;

/// What the closure test reads from an event's bits. None of it depends on the run.
#[derive(Clone, Debug, Default)]
pub struct ClosureBits {
    /// The items whose actual bits are read from events, and that are not expected everywhere.
    pub limited: Vec<usize>,
    /// Numbers that are 0 or 1. First whether each chain accepts. Then two for each of the
    /// [`limited`](Self::limited) items: whether its bit is set, and whether it is set unexpectedly.
    pub numbers: Vec<Node>,
}

impl ClosureBits {
    /// `expected` has each item's expected bit, as the test of acceptance reads it.
    pub(super) fn new(
        setup: &Setup,
        circuit: &mut Circuit,
        accepts: &[Node],
        expected: &[Node],
    ) -> Self {
        let stored = setup.actual_columns().into_iter().map(|(item, _)| item);
        let limited = Vec::from_iter(stored.filter(|&item| expected[item] != Node::TRUE));
        let mut conditions = accepts.to_vec();
        for &item in &limited {
            let is_set = circuit.apply(Op::Test(BitTest::of(Question::Actual, item)), &[]);
            let is_outside = circuit.not(expected[item]);
            conditions.extend([is_set, circuit.and(is_set, is_outside)]);
        }
        let numbers = conditions.into_iter().map(|holds| circuit.certainty(holds));
        Self {
            limited,
            numbers: numbers.collect(),
        }
    }
}

/// Two chains whose overlap is tested.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    /// The chains, rising.
    pub chains: [usize; 2],
    /// Whether they share nothing random, so that their probabilities multiply.
    pub is_independent: bool,
}

impl Pair {
    /// The condition that both chains accept.
    pub fn both(&self, setup: &Setup) -> Condition {
        let stages = self.chains.iter().flat_map(|&c| &setup.chains[c].stages);
        Condition::All(stages.cloned().collect())
    }
}

/// The pairs to test. Chains that share an item, and chains that are declared near each other, come
/// first: they are the paths behind one seed, and the thresholds on one quantity.
pub fn pairs(setup: &Setup) -> Vec<Pair> {
    let mut lists = vec![Vec::new(); setup.items.len()];
    for (index, chain) in setup.chains.iter().enumerate() {
        for item in chain.items() {
            lists[item].push(index);
        }
    }
    lists.push(Vec::from_iter(0..setup.chains.len()));
    let at_distance = |distance: usize| {
        lists.iter().flat_map(move |list| {
            let later = list.iter().skip(distance);
            list.iter().zip(later).map(|(&a, &b)| [a, b])
        })
    };
    let mut chosen = FxHashSet::default();
    let candidates = (1..setup.chains.len()).flat_map(at_distance);
    let mut pairs = Vec::from_iter(
        candidates
            .filter(|&pair| chosen.insert(pair))
            .take(MOST_PAIRS),
    );
    pairs.sort_unstable();

    let draws = Draws::new(setup);
    let mut of_chain = FxHashMap::default();
    for &chain in pairs.iter().flatten() {
        (of_chain.entry(chain)).or_insert_with(|| draws.behind(&setup.chains[chain].stages));
    }
    let pair = |chains @ [a, b]: [usize; 2]| Pair {
        chains,
        is_independent: of_chain[&a].is_disjoint(&of_chain[&b]),
    };
    pairs.into_iter().map(pair).collect()
}

/// Something random that is independent of every other. A set goes by its first member.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Draw {
    Fires(Source),
    Kept(usize),
    Objects(usize),
}

struct Draws<'a> {
    setup: &'a Setup,
    /// The draw that each member of a set shares.
    shared: BTreeMap<Draw, Draw>,
}

impl<'a> Draws<'a> {
    fn new(setup: &'a Setup) -> Self {
        let kept = (setup.coherent.iter().chain(&setup.counters))
            .flat_map(|set| set.iter().map(|&i| (Draw::Kept(i), Draw::Kept(set[0]))));
        let fires = (setup.nested.iter())
            .flat_map(|set| set.iter().map(|&s| (Draw::Fires(s), Draw::Fires(set[0]))));
        Self {
            setup,
            shared: kept.chain(fires).collect(),
        }
    }

    /// All that the conditions depend on, directly or through other bits.
    fn behind(&self, conditions: &'a [Condition]) -> BTreeSet<Draw> {
        let (mut draws, mut waiting) = (BTreeSet::new(), Vec::from_iter(conditions));
        while let Some(condition) = waiting.pop() {
            condition.visit_bits(&mut |bit| {
                let source = match *bit {
                    Condition::Raw(source) => source,
                    Condition::Actual(item) => {
                        draws.insert(Draw::Kept(item));
                        Source::Item(item)
                    }
                    Condition::Has(has) => {
                        draws.insert(Draw::Objects(self.setup.has[has].objects));
                        return;
                    }
                    _ => return,
                };
                let firing = self.setup.firing(source);
                if !firing.is_observed() && draws.insert(Draw::Fires(source)) {
                    waiting.extend(firing.conditions());
                }
            });
        }
        let of_set = |draw| self.shared.get(&draw).copied().unwrap_or(draw);
        draws.into_iter().map(of_set).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::{MOST_PAIRS, pairs};

    fn is_independent(declarations: &str) -> bool {
        let setup = crate::check(&format!("setup s {{ {declarations} }}")).unwrap();
        pairs(&setup)[0].is_independent
    }

    #[test]
    fn chains_are_tied_by_whatever_is_random_in_both() {
        let halves = "item a { efficiency: 0.5 } item b { efficiency: 0.5 }";
        assert!(is_independent(halves));
        assert!(is_independent("item a; item b { requires: raw(a) }"));
        for tied in [
            &format!("{halves} coherent a, b;"),
            &format!("{halves} counter b, a;"),
            &format!("{halves} nested a, b;"),
            "item a; item b { requires: actual(a) }",
            "item a { efficiency: 0.5 } item b { efficiency: { raw(a) => 1, else => 0.5 } }",
            "element e { efficiency: 0.5 } item a { requires: e } item b { requires: !e }",
            "level L { item s; } level H { item a; item b; } chain s -> a; chain s -> b;",
            "objects m { var pt; leg l { efficiency: 0.5 } }
             item a { requires: has(l) } item b { requires: has(2 * l) }",
        ] {
            assert!(!is_independent(tied), "{tied}");
        }
    }

    #[test]
    fn a_large_menu_keeps_the_pairs_behind_one_seed() {
        let paths: String = (0..200).map(|i| format!("item p{i}; ")).collect();
        let seeds: String = (0..100).map(|i| format!("item s{i}; ")).collect();
        let chain = |i| format!("chain s{} -> p{i}; ", i % 100);
        let chains: String = (0..200).map(chain).collect();
        let text = format!("setup s {{ level L {{ {seeds} }} level H {{ {paths} }} {chains} }}");
        let pairs = pairs(&crate::check(&text).unwrap());
        let tied = pairs.iter().filter(|pair| !pair.is_independent);
        assert_eq!((pairs.len(), tied.count()), (MOST_PAIRS, 100));
    }
}
