//! Events from Arrow arrays.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{Array, ArrayRef, BooleanArray, RecordBatch};
use arrow_schema::DataType;
use unprescale::csv::{Cell, Place};
use unprescale::{TableError, TableErrorKind};

use super::arrays::{Flat, bit_of, entries, entry_type, numbers};
use crate::error::FileError;
use crate::events::{Batch, EventFile, Lists, ObjectLists, Source};

/// Consecutive rows of a file.
#[derive(Clone, Copy)]
pub(super) struct Arrays<'a> {
    pub file: &'a EventFile,
    /// The columns of the file's projection.
    pub columns: &'a RecordBatch,
    /// The rows of the file before these.
    pub skipped: u64,
}

impl<'a> Arrays<'a> {
    /// The column of `source`, or its entry.
    pub fn get(self, source: Source) -> Result<ArrayRef, FileError> {
        let place = (self.file.projection).partition_point(|&column| column < source.column);
        let array = self.columns.column(place);
        let Some(entry) = source.entry else {
            return Ok(Arc::clone(array));
        };
        entries(array, entry).ok_or_else(|| {
            let cause = format!("it is not a list, but holds {}", array.data_type());
            (self.file).column_error(Source::whole(source.column), cause)
        })
    }

    pub fn batch(self) -> Result<Batch, FileError> {
        let plan = &self.file.plan;
        let mut batch = Batch::new(&self.file.name, plan, Place::Row);
        batch.places = (1..=self.columns.num_rows() as u64)
            .map(|row| self.skipped + row)
            .collect();
        if let Some(run) = plan.run {
            batch.run = self.column(run)?.wholes()?;
        }
        if let Some(block) = plan.block {
            batch.block = self.column(block)?.wholes()?;
        }
        for (values, &source) in batch.vars.iter_mut().zip(&plan.vars) {
            *values = self.column(source)?.numbers()?;
        }
        for (values, &source) in batch.flags.iter_mut().zip(&plan.flags) {
            values.extend(self.column(source)?.bits()?.values());
        }
        for (objects, block) in batch.objects.iter_mut().zip(&plan.objects) {
            self.fill(objects, block)?;
        }
        batch.actual = self.words(&plan.actual)?;
        if plan.has_raw {
            batch.raw = self.words(&plan.raw)?;
        }
        Ok(batch)
    }

    fn words(self, sources: &[(usize, Source)]) -> Result<Vec<u64>, FileError> {
        let each = self.file.plan.words;
        let mut words = vec![0; self.columns.num_rows() * each];
        for &(item, source) in sources {
            for event in self.column(source)?.bits()?.values().set_indices() {
                words[event * each + item / 64] |= 1 << (item % 64);
            }
        }
        Ok(words)
    }

    fn fill(self, objects: &mut ObjectLists, block: &Lists<Source>) -> Result<(), FileError> {
        for (index, &source) in block.columns().enumerate() {
            let array = self.get(source)?;
            let flat = Flat::of(&array).ok_or_else(|| {
                let cause = format!("it holds {}, where objects need a list", array.data_type());
                self.file.column_error(source, cause)
            })?;
            if index == 0 {
                objects.offsets.clone_from(&flat.offsets);
            }
            if index == 0 || flat.offsets != objects.offsets {
                let pairs = flat
                    .offsets
                    .array_windows()
                    .zip(objects.offsets.array_windows());
                for (row, ([start, end], [first_start, first_end])) in pairs.enumerate() {
                    let lengths = [end - start, first_end - first_start];
                    self.file
                        .check_length(self.place(row), block, source, lengths)?;
                }
            }
            let column = Column::new(self, source, flat.entries, Some(&flat.offsets))?;
            match index.checked_sub(block.vars.len()) {
                None => objects.vars[index] = column.numbers()?,
                Some(flag) => objects.flags[flag].extend(column.bits()?.values()),
            }
        }
        Ok(())
    }

    fn column(self, source: Source) -> Result<Column<'a>, FileError> {
        Column::new(self, source, self.get(source)?, None)
    }

    fn place(self, row: usize) -> Place {
        Place::Row(self.skipped + row as u64 + 1)
    }
}

/// The values of one source: one for each event, or one for each object.
struct Column<'a> {
    rows: Arrays<'a>,
    source: Source,
    values: ArrayRef,
    /// Where each event's objects start.
    offsets: Option<&'a [usize]>,
}

impl<'a> Column<'a> {
    fn new(
        rows: Arrays<'a>,
        source: Source,
        mut values: ArrayRef,
        offsets: Option<&'a [usize]>,
    ) -> Result<Self, FileError> {
        if let Some(bit) = source.bit
            && *values.data_type() != DataType::Null
        {
            let cause = || {
                format!(
                    "it holds {}, not whole numbers with a bit {bit}",
                    values.data_type()
                )
            };
            values = Arc::new(
                bit_of(&values, bit).ok_or_else(|| rows.file.column_error(source, cause()))?,
            );
        }
        Ok(Self {
            rows,
            source,
            values,
            offsets,
        })
    }

    fn numbers(&self) -> Result<Vec<f64>, FileError> {
        numbers(&self.values).ok_or_else(|| {
            let (file, stored) = (self.rows.file, self.values.data_type());
            let name = self.source.name(&file.header);
            let cause = match (entry_type(stored), self.offsets) {
                (_, Some(_)) => format!("its lists hold {stored}, not numbers"),
                (Some(_), None) => format!(
                    "it holds lists; name one entry, as in `{name}[0]`, or declare it in `objects`"
                ),
                (None, None) => format!("it holds {stored}, not numbers"),
            };
            file.column_error(self.source, cause)
        })
    }

    fn wholes(&self) -> Result<Vec<u32>, FileError> {
        if let Some(wholes) = self.values.as_primitive_opt::<UInt32Type>()
            && wholes.null_count() == 0
        {
            return Ok(wholes.values().to_vec());
        }
        let numbers = self.checked(
            |number| Cell::whole_of(number).is_ok(),
            TableErrorKind::NotAWholeNumber,
        )?;
        Ok(numbers.iter().map(|&number| number as u32).collect())
    }

    fn bits(&self) -> Result<BooleanArray, FileError> {
        if let Some(bits) = self.values.as_boolean_opt()
            && bits.null_count() == 0
        {
            return Ok(bits.clone());
        }
        let is_bit = |number: f64| {
            number == 0.0 || number == 1.0 || (number.is_nan() && self.source.is_false_if_missing)
        };
        let numbers = self.checked(is_bit, TableErrorKind::NotABit)?;
        Ok(Vec::from_iter(numbers.iter().map(|&number| number == 1.0)).into())
    }

    /// The numbers, if all are `good`.
    fn checked(
        &self,
        good: impl Fn(f64) -> bool,
        kind: TableErrorKind,
    ) -> Result<Vec<f64>, FileError> {
        let numbers = self.numbers()?;
        let Some(bad) = numbers.iter().position(|&number| !good(number)) else {
            return Ok(numbers);
        };
        let kind = if numbers[bad].is_nan() {
            TableErrorKind::EmptyCell
        } else {
            kind
        };
        let row = (self.offsets).map_or(bad, |offsets| {
            offsets.partition_point(|&start| start <= bad) - 1
        });
        let file = self.rows.file;
        let error = TableError::new(&file.name, kind).at(self.rows.place(row));
        Err((error
            .in_column(&self.source.name(&file.header))
            .with_value(numbers[bad]))
        .into())
    }
}
