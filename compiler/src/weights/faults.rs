//! The ways in which an event can contradict its setup, such as an efficiency above 1.
//!
//! Every event must be tested, but the cause is wanted only for the rare one that fails. So a weight
//! reads one condition, whether any fault holds. A second formula, the *diagnosis*, finds the first.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::acceptance::tests;
use super::range::is_probability;
use crate::circuit::{BitTest, Circuit, Comparison, Node, Op, Question, Rewrite, Rule};
use crate::expand::{Network, Overall};
use crate::setup::{Setup, Source};

/// How far an `overall` efficiency may be out of reach. It allows for fitted curves.
const OVERALL_MARGIN: f64 = 0.01;

/// One way in which an accepted event can be invalid, whatever the method.
#[derive(Clone, Copy, Debug)]
pub struct Fault {
    /// What is wrong.
    pub kind: FaultKind,
    /// Whether it is.
    pub condition: Node,
    /// The efficiency at fault.
    pub value: Node,
    /// For a leg: its block, and whether one object has the fault.
    of_object: Option<(usize, Node)>,
}

/// What is wrong in a [`Fault`].
#[derive(Clone, Copy, Debug)]
pub enum FaultKind {
    /// An efficiency is NaN or outside [0, 1].
    Efficiency(Source),
    /// The arms leave no way to reach the `overall` efficiency.
    Overall(Source),
    /// One of these observed items has its actual bit without its raw bit.
    MissingRaw(BitTest),
}

impl Fault {
    /// Whether the probabilities are at fault, and not the event's bits.
    pub(super) fn is_of_efficiency(&self) -> bool {
        !matches!(self.kind, FaultKind::MissingRaw(_))
    }
}

/// The faults that a recorded event can have, in the order of the setup.
pub(super) fn of_data(setup: &Setup, circuit: &mut Circuit, network: &Network) -> Vec<Fault> {
    let mut faults = Vec::new();
    let mut observed = BTreeMap::<Node, Vec<usize>>::new();
    for &source in &setup.network {
        let expected = network.expected[&source];
        match (&setup.firing(source).efficiency, source) {
            (Some(efficiency), _) => {
                let values = efficiency
                    .arms
                    .iter()
                    .map(|arm| arm.value)
                    .chain([efficiency.last]);
                let overall = network.overall.get(&source).copied();
                faults.extend(of_efficiency(
                    setup,
                    circuit,
                    source,
                    expected,
                    values.collect(),
                    overall,
                ));
            }
            (None, Source::Item(item)) => observed.entry(expected).or_default().push(item),
            (None, Source::Element(_)) => {}
        }
    }
    for (expected, items) in observed {
        for test in tests(Question::ActualWithoutRaw, items) {
            let wrong = circuit.apply(Op::Test(test), &[]);
            let condition = circuit.and(expected, wrong);
            let kind = FaultKind::MissingRaw(test);
            faults.push(Fault::of_event(kind, condition, Node::ZERO));
        }
    }
    faults.retain(|fault| fault.condition != Node::FALSE);
    faults
}

/// Adds the faults that only the `simulation`'s own efficiencies can have.
pub(super) fn add_simulated(
    setup: &Setup,
    circuit: &mut Circuit,
    written: &Network,
    simulation: &mut Rewrite<impl Rule>,
    faults: &mut Vec<Fault>,
) {
    let mut known = FxHashSet::from_iter(faults.iter().map(|fault| fault.condition));
    known.insert(Node::FALSE);
    for &source in &setup.network {
        let Some(efficiency) = &setup.firing(source).efficiency else {
            continue;
        };
        let values = efficiency
            .arms
            .iter()
            .map(|arm| arm.written)
            .chain([efficiency.last_written]);
        let values = Vec::from_iter(values.map(|value| simulation.of(circuit, value)));
        let overall = written.overall.get(&source).map(|&overall| Overall {
            numerator: simulation.of(circuit, overall.numerator),
            remaining: simulation.of(circuit, overall.remaining),
            ..overall
        });
        let own = of_efficiency(
            setup,
            circuit,
            source,
            written.expected[&source],
            values,
            overall,
        );
        faults.extend(
            own.into_iter()
                .filter(|fault| known.insert(fault.condition)),
        );
    }
}

