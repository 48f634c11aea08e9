//! Splits a problem into the cases of one variable, or of some of its terms.
//!
//! With a condition c, P(F) = P(c) P(F given c) + P(not c) P(F given not c), as long as what is left
//! of F shares nothing with c. That always holds for a draw. A bit may depend on variables that F
//! still reads; its definition then joins each case as one more thing that must hold. So anything
//! can be split on in any order, and the order decides only the size.
//!
//! Every result is a sum of positive terms, or `lo + p (hi - lo)` where hi is at least lo.

use super::formula::{Formula, Gate, Variable};
use super::problem::Problem;
use super::sketch::{Step, Value};
use super::structure::Structure;
use super::variable::Kind;
use super::{Expansion, OutOfSteps};

/// After so many variables that only looked like twins, the rest are not tested.
const MOST_MISSES: usize = 6;

/// A problem is `hi` where `condition` holds, and `lo` elsewhere.
struct Cases {
    condition: Problem,
    hi: Problem,
    lo: Problem,
    /// Whether `hi` holds wherever `lo` does.
    rises: bool,
}

/// What reads a variable. Twins have the same.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Readers {
    /// How many terms of the goal, and how many definitions.
    pub terms: u32,
    /// The sum of the indices of the bits whose definitions do.
    bits: u32,
}

