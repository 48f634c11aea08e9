//! What the checker knows at one point of the text.

use rustc_hash::FxHashMap;

use super::scope::Scope;
use super::value::{Spread, Step};
use crate::circuit::Node;
use crate::diagnostic::{Diagnostic, Errors, Span};
use crate::setup::{Condition, Name, Setup, Source};
use crate::syntax::tree::{Docs, SetKind, Word};

/// The level of an item that lacks one, which is reported where it is declared.
pub const NO_LEVEL: usize = usize::MAX;

pub struct Checker<'a> {
    pub setup: Setup,
    pub errors: Errors,
    pub docs: &'a Docs,
    pub scope: Scope<'a>,
    pub has_levels: bool,
    pub has_chains: bool,
    /// Who has taken each column.
    pub columns: FxHashMap<String, Span>,
    pub levels: FxHashMap<&'a str, Span>,
    pub division: Option<Span>,
    pub facts: FxHashMap<Source, Facts>,
    /// Where each item joined a coherent or counter set.
    pub kept_with: FxHashMap<Source, (SetKind, Span)>,
    /// Where each bit joined a nested set.
    pub fired_with: FxHashMap<Source, (SetKind, Span)>,
    /// Each `has` by its [key](has_key).
    pub known_has: FxHashMap<Vec<(u32, Condition)>, usize>,
    /// The ways that uncertain numbers have taken through `let`s.
    pub steps: Vec<Step>,
    /// The written nodes that are a `measured`, or a map of them.
    pub spreads: FxHashMap<Node, Spread>,
    /// The `objects` block that is open.
    pub block: Option<usize>,
    /// The name under which a `measured` here is reported.
    pub group: String,
    /// What messages call the region that is being read, if one is.
    pub region: Option<&'static str>,
}

/// What later declarations need to know of an item, element or leg.
pub struct Facts {
    /// Its place in the network.
    pub place: usize,
    /// Where it is expected whatever objects the event has.
    pub expected: Node,
    /// An actual bit, an observed bit or a `has` that it depends on.
    pub recorded: Option<Condition>,
    /// A `has` that it depends on through `requires` alone.
    pub required_has: Option<usize>,
    /// Where its constant prescale stands.
    pub prescale: Option<Span>,
}

/// Who reads a condition on bits, which decides the bits that it may name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reader {
    /// An item or an element.
    Event,
    /// A leg of this block.
    Leg(usize),
    /// An argument of `has`.
    Has,
    /// A tool, which decides for itself what it can use.
    Tool,
}

impl<'a> Checker<'a> {
    pub fn new(setup: Setup, docs: &'a Docs, scope: Scope<'a>) -> Self {
        let keys = setup.has.iter().map(|has| has_key(&has.arguments));
        Self {
            known_has: keys.zip(0..).collect(),
            setup,
            errors: Errors::default(),
            docs,
            scope,
            has_levels: false,
            has_chains: false,
            columns: FxHashMap::default(),
            levels: FxHashMap::default(),
            division: None,
            facts: FxHashMap::default(),
            kept_with: FxHashMap::default(),
            fired_with: FxHashMap::default(),
            steps: Vec::new(),
            spreads: FxHashMap::default(),
            block: None,
            group: String::new(),
            region: None,
        }
    }

    pub fn report(&mut self, error: Diagnostic) {
        self.errors.push(error);
    }

    /// Reports the error in place of a value.
    pub fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.report(error);
        None
    }
}

/// The arguments of a `has`, in a form that does not depend on their order.
pub fn has_key(arguments: &[(u32, Condition)]) -> Vec<(u32, Condition)> {
    let mut key = arguments.to_vec();
    key.sort_unstable();
    key
}

/// A declared name, with the comment before it or else the one before its `keyword`.
pub fn name(docs: &Docs, word: &Word, keyword: Span) -> Name {
    let doc = docs.get(&word.span.start).or(docs.get(&keyword.start));
    Name {
        text: word.text.clone(),
        span: word.span,
        docs: doc
            .into_iter()
            .flat_map(|doc| doc.lines())
            .map(str::to_owned)
            .collect(),
    }
}

/// All the values, if there are all. Unlike `collect`, this goes on after a `None`, for the errors.
pub fn every<T>(values: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    values.collect::<Vec<_>>().into_iter().collect()
}

/// "1 edge" or "2 edges".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
