//! How one item, element or leg fires: its `requires`, and its arms or its nested threshold.

use super::{Bit, Lowering, Overall};
use crate::circuit::{BitTest, Comparison, Function, Label, Node, Op, Question};
use crate::expand::OutOfSteps;
use crate::expand::formula::{Formula, Gate, Variable};
use crate::expand::problem::Problem;
use crate::setup::{Efficiency, Source};

/// A probability that holds an earlier `overall` may be a difference of terms near 1. Below this it
/// cannot be told from 0.
const ROUNDING_NOISE: f64 = 1e-14;

/// Any other remaining case occurs from this probability on. Dividing by less could overflow.
const LEAST_REMAINING: f64 = 1e-300;

impl Lowering<'_, '_> {
    /// The raw bit, or with an item and its keep probability the actual bit.
    pub(super) fn fire(&mut self, kept: Option<(usize, Node)>) -> Result<Bit, OutOfSteps> {
        let firing = self.setup.firing(self.source);
        let mut gate = self.network.expected[&self.source];
        let efficiency = match (&firing.efficiency, self.source) {
            (Some(efficiency), _) => efficiency,
            (None, Source::Item(item) | Source::Element(item)) => {
                let test = Op::Test(BitTest::of(Question::Raw, item));
                let stored = self.expansion.circuit.apply(test, &[]);
                return Ok(Bit::Certain(self.expansion.circuit.and(gate, stored)));
            }
        };
        let first_own = self.expansion.variables.len();
        let mut required = Bit::Certain(Node::TRUE);
        match (firing.requires.as_ref().map(|c| self.condition(c))).transpose()? {
            Some(Bit::Certain(holds)) => gate = self.expansion.circuit.and(gate, holds),
            Some(random) => required = random,
            None => {}
        }
        let fired = match self.nested_sets.get(&self.source) {
            Some(&set) => self.threshold(set, efficiency.last, gate)?,
            None => self.arms(efficiency, gate, kept)?,
        };
        let bit = self.join(Gate::All, &[required, fired])?;
        Ok(self.name(bit, first_own))
    }

    /// Gives the bit a variable if it depends on earlier ones, whose variables are below `first_own`.
    fn name(&mut self, bit: Bit, first_own: usize) -> Bit {
        let Bit::Random(formula) = bit else {
            return bit;
        };
        let first = self.expansion.formulas.literals(&formula)[0].variable();
        if formula.is_literal() || first.index() >= first_own {
            return bit;
        }
        Bit::Random(self.expansion.define(formula, self.source).is(true))
    }

    /// Whether a member of a nested set fires, given its `requires`.
    fn threshold(
        &mut self,
        (set, has_slope): (Variable, bool),
        value: Node,
        gate: Node,
    ) -> Result<Bit, OutOfSteps> {
        let circuit = &mut *self.expansion.circuit;
        circuit.set_label(value, Label::Efficiency(self.source, None));
        // An unexpected member's efficiency may be NaN, which would spoil the others' slices.
        let p = circuit.select(gate, value, Node::ZERO);
        // A threshold of 0 or 1 still counts where another one moves across it.
        if let Some(fires) = circuit.as_certainty(p).filter(|_| !has_slope) {
            return Ok(Bit::Certain(fires));
        }
        circuit.set_label(p, Label::Raw(self.source, None));
        let member = self.expansion.new_member(set, p, Some(self.source));
        // The gate again: a threshold of 0 reaches a slice of width 0, which can have a slope.
        let gate = if has_slope { gate } else { Node::TRUE };
        self.join(
            Gate::All,
            &[Bit::Certain(gate), Bit::Random(member.is(true))],
        )
    }

