//! The chance that each modelled bit fires, in each of its arms.
//!
//! An `overall` needs the probabilities of its arms. They are summed here over the outcomes of the
//! earlier draws, without the compiler's expansion, so that a simulation can catch that out.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use unprescale_compiler::circuit::{Circuit, Comparison, Node, Op};
use unprescale_compiler::expected::ExpectedBits;
use unprescale_compiler::setup::{Condition, Efficiency, Firing, Setup, Source};

use crate::StudyError;
use crate::bits::named;

/// The most outcomes that are followed for all `overall` efficiencies of a setup.
const MAX_OUTCOMES: usize = 1 << 20;

/// How far the numerator of an `overall` may leave its range.
const MARGIN: f64 = 0.01;

/// How one item, element or leg is drawn.
pub(super) struct Chances {
    pub expected: Node,
    /// Which uniform number it takes. The members of a nested set take the same.
    pub draw: usize,
    /// One for each arm, the last included. Empty for an observed item.
    pub fire: Vec<Node>,
    /// Whether an `overall` agrees with its arms.
    pub consistent: Node,
}

/// The chances of all items and elements, as nodes of `circuit`.
pub(super) fn chances(
    setup: &Setup,
    circuit: &mut Circuit,
) -> Result<HashMap<Source, Chances>, StudyError> {
    let expected = ExpectedBits::new(setup, circuit);
    let mut builder = Builder {
        setup,
        circuit,
        done: HashMap::new(),
        outcomes: 0,
    };
    let sets = setup.nested.iter();
    let firsts =
        HashMap::<_, _>::from_iter(sets.flat_map(|set| set.iter().map(|&own| (own, set[0]))));
    for (place, &source) in setup.network.iter().enumerate() {
        let first = firsts
            .get(&source)
            .and_then(|first| builder.done.get(first));
        let mut chances = Chances {
            expected: expected[source],
            draw: first.map_or(place, |first| first.draw),
            fire: Vec::new(),
            consistent: Node::TRUE,
        };
        if let Some(efficiency) = &setup.firing(source).efficiency {
            chances.fire = values(efficiency).collect();
            if efficiency.overall {
                let outcomes = builder.outcomes_before(place)?;
                (chances.fire[efficiency.arms.len()], chances.consistent) =
                    builder.remaining_case(efficiency, &outcomes);
            }
        }
        builder.done.insert(source, chances);
    }
    Ok(builder.done)
}

/// The efficiencies as they are written.
pub(super) fn values(efficiency: &Efficiency) -> impl Iterator<Item = Node> {
    efficiency
        .arms
        .iter()
        .map(|arm| arm.value)
        .chain([efficiency.last])
}

/// What has happened so far.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Outcome {
    fired: BTreeSet<Source>,
    /// The members of nested sets that are yet to come, and whose efficiency is above their set's number.
    above: BTreeSet<Source>,
}

/// The probability of each outcome.
type Outcomes = BTreeMap<Outcome, Node>;

struct Builder<'a> {
    setup: &'a Setup,
    circuit: &'a mut Circuit,
    done: HashMap<Source, Chances>,
    outcomes: usize,
}

