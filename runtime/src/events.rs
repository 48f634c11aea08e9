//! Columns of events, in one form for every setup.

use crate::lanes::{Number, prefetch};

/// The column of a `var`. Make it with `.into()` from a slice, array or vector of `f64` or `f32`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum VarColumn<'a> {
    /// Numbers as they are.
    F64(&'a [f64]),
    /// Numbers that are widened exactly as they are read.
    F32(&'a [f32]),
}

macro_rules! var_column_from {
    ($($variant:ident $number:ty),*) => {$(
        impl<'a> From<&'a [$number]> for VarColumn<'a> {
            fn from(values: &'a [$number]) -> Self {
                Self::$variant(values)
            }
        }

        impl<'a> From<&'a Vec<$number>> for VarColumn<'a> {
            fn from(values: &'a Vec<$number>) -> Self {
                Self::$variant(values)
            }
        }

        impl<'a, const N: usize> From<&'a [$number; N]> for VarColumn<'a> {
            fn from(values: &'a [$number; N]) -> Self {
                Self::$variant(values)
            }
        }
    )*};
}
var_column_from!(F64 f64, F32 f32);

impl VarColumn<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::F64(values) => values.len(),
            Self::F32(values) => values.len(),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load<N: Number>(&self, token: N::Token, at: usize) -> N {
        match self {
            Self::F64(values) => N::load(token, &values[at..]),
            Self::F32(values) => N::load_f32(token, &values[at..]),
        }
    }
}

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
}

/// Fills columns of results for some events.
type Fill<'a, B> = dyn FnMut(Events<'_, B>, &mut [&mut [f64]]) + 'a;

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

    /// Lends `work` a copy of the events at `places`.
    pub fn gather<R>(
        &self,
        places: impl ExactSizeIterator<Item = usize> + Clone,
        work: impl FnOnce(Events<'_, B>) -> R,
    ) -> R {
        let columns = &self.columns;
        let copy_bits = |bits: &[B]| {
            let mut copy = Vec::with_capacity(places.len() * columns.stride);
            for place in places.clone().take_while(|_| !bits.is_empty()) {
                let first = (self.start + place) * columns.stride;
                match columns.stride {
                    1 => copy.push(bits[first]),
                    stride => copy.extend_from_slice(&bits[first..first + stride]),
                }
            }
            copy
        };
        let vars: Vec<Vec<f64>> = (0..columns.vars.len())
            .map(|var| {
                places
                    .clone()
                    .map(|at| self.load_var((), at, var))
                    .collect()
            })
            .collect();
        let flags: Vec<Vec<bool>> = (columns.flags.iter())
            .map(|flags| places.clone().map(|at| flags[self.start + at]).collect())
            .collect();
        work(Events::new(EventColumns {
            actual: &copy_bits(columns.actual),
            raw: &copy_bits(columns.raw),
            stride: columns.stride,
            vars: &Vec::from_iter(vars.iter().map(VarColumn::from)),
            flags: &Vec::from_iter(flags.iter().map(Vec::as_slice)),
        }))
    }

    /// Has `work` fill `outputs` for at least `least` events, by repeating the last if there are
    /// fewer. Every event then takes the vector path, and its weight does not depend on its place.
    pub fn padded(&self, least: usize, outputs: &mut [&mut [f64]], work: &mut Fill<'_, B>) {
        if self.len >= least {
            return work(*self, outputs);
        }
        let Some(last) = self.len.checked_sub(1) else {
            return;
        };
        let mut results = vec![0.0; least * outputs.len()];
        self.gather((0..least).map(|place| place.min(last)), |events| {
            work(events, &mut Vec::from_iter(results.chunks_mut(least)));
        });
        for (output, results) in outputs.iter_mut().zip(results.chunks(least)) {
            output[..self.len].copy_from_slice(&results[..self.len]);
        }
    }
}