    fn arms(
        &mut self,
        efficiency: &Efficiency,
        gate: Node,
        kept: Option<(usize, Node)>,
    ) -> Result<Bit, OutOfSteps> {
        let source = self.source;
        let mut arms: Vec<_> = (efficiency.arms.iter())
            .map(|arm| Ok((self.condition(&arm.condition)?, arm.value)))
            .collect::<Result<_, _>>()?;
        let (mut last, mut case) = (efficiency.last, None);
        if efficiency.overall {
            (last, case) = self.overall(&arms, last)?;
        }
        // Where the event decides between the last arms, they are one.
        while let Some(&(Bit::Certain(holds), value)) = arms.last() {
            last = self.expansion.circuit.select(holds, value, last);
            arms.pop();
        }
        let has_arms = !arms.is_empty();
        let draw = |this: &mut Self, arm: usize, value: Node, case: Option<Problem>| {
            let arm = has_arms.then_some(arm);
            let circuit = &mut *this.expansion.circuit;
            circuit.set_label(value, Label::Efficiency(source, arm));
            let p = circuit.both(value, kept.map_or(Node::ONE, |(_, keep)| keep));
            let p = circuit.select(gate, p, Node::ZERO);
            let label = kept.map_or(Label::Raw(source, arm), |(i, _)| Label::Actual(i, arm));
            circuit.set_label(p, label);
            this.draw(p, case)
        };
        let mut fired = draw(self, arms.len(), last, case);
        for (arm, &(holds, value)) in arms.iter().enumerate().rev() {
            let own = draw(self, arm, value, None);
            let otherwise = self.not(holds);
            let by_arm = self.join(Gate::All, &[holds, own])?;
            let by_later = self.join(Gate::All, &[otherwise, fired])?;
            fired = self.join(Gate::Any, &[by_arm, by_later])?;
        }
        Ok(fired)
    }

    /// The efficiency that the remaining case gets, and that case.
    fn overall(
        &mut self,
        arms: &[(Bit, Node)],
        e: Node,
    ) -> Result<(Node, Option<Problem>), OutOfSteps> {
        let mut numerator = e;
        let mut case = Bit::Certain(Node::TRUE);
        for &(holds, value) in arms {
            let applies = self.join(Gate::All, &[case, holds])?;
            let p = self.probability_of_case(applies)?;
            let share = self.expansion.circuit.both(p, value);
            numerator = self.expansion.circuit.apply(Op::Sub, &[numerator, share]);
            let otherwise = self.not(holds);
            case = self.join(Gate::All, &[case, otherwise])?;
        }
        let remaining = self.probability_of_case(case)?;
        let case = match case {
            Bit::Certain(_) => None,
            Bit::Random(case) => Some(self.expansion.pose(case)),
        };
        let mut is_noisy = false;
        for read in Vec::from_iter(case.iter().flat_map(|&c| self.expansion.variables_of(c))) {
            let info = &mut self.expansion.variables[read.index()];
            info.is_in_overall = true;
            is_noisy |= info.remaining_case.is_some();
        }
        let circuit = &mut *self.expansion.circuit;
        let (size, least) = match is_noisy {
            true => (
                circuit.apply(Op::Call(Function::Abs), &[remaining]),
                ROUNDING_NOISE,
            ),
            false => (remaining, LEAST_REMAINING),
        };
        let least = circuit.number(least);
        let occurs = circuit.compare(size, Comparison::Ge, least);
        let quotient = circuit.apply(Op::Div, &[numerator, remaining]);
        let efficiency = circuit.select(occurs, quotient, Node::ZERO);
        let overall = Overall {
            numerator,
            remaining,
            efficiency,
        };
        self.network.overall.insert(self.source, overall);
        Ok((efficiency, case))
    }

    /// P(all chains) reads these, so they get as much care, unless they can build on earlier ones.
    fn probability_of_case(&mut self, case: Bit) -> Result<Node, OutOfSteps> {
        if let Bit::Random(formula) = case {
            let mut literals = self.expansion.formulas.literals(&formula).iter();
            let depth = |literal: &Formula| self.expansion.info(literal.variable()).depth;
            self.expansion.reuses = literals.any(|literal| depth(literal) > 2);
        }
        let p = self.probability(case);
        self.expansion.reuses = true;
        p
    }
}
