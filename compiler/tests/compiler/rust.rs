//! The form of the generated Rust. `tests/suite` checks its values.

use unprescale_compiler::{compile, emit};

use crate::{case, cases};

/// A case with more items is too long to read.
const MOST_ITEMS: usize = 8;

/// So are these, whose loops carry dozens of states.
const TOO_LONG: [&str; 3] = ["cms_dimuon", "jets_and_tags", "leptons"];

/// These show the whole module. The others show the part that differs most, the Inclusion formula.
const WHOLE: [&str; 2] = ["changing_runs", "coherent_set"];

#[test]
fn small_cases() {
    for name in cases() {
        let text = case(&name);
        if unprescale_compiler::check(&text).unwrap().items.len() > MOST_ITEMS
            || TOO_LONG.contains(&&*name)
        {
            continue;
        }
        let code = emit::rust(&compile(&text).unwrap()).unwrap();
        let start = |method| {
            code.find(&format!("        pub enum {method} {{}}"))
                .unwrap()
        };
        let shown = match WHOLE.contains(&name.as_str()) {
            // The comment before the module is a view, and is tested with the views.
            true => &code[code.find("pub mod").unwrap()..],
            false => &code[start("Inclusion")..start("Exclusion")],
        };
        insta::assert_snapshot!(name, shown);
    }
}

#[test]
fn formulas_hold_names_and_no_bare_places_or_masks() {
    for name in [
        "cms_jets",
        "ladder_12",
        "coherent_set",
        "counters",
        "measured_legs",
    ] {
        let code = emit::rust(&compile(&case(name)).unwrap()).unwrap();
        let code = &code[code.find("mod formulas").unwrap()..code.find("fn settings").unwrap()];
        for bare in ["0b", "0x", "e-30", "45035996273"] {
            assert!(!code.contains(bare), "{name} has {bare}");
        }
        for after in code.split('[').skip(1) {
            let place = &after[..after.find(']').unwrap_or(after.len())];
            assert!(place.parse::<usize>().is_err(), "{name} has [{place}]");
        }
    }
}

/// rustc overflows its stack on a few thousand `let`s in a row.
#[test]
fn no_block_has_many_statements() {
    let code = emit::rust(&compile(&case("atlas_menu")).unwrap()).unwrap();
    let mut blocks = vec![0];
    for piece in code.split_inclusive(['{', '}', ';']) {
        match piece.chars().last() {
            Some('{') => blocks.push(0),
            Some('}') => assert!(blocks.pop().unwrap() < 500),
            _ => *blocks.last_mut().unwrap() += usize::from(piece.trim().starts_with("let ")),
        }
    }
    assert!(code.matches("let ").count() > 2000);
}

/// The derived `==` is one expression as deep as the struct has fields, which overflows rustc too.
#[test]
fn no_struct_with_the_users_fields_derives_equality() {
    let code = emit::rust(&compile(&case("cms_jets")).unwrap()).unwrap();
    for name in ["Settings", "Event", "Columns"] {
        let before = &code[..code.find(&format!("pub struct {name}")).unwrap()];
        assert!(!before[before.rfind("#[derive").unwrap()..].contains("PartialEq"));
    }
}
