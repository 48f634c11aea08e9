//! Columns as plain vectors, for code that makes or takes them and does not know Arrow.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{
    Array, ArrayRef, BooleanArray, LargeListArray, LargeStringArray, PrimitiveArray,
};
use arrow_buffer::OffsetBuffer;
use arrow_schema::DataType;

use super::arrays::{Flat, entry_field, entry_type, numbers, plain, texts};

/// Declares both enums, and the conversions that are the same for every type of number.
macro_rules! kinds {
    ($($name:ident($number:ty, $arrow:ty),)*) => {
        /// The type of a column.
        #[derive(Debug, Clone, PartialEq, Eq)]
        #[allow(missing_docs)]
        pub enum Kind {
            Bool,
            $($name,)*
            Text,
            /// A list in each event.
            List(Box<Kind>),
        }

        /// The values of a column of each [`Kind`].
        #[derive(Debug, Clone, PartialEq)]
        #[allow(missing_docs)]
        pub enum Values {
            Bool(Vec<bool>),
            $($name(Vec<$number>),)*
            Text(Vec<String>),
            /// Event `i` has the entries from `offsets[i]` up to `offsets[i + 1]`.
            List { offsets: Vec<i64>, entries: Box<Values> },
        }

        impl Kind {
            pub(crate) fn data_type(&self) -> DataType {
                match self {
                    Self::Bool => DataType::Boolean,
                    $(Self::$name => <$arrow>::DATA_TYPE,)*
                    Self::Text => DataType::LargeUtf8,
                    Self::List(entry) => DataType::LargeList(entry_field(entry.data_type(), false)),
                }
            }

            /// The kind that holds values of this type, if any does.
            pub(crate) fn of(data_type: &DataType) -> Option<Self> {
                Some(match data_type {
                    DataType::Boolean => Self::Bool,
                    $(own if *own == <$arrow>::DATA_TYPE => Self::$name,)*
                    DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => Self::Text,
                    DataType::Dictionary(_, values) => Self::of(values)?,
                    _ => Self::List(Box::new(Self::of(entry_type(data_type)?)?)),
                })
            }
        }

        impl Values {
            /// Fails with the cause if offsets do not fit their entries.
            pub(crate) fn into_array(self) -> Result<ArrayRef, &'static str> {
                Ok(match self {
                    Self::Bool(values) => Arc::new(BooleanArray::from(values)),
                    $(Self::$name(values) => Arc::new(PrimitiveArray::<$arrow>::from(values)),)*
                    Self::Text(values) => Arc::new(LargeStringArray::from(values)),
                    Self::List { offsets, entries } => lists(offsets, entries.into_array()?)?,
                })
            }

            /// An empty cell becomes NaN, an empty list or empty text. `None` if there is one among
            /// bits or integers, or if no kind holds the array.
            pub(crate) fn of(array: &ArrayRef) -> Option<Self> {
                let array = &plain(array);
                let has_nulls = array.null_count() > 0;
                Some(match Kind::of(array.data_type())? {
                    Kind::List(_) => {
                        let lists = Flat::of(array)?;
                        Self::List {
                            offsets: lists.offsets.iter().map(|&offset| offset as i64).collect(),
                            entries: Box::new(Self::of(&lists.entries)?),
                        }
                    }
                    Kind::Text => Self::Text(texts(array)?.map(|text| text.unwrap_or("").to_owned()).collect()),
                    Kind::F64 if has_nulls => Self::F64(numbers(array)?),
                    Kind::F32 if has_nulls => Self::F32(numbers(array)?.iter().map(|&number| number as f32).collect()),
                    _ if has_nulls => return None,
                    Kind::Bool => Self::Bool(array.as_boolean().values().iter().collect()),
                    $(Kind::$name => Self::$name(array.as_primitive::<$arrow>().values().to_vec()),)*
                })
            }
        }
    };
}

kinds! {
    I8(i8, Int8Type),
    I16(i16, Int16Type),
    I32(i32, Int32Type),
    I64(i64, Int64Type),
    U8(u8, UInt8Type),
    U16(u16, UInt16Type),
    U32(u32, UInt32Type),
    U64(u64, UInt64Type),
    F32(f32, Float32Type),
    F64(f64, Float64Type),
}

fn lists(offsets: Vec<i64>, entries: ArrayRef) -> Result<ArrayRef, &'static str> {
    match offsets[..] {
        [] => return Err("its lists have no offsets"),
        _ if !offsets.is_sorted() => return Err("the offsets of its lists decrease"),
        [first, ..] if first < 0 => return Err("the offsets of its lists are negative"),
        [.., last] if last as usize > entries.len() => {
            return Err("the offsets of its lists run past their entries");
        }
        _ => {}
    }
    let field = entry_field(entries.data_type().clone(), false);
    let offsets = OffsetBuffer::new(offsets.into());
    Ok(Arc::new(LargeListArray::new(field, offsets, entries, None)))
}
