//! Which declaration may stand where, the simple ones, and the checks on a whole setup.

use super::checker::{Checker, name};
use super::scope::Symbol;
use crate::circuit::{Label, Op};
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::setup::{Input, Let, Name, Setup};
use crate::syntax::tree::{
    Block, Declaration, DeclarationKind, Expr, InputKind, Named, SetKind, Word,
};

/// The most items, elements and legs in a setup, the most chains, and the most inputs.
const MAX_ITEMS: usize = 100_000;

/// How many names of `var a, b, ...` get a copy of the comment before it.
const MOST_SHARING_A_COMMENT: usize = 16;

impl<'a> Checker<'a> {
    pub(super) fn declaration(&mut self, declaration: &'a Declaration, level: Option<usize>) {
        use DeclarationKind::*;
        let (keyword, kind) = (declaration.keyword, &declaration.kind);
        let is_of_objects = matches!(
            kind,
            Inputs(InputKind::Var | InputKind::Flag, _)
                | Let(..)
                | Leg(..)
                | Set(SetKind::Nested, _)
        );
        let block = self.block;
        if level.is_some() && !matches!(kind, Item(..) | Element(..) | Leg(..)) {
            self.report(
                Diagnostic::error(keyword, "a level holds only items and elements")
                    .help("move this out of the level"),
            );
        } else if block.is_some() && !is_of_objects {
            let message = "an `objects` block holds only `var`, `flag`, `let`, `leg` and `nested`";
            self.report(Diagnostic::error(keyword, message).help(match kind {
                Element(..) => "write `leg` for an element that each object has",
                Inputs(..) | Nuisances(_) => "declare this above the block, which can then read it",
                _ => "move this out of the block",
            }));
            self.block = None;
        }
        match kind {
            Inputs(kind, all) => {
                for (named, name) in self.listed(all, keyword) {
                    self.input(*kind, named, name);
                }
            }
            Nuisances(all) => {
                for (named, name) in self.listed(all, keyword) {
                    self.nuisance(named, name);
                }
            }
            Let(word, value) => self.binding(word, value, keyword),
            Level(block) => self.level(block),
            Objects(block, prefix) => self.objects(block, prefix.as_ref()),
            Item(named, fields) => self.item(named, fields, keyword, level),
            Element(named, fields) => self.element(named, fields, keyword),
            Leg(named, fields) => self.leg(named, fields, keyword),
            Set(kind, members) => self.set(*kind, members),
            Chain(word, stages) => self.chain(word.as_ref(), stages, keyword),
            Division(arms) => self.division(arms, keyword),
        }
        self.block = block;
    }

    /// The names of `var a, b, ...` with their comments.
    fn listed(&self, all: &'a [Named], keyword: Span) -> Vec<(&'a Named, Name)> {
        let commented = |(place, named): (usize, &'a Named)| {
            let shares = place < MOST_SHARING_A_COMMENT;
            let comment = if shares { keyword } else { named.name.span };
            (named, name(self.docs, &named.name, comment))
        };
        all.iter().enumerate().map(commented).collect()
    }

    fn input(&mut self, kind: InputKind, named: &'a Named, name: Name) {
        let column = self.column(named, false);
        let setup = &mut self.setup;
        let (op, inputs) = match (self.block, kind) {
            (_, InputKind::Param) => (Op::Param(setup.params.len()), &mut setup.params),
            (None, InputKind::Var) => (Op::Var(setup.vars.len()), &mut setup.vars),
            (None, InputKind::Flag) => (Op::Flag(setup.flags.len()), &mut setup.flags),
            (Some(objects), InputKind::Var) => {
                let vars = &mut setup.objects[objects].vars;
                (
                    Op::ObjectVar {
                        objects,
                        var: vars.len(),
                    },
                    vars,
                )
            }
            (Some(objects), InputKind::Flag) => {
                let flags = &mut setup.objects[objects].flags;
                (
                    Op::ObjectFlag {
                        objects,
                        flag: flags.len(),
                    },
                    flags,
                )
            }
        };
        inputs.push(Input { name, column });
        let node = setup.circuit.apply(op, &[]);
        self.declare_value(&named.name, Symbol::Input(kind, node));
    }

    fn binding(&mut self, word: &'a Word, value: &Expr, keyword: Span) {
        self.group = match self
            .block
            .filter(|_| self.scope.is_in_several_blocks(&word.text))
        {
            Some(block) => format!("{}.{}", self.setup.objects[block].name.text, word.text),
            None => word.text.clone(),
        };
        let value = self.expression(value);
        if let Some(value) = value {
            let label = Label::Let(self.setup.lets.len());
            for node in [value.node, value.written] {
                if !self.setup.circuit.operands(node).is_empty() {
                    self.setup.circuit.set_label(node, label);
                }
            }
            self.setup.lets.push(Let {
                name: name(self.docs, word, keyword),
                value: value.node,
                written: value.written,
                objects: self.block,
            });
        }
        self.declare_value(word, Symbol::Let(value));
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

    pub(super) fn finish(mut self) -> Result<Setup, Vec<Diagnostic>> {
        let setup = &self.setup;
        let span = setup.name.span;
        let of_objects = (setup.objects.iter()).map(|block| block.vars.len() + block.flags.len());
        let inputs = setup.vars.len() + setup.flags.len() + setup.params.len();
        let named = setup.nuisances.iter().filter(|one| one.name.is_some());
        let sizes = [
            (setup.network.len(), "items and elements"),
            (setup.chains.len(), "chains"),
            (inputs + of_objects.sum::<usize>(), "vars, flags and params"),
            (named.count(), "named nuisances"),
        ];
        if setup.items.is_empty() {
            self.report(
                Diagnostic::error(span, "the setup has no item").help("declare one: `item name;`"),
            );
        }
        for (count, what) in sizes.into_iter().filter(|&(count, _)| count > MAX_ITEMS) {
            let message = format!("the setup has {count} {what}, past the limit of {MAX_ITEMS}");
            self.report(Diagnostic::error(span, message));
        }
        if !self.has_chains {
            self.implicit_chains();
        }
        self.unstored_items();
        self.nested_requirements();
        self.setup.unused = self.scope.unused;
        self.errors.finish().map(|()| self.setup)
    }
}
