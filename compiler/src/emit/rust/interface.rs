//! The types that a user names, and how the runtime reads them.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::places::Places;
use super::text::{docs, ident, index};
use crate::setup::{Input, Name, Objects, Setup};

/// The fields of `Settings`, with a comment for those that have none.
fn settings(setup: &Setup) -> Vec<(&Name, &'static str)> {
    let varying = setup.items.iter().filter(|item| item.prescale.is_none());
    let prescales = varying.map(|item| (&item.name, "The item's prescale."));
    let params = setup.params.iter().map(|param| (&param.name, "A param."));
    prescales.chain(params).collect()
}

fn fields(inputs: &[Input], otherwise: &str, kind: &TokenStream) -> TokenStream {
    let names = inputs.iter().map(|input| ident(&input.name));
    let docs = inputs.iter().map(|input| docs(&input.name, otherwise));
    quote!(#(#docs pub #names: #kind,)*)
}

fn names<'a>(inputs: impl IntoIterator<Item = &'a Input>) -> Vec<Ident> {
    Vec::from_iter(inputs.into_iter().map(|input| ident(&input.name)))
}

fn named_nuisances(setup: &Setup) -> Vec<&Name> {
    Vec::from_iter(
        setup
            .nuisances
            .iter()
            .filter_map(|nuisance| nuisance.name.as_ref()),
    )
}

/// The types of one object and of the columns, for each block: `Muon` and `MuonColumns` for `muon`.
/// A name that is taken gets a `_` more.
fn object_types(setup: &Setup) -> Vec<[Ident; 2]> {
    let own = "Settings Bits Event Columns Setup Run Average RunTable Shifts Self";
    let mut taken = Vec::from_iter(own.split(' ').map(str::to_owned));
    let mut take = |mut name: String| {
        while taken.contains(&name) {
            name.push('_');
        }
        taken.push(name.clone());
        format_ident!("{name}")
    };
    let types = |block: &Objects| {
        let mut name = String::new();
        for mut word in block.name.text.split('_').map(str::chars) {
            name.extend(
                word.next()
                    .map(|first| first.to_ascii_uppercase())
                    .into_iter()
                    .chain(word),
            );
        }
        if !name.starts_with(|first: char| first.is_ascii_uppercase()) {
            name.insert_str(0, "Object");
        }
        [take(name.clone()), take(name + "Columns")]
    };
    setup.objects.iter().map(types).collect()
}

/// The field of a block's offsets, which gives way to a column of that name.
fn offsets(block: &Objects) -> Ident {
    let mut name = "offsets".to_owned();
    while (block.vars.iter().chain(block.flag_columns())).any(|input| input.name.text == name) {
        name.push('_');
    }
    format_ident!("{name}")
}

fn object_structs(block: &Objects, [one, columns]: &[Ident; 2]) -> TokenStream {
    let all_fields = |var: TokenStream, flag: TokenStream| {
        let vars = fields(&block.vars, "A var.", &var);
        let flags = fields(&block.flags, "A flag.", &flag);
        let matched = names(&block.matched);
        quote! {
            #vars #flags
            #(
                /// Whether the object was matched to this leg.
                pub #matched: #flag,
            )*
        }
    };
    let of_one = all_fields(quote!(f64), quote!(bool));
    let of_columns = all_fields(quote!(::unprescale::VarColumn<'a>), quote!(&'a [bool]));
    let equality = equality(
        quote!(#one),
        names(block.vars.iter().chain(block.flag_columns())).into_iter(),
    );
    let (docs, offsets) = (docs(&block.name, "One object."), offsets(block));
    quote! {
        #docs
        #[derive(Clone, Copy, Debug, Default)]
        pub struct #one { #of_one }

        /// The objects of all events, with each field as one flat column.
        #[derive(Clone, Copy, Debug)]
        pub struct #columns<'a> {
            /// Where each event's objects start, and where the last event's end.
            pub #offsets: ::unprescale::Offsets<'a>,
            #of_columns
        }

        #equality
    }
}

