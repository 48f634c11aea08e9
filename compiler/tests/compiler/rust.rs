//! The form of the generated Rust. `tests/suite` checks its values.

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
        let code = emit::rust(&compile(&text).unwrap()).unwrap();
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
    assert!(code.matches("let ").count() > 5000);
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
