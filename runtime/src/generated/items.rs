//! Items by name, so that generated code holds no bare masks of bits.

use std::ops::BitOr;

use crate::schema::Fault;

/// One item, or several whose bits are in the same word. In a formula it is a constant, and costs
/// nothing once that is optimised.
#[derive(Clone, Copy, Debug)]
pub struct Items {
    pub(super) word: usize,
    pub(super) mask: u64,
}

impl Items {
    /// The item at this place in the setup.
    pub const fn at(index: usize) -> Self {
        Self {
            word: index / 64,
            mask: 1 << (index % 64),
        }
    }

    /// The place of the first item.
    #[inline(always)]
    pub const fn index(self) -> usize {
        64 * self.word + self.mask.trailing_zeros() as usize
    }

    /// The words of a set.
    pub const fn words<const WORDS: usize>(mut items: &[Self]) -> [u64; WORDS] {
        let mut words = [0; WORDS];
        while let [first, rest @ ..] = items {
            words[first.word] |= first.mask;
            items = rest;
        }
        words
    }

    /// The fault that one of these items, all of one word, has its actual bit without its raw bit.
    pub const fn missing_raw(mut items: &[Self]) -> Fault<&'static str> {
        let (mut word, mut mask) = (0, 0);
        while let [first, rest @ ..] = items {
            (word, mask, items) = (first.word, mask | first.mask, rest);
        }
        Fault::MissingRaw(word, mask)
    }
}

impl BitOr for Items {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self {
            word: self.word,
            mask: self.mask | other.mask,
        }
    }
}
