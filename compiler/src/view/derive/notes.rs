//! Says in words what a part of the formula is the chance of.

use super::Derivation;
use super::bits::classes_of;
use super::cases::{Class, Event};
use super::logic::{Atom, Cause, Decision, Formula, Gate};
use crate::setup::{Condition, Source};
use crate::view::sheet::Prose;
use crate::view::term::{Symbol, Term};
use crate::view::words::{listed, stages};

/// The most chains, or bits, that a note names.
const MOST_NAMED: usize = 8;

/// The most items of a stage, and the most different seeds, that a note names.
const MOST_SEEDS: usize = 3;

const REUSED: &str = " (the same in some other cases)";

/// Something that the present case takes for granted.
pub struct Given {
    words: String,
    /// It matters only to events that depend on one of these. Without any, it matters to all.
    causes: Vec<Cause>,
    /// Set if it says that this source fired.
    fired: Option<Source>,
}

impl Given {
    /// A variable of a mean, which decides what has this cause.
    pub fn variable(symbol: &Symbol, cause: Option<Cause>) -> Self {
        Self {
            causes: Vec::from_iter(cause),
            ..Self::words(format!("`{symbol}`"))
        }
    }

    pub fn words(words: String) -> Self {
        Self {
            words,
            causes: Vec::new(),
            fired: None,
        }
    }
}

