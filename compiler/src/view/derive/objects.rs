//! The fold over an event's objects, and the chances of the `has` that follow from it.
//!
//! The states and their moves are those of [`crate::objects`], so the page shows the loop that runs.

use std::collections::{BTreeMap, VecDeque};

use super::Derivation;
use super::cases::Goal;
use super::logic::{Atom, Cause, Decision, Formula};
use crate::objects::{TooManyStates, kinds_and_states};
use crate::setup::Condition;
use crate::view::sheet::{Equation, Relation};
use crate::view::term::{Letter, Range, Symbol, Term};
use crate::view::words::listed;

/// A fold with more moves from state to state is shown as a table, and not as equations.
const MOST_MOVES: usize = 40;

/// A sum of more states is written with an index.
const MOST_ADDED: usize = 4;

/// The most objects that the note of a state lists.
const MOST_EXAMPLES: usize = 6;

/// The fold of one group of `has`. It is empty if it has too many states to work out, which can
/// happen where the compiler tells from the numbers that a kind of object never occurs.
#[derive(Clone, Default)]
pub struct Fold {
    pub states: Vec<Symbol>,
    pub kinds: Vec<Symbol>,
    /// Unless equations define the states: an example of each, and the state that each kind leads to.
    pub table: Option<Vec<(String, Vec<usize>)>>,
    /// For each state, whether each `has` of the group holds.
    holds: Vec<Vec<bool>>,
}

