//! Events from Arrow arrays.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::UInt32Type;
use arrow_array::{Array, ArrayRef, BooleanArray, RecordBatch};
use unprescale::csv::{Cell, Place};
use unprescale::{TableError, TableErrorKind};

use super::arrays::{entries, entry_type, numbers};
use crate::error::FileError;
use crate::events::{Batch, EventFile, Source};

/// Consecutive rows of a file.
pub(super) struct Arrays<'a> {
    /// The columns of the file's projection.
    pub columns: &'a RecordBatch,
    /// The rows of the file before these.
    pub skipped: u64,
}

impl Arrays<'_> {
    pub fn get(&self, file: &EventFile, source: Source) -> Result<ArrayRef, FileError> {
        let array = self.columns.column(
            file.projection
                .partition_point(|&column| column < source.column),
        );
        let Some(entry) = source.entry else {
            return Ok(Arc::clone(array));
        };
        entries(array, entry)
            .ok_or_else(|| file.column_error(Source::whole(source.column), "it is not a list"))
    }

    pub fn batch(&self, file: &EventFile) -> Result<Batch, FileError> {
        let plan = &file.plan;
        let mut batch = Batch::new(&file.name, plan, Place::Row);
        batch.places =
            (self.skipped + 1..self.skipped + 1 + self.columns.num_rows() as u64).collect();
        batch.run = plan
            .run
            .map_or(Ok(Vec::new()), |source| self.wholes(file, source))?;
        batch.block = plan
            .block
            .map_or(Ok(Vec::new()), |source| self.wholes(file, source))?;
        batch.vars = plan
            .vars
            .iter()
            .map(|&source| self.numbers(file, source))
            .collect::<Result<_, _>>()?;
        let flags = |&source| Ok(self.bits(file, source)?.values().iter().collect());
        batch.flags = plan
            .flags
            .iter()
            .map(flags)
            .collect::<Result<_, FileError>>()?;
        batch.actual = self.words(file, &plan.actual)?;
        if !plan.raw.is_empty() {
            batch.raw = self.words(file, &plan.raw)?;
        }
        Ok(batch)
    }

    fn numbers(&self, file: &EventFile, source: Source) -> Result<Vec<f64>, FileError> {
        let array = self.get(file, source)?;
        numbers(&array).ok_or_else(|| {
            let name = source.name(&file.header);
            match entry_type(array.data_type()) {
                Some(_) => file.column_error(
                    source,
                    format!("it holds lists; name one entry, as in `{name}[0]`"),
                ),
                None => file.column_error(
                    source,
                    format!("it holds {}, not numbers", array.data_type()),
                ),
            }
        })
    }

    fn wholes(&self, file: &EventFile, source: Source) -> Result<Vec<u32>, FileError> {
        let array = self.get(file, source)?;
        if let Some(wholes) = array
            .as_primitive_opt::<UInt32Type>()
            .filter(|_| array.null_count() == 0)
        {
            return Ok(wholes.values().to_vec());
        }
        let numbers = self.numbers(file, source)?;
        self.check(
            file,
            source,
            &numbers,
            |number| Cell::whole_of(number).is_ok(),
            TableErrorKind::NotAWholeNumber,
        )?;
        Ok(numbers.iter().map(|&number| number as u32).collect())
    }

    fn bits(&self, file: &EventFile, source: Source) -> Result<BooleanArray, FileError> {
        if let Some(bits) = self
            .get(file, source)?
            .as_boolean_opt()
            .filter(|bits| bits.null_count() == 0)
        {
            return Ok(bits.clone());
        }
        let numbers = self.numbers(file, source)?;
        let is_bit = |number: f64| {
            number == 0.0 || number == 1.0 || (number.is_nan() && source.is_false_if_missing)
        };
        self.check(file, source, &numbers, is_bit, TableErrorKind::NotABit)?;
        Ok(numbers
            .iter()
            .map(|&number| number == 1.0)
            .collect::<Vec<_>>()
            .into())
    }

    fn words(&self, file: &EventFile, sources: &[(usize, Source)]) -> Result<Vec<u64>, FileError> {
        let each = file.plan.words;
        let mut words = vec![0; self.columns.num_rows() * each];
        for &(item, source) in sources {
            for event in self.bits(file, source)?.values().set_indices() {
                words[event * each + item / 64] |= 1 << (item % 64);
            }
        }
        Ok(words)
    }

    fn check(
        &self,
        file: &EventFile,
        source: Source,
        numbers: &[f64],
        good: impl Fn(f64) -> bool,
        kind: TableErrorKind,
    ) -> Result<(), TableError> {
        let Some(row) = numbers.iter().position(|&number| !good(number)) else {
            return Ok(());
        };
        let kind = if numbers[row].is_nan() {
            TableErrorKind::EmptyCell
        } else {
            kind
        };
        let error = TableError::new(&file.name, kind).at(Place::Row(self.skipped + row as u64 + 1));
        Err(error
            .in_column(&source.name(&file.header))
            .with_value(numbers[row]))
    }
}
