//! The Inclusion probability as a sum over raw patterns, for averages.
//!
//! An average over the rows of a run table costs an event one formula for each row. Where turn-ons
//! are smooth, no two events have the same probability, so nothing can be remembered for them.
//!
//! But the chance to pass the prescales, given which efficiencies have fired, does not depend on the
//! event. These are the paper's subpatterns. The runtime remembers that chance's mean for each
//! pattern, and an event needs only its patterns and their probabilities. Those are few where
//! thresholds are `nested`: m of them fire in the order of their efficiencies, in m + 1 patterns.

use std::collections::BTreeMap;

use crate::circuit::{BitTest, Circuit, Comparison, Node, Op, Question};
use crate::setup::{Efficiency, Firing, Setup, Source};

/// The most draws. The runtime has a place for each of their patterns.
const MOST_DRAWS: usize = 16;

/// The most patterns that one event can have.
const MOST_PATTERNS: usize = 128;

/// The most items and elements. The setup is expanded a second time, which must stay quick.
const MOST_SOURCES: usize = 64;

/// Adding this leaves a pattern in the low bits of an `f64`.
const KEY_BASE: f64 = (1_u64 << 52) as f64;

/// P(all chains) as the sum, over an event's patterns, of their shares times `given_draws`.
#[derive(Clone, Debug)]
pub struct RawPatterns {
    /// Whose each draw is. Draw `i` is bit `i` of a pattern.
    pub draws: Vec<Source>,
    /// For each of an event's patterns, its share and then 2^52 plus its bits. They read no run. The
    /// first share is NaN where an efficiency is invalid.
    pub patterns: Vec<Node>,
    /// The probability in a run, where [`Op::Given`] is 1 for a draw that has fired and else 0. It
    /// reads nothing else of the event.
    pub given_draws: Node,
}

/// What the event decides of a draw.
#[derive(Clone, Copy, PartialEq)]
enum Draw {
    /// It fires where this condition holds.
    Certain(Node),
    /// It fires with this chance. Those of one group share a uniform number.
    Random { chance: Node, group: usize },
}

/// A setup in which all that reads the event has become a draw.
pub(crate) struct Drawn {
    pub setup: Setup,
    draws: Vec<(Source, Draw)>,
}

/// Whether a setup is of a kind whose patterns can be listed.
pub(crate) fn may_apply(setup: &Setup) -> bool {
    let has_overall =
        |&source: &Source| (setup.firing(source).efficiency.iter()).any(|e| e.overall);
    setup.objects.is_empty()
        && setup.network.len() <= MOST_SOURCES
        && !setup.network.iter().any(has_overall)
}

impl Drawn {
    /// `None` if there are too many draws or patterns, or an efficiency reads a param.
    pub fn new(
        mut setup: Setup,
        circuit: &mut Circuit,
        expected: impl Fn(Source) -> Node,
    ) -> Option<Self> {
        let nested = std::mem::take(&mut setup.nested);
        let mut draws = Vec::new();
        for source in setup.network.clone() {
            let set = nested.iter().position(|set| set.contains(&source));
            let firing = match source {
                Source::Item(item) => &mut setup.items[item].firing,
                Source::Element(element) => &mut setup.elements[element].firing,
            };
            firing.expected = expected(source);
            if let (None, Source::Item(item)) = (&firing.efficiency, source) {
                let raw = circuit.apply(Op::Test(BitTest::of(Question::Raw, item)), &[]);
                firing.expected = circuit.and(firing.expected, raw);
                firing.efficiency = Some(Efficiency {
                    arms: Vec::new(),
                    last: Node::ONE,
                    last_written: Node::ONE,
                    overall: false,
                    span: setup.name.span,
                });
            }
            draw(circuit, (source, firing), (set, nested.len()), &mut draws);
        }
        let drawn = Self { setup, draws };
        let groups = drawn.groups();
        let patterns =
            (groups.iter()).fold(1_usize, |all, group| all.saturating_mul(group.len() + 1));
        let reads_run = groups
            .iter()
            .flatten()
            .any(|&(chance, _)| circuit.stage(chance).run);
        (drawn.draws.len() <= MOST_DRAWS && patterns <= MOST_PATTERNS && !reads_run)
            .then_some(drawn)
    }

