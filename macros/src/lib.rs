//! The macros of the `unprescale` crate, which is the one to depend on.

use proc_macro::TokenStream;
use unprescale_compiler::bridge;

/// Compiles the setup that is written in it into a `pub mod` of the setup's name.
#[proc_macro]
pub fn compile(setup: TokenStream) -> TokenStream {
    bridge::compile_tokens(setup.into(), |span| span.unwrap().line()).into()
}

/// Compiles a setup file into a `pub mod` of the setup's name. The path is relative to the crate's
/// manifest, and editing the file rebuilds.
#[proc_macro]
pub fn compile_file(path: TokenStream) -> TokenStream {
    bridge::compile_file(path.into()).into()
}
