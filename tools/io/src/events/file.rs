//! The columns of one file that a pass over it reads and copies.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex};

use unprescale::csv::{Header, Place, SkippedRows};
use unprescale::internal::MOST_OBJECTS;
use unprescale_compiler::setup::list_entry;

use super::plan::{Plan, Source};
use super::selection::{Lists, Selection};
use crate::error::FileError;

/// The comments of one file that look like rows, by the line of their chunk. Clones share them, and
/// a second pass over the file adds none.
#[derive(Clone, Default)]
pub(crate) struct Skipped(Arc<Mutex<BTreeMap<u64, SkippedRows>>>);

impl Skipped {
    pub fn add(&self, line: u64, rows: SkippedRows) {
        if rows != SkippedRows::default()
            && let Ok(mut chunks) = self.0.lock()
        {
            chunks.insert(line, rows);
        }
    }

    pub fn note(&self, file: &str) -> Option<String> {
        let chunks = self.0.lock().ok()?;
        chunks
            .values()
            .copied()
            .reduce(SkippedRows::and)?
            .note(file)
    }
}

/// What all pieces of one file share.
pub(crate) struct EventFile {
    pub name: Arc<str>,
    pub header: Header,
    pub plan: Plan,
    /// Where each column of the output is, if this file has it.
    pub kept: Vec<Option<Source>>,
    /// The columns that are read or kept, rising.
    pub projection: Vec<usize>,
    pub skipped: Skipped,
}

impl EventFile {
    /// `kept` are names as [`distinct_names`](Self::distinct_names) gives them, or entries of lists.
    pub fn new(header: Header, selection: &Selection, kept: &[&str]) -> Result<Self, FileError> {
        let plan = Plan::new(selection, &header)?;
        let mut file = Self {
            name: header.file().into(),
            header,
            plan,
            kept: Vec::new(),
            projection: Vec::new(),
            skipped: Skipped::default(),
        };
        let columns: HashMap<String, usize> = file.distinct_names().into_iter().zip(0..).collect();
        let entry = |name| {
            let (list, entry) = list_entry(name)?;
            Some(Source::entry(*columns.get(list)?, entry))
        };
        file.kept = kept
            .iter()
            .map(|&name| {
                columns
                    .get(name)
                    .copied()
                    .map(Source::whole)
                    .or_else(|| entry(name))
            })
            .collect();
        let sources = file
            .plan
            .sources()
            .map(|(source, _)| source)
            .chain(file.kept.iter().flatten().copied());
        file.projection = sources.map(|source| source.column).collect();
        file.projection.sort_unstable();
        file.projection.dedup();
        Ok(file)
    }

    /// The names of the columns, with `.1`, `.2` after those that repeat.
    pub fn distinct_names(&self) -> Vec<String> {
        let mut counts: HashMap<String, usize> = HashMap::new();
        let distinct = |name: &String| {
            let mut name = name.clone();
            while let Some(count) = counts.get_mut(&name) {
                *count += 1;
                name = format!("{name}.{count}");
            }
            counts.insert(name.clone(), 0);
            name
        };
        self.header.names().iter().map(distinct).collect()
    }

    /// Checks that an event's list in `source`, a column of `block`, has a length that it may have.
    /// `first` is that of the block's first column.
    pub fn check_length(
        &self,
        place: Place,
        block: &Lists<Source>,
        source: Source,
        [length, first]: [usize; 2],
    ) -> Result<(), FileError> {
        let cause = if length > MOST_OBJECTS {
            format!("it has {length} objects, and the limit is {MOST_OBJECTS}")
        } else if length != first {
            let name = block.columns().next().unwrap_or(&source).name(&self.header);
            format!("its list has the length {length}, and that of `{name}` has {first}")
        } else {
            return Ok(());
        };
        Err(self.cell_error(place, source, cause))
    }

    pub fn cell_error(&self, place: Place, source: Source, cause: String) -> FileError {
        FileError::Cell {
            file: self.name.to_string(),
            place,
            column: source.name(&self.header),
            cause,
        }
    }

    pub fn column_error(&self, source: Source, cause: impl Into<String>) -> FileError {
        FileError::column(&self.name, &source.name(&self.header), cause)
    }
}
