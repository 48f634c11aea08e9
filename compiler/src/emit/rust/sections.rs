//! Cuts a long body into closures.
//!
//! Each `let` opens a scope, and rustc overflows its stack on a few thousand nested ones. An
//! unoptimised program would overflow its own, since it keeps every value of a function there.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::guards::Guards;
use super::inline;
use crate::program::Program;

/// The statements of one section.
const LENGTH: usize = 256;

/// `let name = value;` for a step of the program.
pub(super) struct Statement {
    pub step: usize,
    pub name: Ident,
    pub value: TokenStream,
}

/// The statements in order. Each section but the last hands on the values that are read later.
pub(super) fn sections(program: &Program, guards: &Guards, all: &[Statement]) -> TokenStream {
    let last_reads = last_reads(program, guards, all);
    let mut sections = all.chunks(LENGTH);
    let last = print(sections.next_back().unwrap_or_default());
    let sections = sections.map(|section| {
        let end = section[section.len() - 1].step;
        let live = section.iter().filter(|own| last_reads[own.step] > end);
        let live = Vec::from_iter(live.map(|own| &own.name));
        let (inline, statements) = (inline(), print(section));
        quote!(let (#(#live,)*) = section(#inline || { #statements (#(#live,)*) });)
    });
    quote!(#(#sections)* #last)
}

fn print(statements: &[Statement]) -> TokenStream {
    let print = |Statement { name, value, .. }: &Statement| quote!(let #name = #value;);
    statements.iter().map(print).collect()
}

/// For each step, that of the last statement whose text holds it.
fn last_reads(program: &Program, guards: &Guards, statements: &[Statement]) -> Vec<usize> {
    let mut reads = vec![0; program.steps.len()];
    for &output in &program.outputs {
        reads[output] = usize::MAX;
    }
    let mut statements = statements.iter().rev().peekable();
    for (index, step) in program.steps.iter().enumerate().rev() {
        let own = statements.next_if(|statement| statement.step == index);
        let place = own.map_or(reads[index], |_| index);
        for &operand in step.operands().iter().chain(guards.get(&index)) {
            reads[operand] = reads[operand].max(place);
        }
    }
    reads
}
