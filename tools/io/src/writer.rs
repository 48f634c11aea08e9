//! Writing a new file of events in any format.
//!
//! To print or compress rows takes longer than to write them. So an [`Encoder`] prepares them on
//! any thread, and the [`Writer`] only puts them in order.

use std::io;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{FieldRef, Schema, SchemaRef};

use crate::chunk::print::OpenRows;
use crate::chunk::{Kind, Values};
use crate::error::FileError;
use crate::formats::{self, csv, root};
use crate::output::{Encoding, Target};
use crate::traits::{Encoded, Rows, WriteEvents, fields};

/// Prepares rows for its [`Writer`], on any thread.
#[derive(Debug, Clone)]
pub struct Encoder {
    name: String,
    encoding: Encoding,
    schema: SchemaRef,
}

impl Encoder {
    /// Takes the values of each column, for the same events.
    pub fn encode(&self, columns: Vec<Values>) -> Result<Encoded, FileError> {
        let array = |(values, field): (Values, &FieldRef)| {
            (values.into_array())
                .map_err(|cause| FileError::column(&self.name, field.name(), cause))
        };
        let arrays = columns.into_iter().zip(self.schema.fields()).map(array);
        self.arrays(arrays.collect::<Result<_, _>>()?)
    }

    pub(crate) fn arrays(&self, arrays: Vec<ArrayRef>) -> Result<Encoded, FileError> {
        let rows = RecordBatch::try_new(Arc::clone(&self.schema), arrays)
            .map_err(|error| FileError::write(&self.name, io::Error::other(error)))?;
        match self.encoding {
            Encoding::Parquet => Ok(Encoded(Rows::Arrays(rows))),
            Encoding::Root => root::encode(&self.name, &rows),
            Encoding::Csv | Encoding::Gzip => {
                let arrays: Vec<_> = rows.columns().iter().cloned().map(Some).collect();
                let text = OpenRows::of_arrays(&arrays, rows.num_rows()).map_err(|column| {
                    let column = self.schema.field(column).name();
                    FileError::column(&self.name, column, "CSV cannot hold its type")
                })?;
                Ok(self.text(text.close()))
            }
        }
    }

    pub(crate) fn text(&self, text: Vec<u8>) -> Encoded {
        csv::encode(text, self.encoding)
    }
}

/// Writes rows in the order in which it gets them.
pub struct Writer {
    encoder: Encoder,
    file: Box<dyn WriteEvents>,
}

impl Writer {
    /// Starts a file with these columns.
    pub fn new(target: Target, columns: &[(String, Kind)]) -> Result<Self, FileError> {
        let heading = |(name, kind): &(String, Kind)| (target.heading(name), kind.clone());
        let fields = fields(&Vec::from_iter(columns.iter().map(heading)));
        Self::with_schema(target, Schema::new(fields))
    }

    pub(crate) fn with_schema(target: Target, schema: Schema) -> Result<Self, FileError> {
        let encoder = Encoder {
            name: target.name.clone(),
            encoding: target.encoding,
            schema: Arc::new(schema),
        };
        let file = formats::create(target, Arc::clone(&encoder.schema))?;
        Ok(Self { encoder, file })
    }

    /// What prepares rows for this writer.
    pub fn encoder(&self) -> Encoder {
        self.encoder.clone()
    }

    /// Adds rows.
    ///
    /// # Panics
    /// If they come from the encoder of another format.
    pub fn write(&mut self, rows: Encoded) -> Result<(), FileError> {
        self.file.write(rows)
    }

    /// Completes the file. Without this, no file appears.
    pub fn finish(self) -> Result<(), FileError> {
        self.file.finish()
    }
}
