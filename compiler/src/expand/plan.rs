//! A plan: one way to solve each problem that comes up, and what all of them cost together.
//!
//! No single order suits all of a large menu. Often another variable splits a problem into parts that
//! are solved elsewhere anyway. To see that cheaply, the values in use have counted references: what
//! a change frees and what it adds are then found without a pass over the whole.

use rustc_hash::FxHashMap;

use super::Expansion;
use super::order::Order;
use super::problem::Problem;
use super::sketch::{Step, Value};
use super::structure::Structure;
use crate::circuit::{Circuit, Node, Op};

/// More independent parts than this are combined only as the order says.
const MOST_REARRANGED: usize = 12;

/// So many variables are tried for each problem in the first round, and twice as many in each next.
const FIRST_PIVOTS: usize = 4;

/// The plan that the sketch holds.
#[derive(Default)]
pub(super) struct Plan {
    number: u64,
    /// Of all values in use.
    pub cost: u64,
    /// The problems that it has come to, whether or not they are still in use.
    problems: Vec<Problem>,
}

impl Expansion<'_> {
    /// Plans a problem by an order. False if that costs more than `most`, or the steps run out.
    pub(super) fn plan(&mut self, problem: Problem, order: &Order, most: u64) -> bool {
        self.adopt(order);
        self.plan.number += 1;
        self.plan.cost = 0;
        self.plan.problems.clear();
        let root = self.value(problem);
        self.take(root, most)
    }

    /// Puts the value to use, unless that brings the cost above `most`, or a new problem comes too late.
    fn take(&mut self, value: Value, most: u64) -> bool {
        if value <= Value::ONE {
            return true;
        }
        self.formulas.steps += 2;
        if self.sketch[value].plan != self.plan.number {
            if let Step::Problem(problem) = self.sketch[value].step {
                self.formulas.steps += 16;
                let solved = self.solved.get(&problem).filter(|_| self.reuses);
                let next = match solved {
                    Some(&p) => Ok(self.sketch.node(self.circuit, p)),
                    None => self.check_steps().and_then(|()| self.follow(problem)),
                };
                let Ok(next) = next else { return false };
                self.sketch[value].needs[0] = next;
                self.plan.problems.push(problem);
            }
            let entry = &mut self.sketch[value];
            (entry.plan, entry.users) = (self.plan.number, 0);
        }
        if self.sketch[value].users == 0 {
            let (cost, needs) = (self.sketch[value].cost, self.sketch[value].needs);
            self.plan.cost += cost;
            let mut taken = 0;
            while taken < 3 && self.plan.cost <= most && self.take(needs[taken], most) {
                taken += 1;
            }
            if taken < 3 {
                self.plan.cost -= cost;
                needs[..taken].iter().for_each(|&need| self.release(need));
                return false;
            }
        }
        self.sketch[value].users += 1;
        true
    }

    fn release(&mut self, value: Value) {
        if value <= Value::ONE {
            return;
        }
        let entry = &mut self.sketch[value];
        entry.users -= 1;
        if entry.users == 0 {
            self.plan.cost -= entry.cost;
            let [a, b, c] = entry.needs;
            self.formulas.steps += 2;
            self.release(a);
            self.release(b);
            self.release(c);
        }
    }

    /// Tries other steps for single problems, small ones first, until that gains nothing or the
    /// steps run out. A change that costs the same is kept too, since it may open a better one.
    pub(super) fn refine(&mut self) {
        let (mut idle_rounds, mut pivots) = (0, FIRST_PIVOTS);
        while idle_rounds < 2 {
            let before = self.plan.cost;
            let mut problems = self.plan.problems.clone();
            self.formulas.steps += 4 * problems.len() as u64;
            problems.retain(|&p| {
                self.problems[p]
                    .value
                    .is_some_and(|v| self.sketch[v].users > 0)
            });
            problems.sort_by_key(|&problem| self.literals(problem).len());
            for problem in problems {
                if self.is_late() {
                    return;
                }
                self.improve(problem, pivots);
            }
            pivots = pivots.saturating_mul(2);
            idle_rounds = if self.plan.cost < before {
                0
            } else {
                idle_rounds + 1
            };
        }
    }

    /// Tries so many of the variables that come first in the order.
    fn improve(&mut self, problem: Problem, pivots: usize) {
        let value = self.value(problem);
        if self.sketch[value].users == 0 {
            return;
        }
        match self.structure(problem) {
            Structure::Independent(gate, parts) if parts.len() <= MOST_REARRANGED => {
                let parts = self.line_up(&parts);
                for together in [false, true] {
                    let all = self.combine(gate, &parts, together);
                    self.try_step(value, all);
                    for outermost in 0..parts.len() {
                        self.formulas.steps += 16 * parts.len() as u64;
                        let others = [&parts[..outermost], &parts[outermost + 1..]].concat();
                        let others = (self.combine(gate, &others, together), false);
                        let all = self.combine(gate, &[parts[outermost], others], false);
                        self.try_step(value, all);
                    }
                }
            }
            Structure::Entangled => {
                if let Some(other) = self.split_on_terms(problem) {
                    self.try_step(value, other);
                }
                let mut variables = Vec::from_iter(self.variables_of(problem));
                variables.sort_by_key(|&variable| self.rank(variable));
                self.formulas.steps += 2 * variables.len() as u64;
                for pivot in variables.into_iter().take(pivots) {
                    self.formulas.steps += 8;
                    if !self.is_late()
                        && self.awaited(problem, pivot).is_none()
                        && let Ok(other) = self.split(problem, pivot)
                    {
                        self.try_step(value, other);
                    }
                }
            }
            _ => {}
        }
    }

    /// Solves a problem's value by `other`, unless that costs more.
    fn try_step(&mut self, value: Value, other: Value) {
        let (own, before) = (self.sketch[value].needs[0], self.plan.cost);
        if own == other {
            return;
        }
        self.release(own);
        if self.take(other, before) {
            self.sketch[value].needs[0] = other;
        } else {
            self.take(own, u64::MAX);
        }
    }

    /// Adds the planned problem to the circuit.
    pub(super) fn build(&mut self, problem: Problem) -> Node {
        let root = self.value(problem);
        self.build_value(root, &mut FxHashMap::default())
    }

    fn build_value(&mut self, value: Value, built: &mut FxHashMap<Value, Node>) -> Node {
        let (step, needs) = (self.sketch[value].step, self.sketch[value].needs);
        if let Step::Node(node) | Step::Width(node) = step {
            return node;
        }
        if let Some(&node) = built.get(&value) {
            return node;
        }
        let a = self.build_value(needs[0], built);
        let b = self.build_value(needs[1], built);
        let c = match step {
            Step::Either => Node::ZERO,
            _ => self.build_value(needs[2], built),
        };
        let circuit = &mut *self.circuit;
        let node = match step {
            Step::Node(node) | Step::Width(node) => node,
            Step::Problem(problem) => {
                self.solved.entry(problem).or_insert(a);
                a
            }
            Step::Complement => circuit.complement(a),
            Step::Both => both(circuit, a, b),
            Step::Either => circuit.either(a, b),
            Step::Mix => circuit.mix(a, b, c),
            Step::MulAdd => circuit.mul_add(a, b, c),
            // Whoever reads a sum of certain cases counts on a select.
            Step::Sum
                if circuit
                    .as_certainty(a)
                    .and(circuit.as_certainty(b))
                    .is_some() =>
            {
                circuit.either(a, b)
            }
            Step::Sum => match [a, b].map(|p| (circuit.op(p), circuit.operands(p))) {
                [(Op::Both, &[p, q]), _] => circuit.mul_add(p, q, b),
                [_, (Op::Both, &[p, q])] => circuit.mul_add(p, q, a),
                _ => circuit.mul_add(Node::ONE, a, b),
            },
            Step::Mean(set) => circuit.mean_over_outcomes(set, &self.counters[set], a),
        };
        built.insert(value, node);
        node
    }
}

/// Whether a slice of a coherent set has a member is a fact of the run. As a factor of 0 or 1 it is
/// worked out once for the run, whereas a select would compare the prescales for each event.
fn both(circuit: &mut Circuit, a: Node, b: Node) -> Node {
    let compares_prescales = |p: Node| {
        circuit.as_certainty(p).is_some_and(|mut condition| {
            if circuit.op(condition) == Op::Not {
                condition = circuit.operands(condition)[0];
            }
            matches!(circuit.operands(condition), &[keep, _] if matches!(circuit.op(keep), Op::Keep(_)))
        })
    };
    let is_random = |p: Node| circuit.stage(p).event && circuit.as_certainty(p).is_none();
    if compares_prescales(a) && is_random(b) || compares_prescales(b) && is_random(a) {
        circuit.apply(Op::Mul, &[a.min(b), a.max(b)])
    } else {
        circuit.both(a, b)
    }
}
