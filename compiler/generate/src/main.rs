//! Writes the compiler's lexer and parser into `compiler/src/syntax/generated`.
//!
//! A derive macro and a build script would do the same, but then every user would have to build
//! logos's and lalrpop's generators, which takes longer than all the rest. So the output is
//! committed, and the test here fails when it no longer matches its source.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use proc_macro2::TokenStream;

type Outcome<T> = Result<T, Box<dyn Error>>;

fn main() -> Outcome<()> {
    for (path, code) in generated()? {
        fs::write(path, code)?;
    }
    Ok(())
}

/// Each generated file, with what it should hold.
fn generated() -> Outcome<[(PathBuf, String); 2]> {
    let syntax = Path::new(env!("CARGO_MANIFEST_DIR")).join("../src/syntax");
    let file = |name: &str, source: &str, make: fn(&Path) -> Outcome<String>| {
        let code = make(&syntax.join(source))?;
        let code =
            format!("// @generated from {source} by `cargo run -p unprescale-generate`.\n{code}");
        Outcome::Ok((syntax.join("generated").join(name), code))
    };
    Ok([
        file("tokens.rs", "tokens.logos", lexer)?,
        file("grammar.rs", "grammar.lalrpop", parser)?,
    ])
}

/// The enum of tokens, and what `#[derive(Logos)]` adds to it.
fn lexer(source: &Path) -> Outcome<String> {
    let tokens: TokenStream = fs::read_to_string(source)?.parse()?;
    let declaration = logos_codegen::strip_attributes(tokens.clone());
    let lexer = logos_codegen::generate(tokens);
    // Lints spare the output of a macro, but not the same code in a file.
    let file = syn::parse_quote!(#declaration #[allow(unused, clippy::all)] #lexer);
    Ok(prettyplease::unparse(&file))
}

fn parser(source: &Path) -> Outcome<String> {
    // lalrpop writes only to files.
    let folder = std::env::temp_dir().join(format!("unprescale-generate-{}", std::process::id()));
    lalrpop::Configuration::new()
        .set_out_dir(&folder)
        .force_build(true)
        .log_quiet()
        .process_file(source)?;
    let code = fs::read_to_string(folder.join("grammar.rs"))?;
    fs::remove_dir_all(folder)?;
    Ok(code)
}

#[test]
fn the_lexer_and_the_parser_match_their_sources() {
    for (path, code) in generated().unwrap() {
        assert!(
            fs::read_to_string(&path).unwrap() == code,
            "{} is out of date: run `cargo run -p unprescale-generate`",
            path.display()
        );
    }
}
