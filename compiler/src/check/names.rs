//! The one namespace of a setup, and the columns that its names take in files.

use rustc_hash::FxHashMap;

use super::Checker;
use super::expressions::Value;
use crate::circuit::Node;
use crate::diagnostic::{Diagnostic, Span, closest, quoted};
use crate::setup::{Setup, Source};
use crate::syntax::tree::{Block, DeclarationKind, InputKind, Named, Word};

/// The columns that run tables and event files use themselves.
const RESERVED_COLUMNS: [&str; 6] = [
    "run",
    "block",
    "luminosityBlock",
    "lumi",
    "period",
    "weight",
];

/// Suggestions stop once unknown names have been compared with this many known ones.
const MOST_COMPARED: usize = 100_000;

/// What a name stands for. `None` is something whose declaration has an error.
#[derive(Clone, Copy)]
pub enum Symbol {
    Input(InputKind, Node),
    Let(Option<Value>),
    Bit(Source),
    Chain(Option<usize>),
}

impl Symbol {
    pub fn is_item(self) -> bool {
        matches!(self, Self::Bit(Source::Item(_)))
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Input(InputKind::Var, _) => "a var",
            Self::Input(InputKind::Flag, _) => "a flag",
            Self::Input(InputKind::Param, _) => "a param",
            Self::Let(_) => "a `let`",
            Self::Bit(Source::Item(_)) => "an item",
            Self::Bit(Source::Element(_)) => "an element",
            Self::Chain(_) => "a chain",
        }
    }
}

struct Entry {
    symbol: Symbol,
    span: Span,
    used: bool,
}

pub struct Scope<'a> {
    declared: FxHashMap<&'a str, Entry>,
    /// Every name of the text, to tell one that is early from one that is unknown.
    anywhere: FxHashMap<&'a str, Span>,
    compared: usize,
}

impl<'a> Scope<'a> {
    pub fn new(block: &'a Block) -> Self {
        let mut in_order = Vec::new();
        for declaration in block.all() {
            use DeclarationKind::*;
            match &declaration.kind {
                Inputs(_, all) => in_order.extend(all.iter().map(|named| &named.name)),
                Item(named, _) | Element(named, _) => in_order.push(&named.name),
                Let(word, _) | Chain(Some(word), _) => in_order.push(word),
                Level(_) | Coherent(_) | Chain(None, _) | Division(_) => {}
            }
        }
        let anywhere = in_order
            .iter()
            .rev()
            .map(|word| (word.text.as_str(), word.span));
        Self {
            declared: FxHashMap::default(),
            anywhere: anywhere.collect(),
            compared: 0,
        }
    }

    /// The items and elements of a checked setup.
    pub fn of_bits(setup: &'a Setup) -> Self {
        let declared = setup.network.iter().map(|&source| {
            let name = setup.name_of(source);
            (
                name.text.as_str(),
                Entry {
                    symbol: Symbol::Bit(source),
                    span: name.span,
                    used: false,
                },
            )
        });
        Self {
            declared: declared.collect(),
            anywhere: FxHashMap::default(),
            compared: 0,
        }
    }

    /// The declared names that `fit`, in the order of the text.
    fn select(&self, fit: impl Fn(&Entry) -> bool) -> Vec<(Span, &'a str)> {
        let fitting = self.declared.iter().filter(|(_, entry)| fit(entry));
        let mut names: Vec<_> = fitting.map(|(&name, entry)| (entry.span, name)).collect();
        names.sort_unstable();
        names
    }

    /// The inputs and `let`s that nothing reads.
    pub fn unused(&self) -> Vec<(String, Span)> {
        let is_value = |entry: &Entry| matches!(entry.symbol, Symbol::Input(..) | Symbol::Let(_));
        let unused = self.select(|entry| !entry.used && is_value(entry));
        unused
            .into_iter()
            .map(|(span, name)| (name.to_owned(), span))
            .collect()
    }
}

