//! Puts equations on a page from the top down, each after the one that first uses it.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::repeats::Indices;
use crate::setup::Setup;
use crate::view::sheet::{Block, Equation, Relation, Sheet};
use crate::view::term::{Letter, Symbol, Term};

pub struct Writer {
    pub blocks: Vec<Block>,
    pub sheet: Sheet,
    pub indices: Indices,
    /// Every symbol and function that the page has used, the symbols under their names in the sheet.
    pub symbols: FxHashSet<Symbol>,
    pub functions: BTreeSet<&'static str>,
    /// What has been used and not yet defined.
    waiting: VecDeque<Symbol>,
    numbers: FxHashMap<Symbol, String>,
    counts: FxHashMap<(Letter, bool), usize>,
}

impl Writer {
    pub fn new(setup: &Setup, sheet: Sheet) -> Self {
        Self {
            blocks: Vec::new(),
            sheet,
            indices: Indices::new(setup),
            symbols: FxHashSet::default(),
            functions: BTreeSet::new(),
            waiting: VecDeque::new(),
            numbers: FxHashMap::default(),
            counts: FxHashMap::default(),
        }
    }

    pub fn heading(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Heading(text.into()));
    }

    pub fn words(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::words(text));
    }

    pub fn uses(&self, letter: Letter) -> bool {
        self.symbols.iter().any(|symbol| symbol.letter == letter)
    }

    /// The term as the page shows it. Its symbols are defined later.
    pub fn term(&mut self, mut term: Term) -> Term {
        let mut variables = Vec::new();
        term.visit(&mut |inner| {
            self.functions.extend(match inner {
                Term::Call(function, _) => Some(*function),
                Term::Indicator(_) => Some("[]"),
                Term::Mean(_, over) => {
                    variables.extend(over.iter().cloned());
                    Some("mean")
                }
                _ => None,
            });
        });
        term.rename(&mut |symbol| self.mention(symbol));
        variables.iter_mut().for_each(|symbol| self.mention(symbol));
        self.indices.fold(&mut term);
        term
    }

    fn mention(&mut self, symbol: &mut Symbol) {
        if self.symbols.insert(symbol.clone()) {
            self.waiting.push_back(symbol.clone());
        }
        if symbol.letter.is_numbered() {
            let number = self.numbers.entry(symbol.clone()).or_insert_with(|| {
                let count = self
                    .counts
                    .entry((symbol.letter, symbol.is_primed))
                    .or_default();
                *count += 1;
                count.to_string()
            });
            symbol.name.clone_from(number);
        }
    }

    fn shown(&mut self, mut equation: Equation) -> Equation {
        self.mention(&mut equation.symbol);
        Equation {
            value: self.term(equation.value),
            ..equation
        }
    }

    pub fn equation(&mut self, equation: Equation) {
        let equation = self.shown(equation);
        self.blocks.push(Block::Equation(equation));
    }

    /// Writes the symbol's definition, unless that has been done.
    pub fn define(&mut self, symbol: &Symbol) {
        if let Some(equation) = self.sheet.remove(symbol) {
            self.equation(equation);
        }
    }

    /// Defines what has been used, of the letters up to `last`, and then what those use. The
    /// random symbols come at the end.
    pub fn define_up_to(&mut self, last: Letter) {
        let (mut later, mut drawn) = (VecDeque::new(), Vec::new());
        while let Some(symbol) = self.waiting.pop_front() {
            if symbol.letter > last {
                later.extend(self.sheet.contains_key(&symbol).then_some(symbol));
            } else if let Some(equation) = self.sheet.remove(&symbol) {
                match equation.relation {
                    Relation::IsDrawn => drawn.push(self.shown(equation)),
                    _ => self.equation(equation),
                }
            }
        }
        self.waiting = later;
        drawn.sort_by_key(|equation| equation.symbol.letter);
        self.blocks.extend(
            self.indices
                .fold_equations(drawn)
                .into_iter()
                .map(Block::Equation),
        );
    }
}
