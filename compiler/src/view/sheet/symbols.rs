//! The symbols of one formula, no two of which read the same, and their definitions.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::setup::{Name, Setup, Source};
use crate::view::term::{Letter, Symbol, Term};

pub struct Definition {
    pub symbol: Symbol,
    pub value: Term,
    pub note: Option<String>,
}

pub struct Symbols<'a> {
    setup: &'a Setup,
    taken: FxHashSet<String>,
    /// The raw bits and prescales, which are read and not computed.
    inputs: FxHashMap<(Letter, usize), Symbol>,
    intermediates: usize,
    letters: BTreeSet<Letter>,
    definitions: Vec<Definition>,
}

impl<'a> Symbols<'a> {
    pub fn new(setup: &'a Setup) -> Self {
        let inputs = setup.vars.iter().chain(&setup.flags).chain(&setup.params);
        let names = inputs
            .map(|input| &input.name)
            .chain(setup.lets.iter().map(|one| &one.name));
        Self {
            setup,
            taken: names.map(|name| name.text.clone()).collect(),
            inputs: FxHashMap::default(),
            intermediates: 0,
            letters: BTreeSet::new(),
            definitions: Vec::new(),
        }
    }

    /// A var, flag, param or `let`.
    pub fn own(name: &Name) -> Symbol {
        Symbol {
            letter: Letter::Own,
            name: name.text.clone(),
            arm: None,
            rank: name.span.start,
            primes: 0,
        }
    }

    /// A new symbol. `arm` is an index.
    pub fn fresh(
        &mut self,
        letter: Letter,
        name: String,
        arm: Option<usize>,
        rank: usize,
    ) -> Symbol {
        let mut symbol = Symbol {
            letter,
            name,
            arm: arm.map(|arm| arm + 1),
            rank,
            primes: 0,
        };
        while !self.taken.insert(symbol.to_string()) {
            symbol.primes += 1;
        }
        self.letters.insert(letter);
        symbol
    }

    pub fn of_source(&mut self, letter: Letter, source: Source, arm: Option<usize>) -> Symbol {
        let name = self.setup.name_of(source);
        self.fresh(letter, name.text.clone(), arm, name.span.start)
    }

    /// A numbered symbol, which sorts among factors as its `value` would.
    pub fn intermediate(&mut self, value: &Term) -> Symbol {
        self.intermediates += 1;
        let rank = value.place().map_or(0, |(rank, _)| rank);
        self.fresh(
            Letter::Intermediate,
            self.intermediates.to_string(),
            None,
            rank,
        )
    }

    pub fn raw(&mut self, item: usize) -> Term {
        self.input(Letter::Raw, item)
    }

    /// `1 / d`
    pub fn keep(&mut self, item: usize) -> Term {
        Term::ONE.over(self.input(Letter::Prescale, item))
    }

    fn input(&mut self, letter: Letter, item: usize) -> Term {
        if let Some(symbol) = self.inputs.get(&(letter, item)) {
            return Term::Symbol(symbol.clone());
        }
        let symbol = self.of_source(letter, Source::Item(item), None);
        self.inputs.insert((letter, item), symbol.clone());
        match self.setup.items[item]
            .prescale
            .filter(|_| letter == Letter::Prescale)
        {
            Some(prescale) => self.define(symbol, Term::Number(prescale), None),
            None => Term::Symbol(symbol),
        }
    }

    /// Returns the symbol as a term.
    pub fn define(&mut self, symbol: Symbol, value: Term, note: Option<String>) -> Term {
        let term = Term::Symbol(symbol.clone());
        self.definitions.push(Definition {
            symbol,
            value,
            note,
        });
        term
    }

    /// The definitions by letter, and the letters in use.
    pub fn finish(mut self) -> (Vec<Definition>, BTreeSet<Letter>) {
        self.definitions
            .sort_by_key(|Definition { symbol, .. }| match symbol.letter {
                Letter::Probability | Letter::Intermediate => (symbol.letter, 0, None),
                letter => (letter, symbol.rank, symbol.arm),
            });
        (self.definitions, self.letters)
    }
}