impl Builder<'_> {
    /// The outcomes of the raw bits that the arms at this place of the network read. A bit is
    /// forgotten after its last reader, which merges outcomes.
    fn outcomes_before(&mut self, place: usize) -> Result<Outcomes, StudyError> {
        let network = &self.setup.network[..=place];
        let mut last_reader = HashMap::from([(network[place], place)]);
        for (reader, source) in network.iter().enumerate().rev() {
            if last_reader.contains_key(source) {
                parents(self.setup.firing(*source))
                    .for_each(|parent| _ = last_reader.entry(parent).or_insert(reader));
            }
        }
        let mut outcomes = Outcomes::from([(Outcome::default(), Node::ONE)]);
        for (now, &source) in network[..place]
            .iter()
            .enumerate()
            .filter(|(_, source)| last_reader.contains_key(source))
        {
            let set = self.setup.nested.iter().find(|set| set.contains(&source));
            let members = set.into_iter().flatten().copied();
            let members = Vec::from_iter(members.filter(|own| last_reader.contains_key(own)));
            let opens_set = members.first() == Some(&source);
            let doublings = if opens_set { members.len().min(24) } else { 0 };
            self.outcomes += outcomes.len() << doublings;
            if self.outcomes > MAX_OUTCOMES {
                let name = &self.setup.name_of(network[place]).text;
                return Err(StudyError::request(format!(
                    "the `overall` of `{name}` depends on too many bits to simulate: the limit is {MAX_OUTCOMES} outcomes"
                )));
            }
            if opens_set {
                outcomes = self.draw_set(&members, &outcomes);
            }
            outcomes = self.draw(source, set.is_some(), outcomes, |bit| {
                last_reader[bit] > now
            });
        }
        Ok(outcomes)
    }

    /// Splits each outcome by the members that are above the number of their nested set. That number
    /// lies between the smallest efficiency of those that are, and the largest of the rest.
    fn draw_set(&mut self, members: &[Source], before: &Outcomes) -> Outcomes {
        let circuit = &mut *self.circuit;
        let mut slices = vec![(BTreeSet::new(), Node::ZERO, Node::ONE)];
        for member in members {
            let chances = &self.done[member];
            let own = circuit.select(chances.expected, chances.fire[0], Node::ZERO);
            for (above, low, high) in std::mem::take(&mut slices) {
                let with = above.iter().chain([member]).copied().collect();
                slices.push((with, low, circuit.clamp(own, Node::ZERO, high)));
                slices.push((above, circuit.clamp(own, low, Node::ONE), high));
            }
        }
        let mut after = Outcomes::new();
        for (above, low, high) in slices {
            let width = circuit.apply(Op::Sub, &[high, low]);
            let width = circuit.clamp(width, Node::ZERO, Node::ONE);
            for (outcome, &probability) in before {
                let mut outcome = outcome.clone();
                outcome.above.extend(&above);
                after.insert(outcome, circuit.both(probability, width));
            }
        }
        after
    }

    fn draw(
        &mut self,
        source: Source,
        is_nested: bool,
        before: Outcomes,
        is_read_later: impl Fn(&Source) -> bool,
    ) -> Outcomes {
        let (firing, chances) = (self.setup.firing(source), &self.done[&source]);
        let mut after = Outcomes::new();
        for (mut outcome, probability) in before {
            let is_above = outcome.above.remove(&source);
            let possible = firing.requires.iter().all(|own| holds(own, &outcome.fired));
            let fire = match firing.efficiency.as_ref().filter(|_| possible) {
                Some(_) if is_nested && is_above => Node::ONE,
                Some(efficiency) if !is_nested => {
                    let chance = chances.fire[arm(efficiency, &outcome.fired)];
                    self.circuit.select(chances.expected, chance, Node::ZERO)
                }
                _ => Node::ZERO,
            };
            outcome.fired.retain(&is_read_later);
            let mut with = outcome.clone();
            with.fired.insert(source);
            let miss = self.circuit.apply(Op::Sub, &[Node::ONE, fire]);
            for (outcome, chance) in [(outcome, miss), (with, fire)]
                .into_iter()
                .filter(|(_, chance)| *chance != Node::ZERO)
            {
                let sum = after.entry(outcome).or_insert(Node::ZERO);
                *sum = self.circuit.mul_add(probability, chance, *sum);
            }
        }
        after
    }

    /// The chance to fire where no arm applies, and whether the `overall` is consistent.
    fn remaining_case(&mut self, efficiency: &Efficiency, outcomes: &Outcomes) -> (Node, Node) {
        let circuit = &mut *self.circuit;
        let (mut taken, mut remaining) = (Node::ZERO, Node::ZERO);
        for (outcome, &probability) in outcomes {
            match efficiency.arms.get(arm(efficiency, &outcome.fired)) {
                Some(arm) => taken = circuit.mul_add(probability, arm.value, taken),
                None => remaining = circuit.apply(Op::Add, &[remaining, probability]),
            }
        }
        let numerator = circuit.apply(Op::Sub, &[efficiency.last, taken]);
        let (least, margin) = (circuit.number(-MARGIN), circuit.number(MARGIN));
        let most = circuit.apply(Op::Add, &[remaining, margin]);
        let within = [
            circuit.compare(numerator, Comparison::Ge, least),
            circuit.compare(numerator, Comparison::Le, most),
        ];
        // A weight may use a value just outside [0, 1], but no draw can have it.
        let share = circuit.apply(Op::Div, &[numerator, remaining]);
        let share = circuit.clamp(share, Node::ZERO, Node::ONE);
        let occurs = circuit.compare(remaining, Comparison::Gt, Node::ZERO);
        (
            circuit.select(occurs, share, Node::ZERO),
            circuit.all(within),
        )
    }
}

fn parents(firing: &Firing) -> impl Iterator<Item = Source> {
    let arms = firing
        .efficiency
        .iter()
        .flat_map(|efficiency| &efficiency.arms);
    named(firing.requires.iter().chain(arms.map(|arm| &arm.condition)))
        .0
        .into_iter()
}

/// The language lets an `overall` depend on raw bits alone.
fn holds(condition: &Condition, fired: &BTreeSet<Source>) -> bool {
    condition.holds(&|bit| matches!(bit, Condition::Raw(source) if fired.contains(source)))
}

fn arm(efficiency: &Efficiency, fired: &BTreeSet<Source>) -> usize {
    efficiency
        .arms
        .iter()
        .take_while(|arm| !holds(&arm.condition, fired))
        .count()
}
