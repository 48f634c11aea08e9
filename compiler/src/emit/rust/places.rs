//! Names for the places in the runtime's arrays, so that no formula holds a bare index.
//!
//! Each kind of place has a module of constants, such as `var::pt` or `prepared::keep_j20`.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::text::{ident, index};
use crate::Compiled;
use crate::circuit::Node;
use crate::emit::names::{Names, chain_name, node_names};
use crate::setup::{Input, Setup};

/// The names of all places.
pub(super) struct Places<'a> {
    setup: &'a Setup,
    prepared: Vec<Ident>,
    folded: Vec<Ident>,
    chains: Vec<Ident>,
    nuisances: Vec<Ident>,
}

impl<'a> Places<'a> {
    /// `folded` are the results of loops over objects that an event keeps.
    pub fn new(compiled: &'a Compiled, folded: &[Node]) -> Self {
        let setup = &compiled.setup;
        let idents = |nodes| {
            Vec::from_iter(
                node_names(setup, nodes)
                    .iter()
                    .map(|n| format_ident!("{n}")),
            )
        };
        let distinct = |names: &mut dyn Iterator<Item = String>| {
            let mut taken = Names::default();
            Vec::from_iter(names.map(|name| format_ident!("{}", taken.take(name))))
        };
        let chains =
            (0..setup.chains.len()).map(|chain| format!("chain_{}", chain_name(setup, chain)));
        let nuisances = setup.nuisances.iter().map(|nuisance| {
            let kind = if nuisance.name.is_some() {
                "named"
            } else {
                "measured"
            };
            format!("{kind}_{}", nuisance.group.replace('.', "_"))
        });
        Self {
            setup,
            prepared: idents(compiled.staging.prepared()),
            folded: idents(folded),
            chains: distinct(&mut { chains }),
            nuisances: distinct(&mut { nuisances }),
        }
    }

    pub fn item(&self, item: usize) -> TokenStream {
        path(quote!(item), &ident(&self.setup.items[item].name))
    }

    pub fn var(&self, var: usize) -> TokenStream {
        path(quote!(var), &ident(&self.setup.vars[var].name))
    }

    pub fn flag(&self, flag: usize) -> TokenStream {
        path(quote!(flag), &ident(&self.setup.flags[flag].name))
    }

    pub fn param(&self, param: usize) -> TokenStream {
        path(quote!(param), &ident(&self.setup.params[param].name))
    }

    pub fn prepared(&self, place: usize) -> TokenStream {
        path(quote!(prepared), &self.prepared[place])
    }

    pub fn folded(&self, place: usize) -> TokenStream {
        path(quote!(folded), &self.folded[place])
    }

    /// `None` for the one probability of a setup without chains.
    pub fn chain(&self, chain: usize) -> Option<TokenStream> {
        Some(path(quote!(chains), self.chains.get(chain)?))
    }

    pub fn nuisance(&self, nuisance: usize) -> Option<TokenStream> {
        Some(path(quote!(nuisance), self.nuisances.get(nuisance)?))
    }

    /// A counter set goes by the name of its first member.
    pub fn counter(&self, set: usize) -> TokenStream {
        path(quote!(counter), &self.member_name(set, 0))
    }

    pub fn member(&self, set: usize, member: usize) -> TokenStream {
        path(quote!(member), &self.member_name(set, member))
    }

    fn member_name(&self, set: usize, member: usize) -> Ident {
        ident(&self.setup.items[self.setup.counters[set][member]].name)
    }

    pub fn block(&self, block: usize) -> TokenStream {
        path(quote!(block), &ident(&self.setup.objects[block].name))
    }

    /// A var or a flag of a block's objects.
    pub fn field(&self, block: usize, input: &Input) -> TokenStream {
        let block = ident(&self.setup.objects[block].name);
        path(quote!(field::#block), &ident(&input.name))
    }

    /// The modules of constants. Of the nuisances, which may be thousands, only the `used` ones.
    pub fn modules(&self, used: impl Iterator<Item = usize>) -> TokenStream {
        let setup = self.setup;
        let items = setup.items.iter().enumerate().map(|(place, item)| {
            let (name, place) = (ident(&item.name), index(place));
            quote!(pub const #name: Items = Items::at(#place);)
        });
        let params = (setup.items.len()..).zip(setup.params.iter().map(|p| ident(&p.name)));
        let sets = setup.counters.iter().enumerate();
        let counters = sets.clone().map(|(set, _)| (set, self.member_name(set, 0)));
        let members = sets
            .flat_map(|(set, all)| (0..all.len()).map(move |at| (at, self.member_name(set, at))));
        let blocks = setup.objects.iter().map(|block| ident(&block.name));
        let fields = setup.objects.iter().map(|block| {
            let name = ident(&block.name);
            let places = constants(counted(&block.vars).chain(counted(block.flag_columns())));
            quote!(pub mod #name { #places })
        });
        let listed = |names: &[Ident]| constants(names.iter().cloned().enumerate());
        let modules = [
            ("item", "The items.", quote!(use super::Items; #(#items)*)),
            (
                "var",
                "Places among an event's vars.",
                constants(counted(&setup.vars)),
            ),
            (
                "flag",
                "Places among an event's flags.",
                constants(counted(&setup.flags)),
            ),
            ("param", "Places among a run's inputs.", constants(params)),
            (
                "prepared",
                "Places among the results of `prepare`.",
                listed(&self.prepared),
            ),
            (
                "chains",
                "The chains, which are also places among Exclusion's probabilities.",
                listed(&self.chains),
            ),
            (
                "counter",
                "The counter sets, by their first members.",
                constants(counters),
            ),
            (
                "member",
                "Places within the counter sets.",
                constants(members),
            ),
            (
                "block",
                "The blocks of objects.",
                constants(blocks.enumerate()),
            ),
            (
                "field",
                "Places among an object's vars, or among its flags.",
                fields.collect(),
            ),
            (
                "folded",
                "Places among the results of `fold`.",
                listed(&self.folded),
            ),
            (
                "nuisance",
                "The nuisances.",
                constants(used.map(|at| (at, self.nuisances[at].clone()))),
            ),
        ];
        let module = |(name, docs, content): (&str, &str, TokenStream)| {
            let (name, docs) = (format_ident!("{name}"), format!(" {docs}"));
            (!content.is_empty()).then(|| quote!(#[doc = #docs] mod #name { #content }))
        };
        modules.into_iter().filter_map(module).collect()
    }
}

fn path(module: TokenStream, name: &Ident) -> TokenStream {
    quote!(#module::#name)
}

fn counted<'a>(
    inputs: impl IntoIterator<Item = &'a Input>,
) -> impl Iterator<Item = (usize, Ident)> {
    inputs
        .into_iter()
        .map(|input| ident(&input.name))
        .enumerate()
}

fn constants(places: impl Iterator<Item = (usize, Ident)>) -> TokenStream {
    let constant = |(place, name)| {
        let place = index(place);
        quote!(pub const #name: usize = #place;)
    };
    places.map(constant).collect()
}
