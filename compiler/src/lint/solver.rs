//! Decides whether a condition on the event and on bits can hold.
//!
//! Several warnings say that something never happens, and must be sure of it. Each random draw
//! becomes a free flag, each number is tried around the thresholds that it is compared with, and
//! all combinations are evaluated.
//!
//! Different expressions, the members of a set and most pairs of `has` are taken to vary
//! independently. That only adds cases. So "never" is certain, while "sometimes" could be wrong
//! where two things are tied, as `pt` and `2 * pt` are.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::circuit::{Circuit, Function, Node, Op};
use crate::setup::{Condition, Has, Setup, Source};

/// The nodes that one question, and all questions together, may evaluate.
const STEPS_PER_QUESTION: usize = 1 << 20;
const STEPS: usize = 1 << 25;

/// How many `has` are compared with each other, to see which imply which.
const MOST_COMPARED_HAS: usize = 256;

pub struct Solver {
    pub circuit: Circuit,
    /// The comparisons in the setup's regions, which are not looked into.
    comparisons: FxHashSet<Node>,
    /// Each raw bit, and each actual bit, over the event and one flag for each draw.
    raw: FxHashMap<Source, Node>,
    actual: Vec<Node>,
    /// Each expected bit with what it inherits, but for what it would inherit from a `has`.
    pub expected: FxHashMap<Source, Node>,
    has: Vec<Node>,
    flags: usize,
    steps: usize,
}

#[derive(PartialEq)]
pub enum Answer {
    Never,
    /// With the value that the witness has in the first such case.
    Sometimes(f64),
    Unknown,
}

impl Solver {
    pub fn new(setup: &Setup) -> Self {
        let circuit = setup.circuit.clone();
        let regions = setup
            .division
            .iter()
            .flatten()
            .map(|region| region.condition);
        let regions: Vec<_> = setup
            .network
            .iter()
            .map(|&source| setup.firing(source).expected)
            .chain(regions)
            .collect();
        let is_comparison = |node: &Node| matches!(circuit.op(*node), Op::Compare(_));
        let comparisons = circuit
            .cone(&regions)
            .into_iter()
            .filter(is_comparison)
            .collect();
        let mut solver = Self {
            circuit,
            comparisons,
            raw: FxHashMap::default(),
            actual: Vec::new(),
            expected: FxHashMap::default(),
            has: Vec::new(),
            flags: setup.flags.len(),
            steps: STEPS,
        };
        // Legs read only legs, and everything else may read them through a `has`.
        let (legs, others): (Vec<_>, Vec<_>) =
            (setup.network.iter()).partition(|&&source| setup.leg(source).is_some());
        legs.into_iter().for_each(|leg| solver.add(setup, leg));
        solver.add_has(&setup.has);
        others
            .into_iter()
            .for_each(|source| solver.add(setup, source));
        solver
    }

    fn add(&mut self, setup: &Setup, source: Source) {
        let firing = setup.firing(source);
        let fired = match &firing.efficiency {
            Some(plain) if plain.arms.is_empty() && plain.last_written == Node::ONE => Node::TRUE,
            Some(plain) if plain.arms.is_empty() && plain.last_written == Node::ZERO => Node::FALSE,
            _ => self.draw(),
        };
        let required = firing
            .requires
            .as_ref()
            .map_or(Node::TRUE, |requires| self.bits(requires));
        let raw = self.circuit.all([firing.expected, required, fired]);
        self.raw.insert(source, raw);
        let earlier = |bit| self.expected[&bit];
        let expected = firing.expected_bit(&mut self.circuit, &earlier, &|_, _| Node::TRUE);
        self.expected.insert(source, expected);
        if let Source::Item(item) = source {
            let kept = if setup.items[item].prescale == Some(1.0) {
                Node::TRUE
            } else {
                self.draw()
            };
            self.actual.push(self.circuit.and(raw, kept));
        }
    }

    /// A `has` is a flag, joined with the flags of those that ask for less.
    fn add_has(&mut self, all: &[Has]) {
        let flags: Vec<_> = all.iter().map(|_| self.draw()).collect();
        for (index, has) in all.iter().enumerate() {
            let is_impossible = has.arguments.iter().any(|(_, condition)| {
                let met = self.bits(condition);
                self.never([met])
            });
            let others = if index < MOST_COMPARED_HAS {
                MOST_COMPARED_HAS
            } else {
                0
            };
            let implied =
                (all.iter().zip(&flags).take(others)).filter(|(other, _)| implies(has, other));
            let holds = self
                .circuit
                .all(implied.map(|(_, &flag)| flag).chain([flags[index]]));
            self.has
                .push(if is_impossible { Node::FALSE } else { holds });
        }
    }

