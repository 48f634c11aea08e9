//! Compiles every folder of `../cases`, and some random setups with the reference's answers, and
//! writes the tests of each.
//!
//! `UNPRESCALE_ONLY_CASES=leptons,mixed` builds only the cases whose names start with one of these.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use unprescale_compiler::setup::{Input, Objects};
use unprescale_compiler::{compile, emit};
use unprescale_reference::random::{Features, fixed_trials};

/// How many random setups there are of items and elements alone, and how many with all else too.
const RANDOM_SETUPS: [usize; 2] = [16, 16];

/// The probability is one more loop to compile for each vector level, so larger cases leave it out.
const MOST_ITEMS_FOR_PROBABILITY: usize = 8;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=../cases");
    unprescale_compiler::build("../cases/efficiency_gain/setup.trg")?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    // Long enough to be cut into sections, across which turn-ons are skipped.
    let item = |i| {
        format!(
            "item a{i} {{ efficiency: fermi(x, {i}, 9), expected: y > {} && x > {}, prescale: 50 }}",
            i % 3,
            i / 2
        )
    };
    let items = String::from_iter((0..120).map(item));
    fs::write(
        out.join("long.trg"),
        format!("setup long {{ var x, y; {items} }}"),
    )?;
    unprescale_compiler::build(out.join("long.trg"))?;
    let mut folders = Vec::new();
    for entry in fs::read_dir("../cases")? {
        folders.push(entry?.path().canonicalize()?);
    }
    folders.retain(|folder| folder.is_dir());
    folders.sort();
    let [plain, mixed] = RANDOM_SETUPS;
    for trial in fixed_trials(plain)
        .into_iter()
        .chain(Features::ALL.trials("mixed", mixed))
    {
        let folder = out.join(&trial.setup.name);
        fs::create_dir_all(&folder)?;
        for (name, content) in trial.files() {
            fs::write(folder.join(name), content)?;
        }
        folders.push(folder);
    }
    println!("cargo::rerun-if-env-changed=UNPRESCALE_ONLY_CASES");
    if let Ok(only) = env::var("UNPRESCALE_ONLY_CASES") {
        folders.retain(|folder| {
            let name = folder.file_name().unwrap_or_default().to_string_lossy();
            only.split(',').any(|start| name.starts_with(start))
        });
    }
    let cases: Result<String, _> = folders.iter().map(|folder| case(folder)).collect();
    Ok(fs::write(out.join("cases.rs"), cases?)?)
}

fn ident(name: &str) -> Ident {
    format_ident!("r#{name}")
}

fn fields<'a>(inputs: impl IntoIterator<Item = &'a Input>) -> (Vec<Ident>, Vec<usize>) {
    let names = inputs.into_iter().map(|input| ident(&input.name.text));
    names.zip(0usize..).unzip()
}

/// A block's field of `Event`, and its field of `Columns`.
fn block((place, block): (usize, &Objects)) -> (TokenStream, TokenStream) {
    let name = &block.name.text;
    let one = format_ident!("{}{}", name[..1].to_uppercase(), name[1..].replace('_', ""));
    let (name, columns) = (ident(name), format_ident!("{one}Columns"));
    let ((vars, var_places), (flags, flag_places)) =
        (fields(&block.vars), fields(block.flag_columns()));
    let lists = quote!(inputs.sample.objects[#place]);
    let of_event = quote! {
        #name: Vec::from_iter(#lists.of_event(at).map(|object| module::#one {
            #(#vars: #lists.vars[#var_places][object],)*
            #(#flags: #lists.flags[#flag_places][object],)*
        })).leak(),
    };
    let of_columns = quote! {
        #name: module::#columns {
            offsets: (&#lists.offsets).into(),
            #(#vars: (&#lists.vars[#var_places]).into(),)*
            #(#flags: &#lists.flags[#flag_places],)*
        },
    };
    (of_event, of_columns)
}