impl Derivation<'_> {
    pub(super) fn holding(&self, formula: Formula) -> Given {
        Given {
            words: format!("that {}", self.in_words(formula, 0)),
            causes: self.logic.causes(formula).to_vec(),
            fired: None,
        }
    }

    /// That any of the decisions holds, or that none does.
    pub(super) fn any_of(&self, atoms: &[Atom], holds: bool) -> Given {
        let (words, fired) = match atoms {
            [atom] => {
                let fired = match atom.decision {
                    Decision::Fires(source, _) if holds => Some(source),
                    _ => None,
                };
                (self.decided(atom.decision, holds), fired)
            }
            _ => {
                let all = listed(
                    atoms.iter().map(|atom| self.decided(atom.decision, true)),
                    MOST_SEEDS,
                    "or",
                );
                (if holds { all } else { format!("not ({all})") }, None)
            }
        };
        Given {
            words: format!("that {words}"),
            causes: atoms.iter().filter_map(|atom| atom.cause).collect(),
            fired,
        }
    }

    pub(super) fn decided(&self, decision: Decision, holds: bool) -> String {
        let item = |item: usize| self.setup.items[item].name.text.clone();
        let (name, verbs) = match decision {
            Decision::Fires(source, _) | Decision::RawBit(source) => (
                self.setup.name_of(source).text.clone(),
                ["did not fire", "fired"],
            ),
            Decision::Passes(passing, _) | Decision::ActualBit(passing) => {
                (item(passing), ["did not pass", "passed"])
            }
            Decision::Kept(kept) => (item(kept), ["was not kept", "was kept"]),
            Decision::Has(has) => (self.setup.has[has].text.clone(), ["fails", "holds"]),
        };
        format!("{name} {}", verbs[usize::from(holds)])
    }

    pub(super) fn describe(&self, event: &Event) -> String {
        let (what, whole) = match event {
            Event::Bits(formula) => return format!("chance that {}", self.in_words(*formula, 0)),
            Event::Chains(classes) => (
                self.some_chain(classes),
                classes.iter().flat_map(|class| class.whole).collect(),
            ),
            Event::Stage(class, 0) => (
                format!("{} passes", self.seeds(&class.chains)),
                vec![class.whole[0]],
            ),
            Event::Stage(class, _) if self.is_seeded(&class.chains) => (
                format!("some path behind {} passes", self.seeds(&class.chains)),
                vec![class.whole[1]],
            ),
            Event::Stage(class, _) => (
                self.some_chain(std::slice::from_ref(class)),
                vec![class.whole[1]],
            ),
        };
        let is_read = |cause: &Cause| {
            whole
                .iter()
                .any(|&stage| self.logic.causes(stage).binary_search(cause).is_ok())
        };
        let givens = Vec::from_iter(
            self.givens
                .iter()
                .filter(|given| given.causes.is_empty() || given.causes.iter().any(is_read)),
        );
        let is_implied = |source: Source| {
            givens
                .iter()
                .filter_map(|given| given.fired)
                .any(|later| self.requires(later, source))
        };
        let needed = givens
            .iter()
            .filter(|given| !given.fired.is_some_and(is_implied));
        // One "that" serves for a run of them.
        let mut has_that = false;
        let words = Vec::from_iter(needed.map(|given| {
            let clause = given.words.strip_prefix("that ");
            let had_that = std::mem::replace(&mut has_that, clause.is_some());
            clause.filter(|_| had_that).unwrap_or(&given.words)
        }));
        match words.is_empty() {
            true => format!("chance that {what}"),
            false => format!(
                "chance that {what}, given {}",
                listed(words, 2 * MOST_NAMED, "and")
            ),
        }
    }

    /// Marks a part whose note tells only of the first case that it came up in.
    pub(super) fn note_reuse(&mut self, known: &Term, event: &Event) {
        let Term::Symbol(symbol) = known else { return };
        let now = self.describe(event);
        if let Some(Some(Prose::Ours(note))) = self
            .sheet
            .get_mut(symbol)
            .map(|equation| &mut equation.note)
            && *note != now
            && note.contains(", given ")
            && !note.ends_with(REUSED)
        {
            note.push_str(REUSED);
        }
    }

    /// Whether `later` cannot fire without `earlier`, by its own `requires`.
    pub(super) fn requires(&self, later: Source, earlier: Source) -> bool {
        let bit = Condition::Raw(earlier);
        match &self.setup.firing(later).requires {
            Some(Condition::All(parts)) => parts.contains(&bit),
            requires => requires.as_ref() == Some(&bit),
        }
    }

    fn is_seeded(&self, chains: &[usize]) -> bool {
        chains
            .iter()
            .all(|&chain| self.setup.chains[chain].stages.len() > 1)
    }

    fn some_chain(&self, classes: &[Class]) -> String {
        let chains = Vec::from_iter(
            classes
                .iter()
                .flat_map(|class| class.chains.iter().copied()),
        );
        let is_named = |&chain: &usize| self.setup.chains[chain].is_named();
        if chains.len() == self.chains && chains.len() > 2 {
            return "any of these chains accepts".to_owned();
        }
        if self.is_seeded(&chains) && !chains.iter().all(is_named) {
            return format!("some chain behind {} accepts", self.seeds(&chains));
        }
        let names = chains.iter().map(|&chain| match is_named(&chain) {
            true => self.setup.chains[chain].name.text.clone(),
            false => stages(self.setup, &self.setup.chains[chain].stages, MOST_SEEDS),
        });
        format!("chain {} accepts", listed(names, MOST_NAMED, "or"))
    }

    /// The different stages that come before the last ones of these chains.
    fn seeds(&self, chains: &[usize]) -> String {
        let classes = classes_of(self.setup, chains).into_iter();
        let seeds = classes.filter_map(|class| self.setup.chains[class[0]].stages.split_last());
        listed(
            seeds.map(|(_, seeds)| stages(self.setup, seeds, MOST_SEEDS)),
            MOST_SEEDS,
            "or",
        )
    }

    pub(super) fn in_words(&self, formula: Formula, depth: usize) -> String {
        let inner = |part: &Formula| self.in_words(*part, depth + 1);
        let words = match self.logic.gate(formula) {
            Gate::Constant => return (formula == Formula::TRUE).to_string(),
            Gate::Atom(atom) => return self.decided(atom.decision, true),
            Gate::Not(opposite) => match self.logic.gate(*opposite) {
                Gate::Atom(atom) => return self.decided(atom.decision, false),
                _ => return format!("not {}", inner(opposite)),
            },
            _ if depth > 2 => "...".to_owned(),
            Gate::All(parts) => listed(parts.iter().map(inner), MOST_NAMED >> depth, "and"),
            Gate::Any(parts) => listed(parts.iter().map(inner), MOST_NAMED >> depth, "or"),
            Gate::If([condition, yes, no]) => {
                format!("{} if {}, else {}", inner(yes), inner(condition), inner(no))
            }
        };
        if depth == 0 {
            words
        } else {
            format!("({words})")
        }
    }
}
