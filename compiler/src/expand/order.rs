//! Orders: rules that say how to go on with any problem that comes up.

use std::cmp::Reverse;

use super::formula::{Gate, Variable};
use super::problem::Problem;
use super::sketch::Value;
use super::structure::Structure;
use super::{Expansion, OutOfSteps};

#[derive(Clone, Debug, Default)]
pub(super) struct Order {
    /// The first of these that a problem has is split on. Those that are not listed come last.
    pub variables: Vec<Variable>,
    pub style: Style,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Style {
    /// Take the variable that most terms read, and let the rank only break ties.
    pub busiest_first: bool,
    /// Split on terms wherever that can be done.
    pub terms_first: bool,
    /// Of independent parts, combine the single draws among themselves first.
    pub draws_together: bool,
}

impl Expansion<'_> {
    /// Makes the order the one that [`follow`](Self::follow) follows.
    pub(super) fn adopt(&mut self, order: &Order) {
        for variable in &self.order.variables {
            self.ranks[variable.index()] = u32::MAX;
        }
        for (rank, variable) in (0..).zip(&order.variables) {
            self.ranks[variable.index()] = rank;
        }
        self.formulas.steps += order.variables.len() as u64 / 2;
        self.order.clone_from(order);
    }

    /// The next step with a problem, by the order.
    pub(super) fn follow(&mut self, problem: Problem) -> Result<Value, OutOfSteps> {
        match self.structure(problem) {
            Structure::Draw(..) => Ok(self.value(problem)),
            Structure::Rewritten(better) => Ok(self.value(better)),
            Structure::Independent(gate, parts) => {
                let parts = self.line_up(&parts);
                Ok(self.combine(gate, &parts, self.order.style.draws_together))
            }
            Structure::Entangled => {
                let lone = self.lone_variable(problem);
                if lone.is_none()
                    && self.order.style.terms_first
                    && let Some(value) = self.split_on_terms(problem)
                {
                    return Ok(value);
                }
                let mut pivot = lone.unwrap_or_else(|| self.first_variable(problem));
                while let Some(earlier) = self.awaited(problem, pivot) {
                    pivot = earlier;
                }
                self.split(problem, pivot)
            }
        }
    }

    /// A variable that decides the goal by itself, and leaves only one case to solve.
    fn lone_variable(&mut self, problem: Problem) -> Option<Variable> {
        let goal = self.problems[problem].goal;
        let is_needed = self.formulas.gate_of(goal) == Some(Gate::All);
        let literals = (self.formulas.children(&goal).iter()).take_while(|c| c.is_literal());
        let mut steps = 0;
        let lone = literals
            .map(|literal| literal.variable())
            .filter(|&variable| {
                steps += 1;
                self.set_in(problem, variable).is_none() && (is_needed || !self.is_bit(variable))
            });
        let first = lone.min_by_key(|&variable| self.rank(variable));
        self.formulas.steps += steps / 2;
        first
    }

    pub(super) fn rank(&self, variable: Variable) -> u32 {
        self.ranks[self.info(variable).origin.index()]
    }

    fn first_variable(&mut self, problem: Problem) -> Variable {
        let busiest_first = self.order.style.busiest_first;
        if busiest_first {
            self.count_readers(problem);
        }
        let literals = self.literals(problem);
        let (mut first, mut best) = (literals[0].variable(), u64::MAX);
        for literal in literals {
            let variable = literal.variable();
            let readers = if busiest_first {
                self.readers[variable.index()].terms
            } else {
                0
            };
            let priority = u64::from(!readers) << 32 | u64::from(self.rank(variable));
            if priority < best {
                (first, best) = (variable, priority);
            }
        }
        self.formulas.steps += literals.len() as u64 / 2;
        let sets = self.problems[problem].sets.iter().copied();
        let by_rank = [first].into_iter().chain(sets.filter(|_| !busiest_first));
        by_rank
            .min_by_key(|&variable| self.rank(variable))
            .unwrap_or(first)
    }

    /// Independent parts from the outside in, each with whether it is a single draw. These come
    /// first: their complements recur, so that each costs one operation. Innermost go the parts that
    /// the run alone decides, so that they leave the loop over events.
    pub(super) fn line_up(&mut self, parts: &[Problem]) -> Vec<(Value, bool)> {
        self.formulas.steps += 16 * parts.len() as u64;
        let mut keyed = Vec::with_capacity(parts.len());
        for &part in parts {
            let entry = &self.problems[part];
            let rank = self.rank(self.literals(part)[0].variable());
            let is_draw = entry.goal.is_literal() && entry.definitions.is_empty();
            let loops = Reverse(entry.traits.loops.count_ones());
            keyed.push((
                loops,
                !entry.traits.reads_event,
                !is_draw,
                rank,
                entry.place,
                part,
            ));
        }
        keyed.sort_unstable();
        (keyed.iter().map(|key| (self.value(key.5), !key.2))).collect()
    }

    /// The gate of independent parts that are lined up.
    pub(super) fn combine(
        &mut self,
        gate: Gate,
        parts: &[(Value, bool)],
        draws_together: bool,
    ) -> Value {
        let mut join = |p, rest| match gate {
            Gate::All => self.sketch.both(p, rest),
            Gate::Any => self.sketch.either(p, rest),
        };
        let neutral = if gate == Gate::All {
            Value::ONE
        } else {
            Value::ZERO
        };
        let (mut draws, mut rest) = (neutral, neutral);
        for &(p, is_draw) in parts.iter().rev() {
            match is_draw && draws_together {
                true => draws = join(p, draws),
                false => rest = join(p, rest),
            }
        }
        join(draws, rest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::{Circuit, Op};
    use crate::expand::variable::Kind;

    /// The search seldom wants such an order, so no small setup shows the digits that it would lose.
    #[test]
    fn a_remaining_case_is_decided_first_whatever_the_order() {
        let mut circuit = Circuit::default();
        let chances = [0, 1, 2].map(|var| circuit.apply(Op::Var(var), &[]));
        let mut expansion = Expansion::new(&mut circuit, &[], u64::MAX);
        let [seed, by_arm, remaining] =
            chances.map(|p| expansion.new_variable(Kind::Draw(p), None));
        let case = expansion.pose(seed.is(false));
        expansion.variables[remaining.index()].remaining_case = Some(case);
        let arms = [(true, by_arm), (false, remaining)].map(|(fired, own)| {
            expansion
                .formulas
                .gate(Gate::All, &[seed.is(fired), own.is(true)])
        });
        let goal = expansion.formulas.gate(Gate::Any, &arms);
        let problem = expansion.pose(goal);
        for (order, pivot) in [
            ([by_arm, remaining, seed], by_arm),
            ([remaining, by_arm, seed], seed),
        ] {
            let (variables, style) = (order.into(), Style::default());
            expansion.adopt(&Order { variables, style });
            let wanted = expansion.split(problem, pivot).ok().unwrap();
            assert_eq!(expansion.follow(problem).ok(), Some(wanted));
        }
    }
}
