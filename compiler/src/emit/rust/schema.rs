//! The names and sizes that the runtime needs for run tables and messages.

use proc_macro2::TokenStream;
use quote::quote;

use super::body::mask;
use super::text::{index, number};
use crate::Compiled;
use crate::setup::Input;
use crate::weights::FaultKind;

pub(super) fn description(compiled: &Compiled) -> TokenStream {
    let setup = &compiled.setup;
    let optional = |value: Option<TokenStream>| value.map_or(quote!(None), |v| quote!(Some(#v)));
    let items = setup.items.iter().map(|item| {
        let (name, column) = (&item.name.text, &item.column);
        let prescale = optional(item.prescale.map(number));
        quote!((#name, #column, #prescale))
    });
    let observed = setup.observed_words().into_iter().map(mask);
    let params = setup.params.iter().map(|Input { name, column }| {
        let name = &name.text;
        quote!((#name, #column))
    });
    let vars = setup.vars.iter().map(|var| &var.name.text);
    let flags = setup.flags.iter().map(|flag| &flag.name.text);
    let coherent = setup.coherent.iter().map(|set| {
        let items = set.iter().copied().map(index);
        quote!(&[#(#items),*])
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
                let (word, items) = (index(test.word), mask(test.mask));
                quote!(Fault::MissingRaw(#word, #items))
            }
        }
    });
    let key_bits = compiled.weights.keys.as_ref().map(|keys| index(keys.bits));
    let key_bits = optional(key_bits.map(|count| quote!(#count)));
    quote! {
        Description {
            items: &[#(#items),*],
            observed: &[#(#observed),*],
            params: &[#(#params),*],
            vars: &[#(#vars),*],
            flags: &[#(#flags),*],
            coherent: &[#(#coherent),*],
            chains: &[#(#chains),*],
            faults: &[#(#faults),*],
            counters: &[],
            objects: &[],
            nuisances: &[],
            key_bits: #key_bits,
        }
    }
}
