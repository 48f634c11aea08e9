//! Tests of the compiler through its public interface.

mod expansion;
mod extensions;
mod language;
mod limits;
mod mistakes;
mod routes;
mod rust;
mod sizes;
mod sources;
mod views;
mod warnings;

use std::fs;
use std::path::Path;

/// The text of a case's setup.
fn case(name: &str) -> String {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases");
    fs::read_to_string(cases.join(name).join("setup.trg")).unwrap()
}

/// The names of all cases.
fn cases() -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/cases");
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut names: Vec<_> = paths
        .filter(|path| path.is_dir())
        .map(|path| path.file_name().unwrap().to_str().unwrap().to_owned())
        .collect();
    names.sort();
    names
}
