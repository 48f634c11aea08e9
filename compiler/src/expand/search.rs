//! The search for the order that gives the smallest circuit.
//!
//! All effort is counted in steps and all chance is seeded, so every build finds the same order.

use rustc_hash::FxHashMap;

use super::formula::Formula;
use super::order::Order;
use super::split::Pass;
use super::{Expansion, OutOfSteps};
use crate::circuit::Node;

/// The steps that each order gets in the first round. Each later round gives four times as many.
const FIRST_ALLOWANCE: u64 = 1 << 18;

/// The steps that one setup may spend on improving orders that work already.
pub(super) const POLISH_STEPS: u64 = 2_000_000;

struct Candidate {
    order: Order,
    node: Node,
    operations: usize,
}

impl Expansion<'_> {
    pub(super) fn search(&mut self, formula: Formula, last_step: u64) -> Result<Node, OutOfSteps> {
        let orders = self.first_orders(formula);
        let mut allowance = FIRST_ALLOWANCE;
        // In rounds, so that a hopeless order cannot use up the budget before a good one is tried.
        while self.formulas.steps <= last_step {
            let candidates = orders.iter().filter_map(|order| {
                let last_step = last_step.min(self.formulas.steps + allowance);
                self.attempt(formula, order.clone(), last_step)
            });
            if let Some(best) = candidates.min_by_key(|candidate| candidate.operations) {
                return Ok(self.polish(formula, best, last_step));
            }
            allowance = allowance.saturating_mul(4);
        }
        Err(OutOfSteps(formula))
    }

    fn attempt(&mut self, formula: Formula, order: Order, last_step: u64) -> Option<Candidate> {
        let mut pass = Pass {
            order: Some(order),
            last_step,
            solved: FxHashMap::default(),
        };
        let node = self.solve(formula, &mut pass).ok()?;
        Some(Candidate {
            order: pass.order?,
            node,
            operations: self.circuit.operations(&[node], |_| true),
        })
    }

    /// Moves one draw at a time, and keeps each move that does no harm.
    fn polish(&mut self, formula: Formula, mut best: Candidate, last_step: u64) -> Node {
        let start = self.formulas.steps;
        let last_step = last_step.min(start + self.polish_steps / 2);
        let count = best.order.draws.len();
        let mut state = 0x9e37_79b9_7f4a_7c15_u64;
        let mut below = |bound: usize| {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            (state >> 33) as usize % bound
        };
        for _ in 0..count * count {
            if self.formulas.steps >= last_step {
                break;
            }
            let mut draws = best.order.draws.clone();
            let draw = draws.remove(below(count));
            draws.insert(below(count), draw);
            let order = Order::new(draws, best.order.busiest_first);
            let moved = self.attempt(formula, order, last_step);
            if let Some(moved) = moved.filter(|moved| moved.operations <= best.operations) {
                best = moved;
            }
        }
        self.polish_steps = (self.polish_steps).saturating_sub(self.formulas.steps - start);
        best.node
    }
}
