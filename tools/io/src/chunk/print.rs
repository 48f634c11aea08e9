//! Rows as plain CSV: UTF-8, commas, decimal points, and numbers that read back exactly.

use std::io::Write;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{
    Array, ArrayRef, downcast_integer_array, downcast_temporal_array, new_empty_array,
};
use arrow_schema::DataType;
use unprescale::csv::{Cell, Chunk, Decimal, Format, Record, guarded};

use super::arrays::{Flat, numbers, plain};
use super::cells::cell_of;
use crate::error::FileError;
use crate::events::{EventFile, Source};

/// Rows of CSV whose last cells are still to come. Each cell is followed by a comma.
#[derive(Default)]
pub(crate) struct OpenRows {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl OpenRows {
    /// `None` where a column is empty. Fails with the index of a column that CSV cannot hold.
    pub fn of_arrays(arrays: &[Option<ArrayRef>], rows: usize) -> Result<Self, usize> {
        let arrays: Vec<_> = arrays
            .iter()
            .map(|array| array.as_ref().map(plain))
            .collect();
        let mut printers = Vec::new();
        for (index, array) in arrays.iter().enumerate() {
            printers.push(
                array
                    .as_ref()
                    .map(|array| {
                        Ok::<_, usize>((
                            array.nulls(),
                            printer(array)
                                .or_else(|| list_printer(array))
                                .ok_or(index)?,
                        ))
                    })
                    .transpose()?,
            );
        }
        let mut open = Self::default();
        for row in 0..rows {
            for printer in &printers {
                if let Some((nulls, print)) = printer
                    && nulls.is_none_or(|nulls| nulls.is_valid(row))
                {
                    print(row, &mut open.text);
                }
                open.text.push(b',');
            }
            open.ends.push(open.text.len());
        }
        Ok(open)
    }

    /// Ends each row with its number from each of these columns, of which there is at least one.
    pub fn close_with(&self, columns: &[Vec<f64>]) -> Vec<u8> {
        let mut text = Vec::with_capacity(self.text.len() + 20 * columns.len() * self.ends.len());
        let (last, others) = columns.split_last().expect("a column is added");
        let mut start = 0;
        for (row, (&end, &number)) in self.ends.iter().zip(last).enumerate() {
            text.extend_from_slice(&self.text[start..end]);
            for column in others {
                print_number(column[row], &mut text);
                text.push(b',');
            }
            print_number(number, &mut text);
            text.push(b'\n');
            start = end;
        }
        text
    }

    /// Ends each row, of at least one cell, as it is.
    pub fn close(mut self) -> Vec<u8> {
        self.ends.iter().for_each(|end| self.text[end - 1] = b'\n');
        self.text
    }
}

/// A stretch of a row of the output.
#[derive(Clone, Copy)]
enum Span {
    /// The file lacks the column.
    Empty,
    /// These columns, both included, are plain CSV already.
    Plain(usize, usize),
    /// A run or a block, in which `1.000` is a thousand among decimal commas.
    Whole(usize),
    Cell(Source),
}

/// Copies the kept cells of the rows of one chunk.
pub(crate) struct Copier<'a> {
    file: &'a EventFile,
    spans: Vec<Span>,
    pub rows: OpenRows,
}

impl<'a> Copier<'a> {
    pub fn new(format: &Format, chunk: &Chunk, file: &'a EventFile) -> Self {
        let special =
            |byte: u8| (byte == b'"') | (byte == b' ') | (byte == b'\t') | !byte.is_ascii();
        let plain = format.delimiter() == b','
            && format.has_only_points()
            && !chunk
                .bytes()
                .iter()
                .fold(false, |any, &byte| any | special(byte));
        // A cell that starts with `#` needs quotes once it comes first.
        let moves_first = matches!(file.kept.first(), Some(Some(source)) if source.column > 0);
        let plain = plain && !(moves_first && chunk.bytes().contains(&b'#'));
        let mut spans = Vec::new();
        for &source in &file.kept {
            let span = match (source, spans.last_mut()) {
                (None, _) => Span::Empty,
                (Some(source), _) if !source.is_whole() => Span::Cell(source),
                (Some(source), Some(Span::Plain(_, last))) if source.column == *last + 1 => {
                    *last += 1;
                    continue;
                }
                (Some(source), _) if plain => Span::Plain(source.column, source.column),
                (Some(Source { column, .. }), _)
                    if [file.plan.run, file.plan.block].contains(&source) =>
                {
                    Span::Whole(column)
                }
                (Some(source), _) => Span::Cell(source),
            };
            spans.push(span);
        }
        let rows = OpenRows {
            text: Vec::with_capacity(chunk.bytes().len() + 1),
            ends: Vec::new(),
        };
        Self { file, spans, rows }
    }

    #[inline]
    pub fn push(&mut self, record: &Record) -> Result<(), FileError> {
        let text = &mut self.rows.text;
        for span in &self.spans {
            match *span {
                Span::Empty => {}
                Span::Plain(first, last) => text.extend_from_slice(record.span(first, last)),
                Span::Whole(column) => match record.cell(column).whole() {
                    Ok(whole) => {
                        text.extend_from_slice(itoa::Buffer::new().format(whole).as_bytes())
                    }
                    Err(_) => print_cell(record.cell(column), text),
                },
                Span::Cell(source) => print_cell(cell_of(self.file, record, source)?, text),
            }
            text.push(b',');
        }
        self.rows.ends.push(text.len());
        Ok(())
    }
}

