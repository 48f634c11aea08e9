//! Conditions on bits, and which bits each kind of declaration may name in them.

use super::checker::{Checker, Reader, every};
use super::scope::{Symbol, wrong_kind};
use crate::circuit::Op;
use crate::diagnostic::{Diagnostic, Span, closest, quoted};
use crate::setup::{Condition, Source};
use crate::syntax::tree::{Expr, ExprKind, Word};

const HELP: &str = "a condition on bits joins elements, `raw(item)` and `actual(item)` with `!`, `&&` \
    and `||`; a condition on the event belongs in `expected`, or in an `if` of the efficiency";

impl Checker<'_> {
    pub(super) fn bit_condition(&mut self, expr: &Expr, reader: Reader) -> Option<Condition> {
        let of_event = matches!(reader, Reader::Event | Reader::Tool);
        let mut all =
            |parts: &[Expr]| every(parts.iter().map(|part| self.bit_condition(part, reader)));
        match &expr.kind {
            ExprKind::And(parts) => all(parts).map(Condition::All),
            ExprKind::Or(parts) => all(parts).map(Condition::Any),
            ExprKind::Not(inner) => {
                Some(Condition::Not(Box::new(self.bit_condition(inner, reader)?)))
            }
            ExprKind::Parentheses(inner) => self.bit_condition(inner, reader),
            ExprKind::Bool(true) => Some(Condition::All(Vec::new())),
            ExprKind::Bool(false) => Some(Condition::Any(Vec::new())),
            ExprKind::Name(name) => self.named_bit(name, expr.span, reader),
            ExprKind::Raw(word) | ExprKind::Actual(word) => self.bit_of_item(word, expr, reader),
            ExprKind::Call(function, arguments) if function.text == "has" && of_event => {
                self.has(arguments, expr.span)
            }
            _ => self.no_condition(expr, reader),
        }
    }

    fn no_condition(&mut self, expr: &Expr, reader: Reader) -> Option<Condition> {
        let error = |message| Diagnostic::error(expr.span, message);
        self.fail(match (&expr.kind, reader) {
            (ExprKind::Arithmetic(_, rest), Reader::Has) if matches!(rest[..], [.., (Op::Mul, _)]) => {
                error("a count applies to a whole argument of `has`, so this needs parentheses")
                    .help("write `2 * (a && b)` for two objects that each meet both, or `2 * a, b` for three objects")
            }
            (_, Reader::Has | Reader::Leg(_)) => error("expected a condition on legs").help(legs_help(reader)),
            (ExprKind::Call(function, _), _) if closest(&function.text, ["has"]).is_some() && function.text != "abs" => {
                error("expected a condition on bits").help("did you mean `has`?")
            }
            _ => error("expected a condition on bits").help(HELP),
        })
    }

    fn named_bit(&mut self, name: &str, span: Span, reader: Reader) -> Option<Condition> {
        let of_event = matches!(reader, Reader::Event | Reader::Tool);
        let fits =
            |symbol: Symbol| symbol.is_leg() || (of_event && matches!(symbol, Symbol::Bit(_)));
        match self.resolve(name, span, fits)? {
            Symbol::Leg(leg) => self.leg_bit(Source::Element(leg?), span, reader),
            other if !of_event => self.fail(wrong_kind(name, span, other, "a leg").help(legs_help(reader))),
            Symbol::Bit(element @ Source::Element(_)) => Some(Condition::Raw(element)),
            Symbol::Bit(Source::Item(_)) => self.fail(
                Diagnostic::error(span, "an item has two bits, so its name alone is no condition").help(
                    format!("write `raw({name})` for the bit before the prescale, or `actual({name})` for the one after"),
                ),
            ),
            other => self.fail(wrong_kind(name, span, other, "a bit").help(HELP)),
        }
    }

    fn leg_bit(&mut self, leg: Source, span: Span, reader: Reader) -> Option<Condition> {
        let name = &self.setup.name_of(leg).text;
        let (shown, block) = (quoted(name), self.setup.leg(leg)?.objects);
        let error = match reader {
            Reader::Event => Diagnostic::error(
                span,
                format!("{shown} is a leg, so each object has a bit of its own"),
            )
            .help(format!("write `has({name})` for \"some object fires it\"")),
            Reader::Leg(own) if own != block => {
                let owner = quoted(&self.setup.objects[block].name.text);
                Diagnostic::error(span, format!("{shown} is a leg of another block, {owner}"))
                    .help(legs_help(reader))
            }
            _ => return Some(Condition::Raw(leg)),
        };
        self.fail(error)
    }

    /// `raw(word)` or `actual(word)`.
    fn bit_of_item(&mut self, word: &Word, expr: &Expr, reader: Reader) -> Option<Condition> {
        let Word { text, span } = word;
        let symbol = self.resolve(text, *span, Symbol::is_item)?;
        if matches!(symbol, Symbol::Bit(Source::Element(_)) | Symbol::Leg(_)) {
            let message = format!("{} has no prescale, and so only one bit", symbol.noun());
            return self.fail(Diagnostic::error(*span, message).help(match reader {
                Reader::Event if symbol.is_leg() => format!("write `has({text})`"),
                _ => format!("write `{text}` alone"),
            }));
        }
        let item = self.resolve_item(text, *span)?;
        match (reader, &expr.kind) {
            (Reader::Has | Reader::Leg(_), _) => self.no_condition(expr, reader),
            (_, ExprKind::Raw(_)) => Some(Condition::Raw(Source::Item(item))),
            _ => Some(Condition::Actual(item)),
        }
    }
}

fn legs_help(reader: Reader) -> &'static str {
    match reader {
        Reader::Has => {
            "an argument of `has` joins legs of one block with `!`, `&&` and `||`; a condition on \
             an object's vars and flags belongs in the `expected` of a leg"
        }
        _ => {
            "the conditions of a leg join earlier legs of its block, which mean those of the same \
             object; other bits belong in the `requires` of an item"
        }
    }
}
