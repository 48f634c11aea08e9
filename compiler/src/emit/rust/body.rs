//! Prints a program as the body of a function.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::guards::Guards;
use super::sections::{Statement, sections};
use super::text::{index, number};
use crate::circuit::{BitTest, Comparison, Node, Op, Question};
use crate::emit::names::step_names;
use crate::program::{Program, Step};
use crate::setup::Setup;

/// What a program computes with.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Numbers {
    /// `f64`, read from `inputs`.
    OfRun,
    /// `N`, read from `run`, `event` and `given`.
    OfEvent,
}

/// How tightly an expression binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    If,
    Or,
    And,
    Sum,
    Product,
    Unary,
    Atom,
}

#[derive(Clone)]
struct Expression(TokenStream, Binding);

impl Expression {
    fn within(&self, parentheses: bool) -> TokenStream {
        let tokens = &self.0;
        match parentheses {
            true => quote!((#tokens)),
            false => tokens.clone(),
        }
    }
}

/// Statements, and then the outputs as an array.
pub(super) fn body(
    setup: &Setup,
    program: &Program,
    guards: &Guards,
    numbers: Numbers,
) -> TokenStream {
    let mut statements = Vec::new();
    let mut values = Vec::<Expression>::new();
    for (step, name) in program.steps.iter().zip(step_names(setup, program)) {
        let mut value = expression(setup, step, &values, numbers);
        if let Some(&guard) = guards.get(&values.len()) {
            let (guard, call) = (&values[guard].0, value.0);
            value = Expression(
                quote!(if event.needs(#guard) { #call } else { event.unused() }),
                Binding::If,
            );
        }
        values.push(match name {
            None => value,
            Some(name) => {
                let (name, value) = (format_ident!("{name}"), value.0);
                let (step, read) = (values.len(), quote!(#name));
                statements.push(Statement { step, name, value });
                Expression(read, Binding::Atom)
            }
        });
    }
    let outputs = program.outputs.iter().map(|&output| &values[output].0);
    let statements = sections(program, guards, &statements);
    quote!(#statements [#(#outputs),*])
}

fn expression(setup: &Setup, step: &Step, values: &[Expression], numbers: Numbers) -> Expression {
    let operand = |place: usize| &values[step.operands()[place]];
    let infix = |symbol: TokenStream, binding: Binding| {
        let (a, b) = (operand(0), operand(1));
        let (a, b) = (a.within(a.1 < binding), b.within(b.1 <= binding));
        Expression(quote!(#a #symbol #b), binding)
    };
    let prefix = |symbol: TokenStream| {
        let a = operand(0).within(operand(0).1 < Binding::Atom);
        Expression(quote!(#symbol #a), Binding::Unary)
    };
    let call = |function: &str, table: Option<usize>| {
        let function = format_ident!("{function}");
        let operands = step.operands().iter().map(|&operand| &values[operand].0);
        let table = table.map(table_name).map(|table| quote!(, &#table));
        Expression(quote!(#function(#(#operands),* #table)), Binding::Atom)
    };
    match step.op {
        Op::Neg => prefix(quote!(-)),
        Op::Not => prefix(quote!(!)),
        Op::Add => infix(quote!(+), Binding::Sum),
        Op::Sub | Op::Difference => infix(quote!(-), Binding::Sum),
        Op::Mul | Op::Both => infix(quote!(*), Binding::Product),
        Op::Div => infix(quote!(/), Binding::Product),
        Op::And => infix(quote!(&), Binding::And),
        Op::Or => infix(quote!(|), Binding::Or),
        Op::Call(function) => call(function.name(), None),
        Op::Bin(table) => call("bin", Some(table)),
        Op::Lookup(table) => call("lookup", Some(table)),
        Op::Compare(comparison) => call(comparison_name(comparison), None),
        Op::Select if setup.circuit.operands(step.node)[2] == Node::ZERO => {
            let (condition, value) = (&operand(0).0, &operand(1).0);
            Expression(quote!(when(#condition, #value)), Binding::Atom)
        }
        Op::Select => call("select", None),
        Op::Complement => call("complement", None),
        Op::Either => call("either", None),
        Op::Mix => call("mix", None),
        Op::MulAdd => call("mul_add", None),
        Op::Number(value) if numbers == Numbers::OfRun => {
            let value = number(value.get());
            Expression(quote!(f64::from(#value)), Binding::Atom)
        }
        Op::Truth(value) if numbers == Numbers::OfRun => Expression(quote!(#value), Binding::Atom),
        input => Expression(read(setup, input), Binding::Atom),
    }
}

fn read(setup: &Setup, input: Op) -> TokenStream {
    let entry = |list: TokenStream, place: usize| {
        let place = index(place);
        quote!(#list[#place])
    };
    let spread = |value: TokenStream| quote!(event.number(#value));
    match input {
        Op::Number(value) => spread(number(value.get())),
        Op::Truth(value) => quote!(event.truth(#value)),
        Op::Keep(item) => entry(quote!(inputs), item),
        Op::Param(param) => entry(quote!(inputs), setup.items.len() + param),
        Op::Prepared(place) => spread(entry(quote!(run), place)),
        Op::Given(place) => entry(quote!(given), place),
        Op::Var(var) => entry(quote!(event.vars), var),
        Op::Flag(flag) => entry(quote!(event.flags), flag),
        Op::Test(test) => bit_test(test),
        _ => unreachable!("{input:?} has operands"),
    }
}

fn bit_test(test: BitTest) -> TokenStream {
    let word = index(test.word);
    let bits = match test.question {
        Question::Raw => quote!(event.raw[#word]),
        Question::Actual => quote!(event.actual[#word]),
        Question::ActualWithoutRaw => quote!(event.actual[#word] & !event.raw[#word]),
        Question::ActualWithPartner { partner, shift } => {
            let (partner, by) = (index(partner), index(shift.unsigned_abs().into()));
            let shift = format_ident!("shift_{}", if shift < 0 { "left" } else { "right" });
            quote!(event.actual[#word] & N::#shift(event.actual[#partner], #by))
        }
    };
    let items = mask(test.mask);
    quote!(event.any(#bits, #items))
}

/// Short masks are binary, to show the items' places.
pub(super) fn mask(items: u64) -> Literal {
    let text = match items {
        0..0x1_0000 => format!("{items:#b}"),
        _ => format!("{items:#x}"),
    };
    text.parse().expect("an integer is a literal")
}

pub(super) fn table_name(table: usize) -> syn::Ident {
    format_ident!("TABLE_{table}")
}

fn comparison_name(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Lt => "lt",
        Comparison::Le => "le",
        Comparison::Gt => "gt",
        Comparison::Ge => "ge",
        Comparison::Eq => "eq",
        Comparison::Ne => "ne",
    }
}