impl Expansion<'_> {
    /// The problem's probability in the sketch.
    pub(super) fn value(&mut self, problem: Problem) -> Value {
        let entry = &self.problems[problem];
        if let Some(value) = entry.value {
            return value;
        }
        let (goal, traits) = (entry.goal, entry.traits);
        let value = match goal {
            Formula::FALSE => Value::ZERO,
            Formula::TRUE => Value::ONE,
            _ => match goal.is_literal().then(|| self.structure(problem)) {
                Some(Structure::Draw(p, set)) => {
                    let p = self.sketch.node(self.circuit, p);
                    if set { p } else { self.sketch.complement(p) }
                }
                _ => self.sketch.leaf(Step::Problem(problem), traits),
            },
        };
        self.problems[problem].value = Some(value);
        value
    }

    /// Splits on a variable, or on its set.
    pub(super) fn split(&mut self, problem: Problem, pivot: Variable) -> Result<Value, OutOfSteps> {
        let pivot = self.set_in(problem, pivot).unwrap_or(pivot);
        if let Some(&value) = self.splits.get(&(problem, Some(pivot))) {
            return Ok(value);
        }
        let value = match self.info(pivot).kind.clone() {
            Kind::Set(set) => self.split_on_set(problem, pivot, &set)?,
            _ => {
                let cases = Cases {
                    condition: self.with_goal(problem, pivot.is(true)),
                    hi: self.given(problem, pivot.is(true)),
                    lo: self.given(problem, pivot.is(false)),
                    rises: self.rises_with(problem, pivot),
                };
                if self.is_bit(pivot) && !self.is_apart(&cases) {
                    let definitions = self.problems[cases.condition].definitions.clone();
                    let (_, definition) = definitions[definitions.len() - 1];
                    let condition = self.problem(definition, &definitions);
                    self.add_up(problem, &Cases { condition, ..cases })
                } else {
                    let cases = self.with_twins(problem, pivot, &cases)?.unwrap_or(cases);
                    self.weigh(&cases)
                }
            }
        };
        self.splits.insert((problem, Some(pivot)), value);
        Ok(value)
    }

    /// For `c && d && (a || b)`, where `a` and `c` share nothing with `b` and `d`: splits on `a`.
    /// Without this, what splitting on bits leaves behind would keep all terms together.
    pub(super) fn split_on_terms(&mut self, problem: Problem) -> Option<Value> {
        let entry = &self.problems[problem];
        let (goal, definitions) = (entry.goal, entry.definitions.clone());
        if self.formulas.gate_of(goal) != Some(Gate::All) {
            return None;
        }
        if let Some(&value) = self.splits.get(&(problem, None)) {
            return (value != Value::ZERO).then_some(value);
        }
        self.splits.insert((problem, None), Value::ZERO);
        let mut factors = self.formulas.children(&goal).to_vec();
        let size = |&place: &usize| self.formulas.literals(&factors[place]).len();
        let widest = factors.remove((0..factors.len()).max_by_key(size)?);
        let terms = self.formulas.children(&widest).to_vec();
        let (count, groups) = self.connected(&[&terms[..], &factors].concat(), &definitions);
        if count == 1 {
            return None;
        }
        let mut sizes = vec![0; count];
        groups.iter().for_each(|&group| sizes[group as usize] += 1);
        let smallest = (0..count).min_by_key(|&group| sizes[group])? as u32;
        let [own, others] = [true, false].map(|is_own| {
            let terms = terms.iter().zip(&groups);
            let chosen = terms.filter(|&(_, &group)| (group == smallest) == is_own);
            let chosen: Vec<_> = chosen.map(|(&term, _)| term).collect();
            self.formulas.subset(Gate::Any, &chosen)
        });
        let hi = self.formulas.subset(Gate::All, &factors);
        let lo = self.formulas.gate(Gate::All, &[hi, others]);
        let [condition, hi, lo] = [own, hi, lo].map(|goal| self.problem(goal, &definitions));
        let cases = Cases {
            condition,
            hi,
            lo,
            rises: true,
        };
        let value = match self.is_apart(&cases) {
            true => self.weigh(&cases),
            false => self.add_up(problem, &cases),
        };
        self.splits.insert((problem, None), value);
        Some(value)
    }

    /// Whether the condition shares nothing with what it leaves.
    fn is_apart(&mut self, cases: &Cases) -> bool {
        self.are_independent(cases.condition, cases.hi)
            && self.are_independent(cases.condition, cases.lo)
    }

    /// For a condition that is apart.
    fn weigh(&mut self, cases: &Cases) -> Value {
        let [p, hi, lo] = [cases.condition, cases.hi, cases.lo].map(|case| self.value(case));
        // 1 - p of anything but a draw would lose digits, which matters where `overall` makes `lo` huge.
        let is_either = hi == Value::ONE
            && (self.variables_of(cases.lo)).all(|v| self.info(v).remaining_case.is_none());
        if cases.rises || is_either || lo == Value::ZERO || hi == lo || self.sketch.is_certain(p) {
            return self.sketch.mix(p, hi, lo);
        }
        let opposite = self.opposite(cases.condition);
        let q = self.value(opposite);
        let [(p, hi), (q, lo)] = match hi {
            Value::ONE => [(q, lo), (p, hi)],
            _ => [(p, hi), (q, lo)],
        };
        let rest = self.sketch.both(q, lo);
        self.sketch.mul_add(p, hi, rest)
    }

    /// For any other condition.
    fn add_up(&mut self, problem: Problem, cases: &Cases) -> Value {
        let opposite = self.opposite(cases.condition);
        let [hi, lo] = [(cases.condition, cases.hi), (opposite, cases.lo)].map(|(case, rest)| {
            let both = self.conjoined(problem, case, rest);
            self.value(both)
        });
        self.sketch.sum(hi, lo)
    }

    /// Variables that leave the same problem when set (or when clear) are split on together, as one.
    fn with_twins(
        &mut self,
        problem: Problem,
        pivot: Variable,
        cases: &Cases,
    ) -> Result<Option<Cases>, OutOfSteps> {
        for (gate, shared, other) in [
            (Gate::Any, cases.hi, cases.lo),
            (Gate::All, cases.lo, cases.hi),
        ] {
            let set = gate == Gate::Any;
            let (mut twins, mut misses) = (Vec::new(), 0);
            for twin in self.look_alikes(problem, pivot, shared) {
                self.check_steps()?;
                if self.set_in(problem, twin).is_none()
                    && self.awaited(problem, twin).is_none()
                    && self.given(problem, twin.is(set)) == shared
                {
                    twins.push(twin);
                } else {
                    misses += 1;
                    if misses == MOST_MISSES {
                        break;
                    }
                }
            }
            if twins.is_empty() {
                continue;
            }
            let values = Vec::from_iter(twins.iter().map(|&twin| (twin, Formula::constant(!set))));
            let other = self.replaced(other, &values);
            twins.push(pivot);
            let literals = Vec::from_iter(twins.iter().map(|twin| twin.is(true)));
            let condition = self.formulas.gate(gate, &literals);
            let cases = Cases {
                condition: self.with_goal(problem, condition),
                hi: if set { shared } else { other },
                lo: if set { other } else { shared },
                rises: twins.iter().all(|&twin| self.rises_with(problem, twin)),
            };
            if !twins.iter().any(|&twin| self.is_bit(twin)) || self.is_apart(&cases) {
                return Ok(Some(cases));
            }
        }
        Ok(None)
    }

    /// The variables that `rest` has lost, and that have the same [`Readers`] as the pivot.
    /// Only these are worth the pass over the problem that tells whether one is its twin.
    fn look_alikes(&mut self, problem: Problem, pivot: Variable, rest: Problem) -> Vec<Variable> {
        let (mut lost, mut kept) = (Vec::new(), self.literals(rest));
        for literal in self.literals(problem) {
            let variable = literal.variable();
            while !kept.is_empty() && kept[0].variable() < variable {
                kept = &kept[1..];
            }
            let is_kept = !kept.is_empty() && kept[0].variable() == variable;
            if !is_kept && variable != pivot && lost.last() != Some(&variable) {
                lost.push(variable);
            }
        }
        self.formulas.steps += self.literals(problem).len() as u64 / 2;
        if !lost.is_empty() {
            self.count_readers(problem);
            lost.retain(|twin| self.readers[twin.index()] == self.readers[pivot.index()]);
        }
        lost
    }

    /// Leaves in `readers` what reads each variable of the problem.
    pub(super) fn count_readers(&mut self, problem: Problem) {
        let (entry, formulas) = (&self.problems[problem], &self.formulas);
        self.readers
            .resize(self.variables.len(), Readers::default());
        for literal in formulas.list(entry.literals) {
            self.readers[literal.variable().index()] = Readers::default();
        }
        let terms = formulas.children(&entry.goal).iter().map(|term| (0, term));
        let definitions = entry
            .definitions
            .iter()
            .map(|(bit, definition)| (bit.0, definition));
        let mut steps = 0;
        for (bit, formula) in terms.chain(definitions) {
            for literal in formulas.literals(formula) {
                let readers = &mut self.readers[literal.variable().index()];
                readers.terms += 1;
                readers.bits = readers.bits.wrapping_add(bit);
                steps += 1;
            }
        }
        self.formulas.steps += steps / 2;
    }

    /// A variable that must be split on before this one.
    pub(super) fn awaited(&mut self, problem: Problem, variable: Variable) -> Option<Variable> {
        let case = self.info(variable).remaining_case?;
        self.formulas.steps += 2 * self.literals(problem).len() as u64;
        (self.variables_of(problem)).find(|&other| self.reads(case, self.info(other).origin))
    }
}
