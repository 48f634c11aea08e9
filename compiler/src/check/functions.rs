//! Calls of the language's functions.

use super::checker::{Checker, counted, every};
use super::value::Value;
use crate::circuit::{Function, Op};
use crate::diagnostic::{Diagnostic, Span, closest, quoted};
use crate::syntax::tree::{Expr, ExprKind, Word};

#[derive(Clone, Copy)]
enum Callee {
    Plain(Function),
    Clamp,
    Binned,
    Measured,
    DataMc,
}

impl Callee {
    fn all() -> impl Iterator<Item = (&'static str, Self)> {
        let plain = Function::ALL.map(|function| (function.name(), Self::Plain(function)));
        plain.into_iter().chain([
            ("clamp", Self::Clamp),
            ("binned", Self::Binned),
            ("measured", Self::Measured),
            ("data_mc", Self::DataMc),
        ])
    }

    fn parameters(self) -> &'static [&'static str] {
        match self {
            Self::Plain(Function::Fermi) => &["x", "mid", "width"],
            Self::Plain(function) => &["x", "y", "z"][..function.arity()],
            Self::Clamp => &["x", "lo", "hi"],
            Self::Binned => &["x", "[edges]", "[values]"],
            Self::Measured => &["value", "error"],
            Self::DataMc => &["data", "simulation"],
        }
    }
}

impl Checker<'_> {
    pub(super) fn call(&mut self, name: &Word, arguments: &[Expr], span: Span) -> Option<Value> {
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
        match (callee, arguments) {
            (Callee::Binned, [x, edges, values]) => return self.binned(x, edges, values),
            (Callee::Measured, [value, error]) => return self.measured(value, error, span),
            _ => {}
        }
        let arguments = every(arguments.iter().map(|argument| self.number(argument)))?;
        Some(match callee {
            Callee::DataMc => self.data_mc(arguments[0], arguments[1], span),
            Callee::Plain(function) => self.apply(Op::Call(function), &arguments),
            _ => Value::of(&mut self.setup.circuit, &arguments, |circuit, nodes| {
                circuit.clamp(nodes[0], nodes[1], nodes[2])
            }),
        })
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
}
