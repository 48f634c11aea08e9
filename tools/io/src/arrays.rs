//! Events from the decoded columns of a Parquet file, whatever types they are stored in.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{
    Array, ArrayRef, BooleanArray, GenericListArray, OffsetSizeTrait, RecordBatch, UInt64Array,
    downcast_integer_array, new_null_array,
};
use arrow_schema::DataType;
use arrow_select::take::take;
use unprescale::csv::{Cell, Place};
use unprescale::{TableError, TableErrorKind};

use super::event_file::EventFile;
use super::selection::Source;
use super::{Batch, FileError};

/// Consecutive rows of a Parquet file.
pub(crate) struct Arrays {
    /// The columns of the table's projection.
    pub columns: RecordBatch,
    /// The rows of the file before these.
    pub skipped: u64,
}

impl Arrays {
    pub fn get(&self, table: &EventFile, source: Source) -> Result<ArrayRef, FileError> {
        let array = self.columns.column(
            table
                .projection
                .partition_point(|&column| column < source.column),
        );
        let Some(entry) = source.entry else {
            return Ok(Arc::clone(array));
        };
        entries(array, entry)
            .ok_or_else(|| table.column_error(Source::whole(source.column), "it is not a list"))
    }

    pub fn batch(&self, table: &EventFile) -> Result<Batch, FileError> {
        let plan = &table.plan;
        let mut batch = Batch::new(&table.name, plan, Place::Row);
        batch.places =
            (self.skipped + 1..self.skipped + 1 + self.columns.num_rows() as u64).collect();
        batch.run = plan
            .run
            .map_or(Ok(Vec::new()), |source| self.wholes(table, source))?;
        batch.block = plan
            .block
            .map_or(Ok(Vec::new()), |source| self.wholes(table, source))?;
        batch.vars = plan
            .vars
            .iter()
            .map(|&source| self.numbers(table, source))
            .collect::<Result<_, _>>()?;
        let flags = |&source| Ok(self.bits(table, source)?.values().iter().collect());
        batch.flags = plan
            .flags
            .iter()
            .map(flags)
            .collect::<Result<_, FileError>>()?;
        batch.actual = self.words(table, &plan.actual)?;
        if !plan.raw.is_empty() {
            batch.raw = self.words(table, &plan.raw)?;
        }
        Ok(batch)
    }

    fn numbers(&self, table: &EventFile, source: Source) -> Result<Vec<f64>, FileError> {
        let array = self.get(table, source)?;
        numbers(&array).ok_or_else(|| {
            let name = source.name(&table.header);
            match entry_type(array.data_type()) {
                Some(_) => table.column_error(
                    source,
                    format!("it holds lists; name one entry, as in `{name}[0]`"),
                ),
                None => table.column_error(
                    source,
                    format!("it holds {}, not numbers", array.data_type()),
                ),
            }
        })
    }

    fn wholes(&self, table: &EventFile, source: Source) -> Result<Vec<u32>, FileError> {
        let array = self.get(table, source)?;
        if let Some(wholes) = array
            .as_primitive_opt::<UInt32Type>()
            .filter(|_| array.null_count() == 0)
        {
            return Ok(wholes.values().to_vec());
        }
        let numbers = self.numbers(table, source)?;
        self.check(
            table,
            source,
            &numbers,
            |number| Cell::whole_of(number).is_ok(),
            TableErrorKind::NotAWholeNumber,
        )?;
        Ok(numbers.iter().map(|&number| number as u32).collect())
    }

    fn bits(&self, table: &EventFile, source: Source) -> Result<BooleanArray, FileError> {
        if let Some(bits) = self
            .get(table, source)?
            .as_boolean_opt()
            .filter(|bits| bits.null_count() == 0)
        {
            return Ok(bits.clone());
        }
        let numbers = self.numbers(table, source)?;
        let is_bit = |number: f64| {
            number == 0.0 || number == 1.0 || (number.is_nan() && source.is_false_if_missing)
        };
        self.check(table, source, &numbers, is_bit, TableErrorKind::NotABit)?;
        Ok(numbers
            .iter()
            .map(|&number| number == 1.0)
            .collect::<Vec<_>>()
            .into())
    }

