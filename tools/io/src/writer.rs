//! Writing files of events.

use std::io::{self, Stdout, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, Float64Array, RecordBatch, UInt32Array};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use flate2::write::GzEncoder;
use parquet::arrow::{ArrowSchemaConverter, ArrowWriter};
use parquet::basic::{Compression, Type};
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesBuilder};

use super::FileError;
use super::print::{OpenRows, print_text};
use crate::AtomicFile;
use crate::atomic::refuse_input;

/// A row group is held in memory until it has this many encoded bytes.
const ROW_GROUP_BYTES: usize = 32 << 20;

/// The type of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A run, a block or a count.
    Whole,
    /// Any number.
    Number,
    /// Yes or no.
    Bit,
}

impl Kind {
    pub(crate) fn data_type(self) -> DataType {
        match self {
            Self::Whole => DataType::UInt32,
            Self::Number => DataType::Float64,
            Self::Bit => DataType::Boolean,
        }
    }
}

/// Values of a column of each [`Kind`].
#[derive(Debug, Clone)]
#[allow(missing_docs)]
pub enum Values {
    Whole(Vec<u32>),
    Number(Vec<f64>),
    Bit(Vec<bool>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    Csv,
    Gzip,
    Parquet,
}

/// Where output goes. A file appears only when it is finished.
#[derive(Debug)]
pub struct Target {
    pub(crate) name: String,
    pub(crate) encoding: Encoding,
    stream: Stream,
}

#[derive(Debug)]
enum Stream {
    File(AtomicFile),
    Standard(Stdout),
}

impl Target {
    /// CSV on standard output for `None` and `-`, or else a file in the format of its ending. It may be none of `inputs`.
    pub fn create(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Self, FileError> {
        let Some(path) = path.filter(|&path| path != Path::new("-")) else {
            let name = "standard output".to_owned();
            refuse_input(Path::new("/dev/stdout"), inputs)
                .map_err(|error| FileError::write(&name, error))?;
            return Ok(Self {
                name,
                encoding: Encoding::Csv,
                stream: Stream::Standard(io::stdout()),
            });
        };
        let name = path.display().to_string();
        let ending = path
            .extension()
            .map(|ending| ending.to_string_lossy().to_lowercase());
        let encoding = match ending.as_deref() {
            None | Some("csv" | "txt") => Encoding::Csv,
            Some("gz") if !name.to_lowercase().ends_with(".parquet.gz") => Encoding::Gzip,
            Some("parquet" | "parq" | "pq") => Encoding::Parquet,
            Some(_) => {
                return Err(FileError::write(
                    &name,
                    io::Error::other("its name must end in .csv, .csv.gz or .parquet"),
                ));
            }
        };
        let file =
            AtomicFile::create(path, inputs).map_err(|error| FileError::write(&name, error))?;
        Ok(Self {
            name,
            encoding,
            stream: Stream::File(file),
        })
    }

    pub(crate) fn commit(self) -> Result<(), FileError> {
        let outcome = match self.stream {
            Stream::File(file) => file.commit(),
            Stream::Standard(mut stdout) => stdout.flush(),
        };
        outcome.map_err(|error| FileError::write(&self.name, error))
    }

    fn stream(&mut self) -> &mut dyn Write {
        match &mut self.stream {
            Stream::File(file) => file,
            Stream::Standard(stdout) => stdout,
        }
    }
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.stream().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream().flush()
    }
}

/// Rows that are ready for a [`Writer`].
#[derive(Debug)]
pub struct Encoded(Rows);

#[derive(Debug)]
enum Rows {
    Bytes(Vec<u8>),
    Arrays(RecordBatch),
}

/// Prepares rows for its [`Writer`], on any thread.
#[derive(Debug, Clone)]
pub struct Encoder {
    name: String,
    encoding: Encoding,
    schema: SchemaRef,
}

impl Encoder {
    /// Takes one list of values for each column, all of one length.
    pub fn encode(&self, columns: Vec<Values>) -> Result<Encoded, FileError> {
        let array = |values| -> ArrayRef {
            match values {
                Values::Whole(values) => Arc::new(UInt32Array::from(values)),
                Values::Number(values) => Arc::new(Float64Array::from(values)),
                Values::Bit(values) => Arc::new(BooleanArray::from(values)),
            }
        };
        let rows = self.rows(columns.into_iter().map(array).collect())?;
        if self.encoding == Encoding::Parquet {
            return Ok(Encoded(Rows::Arrays(rows)));
        }
        let arrays: Vec<_> = rows.columns().iter().cloned().map(Some).collect();
        self.text(
            OpenRows::of_arrays(&arrays, rows.num_rows())
                .expect("CSV holds every kind")
                .close(),
        )
    }

