//! The chance that each modelled bit fires, in each of its arms.
//!
//! An `overall` needs the probabilities of its arms. They are summed here over the outcomes of the
//! earlier draws, without the compiler's expansion, so that a simulation can catch that out.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use unprescale_compiler::circuit::{Circuit, Comparison, Node, Op};
use unprescale_compiler::setup::{Condition, Efficiency, Firing, Setup, Source};

use crate::StudyError;
use crate::bits::{expected_bits, holds_if, named};

/// The most outcomes that are followed for all `overall` efficiencies of a setup.
const MAX_OUTCOMES: usize = 1 << 20;

/// How far the numerator of an `overall` may leave its range.
const MARGIN: f64 = 0.01;

/// How one item or element is drawn.
pub(super) struct Chances {
    pub expected: Node,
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
    let expected = expected_bits(setup, circuit);
    let mut builder = Builder {
        setup,
        circuit,
        done: HashMap::new(),
        outcomes: 0,
    };
    for (place, &source) in setup.network.iter().enumerate() {
        let mut chances = Chances {
            expected: expected[&source],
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

/// The probability of each set of raw bits.
type Outcomes = BTreeMap<BTreeSet<Source>, Node>;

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
        let mut outcomes = Outcomes::from([(BTreeSet::new(), Node::ONE)]);
        for (now, &source) in network[..place]
            .iter()
            .enumerate()
            .filter(|(_, source)| last_reader.contains_key(source))
        {
            self.outcomes += outcomes.len();
            if self.outcomes > MAX_OUTCOMES {
                let name = &self.setup.name_of(network[place]).text;
                return Err(StudyError::request(format!(
                    "the `overall` of `{name}` depends on too many bits to simulate: the limit is {MAX_OUTCOMES} outcomes"
                )));
            }
            outcomes = self.draw(source, outcomes, |bit| last_reader[bit] > now);
        }
        Ok(outcomes)
    }

    fn draw(
        &mut self,
        source: Source,
        before: Outcomes,
        is_read_later: impl Fn(&Source) -> bool,
    ) -> Outcomes {
        let (firing, chances) = (self.setup.firing(source), &self.done[&source]);
        let mut after = Outcomes::new();
        for (mut fired, probability) in before {
            let fire = match &firing.efficiency {
                Some(efficiency)
                    if firing
                        .requires
                        .iter()
                        .all(|requires| holds(requires, &fired)) =>
                {
                    self.circuit.select(
                        chances.expected,
                        chances.fire[arm(efficiency, &fired)],
                        Node::ZERO,
                    )
                }
                _ => Node::ZERO,
            };
            fired.retain(&is_read_later);
            let with = fired.iter().copied().chain([source]).collect();
            let miss = self.circuit.apply(Op::Sub, &[Node::ONE, fire]);
            for (fired, chance) in [(fired, miss), (with, fire)]
                .into_iter()
                .filter(|(_, chance)| *chance != Node::ZERO)
            {
                let sum = after.entry(fired).or_insert(Node::ZERO);
                *sum = self.circuit.mul_add(probability, chance, *sum);
            }
        }
        after
    }

    /// The chance to fire where no arm applies, and whether the `overall` is consistent.
    fn remaining_case(&mut self, efficiency: &Efficiency, outcomes: &Outcomes) -> (Node, Node) {
        let circuit = &mut *self.circuit;
        let (mut taken, mut remaining) = (Node::ZERO, Node::ZERO);
        for (fired, &probability) in outcomes {
            match efficiency.arms.get(arm(efficiency, fired)) {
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
    holds_if(
        condition,
        &|bit| matches!(bit, Condition::Raw(source) if fired.contains(source)),
    )
}

fn arm(efficiency: &Efficiency, fired: &BTreeSet<Source>) -> usize {
    efficiency
        .arms
        .iter()
        .take_while(|arm| !holds(&arm.condition, fired))
        .count()
}
