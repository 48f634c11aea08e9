//! Adding columns to Parquet without encoding the old ones again.
//!
//! A file may have a thousand columns, of which weighing reads ten. To decode and encode them all
//! would take far longer than the weighing. Parquet stores each column of a row group as bytes of
//! its own, so these are copied as they are, and the new columns are put beside them. That works
//! if all inputs store the kept columns alike, which [`Likeness`] finds out.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array};
use arrow_schema::{Fields, Schema, SchemaRef};
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves,
};
use parquet::arrow::{ArrowSchemaConverter, add_encoded_arrow_schema_to_metadata};
use parquet::basic::Compression;
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{SchemaDescPtr, Type, TypePtr};

use super::error::unwritable;
use super::footer::{self, Sink};
use super::read::ParquetFile;
use super::write::properties;
use crate::error::FileError;
use crate::output::Target;

/// The new columns of a whole row group are held in memory, so files with larger groups are encoded again.
const MAX_GROUP_ROWS: u64 = 1 << 21;

/// How all inputs store their columns.
#[derive(Default)]
pub(crate) enum Likeness {
    #[default]
    NoFiles,
    /// All are Parquet. The schema is that of the first, and `shared` the columns that all store alike.
    Parquet {
        stored: SchemaDescPtr,
        shared: HashMap<String, usize>,
    },
    Mixed,
}

/// The kept columns, as Parquet stores them.
pub(crate) struct Shape(Vec<TypePtr>);

impl Likeness {
    /// Takes in one more input, which is `None` if it is in another format.
    pub fn add(&mut self, file: Option<&ParquetFile>) {
        let file = match file {
            Some(file) if file.groups().all(|rows| rows <= MAX_GROUP_ROWS) => file,
            _ => return *self = Self::Mixed,
        };
        let own = file.metadata.parquet_schema().root_schema().get_fields();
        let columns = columns_of(file);
        match self {
            _ if columns.len() != own.len() || columns.len() != file.schema.fields().len() => {
                *self = Self::Mixed
            }
            Self::NoFiles => {
                let stored = file.metadata.metadata().file_metadata().schema_descr_ptr();
                *self = Self::Parquet {
                    stored,
                    shared: columns,
                };
            }
            Self::Parquet { stored, shared } => shared.retain(|name, &mut first| {
                let alike =
                    |&column: &usize| own[column] == stored.root_schema().get_fields()[first];
                columns.get(name).is_some_and(alike)
            }),
            Self::Mixed => {}
        }
    }

    /// `None` unless these columns can be copied from every file.
    pub fn shape(&self, names: &[&str]) -> Option<Shape> {
        let Self::Parquet { stored, shared } = self else {
            return None;
        };
        let column = |&name| {
            Some(Arc::clone(
                &stored.root_schema().get_fields()[*shared.get(name)?],
            ))
        };
        names.iter().map(column).collect::<Option<_>>().map(Shape)
    }
}

fn columns_of(file: &ParquetFile) -> HashMap<String, usize> {
    file.metadata
        .schema()
        .fields()
        .iter()
        .map(|field| field.name().clone())
        .zip(0..)
        .collect()
}

impl Shape {
    /// The chunks of a row group of `file` that are copied, in the order of the output. `None` if it lacks one.
    pub fn chunks(&self, file: &ParquetFile) -> Option<Vec<usize>> {
        let (columns, schema) = (columns_of(file), file.metadata.parquet_schema());
        let mut leaves = vec![Vec::new(); schema.root_schema().get_fields().len()];
        (0..schema.num_columns())
            .for_each(|leaf| leaves[schema.get_column_root_idx(leaf)].push(leaf));
        let mut chunks = Vec::new();
        for field in &self.0 {
            chunks.extend(&leaves[*columns.get(field.name())?]);
        }
        Some(chunks)
    }
}

/// Starts a file of this `schema`: the kept columns, and then the new ones.
pub(crate) fn start_splice(
    shape: &Shape,
    schema: &Schema,
    target: Target,
) -> Result<(Splice, NewColumns), FileError> {
    let name = target.name.clone();
    let added = Arc::new(Schema::new(&schema.fields()[shape.0.len()..]));
    let (file, factory) = start(shape, schema, &added, target).map_err(unwritable(&name))?;
    let columns = NewColumns {
        name: name.clone(),
        factory,
        fields: added.fields.clone(),
    };
    Ok((Splice { name, file }, columns))
}

