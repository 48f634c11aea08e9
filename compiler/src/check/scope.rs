//! The names of a setup, and what they stand for.
//!
//! A setup has one namespace. The vars, flags and `let`s of an `objects` block are outside it, so
//! that muons and electrons can both have a `pt`, and are forgotten when the block ends.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::value::Value;
use crate::circuit::Node;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::setup::{Setup, Source};
use crate::syntax::tree::{Block, DeclarationKind, InputKind, Word};

/// What a name stands for. `None` is something whose declaration has an error.
#[derive(Clone, Copy)]
pub enum Symbol {
    Input(InputKind, Node),
    Nuisance(usize),
    Let(Option<Value>),
    Bit(Source),
    Leg(Option<usize>),
    Objects,
    Chain(Option<usize>),
}

impl Symbol {
    pub fn is_item(self) -> bool {
        matches!(self, Self::Bit(Source::Item(_)))
    }

    pub fn is_leg(self) -> bool {
        matches!(self, Self::Leg(_))
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Input(..) | Self::Nuisance(_) | Self::Let(_))
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Input(InputKind::Var, _) => "a var",
            Self::Input(InputKind::Flag, _) => "a flag",
            Self::Input(InputKind::Param, _) => "a param",
            Self::Nuisance(_) => "a nuisance",
            Self::Let(_) => "a `let`",
            Self::Bit(Source::Item(_)) => "an item",
            Self::Bit(Source::Element(_)) => "an element",
            Self::Leg(_) => "a leg",
            Self::Objects => "an `objects` block",
            Self::Chain(_) => "a chain",
        }
    }
}

/// Declared names, with where each is declared.
pub type Names<'a> = FxHashMap<&'a str, (Symbol, Span)>;

#[derive(Default)]
pub struct Scope<'a> {
    /// The setup's namespace so far.
    pub declared: Names<'a>,
    /// The open block's own names so far.
    pub local: Names<'a>,
    /// The whole namespace, to tell a name that is early from one that is unknown.
    pub anywhere: FxHashMap<&'a str, Span>,
    /// The own names of all blocks: for each, the blocks that have it, and where.
    pub in_blocks: FxHashMap<&'a str, Vec<(&'a Word, Span)>>,
    /// The values that nothing has read so far.
    pub unused: BTreeSet<Span>,
    /// With how many known names unknown ones have been compared.
    pub compared: usize,
}

impl<'a> Scope<'a> {
    pub fn new(setup: &'a Block) -> Self {
        let mut scope = Self::default();
        scope.foresee(setup, None);
        scope
    }

    fn foresee(&mut self, block: &'a Block, objects: Option<&'a Word>) {
        for declaration in &block.declarations {
            use DeclarationKind::*;
            let words = match &declaration.kind {
                Inputs(_, all) | Nuisances(all) => all.iter().map(|named| &named.name).collect(),
                Item(named, _) | Element(named, _) | Leg(named, _) => vec![&named.name],
                Let(word, _) | Chain(Some(word), _) => vec![word],
                Objects(inner, _) => vec![&inner.name],
                Level(_) | Set(..) | Chain(None, _) | Division(_) => Vec::new(),
            };
            let is_own = matches!(
                declaration.kind,
                Inputs(InputKind::Var | InputKind::Flag, _) | Let(..)
            );
            for Word { text, span } in words {
                match objects.filter(|_| is_own) {
                    Some(objects) => self
                        .in_blocks
                        .entry(text)
                        .or_default()
                        .push((objects, *span)),
                    None => _ = self.anywhere.entry(text).or_insert(*span),
                }
            }
            match &declaration.kind {
                Level(inner) => self.foresee(inner, None),
                Objects(inner, _) => self.foresee(inner, Some(&inner.name)),
                _ => {}
            }
        }
    }

    /// The items, elements and legs of a checked setup.
    pub fn of_bits(setup: &'a Setup) -> Self {
        let declared = setup.network.iter().map(|&source| {
            let name = setup.name_of(source);
            let symbol = match source {
                Source::Element(leg) if setup.leg(source).is_some() => Symbol::Leg(Some(leg)),
                _ => Symbol::Bit(source),
            };
            (name.text.as_str(), (symbol, name.span))
        });
        Self {
            declared: declared.collect(),
            ..Self::default()
        }
    }

    /// What a name stands for here, and where it is declared.
    pub fn get(&self, name: &str) -> Option<(Symbol, Span)> {
        self.local.get(name).or(self.declared.get(name)).copied()
    }

    pub fn is_in_several_blocks(&self, name: &str) -> bool {
        self.in_blocks.get(name).is_some_and(|all| all.len() > 1)
    }

    /// The known names that `fit`.
    pub fn select(&self, fits: impl Fn(Symbol) -> bool) -> Vec<&'a str> {
        let fitting =
            (self.declared.iter().chain(&self.local)).filter(|(_, (symbol, _))| fits(*symbol));
        let mut names: Vec<_> = fitting.map(|(&name, &(_, span))| (span, name)).collect();
        // In the order of the text, so that hash order cannot be seen.
        names.sort_unstable();
        names.into_iter().map(|(_, name)| name).collect()
    }
}

/// The error for a name that stands for something other than what is `wanted` there.
pub fn wrong_kind(name: &str, span: Span, found: Symbol, wanted: &str) -> Diagnostic {
    let (name, found) = (quoted(name), found.noun());
    Diagnostic::error(span, format!("expected {wanted}, but {name} is {found}"))
}
