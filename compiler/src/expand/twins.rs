//! Merges twins: variables that a problem reads only as `a || b`, or only as `a && b`.
//!
//! Seeds that feed the same paths are twins, and so are paths with the same seeds. A real menu has
//! three times as many items as classes of twins, and a search on the classes is that much quicker
//! and better.
//!
//! Twins are found by where they stand: two variables are twins under `||` if, wherever one is a
//! child of such a gate, so is the other, and wherever the gate has `a && rest`, it has `b && rest`
//! too. A class that shares no set with the rest is solved ahead, and becomes one draw. Any other
//! becomes a bit, so that the members of a set stay together.

use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::{Definition, Formula, Gate, Variable, variables};
use super::problem::Problem;
use super::variable::Kind;
use super::{Expansion, OutOfSteps};

/// A merge can make new twins. Splitting finds those that so many rounds leave.
const MOST_ROUNDS: usize = 16;

/// The rest of a term is worked out for each literal only if it has no more, since that is quadratic.
const MOST_LITERALS: usize = 8;

/// Where a variable stands: the gate, the rest of its term or else a constant, and its sign.
type Context = (Formula, Formula, bool);

impl Expansion<'_> {
    pub(super) fn merge_twins(&mut self, mut problem: Problem) -> Result<Problem, OutOfSteps> {
        for _ in 0..MOST_ROUNDS {
            let classes = self.classes(problem)?;
            if classes.is_empty() {
                break;
            }
            let own: FxHashMap<_, _> = self.problems[problem].definitions.iter().copied().collect();
            let mut members = FxHashMap::<Variable, usize>::default();
            for set in (self.variables_of(problem)).filter_map(|v| self.info(v).set) {
                *members.entry(set).or_default() += 1;
            }
            let (mut replacements, mut definitions) = (Vec::new(), Vec::new());
            let total = self.variables_of(problem).count() - own.len();
            for (gate, class) in classes {
                let written = |v: &Variable| own.get(v).copied().unwrap_or(v.is(true));
                let parts = Vec::from_iter(class.iter().map(written));
                let whole = self.formulas.gate(gate, &parts);
                if variables(self.formulas.literals(&whole)).count() == total {
                    // Solving this ahead would be solving the problem itself.
                    return Ok(self.written_out(problem, u64::MAX >> 8).unwrap_or(problem));
                }
                let merged = self.merge(gate, &parts, &members, &mut definitions)?;
                let neutral = Formula::constant(gate == Gate::All);
                replacements.push((class[0], merged.is(true)));
                replacements.extend(class[1..].iter().map(|&twin| (twin, neutral)));
            }
            let entry = &self.problems[problem];
            let (goal, rest) =
                self.formulas
                    .substitute_all(entry.goal, &entry.definitions, &replacements);
            definitions.extend(rest);
            problem = self.problem(goal, &definitions);
        }
        Ok(problem)
    }

    /// One variable for the gate of these parts. `members` counts the problem's members of each set.
    fn merge(
        &mut self,
        gate: Gate,
        parts: &[Formula],
        members: &FxHashMap<Variable, usize>,
        definitions: &mut Vec<Definition>,
    ) -> Result<Variable, OutOfSteps> {
        let whole = self.formulas.gate(gate, parts);
        let mut inside = FxHashMap::<Variable, usize>::default();
        for set in variables(self.formulas.literals(&whole)).filter_map(|v| self.info(v).set) {
            *inside.entry(set).or_default() += 1;
        }
        let is_tied = |part: &Formula| {
            let mut sets = self
                .formulas
                .literals(part)
                .iter()
                .filter_map(|l| self.info(l.variable()).set);
            sets.any(|set| inside[&set] < members[&set])
        };
        if !is_tied(&whole) {
            return self.solve_ahead(whole);
        }
        let has_set = |part: &Formula| {
            (self.formulas.literals(part).iter()).any(|l| self.info(l.variable()).set.is_some())
        };
        let children = self.formulas.children(&whole).iter().copied();
        let (mut parts, plain): (Vec<_>, Vec<_>) = children.partition(has_set);
        let plain = self.formulas.subset(gate, &plain);
        parts.push(match plain.is_literal() || plain.is_constant() {
            true => plain,
            false => self.solve_ahead(plain)?.is(true),
        });
        let definition = self.formulas.gate(gate, &parts);
        let bit = self.merged_variable(definition, Kind::Bit(definition));
        definitions.push((bit, definition));
        Ok(bit)
    }

    fn solve_ahead(&mut self, formula: Formula) -> Result<Variable, OutOfSteps> {
        let problem = self.problem(formula, &[]);
        // Only sets can entangle it, which leaves little to polish.
        let p = self.polishing(0, |this| this.solve(problem))?;
        Ok(self.merged_variable(formula, Kind::Solved(p, problem)))
    }

    fn merged_variable(&mut self, formula: Formula, kind: Kind) -> Variable {
        let key = (formula, matches!(kind, Kind::Bit(_)));
        if let Some(&variable) = self.merged.get(&key) {
            return variable;
        }
        let literals = self.formulas.literals(&formula).iter();
        let place = literals.map(|l| self.info(l.variable()).place).min();
        let variable = self.new_variable(kind, None);
        self.variables[variable.index()].place = place.unwrap_or(0);
        self.merged.insert(key, variable);
        variable
    }

    /// The classes of twins. No variable is in two.
    fn classes(&mut self, problem: Problem) -> Result<Vec<(Gate, Vec<Variable>)>, OutOfSteps> {
        let contexts = self.contexts(problem)?;
        let private = self.private_variables(problem);
        let can_merge = |variable: Variable| {
            let info = self.info(variable);
            // The setup's own bits have a source. Those that earlier merges made have none.
            let is_named = self.is_bit(variable) && info.source.is_some();
            !is_named && !info.is_in_overall && !private.contains_key(&variable)
        };
        let (mut classes, mut taken) = (Vec::new(), FxHashSet::default());
        for (gate, mut contexts) in [Gate::All, Gate::Any].into_iter().zip(contexts) {
            contexts.sort_unstable();
            contexts.dedup();
            let (variables, contexts): (Vec<_>, Vec<_>) = contexts.into_iter().unzip();
            let (mut places, mut found) = (FxHashMap::default(), Vec::<Vec<_>>::new());
            let mut rest = &contexts[..];
            for same in variables.chunk_by(|a, b| a == b) {
                let own;
                (own, rest) = rest.split_at(same.len());
                if can_merge(same[0]) && !taken.contains(&same[0]) {
                    let place = *places.entry(own).or_insert(found.len());
                    found.resize(found.len().max(place + 1), Vec::new());
                    found[place].push(same[0]);
                }
            }
            for class in found.into_iter().filter(|class| class.len() > 1) {
                taken.extend(class.iter().copied());
                classes.push((gate, class));
            }
        }
        Ok(classes)
    }

    /// Where each variable stands, as far as twins under `&&` and under `||` must agree.
    fn contexts(&mut self, problem: Problem) -> Result<[Vec<(Variable, Context)>; 2], OutOfSteps> {
        let mut contexts = [Vec::new(), Vec::new()];
        // `!(a || b)` is `!a && !b`, so a negated variable counts for the other gate.
        let mut add = |gate: Gate, literal: Formula, parent: Formula, rest: Formula| {
            let list = usize::from((gate == Gate::Any) == literal.is_set());
            contexts[list].push((literal.variable(), (parent, rest, literal.is_set())));
        };
        let entry = &self.problems[problem];
        let definitions = entry.definitions.iter().map(|&(_, definition)| definition);
        let mut left: Vec<_> = definitions.chain([entry.goal]).collect();
        for root in &left {
            // No gate stands above a root, so there a literal has a context that no other has.
            for &literal in self
                .formulas
                .children(root)
                .iter()
                .filter(|c| c.is_literal())
            {
                for gate in [Gate::All, Gate::Any] {
                    if self.formulas.gate_of(*root) != Some(gate) {
                        add(gate, literal, literal, literal);
                    }
                }
            }
        }
        let mut seen = FxHashSet::default();
        while let Some(parent) = left.pop() {
            let Some(gate) = self
                .formulas
                .gate_of(parent)
                .filter(|_| seen.insert(parent))
            else {
                continue;
            };
            for term in self.formulas.children(&parent).to_vec() {
                self.formulas.steps += 16;
                if term.is_literal() {
                    add(gate, term, parent, Formula::TRUE);
                    continue;
                }
                left.push(term);
                let parts = self.formulas.children(&term).to_vec();
                let literals = parts.partition_point(|part| part.is_literal());
                self.formulas.steps += 16 * literals as u64;
                self.check_steps()?;
                for (place, &literal) in parts[..literals].iter().enumerate() {
                    if literals > MOST_LITERALS {
                        add(gate, literal, literal, literal);
                    } else {
                        let rest = [&parts[..place], &parts[place + 1..]].concat();
                        add(
                            gate,
                            literal,
                            parent,
                            self.formulas.subset(gate.dual(), &rest),
                        );
                    }
                }
            }
        }
        Ok(contexts)
    }

    /// The draws that one definition reads and nothing else, each with that definition's bit.
    pub(super) fn private_variables(&mut self, problem: Problem) -> FxHashMap<Variable, Variable> {
        let entry = &self.problems[problem];
        let (mut private, mut shared) = (FxHashMap::default(), Vec::new());
        for (bit, definition) in entry.definitions.iter() {
            for variable in variables(self.formulas.literals(definition)) {
                if !self.is_bit(variable) && private.insert(variable, *bit).is_some() {
                    shared.push(variable);
                }
            }
        }
        let steps = 4 * (private.len() + shared.len());
        for variable in shared
            .into_iter()
            .chain(variables(self.formulas.literals(&entry.goal)))
        {
            private.remove(&variable);
        }
        self.formulas.steps += steps as u64;
        private
    }
}