    fn words(&self, table: &EventFile, sources: &[(usize, Source)]) -> Result<Vec<u64>, FileError> {
        let each = table.plan.words;
        let mut words = vec![0; self.columns.num_rows() * each];
        for &(item, source) in sources {
            for event in self.bits(table, source)?.values().set_indices() {
                words[event * each + item / 64] |= 1 << (item % 64);
            }
        }
        Ok(words)
    }

    fn check(
        &self,
        table: &EventFile,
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
        let error =
            TableError::new(&table.name, kind).at(Place::Row(self.skipped + row as u64 + 1));
        Err(error
            .in_column(&source.name(&table.header))
            .with_value(numbers[row]))
    }
}

/// The type of a list's entries.
pub(crate) fn entry_type(list: &DataType) -> Option<&DataType> {
    match list {
        DataType::List(entry) | DataType::LargeList(entry) | DataType::FixedSizeList(entry, _) => {
            Some(entry.data_type())
        }
        _ => None,
    }
}

/// One entry of each list, and null where a list is too short.
fn entries(array: &dyn Array, entry: usize) -> Option<ArrayRef> {
    fn of_lists<O: OffsetSizeTrait>(lists: &GenericListArray<O>, entry: usize) -> Option<ArrayRef> {
        let bounds = lists
            .value_offsets()
            .array_windows()
            .map(|[start, end]| (start.as_usize(), (*end - *start).as_usize()));
        pick(lists, lists.values(), bounds, entry)
    }
    fn pick(
        lists: &dyn Array,
        values: &dyn Array,
        bounds: impl Iterator<Item = (usize, usize)>,
        entry: usize,
    ) -> Option<ArrayRef> {
        if values.is_empty() {
            return Some(new_null_array(values.data_type(), lists.len()));
        }
        let nulls = lists.nulls();
        let index = |(row, (start, len))| {
            (entry < len && nulls.is_none_or(|nulls| nulls.is_valid(row)))
                .then(|| (start + entry) as u64)
        };
        take(
            values,
            &bounds.enumerate().map(index).collect::<UInt64Array>(),
            None,
        )
        .ok()
    }
    match array.data_type() {
        DataType::List(_) => of_lists(array.as_list::<i32>(), entry),
        DataType::LargeList(_) => of_lists(array.as_list::<i64>(), entry),
        &DataType::FixedSizeList(_, len) => {
            let bounds = (0..array.len()).map(|row| (row * len as usize, len as usize));
            pick(array, array.as_fixed_size_list().values(), bounds, entry)
        }
        _ => None,
    }
}

/// The values of a dictionary, as pandas stores a category; any other array as it is.
pub(crate) fn plain(array: &ArrayRef) -> ArrayRef {
    let values = array
        .as_any_dictionary_opt()
        .and_then(|dictionary| take(dictionary.values(), dictionary.keys(), None).ok());
    values.unwrap_or_else(|| Arc::clone(array))
}

/// The values as numbers, with NaN for null. `None` for a type that is no number.
#[allow(
    clippy::unnecessary_cast,
    reason = "the macro casts every integer type alike"
)]
pub(crate) fn numbers(array: &ArrayRef) -> Option<Vec<f64>> {
    let array = &plain(array);
    let mut numbers: Vec<f64> = downcast_integer_array!(
        array => array.values().iter().map(|&value| value as f64).collect(),
        DataType::Float64 => array.as_primitive::<Float64Type>().values().to_vec(),
        DataType::Float32 => array.as_primitive::<Float32Type>().values().iter().map(|&value| value.into()).collect(),
        DataType::Float16 => array.as_primitive::<Float16Type>().values().iter().map(|&value| value.into()).collect(),
        DataType::Boolean => array.as_boolean().values().iter().map(f64::from).collect(),
        DataType::Decimal128(..) => {
            let decimals = array.as_primitive::<Decimal128Type>();
            (0..array.len()).map(|row| decimals.value_as_string(row).parse().ok()).collect::<Option<_>>()?
        }
        DataType::Null => vec![f64::NAN; array.len()],
        _ => return None,
    );
    if let Some(nulls) = array.nulls() {
        (!nulls.inner())
            .set_indices()
            .for_each(|row| numbers[row] = f64::NAN);
    }
    Some(numbers)
}
