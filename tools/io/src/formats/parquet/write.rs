//! Encoding Arrow arrays as Parquet.

use arrow_schema::{Schema, SchemaRef};
use parquet::arrow::{ArrowSchemaConverter, ArrowWriter};
use parquet::basic::{Compression, Type};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesBuilder};

use super::error::unwritable;
use super::footer::{self, Sink};
use crate::error::FileError;
use crate::output::Target;
use crate::traits::{Encoded, Rows, WriteEvents};

/// A row group is held in memory until it has this many encoded bytes.
const ROW_GROUP_BYTES: usize = 32 << 20;

pub(crate) struct Writer {
    name: String,
    file: ArrowWriter<Sink>,
}

impl Writer {
    pub fn new(target: Target, schema: SchemaRef) -> Result<Self, FileError> {
        let name = target.name.clone();
        let mut properties = properties(&schema).set_max_row_group_bytes(Some(ROW_GROUP_BYTES));
        let stored = (ArrowSchemaConverter::new().convert(&schema)).map_err(unwritable(&name))?;
        // Measured values and event numbers seldom repeat, and to look for repeats takes longer than all else.
        for column in stored.columns() {
            if matches!(
                column.physical_type(),
                Type::FLOAT | Type::DOUBLE | Type::INT64
            ) {
                properties = properties.set_column_dictionary_enabled(column.path().clone(), false);
            }
        }
        let file = ArrowWriter::try_new(Sink::new(target), schema, Some(properties.build()))
            .map_err(unwritable(&name))?;
        Ok(Self { name, file })
    }
}

impl WriteEvents for Writer {
    fn write(&mut self, rows: Encoded) -> Result<(), FileError> {
        let Rows::Arrays(rows) = rows.0 else {
            panic!("the rows were encoded for another format");
        };
        self.file.write(&rows).map_err(unwritable(&self.name))
    }

    fn finish(self: Box<Self>) -> Result<(), FileError> {
        let (file, _) = (self.file.into_serialized_writer()).map_err(unwritable(&self.name))?;
        footer::finish(file)
    }
}

/// There is no index of pages, since it would grow in memory with the file.
pub(super) fn properties(schema: &Schema) -> WriterPropertiesBuilder {
    let entry = |(key, value): (&String, &String)| KeyValue::new(key.clone(), value.clone());
    WriterProperties::builder()
        .set_key_value_metadata(Some(schema.metadata.iter().map(entry).collect()))
        .set_compression(Compression::ZSTD(Default::default()))
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true)
}
