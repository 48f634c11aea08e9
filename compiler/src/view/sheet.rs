//! What a page of formulas is made of, before it is printed as text or LaTeX.

use rustc_hash::FxHashMap;

use super::term::{Range, Symbol, Term};

/// Every definition that has been worked out. A page takes those that its formula reaches.
pub type Sheet = FxHashMap<Symbol, Equation>;

#[derive(Clone, Debug)]
pub struct Equation {
    pub symbol: Symbol,
    pub relation: Relation,
    pub value: Term,
    /// For which subscripts it holds, if the symbol's is an index.
    pub scope: Scope,
    pub note: Option<Prose>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    Equals,
    /// The symbol is random, and the value is its distribution.
    IsDrawn,
    /// The symbol starts as 0 or 1, and takes the value at each object.
    Becomes {
        starts_at_one: bool,
    },
}

#[derive(Clone, Debug)]
pub enum Scope {
    One,
    /// Each item, element and leg.
    Every,
    Range(Range),
}

impl Equation {
    pub fn new(symbol: Symbol, value: Term) -> Self {
        Self {
            symbol,
            relation: Relation::Equals,
            value,
            scope: Scope::One,
            note: None,
        }
    }

    pub fn drawn(symbol: Symbol, distribution: &'static str, arguments: Vec<Term>) -> Self {
        Self {
            relation: Relation::IsDrawn,
            ..Self::new(symbol, Term::Call(distribution, arguments))
        }
    }

    pub fn note(self, note: impl Into<String>) -> Self {
        Self {
            note: Some(Prose::Ours(note.into())),
            ..self
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Prose {
    /// Our words and the setup's names, with mathematics between backticks, which no name holds.
    Ours(String),
    /// A comment or a column's name, which may hold anything.
    Users(String),
}

#[derive(Clone, Debug)]
pub enum Cell {
    Prose(Prose),
    Term(Term),
}

#[derive(Clone, Debug)]
pub enum Block {
    Heading(String),
    Paragraph(Prose),
    /// One line of a list.
    Entry(String),
    /// Advice on the command, which is no part of a note.
    Hint(&'static str),
    Equation(Equation),
    /// The first row is the head.
    Table(Vec<Vec<Cell>>),
}

impl Block {
    pub fn words(text: impl Into<String>) -> Self {
        Self::Paragraph(Prose::Ours(text.into()))
    }
}

impl Cell {
    pub fn words(text: impl ToString) -> Self {
        Self::Prose(Prose::Ours(text.to_string()))
    }
}

pub struct Page {
    pub title: String,
    /// The lines of the setup's own comment.
    pub docs: Vec<String>,
    pub blocks: Vec<Block>,
}
