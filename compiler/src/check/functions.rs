//! Calls of the language's functions.

use super::expressions::Value;
use super::{Checker, every};
use crate::circuit::{Function, Op};
use crate::diagnostic::{Diagnostic, closest, quoted};
use crate::setup::Binned;
use crate::syntax::tree::{Expr, ExprKind, Word};

#[derive(Clone, Copy)]
enum Callee {
    Plain(Function),
    Clamp,
    Binned,
}

impl Callee {
    fn all() -> impl Iterator<Item = (&'static str, Self)> {
        let plain = Function::ALL.map(|function| (function.name(), Self::Plain(function)));
        plain
            .into_iter()
            .chain([("clamp", Self::Clamp), ("binned", Self::Binned)])
    }

    fn parameters(self) -> &'static [&'static str] {
        match self {
            Self::Plain(Function::Fermi) => &["x", "mid", "width"],
            Self::Plain(function) => &["x", "y", "z"][..function.arity()],
            Self::Clamp => &["x", "lo", "hi"],
            Self::Binned => &["x", "[edges]", "[values]"],
        }
    }
}

impl Checker<'_> {
    pub(super) fn call(&mut self, name: &Word, arguments: &[Expr]) -> Option<Value> {
        let Some(callee) = self.callee(name, arguments.len()) else {
            // The arguments may have mistakes of their own.
            for argument in arguments
                .iter()
                .filter(|one| !matches!(one.without_parentheses().kind, ExprKind::List(_)))
            {
                self.expression(argument);
            }
            return None;
        };
        if let (Callee::Binned, [x, edges, values]) = (callee, arguments) {
            return self.binned(x, edges, values);
        }
        let arguments = every(arguments.iter().map(|argument| self.number(argument)))?;
        let nodes: Vec<_> = arguments.iter().map(|argument| argument.node).collect();
        let node = match callee {
            Callee::Plain(function) => self.setup.circuit.apply(Op::Call(function), &nodes),
            _ => self.setup.circuit.clamp(nodes[0], nodes[1], nodes[2]),
        };
        Some(Value::of(node, &arguments))
    }

    fn callee(&mut self, name: &Word, given: usize) -> Option<Callee> {
        let shown = quoted(&name.text);
        let Some((_, callee)) = Callee::all().find(|(known, _)| *known == name.text) else {
            let names: Vec<_> = Callee::all().map(|(name, _)| name).collect();
            let similar = closest(&name.text, names.iter().copied());
            let help = match similar.or((name.text == "log").then_some("ln")) {
                Some(similar) => format!("did you mean `{similar}`?"),
                None => format!("the functions are {}", names.join(", ")),
            };
            return self.fail(
                Diagnostic::error(name.span, format!("unknown function {shown}")).help(help),
            );
        };
        let parameters = callee.parameters();
        if parameters.len() != given {
            let wanted = counted(parameters.len(), "argument");
            return self.fail(
                Diagnostic::error(name.span, format!("{shown} takes {wanted}, not {given}")).help(
                    format!("it is written `{}({})`", name.text, parameters.join(", ")),
                ),
            );
        }
        Some(callee)
    }

    fn binned(&mut self, x: &Expr, edges: &Expr, values: &Expr) -> Option<Value> {
        let x = self.number(x);
        let rising = self.list(edges).and_then(|edges| self.edges(edges));
        let list = self.list(values)?;
        let mut parts = every(list.iter().map(|value| self.number(value)))?;
        let rising = rising?;
        if parts.is_empty() || rising.len() != parts.len() + 1 {
            let (n, m) = (counted(rising.len(), "edge"), counted(parts.len(), "value"));
            return self.fail(
                Diagnostic::error(values.span, format!("`binned` has {n} and {m}"))
                    .help("it takes at least one value, and one edge more than values"),
            );
        }
        let nodes: Vec<_> = parts.iter().map(|value| value.node).collect();
        let node = self.setup.circuit.binned(x?.node, &rising, &nodes);
        let operands: Vec<_> = [x?.node].into_iter().chain(nodes).collect();
        if operands.iter().all(|&operand| operand < node)
            && self.setup.circuit.constant(node).is_none()
        {
            self.setup.binned.entry(node).or_insert(Binned {
                edges: rising,
                operands,
            });
        }
        parts.extend(x);
        Some(Value::of(node, &parts))
    }

    fn list<'e>(&mut self, expr: &'e Expr) -> Option<&'e [Expr]> {
        match &expr.without_parentheses().kind {
            ExprKind::List(entries) => Some(entries),
            _ => self.fail(
                Diagnostic::error(expr.span, "expected a list in `[ ]`")
                    .help("it is written `binned(x, [edges], [values])`"),
            ),
        }
    }

    fn edges(&mut self, written: &[Expr]) -> Option<Vec<f64>> {
        let edges = every(written.iter().map(|edge| {
            let value = self.number(edge)?;
            self.constant(value, "an edge")
        }))?;
        if let Some(at) = edges.iter().position(|edge| edge.is_nan()) {
            return self.fail(Diagnostic::error(written[at].span, "an edge cannot be NaN"));
        }
        if let Some(at) = edges.windows(2).position(|pair| pair[0] >= pair[1]) {
            let message = format!(
                "edges must rise, but {:?} follows {:?}",
                edges[at + 1],
                edges[at]
            );
            return self.fail(Diagnostic::error(written[at + 1].span, message));
        }
        Some(edges)
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
