//! Cells of CSV as typed values: which type holds a column, and gathering it as that type.

use std::sync::Arc;

use arrow_array::builder::{
    BooleanBuilder, Float64Builder, Int64Builder, StringBuilder, UInt32Builder,
};
use arrow_array::{ArrayRef, LargeListArray};
use arrow_buffer::{NullBufferBuilder, OffsetBuffer};
use arrow_schema::{DataType, Field, FieldRef};
use unprescale::csv::{Cell, Record};

use super::arrays::entry_field;
use super::cells::{cell_of, entries, is_null};
use crate::error::FileError;
use crate::events::{EventFile, Source};

/// The types that can hold every cell so far.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Fit {
    integer: bool,
    number: bool,
    truth: bool,
    /// Whether cells are lists, in which case the above is about their entries. `None` while all are missing.
    is_list: Option<bool>,
}

impl Fit {
    pub const ALL: Self = Self {
        integer: true,
        number: true,
        truth: true,
        is_list: None,
    };
    const TEXT: Self = Self {
        integer: false,
        number: false,
        truth: false,
        is_list: Some(false),
    };

    /// Without `reads_lists`, a list is text.
    pub fn of(cell: Cell, reads_lists: bool) -> Self {
        let single = Self::of_single(cell);
        if !reads_lists || single != Self::TEXT {
            return single;
        }
        entries(cell).map_or(Self::TEXT, |entries| Self {
            is_list: Some(true),
            ..entries.map(Self::of_single).fold(Self::ALL, Self::and)
        })
    }

    fn of_single(cell: Cell) -> Self {
        let integer = cell.plain_integer().is_some();
        if integer || (cell.bytes().contains(&b'.') && cell.plain_number().is_some()) {
            return Self {
                integer,
                number: true,
                ..Self::TEXT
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
                ..Self::TEXT
            };
        }
        // Marks between digits are read as thousands only where a number is asked for.
        let number = cell.number().is_ok() && !text.contains([' ', '_']);
        Self {
            integer: false,
            number,
            truth: !number && cell.bit().is_ok(),
            ..Self::TEXT
        }
    }

    pub fn and(self, other: Self) -> Self {
        if self.is_list.zip(other.is_list).is_some_and(|(a, b)| a != b) {
            return Self::TEXT;
        }
        Self {
            integer: self.integer && other.integer,
            number: self.number && other.number,
            truth: self.truth && other.truth,
            is_list: self.is_list.or(other.is_list),
        }
    }

    pub fn data_type(self) -> DataType {
        let single = match self {
            Self { integer: true, .. } => DataType::Int64,
            Self { number: true, .. } => DataType::Float64,
            Self { truth: true, .. } => DataType::Boolean,
            _ => return DataType::Utf8,
        };
        match self.is_list {
            Some(true) => DataType::LargeList(entry_field(single, true)),
            _ => single,
        }
    }
}

/// Gathers one column of CSV cells as the type of its field. A `bool` says whether the field takes nulls.
pub(crate) enum Builder {
    Whole(UInt32Builder),
    Integer(Int64Builder),
    Number(Float64Builder, bool),
    Truth(BooleanBuilder, bool),
    Text(StringBuilder),
    List {
        field: FieldRef,
        lengths: Vec<usize>,
        /// `None` if a missing list is to be an empty one.
        nulls: Option<NullBufferBuilder>,
        values: Box<Self>,
    },
}

impl Builder {
    pub fn new(field: &Field) -> Self {
        match field.data_type() {
            DataType::UInt32 => Self::Whole(UInt32Builder::new()),
            DataType::Int64 => Self::Integer(Int64Builder::new()),
            DataType::Float64 => Self::Number(Float64Builder::new(), field.is_nullable()),
            DataType::Boolean => Self::Truth(BooleanBuilder::new(), field.is_nullable()),
            DataType::LargeList(entry) => Self::List {
                field: Arc::clone(entry),
                lengths: Vec::new(),
                nulls: field.is_nullable().then(|| NullBufferBuilder::new(0)),
                values: Box::new(Self::new(entry)),
            },
            _ => Self::Text(StringBuilder::new()),
        }
    }

    pub fn push(
        &mut self,
        file: &EventFile,
        record: &Record,
        source: Source,
    ) -> Result<(), FileError> {
        let cell = cell_of(file, record, source)?;
        self.try_push(cell).ok_or_else(|| {
            let cause = format!(
                "`{}` on line {} is not of the type of the first rows, which is all that a pipe shows ahead; read it from a file",
                cell.text(),
                record.line()
            );
            file.column_error(source, cause)
        })
    }

    fn try_push(&mut self, cell: Cell) -> Option<()> {
        /// `Some(None)` for a missing value.
        fn or_null<T>(cell: Cell, value: Option<T>) -> Option<Option<T>> {
            (value.is_some() || is_null(cell)).then_some(value)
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
            Self::Truth(builder, true) => builder.append_option(or_null(cell, cell.bit().ok())?),
            Self::Truth(builder, false) => {
                builder.append_value(or_null(cell, cell.bit().ok())?.unwrap_or(false))
            }
            Self::List {
                lengths,
                nulls,
                values,
                ..
            } => {
                let push = |length: usize, entry| values.try_push(entry).map(|()| length + 1);
                lengths.push(entries(cell).ok()?.try_fold(0, push)?);
                if let Some(nulls) = nulls {
                    nulls.append(!is_null(cell));
                }
            }
            Self::Text(builder) => builder.append_value(cell.text()),
        }
        Some(())
    }

    pub fn finish(self) -> ArrayRef {
        match self {
            Self::Whole(mut builder) => Arc::new(builder.finish()),
            Self::Integer(mut builder) => Arc::new(builder.finish()),
            Self::Number(mut builder, _) => Arc::new(builder.finish()),
            Self::Truth(mut builder, _) => Arc::new(builder.finish()),
            Self::List {
                field,
                lengths,
                nulls,
                values,
            } => {
                let (offsets, nulls) = (
                    OffsetBuffer::from_lengths(lengths),
                    nulls.and_then(|mut nulls| nulls.finish()),
                );
                Arc::new(LargeListArray::new(field, offsets, values.finish(), nulls))
            }
            Self::Text(mut builder) => Arc::new(builder.finish()),
        }
    }
}
