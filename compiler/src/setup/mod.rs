//! A setup that has passed every check of the language. All later stages start from it.
//!
//! Names are resolved to indices into the lists of [`Setup`], and expressions to nodes of its
//! circuit.
//!
//! Most readers have no use for uncertainties or simulation, and should not have to skip over
//! them. So each expression is kept twice. The nominal node has every nuisance at 0 and every
//! `data_mc` at its value in data, and is folded as if the user had written that. The node in a
//! field called `written` still holds them. Where an expression has neither, both are one node.

mod chain;
mod condition;
mod firing;
mod objects;
mod values;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

pub use self::chain::{Chain, Region};
pub use self::condition::Condition;
pub use self::firing::{Arm, Efficiency, Element, Firing, Item};
pub use self::objects::{Has, Leg, Objects};
pub(crate) use self::values::Binned;
pub use self::values::{Input, Let, Name, Nuisance, list_entry};
pub use crate::circuit::Source;
use crate::circuit::{Circuit, Node};
use crate::diagnostic::Span;

/// See the [module](self). Every list is in the order of declaration.
#[derive(Clone, Debug)]
pub struct Setup {
    /// The setup's own name.
    pub name: Name,
    /// Holds every expression.
    pub circuit: Circuit,
    /// The numbers of an event.
    pub vars: Vec<Input>,
    /// The yes-or-no values of an event.
    pub flags: Vec<Input>,
    /// The numbers of a run.
    pub params: Vec<Input>,
    /// The uncertain numbers: those that `nuisance` declares, and one for each `measured`.
    pub nuisances: Vec<Nuisance>,
    /// The named expressions, those of blocks included.
    pub lets: Vec<Let>,
    /// Empty where the setup declares none, and is one level.
    pub levels: Vec<Name>,
    /// An item's index is also its place in an event's bits.
    pub items: Vec<Item>,
    /// The raw bits that items share, and the legs of all blocks.
    pub elements: Vec<Element>,
    /// The `objects` blocks.
    pub objects: Vec<Objects>,
    /// What [`Condition::Has`] refers to. No two are equal.
    pub has: Vec<Has>,
    /// Items, elements and legs together: the order of the Bayesian network.
    pub network: Vec<Source>,
    /// The items of each coherent set.
    pub coherent: Vec<Vec<usize>>,
    /// The items of each counter set.
    pub counters: Vec<Vec<usize>>,
    /// The members of each nested set, in the order of their own declarations. A set holds items
    /// and elements, or legs of one block.
    pub nested: Vec<Vec<Source>>,
    /// As declared, or else one for each item.
    pub chains: Vec<Chain>,
    /// The arms of `division`, if there is one.
    pub division: Option<Vec<Region>>,
    /// Each call of `binned`, by its node, which the circuit holds only as selects or tables.
    pub(crate) binned: FxHashMap<Node, Binned>,
    /// The vars, flags, params, nuisances and `let`s that nothing reads, by where their names stand.
    pub(crate) unused: BTreeSet<Span>,
}

impl Setup {
    /// A setup that declares nothing yet.
    pub(crate) fn empty(name: Name) -> Self {
        Self {
            name,
            circuit: Circuit::default(),
            vars: Vec::new(),
            flags: Vec::new(),
            params: Vec::new(),
            nuisances: Vec::new(),
            lets: Vec::new(),
            levels: Vec::new(),
            items: Vec::new(),
            elements: Vec::new(),
            objects: Vec::new(),
            has: Vec::new(),
            network: Vec::new(),
            coherent: Vec::new(),
            counters: Vec::new(),
            nested: Vec::new(),
            chains: Vec::new(),
            division: None,
            binned: FxHashMap::default(),
            unused: BTreeSet::new(),
        }
    }

    /// The name of an item or element.
    pub fn name_of(&self, source: Source) -> &Name {
        match source {
            Source::Item(item) => &self.items[item].name,
            Source::Element(element) => &self.elements[element].name,
        }
    }

    /// How an item or element fires.
    pub fn firing(&self, source: Source) -> &Firing {
        match source {
            Source::Item(item) => &self.items[item].firing,
            Source::Element(element) => &self.elements[element].firing,
        }
    }

    /// What makes an element a leg, if it is one.
    pub fn leg(&self, source: Source) -> Option<Leg> {
        match source {
            Source::Item(_) => None,
            Source::Element(element) => self.elements[element].leg,
        }
    }

    /// A condition on bits in the words of the language.
    pub fn describe(&self, condition: &Condition) -> String {
        let joined = |parts: &[Condition], operator| {
            let parts: Vec<_> = parts.iter().map(|part| self.operand(part)).collect();
            parts.join(operator)
        };
        match condition {
            Condition::Raw(Source::Element(element)) => self.elements[*element].name.text.clone(),
            Condition::Raw(item) => format!("raw({})", self.name_of(*item).text),
            Condition::Actual(item) => format!("actual({})", self.items[*item].name.text),
            Condition::Has(has) => self.has[*has].text.clone(),
            Condition::Not(inner) => format!("!{}", self.operand(inner)),
            Condition::All(parts) if parts.is_empty() => "true".to_owned(),
            Condition::Any(parts) if parts.is_empty() => "false".to_owned(),
            Condition::All(parts) => joined(parts, " && "),
            Condition::Any(parts) => joined(parts, " || "),
        }
    }

    /// As [`describe`](Self::describe), with the parentheses that an operator beside it needs.
    pub(crate) fn operand(&self, condition: &Condition) -> String {
        match condition {
            Condition::All(parts) | Condition::Any(parts) if parts.len() > 1 => {
                format!("({})", self.describe(condition))
            }
            _ => self.describe(condition),
        }
    }

    /// Whether events carry raw bits.
    pub fn has_observed(&self) -> bool {
        self.items.iter().any(|item| item.firing.is_observed())
    }

    /// The observed items, as words of bits.
    pub fn observed_words(&self) -> Vec<u64> {
        let mut words = vec![0; self.words()];
        for (index, item) in self.items.iter().enumerate() {
            words[index / 64] |= u64::from(item.firing.is_observed()) << (index % 64);
        }
        words
    }

    /// The items whose actual bits are read from events, each with its column.
    pub fn actual_columns(&self) -> Vec<(usize, String)> {
        let chained: BTreeSet<usize> = self.chains.iter().flat_map(Chain::items).collect();
        let stored = chained.into_iter().filter(|&item| self.items[item].stored);
        stored
            .map(|item| (item, self.items[item].column.clone()))
            .collect()
    }

    /// The items whose raw bits are read from events, each with its column.
    pub fn raw_columns(&self) -> Vec<(usize, String)> {
        let observed =
            (self.items.iter().enumerate()).filter(|(_, item)| item.firing.is_observed());
        observed
            .map(|(index, item)| (index, format!("{}_raw", item.column)))
            .collect()
    }

    /// The number of 64-bit words that hold one bit for each item.
    pub fn words(&self) -> usize {
        self.items.len().div_ceil(64).max(1)
    }
}
