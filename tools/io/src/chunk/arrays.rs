//! Numbers and entries of lists from Arrow arrays, whatever types they are stored in.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{
    Array, ArrayRef, BooleanArray, GenericListArray, OffsetSizeTrait, UInt64Array,
    downcast_integer_array, new_null_array,
};
use arrow_schema::{DataType, Field, FieldRef};
use arrow_select::take::take;

/// The type of a list's entries.
pub(crate) fn entry_type(list: &DataType) -> Option<&DataType> {
    match list {
        DataType::List(entry) | DataType::LargeList(entry) | DataType::FixedSizeList(entry, _) => {
            Some(entry.data_type())
        }
        _ => None,
    }
}

/// The field of the entries of a list that we make.
pub(crate) fn entry_field(data_type: DataType, is_nullable: bool) -> FieldRef {
    Arc::new(Field::new("element", data_type, is_nullable))
}

/// Where each list starts and ends among the values. A null list is empty, whatever it spans.
fn bounds(lists: &dyn Array) -> Option<(Vec<Range<usize>>, ArrayRef)> {
    fn of<O: OffsetSizeTrait>(lists: &GenericListArray<O>) -> (Vec<Range<usize>>, ArrayRef) {
        let offsets = lists.value_offsets().array_windows();
        let ranges = offsets.map(|[start, end]| start.as_usize()..end.as_usize());
        (ranges.collect(), Arc::clone(lists.values()))
    }
    let (mut ranges, values) = match *lists.data_type() {
        DataType::List(_) => of(lists.as_list::<i32>()),
        DataType::LargeList(_) => of(lists.as_list::<i64>()),
        DataType::FixedSizeList(_, len) => {
            let range = |row| row * len as usize..(row + 1) * len as usize;
            let ranges = (0..lists.len()).map(range).collect();
            (ranges, Arc::clone(lists.as_fixed_size_list().values()))
        }
        // Writers that never saw a value cannot know that the column is one of lists.
        _ if lists.logical_null_count() == lists.len() => {
            (vec![0..0; lists.len()], new_null_array(&DataType::Null, 0))
        }
        _ => return None,
    };
    if let Some(nulls) = lists.nulls() {
        for row in (!nulls.inner()).set_indices() {
            ranges[row].end = ranges[row].start;
        }
    }
    Some((ranges, values))
}

/// One entry of each list, and null where a list is too short.
pub(super) fn entries(lists: &dyn Array, entry: usize) -> Option<ArrayRef> {
    let (ranges, values) = bounds(lists)?;
    if values.is_empty() {
        return Some(new_null_array(values.data_type(), lists.len()));
    }
    let index = |range: Range<usize>| (entry < range.len()).then(|| (range.start + entry) as u64);
    let indices: UInt64Array = ranges.into_iter().map(index).collect();
    take(&values, &indices, None).ok()
}

/// A column of any of Arrow's types of list, with no entries but its own.
pub(crate) struct Flat {
    /// Where each list starts, from 0, and where the last one ends.
    pub offsets: Vec<usize>,
    pub entries: ArrayRef,
}

impl Flat {
    /// `None` for a type that is no list.
    pub fn of(lists: &dyn Array) -> Option<Self> {
        let (ranges, values) = bounds(lists)?;
        let mut offsets = Vec::with_capacity(ranges.len() + 1);
        let mut total = 0;
        offsets.push(0);
        offsets.extend(ranges.iter().map(|range| {
            total += range.len();
            total
        }));
        let start = ranges.first().map_or(0, |range| range.start);
        let entries = if ranges.last().is_none_or(|last| last.end == start + total) {
            values.slice(start, total)
        } else {
            let indices = ranges.into_iter().flatten().map(|index| index as u64);
            take(&values, &UInt64Array::from_iter_values(indices), None).ok()?
        };
        Some(Self { offsets, entries })
    }
}

/// One bit of each whole number. `None` if the type has no such bit, or if a float may have lost it.
pub(super) fn bit_of(words: &ArrayRef, bit: u32) -> Option<BooleanArray> {
    let words = &plain(words);
    let width = 8 * words.data_type().primitive_width()? as u32;
    let exact = match words.data_type() {
        DataType::Float32 => f32::MANTISSA_DIGITS,
        DataType::Float64 => f64::MANTISSA_DIGITS,
        _ => {
            return downcast_integer_array!(
                words => (bit < width).then(|| BooleanArray::from_unary(words, |word| word >> bit & 1 == 1)),
                _ => None,
            );
        }
    };
    // pandas turns whole numbers into floats where one is missing.
    let of_float = |word: f64| match word.is_nan() {
        true => Some(None),
        false => (word.fract() == 0.0 && word.abs() < (1_u64 << exact) as f64 && bit < width)
            .then(|| Some(word as i64 >> bit & 1 == 1)),
    };
    numbers(words)?.into_iter().map(of_float).collect()
}

/// The values of any of Arrow's types of text.
pub(super) fn texts(array: &dyn Array) -> Option<Box<dyn Iterator<Item = Option<&str>> + '_>> {
    Some(match array.data_type() {
        DataType::Utf8 => Box::new(array.as_string::<i32>().iter()),
        DataType::LargeUtf8 => Box::new(array.as_string::<i64>().iter()),
        DataType::Utf8View => Box::new(array.as_string_view().iter()),
        _ => return None,
    })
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
        DataType::Decimal32(..) => decimals::<Decimal32Type>(array)?,
        DataType::Decimal64(..) => decimals::<Decimal64Type>(array)?,
        DataType::Decimal128(..) => decimals::<Decimal128Type>(array)?,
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

/// By way of their digits, which rounds correctly.
fn decimals<T: DecimalType>(array: &dyn Array) -> Option<Vec<f64>> {
    let number = |row| array.as_primitive::<T>().value_as_string(row).parse().ok();
    (0..array.len()).map(number).collect()
}
