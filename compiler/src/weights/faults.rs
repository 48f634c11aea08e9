//! The ways in which an event can contradict its setup.

use std::collections::BTreeMap;

use super::acceptance::tests;
use super::range::is_probability;
use crate::circuit::{BitTest, Circuit, Comparison, Node, Op, Question};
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

/// The faults that can occur, in the order of the setup.
pub(super) fn faults(setup: &Setup, circuit: &mut Circuit, network: &Network) -> Vec<Fault> {
    let mut faults = Vec::new();
    let mut observed = BTreeMap::<Node, Vec<usize>>::new();
    let mut add = |circuit: &mut Circuit, kind, expected, wrong, value| {
        let condition = circuit.and(expected, wrong);
        if condition != Node::FALSE {
            faults.push(Fault {
                kind,
                condition,
                value,
            });
        }
    };
    for &source in &setup.network {
        let expected = network.expected[&source];
        let Some(efficiency) = &setup.firing(source).efficiency else {
            if let Source::Item(item) = source {
                observed.entry(expected).or_default().push(item);
            }
            continue;
        };
        for value in (efficiency.arms.iter().map(|arm| arm.value)).chain([efficiency.last]) {
            if is_probability(circuit, value, expected) {
                continue;
            }
            let wrong = outside(circuit, value, Node::ZERO, Node::ONE);
            add(
                circuit,
                FaultKind::Efficiency(source),
                expected,
                wrong,
                value,
            );
        }
        if let Some(overall) = network.overall.get(&source) {
            let wrong = inconsistent(circuit, overall);
            add(
                circuit,
                FaultKind::Overall(source),
                expected,
                wrong,
                efficiency.last,
            );
        }
    }
    for (expected, items) in observed {
        for test in tests(Question::ActualWithoutRaw, items) {
            let wrong = circuit.apply(Op::Test(test), &[]);
            add(
                circuit,
                FaultKind::MissingRaw(test),
                expected,
                wrong,
                Node::ZERO,
            );
        }
    }
    faults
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
