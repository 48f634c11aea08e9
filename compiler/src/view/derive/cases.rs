//! The chance of an event: a product over its independent parts, or a sum over the cases of one
//! decision that ties them.

use std::cmp::Reverse;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Derivation;
use super::logic::{Atom, Cause, Decision, Formula, Gate, Replacement};
use crate::setup::{Condition, Source};
use crate::view::term::{Letter, Term};

/// A part with more symbols than this gets a name: chains or a stage of them, and other bits, for
/// which the words are poorer.
const LONGEST_CHAINS: usize = 4;
const LONGEST_STAGE: usize = 2;
const LONGEST_BITS: usize = 16;

/// Past this many independent classes, their chances are made to look alike.
const MOST_SPELT_OUT: usize = 6;

/// What a probability is wanted of.
#[derive(Clone, Copy)]
pub enum Goal<'a> {
    Chains(&'a [usize]),
    Condition(&'a Condition),
}

/// How decisions that tie the parts of an event are dealt with.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// Case by case, this many times more.
    Cases { left: usize },
    /// Only sets and objects are left to tie anything, and a mean runs over those.
    Means,
}

pub struct TooManyCases;

/// Chains that accept when any of their seeds and any of their paths pass.
#[derive(Clone)]
pub struct Class {
    pub chains: Rc<[usize]>,
    /// The seeds and the paths, in the present case.
    pub stages: [Formula; 2],
    /// The same before any case was taken.
    pub whole: [Formula; 2],
}

impl Class {
    pub fn new(chains: Vec<usize>, stages: [Formula; 2]) -> Self {
        Self {
            chains: chains.into(),
            stages,
            whole: stages,
        }
    }
}

/// A formula, with enough of its origin to put it into words.
#[derive(Clone)]
pub enum Event {
    Chains(Vec<Class>),
    /// The seeds (0) or the paths (1) of a class pass.
    Stage(Class, usize),
    Bits(Formula),
}

