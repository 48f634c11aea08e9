//! The types of the columns of an output that has types. Those that come from CSV follow from their cells.

use arrow_schema::{DataType, Field};
use unprescale_compiler::setup::list_entry;
use unprescale_engine::parallel::in_order;

use crate::chunk::arrays::entry_field;
use crate::chunk::cells::cell_of;
use crate::chunk::typing::Fit;
use crate::chunk::{Content, Piece};
use crate::error::FileError;
use crate::events::Role;
use crate::input::{Column, Inputs};

/// The fields of these columns. If CSV has some that the selection does not read, this takes a pass over it.
/// Among those, lists are text unless `converts_lists`.
pub(super) fn fields(
    inputs: &Inputs,
    columns: &[Column],
    converts_lists: bool,
) -> Result<Vec<Field>, FileError> {
    let is_open = |column: &&Column| column.in_csv.is_some() && column.role.is_none();
    let open = Vec::from_iter(
        columns
            .iter()
            .filter(is_open)
            .map(|column| column.name.as_str()),
    );
    let mut fits = match open.is_empty() {
        true => Vec::new().into_iter(),
        false => survey(inputs, &open, converts_lists)?.into_iter(),
    };
    let field = |column: &Column| {
        let mut column = column.clone();
        if let Some(file) = column.in_csv.clone() {
            let parsed = match column.role {
                Some(role) => {
                    let is_entry_flag = role == Role::Bit && list_entry(&column.name).is_some();
                    Field::new(&column.name, data_type(role), is_entry_flag)
                }
                None => Field::new(
                    &column.name,
                    fits.next().expect("each is surveyed").data_type(),
                    true,
                ),
            };
            column.store(&file, &parsed);
        }
        let field = column.stored.expect("some file has the column");
        if let Some((file, data_type)) = column.rival {
            let advice = "leave it out with --keep, write CSV, or weigh the files one by one";
            let cause = format!(
                "it holds {data_type} here and {} in another file; {advice}",
                field.data_type()
            );
            return Err(FileError::column(&file, &column.name, cause));
        }
        let is_nullable = field.is_nullable() || !column.everywhere;
        Ok(field.with_nullable(is_nullable))
    };
    columns.iter().map(field).collect()
}

fn survey(inputs: &Inputs, names: &[&str], reads_lists: bool) -> Result<Vec<Fit>, FileError> {
    let work = |piece: Piece| {
        let mut fits = vec![Fit::ALL; names.len()];
        if let Content::Text(format, chunk) = &piece.content {
            let mut records = format.records(chunk);
            while let Some(record) = records.next_record()? {
                for (fit, source) in fits.iter_mut().zip(&piece.file.kept) {
                    if let Some(source) = *source {
                        *fit = fit.and(Fit::of(cell_of(&piece.file, record, source)?, reads_lists));
                    }
                }
            }
        }
        Ok(fits)
    };
    let mut all = vec![Fit::ALL; names.len()];
    let merge = |fits: Vec<Fit>| {
        all.iter_mut()
            .zip(fits)
            .for_each(|(all, fit)| *all = all.and(fit));
        Ok(())
    };
    in_order(inputs.threads, inputs.preview(names), work, merge)?;
    Ok(all)
}

fn data_type(role: Role) -> DataType {
    match role {
        Role::Whole => DataType::UInt32,
        Role::Number => DataType::Float64,
        Role::Bit => DataType::Boolean,
        Role::Numbers => DataType::LargeList(entry_field(DataType::Float64, false)),
        Role::Bits => DataType::LargeList(entry_field(DataType::Boolean, false)),
    }
}
