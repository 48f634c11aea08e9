//! A setup that has passed every check of the language.
//!
//! Names are resolved to indices into the lists of [`Setup`], and expressions to nodes of its
//! circuit.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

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
    /// The named expressions.
    pub lets: Vec<Let>,
    /// Empty where the setup declares none, and is one level.
    pub levels: Vec<Name>,
    /// An item's index is also its place in an event's bits.
    pub items: Vec<Item>,
    /// The raw bits that items share.
    pub elements: Vec<Element>,
    /// Items and elements together: the order of the Bayesian network.
    pub network: Vec<Source>,
    /// The items of each coherent set.
    pub coherent: Vec<Vec<usize>>,
    /// As declared, or else one for each item.
    pub chains: Vec<Chain>,
    /// The arms of `division`, if there is one.
    pub division: Option<Vec<Region>>,
    /// Each call of `binned`, by its node, which the circuit holds only as selects or tables.
    pub(crate) binned: FxHashMap<Node, Binned>,
    /// The vars, flags, params and `let`s that nothing reads.
    pub(crate) unused: Vec<(String, Span)>,
}

impl Setup {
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

/// A name where it is declared.
#[derive(Clone, Debug)]
pub struct Name {
    /// The name. That of a chain without one is the chain as it was written.
    pub text: String,
    /// Where it stands.
    pub span: Span,
    /// The lines of its `///` comment, without the slashes.
    pub docs: Vec<String>,
}

/// A var, flag or param.
#[derive(Clone, Debug)]
pub struct Input {
    /// Its name.
    pub name: Name,
    /// Its column in files: the name, unless `as` gives another.
    pub column: String,
}

/// Splits the column `name[i]` into its list and its entry.
pub fn list_entry(column: &str) -> Option<(&str, usize)> {
    let (list, entry) = column.strip_suffix(']')?.rsplit_once('[')?;
    Some((list, entry.parse().ok()?))
}

/// A `let`.
#[derive(Clone, Debug)]
pub struct Let {
    /// Its name.
    pub name: Name,
    /// A number or a condition.
    pub value: Node,
}

/// A call of `binned` as it was written.
#[derive(Clone, Debug)]
pub(crate) struct Binned {
    pub edges: Vec<f64>,
    /// `x`, and then the values.
    pub operands: Vec<Node>,
}

/// A trigger item.
#[derive(Clone, Debug)]
pub struct Item {
    /// Its name.
    pub name: Name,
    /// The column of its prescale and of its actual bit. That of its raw bit adds `_raw`.
    pub column: String,
    /// Its level, 0 where the setup declares none.
    pub level: usize,
    /// Its prescale, if that is constant.
    pub prescale: Option<f64>,
    /// Whether events carry its actual bit.
    pub stored: bool,
    /// How its raw bit comes about.
    pub firing: Firing,
}

/// A modelled raw bit that items share.
#[derive(Clone, Debug)]
pub struct Element {
    /// Its name.
    pub name: Name,
    /// How it comes about. An element is never observed.
    pub firing: Firing,
}

/// How a raw bit comes about.
#[derive(Clone, Debug)]
pub struct Firing {
    /// The expected bit as written, without what it inherits through `requires`.
    pub expected: Node,
    /// The condition without which it cannot fire.
    pub requires: Option<Condition>,
    /// `None` for an observed item. A modelled bit without an `efficiency` field has 1.
    pub efficiency: Option<Efficiency>,
}

impl Firing {
    /// The conditions on earlier bits: `requires`, and then those of the arms.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        let arms = self
            .efficiency
            .iter()
            .flat_map(|efficiency| &efficiency.arms);
        self.requires.iter().chain(arms.map(|arm| &arm.condition))
    }

    /// Whether the raw bit is read from the event.
    pub fn is_observed(&self) -> bool {
        self.efficiency.is_none()
    }

    /// The expected bit with what it inherits through `requires`, given those of earlier bits.
    pub fn expected_bit(&self, circuit: &mut Circuit, earlier: &impl Fn(Source) -> Node) -> Node {
        let possible = match &self.requires {
            Some(requires) => requires.can_be(true, circuit, earlier),
            None => Node::TRUE,
        };
        circuit.and(self.expected, possible)
    }
}

