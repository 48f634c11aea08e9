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

/// The steps that one setup may spend on improving orders that work already. They are not taken
/// from its budget.
pub(super) const POLISH_STEPS: u64 = 20_000_000;

/// The share of these that a part gets. A large formula has more to gain, and each try takes longer.
fn polish_steps(operations: u64) -> u64 {
    operations * (1400 + operations / 4)
}

struct Candidate {
    order: Order,
    node: Node,
    operations: usize,
    problems: usize,
}

impl Expansion<'_> {
    pub(super) fn search(&mut self, formula: Formula, last_step: u64) -> Result<Node, OutOfSteps> {
        let orders = self.first_orders(formula);
        let mut allowance = FIRST_ALLOWANCE;
        // In rounds, so that a hopeless order cannot use up the budget before a good one is tried.
        while self.formulas.steps <= last_step {
            let mut best: Option<Candidate> = None;
            for order in &orders {
                let last_step = last_step.min(self.formulas.steps + allowance);
                best = (self.try_order(formula, order.clone(), last_step, best.as_ref())).or(best);
            }
            if let Some(best) = best {
                return Ok(self.polish(formula, best));
            }
            allowance = allowance.saturating_mul(4);
        }
        Err(OutOfSteps(formula))
    }

    /// What an order gives, unless that is worse than the best or takes too long.
    fn try_order(
        &mut self,
        formula: Formula,
        order: Order,
        last_step: u64,
        best: Option<&Candidate>,
    ) -> Option<Candidate> {
        let mut pass = Pass {
            order: Some(order),
            last_step,
            most_problems: best.map_or(usize::MAX, |best| best.problems * 17 / 16 + 8),
            solved: FxHashMap::default(),
        };
        let node = self.solve(formula, &mut pass).ok()?;
        let operations = self.circuit.operations(&[node], |_| true);
        self.formulas.steps += operations as u64;
        let candidate = Candidate {
            order: pass.order?,
            node,
            operations,
            problems: pass.solved.len(),
        };
        (best.is_none_or(|best| operations <= best.operations)).then_some(candidate)
    }

    fn polish(&mut self, formula: Formula, first: Candidate) -> Node {
        let start = self.formulas.steps;
        let steps = (self.polish_steps).min(polish_steps(first.operations as u64));
        let mut best = self.shuffle(formula, first, start + steps / 4 * 3);
        if steps > 0 && self.sets_in(formula).is_empty() {
            let order = self.refine(formula, best.order.clone(), start + steps);
            best = (self.try_order(formula, order, start + 2 * steps, Some(&best))).unwrap_or(best);
        }
        self.polish_steps = (self.polish_steps).saturating_sub(self.formulas.steps - start);
        self.formulas.steps = start;
        best.node
    }

    /// Moves one draw at a time, mostly among the early ones, which matter most.
    fn shuffle(&mut self, formula: Formula, mut best: Candidate, last_step: u64) -> Candidate {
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
            let [from, to] = [(); 2].map(|()| {
                let reach = below(count) + 1;
                below(reach)
            });
            let mut draws = best.order.draws.clone();
            let draw = draws.remove(from);
            draws.insert(to, draw);
            let order = Order::new(draws, best.order.busiest_first);
            best = (self.try_order(formula, order, last_step, Some(&best))).unwrap_or(best);
        }
        best
    }
}
