//! Splits a problem on what the members of a set share.
//!
//! Members are not independent, and a set of m cannot be split on one member at a time without 2^m
//! cases. But a set has few outcomes, and given one, its members are independent again:
//!
//! - The thresholds of a `coherent` or `nested` set cut [0, 1) into m + 1 slices. The slice that ends
//!   at a member's threshold has the members whose own is at least as large. That is a fact of the
//!   run or the event, so no order of the thresholds is fixed here.
//! - The outcomes of a `counter` are known only at run time. The problem is solved once, for members
//!   that are kept with their chance in an outcome, and a loop takes the mean.
//! - The outcomes of a group of `has` decide its members, and are listed.
//!
//! Shifts are derivatives of these formulas, so they must be right to first order where thresholds
//! are equal. There, the member that was declared first counts as larger. `max` and `min` follow
//! their first argument at a tie, which is why the order of their arguments matters below.

use super::formula::{Formula, Gate, Variable};
use super::problem::Problem;
use super::sketch::Value;
use super::variable::{Kind, Outcome, Set};
use super::{Expansion, OutOfSteps};
use crate::circuit::{Comparison, Function, Label, Node, Op};

/// What a node of the circuit costs in steps.
const STEPS_PER_NODE: u64 = 24;

impl Expansion<'_> {
    pub(super) fn split_on_set(
        &mut self,
        problem: Problem,
        pivot: Variable,
        set: &Set,
    ) -> Result<Value, OutOfSteps> {
        let is_member = |&variable: &Variable| self.info(variable).set == Some(pivot);
        let members: Vec<_> = self.variables_of(problem).filter(is_member).collect();
        match set {
            Set::Thresholds { has_slope } => match self.one_stretch(problem, pivot, *has_slope) {
                Some(p) => Ok(self.sketch.node(self.circuit, p)),
                None => self.sum_slices(problem, &members),
            },
            Set::Counter(set) => {
                let stand_in = |&member: &Variable| (member, self.stand_ins[&(member, member)]);
                let rest = self.replaced(problem, &Vec::from_iter(members.iter().map(stand_in)));
                let rest = self.value(rest);
                Ok(self.sketch.mean(*set, rest))
            }
            Set::Outcomes(outcomes) => self.sum_outcomes(problem, &members, outcomes),
        }
    }

    /// Outcomes that leave the same problem are taken together.
    fn sum_outcomes(
        &mut self,
        problem: Problem,
        members: &[Variable],
        outcomes: &[Outcome],
    ) -> Result<Value, OutOfSteps> {
        let mut cases = Vec::new();
        for outcome in outcomes {
            self.check_steps()?;
            let value = |member| Formula::constant(outcome.set.binary_search(member).is_ok());
            let values = Vec::from_iter(members.iter().map(|member| (*member, value(member))));
            let rest = self.replaced(problem, &values);
            cases.push((self.value(rest), outcome.probability));
        }
        cases.sort_by_key(|&(rest, _)| rest);
        if cases.len() > 1 && cases[0].0 == cases[cases.len() - 1].0 {
            return Ok(cases[0].0);
        }
        let mut sum = Value::ZERO;
        for cases in cases.chunk_by(|a, b| a.0 == b.0) {
            let mut share = Value::ZERO;
            for &(_, p) in cases {
                let p = self.sketch.node(self.circuit, p);
                share = self.sketch.sum(p, share);
            }
            sum = self.sketch.mul_add(share, cases[0].0, sum);
        }
        Ok(sum)
    }

    fn sum_slices(&mut self, problem: Problem, members: &[Variable]) -> Result<Value, OutOfSteps> {
        let none: Vec<_> = members.iter().map(|&m| (m, Formula::FALSE)).collect();
        let rest = self.replaced(problem, &none);
        let rest = self.value(rest);
        let highest = self.largest(members.iter().map(|&m| (m, Node::TRUE)).collect());
        let width = self.circuit.complement(highest);
        let width = self.sketch.width(self.circuit, width);
        let mut sum = self.sketch.both(width, rest);
        for &top in members.iter().rev() {
            self.formulas.steps += 4 * STEPS_PER_NODE * members.len() as u64;
            self.check_steps()?;
            let (mut inside, mut below) = (Vec::new(), Vec::new());
            for &member in members {
                let reaches = self.reaches(member, top);
                inside.push((member, self.in_slice(member, top, reaches)));
                below.push((member, self.circuit.not(reaches)));
            }
            let rest = self.replaced(problem, &inside);
            let rest = self.value(rest);
            let (top_edge, bottom) = (self.threshold(top), self.largest(below));
            let width = match bottom {
                Node::ZERO => self.sketch.node(self.circuit, top_edge),
                _ => {
                    let width = self.circuit.apply(Op::Difference, &[top_edge, bottom]);
                    if let Op::Keep(item) = self.circuit.op(top_edge) {
                        self.circuit.set_label(width, Label::Slice(item));
                    }
                    self.sketch.width(self.circuit, width)
                }
            };
            sum = self.sketch.mul_add(width, rest, sum);
        }
        Ok(sum)
    }

    fn threshold(&self, member: Variable) -> Node {
        match self.info(member).kind {
            Kind::Draw(threshold) => threshold,
            _ => unreachable!("members are draws"),
        }
    }

    /// Whether the member is set in the slice that ends at the threshold of `top`.
    fn reaches(&mut self, member: Variable, top: Variable) -> Node {
        let [first, second] = [member.min(top), member.max(top)].map(|m| self.threshold(m));
        let first_is_larger = match first == second {
            true => Node::TRUE,
            false => self.circuit.compare(first, Comparison::Ge, second),
        };
        match member <= top {
            true => first_is_larger,
            false => self.circuit.not(first_is_larger),
        }
    }

    /// A draw of probability 0 or 1, and so independent of all others.
    fn in_slice(&mut self, member: Variable, top: Variable, reaches: Node) -> Formula {
        if let Node::TRUE | Node::FALSE = reaches {
            return Formula::constant(reaches == Node::TRUE);
        }
        let p = self.circuit.certainty(reaches);
        self.stand_in(member, top, Kind::Draw(p))
    }

    /// The largest threshold of the members whose condition holds, or 0.
    fn largest(&mut self, mut members: Vec<(Variable, Node)>) -> Node {
        members.sort_by_key(|&(member, _)| member);
        let mut largest = Node::ZERO;
        for (member, counts) in members.into_iter().rev() {
            let own = self.threshold(member);
            let larger = match largest {
                Node::ZERO => own,
                _ => self.circuit.apply(Op::Call(Function::Max), &[own, largest]),
            };
            largest = self.circuit.select(counts, larger, largest);
        }
        largest
    }

    /// Where the set is all that is random, the slices that count often lie side by side: if any of
    /// some members are asked for, or some and none of the others. Two thresholds then give their sum.
    fn one_stretch(&mut self, problem: Problem, set: Variable, has_slope: bool) -> Option<Node> {
        let is_decided = |v| self.info(v).traits.is_certain && self.info(v).set.is_none();
        if !(self.variables_of(problem)).all(|v| self.tie(v) == set || is_decided(v)) {
            return None;
        }
        let size = self.size(problem);
        let whole = self.written_out(problem, 64 * size)?;
        let goal = self.problems[whole].goal;
        let factors = self.formulas.under(Gate::All, &goal).to_vec();
        if (factors.iter()).all(|f| f.is_literal() && self.tie(f.variable()) == set) {
            return self.between(&factors, has_slope);
        }
        let mut members = Vec::new();
        self.alternatives(goal, Node::TRUE, &mut members, &mut (8 * size))?;
        Some(self.largest(members))
    }

    /// The probability that all these literals of members hold.
    fn between(&mut self, literals: &[Formula], has_slope: bool) -> Option<Node> {
        self.formulas.steps += STEPS_PER_NODE * literals.len() as u64;
        let (set, clear): (Vec<Formula>, Vec<_>) = literals.iter().partition(|l| l.is_set());
        let bottom = self.largest(clear.iter().map(|l| (l.variable(), Node::TRUE)).collect());
        let tops = Vec::from_iter(set.iter().map(|l| self.threshold(l.variable())));
        let smaller = |a, b| self.circuit.apply(Op::Call(Function::Min), &[b, a]);
        match tops.into_iter().reduce(smaller) {
            None => Some(self.circuit.complement(bottom)),
            Some(top) if clear.is_empty() => Some(top),
            // Where the two meet, the slope depends on which members they are of.
            Some(_) if has_slope => None,
            Some(top) if top == bottom => Some(Node::ZERO),
            Some(top) => {
                let width = self.circuit.apply(Op::Difference, &[top, bottom]);
                Some(
                    self.circuit
                        .apply(Op::Call(Function::Max), &[width, Node::ZERO]),
                )
            }
        }
    }

    /// Lists the members of which the formula asks for any, each with the condition under which it
    /// counts. None if the formula is of another form, or has more than `parts` parts.
    fn alternatives(
        &mut self,
        formula: Formula,
        mut counts: Node,
        members: &mut Vec<(Variable, Node)>,
        parts: &mut u64,
    ) -> Option<()> {
        let children = self.formulas.children(&formula).to_vec();
        *parts = parts.checked_sub(children.len() as u64)?;
        self.formulas.steps += STEPS_PER_NODE * children.len() as u64;
        match self.formulas.gate_of(formula) {
            None => {
                let member = formula.variable();
                (formula.is_set() && self.info(member).set.is_some())
                    .then(|| members.push((member, counts)))
            }
            Some(Gate::Any) => (children.iter())
                .try_for_each(|&child| self.alternatives(child, counts, members, parts)),
            Some(Gate::All) => {
                let mut random = Vec::new();
                for child in children {
                    let literals = self.formulas.literals(&child);
                    if (literals.iter()).any(|l| self.info(l.variable()).set.is_some()) {
                        random.push(child);
                    } else {
                        let holds = self.condition(child, parts)?;
                        counts = self.circuit.and(counts, holds);
                    }
                }
                match random[..] {
                    [only] => self.alternatives(only, counts, members, parts),
                    _ => None,
                }
            }
        }
    }

    /// A formula over draws of probability 0 or 1, as a condition of the circuit.
    fn condition(&mut self, formula: Formula, parts: &mut u64) -> Option<Node> {
        *parts = parts.checked_sub(1)?;
        let Some(gate) = self.formulas.gate_of(formula) else {
            let (Kind::Draw(p) | Kind::Solved(p, _)) = self.info(formula.variable()).kind else {
                return None;
            };
            let holds = self.circuit.as_certainty(p)?;
            return Some(match formula.is_set() {
                true => holds,
                false => self.circuit.not(holds),
            });
        };
        let children = self.formulas.children(&formula).to_vec();
        let holds = children.iter().map(|&child| self.condition(child, parts));
        let holds: Vec<_> = holds.collect::<Option<_>>()?;
        Some(match gate {
            Gate::All => self.circuit.all(holds),
            Gate::Any => self.circuit.any(holds),
        })
    }
}