impl Derivation<'_> {
    pub(super) fn formula(&mut self, event: &Event) -> Formula {
        match event {
            Event::Chains(classes) => {
                let each = self.each(classes);
                self.logic.any(each)
            }
            Event::Stage(class, stage) => class.stages[*stage],
            Event::Bits(formula) => *formula,
        }
    }

    fn each(&mut self, classes: &[Class]) -> Vec<Formula> {
        classes
            .iter()
            .map(|class| self.logic.all(class.stages))
            .collect()
    }

    /// The event with some atoms replaced.
    pub(super) fn replaced(&mut self, event: &Event, replacement: &mut Replacement) -> Event {
        let mut replace = |class: &Class| Class {
            stages: class
                .stages
                .map(|stage| self.logic.replace(stage, replacement)),
            ..class.clone()
        };
        match event {
            Event::Chains(classes) => {
                let is_possible = |class: &Class| !class.stages.contains(&Formula::FALSE);
                Event::Chains(classes.iter().map(replace).filter(is_possible).collect())
            }
            Event::Stage(class, stage) => Event::Stage(replace(class), *stage),
            Event::Bits(formula) => Event::Bits(self.logic.replace(*formula, replacement)),
        }
    }

    /// Its chance, under a name of its own if that is long.
    pub(super) fn chance(&mut self, event: &Event) -> Result<Term, TooManyCases> {
        let formula = self.formula(event);
        if let Some(known) = self.solved.get(&formula).cloned() {
            self.note_reuse(&known, event);
            return Ok(known);
        }
        let mut term = self.unnamed(event)?;
        let longest = match event {
            Event::Chains(_) => LONGEST_CHAINS,
            // In a long list of classes, each is best read in one piece.
            Event::Stage(..) if self.mode == Mode::Means => return Ok(term),
            Event::Stage(..) => LONGEST_STAGE,
            Event::Bits(_) => LONGEST_BITS,
        };
        if term.size() > longest {
            term = self.named(term, event);
            self.solved.insert(formula, term.clone());
        }
        Ok(term)
    }

    fn named(&mut self, term: Term, event: &Event) -> Term {
        let letter = match event {
            Event::Stage(_, 0) => Letter::Seeded,
            Event::Stage(..) => Letter::Behind,
            _ => Letter::Accepts,
        };
        match term {
            Term::Number(_) => term,
            Term::Symbol(ref symbol) if symbol.letter == letter => term,
            _ => self.name(letter, term, self.describe(event)),
        }
    }

    pub(super) fn unnamed(&mut self, event: &Event) -> Result<Term, TooManyCases> {
        let formula = self.formula(event);
        match (self.logic.gate(formula).clone(), event) {
            (Gate::Constant, _) => Ok(Term::Number((formula == Formula::TRUE).into())),
            (Gate::Atom(atom), _) => Ok(self.chance_of(atom)),
            (_, Event::Chains(classes)) => self.of_classes(classes, formula),
            (Gate::Not(inner), _) => Ok(self.chance(&Event::Bits(inner))?.complement()),
            (Gate::If([condition, yes, no]), _) => {
                if [yes, no]
                    .iter()
                    .any(|&arm| self.logic.independent(&[condition, arm]).len() == 1)
                {
                    return self.split(event, formula, &[condition, yes, no]);
                }
                let [p, yes, no] = [condition, yes, no].map(|part| self.chance(&Event::Bits(part)));
                Ok(Term::mix(p?, yes?, no?))
            }
            (Gate::All(parts), _) => self.of_parts(event, formula, true, &parts),
            (Gate::Any(parts), _) => self.of_parts(event, formula, false, &parts),
        }
    }

    fn of_classes(&mut self, classes: &[Class], formula: Formula) -> Result<Term, TooManyCases> {
        let event = || Event::Chains(classes.to_vec());
        if let [class] = classes {
            let is_short = |stage: &Formula| self.logic.parts(*stage).is_empty();
            return match self.logic.independent(&class.stages).len() {
                1 => self.split(&event(), formula, &class.stages),
                // With the other stage certain to pass, this one is the chains themselves.
                _ if class.stages.contains(&Formula::TRUE) || class.stages.iter().all(is_short) => {
                    let stage = usize::from(class.stages[0] == Formula::TRUE);
                    let [first, second] = [stage, 1 - stage]
                        .map(|stage| self.unnamed(&Event::Stage(class.clone(), stage)));
                    Ok(Term::product([first?, second?]))
                }
                _ => {
                    let [seeds, paths] =
                        [0, 1].map(|stage| self.chance(&Event::Stage(class.clone(), stage)));
                    Ok(Term::product([seeds?, paths?]))
                }
            };
        }
        let each = self.each(classes);
        let groups = self.logic.independent(&each);
        if groups.len() == 1 {
            return self.split(&event(), formula, &each);
        }
        let mut chances = Vec::new();
        for group in &groups {
            let event = Event::Chains(group.iter().map(|&place| classes[place].clone()).collect());
            chances.push((self.chance(&event)?, event));
        }
        // Many factors must be alike to make one short product: plain ones as they are, or all by name.
        let is_plain = |chance: &Term| {
            chance.subscripts().len() <= 2
                && !chance.holds(
                    &|term| matches!(term, Term::Symbol(symbol) if symbol.letter.is_numbered()),
                )
        };
        let are_plain = 4 * chances
            .iter()
            .filter(|(chance, _)| is_plain(chance))
            .count()
            >= 3 * chances.len();
        let factor = |(chance, event): (Term, Event)| match groups.len() <= MOST_SPELT_OUT
            || are_plain && is_plain(&chance)
        {
            true => chance,
            false => self.named(chance, &event),
        };
        Ok(Term::at_least_one(Vec::from_iter(
            chances.into_iter().map(factor),
        )))
    }

    fn of_parts(
        &mut self,
        event: &Event,
        formula: Formula,
        is_all: bool,
        parts: &[Formula],
    ) -> Result<Term, TooManyCases> {
        let groups = self.logic.independent(parts);
        if groups.len() == 1 {
            return self.split(event, formula, parts);
        }
        let groups = Vec::from_iter(groups.iter().map(|group| {
            self.logic
                .join(is_all, group.iter().map(|&place| parts[place]))
        }));
        let (mut chances, mut rest) = (Vec::new(), &groups[..]);
        while let [first, later @ ..] = rest {
            match later
                .first()
                .and_then(|&next| self.passes(*first, next))
                .filter(|_| is_all)
            {
                Some(passes) => {
                    chances.push(self.plain_chance(passes));
                    rest = &later[1..];
                }
                None => {
                    chances.push(self.chance(&Event::Bits(*first))?);
                    rest = later;
                }
            }
        }
        Ok(if is_all {
            Term::product(chances)
        } else {
            Term::at_least_one(chances)
        })
    }

    /// The one decision for both, if they are that an item fires and that it is kept.
    fn passes(&self, fires: Formula, kept: Formula) -> Option<Decision> {
        let decision = |formula| match self.logic.gate(formula) {
            Gate::Atom(atom) if !atom.is_given => Some(atom.decision),
            _ => None,
        };
        match (decision(fires)?, decision(kept)?) {
            (Decision::Fires(Source::Item(item), arm), Decision::Kept(kept)) if item == kept => {
                Some(Decision::Passes(item, arm))
            }
            _ => None,
        }
    }

    /// Takes the cause that most of the `parts` share, and the earliest of those. That is never a
    /// decision whose `requires` or arm is still open, so the case can be called "it fired".
    fn split(
        &mut self,
        event: &Event,
        formula: Formula,
        parts: &[Formula],
    ) -> Result<Term, TooManyCases> {
        if let Some(term) = self.closed_form(formula) {
            return Ok(term);
        }
        let mut readers = FxHashMap::<Cause, usize>::default();
        for &cause in parts.iter().flat_map(|&part| self.logic.causes(part)) {
            *readers.entry(cause).or_default() += 1;
        }
        let mut atoms = self.logic.atoms(parts);
        atoms.retain(|(_, atom, _)| !atom.is_given);
        let readers = |atom: &Atom| atom.cause.map_or(0, |cause| readers[&cause]);
        let Some((pivot, atom, holders)) = atoms
            .iter()
            .min_by_key(|(_, atom, _)| Reverse(readers(atom)))
        else {
            unreachable!("parts that are tied share a cause")
        };
        let members = Vec::from_iter(
            atoms
                .iter()
                .filter(|other| other.1.cause == atom.cause)
                .map(|other| (other.0, other.1)),
        );
        if self.mode == Mode::Means && !matches!(atom.cause, Some(Cause::Own(_))) {
            let is_shared =
                |atom: &Atom| readers(atom) > 1 && !matches!(atom.cause, Some(Cause::Own(_)));
            let shared = Vec::from_iter(
                atoms
                    .iter()
                    .filter(|other| is_shared(&other.1))
                    .map(|other| (other.0, other.1)),
            );
            return self.mean_over(event, &shared);
        }
        if let Mode::Cases { left } = &mut self.mode {
            *left = left.checked_sub(1).ok_or(TooManyCases)?;
        }
        if members.len() > 1 {
            return self.split_set(event, &members);
        }
        // Alternatives that only ever stand side by side, like the seeds of a path, act as one.
        let is_alternative = holders
            .iter()
            .all(|&holder| matches!(self.logic.gate(holder), Gate::Any(_)));
        let twins = atoms.iter().filter(|(other, twin, theirs)| {
            other == pivot
                || is_alternative && theirs == holders && matches!(twin.cause, Some(Cause::Own(_)))
        });
        let twins = Vec::from_iter(twins.map(|twin| (twin.0, twin.1)));
        self.split_on(event, &twins)
    }

    /// One case if any of these independent decisions holds, and one if none does.
    fn split_on(&mut self, event: &Event, twins: &[(Formula, Atom)]) -> Result<Term, TooManyCases> {
        let any = self.logic.any(twins.iter().map(|twin| twin.0));
        let mut p = self.unnamed(&Event::Bits(any))?;
        if p.size() > LONGEST_STAGE {
            p = match self.solved.get(&any) {
                Some(known) => known.clone(),
                None => self.name(Letter::Seeded, p, self.describe(&Event::Bits(any))),
            };
            self.solved.insert(any, p.clone());
        }
        let atoms = Vec::from_iter(twins.iter().map(|twin| twin.1));
        let mut case = |holds: bool| {
            let mut replacement = twins
                .iter()
                .map(|twin| (twin.0, Formula::constant(holds)))
                .collect();
            let event = self.replaced(event, &mut replacement);
            self.givens.push(self.any_of(&atoms, holds));
            let chance = self.chance(&event);
            self.givens.pop();
            chance
        };
        Ok(Term::mix(p, case(true)?, case(false)?))
    }
}
