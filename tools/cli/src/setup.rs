//! Loading the setup file that a command names.

use std::path::Path;

use unprescale_compiler::{Source, compile};
use unprescale_engine::Engine;

use crate::Failure;

/// Compiles the file. The error holds all its mistakes.
pub fn engine(path: &Path) -> Result<Engine, Failure> {
    let source = Source::read(path)?;
    let compiled = compile(source.text()).map_err(|mistakes| {
        let rendered: Vec<String> = mistakes
            .iter()
            .map(|mistake| mistake.render(&source))
            .collect();
        // The command puts this word before any error.
        rendered
            .join("\n\n")
            .trim_start_matches("error: ")
            .to_owned()
    })?;
    Ok(Engine::new(compiled))
}
