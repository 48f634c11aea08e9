//! Folders of Parquet files, as Spark, pyarrow, Polars and Dask write one table.
//!
//! Such a data set may be partitioned: a column is left out of the files, and stands in the names of
//! their folders instead, as in `events/run=1/part-0.parquet`. Here a folder becomes its files, and
//! each file gets those columns back. No visible file is passed over, since it could hold events.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, RecordBatchOptions, StringArray,
};
use arrow_schema::{DataType, Field, FieldRef, Schema, SchemaRef};
use unprescale::TableError;

use crate::chunk::{Chunk, Content};
use crate::error::FileError;
use crate::events::Selection;
use crate::formats::{self, name_of, parquet};
use crate::output::Identity;
use crate::traits::{Columns, Heading, ReadEvents};

/// The value that Hive's names of folders have for null.
const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

/// Folders of tables that keep deleted rows in their files, and a log of which count.
const LOGS: [&str; 2] = ["_delta_log", ".hoodie"];

/// A file of events.
pub(super) struct Member {
    pub path: PathBuf,
    is_in_folder: bool,
    /// The columns that its path gives, with their values.
    partition: Vec<(FieldRef, Option<String>)>,
}

/// The files that these paths name or hold, those of a folder in the order of their names.
pub(super) fn members(
    paths: &[impl AsRef<Path>],
    selection: &Selection,
) -> Result<Vec<Member>, FileError> {
    let mut found = Vec::new();
    for path in paths.iter().map(AsRef::as_ref) {
        let is_folder = path != Path::new("-") && path.is_dir();
        let mut files = Vec::new();
        match is_folder {
            true => walk(path, &mut HashSet::new(), &mut files)?,
            false => files.push(path.to_owned()),
        }
        if files.is_empty() {
            return Err(FileError::format(
                &name_of(path),
                "this folder has no files of events",
            ));
        }
        for file in files {
            // What stands above the given path need not belong to the table, so it counts only if it is read.
            let given = path.iter().count();
            let folders = file.parent().into_iter().flatten().enumerate();
            let pairs = folders.filter_map(|(depth, name)| {
                pair(name.to_str()?).filter(|(key, _)| depth >= given || selection.reads(key))
            });
            found.push((Vec::from_iter(pairs), file, is_folder));
        }
    }
    let mut values: HashMap<&str, Vec<&Option<String>>> = HashMap::new();
    for (key, value) in found.iter().flat_map(|(pairs, ..)| pairs) {
        values.entry(key).or_default().push(value);
    }
    let fields: HashMap<&str, FieldRef> = (values.into_iter())
        .map(|(key, values)| (key, Arc::new(field(key, &values))))
        .collect();
    let member =
        |(pairs, path, is_in_folder): &(Vec<(String, Option<String>)>, PathBuf, bool)| Member {
            path: path.clone(),
            is_in_folder: *is_in_folder,
            partition: Vec::from_iter(
                pairs
                    .iter()
                    .map(|(key, value)| (Arc::clone(&fields[key.as_str()]), value.clone())),
            ),
        };
    Ok(found.iter().map(member).collect())
}

fn walk(
    folder: &Path,
    seen: &mut HashSet<Identity>,
    files: &mut Vec<PathBuf>,
) -> Result<(), FileError> {
    let name = &name_of(folder);
    if !seen.insert(Identity::of(folder)) {
        return Err(FileError::format(name, "a link leads to this folder twice"));
    }
    let entries = fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect());
    let mut entries: Vec<_> = entries.map_err(|error| TableError::io(name, &error))?;
    entries.sort_unstable();
    for entry in entries {
        let (path, text) = (folder.join(&entry), entry.to_string_lossy());
        if LOGS.contains(&&*text) {
            let cause = "the files of a Delta or Hudi table also hold deleted rows; export it to plain Parquet";
            return Err(FileError::format(name, cause));
        }
        // Writers keep checksums, markers and summaries under such names.
        if text.starts_with('.') || (text.starts_with('_') && !text.contains('=')) {
            continue;
        }
        match path.is_dir() {
            true => walk(&path, seen, files)?,
            false => files.push(path),
        }
    }
    Ok(())
}

/// The column and the value in a folder's name.
fn pair(name: &str) -> Option<(String, Option<String>)> {
    let (key, value) = name.split_once('=').filter(|(key, _)| !key.is_empty())?;
    Some((unescape(key), (value != NULL).then(|| unescape(value))))
}

