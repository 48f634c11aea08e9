//! Columns of events, in one form for every setup.
//!
//! Generated code and the interpreter both read events through [`Events`], which borrows the user's
//! columns without copying them and loads several events at once, one into each lane of a vector.

mod column;
mod copies;
mod objects;

pub use self::column::{Offsets, VarColumn};
pub use self::objects::{MOST_OBJECTS, ObjectColumns, ObjectLanes};
use crate::lanes::{Number, prefetch};

/// An entry of a column of bits.
pub trait Words: Copy + 'static {
    /// Whether an entry holds all words of an event, and not just one.
    const IS_WHOLE: bool;

    /// The entry's words.
    fn words(&self) -> &[u64];
}

impl Words for u64 {
    const IS_WHOLE: bool = false;

    #[inline(always)]
    fn words(&self) -> &[u64] {
        std::slice::from_ref(self)
    }
}

/// Whole columns, in the order of declaration.
#[derive(Clone, Copy, Debug)]
pub struct EventColumns<'a, B> {
    /// The actual bits.
    pub actual: &'a [B],
    /// The raw bits. Empty if no item is observed.
    pub raw: &'a [B],
    /// The entries of `actual` and `raw` that each event has: 1, or for `u64` its words.
    pub stride: usize,
    /// The vars.
    pub vars: &'a [VarColumn<'a>],
    /// The flags.
    pub flags: &'a [&'a [bool]],
    /// The lists of each block of objects.
    pub objects: &'a [ObjectColumns<'a>],
}

/// A range of the events in some columns.
#[derive(Clone, Copy, Debug)]
pub struct Events<'a, B> {
    pub(crate) columns: EventColumns<'a, B>,
    start: usize,
    len: usize,
}

impl<'a, B: Words> Events<'a, B> {
    /// As many events as there are actual bits.
    #[inline]
    pub fn new(columns: EventColumns<'a, B>) -> Self {
        Self {
            len: columns.actual.len() / columns.stride,
            columns,
            start: 0,
        }
    }

    /// How many events there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// `len` of the events, from `start` on.
    #[inline]
    pub fn part(&self, start: usize, len: usize) -> Self {
        debug_assert!(start + len <= self.len);
        Self {
            columns: self.columns,
            start: self.start + start,
            len,
        }
    }

    /// The same events as simulated ones, whose actual bits serve as their raw bits too.
    #[inline]
    pub fn simulated(mut self) -> Self {
        self.columns.raw = self.columns.actual;
        self
    }

    /// A word of one event's actual bits.
    #[inline]
    pub fn actual(&self, event: usize, word: usize) -> u64 {
        self.load_actual::<f64>((), event, word)
    }

    /// A word of one event's raw bits.
    #[inline]
    pub fn raw(&self, event: usize, word: usize) -> u64 {
        self.load_raw::<f64>((), event, word)
    }

    /// A word of the actual bits of the events from `at` on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load_actual<N: Number>(&self, token: N::Token, at: usize, word: usize) -> N::Word {
        self.load_bits::<N>(token, self.columns.actual, at, word)
    }

    /// A word of the raw bits of the events from `at` on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load_raw<N: Number>(&self, token: N::Token, at: usize, word: usize) -> N::Word {
        self.load_bits::<N>(token, self.columns.raw, at, word)
    }

    /// A var of the events from `at` on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load_var<N: Number>(&self, token: N::Token, at: usize, var: usize) -> N {
        self.columns.vars[var].load(token, self.start + at)
    }

    /// A flag of the events from `at` on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load_flag<N: Number>(&self, token: N::Token, at: usize, flag: usize) -> N::Mask {
        N::load_flags(token, &self.columns.flags[flag][self.start + at..])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_bits<N: Number>(&self, token: N::Token, bits: &[B], at: usize, word: usize) -> N::Word {
        let (at, stride) = (self.start + at, self.columns.stride);
        if B::IS_WHOLE {
            return N::load_words(token, &bits[at..], move |entry| entry.words()[word]);
        }
        if stride == 1 {
            return N::load_words(token, &bits[at..], |entry| entry.words()[0]);
        }
        let mut words = [0; crate::lanes::MAX_LANES];
        for (lane, entry) in words[..N::LANES].iter_mut().enumerate() {
            *entry = bits[(at + lane) * stride + word].words()[0];
        }
        N::load_words(token, &words, |&word| word)
    }

    /// Requests the bits and vars of `count` events from `at` on, which may lie past the end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn prefetch(&self, at: usize, count: usize, has_raw: bool, vars: usize) {
        let (columns, at) = (&self.columns, self.start + at);
        prefetch(columns.actual, at, count);
        if has_raw {
            prefetch(columns.raw, at, count);
        }
        for var in &columns.vars[..vars] {
            match var {
                VarColumn::F64(values) => prefetch(values, at, count),
                VarColumn::F32(values) => prefetch(values, at, count),
            }
        }
    }
}
