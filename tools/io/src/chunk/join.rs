//! One type for a column that several files store in different ways.
//!
//! Libraries differ in how they spell the same thing: a list may have 32-bit or 64-bit offsets, its
//! entries may be called `item` or `element`, and text may be stored plainly or as categories.
//! [`join`] finds a type that holds both spellings, and [`conform`] brings an array into it. Types of
//! numbers are never joined, since that could change values.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, FixedSizeListArray, GenericListArray, LargeStringArray, OffsetSizeTrait,
    StructArray, new_null_array,
};
use arrow_buffer::OffsetBuffer;
use arrow_schema::DataType::{self, *};
use arrow_schema::{Field, FieldRef};

use super::arrays::{Flat, plain, texts};

/// The field with 32-bit keys for all its categories. pandas stores up to 127 categories with keys
/// of 8 bits, which cannot count those of two files, or even of two row groups.
pub(crate) fn widen(field: &Field) -> Field {
    map_leaves(field, &|leaf| match leaf {
        Dictionary(_, values) => Dictionary(Box::new(Int32), values.clone()),
        other => other.clone(),
    })
}

/// The field with `change` applied to its type, or to those inside its lists and structs.
pub(crate) fn map_leaves(field: &Field, change: &dyn Fn(&DataType) -> DataType) -> Field {
    let inner = |field: &FieldRef| Arc::new(map_leaves(field, change));
    field.clone().with_data_type(match field.data_type() {
        List(entry) => List(inner(entry)),
        LargeList(entry) => LargeList(inner(entry)),
        FixedSizeList(entry, len) => FixedSizeList(inner(entry), *len),
        Struct(fields) => Struct(fields.iter().map(inner).collect()),
        leaf => change(leaf),
    })
}

/// A field that holds the values of both, under the name of `a`. It has the metadata that they agree on.
pub(crate) fn join(a: &Field, b: &Field) -> Option<Field> {
    let mut joined = a
        .clone()
        .with_data_type(join_types(a.data_type(), b.data_type())?);
    joined.set_nullable(a.is_nullable() || b.is_nullable());
    (joined.metadata_mut()).retain(|key, value| b.metadata().get(key) == Some(value));
    let is_ordered = [a, b]
        .iter()
        .all(|field| field.dict_is_ordered() == Some(true));
    Some(joined.with_dict_is_ordered(is_ordered && a.metadata() == b.metadata()))
}

fn join_types(a: &DataType, b: &DataType) -> Option<DataType> {
    let inner = |a: &FieldRef, b: &FieldRef| join(a, b).map(Arc::new);
    Some(match (a, b) {
        (Null, other) | (other, Null) => widen(&Field::new("", other.clone(), true))
            .data_type()
            .clone(),
        (Dictionary(_, a), Dictionary(_, b)) => {
            Dictionary(Box::new(Int32), Box::new(join_types(a, b)?))
        }
        (Dictionary(_, values), other) | (other, Dictionary(_, values)) => {
            join_types(values, other)?
        }
        (List(a), List(b)) => List(inner(a, b)?),
        (FixedSizeList(a, len), FixedSizeList(b, other)) if len == other => {
            FixedSizeList(inner(a, b)?, *len)
        }
        (
            List(a) | LargeList(a) | FixedSizeList(a, _),
            List(b) | LargeList(b) | FixedSizeList(b, _),
        ) => LargeList(inner(a, b)?),
        (Struct(a), Struct(b))
            if a.iter()
                .map(|field| field.name())
                .eq(b.iter().map(|field| field.name())) =>
        {
            Struct(
                a.iter()
                    .zip(b)
                    .map(|(a, b)| inner(a, b))
                    .collect::<Option<_>>()?,
            )
        }
        _ if a == b => a.clone(),
        (Utf8 | LargeUtf8 | Utf8View, Utf8 | LargeUtf8 | Utf8View) => LargeUtf8,
        _ => return None,
    })
}

/// The same values as a type that their own was joined into. `None` for any other type.
pub(super) fn conform(array: &ArrayRef, to: &DataType) -> Option<ArrayRef> {
    fn lists<O: OffsetSizeTrait>(array: &ArrayRef, entry: &FieldRef) -> Option<ArrayRef> {
        let flat = Flat::of(array)?;
        let offsets = OffsetBuffer::from_lengths(
            flat.offsets.array_windows().map(|[start, end]| end - start),
        );
        let entries = conform(&flat.entries, entry.data_type())?;
        let lists = GenericListArray::<O>::try_new(
            Arc::clone(entry),
            offsets,
            entries,
            array.nulls().cloned(),
        );
        Some(Arc::new(lists.ok()?))
    }
    let nulls = array.nulls().cloned();
    Some(match (array.data_type(), to) {
        (own, _) if own == to => Arc::clone(array),
        (Null, _) => new_null_array(to, array.len()),
        (Dictionary(..), Dictionary(_, values)) => {
            let categories = array.as_any_dictionary();
            categories.with_values(conform(categories.values(), values)?)
        }
        (Dictionary(..), _) => conform(
            &Some(plain(array)).filter(|plain| plain.data_type() != array.data_type())?,
            to,
        )?,
        (_, LargeUtf8) => Arc::new(LargeStringArray::from_iter(texts(array)?)),
        (_, List(entry)) => lists::<i32>(array, entry)?,
        (_, LargeList(entry)) => lists::<i64>(array, entry)?,
        (FixedSizeList(..), FixedSizeList(entry, len)) => {
            let entries = conform(array.as_fixed_size_list().values(), entry.data_type())?;
            Arc::new(FixedSizeListArray::try_new(Arc::clone(entry), *len, entries, nulls).ok()?)
        }
        (Struct(_), Struct(fields)) => {
            let columns = array.as_struct().columns().iter().zip(fields);
            let columns = columns.map(|(column, field)| conform(column, field.data_type()));
            Arc::new(
                StructArray::try_new(fields.clone(), columns.collect::<Option<_>>()?, nulls)
                    .ok()?,
            )
        }
        _ => return None,
    })
}
