//! The probability that an event's objects meet the `has` of a setup.
//!
//! An event may have thousands of objects, each of which fires its legs at random, and a `has` asks
//! for different objects for its arguments. Listing assignments or patterns is out of the question.
//! And two `has` on the same legs are not independent, so the expansion needs their joint
//! probabilities.
//!
//! All that matters of one object is its *kind*: which arguments it meets. All that matters of the
//! objects so far is a *state*: which of the arguments they can serve together. So a fold carries the
//! probability of each state from object to object, at a cost that is linear in their number. At the
//! end, each state says which `has` hold.

mod groups;
mod states;

use std::collections::BTreeMap;

pub(crate) use self::groups::groups;
use self::states::Automaton;
use crate::circuit::{Circuit, Node, Op};
use crate::diagnostic::Diagnostic;
use crate::setup::{Condition, Setup};

/// The most states that one fold may carry.
const MOST_STATES: usize = 1024;

/// The most moves from one state to another, each of which is a multiply-add for every object.
const MOST_MOVES: usize = 1 << 14;

/// The most different arguments of one `has`, whose subsets are all counted for its expected region.
const MOST_ARGUMENTS: usize = 8;

/// What the fold needs from the expansion.
pub(crate) trait Legs {
    /// Why the work stops.
    type Error: From<TooManyStates>;

    /// The circuit that is being built.
    fn circuit(&mut self) -> &mut Circuit;

    /// The probability that one object meets a condition on its legs.
    fn probability(&mut self, condition: &Condition) -> Result<Node, Self::Error>;
}

/// One of the exclusive ways in which a group of `has` can turn out.
#[derive(Clone, Debug)]
pub(crate) struct Outcome {
    pub probability: Node,
    /// For each `has` of the group, whether it holds.
    pub holds: Vec<bool>,
}

/// This `has` needs too many states, alone or with the earlier ones of its group.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TooManyStates {
    has: usize,
    is_alone: bool,
}

impl TooManyStates {
    pub fn diagnostic(self, setup: &Setup) -> Diagnostic {
        let has = &setup.has[self.has];
        let others = if self.is_alone {
            ""
        } else {
            ", with the earlier `has` on the same legs,"
        };
        let message = format!(
            "`{}`{others} needs too many states: the limit is {MOST_STATES} states, {MOST_MOVES} \
             moves between them, and {MOST_ARGUMENTS} different arguments",
            has.text
        );
        Diagnostic::error(has.span, message).help(
            "leave out chains that the analysis does not need; where a leg fires only with a \
             lower one, say so with `requires`, which leaves fewer states than `nested`",
        )
    }
}

/// Refuses a `has` whose expected region alone would be too large.
pub(crate) fn check_arguments(setup: &Setup) -> Result<(), TooManyStates> {
    match (setup.has.iter()).position(|has| has.arguments.len() > MOST_ARGUMENTS) {
        Some(has) => Err(TooManyStates {
            has,
            is_alone: true,
        }),
        None => Ok(()),
    }
}

/// The objects that meet just these arguments.
#[derive(Clone)]
pub(crate) struct Kind<P> {
    meets: Vec<bool>,
    pub probability: P,
}

/// The outcomes of one of the [`groups`]. Their probabilities sum to 1.
pub(crate) fn outcomes<L: Legs>(
    setup: &Setup,
    group: &[usize],
    legs: &mut L,
) -> Result<Vec<Outcome>, L::Error> {
    let probability = |condition: &Condition| {
        let probability = legs.probability(condition)?;
        Ok::<_, L::Error>((probability != Node::ZERO).then_some(probability))
    };
    let (kinds, automaton) = kinds_and_states(setup, group, Node::ONE, probability)?;
    let objects = setup.has[group[0]].objects;
    Ok(fold(legs.circuit(), objects, &automaton, &kinds))
}

