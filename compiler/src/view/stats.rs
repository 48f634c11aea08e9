//! The size and shape of the Inclusion formula, as JSON.

use super::count::PatternSum;
use crate::compiled::Compiled;
use crate::parts::Part;

pub fn json(compiled: &Compiled) -> String {
    let setup = &compiled.setup;
    let sum = PatternSum::new(setup, 0..setup.chains.len());
    let parts: Vec<_> = compiled
        .parts()
        .iter()
        .map(|part| self::part(compiled, part))
        .collect();
    object(
        "",
        &[
            ("setup", string(&setup.name.text)),
            ("levels", setup.levels.len().max(1).to_string()),
            ("items", setup.items.len().to_string()),
            ("elements", setup.elements.len().to_string()),
            ("chains", setup.chains.len().to_string()),
            ("operations", compiled.operations().to_string()),
            (
                "operations_per_event",
                compiled.operations_per_event().to_string(),
            ),
            ("terms", sum.terms().unwrap_or_else(|| "null".to_owned())),
            ("log10_terms", format!("{:.2}", sum.log10_terms())),
            ("parts", format!("[\n    {}\n  ]", parts.join(",\n    "))),
        ],
    ) + "\n"
}

fn part(compiled: &Compiled, part: &Part) -> String {
    let setup = &compiled.setup;
    let items: Vec<_> = part
        .items(setup)
        .into_iter()
        .map(|item| string(&setup.items[item].name.text))
        .collect();
    object(
        "    ",
        &[
            ("topology", string(part.topology(setup).name())),
            ("correlated", part.is_correlated.to_string()),
            (
                "factorises",
                part.factorises(compiled.circuit()).to_string(),
            ),
            (
                "operations",
                part.operations(compiled.circuit()).to_string(),
            ),
            ("chains", part.chains.len().to_string()),
            ("items", format!("[{}]", items.join(", "))),
        ],
    )
}

fn object(indent: &str, members: &[(&str, String)]) -> String {
    let members: Vec<_> = members
        .iter()
        .map(|(key, value)| format!("{indent}  \"{key}\": {value}"))
        .collect();
    format!("{{\n{}\n{indent}}}", members.join(",\n"))
}

/// A name holds nothing that JSON would escape.
fn string(name: &str) -> String {
    format!("\"{name}\"")
}
