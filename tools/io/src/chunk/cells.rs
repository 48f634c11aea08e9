//! The parts of a cell of CSV: the entries of a list, and the bits of a whole number.
//!
//! A list is `[44.1, 23]`, as JSON and Python write it, or `[44.1 23.]`, as NumPy does. Its entries
//! are spelt as cells are, but always with a decimal point, since commas set them apart.

use unprescale::csv::{Cell, Decimal, Place, Record};

use crate::error::FileError;
use crate::events::{EventFile, Source};

/// The entries of a list. A missing value is an empty list. Fails with the cause.
pub(super) fn entries(cell: Cell<'_>) -> Result<impl Iterator<Item = Cell<'_>>, String> {
    let fault = |cause: &str| Err(format!("{} {cause}", cell.quoted()));
    let text = match cell.bytes().trim_ascii() {
        [b'"', text @ .., b'"'] => text.trim_ascii(),
        text => text,
    };
    let inner = match text {
        [b'[', inner @ .., b']'] => inner.trim_ascii(),
        _ if is_null(cell) => &[],
        _ => return fault("is not a list such as [44.1, 23]"),
    };
    let has_commas = inner.contains(&b',');
    let is_ambiguous = if has_commas {
        let is_decimal =
            |&[a, mark, b]: &[u8; 3]| a.is_ascii_digit() && mark == b',' && b.is_ascii_digit();
        inner.ends_with(b",")
            || (cell.decimal() == Decimal::Comma
                && !inner.contains(&b'.')
                && inner.array_windows().any(is_decimal))
    } else {
        // The space of `[1 024]` may set off thousands. NumPy pads whole numbers to one width.
        inner.contains(&b' ')
            && !text.starts_with(b"[ ")
            && Cell::new(inner, Decimal::Point).number().is_ok()
    };
    if is_ambiguous {
        return fault(
            "is ambiguous; write a list as [44.1, 23], with a comma and a space between entries",
        );
    }
    let parts = inner.split(move |&byte| {
        if has_commas {
            byte == b','
        } else {
            byte.is_ascii_whitespace()
        }
    });
    let parts = parts.filter(move |part| has_commas || !part.is_empty());
    Ok(parts.map(|part| Cell::new(part.trim_ascii(), Decimal::Point)))
}

/// Whether a cell is missing or NaN, which is what pandas writes for missing.
pub(super) fn is_null(cell: Cell) -> bool {
    cell.number_or_nan().is_ok_and(f64::is_nan)
}

/// The entry and the bit that `source` names, as a cell. It is empty where a list is too short.
#[inline(always)]
pub(crate) fn cell_of<'a>(
    file: &EventFile,
    record: &Record<'a>,
    source: Source,
) -> Result<Cell<'a>, FileError> {
    match source.is_whole() {
        true => Ok(record.cell(source.column)),
        false => part_of(file, record, source),
    }
}

fn part_of<'a>(
    file: &EventFile,
    record: &Record<'a>,
    source: Source,
) -> Result<Cell<'a>, FileError> {
    let cell = record.cell(source.column);
    let part = entry_of(cell, source.entry).and_then(|entry| bit_of(entry, source.bit));
    part.map_err(|cause| file.cell_error(Place::Line(record.line()), source, cause))
}

#[inline]
pub(super) fn entry_of(cell: Cell<'_>, entry: Option<usize>) -> Result<Cell<'_>, String> {
    match entry {
        None => Ok(cell),
        Some(entry) => Ok(entries(cell)?
            .nth(entry)
            .unwrap_or(Cell::new(b"", Decimal::Point))),
    }
}

/// A negative number has the bits of its two's complement, as a signed word does.
#[inline]
pub(super) fn bit_of(cell: Cell<'_>, bit: Option<u32>) -> Result<Cell<'_>, String> {
    let Some(bit) = bit else { return Ok(cell) };
    if is_null(cell) {
        return Ok(Cell::new(b"", Decimal::Point));
    }
    let text = cell.text();
    let word = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => i128::from_str_radix(digits, 16).ok(),
        // A number with an exponent may have been rounded, which changes its low bits.
        None => match text.strip_suffix(".0") {
            Some(digits) => (digits.parse().ok())
                .filter(|word: &i128| word.unsigned_abs() < 1 << f64::MANTISSA_DIGITS),
            None => text.parse().ok(),
        },
    };
    match word.and_then(|word| word.checked_shr(bit)) {
        Some(word) if bit < u64::BITS => Ok(Cell::new(
            if word & 1 == 1 { b"1" } else { b"0" },
            Decimal::Point,
        )),
        _ => Err(format!(
            "{} is not a whole number in full digits with a bit {bit}",
            cell.quoted()
        )),
    }
}
