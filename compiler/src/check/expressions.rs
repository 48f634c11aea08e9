//! Expressions: their types, what they may read, and their nodes.

use super::checker::{Checker, every};
use super::scope::{Symbol, wrong_kind};
use super::value::{Reads, Value};
use crate::circuit::{Comparison, Node, Op};
use crate::diagnostic::{Diagnostic, Span, quoted};
use crate::syntax::tree::{Expr, ExprKind, InputKind};

const BITS_HELP: &str =
    "bits can be used in `requires`, and before `=>` in the arms of an `efficiency`";

impl Checker<'_> {
    pub(super) fn expression(&mut self, expr: &Expr) -> Option<Value> {
        match &expr.kind {
            ExprKind::Number(value) => Some(Value::plain(self.setup.circuit.number(*value))),
            ExprKind::Bool(value) => Some(Value::plain(self.setup.circuit.truth(*value))),
            ExprKind::Name(name) => self.named_value(name, expr.span),
            ExprKind::Parentheses(inner) => self.expression(inner),
            ExprKind::Call(function, _) if function.text == "has" => self.no_value(expr),
            ExprKind::Call(function, arguments) => self.call(function, arguments, expr.span),
            ExprKind::Negate(inner) => self
                .number(inner)
                .map(|inner| self.apply(Op::Neg, &[inner])),
            ExprKind::Not(inner) => self.negation(inner),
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
    pub(super) fn event_condition(&mut self, expr: &Expr, what: &'static str) -> Option<Node> {
        self.region = Some(what);
        let value = self.condition(expr);
        self.region = None;
        let value = value?;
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
        if let Some(last) = value.reads.uncertain {
            let error = self.way(last, |origin| {
                format!("{what} must be a constant, and {origin} is none")
            });
            return self.fail(error);
        }
        match value.reads.input {
            None => self.setup.circuit.constant(value.node),
            Some(span) => self.fail(
                Diagnostic::error(span, format!("{what} must be a constant"))
                    .label(span, "this varies with the event or the run"),
            ),
        }
    }

    pub(super) fn apply(&mut self, op: Op, operands: &[Value]) -> Value {
        Value::of(&mut self.setup.circuit, operands, |circuit, nodes| {
            circuit.apply(op, nodes)
        })
    }

    fn negation(&mut self, inner: &Expr) -> Option<Value> {
        let inner = self.condition(inner)?;
        Some(Value::of(
            &mut self.setup.circuit,
            &[inner],
            |circuit, nodes| circuit.not(nodes[0]),
        ))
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
        match self.resolve(name, span, Symbol::is_value)? {
            Symbol::Input(kind, node) => Some(Value {
                reads: Reads {
                    input: Some(span),
                    param: (kind == InputKind::Param).then_some(span),
                    uncertain: None,
                },
                ..Value::plain(node)
            }),
            Symbol::Nuisance(index) => Some(self.named_nuisance(index, span)),
            Symbol::Let(value) => {
                let value = value?;
                let Reads {
                    input,
                    param,
                    uncertain,
                } = value.reads;
                let reads = Reads {
                    input: input.and(Some(span)),
                    param: param.and(Some(span)),
                    uncertain: uncertain.and_then(|_| self.step(span, quoted(name), uncertain)),
                };
                Some(Value { reads, ..value })
            }
            other => {
                let error = wrong_kind(name, span, other, "a var, flag, param or `let`");
                let is_bit = matches!(other, Symbol::Bit(_) | Symbol::Leg(_));
                self.fail(if is_bit { error.help(BITS_HELP) } else { error })
            }
        }
    }

    pub(super) fn arithmetic(&mut self, first: &Expr, rest: &[(Op, Expr)]) -> Option<Value> {
        let mut result = self.number(first);
        for (op, operand) in rest {
            result = (result.zip(self.number(operand))).map(|(a, b)| self.apply(*op, &[a, b]));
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
        let [a, b] = [left, right].map(|side| {
            let value = self.expression(side)?;
            self.certain(value, "a comparison")
        });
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
        Some(Value {
            reads: Reads::of([&a, &b]),
            ..Value::plain(node)
        })
    }

    fn connective(&mut self, parts: &[Expr], all: bool) -> Option<Value> {
        let parts = every(parts.iter().map(|part| self.condition(part)))?;
        Some(Value::of(
            &mut self.setup.circuit,
            &parts,
            |circuit, nodes| match all {
                true => circuit.all(nodes.iter().copied()),
                false => circuit.any(nodes.iter().copied()),
            },
        ))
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
        for (condition, value) in conditions?.into_iter().zip(values).rev() {
            result = Value::of(
                &mut self.setup.circuit,
                &[condition, value, result],
                |circuit, nodes| circuit.select(nodes[0], nodes[1], nodes[2]),
            );
        }
        Some(result)
    }
}