/// The kinds of object that a group tells apart, and the states that they lead to. `probability`
/// is that of a condition on one object's legs, or `None` if it never holds.
pub(crate) fn kinds_and_states<P, E: From<TooManyStates>>(
    setup: &Setup,
    group: &[usize],
    one: P,
    mut probability: impl FnMut(&Condition) -> Result<Option<P>, E>,
) -> Result<(Vec<Kind<P>>, Automaton), E> {
    let mut arguments = Vec::<&Condition>::new();
    let mut kinds = vec![Kind {
        meets: Vec::new(),
        probability: one,
    }];
    let mut all = Automaton::of_nothing();
    for &index in group {
        let too_many = |is_alone| TooManyStates {
            has: index,
            is_alone,
        };
        let is_first = index == group[0];
        let mut needs = Vec::new();
        for (count, argument) in &setup.has[index].arguments {
            let place = arguments.iter().position(|&known| known == argument);
            needs.push((place.unwrap_or(arguments.len()), *count as usize));
            if place.is_none() {
                arguments.push(argument);
                let (finer, coarser): (Vec<_>, Vec<_>) =
                    refine(&kinds, &arguments, &mut probability)?
                        .into_iter()
                        .unzip();
                all = all.for_kinds(&coarser).ok_or(too_many(is_first))?;
                kinds = finer;
            }
        }
        let meets = Vec::from_iter(kinds.iter().map(|kind| &kind.meets[..]));
        let one = Automaton::of_has(&needs, &meets).ok_or(too_many(true))?;
        all = (all.beside(&one))
            .filter(|all| all.states() <= MOST_STATES && all.moves().count() <= MOST_MOVES)
            .ok_or(too_many(is_first))?;
    }
    Ok((kinds, all))
}

/// Splits each kind by the last argument. Gives those that can occur, each with the place of the
/// kind that it came from.
fn refine<P, E>(
    kinds: &[Kind<P>],
    arguments: &[&Condition],
    probability: &mut impl FnMut(&Condition) -> Result<Option<P>, E>,
) -> Result<Vec<(Kind<P>, usize)>, E> {
    let mut finer = Vec::new();
    for (place, kind) in kinds.iter().enumerate() {
        for meets_last in [false, true] {
            let meets = [&kind.meets[..], &[meets_last]].concat();
            let parts = arguments
                .iter()
                .zip(&meets)
                .map(|(&argument, &meets)| match meets {
                    true => argument.clone(),
                    false => Condition::Not(Box::new(argument.clone())),
                });
            if let Some(probability) = probability(&Condition::All(parts.collect()))? {
                finer.push((Kind { meets, probability }, place));
            }
        }
    }
    Ok(finer)
}

/// Every term is a product of probabilities, so no digits cancel.
fn fold(
    circuit: &mut Circuit,
    objects: usize,
    automaton: &Automaton,
    kinds: &[Kind<Node>],
) -> Vec<Outcome> {
    let mut start = vec![Node::ZERO; automaton.states()];
    start[0] = Node::ONE;
    let ends = match automaton.states() {
        1 => start,
        _ => circuit.fold_objects(objects, &start, |circuit, states| {
            let mut next = vec![Node::ZERO; states.len()];
            for (from, to, by) in automaton.moves() {
                let chance = match by.len() == kinds.len() {
                    true => Node::ONE,
                    false => sum(circuit, by.iter().map(|&kind| kinds[kind].probability)),
                };
                next[to] = circuit.mul_add(chance, states[from], next[to]);
            }
            next
        }),
    };
    let mut by_outcome = BTreeMap::<&[bool], Vec<Node>>::new();
    for (state, end) in ends.into_iter().enumerate() {
        by_outcome
            .entry(automaton.holds(state))
            .or_default()
            .push(end);
    }
    let outcome = |(holds, ends): (&[bool], Vec<Node>)| Outcome {
        probability: sum(circuit, ends),
        holds: holds.to_vec(),
    };
    by_outcome.into_iter().map(outcome).collect()
}

fn sum(circuit: &mut Circuit, terms: impl IntoIterator<Item = Node>) -> Node {
    let sum = terms
        .into_iter()
        .reduce(|sum, term| circuit.apply(Op::Add, &[sum, term]));
    sum.unwrap_or(Node::ZERO)
}
