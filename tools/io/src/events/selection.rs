//! The names of the columns that are read.

use unprescale::{TableError, TableErrorKind};
use unprescale_compiler::setup::Setup;

/// Whether a column must be there.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Need {
    /// It is not read.
    #[default]
    No,
    /// It is read from the files that have it.
    Optional,
    /// A file without it is refused.
    Required,
}

/// The columns that are read into a [`Batch`](super::Batch).
#[derive(Debug, Clone, Default)]
pub struct Selection {
    /// The column `run`.
    pub run: Need,
    /// The column `block`, or else `luminosityBlock`.
    pub block: Need,
    /// Columns of numbers.
    pub vars: Vec<String>,
    /// Columns of yes or no.
    pub flags: Vec<String>,
    /// The index of an item, and the column of its actual bit.
    pub actual: Vec<(usize, String)>,
    /// The index of an item, and the column of its raw bit.
    pub raw: Vec<(usize, String)>,
    /// The words that hold one bit for each item.
    pub words: usize,
    /// Whether an actual bit is 0 in a file that lacks its column.
    pub missing_bits_zero: bool,
    /// The tree of a ROOT file, which need not be named if only one holds events.
    pub tree: Option<String>,
}

impl Selection {
    /// What weighing needs, apart from the run and the block.
    pub fn of(setup: &Setup) -> Self {
        Self {
            vars: setup.vars.iter().map(|var| var.column.clone()).collect(),
            flags: setup.flags.iter().map(|flag| flag.column.clone()).collect(),
            actual: setup.actual_columns(),
            raw: setup.raw_columns(),
            words: setup.words(),
            ..Self::default()
        }
    }

    /// What to do about an error, if it is that a raw bit has no column.
    pub fn help(&self, error: &TableError) -> Option<&'static str> {
        let help = "an item without an `efficiency` is observed, and needs its raw bit; where the events have none, give it an `efficiency`";
        lacks(error, &self.raw).then_some(help)
    }

    /// Whether the error is that an actual bit has no column.
    pub fn lacks_actual(&self, error: &TableError) -> bool {
        lacks(error, &self.actual)
    }

    /// Every name that may be looked up in a header.
    pub fn wanted(&self) -> Vec<&str> {
        let bits = self
            .actual
            .iter()
            .chain(&self.raw)
            .map(|(_, column)| column);
        let named = self
            .vars
            .iter()
            .chain(&self.flags)
            .chain(bits)
            .map(String::as_str);
        ["run", "block", "luminosityBlock"]
            .into_iter()
            .chain(named)
            .collect()
    }
}

fn lacks(error: &TableError, bits: &[(usize, String)]) -> bool {
    matches!(error.kind(), TableErrorKind::MissingColumn { .. })
        && bits
            .iter()
            .any(|(_, column)| error.column() == Some(column))
}
