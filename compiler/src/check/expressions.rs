//! Expressions over vars, flags and params.

use super::names::{Symbol, wrong_kind};
use super::{Checker, every};
use crate::circuit::{Comparison, Node, Op};
use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::tree::{Expr, ExprKind, InputKind};

const BITS_HELP: &str =
    "bits can be used in `requires`, and before `=>` in the arms of an `efficiency`";

/// A checked expression.
#[derive(Clone, Copy)]
pub struct Value {
    pub node: Node,
    pub reads: Reads,
}

/// Where an expression names inputs. This goes by the text, so that folding cannot change which
/// setups are valid.
#[derive(Clone, Copy, Default)]
pub struct Reads {
    input: Option<Span>,
    param: Option<Span>,
}

impl Value {
    /// A node that is made of `parts`.
    pub fn of<'v>(node: Node, parts: impl IntoIterator<Item = &'v Value>) -> Self {
        let reads = parts
            .into_iter()
            .fold(Reads::default(), |reads, part| Reads {
                input: reads.input.or(part.reads.input),
                param: reads.param.or(part.reads.param),
            });
        Self { node, reads }
    }
}

impl Checker<'_> {
    pub(super) fn expression(&mut self, expr: &Expr) -> Option<Value> {
        match &expr.kind {
            ExprKind::Number(value) => Some(Value::of(self.setup.circuit.number(*value), [])),
            ExprKind::Bool(value) => Some(Value::of(self.setup.circuit.truth(*value), [])),
            ExprKind::Name(name) => self.named_value(name, expr.span),
            ExprKind::Parentheses(inner) => self.expression(inner),
            ExprKind::Call(function, arguments) => self.call(function, arguments),
            ExprKind::Negate(inner) => {
                let inner = self.number(inner)?;
                Some(Value::of(
                    self.setup.circuit.apply(Op::Neg, &[inner.node]),
                    [&inner],
                ))
            }
            ExprKind::Not(inner) => {
                let inner = self.condition(inner)?;
                Some(Value::of(self.setup.circuit.not(inner.node), [&inner]))
            }
            ExprKind::Arithmetic(first, rest) => self.arithmetic(first, rest),
            ExprKind::Compare(first, rest) => self.comparison(first, rest, expr.span),
            ExprKind::And(parts) => self.connective(parts, true),
            ExprKind::Or(parts) => self.connective(parts, false),
            ExprKind::If(branches, otherwise) => self.branches(branches, otherwise),
            ExprKind::Raw(_) | ExprKind::Actual(_) | ExprKind::List(_) => self.no_value(expr),
        }
    }

    pub(super) fn number(&mut self, expr: &Expr) -> Option<Value> {
        let value = self.expression(expr)?;
        self.of_type(value, false, expr.span)
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> Option<Value> {
        let value = self.expression(expr)?;
        self.of_type(value, true, expr.span)
    }

    /// A condition that is the same in all runs, as `what` must be.
    pub(super) fn event_condition(&mut self, expr: &Expr, what: &str) -> Option<Node> {
        let value = self.condition(expr)?;
        match value.reads.param {
            None => Some(value.node),
            Some(span) => self.fail(
                Diagnostic::error(span, format!("{what} cannot depend on a param"))
                    .help("a region must be the same in all runs; use the param in `efficiency`"),
            ),
        }
    }

    /// The value of what must be a constant, with 0 and 1 for a condition.
    pub(super) fn constant(&mut self, value: Value, what: &str) -> Option<f64> {
        match value.reads.input {
            None => self.setup.circuit.constant(value.node),
            Some(span) => self.fail(
                Diagnostic::error(span, format!("{what} must be a constant"))
                    .label(span, "this varies with the event or the run"),
            ),
        }
    }

    fn is_condition(&self, value: Value) -> bool {
        self.setup.circuit.op(value.node).is_condition()
    }

    fn of_type(&mut self, value: Value, condition: bool, span: Span) -> Option<Value> {
        let (message, help) = match (condition, self.is_condition(value)) {
            (true, false) => (
                "expected a condition, found a number",
                "compare it, as in `x > 0`",
            ),
            (false, true) => (
                "expected a number, found a condition",
                "make a number of it, as in `if c { 1 } else { 0 }`",
            ),
            _ => return Some(value),
        };
        self.fail(Diagnostic::error(span, message).help(help))
    }

    fn no_value(&mut self, expr: &Expr) -> Option<Value> {
        self.fail(match expr.kind {
            ExprKind::List(_) => Diagnostic::error(expr.span, "only `binned` takes a list"),
            _ => Diagnostic::error(expr.span, "an expression cannot read a bit").help(BITS_HELP),
        })
    }

    fn named_value(&mut self, name: &str, span: Span) -> Option<Value> {
        let is_value = |symbol| matches!(symbol, Symbol::Input(..) | Symbol::Let(_));
        let (node, input, param) = match self.resolve(name, span, is_value)? {
            Symbol::Input(kind, node) => (node, true, kind == InputKind::Param),
            Symbol::Let(value) => {
                let Value { node, reads } = value?;
                (node, reads.input.is_some(), reads.param.is_some())
            }
            other => {
                let error = wrong_kind(name, span, other, "a var, flag, param or `let`");
                let is_bit = matches!(other, Symbol::Bit(_));
                return self.fail(if is_bit { error.help(BITS_HELP) } else { error });
            }
        };
        let reads = Reads {
            input: input.then_some(span),
            param: param.then_some(span),
        };
        Some(Value { node, reads })
    }

    fn arithmetic(&mut self, first: &Expr, rest: &[(Op, Expr)]) -> Option<Value> {
        let mut result = self.number(first);
        for (op, operand) in rest {
            result = result.zip(self.number(operand)).map(|(a, b)| {
                Value::of(self.setup.circuit.apply(*op, &[a.node, b.node]), [&a, &b])
            });
        }
        result
    }

    fn comparison(
        &mut self,
        left: &Expr,
        rest: &[(Comparison, Expr)],
        span: Span,
    ) -> Option<Value> {
        let [(comparison, right)] = rest else {
            return self.fail(
                Diagnostic::error(span, "comparisons cannot be chained")
                    .help("join them with `&&`, as in `0 < x && x < 1`"),
            );
        };
        let (a, b) = (self.expression(left), self.expression(right));
        let (a, b) = (a?, b?);
        let equality = matches!(comparison, Comparison::Eq | Comparison::Ne);
        let node = if equality && self.is_condition(a) {
            self.of_type(b, true, right.span)?;
            let circuit = &mut self.setup.circuit;
            let opposite = circuit.not(b.node);
            match comparison {
                Comparison::Eq => circuit.select(a.node, b.node, opposite),
                _ => circuit.select(a.node, opposite, b.node),
            }
        } else {
            self.of_type(a, false, left.span)
                .zip(self.of_type(b, false, right.span))?;
            self.setup.circuit.compare(a.node, *comparison, b.node)
        };
        Some(Value::of(node, [&a, &b]))
    }

    fn connective(&mut self, parts: &[Expr], all: bool) -> Option<Value> {
        let parts = every(parts.iter().map(|part| self.condition(part)))?;
        let nodes = parts.iter().map(|part| part.node);
        let circuit = &mut self.setup.circuit;
        let node = if all {
            circuit.all(nodes)
        } else {
            circuit.any(nodes)
        };
        Some(Value::of(node, &parts))
    }

    fn branches(&mut self, branches: &[(Expr, Expr)], otherwise: &Expr) -> Option<Value> {
        let conditions = every(
            branches
                .iter()
                .map(|(condition, _)| self.condition(condition)),
        );
        // The first branch sets the type of the others.
        let mut first = None;
        let written = branches.iter().map(|(_, value)| value).chain([otherwise]);
        let mut values = every(written.map(|expr| {
            let value = self.expression(expr)?;
            let condition = *first.get_or_insert(self.is_condition(value));
            self.of_type(value, condition, expr.span)
        }))?;
        let mut result = values.pop()?;
        for (condition, value) in conditions?.iter().zip(&values).rev() {
            let node = self
                .setup
                .circuit
                .select(condition.node, value.node, result.node);
            result = Value::of(node, [condition, value, &result]);
        }
        Some(result)
    }
}