    pub(crate) fn arrays(&self, arrays: Vec<ArrayRef>) -> Result<Encoded, FileError> {
        Ok(Encoded(Rows::Arrays(self.rows(arrays)?)))
    }

    pub(crate) fn text(&self, text: Vec<u8>) -> Result<Encoded, FileError> {
        if self.encoding == Encoding::Csv {
            return Ok(Encoded(Rows::Bytes(text)));
        }
        // A gzip file may have many members, so each thread compresses its own.
        let mut member = GzEncoder::new(Vec::new(), flate2::Compression::new(3));
        let bytes = member.write_all(&text).and_then(|()| member.finish());
        Ok(Encoded(Rows::Bytes(
            bytes.map_err(|error| FileError::write(&self.name, error))?,
        )))
    }

    fn rows(&self, arrays: Vec<ArrayRef>) -> Result<RecordBatch, FileError> {
        RecordBatch::try_new(Arc::clone(&self.schema), arrays)
            .map_err(|error| FileError::write(&self.name, io::Error::other(error)))
    }
}

/// Writes rows in the order in which it gets them.
pub struct Writer {
    encoder: Encoder,
    sink: Sink,
}

enum Sink {
    Text(Target),
    Parquet(Box<ArrowWriter<Target>>),
}

impl Writer {
    /// Starts a file with these columns.
    pub fn new(target: Target, columns: &[(String, Kind)]) -> Result<Self, FileError> {
        Self::with_fields(
            target,
            columns
                .iter()
                .map(|(name, kind)| Field::new(name, kind.data_type(), false))
                .collect(),
        )
    }

    pub(crate) fn with_fields(target: Target, fields: Vec<Field>) -> Result<Self, FileError> {
        let schema = Arc::new(Schema::new(fields));
        let encoder = Encoder {
            name: target.name.clone(),
            encoding: target.encoding,
            schema: Arc::clone(&schema),
        };
        if target.encoding == Encoding::Parquet {
            let mut properties =
                parquet_properties().set_max_row_group_bytes(Some(ROW_GROUP_BYTES));
            let stored = ArrowSchemaConverter::new()
                .convert(&schema)
                .map_err(unwritable(&encoder.name))?;
            // Measured values and event numbers seldom repeat, and to look for repeats takes longer than all else.
            for column in stored.columns().iter().filter(|column| {
                matches!(
                    column.physical_type(),
                    Type::FLOAT | Type::DOUBLE | Type::INT64
                )
            }) {
                properties = properties.set_column_dictionary_enabled(column.path().clone(), false);
            }
            let writer = ArrowWriter::try_new(target, schema, Some(properties.build()))
                .map_err(unwritable(&encoder.name))?;
            return Ok(Self {
                encoder,
                sink: Sink::Parquet(Box::new(writer)),
            });
        }
        let mut header = Vec::new();
        for (index, field) in schema.fields().iter().enumerate() {
            header.extend((index > 0).then_some(b','));
            print_text(field.name(), &mut header);
        }
        header.push(b'\n');
        let header = encoder.text(header)?;
        let mut writer = Self {
            encoder,
            sink: Sink::Text(target),
        };
        writer.write(header)?;
        Ok(writer)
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
        let name = &self.encoder.name;
        match (&mut self.sink, rows.0) {
            (Sink::Text(target), Rows::Bytes(bytes)) => target
                .write_all(&bytes)
                .map_err(|error| FileError::write(name, error)),
            (Sink::Parquet(writer), Rows::Arrays(rows)) => {
                writer.write(&rows).map_err(unwritable(name))
            }
            _ => panic!("the rows were encoded for another writer"),
        }
    }

    /// Completes the file and gives it its name. Without this, no file appears.
    pub fn finish(self) -> Result<(), FileError> {
        match self.sink {
            Sink::Text(target) => target.commit(),
            Sink::Parquet(writer) => writer
                .into_inner()
                .map_err(unwritable(&self.encoder.name))?
                .commit(),
        }
    }
}

/// There is no index of pages, since it would grow in memory with the file.
pub(crate) fn parquet_properties() -> WriterPropertiesBuilder {
    WriterProperties::builder()
        .set_compression(Compression::ZSTD(Default::default()))
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true)
}

/// Keeps the system's error, if that is what failed.
pub(crate) fn unwritable(file: &str) -> impl Fn(ParquetError) -> FileError {
    move |error| match error {
        ParquetError::External(cause) => FileError::write(
            file,
            cause
                .downcast()
                .map_or_else(io::Error::other, |cause| *cause),
        ),
        other => FileError::write(file, io::Error::other(other)),
    }
}
