//! One open file: its columns, and the pieces in which it is read.

use std::collections::HashMap;
use std::sync::Arc;

use unprescale::csv::{Chunk, Format, Header, Place, Record};
use unprescale_compiler::setup::list_entry;

use super::arrays::Arrays;
use super::open::Opened;
use super::selection::{Plan, Source};
use super::{Batch, FileError, Selection};

/// What all pieces of one file share.
pub(crate) struct EventFile {
    pub name: Arc<str>,
    pub header: Header,
    pub plan: Plan,
    /// Where each column of the output is, if this file has it.
    pub kept: Vec<Option<Source>>,
    /// The columns that are read or kept, rising.
    pub projection: Vec<usize>,
}

impl EventFile {
    /// `kept` are names as [`distinct_names`](Self::distinct_names) gives them, or entries of lists.
    pub fn new(opened: &Opened, selection: &Selection, kept: &[&str]) -> Result<Self, FileError> {
        let header = match opened {
            Opened::Csv(reader) => reader.format().header().clone(),
            Opened::Parquet(file) => {
                let names = file
                    .metadata
                    .schema()
                    .fields()
                    .iter()
                    .map(|field| field.name().clone())
                    .collect();
                Header::new(&file.name, names, &selection.wanted())
            }
        };
        let has_lists = matches!(opened, Opened::Parquet(_));
        let plan = Plan::new(selection, &header, has_lists)?;
        let mut table = Self {
            name: header.file().into(),
            header,
            plan,
            kept: Vec::new(),
            projection: Vec::new(),
        };
        let columns: HashMap<String, usize> = table.distinct_names().into_iter().zip(0..).collect();
        let entry = |name| {
            let (list, entry) = list_entry(name).filter(|_| has_lists)?;
            Some(Source::entry(*columns.get(list)?, entry))
        };
        table.kept = kept
            .iter()
            .map(|&name| {
                columns
                    .get(name)
                    .copied()
                    .map(Source::whole)
                    .or_else(|| entry(name))
            })
            .collect();
        let sources = table
            .plan
            .sources()
            .map(|(source, _)| source)
            .chain(table.kept.iter().flatten().copied());
        table.projection = sources.map(|source| source.column).collect();
        table.projection.sort_unstable();
        table.projection.dedup();
        Ok(table)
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

    pub fn column_error(&self, source: Source, cause: impl Into<String>) -> FileError {
        FileError::column(&self.name, &source.name(&self.header), cause)
    }
}

/// Consecutive rows of a file, for one thread to work on.
pub(crate) struct Piece {
    pub table: Arc<EventFile>,
    pub content: Content,
}

pub(crate) enum Content {
    Text(Arc<Format>, Chunk),
    Arrays(Arrays),
}

impl Piece {
    /// The events. Each row of CSV is also shown to `visit`, so that it is split only once.
    #[inline]
    pub fn batch(
        &self,
        mut visit: impl FnMut(&Record) -> Result<(), FileError>,
    ) -> Result<Batch, FileError> {
        let table = &*self.table;
        match &self.content {
            Content::Arrays(arrays) => arrays.batch(table),
            Content::Text(format, chunk) => {
                let mut batch = Batch::new(&table.name, &table.plan, Place::Line);
                let mut records = format.records(chunk);
                while let Some(record) = records.next_record()? {
                    batch.push(&table.plan, format, record)?;
                    visit(record)?;
                }
                Ok(batch)
            }
        }
    }
}
