//! A problem: a formula whose probability is wanted, with the definitions of the bits that it reads.
//!
//! Writing a bit's definition out wherever the bit is read would make a row of n conditional
//! efficiencies n formulas of size n, and would hide that each depends on its neighbour alone. So
//! bits keep their names, and a problem lists their definitions beside its goal. What is learnt
//! about a variable changes only the formulas that name it. Definitions that the goal no longer
//! needs are dropped, and equal problems are one [`Problem`].

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Expansion;
use super::formula::{Definition, Formula, Gate, List, LiteralSet, Variable, variables};
use super::sketch::{Traits, Value};
use super::structure::Structure;
use super::variable::{Kind, Set};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Problem(u32);

/// What a new problem costs in steps beside its lists, so that steps bound memory.
const STEPS_PER_PROBLEM: u64 = 48;

pub(super) struct Entry {
    pub goal: Formula,
    /// Each comes after those of the bits that it reads.
    pub definitions: Rc<[Definition]>,
    /// Of the goal and the definitions, sorted. Without a variable's opposite among them, setting
    /// the variable can only help the goal.
    pub literals: List,
    /// The sets whose members it cannot take as independent, rising.
    pub sets: Box<[Variable]>,
    pub traits: Traits,
    /// The first [`place`](super::variable::Info::place) of its variables.
    pub place: u32,
    pub structure: Option<Structure>,
    pub value: Option<Value>,
}

#[derive(Default)]
pub(super) struct Problems {
    entries: Vec<Entry>,
    known: FxHashMap<(Formula, Rc<[Definition]>), Problem>,
    given: FxHashMap<(Problem, Formula), Problem>,
    no_definitions: Rc<[Definition]>,
    read: LiteralSet,
}

impl std::ops::Index<Problem> for Problems {
    type Output = Entry;

    fn index(&self, problem: Problem) -> &Entry {
        &self.entries[problem.0 as usize]
    }
}

impl std::ops::IndexMut<Problem> for Problems {
    fn index_mut(&mut self, problem: Problem) -> &mut Entry {
        &mut self.entries[problem.0 as usize]
    }
}

