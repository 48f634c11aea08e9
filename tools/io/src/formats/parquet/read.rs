//! Decoding the columns that are asked for, a few thousand rows at a time.

use std::any::Any;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{DataType, Schema, SchemaRef, TimeUnit};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder,
};
use parquet::file::metadata::ParquetMetaDataReader;
use unprescale::TableError;

use super::error::{cut_short, decoding};
use crate::chunk::join::{map_leaves, widen};
use crate::chunk::{Chunk, Content};
use crate::error::FileError;
use crate::traits::{Columns, Heading, ReadEvents};

/// The rows that are decoded at a time, unless there are so many columns that `BATCH_CELLS` allows fewer.
const BATCH_ROWS: usize = 8192;
const BATCH_CELLS: usize = 1 << 19;

pub(crate) struct Reader {
    file: ParquetFile,
    decoder: Option<Decoder>,
}

impl Reader {
    pub fn open(name: &str, path: &Path) -> Result<Self, FileError> {
        let file = ParquetFile::open(name, path)?;
        Ok(Self {
            file,
            decoder: None,
        })
    }

    /// The file behind a reader, if it is Parquet.
    pub fn file_of(reader: &dyn ReadEvents) -> Option<&ParquetFile> {
        Some(&(reader as &dyn Any).downcast_ref::<Self>()?.file)
    }
}

impl ReadEvents for Reader {
    fn heading(&self) -> Heading {
        Heading(Columns::Typed(Arc::clone(&self.file.schema)))
    }

    fn next_chunk(&mut self, columns: &[usize]) -> Result<Option<Chunk>, FileError> {
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            none => none.insert(self.file.decode(columns, None)?),
        };
        let arrays = decoder.next_arrays()?;
        Ok(arrays.map(|(columns, _)| Chunk(Content::Arrays(columns))))
    }

    fn notes(&self) -> Vec<String> {
        let name = &self.file.name;
        Vec::from_iter(self.file.has_unknown_types.then(|| {
            format!("{name} names a type that Arrow lacks, such as Polars' Int128, so its columns are taken as Parquet stores them: that one as bytes, and categories as text")
        }))
    }

    fn position(&self) -> u64 {
        (self.decoder.as_ref()).map_or(0, |decoder| self.file.share(decoder.skipped as usize))
    }
}

/// A Parquet file whose footer has been read.
#[derive(Clone)]
pub(crate) struct ParquetFile {
    pub name: String,
    pub metadata: ArrowReaderMetadata,
    /// The types that the file declares. Categories are decoded with wider keys.
    pub schema: SchemaRef,
    has_unknown_types: bool,
    path: PathBuf,
    pub size: u64,
}

impl ParquetFile {
    fn open(name: &str, path: &Path) -> Result<Self, FileError> {
        let unreadable = |error| TableError::io(name, &error);
        let file = File::open(path).map_err(unreadable)?;
        let footer = decoding(name, || {
            ParquetMetaDataReader::new().parse_and_finish(&file)
        });
        let footer = Arc::new(footer.map_err(|error| cut_short(name, &file).unwrap_or(error))?);
        let with = |options| {
            decoding(name, || {
                ArrowReaderMetadata::try_new(Arc::clone(&footer), options)
            })
        };
        // Arrow's types are a hint beside Parquet's own, and Polars has some that Arrow does not.
        let hinted = with(ArrowReaderOptions::new());
        let has_unknown_types = hinted.is_err();
        let mut metadata =
            hinted.or_else(|_| with(ArrowReaderOptions::new().with_skip_arrow_metadata(true)))?;
        let mut schema = with_spark_times(metadata.schema());
        let wide = Schema::new(Vec::from_iter(
            schema.fields().iter().map(|field| widen(field)),
        ));
        if wide.fields != metadata.schema().fields {
            // A type that cannot be decoded otherwise stays as it is.
            match with(ArrowReaderOptions::new().with_schema(Arc::new(wide))) {
                Ok(wide) => metadata = wide,
                Err(_) => schema = Arc::clone(metadata.schema()),
            }
        }
        Ok(Self {
            name: name.to_owned(),
            metadata,
            schema,
            has_unknown_types,
            path: path.to_owned(),
            size: file.metadata().map_err(unreadable)?.len(),
        })
    }

    /// A handle with a position of its own.
    pub fn handle(&self) -> Result<File, FileError> {
        Ok(File::open(&self.path).map_err(|error| TableError::io(&self.name, &error))?)
    }

    /// The rows of each row group.
    pub fn groups(&self) -> impl Iterator<Item = u64> {
        self.metadata
            .metadata()
            .row_groups()
            .iter()
            .map(|group| group.num_rows() as u64)
    }

    /// The bytes of the file that so many rows stand for.
    pub fn share(&self, rows: usize) -> u64 {
        (self.size as f64 * rows as f64
            / self.metadata.metadata().file_metadata().num_rows() as f64) as u64
    }

    /// Decodes these columns and no others, of one row group or of all.
    pub fn decode(&self, columns: &[usize], group: Option<usize>) -> Result<Decoder, FileError> {
        let projection =
            ProjectionMask::roots(self.metadata.parquet_schema(), columns.iter().copied());
        let mut builder = ParquetRecordBatchReaderBuilder::new_with_metadata(
            self.handle()?,
            self.metadata.clone(),
        )
        .with_projection(projection)
        .with_batch_size((BATCH_CELLS / columns.len().max(1)).clamp(1, BATCH_ROWS));
        if let Some(group) = group {
            builder = builder.with_row_groups(vec![group]);
        }
        let first = group.unwrap_or(0);
        let skipped = self.groups().take(first).fold(0, u64::saturating_add);
        let end = self
            .groups()
            .take(group.map_or(usize::MAX, |group| group + 1))
            .fold(0, u64::saturating_add);
        Ok(Decoder {
            name: self.name.clone(),
            batches: decoding(&self.name, || builder.build())?,
            skipped,
            end,
        })
    }
}

/// Spark stores microseconds in UTC as `INT96`, which Arrow takes for nanoseconds without a zone.
/// Encoded again as that, they would make a file that Spark refuses.
fn with_spark_times(schema: &SchemaRef) -> SchemaRef {
    if !schema.metadata.contains_key("org.apache.spark.version") {
        return Arc::clone(schema);
    }
    let time = |leaf: &DataType| match leaf {
        DataType::Timestamp(TimeUnit::Nanosecond, None) => {
            DataType::Timestamp(TimeUnit::Microsecond, Some("UTC".into()))
        }
        other => other.clone(),
    };
    let fields = schema.fields().iter().map(|field| map_leaves(field, &time));
    Arc::new(Schema::new_with_metadata(
        Vec::from_iter(fields),
        schema.metadata.clone(),
    ))
}

pub(crate) struct Decoder {
    name: String,
    batches: ParquetRecordBatchReader,
    skipped: u64,
    /// The row at which the footer says that the batches end.
    end: u64,
}

impl Decoder {
    /// The next rows, and the number of the file's rows before them.
    pub fn next_arrays(&mut self) -> Result<Option<(RecordBatch, u64)>, FileError> {
        let skipped = self.skipped;
        let columns = decoding(&self.name, || match self.batches.next().transpose() {
            Ok(None) if skipped != self.end => {
                Err(format!("{skipped} rows where {} are announced", self.end))
            }
            batch => batch.map_err(|error| error.to_string()),
        })?;
        self.skipped += columns
            .as_ref()
            .map_or(0, |columns| columns.num_rows() as u64);
        Ok(columns.map(|columns| (columns, skipped)))
    }
}
