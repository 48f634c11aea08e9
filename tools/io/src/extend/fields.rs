//! The types of the columns of an output that has types. Those that come from CSV follow from their cells.

use arrow_schema::{DataType, Field};
use unprescale_compiler::setup::list_entry;
use unprescale_engine::parallel::in_order;

use crate::chunk::typing::Fit;
use crate::chunk::{Content, Piece};
use crate::error::FileError;
use crate::events::Role;
use crate::input::{Column, Inputs};

/// The fields of these columns. If CSV has some that the selection does not read, this takes a pass over it.
pub(super) fn fields(inputs: &Inputs, columns: &[Column]) -> Result<Vec<Field>, FileError> {
    let is_open = |column: &&Column| column.in_csv.is_some() && column.role.is_none();
    let open: Vec<&str> = columns
        .iter()
        .filter(is_open)
        .map(|column| column.name.as_str())
        .collect();
    let mut fits = if open.is_empty() {
        Vec::new()
    } else {
        survey(inputs, &open)?
    }
    .into_iter();
    let field = |column: &Column| {
        let parsed = column.in_csv.clone().and_then(|file| {
            Some((
                file,
                column
                    .role
                    .map(data_type)
                    .or_else(|| fits.next().map(Fit::data_type))?,
            ))
        });
        let is_entry_flag = column.role == Some(Role::Bit) && list_entry(&column.name).is_some();
        let may_be_empty = column.role.is_none() || is_entry_flag;
        let nullable = !column.everywhere || (parsed.is_some() && may_be_empty);
        let stored = column.stored.clone();
        let field = stored.unwrap_or_else(|| {
            Field::new(
                &column.name,
                parsed.clone().map_or(DataType::Null, |parsed| parsed.1),
                false,
            )
        });
        match column
            .rival
            .clone()
            .or(parsed)
            .filter(|(_, data_type)| data_type != field.data_type())
        {
            None => Ok(field.clone().with_nullable(nullable || field.is_nullable())),
            Some((file, data_type)) => {
                let advice = "leave it out with --keep, write CSV, or weigh the files one by one";
                let cause = format!(
                    "it holds {data_type} here and {} in another file; {advice}",
                    field.data_type()
                );
                Err(FileError::column(&file, &column.name, cause))
            }
        }
    };
    columns.iter().map(field).collect()
}

fn survey(inputs: &Inputs, names: &[&str]) -> Result<Vec<Fit>, FileError> {
    let work = |piece: Piece| {
        let mut fits = vec![Fit::ALL; names.len()];
        if let Content::Text(format, chunk) = &piece.content {
            let mut records = format.records(chunk);
            while let Some(record) = records.next_record()? {
                for (fit, source) in fits.iter_mut().zip(&piece.file.kept) {
                    *fit =
                        source.map_or(*fit, |source| fit.and(Fit::of(record.cell(source.column))));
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
    }
}
