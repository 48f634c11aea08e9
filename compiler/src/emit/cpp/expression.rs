//! Prints one operation as a C++ expression, with no more parentheses than it needs.

use super::shared::Header;
use super::text;
use crate::circuit::{BitTest, Op, Question};

/// How tightly an expression holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Choice,
    Logic,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

pub(super) struct Expression {
    pub text: String,
    binding: Binding,
}

impl Expression {
    pub fn atom(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            binding: Binding::Atom,
        }
    }

    /// In parentheses unless it binds more tightly than `outer`.
    fn inside(&self, outer: Binding) -> String {
        if self.binding > outer {
            self.text.clone()
        } else {
            format!("({})", self.text)
        }
    }

    fn prefix(&self, operator: char) -> Self {
        Self {
            text: format!("{operator}{}", self.inside(Binding::Prefix)),
            binding: Binding::Prefix,
        }
    }

    /// Keeps the order of operations, on which rounding depends. Where compilers warn of a chain,
    /// as of `a && b || c`, the left side is in parentheses too.
    fn infix(&self, operator: &str, right: &Self, binding: Binding) -> Self {
        let chains = self.binding == binding && binding >= Binding::Sum;
        let left = if chains {
            self.text.clone()
        } else {
            self.inside(binding)
        };
        Self {
            text: format!("{left} {operator} {}", right.inside(binding)),
            binding,
        }
    }
}

impl Header<'_> {
    /// `about` gives a word for the name of a table that the operation reads.
    pub(super) fn expression(
        &self,
        op: Op,
        operands: &[&Expression],
        about: impl Fn() -> String,
    ) -> Expression {
        use Binding::*;
        let names = &self.names;
        let infix = |operator, binding| operands[0].infix(operator, operands[1], binding);
        let call = |function: &str| {
            let arguments: Vec<_> = operands.iter().map(|operand| &*operand.text).collect();
            Expression::atom(format!("math::{function}({})", arguments.join(", ")))
        };
        let on_table = |function| {
            Expression::atom(format!(
                "math::{function}({}, {})",
                operands[0].text,
                self.table(op, &about())
            ))
        };
        match op {
            Op::Number(number) if number.get().is_sign_negative() => {
                Expression::atom(text::number(-number.get())).prefix('-')
            }
            Op::Number(number) => Expression::atom(text::number(number.get())),
            Op::Truth(truth) => Expression::atom(truth.to_string()),
            Op::Param(param) => Expression::atom(format!("settings.{}", names.params[param])),
            Op::Keep(item) if let Some(prescale) = self.setup().items[item].prescale => {
                Expression::atom(format!("detail::keep({})", text::number(prescale)))
            }
            Op::Keep(item) => {
                Expression::atom(format!("detail::keep(settings.{})", names.items[item]))
            }
            Op::Var(var) => Expression::atom(format!("event.{}", names.vars[var])),
            Op::Flag(flag) => Expression::atom(format!("event.{}", names.flags[flag])),
            Op::Test(test) => self.bit_test(test),
            Op::ObjectVar { objects, var } => {
                Expression::atom(format!("object.{}", names.objects[objects].vars[var]))
            }
            Op::ObjectFlag { objects, flag } => {
                Expression::atom(format!("object.{}", names.objects[objects].flags[flag]))
            }
            Op::Share(set) => Expression::atom(format!("outcome_{}.share", self.counter(set))),
            Op::Kept { set, member } => {
                Expression::atom(format!("outcome_{}.kept[{member}]", self.counter(set)))
            }
            Op::Folded { .. } => Expression::atom(&operands[0].text),
            Op::Given(_) | Op::Prepared(_) | Op::State { .. } | Op::Saved { .. } => {
                unreachable!("the function that holds these names them")
            }
            Op::Nuisance | Op::DataMc => unreachable!("no program holds these"),
            Op::Neg => operands[0].prefix('-'),
            Op::Not => operands[0].prefix('!'),
            Op::Add => infix("+", Sum),
            Op::Sub | Op::Difference => infix("-", Sum),
            Op::Mul | Op::Both => infix("*", Product),
            Op::Div => infix("/", Product),
            Op::Compare(comparison) => infix(comparison.symbol(), Comparison),
            Op::And => infix("&&", Logic),
            Op::Or => infix("||", Logic),
            Op::Call(function) => call(function.name()),
            Op::Either => call("either"),
            Op::Mix => call("mix"),
            Op::Bin(_) => on_table("bin"),
            Op::Lookup(_) => on_table("lookup"),
            Op::Complement => Expression::atom("1.0").infix("-", operands[0], Sum),
            Op::MulAdd => infix("*", Product).infix("+", operands[2], Sum),
            Op::Select => {
                let [condition, yes, no] = [0, 1, 2].map(|at| operands[at].inside(Choice));
                Expression {
                    text: format!("{condition} ? {yes} : {no}"),
                    binding: Choice,
                }
            }
        }
    }

    fn bit_test(&self, test: BitTest) -> Expression {
        let items = Vec::from_iter(test.items());
        let bits = if test.question == Question::Raw {
            "raw"
        } else {
            "actual"
        };
        Expression::atom(match (test.question, &items[..]) {
            (Question::Raw | Question::Actual, &[item]) => {
                format!("contains(event.{bits}, Bits::{})", self.names.items[item])
            }
            (Question::Raw | Question::Actual, _) => {
                format!("detail::any_of(event.{bits}, {})", self.items(items))
            }
            (Question::ActualWithoutRaw, _) => format!(
                "detail::any_without(event.actual, event.raw, {})",
                self.items(items)
            ),
            (Question::ActualWithPartner { partner, shift }, _) => {
                let partner =
                    |item: &usize| (64 * partner + item % 64).wrapping_add_signed(shift.into());
                let partners = items.iter().map(partner).collect();
                format!(
                    "detail::any_pair(event.actual, {}, {})",
                    self.items(items),
                    self.items(partners)
                )
            }
        })
    }
}
