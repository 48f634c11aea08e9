//! What the footers of the inputs say about their tables, as far as it holds for the output.
//!
//! Libraries keep their own types in the footer, and users their remarks. To drop it all would turn
//! awkward's vectors into nameless records. To copy it all would have Spark hide the new columns,
//! since it trusts its own list of them. So an entry is copied if all inputs agree on it and it is
//! no such list, and awkward's list is extended.

use arrow_schema::{Field, Metadata, SchemaRef};
use serde_json::{Map, Value, json};

/// A JSON object with a member for each column. Awkward refuses a file with a column that has none.
const AWKWARD_COLUMNS: &str = "awkward_array_metadata";
/// These hold for any choice of the columns.
const AWKWARD_TABLE: [&str; 3] = [AWKWARD_COLUMNS, "ak:parameters", "AWKWARD_ATTRS"];
/// It has the number of rows, so files differ in it. Its readers take the first file's, and allow further columns.
const PANDAS: &str = "pandas";
/// The starts of the keys under which Spark, Avro, Iceberg, Protobuf and Thrift list all columns.
const COLUMN_LISTS: [&str; 6] = [
    "org.apache.spark.sql.parquet.row.metadata",
    "parquet.avro.schema",
    "avro.schema",
    "iceberg.schema",
    "parquet.proto.",
    "thrift.",
];

/// The entries that all inputs so far agree on.
#[derive(Default)]
pub(crate) struct Footers(Option<Metadata>);

impl Footers {
    /// Takes in one more input, which has no schema if it is CSV.
    pub fn add(&mut self, schema: Option<&SchemaRef>) {
        let own = schema
            .map(|schema| schema.metadata.clone())
            .unwrap_or_default();
        match &mut self.0 {
            None => self.0 = Some(own),
            Some(all) => all.retain(|key, value| {
                own.get(key)
                    .is_some_and(|own| own == value || key == PANDAS)
            }),
        }
    }

    /// The entries for an output of these columns. `keeps_all` says that no column of the inputs is left out.
    pub fn of_output(&self, kept: &[Field], added: &[Field], keeps_all: bool) -> Metadata {
        let mut entries = self.0.clone().unwrap_or_default();
        entries.retain(|key, _| match keeps_all {
            true => !COLUMN_LISTS.iter().any(|start| key.starts_with(start)),
            false => AWKWARD_TABLE.contains(&key.as_str()),
        });
        if let Some(columns) = entries.remove(AWKWARD_COLUMNS) {
            entries.extend(
                for_awkward(&columns, kept, added).map(|columns| (AWKWARD_COLUMNS, columns)),
            );
        }
        entries
    }
}

fn for_awkward(columns: &str, kept: &[Field], added: &[Field]) -> Option<String> {
    let mut old: Map<String, Value> = serde_json::from_str(columns).ok()?;
    let mut new = Map::new();
    for field in kept.iter().chain(added) {
        let is_added = added.iter().any(|added| added.name() == field.name());
        let known = old.remove(field.name()).filter(|_| !is_added);
        let column = known.or_else(|| {
            field.data_type().is_numeric().then(|| {
                json!({
                    "field_name": field.name(),
                    "node_type": "NumpyArray",
                    "node_parameters": {},
                    "mask_type": field.is_nullable().then_some("IndexedOptionArray"),
                    "mask_parameters": null,
                    "record_is_tuple": null,
                    "record_is_scalar": false,
                })
            })
        })?;
        new.insert(field.name().clone(), column);
    }
    Some(Value::Object(new).to_string())
}
