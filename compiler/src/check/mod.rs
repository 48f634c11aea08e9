//! Syntax tree to [`Setup`]: resolves names, enforces the rules of the language, and lowers
//! expressions to the circuit.
//!
//! One pass in the order of the text finds all mistakes. What is wrong is reported once and then
//! stands as `None` or as a harmless value, so that its users raise no errors of their own.

mod chains;
mod conditions;
mod expressions;
mod functions;
mod items;
mod names;

use rustc_hash::FxHashMap;

use self::names::{Scope, Symbol};
use crate::circuit::{Circuit, Label, Op};
use crate::diagnostic::{Diagnostic, Errors, Span, quoted};
use crate::setup::{Condition, Input, Let, Name, Setup, Source};
use crate::syntax::tree::{
    Block, Declaration, DeclarationKind, Docs, Expr, InputKind, Named, Word,
};
use crate::syntax::{parse, parse_expression};

/// The most items and elements in a setup, the most chains, and the most vars, flags and params.
const MAX_ITEMS: usize = 100_000;

/// How many names of `var a, b, ...` get a copy of the comment before it.
const MOST_SHARING_A_COMMENT: usize = 16;

/// Reads a setup, or reports all the mistakes of the first phase that has any.
pub fn check(text: &str) -> Result<Setup, Vec<Diagnostic>> {
    let file = parse(text)?;
    let (block, docs) = (&file.setup, &file.docs);
    let setup = empty_setup(name(docs, &block.name, block.keyword));
    let any = |test: fn(&DeclarationKind) -> bool| block.all().any(|one| test(&one.kind));
    let mut checker = Checker {
        has_levels: any(|kind| matches!(kind, DeclarationKind::Level(_))),
        has_chains: any(|kind| matches!(kind, DeclarationKind::Chain(..))),
        ..Checker::new(setup, docs, Scope::new(block))
    };
    for declaration in &block.declarations {
        checker.declaration(declaration, None);
    }
    checker.finish()
}

/// Reads a condition on the bits of `setup`, such as `raw(a) && !actual(b)`. The spans of its
/// errors refer to `text`.
pub fn check_condition(setup: &Setup, text: &str) -> Result<Condition, Vec<Diagnostic>> {
    let expr = parse_expression(text)?;
    let docs = Docs::default();
    let mut checker = Checker::new(
        empty_setup(setup.name.clone()),
        &docs,
        Scope::of_bits(setup),
    );
    checker
        .bit_condition(&expr)
        .ok_or_else(|| checker.errors.into_vec())
}

fn empty_setup(name: Name) -> Setup {
    Setup {
        name,
        circuit: Circuit::default(),
        vars: Vec::new(),
        flags: Vec::new(),
        params: Vec::new(),
        lets: Vec::new(),
        levels: Vec::new(),
        items: Vec::new(),
        elements: Vec::new(),
        network: Vec::new(),
        coherent: Vec::new(),
        chains: Vec::new(),
        division: None,
        binned: FxHashMap::default(),
        unused: Vec::new(),
    }
}

struct Checker<'a> {
    setup: Setup,
    errors: Errors,
    docs: &'a Docs,
    scope: Scope<'a>,
    /// Who has taken each column.
    columns: FxHashMap<String, Span>,
    levels: FxHashMap<&'a str, Span>,
    facts: FxHashMap<Source, items::Facts>,
    /// Where each item joined a coherent set.
    in_set: FxHashMap<usize, Span>,
    division: Option<Span>,
    has_levels: bool,
    has_chains: bool,
}

impl<'a> Checker<'a> {
    fn new(setup: Setup, docs: &'a Docs, scope: Scope<'a>) -> Self {
        Self {
            setup,
            errors: Errors::default(),
            docs,
            scope,
            columns: FxHashMap::default(),
            levels: FxHashMap::default(),
            facts: FxHashMap::default(),
            in_set: FxHashMap::default(),
            division: None,
            has_levels: false,
            has_chains: false,
        }
    }

