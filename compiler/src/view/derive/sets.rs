//! Decisions that share one random number or one counter.
//!
//! Members of a coherent or nested set hold when the shared number is below their own chance. So
//! "any of them" has the largest of the chances, and "all of them" the smallest. Where other
//! decisions stand between the members, two members are taken case by case, and more by a mean over
//! the number. Counters always take a mean, since their cases depend on the prescales' factors.

use super::Derivation;
use super::cases::{Event, TooManyCases};
use super::logic::{Atom, Cause, Decision, Formula, Gate};
use crate::circuit::Comparison;
use crate::setup::Source;
use crate::view::sheet::Equation;
use crate::view::term::{Letter, Symbol, Term};

/// The most members of a set, and the most `has` of a group, that are taken case by case.
const MOST_MEMBERS: usize = 2;
const MOST_HAS: usize = 6;

/// The most different cases that they may leave, apart from one in which nothing accepts.
const MOST_OUTCOMES: usize = 4;

/// What is left of an event once some members are decided, and when that is so.
struct Outcome {
    left: Formula,
    event: Event,
    when: Formula,
}

/// What the shared number must be below, and its value if that is constant.
type Bound = (Term, Option<f64>);

impl Derivation<'_> {
    /// The chance of a formula with a single cause, where that needs neither cases nor a mean.
    pub(super) fn closed_form(&mut self, formula: Formula) -> Option<Term> {
        match *self.logic.causes(formula) {
            [Cause::Objects(group)] => self.found_where(group, formula),
            [Cause::Coherent(_) | Cause::Nested(_)] => match self.logic.gate(formula).clone() {
                Gate::Any(parts) if self.bound(formula).is_none() => {
                    let opposites =
                        Vec::from_iter(parts.into_iter().map(|part| self.logic.not(part)));
                    Some(self.slice(&opposites)?.complement())
                }
                Gate::All(parts) => self.slice(&parts),
                _ => self.slice(&[formula]),
            },
            _ => None,
        }
    }

    /// The chance of all the parts, if each asks for the number to be below a bound or above one.
    fn slice(&mut self, parts: &[Formula]) -> Option<Term> {
        let (mut below, mut above) = (Vec::new(), Vec::new());
        for &part in parts {
            match *self.logic.gate(part) {
                Gate::Not(inner) => above.push(inner),
                _ => below.push(part),
            }
        }
        let (top, bottom) = (self.logic.all(below), self.logic.any(above));
        Some(match (self.bound(top)?, self.bound(bottom)?) {
            ((top, _), (Term::Number(0.0), _)) => top,
            ((Term::Number(1.0), _), (bottom, _)) => bottom.complement(),
            ((_, Some(top)), (_, Some(bottom))) if top <= bottom => Term::ZERO,
            ((top, Some(_)), (bottom, Some(_))) => top.plus(true, bottom),
            ((top, _), (bottom, _)) => Term::Call("max", vec![Term::ZERO, top.plus(true, bottom)]),
        })
    }

    /// None if the formula can hold for a large number and fail for a smaller one.
    fn bound(&mut self, formula: Formula) -> Option<Bound> {
        if self.logic.causes(formula).is_empty() {
            return Some((self.chance(&Event::Bits(formula)).ok()?, None));
        }
        let (is_all, parts) = match self.logic.gate(formula) {
            Gate::Atom(atom) => {
                return Some((
                    self.plain_chance(atom.decision),
                    self.constant_chance(atom.decision),
                ));
            }
            Gate::All(parts) => (true, parts.clone()),
            Gate::Any(parts) => (false, parts.clone()),
            _ => return None,
        };
        let (mut factors, mut bounds) = (Vec::new(), Vec::new());
        for part in parts {
            let bound = self.bound(part)?;
            match is_all && self.logic.causes(part).is_empty() {
                true => factors.push(bound.0),
                false => bounds.push(bound),
            }
        }
        let (extreme, value) = extreme(is_all, bounds);
        let value = value.filter(|_| factors.is_empty());
        Some((Term::product(factors.into_iter().chain([extreme])), value))
    }

    /// The chance of an event whose parts are tied by these members of one set.
    pub(super) fn split_set(
        &mut self,
        event: &Event,
        members: &[(Formula, Atom)],
    ) -> Result<Term, TooManyCases> {
        let most = match members[0].1.cause {
            Some(Cause::Counter(_)) => 0,
            Some(Cause::Objects(_)) => MOST_HAS,
            _ => MOST_MEMBERS,
        };
        if members.len() > most {
            return self.mean_over(event, members);
        }
        let (whole, mut outcomes) = (self.formula(event), self.outcomes(event, members));
        outcomes.retain(|outcome| outcome.left != Formula::FALSE);
        if outcomes.len() > MOST_OUTCOMES || outcomes.iter().any(|outcome| outcome.when == whole) {
            return self.mean_over(event, members);
        }
        let mut terms = Vec::new();
        for Outcome { event, when, .. } in outcomes {
            let p = self.unnamed(&Event::Bits(when))?;
            self.givens.push(self.holding(when));
            let chance = self.chance(&event);
            self.givens.pop();
            terms.push(Term::product([p, chance?]));
        }
        Ok(Term::sum(terms))
    }

    /// The different things that deciding the members leaves of the event.
    fn outcomes(&mut self, event: &Event, members: &[(Formula, Atom)]) -> Vec<Outcome> {
        let Some((&(member, _), later)) = members.split_first() else {
            return vec![Outcome {
                left: self.formula(event),
                event: event.clone(),
                when: Formula::TRUE,
            }];
        };
        let sides = [Formula::TRUE, Formula::FALSE].map(|value| {
            let event = self.replaced(event, &mut [(member, value)].into_iter().collect());
            self.outcomes(&event, later)
        });
        let mut outcomes = Vec::<Outcome>::new();
        for Outcome { left, event, .. } in sides.iter().flatten() {
            if outcomes.iter().all(|known| known.left != *left) {
                let when = |side: &[Outcome]| {
                    side.iter()
                        .find(|one| one.left == *left)
                        .map_or(Formula::FALSE, |one| one.when)
                };
                let when = self.logic.select(member, when(&sides[0]), when(&sides[1]));
                outcomes.push(Outcome {
                    left: *left,
                    event: event.clone(),
                    when,
                });
            }
        }
        outcomes
    }

    /// A member's decision as 0 or 1, inside a mean over its cause.
    pub(super) fn given(&mut self, atom: Atom) -> Term {
        match (atom.cause, atom.decision) {
            (_, Decision::Has(has)) => self.has_bit(has),
            (Some(cause @ Cause::Counter(_)), Decision::Kept(item)) => Term::Divides(Box::new([
                self.prescale_term(item),
                self.variable(cause).into(),
            ]))
            .indicator(),
            (Some(cause), decision) => {
                let sides = [self.variable(cause).into(), self.plain_chance(decision)];
                Term::Compare(Comparison::Lt, Box::new(sides)).indicator()
            }
            (None, decision) => self.plain_chance(decision),
        }
    }

    /// The random number, count or state that members share.
    pub(super) fn variable(&mut self, cause: Cause) -> Symbol {
        let setup = self.setup;
        let (symbol, what) = match cause {
            Cause::Objects(group) => return self.end(group),
            Cause::Coherent(set) => (Letter::CoherentNumber.of(set + 1), "number of coherent set"),
            Cause::Nested(set) => (Letter::NestedNumber.of(set + 1), "number of nested set"),
            Cause::Counter(set) => (Letter::Count.of(set + 1), "count of counter set"),
            Cause::Own(_) => unreachable!("no mean runs over a single decision"),
        };
        let note = format!("the {what} {}", symbol.name);
        let equation = match cause {
            Cause::Counter(set) => {
                let counts = |item: &&usize| {
                    self.involved.contains(&Source::Item(**item))
                        && !matches!(self.prescale(**item), Some(1.0 | f64::INFINITY))
                };
                let prescales = setup.counters[set]
                    .iter()
                    .filter(counts)
                    .map(|&item| self.prescale_term(item));
                Equation::drawn(
                    symbol.clone(),
                    "integer",
                    vec![Term::ONE, Term::Call("lcm", prescales.collect())],
                )
            }
            _ => Equation::drawn(symbol.clone(), "uniform", vec![Term::ZERO, Term::ONE]),
        };
        self.define(equation.note(note));
        symbol
    }
}

/// The smallest or the largest of some bounds. Of those that are constant, only one can be it.
fn extreme(is_smallest: bool, mut bounds: Vec<Bound>) -> Bound {
    let constants = bounds
        .iter()
        .enumerate()
        .filter_map(|(place, bound)| Some((place, bound.1?)));
    let best =
        constants.reduce(
            |best, next| match (next.1 < best.1) == is_smallest && next.1 != best.1 {
                true => next,
                false => best,
            },
        );
    let mut places = 0..;
    bounds.retain(|bound| places.next() == best.map(|best| best.0) || bound.1.is_none());
    match bounds.len() {
        1 => bounds.remove(0),
        _ => (
            Term::Call(
                if is_smallest { "min" } else { "max" },
                bounds.into_iter().map(|bound| bound.0).collect(),
            ),
            None,
        ),
    }
}
