//! Copying every row of the inputs, with columns of numbers added.
//!
//! The kept columns take the shortest way that there is. To CSV they go as text. From Parquet to
//! Parquet their bytes are copied if all files store them alike. Otherwise they become arrays.

mod fields;
mod splice;

use std::sync::Arc;

use arrow_array::Float64Array;
use arrow_schema::{DataType, Field, Schema};
use unprescale_compiler::setup::list_entry;
use unprescale_engine::parallel::in_order;

use crate::chunk::Piece;
use crate::chunk::join::widen;
use crate::error::FileError;
use crate::events::Batch;
use crate::input::{Column, Inputs, flatten};
use crate::output::{Encoding, Target};
use crate::writer::Writer;

/// How many columns a note names.
const MOST_NAMED: usize = 3;

/// A copy of the inputs that is ready to be written, with columns of numbers added.
pub struct Extension<'a> {
    inputs: &'a Inputs,
    target: Target,
    kept: Vec<Column>,
    added: Vec<Field>,
    left_out: Vec<String>,
    /// Whether lists are turned from arrays into text and back. Those of NanoAOD would swell CSV
    /// many times, so that happens only for a setup with objects, or for columns that are asked for.
    converts_lists: bool,
}

impl<'a> Extension<'a> {
    /// `keep` chooses the columns, by name or with `*` for any text. Without it all are kept, but
    /// none in a ROOT file, which is a friend of the inputs. `added` names the new ones, at least one.
    pub fn new(
        inputs: &'a Inputs,
        target: Target,
        keep: Option<&[String]>,
        added: &[impl AsRef<str>],
    ) -> Result<Self, FileError> {
        let added = Vec::from_iter(added.iter().map(|name| target.heading(name.as_ref())));
        let keep = keep.or((target.encoding == Encoding::Root).then_some(&[]));
        let converts_lists = keep.is_some() || !inputs.selection.objects.is_empty();
        let chosen = inputs.columns.choose(keep, &added)?;
        if target.encoding == Encoding::Parquet
            && let Some((column, name)) = namesake(&chosen, added.iter())
        {
            return Err(FileError::column(
                &inputs.columns.files(),
                column,
                mistaken_for(name),
            ));
        }
        let (kept, left_out) = match target.encoding.is_text() {
            true => flatten(chosen, converts_lists),
            false => (chosen, Vec::new()),
        };
        let field = |name| Field::new(name, DataType::Float64, false);
        Ok(Self {
            inputs,
            target,
            kept,
            added: added.into_iter().map(field).collect(),
            left_out,
            converts_lists,
        })
    }

    /// What the user should know of the columns.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if let Some(names) = some_of(self.left_out.iter()) {
            let is_entry = |name: &&String| {
                list_entry(name)
                    .is_some_and(|(list, _)| self.left_out.iter().any(|name| name == list))
            };
            let entries = some_of(self.kept.iter().map(|column| &column.name).filter(is_entry));
            let entries = entries.map_or(String::new(), |entries| {
                format!("; of their entries, only {entries} is written")
            });
            notes.push(match self.converts_lists {
                true => format!("CSV cannot hold their types, so these are left out: {names}{entries}"),
                false => format!("CSV gets lists of numbers only with --keep, and no structs or the like, so these are left out: {names}{entries}"),
            });
        }
        if let Some(names) = some_of(
            self.kept
                .iter()
                .filter(|column| !column.everywhere)
                .map(|column| &column.name),
        ) {
            notes.push(format!(
                "these columns are empty for the files that lack them: {names}"
            ));
        }
        if let Some((column, name)) = namesake(&self.kept, self.added.iter().map(Field::name))
            && self.target.encoding.is_text()
        {
            notes.push(format!("column `{column}`: {}", mistaken_for(name)));
        }
        notes
    }

    /// Like [`Inputs::scan`], where `work` also gives the values of each new column.
    pub fn write<T: Send, E: From<FileError> + Send>(
        self,
        work: impl Fn(Batch) -> Result<(Vec<Vec<f64>>, T), E> + Sync,
        mut merge: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        let Self {
            inputs,
            target,
            kept,
            added,
            converts_lists,
            ..
        } = self;
        let names: Vec<&str> = kept.iter().map(|column| column.name.as_str()).collect();
        let count = added.len();
        let work = |batch: Batch| {
            let events = batch.len();
            let (values, result) = work(batch)?;
            let is_whole =
                values.len() == count && values.iter().all(|column| column.len() == events);
            assert!(is_whole, "each event needs a value in each new column");
            Ok((values, result))
        };
        let is_text = target.encoding.is_text();
        let mut fields = match is_text {
            true => Vec::from_iter(
                names
                    .iter()
                    .map(|&name| Field::new(name, DataType::Utf8, true)),
            ),
            false => fields::fields(inputs, &kept, converts_lists)?,
        };
        let keeps_all = inputs.columns.are_all_among(&names);
        let metadata = inputs.footers.of_output(&fields, &added, keeps_all);
        fields.extend(added);
        if target.encoding == Encoding::Parquet
            && let Some(shape) = inputs.likeness.shape(&names)
        {
            let schema = Schema::new_with_metadata(fields, metadata);
            return splice::write(inputs, &shape, &schema, target, work, merge);
        }
        let fields = Vec::from_iter(fields.iter().map(widen));
        let mut writer =
            Writer::with_schema(target, Schema::new_with_metadata(fields.clone(), metadata))?;
        let encoder = writer.encoder();
        let extend = |piece: Piece| -> Result<_, E> {
            if is_text {
                let (batch, rows) = piece.with_text()?;
                let (values, result) = work(batch)?;
                return Ok((encoder.text(rows.close_with(&values)), result));
            }
            let (batch, mut columns) = piece.with_arrays(&fields)?;
            let (values, result) = work(batch)?;
            for values in values {
                columns.push(Arc::new(Float64Array::from(values)));
            }
            Ok((encoder.arrays(columns)?, result))
        };
        in_order(
            inputs.threads,
            inputs.pieces(&names).map(|piece| Ok(piece?)),
            extend,
            |(rows, result)| {
                writer.write(rows)?;
                merge(result)
            },
        )?;
        Ok(writer.finish()?)
    }
}

/// A kept column and a new one whose names differ only in letter case.
fn namesake<'a>(
    kept: &'a [Column],
    mut added: impl Iterator<Item = &'a String>,
) -> Option<(&'a str, &'a str)> {
    added.find_map(|name| {
        let column = kept
            .iter()
            .find(|column| column.name.eq_ignore_ascii_case(name))?;
        Some((column.name.as_str(), name.as_str()))
    })
}

fn mistaken_for(name: &str) -> String {
    format!(
        "DuckDB and Spark ignore letter case, and would take it for `{name}`; leave it out with --keep, or name the new column with --column"
    )
}

/// The first few names and the number of the others, unless there are none.
fn some_of<'a>(mut names: impl Iterator<Item = &'a String>) -> Option<String> {
    let shown: Vec<String> = names
        .by_ref()
        .take(MOST_NAMED)
        .map(|name| format!("`{name}`"))
        .collect();
    match names.count() {
        0 => (!shown.is_empty()).then(|| shown.join(", ")),
        more => Some(format!("{} and {more} more", shown.join(", "))),
    }
}
