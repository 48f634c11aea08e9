//! Feeds the runtime's closure test from an interpreted setup.
//!
//! The test is about the trigger and not about the method, so it reads the probabilities of each
//! event's own row, also where weights are averaged. It then holds for any part of a period too.

use unprescale::ClosureReport;
use unprescale::internal::{ClosureColumns, ClosurePlan, ClosureSums};
use unprescale_compiler::Compiled;
use unprescale_compiler::circuit::{Circuit, Node};
use unprescale_compiler::weights::pairs;

/// The steps that the formulas of all dependent pairs may take. Pairs that do not fit are left out.
const JOINT_BUDGET: u64 = 2_000_000;

/// The closure test of one setup.
#[derive(Debug)]
pub(super) struct ClosureTest {
    plan: ClosurePlan,
}

impl ClosureTest {
    /// Adds to `nodes` what [`add`](Self::add) reads.
    pub fn new(compiled: &Compiled, circuit: &mut Circuit, nodes: &mut Vec<Node>) -> Self {
        let Self { mut plan } = Self::of_bits(compiled, nodes);
        nodes.push(compiled.weights.inclusion.probabilities[0]);
        nodes.extend(compiled.chain_probabilities());
        let (independent, dependent): (Vec<_>, Vec<_>) =
            (pairs(&compiled.setup).into_iter()).partition(|pair| pair.is_independent);
        plan.independent = independent.iter().map(|pair| pair.chains).collect();
        let both = Vec::from_iter(dependent.iter().map(|pair| pair.both(&compiled.setup)));
        let joints = compiled.probabilities_of(circuit, &both, JOINT_BUDGET);
        for (pair, joint) in dependent.iter().zip(joints) {
            plan.dependent.extend(joint.map(|_| pair.chains));
            nodes.extend(joint);
        }
        Self { plan }
    }

    /// Only counts bits, for simulated events, which went through no prescales.
    pub fn of_bits(compiled: &Compiled, nodes: &mut Vec<Node>) -> Self {
        let (setup, bits) = (&compiled.setup, &compiled.weights.closure);
        nodes.extend(&bits.numbers[setup.chains.len()..]);
        let name = |&item: &usize| setup.items[item].name.text.clone();
        let plan = ClosurePlan {
            chains: Vec::from_iter(setup.chains.iter().map(|chain| chain.name.text.clone())),
            limited: bits.limited.iter().map(name).collect(),
            ..ClosurePlan::default()
        };
        Self { plan }
    }

    /// Counts events, and returns those that are impossible. `columns` are those of the test's nodes.
    pub fn add(
        &self,
        sums: &mut ClosureSums,
        accepts: &[&[f64]],
        columns: &[&[f64]],
        weights: &[f64],
    ) -> Vec<usize> {
        let (limited, probabilities) = columns.split_at(2 * self.plan.limited.len());
        let (any, chains, joints) = match probabilities.split_first() {
            Some((any, rest)) => {
                // An invalid event has been reported as such.
                let if_valid = |(&p, &w): (&f64, &f64)| if w.is_nan() { w } else { p };
                let (chains, joints) = rest.split_at(accepts.len());
                (
                    any.iter().zip(weights).map(if_valid).collect(),
                    chains,
                    joints,
                )
            }
            None => (vec![f64::NAN; weights.len()], &[][..], &[][..]),
        };
        let columns = ClosureColumns {
            any: &any,
            chains,
            joints,
            bits: &[accepts, limited].concat(),
        };
        sums.add(&self.plan, columns)
    }

    pub fn report(&self, sums: &ClosureSums) -> ClosureReport {
        sums.report(&self.plan)
    }
}
