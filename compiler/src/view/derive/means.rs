//! A probability as a mean over the random things that tie its parts.
//!
//! Once these are fixed, what remains is a product. The formula is then as long as the setup,
//! however many terms the mean stands for.

use rustc_hash::FxHashSet;

use super::Derivation;
use super::bits::{Bits, Read, classes_of};
use super::cases::{Event, Goal, Mode, TooManyCases};
use super::logic::{Atom, Cause, Decision, Formula, Gate, Replacement};
use super::notes::Given;
use crate::setup::{Condition, Source};
use crate::view::sheet::Equation;
use crate::view::term::{Symbol, Term};

impl Derivation<'_> {
    /// The mean over the causes of these atoms, which are all that the event has of them.
    pub(super) fn mean_over(
        &mut self,
        event: &Event,
        members: &[(Formula, Atom)],
    ) -> Result<Term, TooManyCases> {
        let mut over = Vec::new();
        let mut replacement = self.take_as_given(members, &mut over);
        let event = self.replaced(event, &mut replacement);
        let causes = Vec::from_iter(
            members
                .iter()
                .filter_map(|(_, atom)| atom.cause)
                .map(|cause| (self.variable(cause), cause)),
        );
        self.mean(&event, over, &causes)
    }

    /// A note names a variable with one of these `causes` only where that matters.
    fn mean(
        &mut self,
        event: &Event,
        mut over: Vec<Symbol>,
        causes: &[(Symbol, Cause)],
    ) -> Result<Term, TooManyCases> {
        let outer = self.givens.len();
        let cause = |variable: &Symbol| {
            causes
                .iter()
                .find(|(symbol, _)| symbol == variable)
                .map(|found| found.1)
        };
        self.givens.extend(
            over.iter()
                .map(|variable| Given::variable(variable, cause(variable))),
        );
        let body = self.chance(event);
        self.givens.truncate(outer);
        Ok(match body? {
            body if over.is_empty() || matches!(body, Term::Number(_)) => body,
            Term::Mean(body, inner) => {
                over.extend(inner);
                Term::Mean(body, over)
            }
            body => Term::Mean(Box::new(body), over),
        })
    }

    fn take_as_given(
        &mut self,
        members: &[(Formula, Atom)],
        over: &mut Vec<Symbol>,
    ) -> Replacement {
        let mut pairs = Vec::new();
        for &(formula, atom) in members {
            let variable = atom.cause.map(|cause| self.variable(cause));
            over.extend(variable.filter(|variable| !over.contains(variable)));
            pairs.push((
                formula,
                self.logic.atom(Atom {
                    is_given: true,
                    ..atom
                }),
            ));
        }
        pairs.into_iter().collect()
    }

    /// The bits that tie anything: those that conditions read, and those that stand in several
    /// classes of chains. What any condition of the setup reads counts, so that a bit has the same
    /// distribution in every mean of a page.
    pub(super) fn shared_bits(&self, goal: Goal<'_>, sources: &[Source]) -> Read {
        let setup = self.setup;
        let (mut shared, mut seen) = (Read::default(), FxHashSet::default());
        match goal {
            Goal::Condition(condition) => shared.add(condition),
            Goal::Chains(chains) => {
                for class in classes_of(setup, chains) {
                    let mut stages = Vec::from_iter(&setup.chains[class[0]].stages);
                    stages.extend(
                        class[1..]
                            .iter()
                            .filter_map(|&chain| setup.chains[chain].stages.last()),
                    );
                    for stage in stages {
                        stage.visit_bits(&mut |bit| match *bit {
                            Condition::Actual(item) if !seen.insert(item) => shared.add(bit),
                            _ => {}
                        });
                    }
                }
            }
        }
        for &source in sources {
            shared.raw.extend(self.read.raw.get(&source));
            if let Source::Item(item) = source {
                shared.actual.extend(self.read.actual.get(&item));
            }
        }
        shared
            .raw
            .retain(|&source| !setup.firing(source).is_observed());
        shared
    }

    /// The paper's sum over patterns.
    pub(super) fn mean_over_bits(&mut self, goal: Goal<'_>, sources: &[Source]) -> Term {
        self.mode = Mode::Means;
        let shared = self.shared_bits(goal, sources);
        let (mut bits, mut over, mut fixed) = (Bits::default(), Vec::new(), FxHashSet::default());
        for &source in sources {
            let mut raw = self.raw(source, &bits);
            if shared.raw.contains(&source) {
                raw = self.draw(Decision::RawBit(source), raw, &mut over, &mut fixed);
            }
            bits.raw.insert(source, raw);
            if let Source::Item(item) = source {
                let mut actual = self.actual(item, &bits, shared.raw.contains(&source));
                if shared.actual.contains(&item) {
                    actual = self.draw(Decision::ActualBit(item), actual, &mut over, &mut fixed);
                }
                bits.actual.insert(item, actual);
            }
        }
        let event = self.event(goal, &bits);
        let formulas = self.formulas_of(&event);
        let members = self.atoms_of(&formulas, |cause| fixed.contains(&cause));
        let mut replacement = self.take_as_given(&members, &mut over);
        let event = self.replaced(&event, &mut replacement);
        over.sort_by_key(|symbol| symbol.letter);
        self.mean(&event, over, &[])
            .unwrap_or_else(|_| unreachable!("means count no cases"))
    }

    fn formulas_of(&mut self, event: &Event) -> Vec<Formula> {
        match event {
            Event::Chains(classes) => classes.iter().flat_map(|class| class.stages).collect(),
            _ => vec![self.formula(event)],
        }
    }

    fn atoms_of(
        &self,
        formulas: &[Formula],
        is_wanted: impl Fn(Cause) -> bool,
    ) -> Vec<(Formula, Atom)> {
        let atoms = self
            .logic
            .atoms(formulas)
            .into_iter()
            .map(|(formula, atom, _)| (formula, atom));
        atoms
            .filter(|(_, atom)| !atom.is_given && atom.cause.is_some_and(&is_wanted))
            .collect()
    }

    /// Makes a bit a variable of the mean, which is 1 with the chance of its `formula`. The sets
    /// that decide it are then `fixed` by the same mean.
    fn draw(
        &mut self,
        bit: Decision,
        formula: Formula,
        over: &mut Vec<Symbol>,
        fixed: &mut FxHashSet<Cause>,
    ) -> Formula {
        let is_known = self.logic.causes(formula).is_empty()
            && matches!(self.logic.gate(formula), Gate::Constant | Gate::Atom(_));
        let (Term::Symbol(symbol), false) = (self.plain_chance(bit), is_known) else {
            return formula;
        };
        let members = self.atoms_of(&[formula], |cause| !matches!(cause, Cause::Own(_)));
        fixed.extend(members.iter().filter_map(|(_, atom)| atom.cause));
        let mut replacement = self.take_as_given(&members, over);
        let formula = self.logic.replace(formula, &mut replacement);
        let chance = self
            .unnamed(&Event::Bits(formula))
            .unwrap_or_else(|_| unreachable!("means count no cases"));
        let all = Symbol {
            name: String::new(),
            ..symbol.clone()
        };
        over.extend((!over.contains(&all)).then_some(all));
        self.define(Equation::drawn(symbol, "bit", vec![chance]));
        self.atom(bit, None)
    }
}
