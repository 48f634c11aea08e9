//! Lets the tests that need public data or another program be reported as skipped without it.

use std::env;

fn main() {
    println!("cargo::rustc-check-cfg=cfg(test_data, pdflatex, dot)");
    println!("cargo::rerun-if-env-changed=UNPRESCALE_TEST_DATA");
    if env::var_os("UNPRESCALE_TEST_DATA").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=test_data");
    }
    // Watching PATH would rebuild the command whenever a Python environment is entered. After
    // installing one of these programs, touch this file.
    println!("cargo::rerun-if-changed=build.rs");
    let path = env::var_os("PATH").unwrap_or_default();
    for program in ["pdflatex", "dot"] {
        let file = format!("{program}{}", env::consts::EXE_SUFFIX);
        let mut places = env::split_paths(&path).map(|folder| folder.join(&file));
        if let Some(found) = places.find(|place| place.is_file()) {
            println!("cargo::rerun-if-changed={}", found.display());
            println!("cargo::rustc-cfg={program}");
        }
    }
}