impl Expansion<'_> {
    /// The goal with all that it needs of the bits' own definitions.
    pub(super) fn pose(&mut self, goal: Formula) -> Problem {
        let mut seen = std::mem::take(&mut self.problems.read);
        let (mut definitions, mut left) = (Vec::new(), vec![goal]);
        while let Some(formula) = left.pop() {
            for literal in self.formulas.literals(&formula) {
                let bit = literal.variable();
                if let Kind::Bit(definition) = self.info(bit).kind
                    && !seen.contains(bit.is(true))
                {
                    seen.insert(bit.is(true));
                    definitions.push((bit, definition));
                    left.push(definition);
                }
            }
        }
        seen.clear();
        self.problems.read = seen;
        definitions.sort_unstable();
        self.formulas.steps += 2 * definitions.len() as u64;
        self.problem(goal, &definitions)
    }

    /// The goal with those of the definitions that it needs.
    pub(super) fn problem(&mut self, goal: Formula, definitions: &[Definition]) -> Problem {
        let mut read = std::mem::take(&mut self.problems.read);
        let needed = match definitions.is_empty() || goal.is_constant() {
            true => self.problems.no_definitions.clone(),
            false => self.needed(goal, definitions, &mut read),
        };
        self.formulas.steps += 8;
        let key = (goal, needed);
        let problem = self.problems.known.get(&key).copied().unwrap_or_else(|| {
            let literals = match key.1.is_empty() {
                true => self.formulas.literal_list(goal),
                false => self.formulas.store(&mut read),
            };
            let problem = Problem(self.problems.entries.len() as u32);
            let entry = self.new_entry(goal, key.1.clone(), literals);
            self.problems.entries.push(entry);
            self.problems.known.insert(key, problem);
            problem
        });
        read.clear();
        self.problems.read = read;
        problem
    }

    /// Leaves the problem's literals in `read`.
    fn needed(
        &mut self,
        goal: Formula,
        definitions: &[Definition],
        read: &mut LiteralSet,
    ) -> Rc<[Definition]> {
        let mut steps = self.formulas.literals(&goal).len();
        for &literal in self.formulas.literals(&goal) {
            read.insert(literal);
        }
        let mut needed = Vec::with_capacity(definitions.len());
        for &(bit, definition) in definitions.iter().rev() {
            let (helps, hinders) = (read.contains(bit.is(true)), read.contains(bit.is(false)));
            if !helps && !hinders {
                continue;
            }
            needed.push((bit, definition));
            for &literal in self.formulas.literals(&definition) {
                steps += 1;
                if helps {
                    read.insert(literal);
                }
                if hinders {
                    read.insert(literal.variable().is(!literal.is_set()));
                }
            }
        }
        self.formulas.steps += (steps / 2 + definitions.len()) as u64;
        needed.reverse();
        needed.into()
    }

    fn new_entry(&mut self, goal: Formula, definitions: Rc<[Definition]>, literals: List) -> Entry {
        let (mut traits, mut place, mut members) = (Traits::NONE, u32::MAX, Vec::new());
        for literal in self.formulas.list(literals) {
            let info = &self.variables[literal.variable().index()];
            traits = traits.and(info.traits);
            place = place.min(info.place);
            if let Some(set) = info.set {
                members.push((set, literal.variable()));
            }
        }
        self.formulas.steps += STEPS_PER_PROBLEM + (literals.places().len() / 2) as u64;
        self.formulas.steps += 4 * members.len() as u64;
        members.sort_unstable();
        members.dedup();
        // A lone member is a plain draw. But 1 - P(has) would cancel digits that its outcomes keep.
        let ties = |members: &&[(Variable, Variable)]| {
            members.len() > 1 || matches!(self.info(members[0].0).kind, Kind::Set(Set::Outcomes(_)))
        };
        let sets = members.chunk_by(|a, b| a.0 == b.0).filter(ties);
        Entry {
            goal,
            definitions,
            literals,
            sets: sets.map(|members| members[0].0).collect(),
            traits,
            place,
            structure: None,
            value: None,
        }
    }

    pub(super) fn literals(&self, problem: Problem) -> &[Formula] {
        self.formulas.list(self.problems[problem].literals)
    }

    pub(super) fn variables_of(&self, problem: Problem) -> impl Iterator<Item = Variable> {
        variables(self.literals(problem))
    }

    /// About the steps that one pass over the problem takes.
    pub(super) fn size(&self, problem: Problem) -> u64 {
        let terms = self.formulas.children(&self.problems[problem].goal);
        (self.literals(problem).len() + terms.len()) as u64
    }

    pub(super) fn reads(&self, problem: Problem, variable: Variable) -> bool {
        (self.literals(problem))
            .binary_search_by_key(&variable, |literal| literal.variable())
            .is_ok()
    }

    /// Whether setting the variable can only help the goal to hold.
    pub(super) fn rises_with(&self, problem: Problem, variable: Variable) -> bool {
        (self.literals(problem).binary_search(&variable.is(false))).is_err()
    }

    /// The variable's set, if the problem has other members of it to reckon with.
    pub(super) fn set_in(&self, problem: Problem, variable: Variable) -> Option<Variable> {
        let sets = &self.problems[problem].sets;
        (self.info(variable).set).filter(|set| sets.binary_search(set).is_ok())
    }

    /// Another goal about the problem's bits.
    pub(super) fn with_goal(&mut self, problem: Problem, goal: Formula) -> Problem {
        let definitions = self.problems[problem].definitions.clone();
        self.problem(goal, &definitions)
    }

    pub(super) fn opposite(&mut self, problem: Problem) -> Problem {
        let goal = self.formulas.not(self.problems[problem].goal);
        self.with_goal(problem, goal)
    }

    /// What is left of the problem once a literal is known to hold.
    pub(super) fn given(&mut self, problem: Problem, literal: Formula) -> Problem {
        if let Some(&rest) = self.problems.given.get(&(problem, literal)) {
            return rest;
        }
        let value = Formula::constant(literal.is_set());
        let rest = self.replaced(problem, &[(literal.variable(), value)]);
        self.problems.given.insert((problem, literal), rest);
        rest
    }

    /// The problem with formulas in the place of some variables. These may read no bits.
    pub(super) fn replaced(&mut self, problem: Problem, replacements: &[Definition]) -> Problem {
        let entry = &self.problems[problem];
        let (goal, definitions) =
            (self.formulas).substitute_all(entry.goal, &entry.definitions, replacements);
        self.problem(goal, &definitions)
    }

    /// The problem with each definition written out where its bit is read, unless that takes more
    /// than `steps`.
    pub(super) fn written_out(&mut self, problem: Problem, steps: u64) -> Option<Problem> {
        let (entry, formulas) = (&self.problems[problem], &mut self.formulas);
        let last_step = formulas.steps + steps;
        formulas.start_substitution();
        for &(bit, definition) in entry.definitions.iter() {
            let definition = formulas.substitute(definition);
            formulas.replace(bit, definition);
            if formulas.steps > last_step {
                return None;
            }
        }
        // Each literal of the goal may bring in a whole definition.
        let mut size = 0;
        for place in formulas.literal_list(entry.goal).places() {
            let image = formulas.substitute(formulas.lists[place]);
            size = size.max(formulas.literals(&image).len() as u64);
        }
        let terms = formulas.children(&entry.goal).iter();
        let reads: usize = terms.map(|term| formulas.literals(term).len()).sum();
        if size * reads as u64 > 8 * steps {
            return None;
        }
        let goal = formulas.substitute(entry.goal);
        Some(self.problem(goal, &[]))
    }

    /// Both a condition on the bits of `whole`, and `rest`, which is what that condition leaves of it.
    pub(super) fn conjoined(
        &mut self,
        whole: Problem,
        condition: Problem,
        rest: Problem,
    ) -> Problem {
        let [condition, rest] = [condition, rest].map(|problem| &self.problems[problem]);
        let goal = self.formulas.gate(Gate::All, &[condition.goal, rest.goal]);
        // The two lists are in the order of the whole one, and agree where they meet.
        let mut lists = [&condition.definitions[..], &rest.definitions[..]];
        let mut definitions = Vec::new();
        for &(bit, _) in self.problems[whole].definitions.iter() {
            let mut found = None;
            for list in &mut lists {
                if list.first().is_some_and(|first| first.0 == bit) {
                    found = Some(list[0]);
                    *list = &list[1..];
                }
            }
            definitions.extend(found);
        }
        self.problem(goal, &definitions)
    }

    /// Whether the two share nothing random.
    pub(super) fn are_independent(&mut self, a: Problem, b: Problem) -> bool {
        let mut read = std::mem::take(&mut self.problems.read);
        let tie = |literal: &Formula| self.tie(literal.variable()).is(true);
        self.literals(a).iter().for_each(|l| read.insert(tie(l)));
        let are_tied = self.literals(b).iter().any(|l| read.contains(tie(l)));
        self.formulas.steps += (self.literals(a).len() + self.literals(b).len()) as u64 / 2;
        read.clear();
        self.problems.read = read;
        !are_tied
    }
}
