//! Prints one step of a program as an expression.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::comments::Comments;
use super::places::Places;
use super::text::{index, number};
use crate::Compiled;
use crate::circuit::{BitTest, Comparison, Function, Node, Op, Question};
use crate::program::{Program, Step};
use crate::setup::Source;

const KEY_BASE: f64 = (1_u64 << 52) as f64;

/// Constants of the methods that would be riddles as digits: value, name, formula and comment.
const NAMED_CONSTANTS: [(f64, &str, &str, &str); 3] = [
    (
        1.0 / f64::MAX,
        "LEAST_DIVISOR",
        "1.0 / f64::MAX",
        " Above this, a reciprocal is finite.",
    ),
    (
        1.0 + 1e-9,
        "TIE_MARGIN",
        "1.0 + 1e-9",
        " A later chain must be more probable by this factor.",
    ),
    (
        KEY_BASE,
        "KEY_BASE",
        "(1_u64 << 52) as f64",
        " A whole number that is added to this is its low bits.",
    ),
];

/// What all functions of a module share.
pub(super) struct Context<'a> {
    pub compiled: &'a Compiled,
    pub places: Places<'a>,
    pub comments: Comments,
    /// What the functions so far need the module to define.
    pub tables: BTreeSet<usize>,
    pub constants: BTreeSet<usize>,
    pub nuisances: BTreeSet<usize>,
    /// The most numbers that one of their loops holds for each object.
    pub tiles: usize,
}

/// What a function is given, beside a run and an event.
#[derive(Clone, Copy)]
pub(super) struct Signature<'a> {
    /// The expression of the token that makes numbers.
    pub token: &'a TokenStream,
    /// The place of each [`Op::Given`].
    pub given: &'a [TokenStream],
    /// The expression of each [`Op::Prepared`] past the run's own.
    pub known: &'a [TokenStream],
}

/// How tightly an expression binds.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(super) enum Binding {
    If,
    Or,
    And,
    Sum,
    Product,
    Unary,
    #[default]
    Atom,
}

#[derive(Clone, Default)]
pub(super) struct Expression {
    pub tokens: TokenStream,
    pub binding: Binding,
    /// The plain `f64`, if it is a constant.
    pub constant: Option<TokenStream>,
    /// The steps that it reads by their names.
    pub reads: Vec<usize>,
    /// The items and elements that it is about, other than through those steps.
    pub sources: Vec<Source>,
}