fn case(folder: &Path) -> Result<String, Box<dyn Error>> {
    let text = fs::read_to_string(folder.join("setup.trg"))?;
    let compiled = compile(&text).map_err(|errors| format!("{}: {errors:?}", folder.display()))?;
    let setup = &compiled.setup;
    let ((vars, var_places), (flags, flag_places)) = (fields(&setup.vars), fields(&setup.flags));
    let raw = Vec::from_iter(setup.has_observed().then(|| quote!(raw)));
    let varying = setup.items.iter().filter(|item| item.prescale.is_none());
    let names = varying
        .map(|item| &item.name)
        .chain(setup.params.iter().map(|p| &p.name));
    let (settings, places): (Vec<_>, Vec<_>) =
        names.map(|name| ident(&name.text)).zip(0usize..).unzip();
    let module = ident(&setup.name.text);
    let (of_event, of_columns): (Vec<_>, Vec<_>) =
        setup.objects.iter().enumerate().map(block).unzip();
    let named = setup
        .nuisances
        .iter()
        .filter_map(|own| Some(ident(&own.name.as_ref()?.text)));
    let header = fs::read_to_string(folder.join("expected.csv"))?;
    let methods = [
        ("inclusion", "Inclusion", "check"),
        ("exclusion", "Exclusion", "check"),
        ("division", "Division", "check_division"),
        ("scale_factor", "ScaleFactor", "check_scale_factor"),
    ];
    let checks = methods
        .into_iter()
        .filter(|method| header.contains(method.0));
    let checks = checks.map(|(name, method, check)| {
        let [one, columns, method, check] =
            [name, &format!("{name}_into"), method, check].map(ident);
        let shifts = (!setup.nuisances.is_empty())
            .then(|| quote!(case.check_shifts(#name, unprescale::method::#method);));
        quote!(check_method!(case, #name, #one, #columns, #check); #shifts)
    });
    let is_random = folder.starts_with(env::var("OUT_DIR")?);
    let probability = (setup.items.len() <= MOST_ITEMS_FOR_PROBABILITY && !is_random)
        .then(|| quote!(case.check_probability();));
    let kind = match setup.objects.is_empty() {
        true => quote!(Plain),
        false => quote!(WithObjects),
    };
    let folder_path = folder.to_str().ok_or("the path is not UTF-8")?;
    let tests = quote! {
        use crate::generated::{Adapter, Bound, Inputs, check_method};
        use #module::{self as module, Bits, Columns, Settings, Setup};

        impl Adapter for Setup {
            type Kind = unprescale::#kind;

            fn settings(_values: &[f64]) -> Settings {
                Settings { #(#settings: _values[#places]),* }
            }

            fn event(inputs: &Inputs<Bits>, at: usize) -> Self::Event {
                module::Event {
                    actual: inputs.actual[at],
                    #(#raw: inputs.#raw[at],)*
                    #(#vars: inputs.sample.vars[#var_places][at],)*
                    #(#flags: inputs.sample.flags[#flag_places][at],)*
                    #(#of_event)*
                }
            }

            fn columns(inputs: &Inputs<Bits>) -> Columns<'_> {
                Columns {
                    actual: &inputs.actual,
                    #(#raw: &inputs.#raw,)*
                    #(#vars: (&inputs.sample.vars[#var_places]).into(),)*
                    #(#flags: &inputs.sample.flags[#flag_places],)*
                    #(#of_columns)*
                }
            }

            fn named(_shifts: Self::Shifts) -> Vec<f64> {
                vec![#(_shifts.#named),*]
            }
        }

        #[test]
        fn generated() {
            let case = Bound::<Setup>::read(#folder_path);
            #(#checks)*
            #probability
        }

        #[test]
        fn interpreted() {
            crate::interpreted::check(#folder_path);
        }
    };
    let name = folder.file_name().ok_or("a folder has a name")?.display();
    Ok(format!(
        "mod r#{name} {{\n{}\n{tests}\n}}\n",
        emit::rust(&compiled)?
    ))
}
