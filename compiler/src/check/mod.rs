//! Turns a syntax tree into a [`Setup`]: resolves names, enforces the rules of the language, and
//! builds the nodes of each expression.
//!
//! A user should see all mistakes at once, and each only once. So one pass goes through the
//! declarations in the order of the text, and does not stop at an error. What is wrong is reported
//! and then stands as `None` or as a harmless value, so that its users raise no errors of their own.
//!
//! `checker` holds the state of that pass. Most other files add the methods for one part of the
//! language to it.

mod binned;
mod chains;
mod checker;
mod columns;
mod conditions;
mod declarations;
mod expressions;
mod fields;
mod firing;
mod functions;
mod has;
mod items;
mod names;
mod objects;
mod scope;
mod sets;
mod uncertain;
mod value;

use self::checker::{Checker, Reader, name};
use self::scope::Scope;
use crate::diagnostic::Diagnostic;
use crate::setup::{Condition, Setup};
use crate::syntax::tree::{DeclarationKind, Docs};
use crate::syntax::{parse, parse_expression};

/// Reads a setup, or reports all the mistakes of the first phase that has any.
pub fn check(text: &str) -> Result<Setup, Vec<Diagnostic>> {
    let file = parse(text)?;
    let (block, docs) = (&file.setup, &file.docs);
    let setup = Setup::empty(name(docs, &block.name, block.keyword));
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

/// Reads a condition on the bits of `setup`, such as `raw(a) && !actual(b)`. It may name a leg
/// alone, and any `has` that the setup uses. The spans of its errors refer to `text`.
pub fn check_condition(setup: &Setup, text: &str) -> Result<Condition, Vec<Diagnostic>> {
    let expr = parse_expression(text)?;
    let docs = Docs::default();
    let mut checker = Checker::new(setup.clone(), &docs, Scope::of_bits(setup));
    let condition = checker.bit_condition(&expr, Reader::Tool);
    if let Some(new) = checker.setup.has.get(setup.has.len()) {
        let message = format!("the setup does not use `{}`", new.text);
        return Err(vec![Diagnostic::error(new.span, message)]);
    }
    condition.ok_or_else(|| checker.errors.into_vec())
}
