//! Cuts a long body into closures.
//!
//! Each `let` opens a scope, and rustc overflows its stack on a few thousand nested ones. An
//! unoptimised program would overflow its own, since it keeps every value of a function there.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use rustc_hash::FxHashSet;

use super::text::inline;
use crate::setup::Source;

/// The statements of one section.
const LENGTH: usize = 256;

/// A `let`, a whole loop, or a call that hands over a shift.
#[derive(Default)]
pub(super) struct Statement {
    pub tokens: TokenStream,
    /// The steps that it gives names to.
    pub defines: Vec<(usize, Ident)>,
    /// The steps that it reads by their names.
    pub reads: Vec<usize>,
    /// The items and elements that it is about.
    pub sources: Vec<Source>,
    /// Whether it computes a probability or a bit of an item or a chain.
    pub is_result: bool,
    pub is_loop: bool,
}

/// The statements in order. Each section but the last hands on the values that are read later, by
/// other statements or as `results`.
pub(super) fn sections(statements: &[Statement], results: &[usize]) -> TokenStream {
    let mut later = FxHashSet::from_iter(results.iter().copied());
    let mut printed = Vec::new();
    for section in statements.chunks(LENGTH).rev() {
        let tokens = section.iter().map(|statement| &statement.tokens);
        let defined = section.iter().flat_map(|statement| &statement.defines);
        let live = Vec::from_iter(
            defined
                .filter(|own| later.contains(&own.0))
                .map(|own| &own.1),
        );
        let inline = inline();
        printed.push(match printed.is_empty() {
            true => quote!(#(#tokens)*),
            false => quote!(let (#(#live,)*) = section(#inline || { #(#tokens)* (#(#live,)*) });),
        });
        later.extend(section.iter().flat_map(|statement| &statement.reads));
    }
    // Joining streams copies their tokens, and most bodies are one section.
    match printed.len() {
        1 => printed.remove(0),
        _ => printed.into_iter().rev().collect(),
    }
}
