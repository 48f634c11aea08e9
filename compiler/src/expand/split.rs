//! The probability of a formula, by splitting on one draw at a time.

use rustc_hash::FxHashMap;

use super::coherent::Sets;
use super::formula::{Draw, Formula, Gate};
use super::order::Order;
use super::structure::Structure;
use super::{Expansion, OutOfSteps};
use crate::circuit::Node;

/// One pass over a formula.
pub(super) struct Pass {
    /// Without one, each entangled part gets a search for its own.
    pub order: Option<Order>,
    /// The step at which to give up.
    pub last_step: u64,
    /// The number of problems at which to give up.
    pub most_problems: usize,
    pub solved: FxHashMap<Formula, Node>,
}

/// What solving one remaining problem costs in steps, beside the work on formulas.
const STEPS_PER_PROBLEM: u64 = 16;

/// `formula` is `hi` where `condition` holds and `lo` elsewhere. Neither reads the condition's draws.
pub(super) struct Split {
    pub condition: Formula,
    pub hi: Formula,
    pub lo: Formula,
}

impl Expansion<'_> {
    pub(super) fn solve(&mut self, formula: Formula, pass: &mut Pass) -> Result<Node, OutOfSteps> {
        if let Some(&node) = pass.solved.get(&formula) {
            return Ok(node);
        }
        self.formulas.steps += STEPS_PER_PROBLEM;
        if self.formulas.steps > pass.last_step || pass.solved.len() > pass.most_problems {
            return Err(OutOfSteps(formula));
        }
        let node = match self.structure(formula) {
            Structure::Literal(literal) => {
                let p = self.draws[literal.draw().index()].probability;
                match literal.is_set() {
                    true => p,
                    false => self.circuit.complement(p),
                }
            }
            Structure::Independent(gate, parts) => self.combine(gate, &parts, pass)?,
            Structure::Rewritten(better) => self.solve(better, pass)?,
            Structure::Entangled => match &pass.order {
                Some(order) => {
                    let draw = self.pivot(formula, order);
                    self.split(formula, draw, pass)?
                }
                None => self.search(formula, pass.last_step)?,
            },
        };
        pass.solved.insert(formula, node);
        Ok(node)
    }

    fn combine(
        &mut self,
        gate: Gate,
        parts: &[Formula],
        pass: &mut Pass,
    ) -> Result<Node, OutOfSteps> {
        let mut solved = Vec::with_capacity(parts.len());
        for &part in parts {
            let node = self.solve(part, pass)?;
            // Innermost go the parts that the run alone decides, so that they leave the loop.
            let place = self.place(part, pass.order.as_ref());
            solved.push((!self.circuit.stage(node).event, place, node));
        }
        solved.sort_unstable();
        let nodes = solved.into_iter().rev().map(|(.., node)| node);
        Ok(match gate {
            Gate::All => nodes.fold(Node::ONE, |rest, p| self.circuit.both(p, rest)),
            Gate::Any => nodes.fold(Node::ZERO, |rest, p| self.circuit.either(p, rest)),
        })
    }

    /// Where an independent part goes among the others, from the outside in. Single draws come first:
    /// their complements recur, so that each costs one operation.
    pub(super) fn place(&self, part: Formula, order: Option<&Order>) -> (bool, u32) {
        let literals = self.formulas.literals(part);
        let first = literals[0].draw();
        match order {
            Some(order) => (literals.len() > 1, order.rank(self.origin(first))),
            None => (false, first.0),
        }
    }

    fn split(&mut self, formula: Formula, draw: Draw, pass: &mut Pass) -> Result<Node, OutOfSteps> {
        let sets = self.sets_in(formula);
        if let Some(members) = sets.get(&self.number(draw)) {
            return self.split_into_slices(formula, members, pass);
        }
        let Split { condition, hi, lo } =
            self.split_with_twins(formula, draw, &sets, pass.last_step);
        let rises = (self.formulas.draws(condition)).all(|d| self.formulas.rises_with(formula, d));
        let p = self.solve(condition, pass)?;
        let (hi, lo) = (self.solve(hi, pass)?, self.solve(lo, pass)?);
        // 1 - p of several twins would lose its digits, which matters where `lo` is huge by `overall`.
        let is_either = hi == Node::ONE && self.formulas.literals(condition).len() == 1;
        if rises || is_either || self.circuit.as_certainty(p).is_some() {
            return Ok(self.circuit.mix(p, hi, lo));
        }
        let opposite = self.formulas.not(condition);
        let q = self.solve(opposite, pass)?;
        let rest = self.circuit.both(q, lo);
        Ok(self.circuit.mul_add(p, hi, rest))
    }

    /// Draws that leave the same problem when set (or when clear) are split on together, as one.
    /// Each costs a pass over the formula, so none is added after `last_step`.
    pub(super) fn split_with_twins(
        &mut self,
        formula: Formula,
        draw: Draw,
        sets: &Sets,
        last_step: u64,
    ) -> Split {
        let hi = self.formulas.given(formula, draw, true);
        let lo = self.formulas.given(formula, draw, false);
        for (gate, set, shared, mut other) in
            [(Gate::Any, true, hi, lo), (Gate::All, false, lo, hi)]
        {
            let mut twins: Vec<_> = (self.formulas.draws(formula))
                .filter(|&twin| twin != draw && !self.formulas.reads(shared, twin))
                .collect();
            twins.retain(|&twin| {
                self.formulas.steps <= last_step
                    && self.awaited(formula, twin).is_none()
                    && !sets.contains_key(&self.number(twin))
                    && self.formulas.given(formula, twin, set) == shared
            });
            if twins.is_empty() {
                continue;
            }
            let mut literals = vec![self.formulas.literal(draw, true)];
            for twin in twins {
                if self.formulas.steps > last_step {
                    break;
                }
                other = self.formulas.given(other, twin, !set);
                literals.push(self.formulas.literal(twin, true));
            }
            let condition = self.formulas.gate(gate, &literals);
            let (hi, lo) = if set {
                (shared, other)
            } else {
                (other, shared)
            };
            return Split { condition, hi, lo };
        }
        let condition = self.formulas.literal(draw, true);
        Split { condition, hi, lo }
    }

    /// A draw that must be split on before this one.
    pub(super) fn awaited(&self, formula: Formula, draw: Draw) -> Option<Draw> {
        let case = self.draws[draw.index()].remaining_case;
        (self.formulas.draws(case)).find(|&earlier| self.formulas.reads(formula, earlier))
    }
}
