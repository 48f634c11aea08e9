//! The form of the generated Rust. `tests/backends` checks its values.

use unprescale_compiler::{compile, emit};

use crate::{case, cases};

/// A case with more items is too long to read.
const MOST_ITEMS: usize = 8;

/// These show the whole module. The others show the part that differs most, the Inclusion formula.
const WHOLE: [&str; 2] = ["changing_runs", "coherent_set"];

#[test]
fn small_cases() {
    for name in cases() {
        let text = case(&name);
        if unprescale_compiler::check(&text).unwrap().items.len() > MOST_ITEMS {
            continue;
        }
        let code = emit::rust(&compile(&text).unwrap());
        let start = |method| {
            code.find(&format!("        pub enum {method} {{}}"))
                .unwrap()
        };
        let shown = match WHOLE.contains(&name.as_str()) {
            true => &code,
            false => &code[start("Inclusion")..start("Exclusion")],
        };
        insta::assert_snapshot!(name, shown);
    }
}