    /// The chance and the place of each random draw, by group.
    fn groups(&self) -> Vec<Vec<(Node, usize)>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (place, &(_, draw)) in self.draws.iter().enumerate() {
            if let Draw::Random { chance, group } = draw {
                groups.entry(group).or_default().push((chance, place));
            }
        }
        groups.into_values().collect()
    }

    /// Lists an event's patterns. `given_draws` is P(all chains) of [`setup`](Self::setup).
    pub fn finish(self, circuit: &mut Circuit, given_draws: Node, is_invalid: Node) -> RawPatterns {
        let mut certain = circuit.number(KEY_BASE);
        for (place, &(_, draw)) in self.draws.iter().enumerate() {
            if let Draw::Certain(condition) = draw {
                let bit = bit(circuit, place);
                let set = circuit.apply(Op::Add, &[certain, bit]);
                certain = circuit.select(condition, set, certain);
            }
        }
        let mut patterns = vec![[Node::ONE, certain]];
        for group in self.groups() {
            let members = group
                .into_iter()
                .map(|(chance, place)| [chance, bit(circuit, place)]);
            let mut members = Vec::from_iter(members);
            sort_by_falling_chance(circuit, &mut members);
            // As the group's number falls from 1 to 0, one member after another fires.
            let (mut above, mut finer) = (Node::ONE, Vec::new());
            for [chance, bit] in members.into_iter().chain([[Node::ZERO; 2]]) {
                let width = circuit.apply(Op::Sub, &[above, chance]);
                for [share, bits] in &mut patterns {
                    finer.push([circuit.both(*share, width), *bits]);
                    *bits = circuit.apply(Op::Add, &[*bits, bit]);
                }
                above = chance;
            }
            patterns = finer;
        }
        let nan = circuit.number(f64::NAN);
        patterns[0][0] = circuit.select(is_invalid, nan, patterns[0][0]);
        RawPatterns {
            draws: self.draws.into_iter().map(|(source, _)| source).collect(),
            patterns: patterns.concat(),
            given_draws,
        }
    }
}

/// Replaces by draws all that a raw bit reads of the event. `set` is its nested set among so many.
fn draw(
    circuit: &mut Circuit,
    (source, firing): (Source, &mut Firing),
    (set, sets): (Option<usize>, usize),
    draws: &mut Vec<(Source, Draw)>,
) {
    let expected = std::mem::replace(&mut firing.expected, Node::TRUE);
    let mut has_constant = false;
    if let Some(efficiency) = &mut firing.efficiency {
        let arms = efficiency.arms.iter_mut().map(|arm| &mut arm.value);
        for value in arms.chain([&mut efficiency.last]) {
            if set.is_none() && circuit.constant(*value).is_some() {
                has_constant = true;
                continue;
            }
            let chance = circuit.select(expected, *value, Node::ZERO);
            let group = set.unwrap_or(sets + draws.len());
            *value = circuit.apply(Op::Given(draws.len()), &[]);
            draws.push((source, Draw::Random { chance, group }));
        }
    }
    if has_constant && expected != Node::TRUE {
        let known = draws
            .iter()
            .position(|own| own.1 == Draw::Certain(expected));
        let given = circuit.apply(Op::Given(known.unwrap_or(draws.len())), &[]);
        draws.extend(known.is_none().then_some((source, Draw::Certain(expected))));
        firing.expected = circuit.compare(given, Comparison::Gt, Node::ZERO);
    }
}

fn bit(circuit: &mut Circuit, place: usize) -> Node {
    circuit.number(f64::from(1_u32 << place))
}

/// Batcher's merge sort, which makes the same comparisons for every event.
fn sort_by_falling_chance(circuit: &mut Circuit, members: &mut [[Node; 2]]) {
    let count = members.len();
    let halving =
        |from: usize| std::iter::successors(Some(from), |&gap| (gap > 1).then_some(gap / 2));
    for sorted in (0..)
        .map(|power| 1 << power)
        .take_while(|&sorted| sorted < count)
    {
        for gap in halving(sorted) {
            let starts = (gap % sorted..count).step_by(2 * gap);
            for low in starts.flat_map(|start| start..start + gap) {
                let high = low + gap;
                if high < count && low / (2 * sorted) == high / (2 * sorted) {
                    let (a, b) = (members[low], members[high]);
                    let swaps = circuit.compare(a[0], Comparison::Lt, b[0]);
                    members[low] = [0, 1].map(|part| circuit.select(swaps, b[part], a[part]));
                    members[high] = [0, 1].map(|part| circuit.select(swaps, a[part], b[part]));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A network that sorts all lists of two values sorts any list.
    #[test]
    fn the_sort_sorts() {
        let mut circuit = Circuit::default();
        for count in 0..=11 {
            for list in 0..1 << count {
                let chance = |at: usize| [Node::ZERO, Node::ONE][list >> at & 1];
                let mut members = Vec::from_iter((0..count).map(|at| [chance(at); 2]));
                sort_by_falling_chance(&mut circuit, &mut members);
                let ones = members.iter().take_while(|own| **own == [Node::ONE; 2]);
                assert_eq!(ones.count(), list.count_ones() as usize);
            }
        }
    }
}
