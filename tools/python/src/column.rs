//! One column of events: a value for each, or a list for each.
//!
//! Lists come as offsets and flat values that other libraries have made, so nothing about them is taken on
//! trust. Every fault is reported with its column and its event.

use std::fmt::Display;
use std::ops::Range;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyTuple;
use unprescale::csv::Header;
use unprescale::internal::MOST_OBJECTS;
use unprescale::{TableError, VarColumn};
use unprescale_engine::weigh::Location;
use unprescale_io::Source;

use crate::error::table_error;
use crate::values::{Borrowed, Fault, Values};

/// Keeps a column's arrays borrowed.
pub struct Arrays<'py> {
    offsets: Option<PyReadonlyArray1<'py, i64>>,
    values: Borrowed<'py>,
}

impl<'py> Arrays<'py> {
    /// Takes a flat array, or a pair of offsets and flat values.
    pub fn new(column: &Bound<'py, PyAny>) -> PyResult<Self> {
        let (offsets, values) = match column.cast::<PyTuple>() {
            Ok(pair) => (Some(pair.get_item(0)?.extract()?), pair.get_item(1)?),
            Err(_) => (None, column.clone()),
        };
        let values = Borrowed::new(&values)?;
        Ok(Self { offsets, values })
    }

    pub fn column<'a>(&'a self, header: &'a Header, source: Source) -> PyResult<Column<'a>> {
        let offsets = self.offsets.as_ref().map(|offsets| offsets.as_slice());
        Ok(Column {
            header,
            source,
            start: 0,
            offsets: offsets.transpose()?,
            values: self.values.values()?,
        })
    }
}

/// Consecutive events of one column.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    header: &'a Header,
    source: Source,
    /// The index of the first event among all.
    start: usize,
    /// In a [part](Self::part), `values` begins at the first of these.
    offsets: Option<&'a [i64]>,
    values: Values<'a>,
}

impl<'a> Column<'a> {
    pub fn name(self) -> String {
        self.source.name(self.header)
    }

    /// The number of events.
    pub fn len(self) -> usize {
        (self.offsets).map_or(self.values.len(), |offsets| offsets.len().saturating_sub(1))
    }

    /// Some events of a whole column, with their offsets checked.
    pub fn part(self, events: Range<usize>) -> PyResult<Self> {
        let mut part = Self {
            start: events.start,
            ..self
        };
        let Some(offsets) = self.offsets else {
            part.values = self.values.slice(events);
            return Ok(part);
        };
        let (offsets, len) = (&offsets[events.start..=events.end], self.values.len());
        for (event, &[start, end]) in offsets.array_windows().enumerate() {
            if start < 0 || end < start || end > len as i64 {
                let cause = format!("its offsets, {start} and {end}, are no range of {len} values");
                return Err(part.error_at(event, cause));
            }
            if end - start > MOST_OBJECTS as i64 {
                let count = end - start;
                let cause = format!("it has {count} objects, and the limit is {MOST_OBJECTS}");
                return Err(part.error_at(event, cause));
            }
        }
        part.offsets = Some(offsets);
        part.values = (self.values).slice(offsets[0] as usize..offsets[events.len()] as usize);
        Ok(part)
    }

    /// Where each event's values start in a part, from 0, and where the last event's end.
    pub fn starts(self) -> impl Iterator<Item = usize> {
        let offsets = self.offsets.unwrap_or_default();
        offsets.iter().map(|offset| (offset - offsets[0]) as usize)
    }

    /// Checks that each list is as long as that of the block's `first` column.
    pub fn check_lengths(self, first: Self) -> PyResult<()> {
        let lengths = |column: Self| {
            let pairs = column.offsets.unwrap_or_default().array_windows();
            pairs.map(|[start, end]| end - start)
        };
        let mut pairs = lengths(self).zip(lengths(first)).enumerate();
        let Some((event, (own, other))) = pairs.find(|(_, (own, other))| own != other) else {
            return Ok(());
        };
        let name = first.name();
        let cause = format!("its list has the length {own}, and that of `{name}` has {other}");
        Err(self.error_at(event, cause))
    }

    pub fn numbers(self, scratch: &'a mut Vec<f64>) -> VarColumn<'a> {
        self.values.numbers(scratch)
    }

    pub fn wholes(self, scratch: &'a mut Vec<u32>) -> PyResult<&'a [u32]> {
        (self.values.wholes(scratch)).map_err(|fault| self.error(fault))
    }

    pub fn bits(self, scratch: &'a mut Vec<u8>) -> PyResult<&'a [u8]> {
        (self.values.bits(self.source.is_false_if_missing, scratch))
            .map_err(|fault| self.error(fault))
    }

    fn error(self, (index, kind): Fault) -> PyErr {
        let event = match self.offsets {
            Some(_) => self.starts().take_while(|&start| start <= index).count() - 1,
            None => index,
        };
        let error = TableError::new(&Location::Index(self.start + event).to_string(), kind);
        table_error((error.in_column(&self.name())).with_value(self.values.get(index)))
    }

    fn error_at(self, event: usize, cause: impl Display) -> PyErr {
        let event = Location::Index(self.start + event);
        table_error(format!("{event}, column `{}`: {cause}", self.name()))
    }
}