    fn declaration(&mut self, declaration: &'a Declaration, level: Option<usize>) {
        use DeclarationKind::*;
        let keyword = declaration.keyword;
        if level.is_some() && !matches!(declaration.kind, Item(..) | Element(..)) {
            self.report(
                Diagnostic::error(keyword, "a level holds only items and elements")
                    .help("move this out of the level"),
            );
        }
        match &declaration.kind {
            Inputs(kind, all) => self.inputs(*kind, all, keyword),
            Let(word, value) => self.binding(word, value, keyword),
            Level(block) => self.level(block),
            Item(named, fields) => self.item(named, fields, keyword, level),
            Element(named, fields) => self.element(named, fields, keyword),
            Coherent(members) => self.coherent(members),
            Chain(word, stages) => self.chain(word.as_ref(), stages, keyword),
            Division(arms) => self.division(arms, keyword),
        }
    }

    fn inputs(&mut self, kind: InputKind, all: &'a [Named], keyword: Span) {
        for (place, named) in all.iter().enumerate() {
            let commented = if place < MOST_SHARING_A_COMMENT {
                keyword
            } else {
                named.name.span
            };
            self.input(kind, named, commented);
        }
    }

    fn input(&mut self, kind: InputKind, named: &'a Named, keyword: Span) {
        let input = Input {
            name: name(self.docs, &named.name, keyword),
            column: self.column(named, false),
        };
        let (inputs, op): (_, fn(usize) -> Op) = match kind {
            InputKind::Var => (&mut self.setup.vars, Op::Var),
            InputKind::Flag => (&mut self.setup.flags, Op::Flag),
            InputKind::Param => (&mut self.setup.params, Op::Param),
        };
        let node = self.setup.circuit.apply(op(inputs.len()), &[]);
        inputs.push(input);
        self.declare(&named.name, Symbol::Input(kind, node));
    }

    fn binding(&mut self, word: &'a Word, value: &Expr, keyword: Span) {
        let value = self.expression(value);
        if let Some(value) = value {
            let label = Label::Let(self.setup.lets.len());
            if !self.setup.circuit.operands(value.node).is_empty() {
                self.setup.circuit.set_label(value.node, label);
            }
            self.setup.lets.push(Let {
                name: name(self.docs, word, keyword),
                value: value.node,
            });
        }
        self.declare(word, Symbol::Let(value));
    }

    fn level(&mut self, block: &'a Block) {
        let word = &block.name;
        if let Some(first) = self.levels.insert(&word.text, word.span) {
            let message = format!("level {} is declared twice", quoted(&word.text));
            self.report(
                Diagnostic::error(word.span, message)
                    .label(first, "first declared here")
                    .help("put all items of a level in one block"),
            );
        }
        let level = self.setup.levels.len();
        self.setup.levels.push(name(self.docs, word, block.keyword));
        for declaration in &block.declarations {
            self.declaration(declaration, Some(level));
        }
    }

    fn finish(mut self) -> Result<Setup, Vec<Diagnostic>> {
        let span = self.setup.name.span;
        if self.setup.items.is_empty() {
            self.report(
                Diagnostic::error(span, "the setup has no item").help("declare one: `item name;`"),
            );
        }
        let sizes = [
            (self.setup.network.len(), "items and elements"),
            (self.setup.chains.len(), "chains"),
            (
                self.setup.vars.len() + self.setup.flags.len() + self.setup.params.len(),
                "vars, flags and params",
            ),
        ];
        for (count, what) in sizes.into_iter().filter(|&(count, _)| count > MAX_ITEMS) {
            let message = format!("the setup has {count} {what}, past the limit of {MAX_ITEMS}");
            self.report(Diagnostic::error(span, message));
        }
        if !self.has_chains {
            self.implicit_chains();
        }
        self.unstored_items();
        self.setup.unused = self.scope.unused();
        self.errors.finish().map(|()| self.setup)
    }

    fn report(&mut self, error: Diagnostic) {
        self.errors.push(error);
    }

    /// Reports the error in place of a value.
    fn fail<T>(&mut self, error: Diagnostic) -> Option<T> {
        self.report(error);
        None
    }
}

/// A declared name, with the comment before it or else the one before its `keyword`.
fn name(docs: &Docs, word: &Word, keyword: Span) -> Name {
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
fn every<T>(values: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    values.collect::<Vec<_>>().into_iter().collect()
}
