//! Events from the rows of CSV.

use unprescale::csv::{Cell, Place, Record};
use unprescale::{TableError, TableErrorKind};

use super::cells::{bit_of, cell_of, entries, entry_of, is_null};
use crate::error::FileError;
use crate::events::{Batch, EventFile, Lists, ObjectLists, Source};

/// A row of a file.
#[derive(Clone, Copy)]
struct Row<'a> {
    file: &'a EventFile,
    record: &'a Record<'a>,
}

impl Batch {
    /// Adds the event of a row.
    #[inline]
    pub(super) fn push(&mut self, file: &EventFile, record: &Record) -> Result<(), FileError> {
        let (plan, row) = (&file.plan, Row { file, record });
        self.places.push(record.line());
        if let Some(run) = plan.run {
            self.run.push(row.read(run, Cell::whole)?);
        }
        if let Some(block) = plan.block {
            self.block.push(row.read(block, Cell::whole)?);
        }
        for (values, &source) in self.vars.iter_mut().zip(&plan.vars) {
            values.push(row.read(source, Cell::number_or_nan)?);
        }
        for (values, &source) in self.flags.iter_mut().zip(&plan.flags) {
            values.push(match source.is_false_if_missing {
                true => row.read(source, bit_or_false)?,
                false => row.read(source, Cell::bit)?,
            });
        }
        for (objects, block) in self.objects.iter_mut().zip(&plan.objects) {
            row.push_objects(objects, block)?;
        }
        if plan.has_raw {
            row.push_bits(&mut self.raw, &plan.raw)?;
        }
        row.push_bits(&mut self.actual, &plan.actual)
    }
}

#[inline]
fn bit_or_false(cell: Cell) -> Result<bool, TableErrorKind> {
    (cell.bit()).or_else(|fault| if is_null(cell) { Ok(false) } else { Err(fault) })
}

impl<'a> Row<'a> {
    #[inline]
    fn read<T>(
        self,
        source: Source,
        parse: impl FnOnce(Cell<'a>) -> Result<T, TableErrorKind>,
    ) -> Result<T, FileError> {
        let cell = cell_of(self.file, self.record, source)?;
        parse(cell).map_err(|kind| self.bad_cell(source, cell, kind))
    }

    #[inline]
    fn push_bits(self, words: &mut Vec<u64>, sources: &[(usize, Source)]) -> Result<(), FileError> {
        let start = words.len();
        words.extend((0..self.file.plan.words).map(|_| 0));
        let words = &mut words[start..];
        for (item, source) in sources {
            let bit = match self.record.cell(source.column).plain_bit() {
                Some(bit) if source.is_whole() => bit,
                _ => self.read(*source, Cell::bit)?,
            };
            words[item / 64] |= u64::from(bit) << (item % 64);
        }
        Ok(())
    }

    fn push_objects(
        self,
        objects: &mut ObjectLists,
        block: &Lists<Source>,
    ) -> Result<(), FileError> {
        let mut first = None;
        let mut check = |source, length| {
            let lengths = [length, *first.get_or_insert(length)];
            self.file.check_length(self.place(), block, source, lengths)
        };
        for (values, &source) in objects.vars.iter_mut().zip(&block.vars) {
            check(source, self.push_list(values, source, Cell::number_or_nan)?)?;
        }
        for (values, &source) in objects.flags.iter_mut().zip(&block.flags) {
            check(source, self.push_list(values, source, bit_or_false)?)?;
        }
        let start = objects.offsets[objects.offsets.len() - 1];
        objects.offsets.push(start + first.unwrap_or(0));
        Ok(())
    }

    /// Gives the length of the list.
    #[inline]
    fn push_list<T>(
        self,
        values: &mut Vec<T>,
        source: Source,
        parse: impl Fn(Cell<'a>) -> Result<T, TableErrorKind>,
    ) -> Result<usize, FileError> {
        let (before, bad_shape) = (values.len(), |cause| self.bad_shape(source, cause));
        let list = entry_of(self.record.cell(source.column), source.entry);
        for entry in list.and_then(entries).map_err(bad_shape)? {
            let entry = bit_of(entry, source.bit).map_err(bad_shape)?;
            values.push(parse(entry).map_err(|kind| self.bad_cell(source, entry, kind))?);
        }
        Ok(values.len() - before)
    }

    fn place(self) -> Place {
        Place::Line(self.record.line())
    }

    #[cold]
    fn bad_shape(self, source: Source, cause: String) -> FileError {
        self.file.cell_error(self.place(), source, cause)
    }

    #[cold]
    fn bad_cell(self, source: Source, cell: Cell, kind: TableErrorKind) -> FileError {
        let error = TableError::new(&self.file.name, kind).at(self.place());
        (error
            .in_column(&source.name(&self.file.header))
            .with_value(cell.text()))
        .into()
    }
}
