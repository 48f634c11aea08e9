//! Setup files of the crate that cargo is building, for `compile_file!` and for build scripts.

use std::env;
use std::path::{Path, PathBuf};

use crate::compiled::Compiled;
use crate::source::Source;

/// Where a path that is relative to the manifest of the crate being built leads.
pub fn in_crate(path: &Path) -> PathBuf {
    PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join(path)
}

/// Compiles a file of the crate being built. Cargo and rustc put `error: ` before each message.
pub fn compile_path(path: &Path) -> Result<Compiled, Vec<String>> {
    let source = Source::read_as(&in_crate(path), path.display().to_string()).map_err(|error| {
        let help = "\nhelp: the path is relative to the folder of the crate's Cargo.toml";
        vec![format!("{error}{}", error.io_error().map_or("", |_| help))]
    })?;
    source.compile().map_err(|mistakes| mistakes.messages)
}
