//! Prints a program as the statements of a function.

use super::{Header, text};
use crate::circuit::{BitTest, Op, Question};
use crate::emit::names::step_names;
use crate::program::Program;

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

struct Expression {
    text: String,
    binding: Binding,
}

impl Expression {
    fn atom(text: impl Into<String>) -> Self {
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

/// The statements that compute a program, and an expression for each of its outputs.
pub struct Body {
    pub statements: Vec<String>,
    pub outputs: Vec<String>,
}

impl Header<'_> {
    /// The function's parameters are `settings`, `run`, `event` and `given`, as far as it reads them.
    pub(super) fn body(&self, program: &Program) -> Body {
        let mut statements = Vec::new();
        let mut values: Vec<Expression> = Vec::new();
        for (step, name) in program.steps.iter().zip(step_names(self.setup(), program)) {
            let operands: Vec<_> = step.operands().iter().map(|&at| &values[at]).collect();
            let mut value = self.expression(step.op, &operands);
            if let Some(name) = name {
                let kind = if step.op.is_condition() {
                    "bool"
                } else {
                    "double"
                };
                statements.push(format!("const {kind} {name} = {};", value.text));
                value = Expression::atom(name);
            }
            values.push(value);
        }
        let outputs = program
            .outputs
            .iter()
            .map(|&at| values[at].text.clone())
            .collect();
        Body {
            statements,
            outputs,
        }
    }

    fn expression(&self, op: Op, operands: &[&Expression]) -> Expression {
        use Binding::*;
        let names = &self.names;
        let infix = |operator, binding| operands[0].infix(operator, operands[1], binding);
        let call = |function: &str| {
            let arguments: Vec<_> = operands.iter().map(|operand| &*operand.text).collect();
            Expression::atom(format!("math::{function}({})", arguments.join(", ")))
        };
        let on_table = |function, table| {
            Expression::atom(format!(
                "math::{function}({}, tables::table{table})",
                operands[0].text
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
            Op::Given(index) => Expression::atom(format!("given[{index}]")),
            Op::Prepared(index) => Expression::atom(format!("run[{index}]")),
            Op::ObjectVar { .. }
            | Op::ObjectFlag { .. }
            | Op::Share(_)
            | Op::Kept { .. }
            | Op::State { .. }
            | Op::Saved { .. }
            | Op::Folded { .. }
            | Op::Nuisance
            | Op::DataMc => unreachable!("no setup holds these"),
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
            Op::Bin(table) => on_table("bin", table),
            Op::Lookup(table) => on_table("lookup", table),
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
        let BitTest {
            question,
            word,
            mask,
        } = test;
        let (raw, actual) = (
            format!("word(event.raw, {word})"),
            format!("word(event.actual, {word})"),
        );
        let single = test.items().next().filter(|_| mask.is_power_of_two());
        let contains = |bits, item: usize| {
            Expression::atom(format!(
                "contains(event.{bits}, Bits::{})",
                self.names.items[item]
            ))
        };
        let bits = match (question, single) {
            (Question::Raw, Some(item)) => return contains("raw", item),
            (Question::Actual, Some(item)) => return contains("actual", item),
            (Question::Raw, None) => raw,
            (Question::Actual, None) => actual,
            (Question::ActualWithoutRaw, _) => format!("{actual} & ~{raw}"),
            (Question::ActualWithPartner { partner, shift }, _) => {
                let operator = if shift < 0 { "<<" } else { ">>" };
                format!(
                    "{actual} & (word(event.actual, {partner}) {operator} {})",
                    shift.unsigned_abs()
                )
            }
        };
        Expression {
            text: format!("({bits} & {mask:#x}u) != 0"),
            binding: Binding::Comparison,
        }
    }
}