/// The chance that a modelled bit fires.
#[derive(Clone, Debug)]
pub struct Efficiency {
    /// The first that holds applies. A plain efficiency has none.
    pub arms: Vec<Arm>,
    /// The plain efficiency, or the value of `else` or `overall`.
    pub last: Node,
    /// Whether `last` is the unconditional efficiency.
    pub overall: bool,
    /// Where the plain efficiency or the last arm stands.
    pub span: Span,
}

/// A conditional efficiency.
#[derive(Clone, Debug)]
pub struct Arm {
    /// When it applies.
    pub condition: Condition,
    /// The efficiency.
    pub value: Node,
    /// Where it stands.
    pub span: Span,
}

/// A condition on bits.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// The raw bit of an item, or an element.
    Raw(Source),
    /// The actual bit of an item.
    Actual(usize),
    /// The opposite.
    Not(Box<Condition>),
    /// All hold. Without any, this is `true`.
    All(Vec<Condition>),
    /// At least one holds. Without any, this is `false`.
    Any(Vec<Condition>),
}

impl Condition {
    /// Where it can have the `value`, in three-valued logic: a bit is false where it is not
    /// `expected`, and else unknown.
    pub(crate) fn can_be(
        &self,
        value: bool,
        circuit: &mut Circuit,
        expected: &impl Fn(Source) -> Node,
    ) -> Node {
        match self {
            Self::Raw(_) | Self::Actual(_) if !value => Node::TRUE,
            Self::Raw(source) => expected(*source),
            Self::Actual(item) => expected(Source::Item(*item)),
            Self::Not(inner) => inner.can_be(!value, circuit, expected),
            Self::All(parts) | Self::Any(parts) => {
                let parts: Vec<_> = parts
                    .iter()
                    .map(|part| part.can_be(value, circuit, expected))
                    .collect();
                match matches!(self, Self::All(_)) == value {
                    true => circuit.all(parts),
                    false => circuit.any(parts),
                }
            }
        }
    }

    /// Whether it holds, given whether each `Raw` and `Actual` in it does.
    pub fn holds(&self, is_set: &impl Fn(&Self) -> bool) -> bool {
        match self {
            Self::Raw(_) | Self::Actual(_) => is_set(self),
            Self::Not(inner) => !inner.holds(is_set),
            Self::All(parts) => parts.iter().all(|part| part.holds(is_set)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(is_set)),
        }
    }

    /// Whether it is one bit, or bits joined by `||` alone.
    pub(crate) fn is_alternatives(&self) -> bool {
        match self {
            Self::Raw(_) | Self::Actual(_) => true,
            Self::Any(parts) => parts.iter().all(Self::is_alternatives),
            Self::Not(_) | Self::All(_) => false,
        }
    }

    /// The items and elements whose bits it reads.
    pub(crate) fn sources(&self) -> Vec<Source> {
        let mut sources = Vec::new();
        self.visit_bits(&mut |bit| match *bit {
            Self::Raw(source) => sources.push(source),
            Self::Actual(item) => sources.push(Source::Item(item)),
            _ => {}
        });
        sources
    }

    /// Calls `visit` with each `Raw` and `Actual` in it.
    pub fn visit_bits(&self, visit: &mut impl FnMut(&Self)) {
        match self {
            Self::Raw(_) | Self::Actual(_) => visit(self),
            Self::Not(inner) => inner.visit_bits(visit),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.visit_bits(visit));
            }
        }
    }
}

/// A chain of items through the levels.
#[derive(Clone, Debug)]
pub struct Chain {
    /// Its name, or how it was written.
    pub name: Name,
    /// One for each level that it uses, made of `Actual`, `All` and `Any` alone.
    pub stages: Vec<Condition>,
}

impl Chain {
    /// Whether it goes by a name, its own or that of its only item.
    pub(crate) fn is_named(&self) -> bool {
        !self.name.text.contains([' ', '('])
    }

    /// The items in it, rising, each once.
    pub fn items(&self) -> Vec<usize> {
        let mut items = Vec::new();
        for stage in &self.stages {
            stage.visit_bits(&mut |bit| {
                if let Condition::Actual(item) = bit {
                    items.push(*item);
                }
            });
        }
        items.sort_unstable();
        items.dedup();
        items
    }
}

/// An arm of `division`.
#[derive(Clone, Debug)]
pub struct Region {
    /// When it applies, unless an earlier one does. `else` is `true`.
    pub condition: Node,
    /// The chain that it names.
    pub chain: usize,
    /// Where it stands.
    pub span: Span,
}
