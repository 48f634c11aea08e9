//! The JSON format of correctionlib, in which both efficiency maps and prescales are kept.

pub mod edges;
pub mod field;

use std::io::Read;

use serde_json::Value;
use unprescale_engine::json;

use crate::error::{ImportError, ImportErrorKind::*};
use crate::text::{LISTED, list, quoted};

/// A file of corrections.
pub struct Corrections(Value);

impl Corrections {
    /// Reads JSON, plain or gzipped.
    pub fn parse(source: impl Read) -> Result<Self, ImportError> {
        let text = json::read(source).map_err(|cause| Input.because(cause))?;
        let file: Value =
            serde_json::from_str(&text).map_err(|error| Input.because(error).at("not JSON"))?;
        if file["schema_version"] != 2 {
            return Err(Input.because("not a set of corrections with `schema_version` 2"));
        }
        Ok(Self(file))
    }

    /// Each correction, with its name.
    pub fn all(&self) -> Result<Vec<(&str, &Value)>, ImportError> {
        let named = |correction| Ok((field::string(correction, "name")?, correction));
        field::array(&self.0, "corrections")?
            .iter()
            .map(named)
            .collect()
    }

    /// The correction of this name, or the only one.
    pub fn choose(&self, wanted: Option<&str>) -> Result<(&str, &Value), ImportError> {
        let mut compounds = self.0["compound_corrections"]
            .as_array()
            .into_iter()
            .flatten();
        if let Some(name) =
            wanted.filter(|&name| compounds.any(|compound| compound["name"] == name))
        {
            return Err(Unsupported.because(format_args!(
                "{} is a compound correction; import the corrections of its stack one by one",
                quoted(name)
            )));
        }
        let all = self.all()?;
        let found: Vec<_> = all
            .iter()
            .filter(|(name, _)| wanted.is_none_or(|wanted| wanted == *name))
            .collect();
        let names = || list(all.iter().map(|(name, _)| quoted(name)), LISTED);
        match (&found[..], wanted) {
            (&[&only], _) => Ok(only),
            _ if all.is_empty() => Err(Input.because("the file has no corrections")),
            (_, None) => {
                Err(Choice.because(format_args!("choose a correction with --name: {}", names())))
            }
            ([], Some(name)) => Err(Choice.because(format_args!(
                "no correction {}; the file has {}",
                quoted(name),
                names()
            ))),
            (_, Some(name)) => Err(Input.because(format_args!(
                "two corrections have the name {}",
                quoted(name)
            ))),
        }
    }
}

/// How a message places something in a correction.
pub fn place(correction: &str) -> String {
    format!("correction {}", quoted(correction))
}
