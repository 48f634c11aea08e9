//! Parquet to Parquet without encoding the kept columns again: their bytes are copied, and each row group gets the new
//! column beside them. Only the selected columns are decoded.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use arrow_array::{ArrayRef, Float64Array};
use arrow_schema::{Field, Schema, SchemaRef};
use parquet::arrow::arrow_writer::{ArrowColumnChunk, ArrowRowGroupWriterFactory, compute_leaves};
use parquet::arrow::{ArrowSchemaConverter, add_encoded_arrow_schema_to_metadata};
use parquet::basic::Compression;
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, KeyValue};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{SchemaDescPtr, Type, TypePtr};

use super::event_file::EventFile;
use super::inputs::{Input, Jobs};
use super::open::{Opened, ParquetFile, name_of};
use super::writer::{parquet_properties, unwritable};
use super::{Batch, FileError, Inputs, Target};
use unprescale_engine::parallel::in_order;

/// The new column of a whole row group is held in memory, so files with larger groups are encoded again.
const MAX_GROUP_ROWS: u64 = 1 << 21;

/// Awkward Array refuses a file with a column that this entry does not list.
const STALE_METADATA: &str = "awkward_array_metadata";

/// What all inputs have in common.
#[derive(Default)]
pub(crate) enum Likeness {
    #[default]
    NoFiles,
    /// All are Parquet. The schemas are those of the first, and `shared` the columns that all store alike.
    Parquet {
        arrow: SchemaRef,
        stored: SchemaDescPtr,
        shared: HashMap<String, usize>,
    },
    Mixed,
}

/// The kept columns, as Arrow and as Parquet see them.
pub(crate) struct Shape {
    arrow: Schema,
    stored: Vec<TypePtr>,
}

impl Likeness {
    pub fn add(&mut self, opened: &Opened) {
        let file = match opened {
            Opened::Parquet(file) if file.groups().all(|rows| rows <= MAX_GROUP_ROWS) => file,
            _ => return *self = Self::Mixed,
        };
        let (own_arrow, own) = (
            file.metadata.schema(),
            file.metadata.parquet_schema().root_schema().get_fields(),
        );
        let columns = columns_of(file);
        match self {
            _ if columns.len() != own.len() || columns.len() != own_arrow.fields().len() => {
                *self = Self::Mixed
            }
            Self::NoFiles => {
                let stored = file.metadata.metadata().file_metadata().schema_descr_ptr();
                *self = Self::Parquet {
                    arrow: Arc::clone(own_arrow),
                    stored,
                    shared: columns,
                };
            }
            Self::Parquet {
                arrow,
                stored,
                shared,
            } => shared.retain(|name, &mut first| {
                let alike = |&column: &usize| {
                    own[column] == stored.root_schema().get_fields()[first]
                        && own_arrow.field(column).data_type() == arrow.field(first).data_type()
                };
                columns.get(name).is_some_and(alike)
            }),
            Self::Mixed => {}
        }
    }

