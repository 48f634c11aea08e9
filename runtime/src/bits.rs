//! Sets of items.

use std::fmt::{self, Debug};
use std::hash::Hash;
use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign};

use crate::schema::Schema;

/// The methods of a setup's `Bits`. They are in a trait so that no item's name can clash with one.
///
/// Items count from 0 in the order of their declaration, and item `i` is bit `i % 64` of word `i / 64`.
/// The trait is not for implementing by hand.
pub trait BitSet:
    Copy
    + Default
    + Debug
    + Eq
    + Hash
    + Send
    + Sync
    + BitOr<Output = Self>
    + BitOrAssign
    + BitAnd<Output = Self>
    + BitAndAssign
{
    #[doc(hidden)]
    fn schema() -> &'static Schema;
    #[doc(hidden)]
    fn words_mut(&mut self) -> &mut [u64];

    /// The set as words.
    fn as_words(&self) -> &[u64];

    /// The set with these words. `None` if a bit is set that is no item's.
    #[inline]
    fn from_words(words: &[u64]) -> Option<Self> {
        let items = Self::schema().items.len();
        let mut set = Self::default();
        for (index, &word) in words.iter().enumerate().filter(|&(_, &word)| word != 0) {
            if 64 * index + word.ilog2() as usize >= items {
                return None;
            }
            set.words_mut()[index] = word;
        }
        Some(set)
    }

    /// The set of the one item with this index.
    #[inline]
    fn from_index(index: usize) -> Option<Self> {
        (index < Self::schema().items.len()).then(|| {
            let mut set = Self::default();
            set.words_mut()[index / 64] = 1 << (index % 64);
            set
        })
    }

    /// The set of the one item with this name.
    fn from_name(name: &str) -> Option<Self> {
        Self::from_index(Self::schema().items.iter().position(|item| item == name)?)
    }

    /// The set of the one item whose actual bit has this column in files.
    fn from_column(column: &str) -> Option<Self> {
        let columns = &Self::schema().layout.prescales;
        Self::from_index(columns.iter().position(|item| item.column == column)?)
    }

    /// The names of the items in the set.
    fn names(self) -> impl Iterator<Item = &'static str> {
        let items = Self::schema().items.iter().enumerate();
        items
            .filter(move |(item, _)| self.as_words()[item / 64] >> (item % 64) & 1 == 1)
            .map(|(_, name)| name.as_str())
    }

    /// Whether the set has no item.
    #[inline]
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether the set has all of `items`.
    #[inline]
    fn contains(&self, items: Self) -> bool {
        *self & items == items
    }

    /// Adds `items` or takes them out.
    #[inline]
    fn set(&mut self, items: Self, value: bool) {
        for (word, items) in self.words_mut().iter_mut().zip(items.as_words()) {
            *word = *word & !items | if value { *items } else { 0 };
        }
    }
}

/// The words of the set of one item.
pub const fn item<const WORDS: usize>(index: usize) -> [u64; WORDS] {
    let mut words = [0; WORDS];
    words[index / 64] = 1 << (index % 64);
    words
}

/// Writes a set as the names of its items.
pub fn write_names(set: impl BitSet, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    write!(f, "Bits({})", Vec::from_iter(set.names()).join(" | "))
}

/// Implements the traits of a generated `struct Bits([u64; WORDS])`.
#[doc(hidden)]
#[macro_export]
macro_rules! __bit_set {
    ($bits:ident, $words:expr, $setup:ty) => {
        impl $crate::BitSet for $bits {
            #[inline]
            fn schema() -> &'static $crate::internal::Schema {
                <$setup as $crate::Setup>::schema()
            }
            #[inline]
            fn words_mut(&mut self) -> &mut [u64] {
                &mut self.0
            }
            #[inline]
            fn as_words(&self) -> &[u64] {
                &self.0
            }
        }
        impl $crate::internal::Words for $bits {
            const IS_WHOLE: bool = true;
            #[inline(always)]
            fn words(&self) -> &[u64] {
                &self.0
            }
        }
        impl ::core::default::Default for $bits {
            #[inline]
            fn default() -> Self {
                Self([0; $words])
            }
        }
        impl ::core::fmt::Debug for $bits {
            #[inline]
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                $crate::internal::write_names(*self, f)
            }
        }
        $crate::__bit_set!($bits: BitOr bitor BitOrAssign bitor_assign |=);
        $crate::__bit_set!($bits: BitAnd bitand BitAndAssign bitand_assign &=);
    };
    ($bits:ident: $op:ident $method:ident $assign:ident $assign_method:ident $symbol:tt) => {
        impl ::core::ops::$assign for $bits {
            #[inline]
            fn $assign_method(&mut self, other: Self) {
                for (word, other) in self.0.iter_mut().zip(other.0) {
                    *word $symbol other;
                }
            }
        }
        impl ::core::ops::$op for $bits {
            type Output = Self;
            #[inline]
            fn $method(mut self, other: Self) -> Self {
                self $symbol other;
                self
            }
        }
    };
}
