//! Compiling a setup file from a build script.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{env, fmt, fs};

use crate::compiled::{BUDGET_VARIABLE, Compiled};
use crate::emit::rust;
use crate::manifest::compile_path;

/// The file that each output of this build script came from.
static ORIGINS: Mutex<BTreeMap<String, PathBuf>> = Mutex::new(BTreeMap::new());

/// Compiles a setup file in a build script, for `unprescale::include_setup!("name")` with the
/// setup's name. The path is relative to the crate's manifest, and editing the file rebuilds.
///
/// ```no_run
/// unprescale_compiler::build("setups/dijet.trg")?;
/// # Ok::<(), unprescale_compiler::BuildError>(())
/// ```
///
/// # Errors
///
/// If the file cannot be read or has mistakes. Cargo is told of them too, so the build fails even
/// where the result is ignored.
pub fn build(path: impl AsRef<Path>) -> Result<(), BuildError> {
    let path = path.as_ref();
    println!("cargo::rerun-if-changed={}", path.display());
    println!("cargo::rerun-if-env-changed={BUDGET_VARIABLE}");
    let written = compile_path(path)
        .and_then(|compiled| write(path, &compiled).map_err(|message| vec![message]));
    written.map_err(|messages| {
        for line in messages.iter().flat_map(|message| message.lines()) {
            println!("cargo::error={line}");
        }
        BuildError { messages }
    })
}

/// Why [`build`] failed.
pub struct BuildError {
    messages: Vec<String>,
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.messages.join("\n\n"))
    }
}

/// As `Display`, since this is what `unwrap` and `main` print.
impl fmt::Debug for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for BuildError {}

fn write(origin: &Path, compiled: &Compiled) -> Result<(), String> {
    let name = &compiled.setup.name.text;
    claim(name, origin)?;
    let folder =
        env::var_os("OUT_DIR").ok_or("OUT_DIR is not set: call `build` from a build script")?;
    let folder = Path::new(&folder).join("unprescale");
    let path = folder.join(format!("{name}.rs"));
    let code = rust(compiled).map_err(|error| format!("{}: {error}", origin.display()))?;
    if fs::read(&path).is_ok_and(|old| old == code.as_bytes()) {
        return Ok(());
    }
    (fs::create_dir_all(folder).and_then(|()| fs::write(&path, code)))
        .map_err(|error| format!("cannot write {}: {error}", path.display()))
}

/// Keeps one setup from replacing another, also where file names ignore case.
fn claim(name: &str, origin: &Path) -> Result<(), String> {
    let mut origins = ORIGINS.lock().unwrap_or_else(PoisonError::into_inner);
    let first = origins
        .entry(name.to_lowercase())
        .or_insert_with(|| origin.to_owned());
    if first == origin {
        return Ok(());
    }
    let (first, second) = (first.display(), origin.display());
    Err(format!(
        "{first} and {second} both hold a setup named `{name}`: rename one"
    ))
}
