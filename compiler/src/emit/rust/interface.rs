//! The types that a user names, and how the runtime reads them.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::text::{docs, ident, index};
use crate::setup::{Input, Name, Setup};

/// The fields of `Settings`, with a comment for those that have none.
fn settings(setup: &Setup) -> Vec<(&Name, &'static str)> {
    let varying = setup.items.iter().filter(|item| item.prescale.is_none());
    let prescales = varying.map(|item| (&item.name, "The item's prescale."));
    let params = setup.params.iter().map(|param| (&param.name, "A param."));
    prescales.chain(params).collect()
}

fn fields(inputs: &[Input], otherwise: &str, kind: TokenStream) -> TokenStream {
    let names = inputs.iter().map(|input| ident(&input.name));
    let docs = inputs.iter().map(|input| docs(&input.name, otherwise));
    quote!(#(#docs pub #names: #kind,)*)
}

/// The derived `==` nests one `&&` for each field, and a few thousand overflow rustc's stack.
fn equality(name: TokenStream, fields: impl Iterator<Item = Ident>) -> TokenStream {
    let differences = fields.map(|field| quote!(self.#field != other.#field));
    quote! {
        #[allow(unused_variables)]
        impl ::core::cmp::PartialEq for #name {
            fn eq(&self, other: &Self) -> bool {
                ![#(#differences),*].contains(&true)
            }
        }
    }
}

fn equalities(setup: &Setup) -> [TokenStream; 2] {
    let settings = settings(setup).into_iter().map(|(name, _)| ident(name));
    let raw = setup.has_observed().then(|| format_ident!("raw"));
    let bits = [format_ident!("actual")].into_iter().chain(raw);
    let inputs = setup.vars.iter().chain(&setup.flags);
    let event = bits.chain(inputs.map(|input| ident(&input.name)));
    [
        equality(quote!(Settings), settings),
        equality(quote!(Event), event),
    ]
}

pub(super) fn types(setup: &Setup) -> TokenStream {
    let settings = settings(setup).into_iter().map(|(name, otherwise)| {
        let (docs, name) = (docs(name, otherwise), ident(name));
        quote!(#docs pub #name: f64,)
    });
    let items = setup.items.iter().enumerate().map(|(place, item)| {
        let (docs, name, place) = (
            docs(&item.name, "An item."),
            ident(&item.name),
            index(place),
        );
        quote!(#docs pub const #name: Self = Self(::unprescale::internal::item(#place));)
    });
    let words = index(setup.words());
    let event_fields = |bits: TokenStream, var, flag| {
        let raw = setup.has_observed().then(|| {
            quote! {
                /// The observed items that fired, before downscaling.
                pub raw: #bits,
            }
        });
        let (vars, flags) = (
            fields(&setup.vars, "A var.", var),
            fields(&setup.flags, "A flag.", flag),
        );
        quote! {
            /// The items that fired and were kept.
            pub actual: #bits,
            #raw #vars #flags
        }
    };
    let event = event_fields(quote!(Bits), quote!(f64), quote!(bool));
    let columns = event_fields(
        quote!(&'a [Bits]),
        quote!(::unprescale::VarColumn<'a>),
        quote!(&'a [bool]),
    );
    let equalities = equalities(setup);
    quote! {
        /// The prescales and params of a run. A prescale of 0 or less disables its item.
        #[derive(Clone, Copy, Debug)]
        pub struct Settings { #(#settings)* }

        /// A set of items. Join sets with `|`; the methods are those of `unprescale::BitSet`.
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub struct Bits([u64; #words]);

        impl Bits { #(#items)* }

        /// One event.
        #[derive(Clone, Copy, Debug, Default)]
        pub struct Event { #event }

        /// The fields of `Event`, each as a column.
        #[derive(Clone, Copy, Debug)]
        pub struct Columns<'a> { #columns }

        /// Stands for this setup in generic code.
        #[derive(Clone, Copy, Debug, Default)]
        pub struct Setup;

        /// Weighs the events of one run.
        pub type Run = ::unprescale::Run<Setup>;

        /// Weighs events with probabilities that are averaged over runs.
        pub type Average = ::unprescale::Average<Setup>;

        /// Weighs events of mixed runs by their run and block numbers.
        pub type RunTable = ::unprescale::RunTable<Setup>;

        #(#equalities)*
    }
}

/// The part of `impl unprescale::Setup` that takes the user's types apart.
pub(super) fn conversions(setup: &Setup) -> TokenStream {
    let settings: Vec<_> = settings(setup)
        .iter()
        .map(|(name, _)| ident(name))
        .collect();
    let count = index(settings.len());
    let names = |inputs: &[Input]| Vec::from_iter(inputs.iter().map(|input| ident(&input.name)));
    let (vars, flags) = (names(&setup.vars), names(&setup.flags));
    let (raw_words, raw_field, raw_column) = match setup.has_observed() {
        true => (
            quote!(event.raw.0),
            quote!(raw: from_ref(&event.raw),),
            quote!(columns.raw),
        ),
        false => (quote!([]), quote!(), quote!(&[])),
    };
    let raw_count = if setup.has_observed() {
        setup.words()
    } else {
        0
    };
    let sizes = [setup.words(), raw_count, vars.len(), flags.len()].map(index);
    quote! {
        type Settings = Settings;
        type Bits = Bits;
        type Event = Event;
        type Columns<'a> = Columns<'a>;
        type Lanes<N: Number> = EventLanes<N, #(#sizes),*>;

        #[inline]
        fn settings(settings: &Settings) -> impl AsRef<[f64]> + use<> {
            let values: [f64; #count] = [#(settings.#settings),*];
            values
        }

        #[inline]
        fn lanes(event: &Event) -> Lanes<f64> {
            EventLanes {
                token: (),
                actual: event.actual.0,
                raw: #raw_words,
                vars: [#(event.#vars),*],
                flags: [#(event.#flags),*],
            }
        }

        #[inline]
        fn columns(event: &Event) -> Columns<'_> {
            Columns {
                actual: from_ref(&event.actual),
                #raw_field
                #(#vars: from_ref(&event.#vars).into(),)*
                #(#flags: from_ref(&event.#flags),)*
            }
        }

        #[inline]
        fn with_events<R>(columns: Self::Columns<'_>, work: impl FnOnce(Events<'_, Bits>) -> R) -> R {
            work(Events::new(EventColumns {
                actual: columns.actual,
                raw: #raw_column,
                stride: 1,
                vars: &[#(columns.#vars),*],
                flags: &[#(columns.#flags),*],
                objects: &[],
            }))
        }
    }
}
