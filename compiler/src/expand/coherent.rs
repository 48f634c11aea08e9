//! Splitting on the number u that the members of a coherent set share.
//!
//! The keep probabilities cut [0, 1) into slices. The slice that ends at a member's keep
//! probability keeps those members whose own is at least as large. That is a fact of the run, so
//! no order of the prescales is fixed here.

use rustc_hash::FxHashMap;

use super::formula::{Draw, Formula};
use super::split::Pass;
use super::{DrawInfo, Expansion, OutOfSteps};
use crate::circuit::{Comparison, Function, Label, Node, Op};
use crate::setup::Source;

/// Members of coherent sets, by the number that they share.
pub(super) type Sets = FxHashMap<Draw, Vec<Draw>>;

impl Expansion<'_> {
    /// The coherent sets of which the formula reads several members, and these members.
    pub(super) fn sets_in(&self, formula: Formula) -> Sets {
        let mut sets = Sets::default();
        for draw in self.formulas.draws(formula) {
            let first = self.number(draw);
            if first != draw {
                let start = || Vec::from_iter(self.formulas.reads(formula, first).then_some(first));
                sets.entry(first).or_insert_with(start).push(draw);
            }
        }
        sets.retain(|_, members| members.len() > 1);
        sets
    }

    pub(super) fn split_into_slices(
        &mut self,
        formula: Formula,
        members: &[Draw],
        pass: &mut Pass,
    ) -> Result<Node, OutOfSteps> {
        let none: Vec<_> = members.iter().map(|&m| (m, Formula::FALSE)).collect();
        let rest = self.formulas.replace(formula, &none);
        let rest = self.solve(rest, pass)?;
        let keeps: Vec<_> = members.iter().map(|&member| self.keep(member)).collect();
        let highest = self.largest(&keeps);
        let width = self.circuit.complement(highest);
        let mut sum = self.circuit.both(width, rest);
        for (place, &top) in members.iter().enumerate().rev() {
            let kept: Vec<_> = (members.iter())
                .map(|&member| (member, self.kept_in_slice(member, top)))
                .collect();
            let rest = self.formulas.replace(formula, &kept);
            let rest = self.solve(rest, pass)?;
            let width = self.slice_width(&keeps, place);
            if let Source::Item(item) = self.draws[top.index()].source {
                self.circuit.set_label(width, Label::Slice(item));
            }
            sum = self.circuit.mul_add(width, rest, sum);
        }
        Ok(sum)
    }

    fn keep(&self, member: Draw) -> Node {
        self.draws[member.index()].probability
    }

    /// Of members with equal prescales, the first gets the slice and the others get none.
    fn slice_width(&mut self, keeps: &[Node], top: usize) -> Node {
        self.formulas.steps += 32 * keeps.len() as u64;
        let mut lower = Vec::new();
        for (place, &keep) in keeps.iter().enumerate().filter(|&(place, _)| place != top) {
            let comparison = if place < top {
                Comparison::Le
            } else {
                Comparison::Lt
            };
            let is_lower = self.circuit.compare(keep, comparison, keeps[top]);
            lower.push(self.circuit.select(is_lower, keep, Node::ZERO));
        }
        let bottom = self.largest(&lower);
        self.circuit.apply(Op::Difference, &[keeps[top], bottom])
    }

    fn largest(&mut self, nodes: &[Node]) -> Node {
        let larger = |a, b| self.circuit.apply(Op::Call(Function::Max), &[a, b]);
        nodes.iter().copied().reduce(larger).unwrap_or(Node::ZERO)
    }

    /// A draw of probability 0 or 1, and so independent of all others.
    fn kept_in_slice(&mut self, member: Draw, top: Draw) -> Formula {
        if member == top {
            return Formula::TRUE;
        }
        if let Some(&kept) = self.slices.get(&(member, top)) {
            return kept;
        }
        let is_kept = (self.circuit).compare(self.keep(top), Comparison::Le, self.keep(member));
        let probability = self.circuit.certainty(is_kept);
        let draw = Draw(self.draws.len() as u32);
        self.draws.push(DrawInfo {
            probability,
            number: draw,
            ..self.draws[member.index()]
        });
        let kept = self.formulas.literal(draw, true);
        self.slices.insert((member, top), kept);
        kept
    }
}
