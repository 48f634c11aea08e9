//! Loading the setup file that a command names.

use std::path::Path;

use unprescale_compiler::Source;
use unprescale_engine::Engine;

use crate::Failure;

/// Compiles the file. The error holds all its mistakes.
pub fn engine(path: &Path) -> Result<Engine, Failure> {
    Ok(Engine::new(Source::read(path)?.compile()?))
}
