//! Files of events as a user names them, before it is known what to read.

use std::path::PathBuf;

use super::inputs::Inputs;
use crate::error::FileError;
use crate::events::Selection;

/// Files, with how they differ from what a setup expects.
#[derive(Debug, Clone, Default)]
pub struct EventFiles {
    /// Files and folders. `-` is standard input.
    pub paths: Vec<PathBuf>,
    /// See [`Selection::aliases`].
    pub aliases: Vec<(String, String)>,
    /// See [`Selection::tree`].
    pub tree: Option<String>,
    /// Hears the [notes](Inputs::notes) when the inputs are dropped, since only then are all known.
    pub listener: Option<fn(&str)>,
}

impl EventFiles {
    /// Checks that each file has these columns.
    pub fn open(&self, selection: Selection) -> Result<Inputs, FileError> {
        let mut inputs = Inputs::open(&self.paths, self.adapt(selection))?;
        inputs.listener = self.listener;
        Ok(inputs)
    }

    /// The selection, with the names that these files use.
    pub fn adapt(&self, selection: Selection) -> Selection {
        Selection {
            aliases: self.aliases.clone(),
            tree: self.tree.clone(),
            ..selection
        }
    }
}

impl From<Vec<PathBuf>> for EventFiles {
    fn from(paths: Vec<PathBuf>) -> Self {
        Self {
            paths,
            ..Self::default()
        }
    }
}
