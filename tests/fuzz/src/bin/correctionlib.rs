//! Fuzzes the import of correctionlib maps. The lines that it prints must compile.
//!
//! An input's first line holds a correction's name and other choices, and the rest is the JSON file.

#![no_main]

use unprescale_compiler::{Compiled, check};
use unprescale_fuzz::{BUDGET, assert_readable, target, unless_refused};
use unprescale_import::correctionlib::{Choice, Related, from_bytes};

target!(run);

/// A word is `input=value`, the name of a correction, or an option and its value, as in `up:syst=up`.
fn choose(choice: Choice, word: &str) -> Choice {
    match (word.split_once(':'), word.split_once('=')) {
        (Some(("abs", input)), _) => choice.absolute(input),
        (Some(("param", input)), _) => choice.param(input),
        (Some(("nuisance", name)), _) => choice.nuisance(name),
        (Some(("up", map)), _) => choice.with(Related::Up, map),
        (Some(("down", map)), _) => choice.with(Related::Down, map),
        (Some(("error", map)), _) => choice.with(Related::Error, map),
        (Some(("mc", map)), _) => choice.with(Related::Mc, map),
        (_, Some((input, value))) => choice.set(input, value),
        _ => choice.name(word),
    }
}

fn run(bytes: &[u8]) -> Option<()> {
    let (line, json) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n')?);
    let words = str::from_utf8(line).ok()?.split_whitespace();
    let choice = words.fold(Choice::new(), choose);
    let map = unless_refused(from_bytes(&json[1..], &choice))?;
    map.notes().iter().for_each(assert_readable);

    // An import makes names of ASCII alone, so this item's is free.
    let (lines, name) = (map.text(), map.name());
    let text = format!("setup s {{\n{lines} item é {{ efficiency: {name} }} }}");
    let setup = check(&text).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"));
    Compiled::new(setup, BUDGET).unwrap();
    Some(())
}