    /// `None` unless these columns can be copied from every file.
    pub fn shape(&self, names: &[&str]) -> Option<Shape> {
        let Self::Parquet {
            arrow,
            stored,
            shared,
        } = self
        else {
            return None;
        };
        let columns: Vec<usize> = names
            .iter()
            .map(|&name| shared.get(name).copied())
            .collect::<Option<_>>()?;
        let mut kept = arrow.project(&columns).ok()?;
        if columns.len() < arrow.fields().len() {
            // It may describe columns that are gone.
            kept.metadata = Default::default();
        }
        kept.metadata.remove(STALE_METADATA);
        Some(Shape {
            arrow: kept,
            stored: columns
                .iter()
                .map(|&column| Arc::clone(&stored.root_schema().get_fields()[column]))
                .collect(),
        })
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

/// What the row groups of one file share.
struct Origin {
    file: ParquetFile,
    table: EventFile,
    /// The chunks of a row group that are copied, in the order of the output.
    chunks: Vec<usize>,
}

pub(crate) fn write<T: Send, E: From<FileError> + Send>(
    inputs: &Inputs,
    shape: &Shape,
    target: Target,
    added: Field,
    work: impl Fn(Batch) -> Result<(Vec<f64>, T), E> + Sync,
    mut merge: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    let name = target.name.clone();
    let failed = unwritable(&name);
    let (mut writer, factory) = start(shape, &added, target).map_err(&failed)?;
    let groups = inputs
        .each_file(|file| groups_of(inputs, file, shape))
        .map(|group| Ok(group?));
    let extend = |(origin, group): (Arc<Origin>, usize)| -> Result<_, E> {
        let mut column = factory.create_column_writers(0).map_err(&failed)?.remove(0);
        let mut decoder = origin.file.decode(&origin.table.projection, Some(group))?;
        let mut results = Vec::new();
        while let Some(arrays) = decoder.next_arrays()? {
            let (values, result) = work(arrays.batch(&origin.table)?)?;
            let values: ArrayRef = Arc::new(Float64Array::from(values));
            compute_leaves(&added, &values)
                .and_then(|leaves| column.write(&leaves[0]))
                .map_err(&failed)?;
            inputs
                .progress
                .fetch_add(origin.file.share(values.len()), Ordering::Relaxed);
            results.push(result);
        }
        Ok((origin, group, column.close().map_err(&failed)?, results))
    };
    in_order(
        inputs.threads,
        groups,
        extend,
        |(origin, group, column, results)| {
            append(&mut writer, &name, &origin, group, column)?;
            results.into_iter().try_for_each(&mut merge)
        },
    )?;
    Ok(writer.into_inner().map_err(&failed)?.commit()?)
}

/// The writer of the file, and the maker of writers for the new column.
fn start(
    shape: &Shape,
    added: &Field,
    target: Target,
) -> Result<(SerializedFileWriter<Target>, ArrowRowGroupWriterFactory), ParquetError> {
    let properties = || {
        parquet_properties()
            .set_compression(Compression::SNAPPY)
            .set_dictionary_enabled(false)
    };
    let alone = Arc::new(Schema::new(vec![added.clone()]));
    let root = ArrowSchemaConverter::new()
        .convert(&alone)?
        .root_schema_ptr();
    let fields = shape
        .stored
        .iter()
        .chain(root.get_fields())
        .cloned()
        .collect();
    let factory = ArrowRowGroupWriterFactory::try_new(
        &SerializedFileWriter::new(io::sink(), root, Arc::new(properties().build()))?,
        alone,
    )?;

    let mut arrow = shape.arrow.clone();
    arrow.fields = arrow
        .fields
        .iter()
        .cloned()
        .chain([Arc::new(added.clone())])
        .collect();
    let mut pairs: Vec<_> = arrow
        .metadata
        .iter()
        .map(|(key, value)| KeyValue::new(key.clone(), value.clone()))
        .collect();
    pairs.sort_by(|a, b| a.key.cmp(&b.key));
    let mut properties = properties().set_key_value_metadata(Some(pairs)).build();
    add_encoded_arrow_schema_to_metadata(&arrow, &mut properties);
    let root = Type::group_type_builder("schema")
        .with_fields(fields)
        .build()?;
    Ok((
        SerializedFileWriter::new(target, Arc::new(root), Arc::new(properties))?,
        factory,
    ))
}

fn groups_of<'a>(
    inputs: &Inputs,
    input: &Input,
    shape: &Shape,
) -> Result<Jobs<'a, (Arc<Origin>, usize)>, FileError> {
    let changed = || FileError::format(&name_of(&input.path), "the file changed while it was read");
    let opened = inputs.reopen(input)?;
    let table = EventFile::new(&opened, &inputs.selection, &[])?;
    let Opened::Parquet(file) = opened else {
        return Err(changed());
    };
    let (columns, schema) = (columns_of(&file), file.metadata.parquet_schema());
    let mut leaves = vec![Vec::new(); schema.root_schema().get_fields().len()];
    (0..schema.num_columns()).for_each(|leaf| leaves[schema.get_column_root_idx(leaf)].push(leaf));
    let mut chunks = Vec::new();
    for field in shape.arrow.fields() {
        chunks.extend(&leaves[*columns.get(field.name()).ok_or_else(changed)?]);
    }
    let groups: Vec<usize> = file
        .groups()
        .enumerate()
        .filter(|&(_, rows)| rows > 0)
        .map(|(group, _)| group)
        .collect();
    let origin = Arc::new(Origin {
        file,
        table,
        chunks,
    });
    Ok(Box::new(
        groups
            .into_iter()
            .map(move |group| Ok((Arc::clone(&origin), group))),
    ))
}

fn append(
    writer: &mut SerializedFileWriter<Target>,
    name: &str,
    origin: &Origin,
    group: usize,
    added: ArrowColumnChunk,
) -> Result<(), FileError> {
    let failed = unwritable(name);
    let handle = origin.file.handle()?;
    let group = origin.file.metadata.metadata().row_group(group);
    let mut output = writer.next_row_group().map_err(&failed)?;
    for &chunk in &origin.chunks {
        let metadata = locate(group.column(chunk), origin.file.size).ok_or_else(|| {
            FileError::format(
                &origin.file.name,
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
    added.append_to_row_group(&mut output).map_err(&failed)?;
    output.close().map(drop).map_err(&failed)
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
