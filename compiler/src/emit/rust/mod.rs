//! The Rust back end: one module, with the user's types and each program as a function.
//!
//! A formula is generic over the runtime's `Number`, so one text serves single events and every
//! vector level, and is compiled only for those that are used.

mod body;
mod guards;
mod interface;
mod schema;
mod sections;
mod text;

use std::collections::BTreeSet;
use std::fmt;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use self::body::{Numbers, body, table_name};
use self::guards::{Guards, guarded_program};
use self::text::{doc_lines, docs, ident, index, number};
use crate::Compiled;
use crate::circuit::{Node, Op};
use crate::program::Program;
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

/// The generated module, formatted.
#[cfg(feature = "full")]
pub fn rust(compiled: &Compiled) -> Result<String, TooLong> {
    let file = syn::parse2(rust_tokens(compiled)?).expect("the generated module is Rust");
    Ok(prettyplease::unparse(&file))
}

/// The generated module.
pub fn rust_tokens(compiled: &Compiled) -> Result<TokenStream, TooLong> {
    let weights = &compiled.weights;
    let methods = [&weights.inclusion, &weights.exclusion]
        .into_iter()
        .chain(&weights.division);
    let length = |method: &Method| compiled.circuit().cone(&[method.by_run]).len();
    let setup = &compiled.setup;
    let settings = setup.items.len() + setup.params.len();
    let inputs = setup.vars.len() + setup.flags.len();
    for (what, count, limit) in [
        ("items and params", settings, MOST_SETTINGS),
        ("vars and flags", inputs, MOST_INPUTS),
        ("operations", methods.map(length).sum(), MOST_STEPS),
    ] {
        if count > limit {
            return Err(TooLong { what, count, limit });
        }
    }
    Ok(module(compiled))
}

fn module(compiled: &Compiled) -> TokenStream {
    let setup = &compiled.setup;
    let (name, docs) = (ident(&setup.name), docs(&setup.name, "A trigger setup."));
    let types = interface::types(setup);
    let mut printer = Printer {
        compiled,
        tables: BTreeSet::new(),
    };
    let weights = &compiled.weights;
    let methods = [
        Some(printer.method("Inclusion", &weights.inclusion)),
        Some(printer.method("Exclusion", &weights.exclusion)),
        (weights.division.as_ref()).map(|division| printer.method("Division", division)),
    ];
    let implementation = printer.implementation();
    let tables = printer.tables();
    let formula = formula_for_docs(compiled);
    let formula = formula.iter().map(String::as_str);
    let formula = doc_lines(["", "```text"].into_iter().chain(formula).chain(["```"]));
    quote! {
        #docs
        #formula
        #[allow(dead_code, non_snake_case, non_upper_case_globals, unreachable_pub, rustdoc::all)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        pub mod #name {
            #types

            #[allow(missing_debug_implementations, unnameable_types, unused_imports, unused_variables)]
            mod formulas {
                use ::core::slice::from_ref;
                use ::std::sync::OnceLock;
                use ::unprescale::internal::*;
                use ::unprescale::lanes::math::*;
                use super::{Bits, Columns, Event, Settings, Setup};

                type Prepared = <Setup as ::unprescale::Setup>::Prepared;
                type Lanes<N> = <Setup as ::unprescale::Setup>::Lanes<N>;

                #(#methods)*
                #implementation
                #tables
            }
        }
    }
}

struct Printer<'a> {
    compiled: &'a Compiled,
    /// The tables that the programs so far read.
    tables: BTreeSet<usize>,
}

impl Printer<'_> {
    fn body(&mut self, program: &Program, guards: &Guards, numbers: Numbers) -> TokenStream {
        for step in &program.steps {
            if let Op::Bin(table) | Op::Lookup(table) = step.op {
                self.tables.insert(table);
            }
        }
        body(&self.compiled.setup, program, guards, numbers)
    }

    fn event_body(&mut self, outputs: &[Node]) -> TokenStream {
        let (program, guards) = guarded_program(self.compiled, outputs);
        self.body(&program, &guards, Numbers::OfEvent)
    }

    fn method(&mut self, name: &str, method: &Method) -> TokenStream {
        let name = format_ident!("{name}");
        let size = index(self.compiled.event_program(&[method.by_run]).steps.len());
        let count = index(method.probabilities.len());
        let probabilities = self.event_body(&method.probabilities);
        let choice = self.event_body(&method.choice);
        let weight = self.event_body(&[method.weight]);
        let inline = inline();
        quote! {
            pub enum #name {}

            impl Formula<Setup> for #name {
                const METHOD: Method = Method::#name;
                const SIZE: usize = #size;
                type Probabilities<N: Number> = [N; #count];

                #inline
                fn probabilities<N: Number>(run: &Prepared, event: &Lanes<N>) -> [N; #count] {
                    #probabilities
                }

                #inline
                fn choice<N: Number>(given: &[N; #count], event: &Lanes<N>) -> [N; 2] {
                    #choice
                }

                #inline
                fn weight<N: Number>(given: &[N; 2], event: &Lanes<N>) -> [N; 1] {
                    #weight
                }
            }
        }
    }

    fn implementation(&mut self) -> TokenStream {
        let compiled = self.compiled;
        let (setup, weights) = (&compiled.setup, &compiled.weights);
        let prepared = index(compiled.staging.prepared().len());
        let prepare = self.body(&compiled.run_program(), &Guards::default(), Numbers::OfRun);
        let keys = self.event_body(weights.keys.as_ref().map_or(&[], |keys| &keys.numbers));
        let diagnosis = self.event_body(&weights.diagnosis);
        let conversions = interface::conversions(setup);
        let description = schema::description(compiled);
        let words = index(setup.words());
        let divided = (weights.division.is_some())
            .then(|| quote!(impl ::unprescale::Divided for Setup { type Division = Division; }));
        let inline = inline();
        quote! {
            impl ::unprescale::Setup for Setup {
                type Inclusion = Inclusion;
                type Exclusion = Exclusion;
                type Prepared = [f64; #prepared];

                #[inline]
                fn prepare(inputs: &[f64]) -> Prepared {
                    #prepare
                }

                #inline
                fn keys<N: Number>(event: &Lanes<N>) -> impl Array<N> {
                    #keys
                }

                fn diagnosis<N: Number>(run: &Prepared, event: &Lanes<N>) -> [N; 2] {
                    #diagnosis
                }

                #conversions

                #[inline]
                fn schema() -> &'static Schema {
                    static SCHEMA: OnceLock<Schema> = OnceLock::new();
                    const SETUP: Description<'static> = #description;
                    SCHEMA.get_or_init(|| Schema::new(&SETUP))
                }
            }

            #divided

            bit_set!(Bits, #words, Setup);
        }
    }

    fn tables(&self) -> TokenStream {
        let tables = self.tables.iter().map(|&table| {
            let entries = &self.compiled.circuit().tables()[table];
            let (name, count) = (table_name(table), index(entries.len()));
            let entries = entries.iter().copied().map(number);
            quote!(static #name: [f64; #count] = [#(#entries),*];)
        });
        tables.collect()
    }
}

/// A formula gets its vector instructions from the loop that it is inlined into. In an unoptimised
/// build that would only make the stack frames huge.
fn inline() -> TokenStream {
    quote!(#[cfg_attr(not(debug_assertions), inline(always))])
}