/// The writer of the file, and the maker of writers for the new columns.
fn start(
    shape: &Shape,
    schema: &Schema,
    added: &SchemaRef,
    target: Target,
) -> Result<(SerializedFileWriter<Sink>, ArrowRowGroupWriterFactory), ParquetError> {
    let mut properties = (properties(schema).set_compression(Compression::SNAPPY))
        .set_dictionary_enabled(false)
        .build();
    let root = ArrowSchemaConverter::new()
        .convert(added)?
        .root_schema_ptr();
    let fields = shape.0.iter().chain(root.get_fields()).cloned().collect();
    let factory = ArrowRowGroupWriterFactory::try_new(
        &SerializedFileWriter::new(io::sink(), root, Arc::new(properties.clone()))?,
        Arc::clone(added),
    )?;
    add_encoded_arrow_schema_to_metadata(schema, &mut properties);
    let root = Type::group_type_builder("schema")
        .with_fields(fields)
        .build()?;
    let file = SerializedFileWriter::new(Sink::new(target), Arc::new(root), Arc::new(properties))?;
    Ok((file, factory))
}

/// Encodes the new columns of row groups, on any thread.
pub(crate) struct NewColumns {
    name: String,
    factory: ArrowRowGroupWriterFactory,
    fields: Fields,
}

impl NewColumns {
    /// Starts those of one row group.
    pub fn group(&self) -> Result<NewGroup<'_>, FileError> {
        let writers = self.factory.create_column_writers(0);
        Ok(NewGroup {
            columns: self,
            writers: writers.map_err(unwritable(&self.name))?,
        })
    }
}

pub(crate) struct NewGroup<'a> {
    columns: &'a NewColumns,
    writers: Vec<ArrowColumnWriter>,
}

impl NewGroup<'_> {
    /// Adds values to each column.
    pub fn push(&mut self, values: Vec<Vec<f64>>) -> Result<(), FileError> {
        for ((writer, field), values) in
            (self.writers.iter_mut().zip(&self.columns.fields)).zip(values)
        {
            let values: ArrayRef = Arc::new(Float64Array::from(values));
            compute_leaves(field, &values)
                .and_then(|leaves| writer.write(&leaves[0]))
                .map_err(unwritable(&self.columns.name))?;
        }
        Ok(())
    }

    pub fn close(self) -> Result<Vec<ArrowColumnChunk>, FileError> {
        let chunks: Result<_, _> = self
            .writers
            .into_iter()
            .map(ArrowColumnWriter::close)
            .collect();
        chunks.map_err(unwritable(&self.columns.name))
    }
}

/// The file that is being written.
pub(crate) struct Splice {
    name: String,
    file: SerializedFileWriter<Sink>,
}

impl Splice {
    /// Writes a row group: these chunks of that group of `origin`, and then the new ones.
    pub fn append(
        &mut self,
        origin: &ParquetFile,
        group: usize,
        chunks: &[usize],
        added: Vec<ArrowColumnChunk>,
    ) -> Result<(), FileError> {
        let failed = unwritable(&self.name);
        let handle = origin.handle()?;
        let group = origin.metadata.metadata().row_group(group);
        let mut output = self.file.next_row_group().map_err(&failed)?;
        for &chunk in chunks {
            let metadata = locate(group.column(chunk), origin.size).ok_or_else(|| {
                FileError::format(
                    &origin.name,
                    "this Parquet file is damaged (a column lies outside it)",
                )
            })?;
            let (bytes_written, rows_written) =
                (metadata.compressed_size() as u64, group.num_rows() as u64);
            let copy = ColumnCloseResult {
                bytes_written,
                rows_written,
                metadata,
                bloom_filter: None,
                column_index: None,
                offset_index: None,
            };
            output.append_column(&handle, copy).map_err(&failed)?;
        }
        for chunk in added {
            chunk.append_to_row_group(&mut output).map_err(&failed)?;
        }
        output.close().map(drop).map_err(&failed)
    }

    pub fn finish(self) -> Result<(), FileError> {
        footer::finish(self.file)
    }
}

/// The chunk's description, if its bytes are within the file.
fn locate(chunk: &ColumnChunkMetaData, file_size: u64) -> Option<ColumnChunkMetaData> {
    // Some writers put 0 for no dictionary.
    let dictionary = chunk.dictionary_page_offset().filter(|&offset| offset != 0);
    let start = u64::try_from(dictionary.unwrap_or(chunk.data_page_offset())).ok()?;
    let end = start + u64::try_from(chunk.compressed_size()).ok()?;
    let within = end <= file_size
        && u64::try_from(chunk.data_page_offset()).is_ok_and(|data| (start..=end).contains(&data));
    within.then(|| {
        chunk
            .clone()
            .into_builder()
            .set_dictionary_page_offset(dictionary)
            .build()
            .ok()
    })?
}
