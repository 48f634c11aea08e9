//! The Rust back end: one module, with the user's types and each program as a function.
//!
//! One text must serve single events and every vector level, compile quickly, and be readable. So a
//! formula is generic over the runtime's `Number`, and is compiled only for the levels and methods
//! that are used. All loops over events are the runtime's.

mod body;
mod comments;
mod cut;
mod expression;
mod formulas;
mod guards;
mod interface;
mod places;
mod schema;
mod sections;
mod text;

use std::fmt;

use proc_macro2::TokenStream;
use quote::quote;

use self::comments::Comments;
use self::text::{doc_lines, docs, ident};
use crate::Compiled;
use crate::view::formula_for_docs;
use crate::weights::Method;

/// The most steps in the programs of all methods. rustc takes several kilobytes for each.
const MOST_STEPS: usize = 400_000;

/// The most fields of `Settings` and of `Event`. rustc's time grows with their square.
const MOST_SETTINGS: usize = 30_000;
const MOST_INPUTS: usize = 10_000;

/// The module is too long to hand to rustc.
#[derive(Debug)]
pub struct TooLong {
    what: &'static str,
    count: usize,
    limit: usize,
}

impl fmt::Display for TooLong {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { what, count, limit } = self;
        write!(
            f,
            "the generated Rust would have {count} {what}, past the limit of {limit}\nhelp: leave out \
             what the analysis does not need, or weigh with the command or Python, which generate no code"
        )
    }
}

impl std::error::Error for TooLong {}

/// The generated module, formatted and with comments.
pub fn rust(compiled: &Compiled) -> Result<String, TooLong> {
    let tokens = module(compiled, Comments::Written)?;
    let file = syn::parse2(tokens).expect("the generated module is Rust");
    Ok(comments::plain(&prettyplease::unparse(&file)))
}

/// The generated module.
pub fn rust_tokens(compiled: &Compiled) -> Result<TokenStream, TooLong> {
    module(compiled, Comments::LeftOut)
}

fn check_length(compiled: &Compiled) -> Result<(), TooLong> {
    let (setup, weights) = (&compiled.setup, &compiled.weights);
    let methods = [&weights.inclusion, &weights.exclusion]
        .into_iter()
        .chain(&weights.division);
    let length = |method: &Method| {
        let shifts = method.shifts.iter().flat_map(|shift| shift.nodes());
        let roots = [vec![method.by_run], shifts.collect()];
        (roots.iter()).fold(0, |sum, roots| sum + compiled.circuit().cone(roots).len())
    };
    let settings = setup.items.len() + setup.params.len();
    let of_objects = (setup.objects.iter()).map(|b| b.vars.len() + b.flag_columns().count());
    let inputs = setup.vars.len() + setup.flags.len() + of_objects.sum::<usize>();
    for (what, count, limit) in [
        ("items and params", settings, MOST_SETTINGS),
        ("vars and flags", inputs, MOST_INPUTS),
        ("operations", methods.map(length).sum(), MOST_STEPS),
    ] {
        if count > limit {
            return Err(TooLong { what, count, limit });
        }
    }
    Ok(())
}

fn module(compiled: &Compiled, comments: Comments) -> Result<TokenStream, TooLong> {
    check_length(compiled)?;
    let setup = &compiled.setup;
    let (name, docs) = (ident(&setup.name), docs(&setup.name, "A trigger setup."));
    let types = interface::types(setup);
    let formulas = match compiled.raw_patterns_without_keys() {
        Some((grown, patterns)) => formulas::formulas(&grown, Some(&patterns), comments),
        None => formulas::formulas(compiled, None, comments),
    };
    let formula = formula_for_docs(compiled);
    let formula = formula.iter().map(String::as_str);
    let formula = doc_lines(["", "```text"].into_iter().chain(formula).chain(["```"]));
    Ok(quote! {
        #docs
        #formula
        #[allow(dead_code, non_snake_case, non_upper_case_globals, unreachable_pub, rustdoc::all)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        pub mod #name {
            #types

            /// Each formula is written for a number `N` that holds one event or a vector of them.
            /// `n(x)` is the constant `x` as such a number, and `when(c, x)` is `x` or else 0.
            #[allow(missing_debug_implementations, unnameable_types, unused_imports, unused_variables)]
            mod formulas {
                use ::std::sync::OnceLock;
                use ::unprescale::internal::vocabulary::*;
                use super::{Bits, Columns, Event, Settings, Setup};

                #formulas
            }
        }
    })
}
