//! Borrowed columns of numbers, in the types that files and array libraries hold them in.

use crate::lanes::Number;

/// The column of a `var`. Make it with `.into()` from a slice, array or vector of `f64` or `f32`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum VarColumn<'a> {
    /// Numbers as they are.
    F64(&'a [f64]),
    /// Numbers that are widened exactly as they are read.
    F32(&'a [f32]),
}

/// Where each event's objects are in flat columns: those of event `i` are the entries from
/// `offsets[i]` up to `offsets[i + 1]`. So there is one offset more than there are events. The first
/// need not be 0.
///
/// Make it with `.into()` from a slice, array or vector of integers.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Offsets<'a> {
    /// As in Arrow's `List`.
    I32(&'a [i32]),
    /// As in Arrow's `LargeList`, and usually in awkward.
    I64(&'a [i64]),
    /// As in awkward's `ListOffsetArrayU32`.
    U32(&'a [u32]),
    /// As in ROOT's RNTuple.
    U64(&'a [u64]),
    /// As Rust counts.
    Usize(&'a [usize]),
}

macro_rules! column_from {
    ($column:ident: $($variant:ident $number:ty),*) => {$(
        impl<'a> From<&'a [$number]> for $column<'a> {
            fn from(values: &'a [$number]) -> Self {
                Self::$variant(values)
            }
        }

        impl<'a> From<&'a Vec<$number>> for $column<'a> {
            fn from(values: &'a Vec<$number>) -> Self {
                Self::$variant(values)
            }
        }

        impl<'a, const N: usize> From<&'a [$number; N]> for $column<'a> {
            fn from(values: &'a [$number; N]) -> Self {
                Self::$variant(values)
            }
        }
    )*};
}
column_from!(VarColumn: F64 f64, F32 f32);
column_from!(Offsets: I32 i32, I64 i64, U32 u32, U64 u64, Usize usize);

/// Evaluates an expression on the slice in some offsets, whatever its type.
macro_rules! on_offsets {
    ($offsets:expr, |$values:ident| $result:expr) => {
        match $offsets {
            Offsets::I32($values) => $result,
            Offsets::I64($values) => $result,
            Offsets::U32($values) => $result,
            Offsets::U64($values) => $result,
            Offsets::Usize($values) => $result,
        }
    };
}

impl VarColumn<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::F64(values) => values.len(),
            Self::F32(values) => values.len(),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn load<N: Number>(&self, token: N::Token, at: usize) -> N {
        match self {
            Self::F64(values) => N::load(token, &values[at..]),
            Self::F32(values) => N::load_f32(token, &values[at..]),
        }
    }

    /// Copies the entries at `places`. A place past the end gives NaN.
    #[inline]
    pub(crate) fn pick(&self, places: &[usize], picked: &mut [f64]) {
        let pairs = picked.iter_mut().zip(places);
        match self {
            Self::F64(values) => {
                pairs.for_each(|(to, &at)| *to = values.get(at).copied().unwrap_or(f64::NAN));
            }
            Self::F32(values) => {
                pairs.for_each(|(to, &at)| *to = values.get(at).map_or(f64::NAN, |&x| x.into()));
            }
        }
    }
}

#[allow(clippy::unnecessary_cast, reason = "one text serves every type")]
impl Offsets<'_> {
    pub(crate) fn len(&self) -> usize {
        on_offsets!(self, |values| values.len())
    }

    /// An offset as it was given.
    pub(crate) fn given(&self, at: usize) -> i128 {
        on_offsets!(self, |values| values[at] as i128)
    }

    /// Copies offsets that have been checked, from the one at `start` on.
    #[inline(always)]
    pub(crate) fn read(&self, start: usize, offsets: &mut [usize]) {
        on_offsets!(self, |values| {
            let values = &values[start..start + offsets.len()];
            for (to, &from) in offsets.iter_mut().zip(values) {
                *to = from as usize;
            }
        })
    }

    /// Whether none is negative, and each is from 0 to `step` above the one before. `step + 1` is
    /// a power of two. The loop has no branch, so that it runs on vectors.
    pub(crate) fn rise_by_at_most(&self, step: usize) -> bool {
        on_offsets!(self, |values| {
            let (mut steps, mut bits) = (0, 0);
            for (&low, &high) in values.iter().zip(values.get(1..).unwrap_or_default()) {
                steps |= (high as u64).wrapping_sub(low as u64);
                bits |= high as u64 | low as u64;
            }
            steps <= step as u64 && bits >> 63 == 0
        })
    }
}