/// Turns `%2F` back into `/`.
fn unescape(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part
            .get(..2)
            .and_then(|digits| u8::from_str_radix(digits, 16).ok())
        {
            Some(byte) => bytes.extend([byte].iter().chain(&part.as_bytes()[2..])),
            None => bytes.extend(b"%".iter().chain(part.as_bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

fn truth(text: &str) -> Option<bool> {
    text.to_lowercase().parse().ok()
}

/// The narrowest field that holds a column's values in all folders.
fn field(name: &str, values: &[&Option<String>]) -> Field {
    let all = |fits: fn(&str) -> bool| values.iter().copied().flatten().all(|value| fits(value));
    let data_type = if all(|text| text.parse::<i64>().is_ok()) {
        DataType::Int64
    } else if all(|text| text.parse::<f64>().is_ok()) {
        DataType::Float64
    } else if all(|text| truth(text).is_some()) {
        DataType::Boolean
    } else {
        DataType::Utf8
    };
    Field::new(name, data_type, values.contains(&&None))
}

impl Member {
    pub fn open(&self, selection: &Selection) -> Result<Box<dyn ReadEvents>, FileError> {
        let reader = formats::open(&self.path, selection);
        let file = (reader.as_ref().ok()).and_then(|reader| parquet::Reader::file_of(&**reader));
        let Some(file) = file else {
            let is_other = matches!(&reader, Ok(_) | Err(FileError::Table(_)))
                && fs::File::open(&self.path).is_ok();
            let cause = "a folder is read as a data set, and this file in it is not Parquet; name the files instead";
            return if self.is_in_folder && is_other {
                Err(FileError::format(&name_of(&self.path), cause))
            } else {
                reader
            };
        };
        // The file's own column wins, and then the innermost folder.
        let mut taken: HashSet<_> = (file.schema.fields().iter())
            .map(|field| field.name().to_lowercase())
            .collect();
        let innermost = self.partition.iter().rev();
        let mut partition = Vec::from_iter(
            innermost
                .filter(|(field, _)| taken.insert(field.name().to_lowercase()))
                .cloned(),
        );
        partition.reverse();
        if partition.is_empty() {
            return reader;
        }
        let own = Arc::clone(&file.schema);
        Ok(Box::new(Partitioned {
            file: reader?,
            own,
            partition,
        }))
    }
}

/// A Parquet file with the columns of its partition after its own.
struct Partitioned {
    file: Box<dyn ReadEvents>,
    own: SchemaRef,
    partition: Vec<(FieldRef, Option<String>)>,
}

impl ReadEvents for Partitioned {
    fn heading(&self) -> Heading {
        let fields = self
            .own
            .fields()
            .iter()
            .chain(self.partition.iter().map(|(field, _)| field));
        let schema =
            Schema::new_with_metadata(Vec::from_iter(fields.cloned()), self.own.metadata.clone());
        Heading(Columns::Typed(Arc::new(schema)))
    }

    fn next_chunk(&mut self, columns: &[usize]) -> Result<Option<Chunk>, FileError> {
        let width = self.own.fields().len();
        let (own, constant) = columns.split_at(columns.partition_point(|&column| column < width));
        let Some(Chunk(Content::Arrays(rows))) = self.file.next_chunk(own)? else {
            return Ok(None);
        };
        let (schema, mut arrays, len) = rows.into_parts();
        let mut fields = schema.fields().to_vec();
        for (field, value) in constant
            .iter()
            .map(|column| &self.partition[column - width])
        {
            fields.push(Arc::clone(field));
            arrays.push(repeat(field.data_type(), value.as_deref(), len));
        }
        let options = RecordBatchOptions::new().with_row_count(Some(len));
        let rows =
            RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), arrays, &options);
        Ok(Some(Chunk(Content::Arrays(
            rows.expect("the arrays are made for the fields"),
        ))))
    }

    fn position(&self) -> u64 {
        self.file.position()
    }

    fn notes(&self) -> Vec<String> {
        self.file.notes()
    }
}

fn repeat(data_type: &DataType, value: Option<&str>, len: usize) -> ArrayRef {
    match data_type {
        DataType::Int64 => Arc::new(Int64Array::from(vec![
            value.and_then(|text| text
                .parse()
                .ok());
            len
        ])),
        DataType::Float64 => Arc::new(Float64Array::from(vec![
            value.and_then(|text| text
                .parse()
                .ok());
            len
        ])),
        DataType::Boolean => Arc::new(BooleanArray::from(vec![value.and_then(truth); len])),
        _ => Arc::new(StringArray::from(vec![value; len])),
    }
}