impl Expression {
    pub fn named(step: usize, name: &Ident) -> Self {
        Self {
            tokens: quote!(#name),
            reads: vec![step],
            ..Self::default()
        }
    }

    fn within(&self, parentheses: bool) -> TokenStream {
        let tokens = &self.tokens;
        match parentheses {
            true => quote!((#tokens)),
            false => tokens.clone(),
        }
    }
}

impl Context<'_> {
    /// A step, given the `values` of those before it.
    pub fn expression(
        &mut self,
        signature: Signature<'_>,
        program: &Program,
        step: &Step,
        values: &[Expression],
    ) -> Expression {
        let operands = Vec::from_iter(step.operands().iter().map(|&operand| &values[operand]));
        let infix = |symbol: TokenStream, binding: Binding| {
            let (a, b) = (operands[0], operands[1]);
            let (a, b) = (
                a.within(a.binding < binding),
                b.within(b.binding <= binding),
            );
            (quote!(#a #symbol #b), binding)
        };
        let prefix = |symbol: TokenStream| {
            let a = operands[0].within(operands[0].binding < Binding::Atom);
            (quote!(#symbol #a), Binding::Unary)
        };
        let call = |function: &str, operands: &[&Expression], takes_constants: bool| {
            let function = format_ident!("{function}");
            let arguments = operands.iter().enumerate().map(|(place, operand)| {
                let plain = operand
                    .constant
                    .as_ref()
                    .filter(|_| takes_constants && place > 0);
                plain.unwrap_or(&operand.tokens)
            });
            (quote!(#function(#(#arguments),*)), Binding::Atom)
        };
        let mut constant = None;
        let (tokens, binding) = match step.op {
            Op::Neg => prefix(quote!(-)),
            Op::Not => prefix(quote!(!)),
            Op::Add => infix(quote!(+), Binding::Sum),
            Op::Sub | Op::Difference => infix(quote!(-), Binding::Sum),
            Op::Mul | Op::Both => infix(quote!(*), Binding::Product),
            Op::Div => infix(quote!(/), Binding::Product),
            Op::And => infix(quote!(&), Binding::And),
            Op::Or => infix(quote!(|), Binding::Or),
            Op::Call(function) => {
                use Function::{Fermi, Max, Min, Pow};
                call(
                    function.name(),
                    &operands,
                    matches!(function, Fermi | Max | Min | Pow),
                )
            }
            Op::Compare(comparison) => call(comparison_name(comparison), &operands, true),
            Op::Select if program.steps[step.operands()[2]].node == Node::ZERO => {
                call("when", &operands[..2], false)
            }
            Op::Select => call("select", &operands, false),
            Op::Complement => call("complement", &operands, false),
            Op::Either => call("either", &operands, false),
            Op::Mix => call("mix", &operands, false),
            Op::MulAdd => call("mul_add", &operands, false),
            Op::Bin(table) | Op::Lookup(table) => {
                self.tables.insert(table);
                let function = if step.op == Op::Bin(table) {
                    quote!(bin)
                } else {
                    quote!(lookup)
                };
                let (x, table) = (&operands[0].tokens, table_name(table));
                (quote!(#function(#x, &#table)), Binding::Atom)
            }
            Op::Folded { .. } => (operands[0].tokens.clone(), Binding::Atom),
            Op::Number(value) => {
                let value = constant.insert(self.constant(value.get()));
                (quote!(n(#value)), Binding::Atom)
            }
            input => (self.input(signature, program, input), Binding::Atom),
        };
        Expression {
            tokens,
            binding,
            constant,
            reads: operands.iter().flat_map(|o| &o.reads).copied().collect(),
            sources: operands.iter().flat_map(|o| &o.sources).copied().collect(),
        }
    }

    fn constant(&mut self, value: f64) -> TokenStream {
        if KEY_BASE < value && value < 2.0 * KEY_BASE {
            let (base, bits) = (self.constant(KEY_BASE), number(value - KEY_BASE));
            return quote!(#base + #bits);
        }
        let Some(place) = NAMED_CONSTANTS.iter().position(|named| named.0 == value) else {
            return number(value);
        };
        self.constants.insert(place);
        let name = format_ident!("{}", NAMED_CONSTANTS[place].1);
        quote!(#name)
    }

    fn input(&self, signature: Signature<'_>, program: &Program, input: Op) -> TokenStream {
        let (setup, places) = (&self.compiled.setup, &self.places);
        let method = |of: TokenStream, argument: TokenStream| quote!(#of(#argument));
        let entry = |of: TokenStream, place: &TokenStream| quote!(#of[#place]);
        match input {
            Op::Truth(value) => {
                let token = signature.token;
                quote!(N::splat_mask(#token, #value))
            }
            Op::Keep(item) => method(quote!(run.keep), places.item(item)),
            Op::Param(param) => method(quote!(run.get), places.param(param)),
            Op::Prepared(place) => {
                match place.checked_sub(self.compiled.staging.prepared().len()) {
                    None => method(quote!(run.get), places.prepared(place)),
                    Some(place) => signature.known[place].clone(),
                }
            }
            Op::Given(place) => entry(quote!(given), &signature.given[place]),
            Op::Var(var) => entry(quote!(event.vars), &places.var(var)),
            Op::Flag(flag) => entry(quote!(event.flags), &places.flag(flag)),
            Op::Test(test) => self.bit_test(test),
            Op::ObjectVar { objects, var } => method(
                quote!(object.var),
                places.field(objects, &setup.objects[objects].vars[var]),
            ),
            Op::ObjectFlag { objects, flag } => {
                let flags = Vec::from_iter(setup.objects[objects].flag_columns());
                method(quote!(object.flag), places.field(objects, flags[flag]))
            }
            Op::Share(set) => {
                let outcome = self.outcome(set);
                quote!(#outcome.share())
            }
            Op::Kept { set, member } => {
                let outcome = self.outcome(set);
                method(quote!(#outcome.kept), places.member(set, member))
            }
            Op::Saved { fold, state } => {
                let slot = program.slot(fold, state).expect("what is read was saved");
                let slot = self::slot(program, slot);
                quote!(shifts.saved(turn, #slot))
            }
            _ => unreachable!("{input:?} is no input of a program"),
        }
    }

    /// The variable of a loop over a counter set's outcomes.
    pub fn outcome(&self, set: usize) -> Ident {
        let setup = &self.compiled.setup;
        format_ident!("outcome_{}", setup.items[setup.counters[set][0]].name.text)
    }

    fn bit_test(&self, test: BitTest) -> TokenStream {
        let items = test.items().map(|item| self.places.item(item));
        match test.question {
            Question::Raw => quote!(event.raw(#(#items)|*)),
            Question::Actual => quote!(event.actual(#(#items)|*)),
            Question::ActualWithoutRaw => quote!(event.actual_without_raw(#(#items)|*)),
            Question::ActualWithPartner { partner, shift } => {
                let partner =
                    |item: usize| (64 * partner + item % 64).wrapping_add_signed(shift.into());
                let partners = test.items().map(|item| self.places.item(partner(item)));
                quote!(event.actual_in_pairs(#(#items)|*, #(#partners)|*))
            }
        }
    }

    /// The constants, tables and places that the functions so far read.
    pub fn definitions(&self) -> TokenStream {
        let constants = self.constants.iter().map(|&place| {
            let (_, name, formula, docs) = NAMED_CONSTANTS[place];
            let formula: TokenStream = formula.parse().expect("each is an expression");
            let name = format_ident!("{name}");
            quote!(#[doc = #docs] const #name: f64 = #formula;)
        });
        let tables = self.tables.iter().map(|&table| {
            let entries = &self.compiled.circuit().tables()[table];
            let (name, count) = (table_name(table), index(entries.len()));
            let entries = entries.iter().copied().map(number);
            quote!(static #name: [f64; #count] = [#(#entries),*];)
        });
        let places = self.places.modules(self.nuisances.iter().copied());
        quote!(#(#constants)* #(#tables)* #places)
    }
}

/// Where a state is saved for a backward loop.
pub(super) fn slot(program: &Program, place: usize) -> TokenStream {
    let (place, of) = (index(place), index(program.slots()));
    quote!(Slot { place: #place, of: #of })
}

fn table_name(table: usize) -> Ident {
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
