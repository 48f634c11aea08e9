//! Compiles every folder of `../cases`, and some random setups with the reference's answers, and
//! writes the tests of each.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use quote::{format_ident, quote};
use unprescale_compiler::setup::Input;
use unprescale_compiler::{compile, emit};

const RANDOM_SETUPS: usize = 25;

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
    for trial in unprescale_reference::random::fixed_trials(RANDOM_SETUPS) {
        let folder = out.join(&trial.setup.name);
        fs::create_dir_all(&folder)?;
        for (name, content) in trial.files() {
            fs::write(folder.join(name), content)?;
        }
        folders.push(folder);
    }
    let cases: Result<String, _> = folders.iter().map(|folder| case(folder)).collect();
    Ok(fs::write(out.join("cases.rs"), cases?)?)
}

fn case(folder: &Path) -> Result<String, Box<dyn Error>> {
    let text = fs::read_to_string(folder.join("setup.trg"))?;
    let compiled = compile(&text).map_err(|errors| format!("{}: {errors:?}", folder.display()))?;
    let setup = &compiled.setup;
    let ident = |name: &str| format_ident!("r#{name}");
    let fields = |inputs: &[Input]| {
        let names = inputs.iter().map(|input| ident(&input.name.text));
        (Vec::from_iter(names), Vec::from_iter(0..inputs.len()))
    };
    let ((vars, var_places), (flags, flag_places)) = (fields(&setup.vars), fields(&setup.flags));
    let raw = Vec::from_iter(setup.has_observed().then(|| quote!(raw)));
    let varying = setup.items.iter().filter(|item| item.prescale.is_none());
    let names = varying
        .map(|item| &item.name)
        .chain(setup.params.iter().map(|p| &p.name));
    let (settings, places): (Vec<_>, Vec<_>) =
        names.map(|name| ident(&name.text)).zip(0usize..).unzip();
    let module = ident(&setup.name.text);
    let division = setup
        .division
        .is_some()
        .then(|| quote!(check_method!(case, "division", division, division_into, check_division);));
    let folder_path = folder.to_str().ok_or("the path is not UTF-8")?;
    let tests = quote! {
        use crate::generated::{Adapter, Bound, Inputs, check_method};
        use #module::{Bits, Columns, Event, Settings, Setup};

        impl Adapter for Setup {
            fn settings(_values: &[f64]) -> Settings {
                Settings { #(#settings: _values[#places]),* }
            }

            fn event(inputs: &Inputs<Bits>, at: usize) -> Event {
                Event {
                    actual: inputs.actual[at],
                    #(#raw: inputs.#raw[at],)*
                    #(#vars: inputs.vars[#var_places][at],)*
                    #(#flags: inputs.flags[#flag_places][at],)*
                }
            }

            fn columns(inputs: &Inputs<Bits>) -> Columns<'_> {
                Columns {
                    actual: &inputs.actual,
                    #(#raw: &inputs.#raw,)*
                    #(#vars: (&inputs.vars[#var_places]).into(),)*
                    #(#flags: &inputs.flags[#flag_places],)*
                }
            }
        }

        #[test]
        fn generated() {
            let case = Bound::<Setup>::read(#folder_path);
            check_method!(case, "inclusion", inclusion, inclusion_into, check);
            check_method!(case, "exclusion", exclusion, exclusion_into, check);
            #division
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