    fn draw(&mut self) -> Node {
        self.flags += 1;
        self.circuit.apply(Op::Flag(self.flags - 1), &[])
    }

    /// A condition on bits as a node.
    pub fn bits(&mut self, condition: &Condition) -> Node {
        match condition {
            Condition::Raw(source) => self.raw[source],
            Condition::Actual(item) => self.actual[*item],
            Condition::Has(has) => self.has[*has],
            Condition::Not(inner) => {
                let inner = self.bits(inner);
                self.circuit.not(inner)
            }
            Condition::All(parts) | Condition::Any(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.bits(part)).collect();
                match condition {
                    Condition::All(_) => self.circuit.all(parts),
                    _ => self.circuit.any(parts),
                }
            }
        }
    }

    /// Whether the conditions certainly never hold together.
    pub fn never(&mut self, conditions: impl IntoIterator<Item = Node>) -> bool {
        let goal = self.circuit.all(conditions);
        self.find(goal, Node::ZERO) == Answer::Never
    }

    /// Looks for a case in which `goal` holds. It is unknown if it reads a number outside a region.
    pub fn find(&mut self, goal: Node, witness: Node) -> Answer {
        if self.steps == 0 {
            return Answer::Unknown;
        }
        let cone = self
            .circuit
            .cone_until(&[goal, witness], |node| self.comparisons.contains(&node));
        self.steps = self.steps.saturating_sub(8 * cone.len());
        let Some(axes) = self.axes(&cone) else {
            return Answer::Unknown;
        };
        let cases = axes
            .values()
            .fold(1_usize, |cases, axis| cases.saturating_mul(axis.len()));
        if cases.saturating_mul(cone.len()) > STEPS_PER_QUESTION {
            return Answer::Unknown;
        }
        let mut values = FxHashMap::default();
        for mut case in 0..cases {
            self.steps = self.steps.saturating_sub(cone.len());
            for (&node, axis) in &axes {
                values.insert(node, axis[case % axis.len()]);
                case /= axis.len();
            }
            for &node in cone.iter().filter(|node| !axes.contains_key(node)) {
                let mut operands = [0.0; 3];
                for (value, operand) in operands.iter_mut().zip(self.circuit.operands(node)) {
                    *value = self
                        .circuit
                        .constant(*operand)
                        .unwrap_or_else(|| values[operand]);
                }
                values.extend(
                    self.circuit
                        .op(node)
                        .apply(operands, self.circuit.tables())
                        .map(|value| (node, value)),
                );
            }
            if values[&goal] != 0.0 {
                return Answer::Sometimes(values[&witness]);
            }
        }
        Answer::Never
    }

    /// What varies, and the values that are worth trying for each.
    fn axes(&self, cone: &[Node]) -> Option<BTreeMap<Node, Vec<f64>>> {
        let mut axes = BTreeMap::<Node, Vec<f64>>::new();
        for &node in cone {
            let threshold = match *self.circuit.operands(node) {
                [a, b] => (self.circuit.constant(b).map(|b| (a, b)))
                    .or(self.circuit.constant(a).map(|a| (b, a))),
                _ => None,
            };
            match (
                self.circuit.op(node),
                self.comparisons.contains(&node),
                threshold,
            ) {
                (_, true, Some((x, edge))) => {
                    axes.entry(x)
                        .or_insert_with(|| vec![f64::NAN, 0.0])
                        .extend([edge.next_down(), edge, edge.next_up()]);
                }
                (Op::Flag(_) | Op::ObjectFlag { .. } | Op::Test(_), ..) | (_, true, None) => {
                    _ = axes.insert(node, vec![1.0, 0.0])
                }
                (op, ..) if op.apply([0.0; 3], self.circuit.tables()).is_none() => return None,
                _ => {}
            }
        }
        for (&node, axis) in &mut axes {
            if matches!(
                self.circuit.op(node),
                Op::Call(Function::Abs | Function::Sqrt)
            ) {
                axis.retain(|&value| value >= 0.0 || value.is_nan());
            }
            // From the top, where thresholds are passed, so that most searches end at once.
            axis.sort_by(|a, b| a.is_nan().cmp(&b.is_nan()).then(b.total_cmp(a)));
            axis.dedup();
        }
        Some(axes)
    }
}

/// Whether `has` asks for all that `other` does, argument by argument.
fn implies(has: &Has, other: &Has) -> bool {
    let asked = || has.arguments.iter().take(MOST_COMPARED_HAS);
    (other.arguments.iter())
        .all(|(least, wanted)| asked().any(|(count, one)| count >= least && one == wanted))
}
