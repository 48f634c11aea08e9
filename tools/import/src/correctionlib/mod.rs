//! Turns a map of [correctionlib](https://cms-nanoaod.github.io/correctionlib/) into `var` and `let` lines.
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

mod edges;
mod field;
mod inputs;
mod node;
mod print;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde_json::Value;

use super::text::{Names, list, quoted};
use super::{ImportError, ImportErrorKind as Kind};
use inputs::Inputs;
use unprescale_engine::json;

/// The most axes, one within another, on the way to a value.
const MAX_AXES: usize = 32;
/// The most numbers, edges and values together, of one map. The compiler takes an expression of this size.
const MAX_NUMBERS: usize = 40_000;
/// How many names or keys a message lists.
const LISTED: usize = 30;

/// Which correction to import, and the values of its fixed inputs.
#[derive(Debug, Clone, Default)]
pub struct Choice {
    name: Option<String>,
    fixed: Vec<(String, String)>,
}

impl Choice {
    /// The only correction of a file, with no input fixed.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses among several corrections.
    pub fn name(mut self, correction: impl Into<String>) -> Self {
        self.name = Some(correction.into());
        self
    }

    /// Fixes an input. That of a category must be fixed, and a binned one may be.
    pub fn set(mut self, input: impl Into<String>, value: impl Into<String>) -> Self {
        self.fixed.push((input.into(), value.into()));
        self
    }
}

/// A map as lines of a setup.
#[derive(Debug, Clone)]
pub struct Map {
    text: String,
    name: String,
    notes: Vec<String>,
}

impl Map {
    /// A `var` line for the inputs that are not fixed, and the `let`.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The name that the `let` declares.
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
    let file = File::open(path).map_err(|error| Kind::Io.because(error));
    file.and_then(|file| import(file, choice))
        .map_err(|error| error.at(path.display()))
}

/// Imports from the contents of a file.
pub fn from_bytes(bytes: &[u8], choice: &Choice) -> Result<Map, ImportError> {
    import(bytes, choice)
}

fn import(source: impl Read, choice: &Choice) -> Result<Map, ImportError> {
    let text = json::read(source).map_err(|cause| Kind::Input.because(cause))?;
    let file =
        serde_json::from_str(&text).map_err(|error| Kind::Input.because(error).at("not JSON"))?;
    let (name, correction) = choose(&file, choice.name.as_deref())?;
    convert(name, correction, choice)
        .map_err(|error| error.at(format_args!("correction {}", quoted(name))))
}

fn choose<'a>(file: &'a Value, wanted: Option<&str>) -> Result<(&'a str, &'a Value), ImportError> {
    if file["schema_version"] != 2 {
        return Err(Kind::Input.because("not a set of corrections with `schema_version` 2"));
    }
    let mut compounds = file["compound_corrections"]
        .as_array()
        .into_iter()
        .flatten();
    if let Some(name) = wanted.filter(|&name| compounds.any(|compound| compound["name"] == name)) {
        let cause = format!(
            "{} is a compound correction; import the corrections of its stack one by one",
            quoted(name)
        );
        return Err(Kind::Unsupported.because(cause));
    }
    let named = |correction| Ok((field::string(correction, "name")?, correction));
    let all = field::array(file, "corrections")?
        .iter()
        .map(named)
        .collect::<Result<Vec<_>, ImportError>>()?;
    let found: Vec<_> = all
        .iter()
        .filter(|(name, _)| wanted.is_none_or(|wanted| wanted == *name))
        .collect();
    let names = || list(all.iter().map(|(name, _)| quoted(name)), LISTED);
    match (&found[..], wanted) {
        (&[&only], _) => Ok(only),
        _ if all.is_empty() => Err(Kind::Input.because("the file has no corrections")),
        (_, None) => {
            Err(Kind::Choice.because(format_args!("choose a correction with --name: {}", names())))
        }
        ([], Some(name)) => Err(Kind::Choice.because(format_args!(
            "no correction {}; the file has {}",
            quoted(name),
            names()
        ))),
        (_, Some(name)) => Err(Kind::Input.because(format_args!(
            "two corrections have the name {}",
            quoted(name)
        ))),
    }
}

fn convert(name: &str, correction: &Value, choice: &Choice) -> Result<Map, ImportError> {
    let mut names = Names::default();
    let inputs = Inputs::new(
        field::array(correction, "inputs")?,
        &choice.fixed,
        &mut names,
    )?;
    let mut reader = node::Reader::new(&inputs);
    let root = reader
        .node(field::any(correction, "data")?, 0)
        .map_err(|error| error.at("data"))?;

    let fixed = choice
        .fixed
        .iter()
        .map(|(input, value)| format!(", {} = {}", quoted(input), quoted(value)));
    let mut text = format!(
        "// From correctionlib: {}{}.\n",
        quoted(name),
        fixed.collect::<String>()
    );
    let vars: Vec<_> = inputs
        .all()
        .filter(|input| reader.used.contains(input.var.as_str()))
        .collect();
    for input in vars.iter().filter(|input| input.var != input.name) {
        text += &format!("// {} is its input {}.\n", input.var, quoted(input.name));
    }
    if !vars.is_empty() {
        text += &format!(
            "var {};\n",
            list(vars.iter().map(|input| &input.var), usize::MAX)
        );
    }
    let name = names.claim(name);
    text += &print::declaration(&name, &root);
    Ok(Map {
        text,
        name,
        notes: reader.notes.into_iter().collect(),
    })
}
