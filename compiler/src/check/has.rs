//! `has(...)`, which asks for different objects that meet conditions on their legs.
//!
//! Later stages pay for each distinct `has` and each distinct argument, and objects of different
//! blocks are independent. So a `has` is split by block here, and what is equal is merged.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::checker::{Checker, Reader, every, has_key};
use crate::circuit::Op;
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::setup::{Condition, Has};
use crate::syntax::tree::{Expr, ExprKind};

/// The most objects that an event may have in a block.
const MOST_OBJECTS: u32 = 65_535;

impl Checker<'_> {
    pub(super) fn has(&mut self, written: &[Expr], span: Span) -> Option<Condition> {
        if written.is_empty() {
            return self.fail(
                Diagnostic::error(span, "`has` takes at least one argument")
                    .help("name a leg for each object, as in `has(mu22, mu8)`"),
            );
        }
        let mut blocks = BTreeMap::<usize, Vec<(u32, Condition)>>::new();
        let mut places = FxHashMap::default();
        for (block, count, condition) in every(written.iter().map(|one| self.argument(one)))? {
            let arguments = blocks.entry(block).or_default();
            let place = *places.entry(condition.clone()).or_insert(arguments.len());
            if place == arguments.len() {
                arguments.push((0, condition));
            }
            arguments[place].0 += count;
            if arguments[place].0 > MOST_OBJECTS {
                return self.fail(too_many(span));
            }
        }
        let entries =
            (blocks.into_iter()).map(|(block, arguments)| self.entry(block, arguments, span));
        let mut parts: Vec<_> = entries.map(Condition::Has).collect();
        match parts.len() {
            1 => parts.pop(),
            _ => Some(Condition::All(parts)),
        }
    }

    /// The place of a `has` in the setup's list, to which it is added if it is new.
    fn entry(&mut self, objects: usize, arguments: Vec<(u32, Condition)>, span: Span) -> usize {
        let next = self.setup.has.len();
        let index = *self.known_has.entry(has_key(&arguments)).or_insert(next);
        if index == next {
            let words = arguments.iter().map(|(count, condition)| match count {
                1 => self.setup.describe(condition),
                _ => format!("{count} * {}", self.setup.operand(condition)),
            });
            let text = format!("has({})", words.collect::<Vec<_>>().join(", "));
            self.setup.has.push(Has {
                objects,
                arguments,
                span,
                text,
            });
        }
        index
    }

    /// The block, the count and the condition of `c` or `k * c`.
    fn argument(&mut self, written: &Expr) -> Option<(usize, u32, Condition)> {
        let (count, legs) = match &written.without_parentheses().kind {
            ExprKind::Arithmetic(first, rest)
                if let [factors @ .., (Op::Mul, legs)] = &rest[..] =>
            {
                if matches!(legs.kind, ExprKind::Number(_)) {
                    return self.fail(
                        Diagnostic::error(written.span, "the count comes before the condition")
                            .help("write it as in `2 * mu8`"),
                    );
                }
                (self.count(first, factors), legs)
            }
            _ => (Some(1), written),
        };
        let condition = self.bit_condition(legs, Reader::Has)?;
        let block = self.block_of(&condition, legs.span)?;
        Some((block, count?, condition))
    }

    fn count(&mut self, first: &Expr, rest: &[(Op, Expr)]) -> Option<u32> {
        let last = rest.last().map_or(first, |(_, last)| last);
        let span = Span::new(first.span.start, last.span.end);
        let value = self.arithmetic(first, rest)?;
        let count = self.constant(value, "a count of objects")?;
        if !(count >= 1.0 && count.fract() == 0.0) {
            let message =
                format!("a count of objects is a whole number of at least 1, not {count:?}");
            return self.fail(Diagnostic::error(span, message));
        }
        if count > MOST_OBJECTS.into() {
            return self.fail(too_many(span));
        }
        Some(count as u32)
    }

    /// The one block whose legs the condition names.
    fn block_of(&mut self, condition: &Condition, span: Span) -> Option<usize> {
        let legs = condition.sources().into_iter();
        let blocks: Vec<_> = legs
            .filter_map(|leg| Some(self.setup.leg(leg)?.objects))
            .collect();
        let Some(&block) = blocks.first() else {
            return self.fail(
                Diagnostic::error(span, "an argument of `has` names at least one leg")
                    .help("to count all objects, declare a leg that always fires: `leg any;`"),
            );
        };
        let Some(&other) = blocks.iter().find(|&&other| other != block) else {
            return Some(block);
        };
        let [a, b] = [block, other].map(|block| quoted(&self.setup.objects[block].name.text));
        self.fail(
            Diagnostic::error(span, format!("this argument joins legs of {a} and of {b}"))
                .help("an argument is about one object: write `has(a, b)` for one of each, or `has(a) || has(b)`"),
        )
    }
}

fn too_many(span: Span) -> Diagnostic {
    let message =
        format!("this asks for more than the {MOST_OBJECTS} objects that an event may have");
    Diagnostic::error(span, message)
}