impl<'a> Checker<'a> {
    pub(super) fn declare(&mut self, word: &'a Word, symbol: Symbol) {
        let span = word.span;
        if let Some(first) = self.scope.declared.get(word.text.as_str()) {
            let label = format!("first declared here, as {}", first.symbol.noun());
            let message = format!("{} is declared twice", quoted(&word.text));
            self.report(Diagnostic::error(span, message).label(first.span, label));
        } else {
            self.scope.declared.insert(
                &word.text,
                Entry {
                    symbol,
                    span,
                    used: false,
                },
            );
        }
    }

    /// What `name` stands for. If it is unknown, a similar one that `fits` is suggested.
    pub(super) fn resolve(
        &mut self,
        name: &str,
        span: Span,
        fits: impl Fn(Symbol) -> bool,
    ) -> Option<Symbol> {
        if let Some(entry) = self.scope.declared.get_mut(name) {
            entry.used = true;
            return Some(entry.symbol);
        }
        if let Some(&declared) = self.scope.anywhere.get(name) {
            let (message, help) = if declared < span {
                (
                    "is used in its own declaration",
                    "only earlier names can be used",
                )
            } else {
                ("is used before it is declared", "move the declaration up")
            };
            let error = Diagnostic::error(span, format!("{} {message}", quoted(name)));
            return self.fail(error.label(declared, "declared here").help(help));
        }
        let mut error = Diagnostic::error(span, format!("unknown name {}", quoted(name)));
        if self.scope.compared < MOST_COMPARED && !self.errors.is_full() {
            self.scope.compared += self.scope.declared.len();
            let known = self.scope.select(|entry| fits(entry.symbol));
            let known = known.into_iter().map(|(_, name)| name);
            if let Some(similar) = closest(name, known) {
                error = error.help(format!("did you mean {}?", quoted(similar)));
            }
        }
        self.fail(error)
    }

    pub(super) fn resolve_item(&mut self, name: &str, span: Span) -> Option<usize> {
        match self.resolve(name, span, Symbol::is_item)? {
            Symbol::Bit(Source::Item(item)) => Some(item),
            other => self.fail(wrong_kind(name, span, other, "an item")),
        }
    }

    /// Takes the column of a declaration, and that of its raw bit if it is `observed`.
    pub(super) fn column(&mut self, named: &Named, observed: bool) -> String {
        let Word { text, span } = named.column.as_ref().unwrap_or(&named.name);
        // A repeated name is one mistake, not two.
        if !self.scope.declared.contains_key(named.name.text.as_str())
            && self.take_column(text, *span, &named.name.text)
            && observed
        {
            self.take_column(&format!("{text}_raw"), *span, &named.name.text);
        }
        text.clone()
    }

    fn take_column(&mut self, column: &str, span: Span, owner: &str) -> bool {
        let shown = quoted(column);
        let error = if column.trim().is_empty() {
            Diagnostic::error(span, "the name of a column cannot be empty")
        } else if column.starts_with(is_blank) || column.ends_with(is_blank) {
            Diagnostic::error(
                span,
                "the name of a column cannot start or end with a blank",
            )
        } else if RESERVED_COLUMNS.contains(&column) {
            Diagnostic::error(span, format!("the column {shown} is reserved"))
        } else if let Some(&first) = self.columns.get(column) {
            let error = Diagnostic::error(span, format!("the column {shown} is taken twice"))
                .label(first, "first taken here");
            match column.ends_with("_raw") {
                true => error.help("an observed item also takes its column's name plus `_raw`"),
                false => error,
            }
        } else {
            self.columns.insert(column.to_owned(), span);
            return true;
        };
        self.report(error.help(format!("give it another column: `{owner} as \"column\"`")));
        false
    }
}

/// Readers of files drop these from both ends of a heading, so no file could match such a name.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

/// The error for a name that stands for something other than what is `wanted` there.
pub fn wrong_kind(name: &str, span: Span, found: Symbol, wanted: &str) -> Diagnostic {
    let (name, found) = (quoted(name), found.noun());
    Diagnostic::error(span, format!("expected {wanted}, but {name} is {found}"))
}