/// `values` are those of the arms, the last one included.
fn of_efficiency(
    setup: &Setup,
    circuit: &mut Circuit,
    source: Source,
    expected: Node,
    values: Vec<Node>,
    overall: Option<Overall>,
) -> Vec<Fault> {
    let mut faults = Vec::new();
    for &value in &values {
        if !is_probability(circuit, value, expected) {
            let wrong = outside(circuit, value, Node::ZERO, Node::ONE);
            let (kind, condition) = (FaultKind::Efficiency(source), circuit.and(expected, wrong));
            faults.push(match setup.leg(source) {
                Some(leg) => Fault::of_objects(circuit, leg.objects, kind, condition, value),
                None => Fault::of_event(kind, condition, value),
            });
        }
    }
    if let (Some(overall), Some(&last)) = (overall, values.last()) {
        let wrong = inconsistent(circuit, &overall);
        let condition = circuit.and(expected, wrong);
        faults.push(Fault::of_event(FaultKind::Overall(source), condition, last));
    }
    faults
}

impl Fault {
    fn of_event(kind: FaultKind, condition: Node, value: Node) -> Self {
        Self {
            kind,
            condition,
            value,
            of_object: None,
        }
    }

    /// Holds if it does for any object, and has the value of the last such.
    fn of_objects(
        circuit: &mut Circuit,
        objects: usize,
        kind: FaultKind,
        of_one: Node,
        value: Node,
    ) -> Self {
        let keep_last =
            |circuit: &mut Circuit, last: &[Node]| vec![circuit.select(of_one, value, last[0])];
        Self {
            kind,
            condition: any_object(circuit, objects, of_one),
            value: circuit.fold_objects(objects, &[Node::ZERO], keep_last)[0],
            of_object: Some((objects, of_one)),
        }
    }
}

/// Whether any of the faults holds. The objects of a block are counted once for all.
pub(super) fn any<'a>(circuit: &mut Circuit, faults: impl Iterator<Item = &'a Fault>) -> Node {
    let mut blocks = BTreeMap::<usize, Node>::new();
    let mut any = Node::FALSE;
    for fault in faults {
        match fault.of_object {
            Some((objects, of_one)) => {
                let any = blocks.entry(objects).or_insert(Node::FALSE);
                *any = circuit.or(*any, of_one);
            }
            None => any = circuit.or(any, fault.condition),
        }
    }
    blocks.into_iter().fold(any, |any, (objects, of_one)| {
        let of_block = any_object(circuit, objects, of_one);
        circuit.or(any, of_block)
    })
}

/// The index of the first fault that `counts` and holds, or NaN, and its value.
pub(super) fn diagnosis(
    circuit: &mut Circuit,
    faults: &[Fault],
    counts: impl Fn(&Fault) -> bool,
) -> [Node; 2] {
    let (mut first, mut value) = (circuit.number(f64::NAN), Node::ZERO);
    for (index, fault) in faults
        .iter()
        .enumerate()
        .rev()
        .filter(|(_, fault)| counts(fault))
    {
        let index = circuit.number(index as f64);
        first = circuit.select(fault.condition, index, first);
        value = circuit.select(fault.condition, fault.value, value);
    }
    [first, value]
}

fn any_object(circuit: &mut Circuit, objects: usize, condition: Node) -> Node {
    let count = circuit.count(objects, condition);
    circuit.compare(count, Comparison::Gt, Node::ZERO)
}

fn inconsistent(circuit: &mut Circuit, overall: &Overall) -> Node {
    let (lowest, margin) = (
        circuit.number(-OVERALL_MARGIN),
        circuit.number(OVERALL_MARGIN),
    );
    let highest = circuit.apply(Op::Add, &[overall.remaining, margin]);
    outside(circuit, overall.numerator, lowest, highest)
}

/// Holds for NaN too.
fn outside(circuit: &mut Circuit, x: Node, lowest: Node, highest: Node) -> Node {
    let above = circuit.compare(x, Comparison::Ge, lowest);
    let below = circuit.compare(x, Comparison::Le, highest);
    let inside = circuit.and(above, below);
    circuit.not(inside)
}
