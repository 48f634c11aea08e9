//! Conditions on bits.

use super::names::{Symbol, wrong_kind};
use super::{Checker, every};
use crate::diagnostic::{Diagnostic, Span};
use crate::setup::{Condition, Source};
use crate::syntax::tree::{Expr, ExprKind, Word};

const HELP: &str = "a condition on bits joins elements, `raw(item)` and `actual(item)` with `!`, `&&` \
    and `||`; a condition on the event belongs in `expected`, or in an `if` of the efficiency";

impl Checker<'_> {
    pub(super) fn bit_condition(&mut self, expr: &Expr) -> Option<Condition> {
        match &expr.kind {
            ExprKind::Bool(true) => Some(Condition::All(Vec::new())),
            ExprKind::Bool(false) => Some(Condition::Any(Vec::new())),
            ExprKind::Name(name) => self.element_bit(name, expr.span),
            ExprKind::Raw(word) => Some(Condition::Raw(Source::Item(self.item_of_bit(word)?))),
            ExprKind::Actual(word) => Some(Condition::Actual(self.item_of_bit(word)?)),
            ExprKind::Parentheses(inner) => self.bit_condition(inner),
            ExprKind::Not(inner) => Some(Condition::Not(Box::new(self.bit_condition(inner)?))),
            ExprKind::And(parts) => self.bit_conditions(parts).map(Condition::All),
            ExprKind::Or(parts) => self.bit_conditions(parts).map(Condition::Any),
            _ => self.fail(Diagnostic::error(expr.span, "expected a condition on bits").help(HELP)),
        }
    }

    fn bit_conditions(&mut self, parts: &[Expr]) -> Option<Vec<Condition>> {
        every(parts.iter().map(|part| self.bit_condition(part)))
    }

    fn element_bit(&mut self, name: &str, span: Span) -> Option<Condition> {
        match self.resolve(name, span, |symbol| matches!(symbol, Symbol::Bit(_)))? {
            Symbol::Bit(element @ Source::Element(_)) => Some(Condition::Raw(element)),
            Symbol::Bit(Source::Item(_)) => self.fail(
                Diagnostic::error(span, "an item has two bits, so its name alone is no condition").help(
                    format!("write `raw({name})` for the bit before the prescale, or `actual({name})` for the one after"),
                ),
            ),
            other => self.fail(wrong_kind(name, span, other, "a bit").help(HELP)),
        }
    }

    fn item_of_bit(&mut self, Word { text, span }: &Word) -> Option<usize> {
        match self.resolve(text, *span, Symbol::is_item)? {
            Symbol::Bit(Source::Element(_)) => self.fail(
                Diagnostic::error(*span, "an element has no prescale, and so only one bit")
                    .help(format!("write `{text}` alone")),
            ),
            _ => self.resolve_item(text, *span),
        }
    }
}
