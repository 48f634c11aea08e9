//! Fuzzes the import of correctionlib maps. The lines that it prints must compile.
//!
//! An input's first line holds a correction's name and `input=value` choices, and the rest is the
//! JSON file.

#![no_main]

use unprescale_compiler::{Compiled, check};
use unprescale_import::correctionlib::{Choice, from_bytes};
use unprescale_fuzz::{BUDGET, assert_readable, target, unless_refused};

target!(run);

fn run(bytes: &[u8]) -> Option<()> {
    let (line, json) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n')?);
    let words = str::from_utf8(line).ok()?.split_whitespace();
    let choice = words.fold(Choice::new(), |choice, word| match word.split_once('=') {
        Some((input, value)) => choice.set(input, value),
        None => choice.name(word),
    });
    let map = unless_refused(from_bytes(&json[1..], &choice))?;
    map.notes().iter().for_each(assert_readable);

    // An import makes names of ASCII alone, so this item's is free.
    let (lines, name) = (map.text(), map.name());
    let text = format!("setup s {{\n{lines} item é {{ efficiency: {name} }} }}");
    let setup = check(&text).unwrap_or_else(|errors| panic!("{text}\n{errors:?}"));
    Compiled::new(setup, BUDGET).unwrap();
    Some(())
}
