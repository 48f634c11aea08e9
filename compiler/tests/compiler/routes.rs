//! The macro, the file macro and the build script give the same code, and the same errors.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use quote::quote;
use unprescale_compiler::bridge::{compile_file, compile_tokens};
use unprescale_compiler::{build, compile, emit};
use unprescale_reference::random::fixed_trials;

fn saved(name: &str, text: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::write(&path, text).unwrap();
    path
}

fn file_macro(path: &Path) -> String {
    let path = path.to_str().unwrap();
    compile_file(quote!(#path)).to_string()
}

#[test]
fn tokens_and_text_give_the_same_code() {
    let cases = ["changing_runs", "functions", "mixed_seeds"].map(crate::case);
    let random = fixed_trials(5)
        .into_iter()
        .map(|trial| trial.setup.to_string());
    let comments = "//! Inner.\n/// /path\n///\n/**  a\n b */ setup s { var x; item a { expected: x<-1./2e0 } }";
    let own = [comments, include_str!("views/awkward.trg")].map(str::to_owned);
    for text in cases.into_iter().chain(random).chain(own) {
        let from_text = emit::rust_tokens(&compile(&text).unwrap())
            .unwrap()
            .to_string();
        assert_eq!(
            compile_tokens(text.parse().unwrap(), |_| 0).to_string(),
            from_text
        );
        let from_file = file_macro(&saved("route.trg", &text));
        assert!(from_file.contains("include_bytes") && from_file.ends_with(&from_text));
    }
}

#[test]
fn a_build_script_writes_the_module_under_the_setups_name() {
    let Some(out) = env::var_os("OUT_DIR") else {
        // Cargo sets this for build scripts, and a test cannot set it safely but in a child.
        let child = Command::new(env::current_exe().unwrap())
            .arg("a_build_script_writes_the_module")
            .env("OUT_DIR", env!("CARGO_TARGET_TMPDIR"))
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&child.stdout);
        assert!(printed.contains("ok. 1 passed"), "{printed}");
        return;
    };
    let text = "setup built { item a; }";
    build(saved("first.trg", text)).unwrap();
    let written = Path::new(&out).join("unprescale/built.rs");
    assert_eq!(
        fs::read_to_string(written).unwrap(),
        emit::rust(&compile(text).unwrap()).unwrap()
    );
    let clash = build(saved("second.trg", "setup built { item b; }")).unwrap_err();
    assert!(
        clash
            .to_string()
            .contains("both hold a setup named `built`")
    );
}

#[test]
fn an_error_in_a_file_has_its_line_column_and_snippet() {
    let path = saved("wrong.trg", "setup s {\n    item a { prescale: 0 }\n}");
    for message in [file_macro(&path), build(&path).unwrap_err().to_string()] {
        assert!(
            message.contains("wrong.trg:2:24")
                && message.contains("2 |     item a { prescale: 0 }"),
            "{message}"
        );
    }
    assert!(file_macro(Path::new("missing.trg")).contains("cannot read missing.trg"));
}
