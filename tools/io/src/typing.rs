//! Types for the columns of a Parquet output. Those of CSV columns follow from their cells.

use std::iter;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::builder::{
    BooleanBuilder, Float64Builder, Int64Builder, StringBuilder, UInt32Builder,
};
use arrow_schema::{DataType, Field};
use unprescale::csv::{Cell, Record};
use unprescale_compiler::setup::list_entry;

use super::columns::Column;
use super::event_file::{Content, EventFile, Piece};
use super::inputs::{Input, Jobs};
use super::open::Opened;
use super::{FileError, Inputs, Kind};
use unprescale_engine::parallel::in_order;

/// The types that can hold every cell so far.
#[derive(Clone, Copy)]
struct Fit {
    integer: bool,
    number: bool,
    truth: bool,
}

impl Fit {
    const ALL: Self = Self {
        integer: true,
        number: true,
        truth: true,
    };

    fn of(cell: Cell) -> Self {
        let integer = cell.plain_integer().is_some();
        if integer || (cell.bytes().contains(&b'.') && cell.plain_number().is_some()) {
            return Self {
                integer,
                number: true,
                truth: false,
            };
        }
        if cell.is_missing() {
            return Self::ALL;
        }
        let text = cell.text();
        let digits = text.trim_start_matches(['-', '+']);
        if digits.bytes().all(|byte| byte.is_ascii_digit()) {
            // `007`, or more digits than a number keeps, is a label.
            let whole = text
                .parse::<i64>()
                .ok()
                .filter(|_| digits == "0" || !digits.starts_with('0'));
            let number =
                whole.is_some_and(|whole| whole.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS);
            return Self {
                integer: whole.is_some(),
                number,
                truth: false,
            };
        }
        // Marks between digits are read as thousands only where a number is asked for.
        let number = cell.number().is_ok() && !text.contains([' ', '_']);
        Self {
            integer: false,
            number,
            truth: !number && cell.bit().is_ok(),
        }
    }

    fn and(self, other: Self) -> Self {
        Self {
            integer: self.integer && other.integer,
            number: self.number && other.number,
            truth: self.truth && other.truth,
        }
    }

    fn data_type(self) -> DataType {
        match self {
            Self { integer: true, .. } => DataType::Int64,
            Self { number: true, .. } => DataType::Float64,
            Self { truth: true, .. } => DataType::Boolean,
            _ => DataType::Utf8,
        }
    }
}

/// The fields of these columns. If CSV has some that the selection does not read, this takes a pass over it.
pub(crate) fn fields(inputs: &Inputs, columns: &[Column]) -> Result<Vec<Field>, FileError> {
    let is_open = |column: &&Column| column.in_csv.is_some() && column.kind.is_none();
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
                    .kind
                    .map(Kind::data_type)
                    .or_else(|| fits.next().map(Fit::data_type))?,
            ))
        });
        let is_entry_flag = column.kind == Some(Kind::Bit) && list_entry(&column.name).is_some();
        let may_be_empty = column.kind.is_none() || is_entry_flag;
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
                for (fit, source) in fits.iter_mut().zip(&piece.table.kept) {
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
    in_order(
        inputs.threads,
        inputs.each_file(|file| preview(inputs, file, names)),
        work,
        merge,
    )?;
    Ok(all)
}

/// All pieces of a regular file, and of a pipe what has been read with its header.
fn preview<'a>(
    inputs: &'a Inputs,
    file: &Input,
    names: &[&str],
) -> Result<Jobs<'a, Piece>, FileError> {
    let Some(pipe) = &file.pipe else {
        return inputs.pieces_of(file, names);
    };
    match pipe.lock().as_deref() {
        Ok(Some(opened @ Opened::Csv(reader))) => {
            let table = Arc::new(EventFile::new(opened, &inputs.selection, names)?);
            let content = Content::Text(Arc::new(reader.format().clone()), reader.peek());
            Ok(Box::new(iter::once(Ok(Piece { table, content }))))
        }
        _ => Ok(Box::new(iter::empty())),
    }
}

/// Gathers one column of CSV cells as the type that [`fields`] gave it.
pub(crate) enum Builder {
    Whole(UInt32Builder),
    Integer(Int64Builder),
    Number(Float64Builder, bool),
    Truth(BooleanBuilder),
    Text(StringBuilder),
}

impl Builder {
    pub fn new(field: &Field) -> Self {
        match field.data_type() {
            DataType::UInt32 => Self::Whole(UInt32Builder::new()),
            DataType::Int64 => Self::Integer(Int64Builder::new()),
            DataType::Float64 => Self::Number(Float64Builder::new(), field.is_nullable()),
            DataType::Boolean => Self::Truth(BooleanBuilder::new()),
            _ => Self::Text(StringBuilder::new()),
        }
    }

    pub fn push(
        &mut self,
        table: &EventFile,
        record: &Record,
        column: usize,
    ) -> Result<(), FileError> {
        let cell = record.cell(column);
        self.try_push(cell).ok_or_else(|| {
            let cause = format!(
                "`{}` on line {} is not of the type of the first rows, which is all that a pipe shows ahead; read it from a file",
                cell.text(),
                record.line()
            );
            FileError::column(&table.name, &table.header.names()[column], cause)
        })
    }

    fn try_push(&mut self, cell: Cell) -> Option<()> {
        /// `Some(None)` for a missing value.
        fn or_null<T>(cell: Cell, value: Option<T>) -> Option<Option<T>> {
            (value.is_some() || cell.is_missing()).then_some(value)
        }
        match self {
            Self::Whole(builder) => builder.append_option(or_null(cell, cell.whole().ok())?),
            Self::Integer(builder) => builder.append_option(or_null(
                cell,
                cell.plain_integer().or_else(|| cell.text().parse().ok()),
            )?),
            Self::Number(builder, true) => {
                builder.append_option(or_null(cell, cell.number().ok())?)
            }
            Self::Number(builder, false) => builder.append_value(cell.number_or_nan().ok()?),
            Self::Truth(builder) => builder.append_option(or_null(cell, cell.bit().ok())?),
            Self::Text(builder) => builder.append_value(cell.text()),
        }
        Some(())
    }

    pub fn finish(self) -> ArrayRef {
        match self {
            Self::Whole(mut builder) => Arc::new(builder.finish()),
            Self::Integer(mut builder) => Arc::new(builder.finish()),
            Self::Number(mut builder, _) => Arc::new(builder.finish()),
            Self::Truth(mut builder) => Arc::new(builder.finish()),
            Self::Text(mut builder) => Arc::new(builder.finish()),
        }
    }
}