fn shifts_struct(setup: &Setup) -> Option<TokenStream> {
    let named = Some(named_nuisances(setup)).filter(|named| !named.is_empty())?;
    let names = Vec::from_iter(named.iter().map(|name| ident(name)));
    let docs = named
        .iter()
        .map(|name| docs(name, "The shift for this nuisance."));
    let equality = equality(quote!(Shifts), names.iter().cloned());
    Some(quote! {
        /// The derivative of an event's weight by each named nuisance.
        #[derive(Clone, Copy, Debug, Default)]
        pub struct Shifts { #(#docs pub #names: f64,)* }

        #equality
    })
}

/// `Event`, with this lifetime if it borrows objects.
fn event(setup: &Setup, lifetime: TokenStream) -> TokenStream {
    match setup.objects.is_empty() {
        true => quote!(Event),
        false => quote!(Event<#lifetime>),
    }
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
    let blocks = setup.objects.iter().map(|block| ident(&block.name));
    let fields = bits.chain(names(inputs)).chain(blocks);
    [
        equality(quote!(Settings), settings),
        equality(event(setup, quote!('_)), fields),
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
    let types = object_types(setup);
    let blocks = Vec::from_iter(setup.objects.iter().map(|block| ident(&block.name)));
    let event_fields = |bits: TokenStream, var, flag, lists: Vec<TokenStream>| {
        let raw = setup.has_observed().then(|| {
            quote! {
                /// The observed items that fired, before downscaling.
                pub raw: #bits,
            }
        });
        let (vars, flags) = (
            fields(&setup.vars, "A var.", &var),
            fields(&setup.flags, "A flag.", &flag),
        );
        quote! {
            /// The items that fired and were kept.
            pub actual: #bits,
            #raw #vars #flags
            #(
                /// The objects of a block.
                pub #blocks: #lists,
            )*
        }
    };
    let slices = types.iter().map(|[one, _]| quote!(&'a [#one]));
    let of_event = event_fields(quote!(Bits), quote!(f64), quote!(bool), slices.collect());
    let columns = event_fields(
        quote!(&'a [Bits]),
        quote!(::unprescale::VarColumn<'a>),
        quote!(&'a [bool]),
        types
            .iter()
            .map(|[_, columns]| quote!(#columns<'a>))
            .collect(),
    );
    let objects =
        (setup.objects.iter().zip(&types)).map(|(block, types)| object_structs(block, types));
    let kind = (!setup.objects.is_empty()).then(|| quote!(, ::unprescale::WithObjects));
    let (event, shifts) = (event(setup, quote!('a)), shifts_struct(setup));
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
        pub struct #event { #of_event }

        /// The fields of `Event`, each as a column.
        #[derive(Clone, Copy, Debug)]
        pub struct Columns<'a> { #columns }

        #(#objects)*
        #shifts

        /// Stands for this setup in generic code.
        #[derive(Clone, Copy, Debug, Default)]
        pub struct Setup;

        /// Weighs the events of one run.
        pub type Run = ::unprescale::Run<Setup #kind>;

        /// Weighs events with probabilities that are averaged over runs.
        pub type Average = ::unprescale::Average<Setup #kind>;

        /// Weighs events of mixed runs by their run and block numbers.
        pub type RunTable = ::unprescale::RunTable<Setup #kind>;

        #(#equalities)*
    }
}

/// The type of an event in each lane of `number`, with room for so many results of `fold`.
fn lanes(setup: &Setup, number: TokenStream, folded: usize) -> TokenStream {
    let raw = if setup.has_observed() {
        setup.words()
    } else {
        0
    };
    let sizes = [
        setup.words(),
        raw,
        setup.vars.len(),
        setup.flags.len(),
        folded,
    ]
    .map(index);
    quote!(EventLanes<#number, #(#sizes),*>)
}

/// The part of `impl unprescale::Setup` that takes the user's types apart.
pub(super) fn conversions(setup: &Setup, folded: usize) -> TokenStream {
    let settings = Vec::from_iter(settings(setup).iter().map(|(name, _)| ident(name)));
    let count = index(settings.len());
    let (vars, flags) = (names(&setup.vars), names(&setup.flags));
    let raw = match setup.has_observed() {
        true => quote!(columns.raw),
        false => quote!(&[]),
    };
    let objects = setup.objects.iter().map(|block| {
        let (name, offsets) = (ident(&block.name), offsets(block));
        let (vars, flags) = (names(&block.vars), names(block.flag_columns()));
        quote!(ObjectColumns {
            offsets: columns.#name.#offsets,
            vars: &[#(columns.#name.#vars),*],
            flags: &[#(columns.#name.#flags),*],
        })
    });
    let named = Vec::from_iter(named_nuisances(setup).into_iter().map(ident));
    let (places, named_count) = ((0..named.len()).map(index), index(named.len()));
    let (shifts, with_names) = match named.is_empty() {
        true => (quote!(()), quote!()),
        false => (
            quote!(super::Shifts),
            quote!(super::Shifts { #(#named: shifts[#places]),* }),
        ),
    };
    let (lasting, borrowing) = (event(setup, quote!('static)), event(setup, quote!('a)));
    let lanes = lanes(setup, quote!(N), folded);
    quote! {
        type Settings = Settings;
        type Bits = Bits;
        type Event = #lasting;
        type BorrowingEvent<'a> = #borrowing;
        type Columns<'a> = Columns<'a>;
        type Lanes<N: Number> = #lanes;
        type Shifts = #shifts;
        type NamedShifts = [f64; #named_count];

        #[inline]
        fn settings(settings: &Settings) -> impl AsRef<[f64]> + use<> {
            let values: [f64; #count] = [#(settings.#settings),*];
            values
        }

        #[inline]
        fn name_shifts(shifts: &Self::NamedShifts) -> Self::Shifts { #with_names }

        #[inline]
        fn with_events<R>(columns: Self::Columns<'_>, work: impl FnOnce(Events<'_, Bits>) -> R) -> R {
            work(Events::new(EventColumns {
                actual: columns.actual,
                raw: #raw,
                stride: 1,
                vars: &[#(columns.#vars),*],
                flags: &[#(columns.#flags),*],
                objects: &[#(#objects),*],
            }))
        }
    }
}

/// How the runtime reads an `Event`.
pub(super) fn one_event(setup: &Setup, folded: usize, places: &Places<'_>) -> TokenStream {
    let (vars, flags) = (names(&setup.vars), names(&setup.flags));
    let raw = match setup.has_observed() {
        true => quote!(self.raw.0),
        false => quote!([]),
    };
    let objects = (!setup.objects.is_empty()).then(|| objects_of_event(setup, places));
    let (event, lanes) = (event(setup, quote!('_)), lanes(setup, quote!(f64), folded));
    let folded = index(folded);
    quote! {
        impl OneEvent<#lanes> for #event {
            #[inline]
            fn lanes(&self) -> #lanes {
                EventLanes {
                    token: (),
                    actual: self.actual.0,
                    raw: #raw,
                    vars: [#(self.#vars),*],
                    flags: [#(self.#flags),*],
                    folded: [0.0; #folded],
                }
            }

            #objects
        }
    }
}

fn objects_of_event(setup: &Setup, places: &Places<'_>) -> TokenStream {
    let (mut counts, mut vars, mut flags) = (Vec::new(), Vec::new(), Vec::new());
    for (index, block) in setup.objects.iter().enumerate() {
        let (place, name) = (places.block(index), ident(&block.name));
        let arm = |input: &Input| {
            let (column, field) = (places.field(index, input), ident(&input.name));
            quote!((#place, #column) => self.#name[object].#field,)
        };
        counts.push(quote!(#place => self.#name.len(),));
        vars.extend(block.vars.iter().map(arm));
        flags.extend(block.flag_columns().map(arm));
    }
    quote! {
        const HAS_OBJECTS: bool = true;

        #[inline(always)]
        fn count(&self, block: usize) -> usize {
            match block { #(#counts)* _ => 0 }
        }

        #[inline(always)]
        fn var(&self, block: usize, object: usize, var: usize) -> f64 {
            match (block, var) { #(#vars)* _ => f64::NAN }
        }

        #[inline(always)]
        fn flag(&self, block: usize, object: usize, flag: usize) -> bool {
            match (block, flag) { #(#flags)* _ => false }
        }
    }
}
