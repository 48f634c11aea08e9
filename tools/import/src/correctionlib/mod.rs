//! Turns a map of [correctionlib](https://cms-nanoaod.github.io/correctionlib/) into lines of a setup.
//!
//! ```
//! use unprescale_import::correctionlib::{Choice, from_bytes};
//!
//! let json = r#"{"schema_version": 2, "corrections": [{
//!     "name": "turn_on", "inputs": [{"name": "pt", "type": "real"}],
//!     "data": {"nodetype": "binning", "input": "pt", "edges": [20, 30, "inf"], "content": [0.5, 0.9], "flow": "clamp"}
//! }]}"#;
//! let map = from_bytes(json.as_bytes(), &Choice::new())?;
//! assert!(map.text().ends_with("var pt;\nlet turn_on = binned(pt, [20, 30, inf], [0.5, 0.9]);\n"));
//! # Ok::<(), unprescale_import::ImportError>(())
//! ```

mod assemble;
mod choice;
mod errors;
mod formula;
mod inputs;
mod node;
mod print;
mod reader;
mod scope;

use std::fs::File;
use std::path::Path;

use unprescale_compiler::printable::printable;

use crate::error::{ImportError, ImportErrorKind as Kind};
use crate::schema::Corrections;
use assemble::Assembled;
pub use choice::{Choice, Related};

/// A map as lines of a setup.
#[derive(Debug, Clone)]
pub struct Map {
    text: String,
    name: String,
    notes: Vec<String>,
}

impl Map {
    /// The declarations of the inputs that are not fixed, and the `let`s.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The name that the last `let` declares.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the user may not expect, a sentence each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

/// Imports from a file, plain or gzipped.
pub fn read(path: impl AsRef<Path>, choice: &Choice) -> Result<Map, ImportError> {
    let path = path.as_ref();
    import(&open(path)?, choice).map_err(|error| error.at(place(path)))
}

/// Imports from the contents of a file.
pub fn from_bytes(bytes: &[u8], choice: &Choice) -> Result<Map, ImportError> {
    import(&Corrections::parse(bytes)?, choice)
}

fn place(path: &Path) -> String {
    printable(&path.display().to_string())
}

fn open(path: &Path) -> Result<Corrections, ImportError> {
    let file = File::open(path).map_err(|error| Kind::Io.because(error));
    file.and_then(Corrections::parse)
        .map_err(|error| error.at(place(path)))
}

fn import(file: &Corrections, choice: &Choice) -> Result<Map, ImportError> {
    let simulation = choice.simulation_file.as_deref().map(open).transpose()?;
    let Assembled {
        text,
        name,
        free_name,
        notes,
    } = assemble::assemble(file, simulation.as_ref(), choice)?;
    // Formulas and errors can take a map past the compiler's limits, which it alone knows.
    let setup = format!("setup map {{\n{text}item {free_name}; }}");
    if let Some(error) = unprescale_compiler::check(&setup)
        .err()
        .iter()
        .flatten()
        .next()
    {
        return Err(Kind::Unsupported.because(format_args!(
            "a setup cannot hold this map: {}",
            error.message()
        )));
    }
    Ok(Map { text, name, notes })
}