impl Derivation<'_> {
    /// The folds over a block that the formulas so far need.
    pub fn folds_over(&self, block: usize) -> impl Iterator<Item = &Fold> {
        let groups = (0..self.groups.len()).filter(move |&group| self.block_of(group) == block);
        groups.filter_map(|group| self.folds.get(&group))
    }

    fn block_of(&self, group: usize) -> usize {
        self.setup.has[self.groups[group][0]].objects
    }

    /// The block's name, with a number if it has several groups.
    fn group_name(&self, group: usize) -> String {
        let block = self.block_of(group);
        let name = &self.setup.objects[block].name.text;
        let siblings =
            Vec::from_iter((0..self.groups.len()).filter(|&other| self.block_of(other) == block));
        match siblings.len() {
            1 => name.clone(),
            _ => format!(
                "{name}.{}",
                siblings.partition_point(|&other| other <= group)
            ),
        }
    }

    pub(super) fn has(&mut self, has: usize) -> Formula {
        let group = self.group_of[has];
        if !self.folds.contains_key(&group) {
            let fold = self.fold(group).unwrap_or_default();
            self.folds.insert(group, fold);
        }
        match self.folds[&group].states.is_empty() || !self.states_of(has).is_empty() {
            true => self.atom(Decision::Has(has), Some(Cause::Objects(group))),
            false => Formula::FALSE,
        }
    }

    fn fold(&mut self, group: usize) -> Result<Fold, TooManyStates> {
        let (setup, members, name) = (
            self.setup,
            self.groups[group].clone(),
            self.group_name(group),
        );
        let chance = |condition: &Condition| {
            let chance = self.probability(Goal::Condition(condition));
            Ok::<_, TooManyStates>((chance != Term::ZERO).then(|| (condition.clone(), chance)))
        };
        let (kinds, automaton) = kinds_and_states(
            setup,
            &members,
            (Condition::All(Vec::new()), Term::ONE),
            chance,
        )?;
        let symbols = |letter, count| {
            Vec::from_iter((0..count).map(|index| self.symbol(letter, format!("{name}.{index}"))))
        };
        let mut fold = Fold {
            table: None,
            states: symbols(Letter::State, automaton.states()),
            kinds: symbols(Letter::Kind, kinds.len()),
            holds: (0..automaton.states())
                .map(|state| automaton.holds(state).to_vec())
                .collect(),
        };
        for (symbol, kind) in fold.kinds.iter().zip(&kinds) {
            let (condition, chance) = &kind.probability;
            self.define(
                Equation::new(symbol.clone(), chance.clone())
                    .note(format!("meets {}", self.met(condition))),
            );
        }
        let mut into = vec![Vec::new(); fold.states.len()];
        let mut next = vec![vec![0; kinds.len()]; fold.states.len()];
        for (from, to, by) in automaton.moves() {
            let chance = match by.len() == kinds.len() {
                true => Term::ONE,
                false => Term::sum(by.iter().map(|&kind| fold.kinds[kind].clone().into())),
            };
            into[to].push(Term::product([fold.states[from].clone().into(), chance]));
            by.iter().for_each(|&kind| next[from][kind] = to);
        }
        // A state is best explained by the fewest objects that lead to it.
        let mut examples = BTreeMap::from([(0, Vec::new())]);
        let mut waiting = VecDeque::from([0]);
        while let Some(from) = waiting.pop_front() {
            for (kind, &to) in next[from].iter().enumerate() {
                if !examples.contains_key(&to) {
                    let met = self.met(&kinds[kind].probability.0);
                    examples.insert(to, [&examples[&from][..], &[met]].concat());
                    waiting.push_back(to);
                }
            }
        }
        let examples = examples.into_values().map(|objects| match &objects[..] {
            [] => "no object".to_owned(),
            objects => listed(objects, MOST_EXAMPLES, "and"),
        });
        if automaton.moves().count() > MOST_MOVES {
            fold.table = Some(examples.zip(next).collect());
            return Ok(fold);
        }
        for (state, (terms, example)) in into.into_iter().zip(examples).enumerate() {
            let note = format!("as after {example}");
            let relation = Relation::Becomes {
                starts_at_one: state == 0,
            };
            self.define(Equation {
                relation,
                ..Equation::new(fold.states[state].clone(), Term::sum(terms)).note(note)
            });
        }
        Ok(fold)
    }

    /// The arguments that an object of this kind meets.
    fn met(&self, kind: &Condition) -> String {
        let Condition::All(parts) = kind else {
            return String::new();
        };
        let is_argument = |part: &&Condition| {
            self.setup
                .has
                .iter()
                .flat_map(|has| &has.arguments)
                .any(|(_, argument)| argument == *part)
        };
        let met = Vec::from_iter(
            parts
                .iter()
                .filter(is_argument)
                .map(|part| self.setup.describe(part)),
        );
        format!("{{{}}}", met.join(", "))
    }

    fn holds_in(&self, has: usize, state: usize) -> bool {
        let group = self.group_of[has];
        self.folds[&group].holds[state][self.groups[group].partition_point(|&other| other < has)]
    }

    fn states_of(&self, has: usize) -> Vec<usize> {
        let states = 0..self.folds[&self.group_of[has]].states.len();
        states.filter(|&state| self.holds_in(has, state)).collect()
    }

    /// The chance of a formula, if it reads nothing but the `has` of this group.
    pub(super) fn found_where(&mut self, group: usize, formula: Formula) -> Option<Term> {
        if let Some(known) = self.solved.get(&formula) {
            return Some(known.clone());
        }
        let has_of = |(formula, atom, _): (Formula, Atom, _)| match atom.decision {
            Decision::Has(has) if !atom.is_given => Some((formula, has)),
            _ => None,
        };
        let atoms: Vec<_> = self
            .logic
            .atoms(&[formula])
            .into_iter()
            .map(has_of)
            .collect::<Option<_>>()?;
        let states = self.folds[&group].states.clone();
        let mut found = Vec::new();
        for state in 0..states.len() {
            let mut truths = atoms
                .iter()
                .map(|&(atom, has)| (atom, Formula::constant(self.holds_in(has, state))))
                .collect();
            if self.logic.replace(formula, &mut truths) == Formula::TRUE {
                found.push(state);
            }
        }
        let value = match found.len() {
            _ if states.is_empty() => unlisted(),
            0 => return Some(Term::ZERO),
            all if all == states.len() => return Some(Term::ONE),
            1..=MOST_ADDED => {
                Term::sum(found.into_iter().map(|state| states[state].clone().into()))
            }
            _ => {
                let any = self.symbol(Letter::State, format!("{}.k", self.group_name(group)));
                Term::Repeat("Σ", Box::new(any.into()), Range::of_numbers(found))
            }
        };
        let term = self.name(
            Letter::Found,
            value,
            format!("chance that {}", self.in_words(formula, 0)),
        );
        self.solved.insert(formula, term.clone());
        Some(term)
    }

    pub(super) fn found(&mut self, has: usize) -> Term {
        let formula = self.has(has);
        self.found_where(self.group_of[has], formula)
            .unwrap_or(Term::ZERO)
    }

    /// Whether it holds in the state that a mean has fixed.
    pub(super) fn has_bit(&mut self, has: usize) -> Term {
        let value = match self.states_of(has) {
            states if states.is_empty() => unlisted(),
            states => Term::Among(
                Box::new(self.end(self.group_of[has]).into()),
                Range::of_numbers(states),
            )
            .indicator(),
        };
        let equation = Equation::new(self.symbol(Letter::HasBit, has + 1), value);
        self.define(equation.note(format!("1 if {} holds", self.setup.has[has].text)))
    }

    /// The state that the objects end in, as a random variable.
    pub(super) fn end(&mut self, group: usize) -> Symbol {
        let [end, states] =
            [Letter::End, Letter::State].map(|letter| self.symbol(letter, self.group_name(group)));
        let note = format!(
            "the state k after the last object, with the chance `{}`",
            self.symbol(Letter::State, format!("{}.k", states.name))
        );
        self.define(Equation::drawn(end.clone(), "state", vec![states.into()]).note(note));
        end
    }
}

fn unlisted() -> Term {
    Term::Call("unlisted", Vec::new())
}
