//! The names and sizes that the runtime needs for run tables and messages.

use proc_macro2::TokenStream;
use quote::quote;

use super::places::Places;
use super::text::{index, number};
use crate::Compiled;
use crate::setup::Input;
use crate::weights::FaultKind;

pub(super) fn description(compiled: &Compiled, places: &Places<'_>) -> TokenStream {
    let setup = &compiled.setup;
    let optional = |value: Option<TokenStream>| value.map_or(quote!(None), |v| quote!(Some(#v)));
    let items = setup.items.iter().map(|item| {
        let (name, column) = (&item.name.text, &item.column);
        let prescale = optional(item.prescale.map(number));
        quote!((#name, #column, #prescale))
    });
    let observed = (0..setup.items.len()).filter(|&item| setup.items[item].firing.is_observed());
    let (observed, words) = (observed.map(|item| places.item(item)), index(setup.words()));
    let params = setup.params.iter().map(|Input { name, column }| {
        let name = &name.text;
        quote!((#name, #column))
    });
    let vars = setup.vars.iter().map(|var| &var.name.text);
    let flags = setup.flags.iter().map(|flag| &flag.name.text);
    let set = |set: &Vec<usize>| {
        let items = set.iter().map(|&item| places.item(item));
        quote!(&[#(#items.index()),*])
    };
    let (coherent, counters) = (
        setup.coherent.iter().map(set),
        setup.counters.iter().map(set),
    );
    let objects = setup.objects.iter().map(|block| {
        let inputs = block.vars.iter().chain(block.flag_columns());
        let (name, columns) = (&block.name.text, inputs.map(|input| &input.column));
        quote!((#name, &[#(#columns),*]))
    });
    let nuisances = setup.nuisances.iter().map(|nuisance| {
        let source = &nuisance.group;
        match nuisance.name {
            Some(_) => quote!(Nuisance::Named(#source)),
            None => quote!(Nuisance::Measured(#source)),
        }
    });
    let chains = setup.chains.iter().map(|chain| &chain.name.text);
    let faults = compiled.weights.faults.iter().map(|fault| {
        let named = |variant, source| {
            let name = &setup.name_of(source).text;
            quote!(Fault::#variant(#name))
        };
        match fault.kind {
            FaultKind::Efficiency(source) => named(quote!(Efficiency), source),
            FaultKind::Overall(source) => named(quote!(Overall), source),
            FaultKind::MissingRaw(test) => {
                let items = test.items().map(|item| places.item(item));
                quote!(Items::missing_raw(&[#(#items),*]))
            }
        }
    });
    let key_bits = compiled.weights.keys.as_ref().map(|keys| index(keys.bits));
    let key_bits = optional(key_bits.map(|count| quote!(#count)));
    quote! {
        Description {
            items: &[#(#items),*],
            observed: &Items::words::<#words>(&[#(#observed),*]),
            params: &[#(#params),*],
            vars: &[#(#vars),*],
            flags: &[#(#flags),*],
            coherent: &[#(#coherent),*],
            chains: &[#(#chains),*],
            faults: &[#(#faults),*],
            counters: &[#(#counters),*],
            objects: &[#(#objects),*],
            nuisances: &[#(#nuisances),*],
            key_bits: #key_bits,
        }
    }
}
