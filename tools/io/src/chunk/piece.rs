//! Consecutive rows of a file, and what is made from them.

use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions, new_null_array};
use arrow_schema::{Field, Schema};
use unprescale::csv::{self, Format, Place, Record};

use super::from_arrays::Arrays;
use super::join::conform;
use super::print::{Copier, OpenRows};
use super::typing::Builder;
use super::values::Values;
use crate::error::FileError;
use crate::events::{Batch, EventFile};

/// Consecutive rows, as a reader hands them over.
#[derive(Debug)]
pub struct Chunk(pub(crate) Content);

#[derive(Debug)]
pub(crate) enum Content {
    Text(Arc<Format>, csv::Chunk),
    /// The columns that the reader was asked for.
    Arrays(RecordBatch),
}

impl Chunk {
    /// So many events of `file`, with the name and the values of each column that was asked for.
    pub fn new(file: &str, events: usize, columns: Vec<(&str, Values)>) -> Result<Self, FileError> {
        let (mut fields, mut arrays) = (Vec::new(), Vec::new());
        for (name, values) in columns {
            let array =
                (values.into_array()).map_err(|cause| FileError::column(file, name, cause))?;
            if array.len() != events {
                let cause = format!("it has {} rows where {events} are due", array.len());
                return Err(FileError::column(file, name, cause));
            }
            fields.push(Field::new(name, array.data_type().clone(), false));
            arrays.push(array);
        }
        let options = RecordBatchOptions::new().with_row_count(Some(events));
        let columns =
            RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), arrays, &options);
        Ok(Self(Content::Arrays(
            columns.expect("the fields are made from the arrays"),
        )))
    }
}

/// A chunk with its file, for one thread to work on.
pub(crate) struct Piece {
    pub file: Arc<EventFile>,
    pub content: Content,
    /// The rows of the file before these arrays. Text knows its lines.
    pub skipped: u64,
}

impl Piece {
    /// The events.
    pub fn batch(&self) -> Result<Batch, FileError> {
        self.batch_and(|_| Ok(()))
    }

    /// The events, and their kept columns as CSV.
    pub fn with_text(&self) -> Result<(Batch, OpenRows), FileError> {
        let file = &*self.file;
        match &self.content {
            Content::Text(format, chunk) => {
                let mut copier = Copier::new(format, chunk, file);
                let batch = self.batch_and(|record| copier.push(record))?;
                Ok((batch, copier.rows))
            }
            Content::Arrays(columns) => {
                let rows = OpenRows::of_arrays(&self.kept(columns)?, columns.num_rows());
                let rows = rows.map_err(|index| {
                    let source = file.kept[index].expect("an empty column can be printed");
                    let cause = "CSV cannot hold its type in this file; leave it out with --keep";
                    file.column_error(source, cause)
                })?;
                Ok((self.batch()?, rows))
            }
        }
    }

    /// The events, and their kept columns as arrays of these fields.
    pub fn with_arrays(&self, fields: &[Field]) -> Result<(Batch, Vec<ArrayRef>), FileError> {
        let file = &*self.file;
        let (batch, kept) = match &self.content {
            Content::Arrays(columns) => (self.batch()?, self.kept(columns)?),
            Content::Text(..) => {
                let mut builders: Vec<_> = (file.kept.iter().zip(fields))
                    .map(|(source, field)| Some(((*source)?, Builder::new(field))))
                    .collect();
                let batch = self.batch_and(|record| {
                    (builders.iter_mut().flatten())
                        .try_for_each(|(source, builder)| builder.push(file, record, *source))
                })?;
                let arrays = builders
                    .into_iter()
                    .map(|builder| Some(builder?.1.finish()));
                (batch, arrays.collect())
            }
        };
        let mut arrays = Vec::new();
        for (array, field) in kept.into_iter().zip(fields) {
            let changed = || {
                FileError::column(
                    &file.name,
                    field.name(),
                    "its type changed while the file was read",
                )
            };
            arrays.push(match array {
                Some(array) => conform(&array, field.data_type()).ok_or_else(changed)?,
                None => new_null_array(field.data_type(), batch.len()),
            });
        }
        Ok((batch, arrays))
    }

    /// Each row of CSV is also shown to `visit`, so that it is split only once.
    #[inline]
    fn batch_and(
        &self,
        mut visit: impl FnMut(&Record) -> Result<(), FileError>,
    ) -> Result<Batch, FileError> {
        let file = &*self.file;
        match &self.content {
            Content::Arrays(columns) => self.arrays(columns).batch(),
            Content::Text(format, chunk) => {
                let mut batch = Batch::new(&file.name, &file.plan, Place::Line);
                let mut records = format.records(chunk);
                while let Some(record) = records.next_record()? {
                    batch.push(file, record)?;
                    visit(record)?;
                }
                file.skipped.add(chunk.line(), records.skipped());
                Ok(batch)
            }
        }
    }

    fn arrays<'a>(&'a self, columns: &'a RecordBatch) -> Arrays<'a> {
        Arrays {
            file: &self.file,
            columns,
            skipped: self.skipped,
        }
    }

    /// `None` for each kept column that this file lacks.
    fn kept(&self, columns: &RecordBatch) -> Result<Vec<Option<ArrayRef>>, FileError> {
        let get = |source| self.arrays(columns).get(source);
        let sources = self.file.kept.iter();
        sources.map(|source| source.map(get).transpose()).collect()
    }
}