fn print_cell(cell: Cell, out: &mut Vec<u8>) {
    let text = cell.text();
    match (cell.decimal() != Decimal::Point && text.contains(',')).then(|| cell.number()) {
        Some(Ok(number)) => print_number(number, out),
        _ => print_text(&text, out),
    }
}

/// A name of the user's as one cell of CSV that we compose: quoted if need be, and never a formula
/// to a spreadsheet. Our readers find a column under such a heading.
pub fn text_cell(text: &str) -> String {
    let (text, mut cell) = (guarded(text), Vec::new());
    // A spreadsheet that splits at semicolons or tabs would start a cell after one.
    match text.contains([';', '\t']) {
        true => print_quoted(&text, &mut cell),
        false => print_text(&text, &mut cell),
    }
    String::from_utf8(cell).expect("it is made of text")
}

pub(crate) fn print_text(text: &str, out: &mut Vec<u8>) {
    if text.contains([',', '"', '\n', '\r', '#']) || text.trim() != text {
        print_quoted(text, out);
    } else {
        out.extend_from_slice(text.as_bytes());
    }
}

fn print_quoted(text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
    out.push(b'"');
}

#[inline]
fn print_number(number: f64, out: &mut Vec<u8>) {
    out.extend_from_slice(zmij::Buffer::new().format(number).as_bytes());
}

/// Whether values of this type fit in a cell.
pub(crate) fn can_print(data_type: &DataType) -> bool {
    printer(&plain(&new_empty_array(data_type))).is_some()
}

/// Whether they are lists that fit in a cell: those of numbers or of bits.
pub(crate) fn can_print_lists(data_type: &DataType) -> bool {
    list_printer(&new_empty_array(data_type)).is_some()
}

fn list_printer(array: &ArrayRef) -> Option<Printer<'static>> {
    let Flat { offsets, entries } = Flat::of(array)?;
    let entries = plain(&entries);
    let kind = entries.data_type();
    if !(kind.is_numeric() || matches!(kind, DataType::Boolean | DataType::Null)) {
        return None;
    }
    // All entries, each with the separator after it.
    let (print, nulls) = (printer(&entries)?, entries.logical_nulls());
    let (mut text, mut starts) = (Vec::new(), vec![0]);
    for entry in 0..entries.len() {
        match nulls.as_ref().is_none_or(|nulls| nulls.is_valid(entry)) {
            true => print(entry, &mut text),
            false => text.extend_from_slice(b"null"),
        }
        text.extend_from_slice(b", ");
        starts.push(text.len());
    }
    Some(Box::new(move |row, out| {
        let list = &text[starts[offsets[row]]..starts[offsets[row + 1]]];
        let quote: &[u8] = if offsets[row + 1] - offsets[row] > 1 {
            b"\""
        } else {
            b""
        };
        for part in [
            quote,
            b"[",
            list.strip_suffix(b", ").unwrap_or(list),
            b"]",
            quote,
        ] {
            out.extend_from_slice(part);
        }
    }))
}

/// Prints the value of a row that is not null.
type Printer<'a> = Box<dyn Fn(usize, &mut Vec<u8>) + 'a>;

fn printer(array: &ArrayRef) -> Option<Printer<'_>> {
    fn boxed<'a>(print: impl Fn(usize, &mut Vec<u8>) + 'a) -> Printer<'a> {
        Box::new(print)
    }
    Some(downcast_integer_array!(
        array => boxed(|row, out| out.extend_from_slice(itoa::Buffer::new().format(array.value(row)).as_bytes())),
        DataType::Boolean => {
            let bits = array.as_boolean();
            boxed(|row, out| out.push(b'0' + u8::from(bits.value(row))))
        }
        // A short float gets all the digits of its exact value, or it would read back as another f64.
        DataType::Float16 | DataType::Float32 | DataType::Float64 => {
            let numbers = numbers(array)?;
            boxed(move |row, out| print_number(numbers[row], out))
        }
        DataType::Decimal32(..) => boxed(|row, out| print_text(&array.as_primitive::<Decimal32Type>().value_as_string(row), out)),
        DataType::Decimal64(..) => boxed(|row, out| print_text(&array.as_primitive::<Decimal64Type>().value_as_string(row), out)),
        DataType::Decimal128(..) => boxed(|row, out| print_text(&array.as_primitive::<Decimal128Type>().value_as_string(row), out)),
        DataType::Utf8 => boxed(|row, out| print_text(array.as_string::<i32>().value(row), out)),
        DataType::LargeUtf8 => boxed(|row, out| print_text(array.as_string::<i64>().value(row), out)),
        DataType::Utf8View => boxed(|row, out| print_text(array.as_string_view().value(row), out)),
        DataType::Null => boxed(|_, _| {}),
        data_type => {
            let is_date = matches!(data_type, DataType::Date32 | DataType::Date64);
            let zone = if matches!(data_type, DataType::Timestamp(_, Some(_))) { "Z" } else { "" };
            downcast_temporal_array!(
                array => boxed(move |row, out| {
                    // Writing to a vector cannot fail.
                    _ = match (array.value_as_datetime(row), array.value_as_time(row)) {
                        (Some(moment), _) if is_date => write!(out, "{}", moment.date()),
                        (Some(moment), _) => write!(out, "{moment:?}{zone}"),
                        (None, Some(time)) => write!(out, "{time}"),
                        (None, None) => write!(out, "{}", array.value(row)),
                    };
                }),
                _ => return None,
            )
        }
    ))
}
