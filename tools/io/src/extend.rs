//! Copying every row of the inputs with one more column.

use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, new_null_array};
use arrow_schema::{DataType, Field};
use unprescale_compiler::setup::list_entry;

use super::columns::{Column, flatten};
use super::event_file::{Content, Piece};
use super::print::{Copier, OpenRows};
use super::typing::{self, Builder};
use super::writer::Encoding;
use super::{Batch, Encoded, Encoder, FileError, Inputs, Target, Writer, splice};
use unprescale_engine::parallel::in_order;

/// How many columns a note names.
const MOST_NAMED: usize = 3;

/// A copy of the inputs that is ready to be written, with a column of numbers added.
pub struct Extension<'a> {
    inputs: &'a Inputs,
    target: Target,
    kept: Vec<Column>,
    added: Field,
    left_out: Vec<String>,
}

impl<'a> Extension<'a> {
    /// `keep` chooses the columns, by name or with `*` for any text; without it all are kept. `added` names the new one.
    pub fn new(
        inputs: &'a Inputs,
        target: Target,
        keep: Option<&[String]>,
        added: &str,
    ) -> Result<Self, FileError> {
        let chosen = inputs.columns.choose(keep, added)?;
        let (kept, left_out) = if target.encoding == Encoding::Parquet {
            (chosen, Vec::new())
        } else {
            flatten(chosen)
        };
        Ok(Self {
            inputs,
            target,
            kept,
            added: Field::new(added, DataType::Float64, false),
            left_out,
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
            notes.push(format!(
                "CSV cannot hold lists and the like, so these are left out: {names}{entries}"
            ));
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
        notes
    }

    /// Like [`Inputs::scan`], where `work` also gives the new column's value for each event.
    pub fn write<T: Send, E: From<FileError> + Send>(
        self,
        work: impl Fn(Batch) -> Result<(Vec<f64>, T), E> + Sync,
        mut merge: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        let Self {
            inputs,
            target,
            kept,
            added,
            ..
        } = self;
        let names: Vec<&str> = kept.iter().map(|column| column.name.as_str()).collect();
        let is_parquet = target.encoding == Encoding::Parquet;
        if is_parquet && let Some(shape) = inputs.likeness.shape(&names) {
            return splice::write(inputs, &shape, target, added, work, merge);
        }
        let mut fields = match is_parquet {
            true => typing::fields(inputs, &kept)?,
            false => names
                .iter()
                .map(|&name| Field::new(name, DataType::Utf8, true))
                .collect(),
        };
        fields.push(added);
        let mut writer = Writer::with_fields(target, fields.clone())?;
        let encoder = writer.encoder();
        let extend = |piece| {
            if is_parquet {
                to_arrays(&piece, &fields, &encoder, &work)
            } else {
                to_text(&piece, &encoder, &work)
            }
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

fn to_text<T, E: From<FileError>>(
    piece: &Piece,
    encoder: &Encoder,
    work: impl Fn(Batch) -> Result<(Vec<f64>, T), E>,
) -> Result<(Encoded, T), E> {
    let table = &*piece.table;
    let (batch, rows) = match &piece.content {
        Content::Text(format, chunk) => {
            let mut copier = Copier::new(format, chunk, table);
            let batch = piece.batch(|record| {
                copier.push(record);
                Ok(())
            })?;
            (batch, copier.rows)
        }
        Content::Arrays(arrays) => {
            let kept = table
                .kept
                .iter()
                .map(|source| source.map(|source| arrays.get(table, source)).transpose());
            let rows = OpenRows::of_arrays(
                &kept.collect::<Result<Vec<_>, _>>()?,
                arrays.columns.num_rows(),
            )
            .map_err(|index| {
                let source = table.kept[index].expect("an empty column can be printed");
                table.column_error(
                    source,
                    "CSV cannot hold its type in this file; leave it out with --keep",
                )
            })?;
            (arrays.batch(table)?, rows)
        }
    };
    let (values, result) = work(batch)?;
    assert_eq!(values.len(), rows.len(), "each event needs one value");
    Ok((encoder.text(rows.close_with(&values))?, result))
}

fn to_arrays<T, E: From<FileError>>(
    piece: &Piece,
    fields: &[Field],
    encoder: &Encoder,
    work: impl Fn(Batch) -> Result<(Vec<f64>, T), E>,
) -> Result<(Encoded, T), E> {
    let table = &*piece.table;
    let mut builders: Vec<Builder> = fields.iter().map(Builder::new).collect();
    let batch = piece.batch(|record| {
        let mut present = builders
            .iter_mut()
            .zip(&table.kept)
            .filter_map(|(builder, source)| Some((builder, source.as_ref()?)));
        present.try_for_each(|(builder, source)| builder.push(table, record, source.column))
    })?;
    let mut columns: Vec<ArrayRef> = Vec::new();
    for ((source, field), builder) in table.kept.iter().zip(fields).zip(builders) {
        columns.push(match (source, &piece.content) {
            (None, _) => new_null_array(field.data_type(), batch.len()),
            (Some(source), Content::Arrays(arrays)) => arrays.get(table, *source)?,
            (Some(_), Content::Text(..)) => builder.finish(),
        });
    }
    let (values, result) = work(batch)?;
    columns.push(Arc::new(Float64Array::from(values)));
    Ok((encoder.arrays(columns)?, result))
}
