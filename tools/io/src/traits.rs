//! What a format must do: one trait to read, and one to write.
//!
//! Both are called in the order of the rows, and by one thread at a time. So they only move rows.
//! Whatever can be done on many threads, such as parsing and printing, happens outside them.

use std::any::Any;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{Field, Schema, SchemaRef};
use unprescale::csv::Header;

use crate::chunk::{Chunk, Kind, Values};
use crate::error::FileError;

/// An open file of events, which is read once from its start.
pub trait ReadEvents: Any + Send {
    /// Its columns.
    fn heading(&self) -> Heading;

    /// The next rows, or `None` at the end. `columns` are rising places in the heading, and the
    /// same in every call.
    fn next_chunk(&mut self, columns: &[usize]) -> Result<Option<Chunk>, FileError>;

    /// About how many of the file's bytes are done.
    fn position(&self) -> u64;

    /// Rows that were read along with the heading. They are still to come from `next_chunk`.
    fn peek(&self) -> Option<Chunk> {
        None
    }

    /// What the user should know of the file, such as columns that cannot be read.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}

/// A file of events that is being written.
pub trait WriteEvents: Send {
    /// Adds rows.
    fn write(&mut self, rows: Encoded) -> Result<(), FileError>;

    /// Completes the file. It is dropped without this call if the work fails.
    fn finish(self: Box<Self>) -> Result<(), FileError>;
}

/// The names of a file's columns, and their types if it has any.
#[derive(Debug, Clone)]
pub struct Heading(pub(crate) Columns);

#[derive(Debug, Clone)]
pub(crate) enum Columns {
    Text(Header),
    Typed(SchemaRef),
}

impl Heading {
    /// Columns that have a value in every row.
    pub fn new(columns: &[(String, Kind)]) -> Self {
        Self(Columns::Typed(Arc::new(Schema::new(fields(columns)))))
    }

    /// `wanted` is every name that may be looked up.
    pub(crate) fn header(&self, file: &str, wanted: &[&str]) -> Header {
        match &self.0 {
            Columns::Text(header) => header.clone(),
            Columns::Typed(schema) => {
                let names = schema.fields().iter().map(|field| field.name().clone());
                Header::new(file, names.collect(), wanted)
            }
        }
    }

    pub(crate) fn schema(&self) -> Option<&SchemaRef> {
        match &self.0 {
            Columns::Text(_) => None,
            Columns::Typed(schema) => Some(schema),
        }
    }
}

pub(crate) fn fields(columns: &[(String, Kind)]) -> Vec<Field> {
    let field = |(name, kind): &(String, Kind)| Field::new(name, kind.data_type(), false);
    columns.iter().map(field).collect()
}

/// Rows in the form that one format writes.
#[derive(Debug)]
pub struct Encoded(pub(crate) Rows);

#[derive(Debug)]
pub(crate) enum Rows {
    Bytes(Vec<u8>),
    Arrays(RecordBatch),
    Columns(Vec<Values>),
}

impl Encoded {
    /// The values of each column, for a format that is supplied from outside.
    ///
    /// # Panics
    /// If the rows were encoded for another format.
    pub fn into_columns(self) -> Vec<Values> {
        match self.0 {
            Rows::Columns(columns) => columns,
            _ => panic!("the rows were encoded for another format"),
        }
    }
}
