//! Cells of CSV as typed values: which type holds a column, and gathering it as that type.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::builder::{
    BooleanBuilder, Float64Builder, Int64Builder, StringBuilder, UInt32Builder,
};
use arrow_schema::{DataType, Field};
use unprescale::csv::{Cell, Record};

use crate::error::FileError;
use crate::events::EventFile;

/// The types that can hold every cell so far.
#[derive(Clone, Copy)]
pub(crate) struct Fit {
    integer: bool,
    number: bool,
    truth: bool,
}

impl Fit {
    pub const ALL: Self = Self {
        integer: true,
        number: true,
        truth: true,
    };

    pub fn of(cell: Cell) -> Self {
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

    pub fn and(self, other: Self) -> Self {
        Self {
            integer: self.integer && other.integer,
            number: self.number && other.number,
            truth: self.truth && other.truth,
        }
    }

    pub fn data_type(self) -> DataType {
        match self {
            Self { integer: true, .. } => DataType::Int64,
            Self { number: true, .. } => DataType::Float64,
            Self { truth: true, .. } => DataType::Boolean,
            _ => DataType::Utf8,
        }
    }
}

/// Gathers one column of CSV cells as the type of its field.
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
        file: &EventFile,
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
            FileError::column(&file.name, &file.header.names()[column], cause)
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
