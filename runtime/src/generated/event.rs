//! One event or several, as a generated formula reads them.

use std::slice::from_ref;

use super::items::Items;
use crate::bits::BitSet;
use crate::events::{EventColumns, Events, VarColumn, Words};
use crate::lanes::Number;

/// An event in each lane. Formulas index its arrays with constants only.
pub struct EventLanes<
    N: Number,
    const WORDS: usize,
    const RAW: usize,
    const VARS: usize,
    const FLAGS: usize,
    const FOLDED: usize,
> {
    /// Makes numbers.
    pub token: N::Token,
    /// The words of the actual bits.
    pub actual: [N::Word; WORDS],
    /// The words of the raw bits.
    pub raw: [N::Word; RAW],
    /// The vars.
    pub vars: [N; VARS],
    /// The flags.
    pub flags: [N::Mask; FLAGS],
    /// The results of the loops over its objects, once those have run.
    pub folded: [N; FOLDED],
}

/// [`EventLanes`] of any size.
pub trait Load<N: Number> {
    /// Reads the events from `at` on.
    fn load<B: Words>(token: N::Token, events: &Events<'_, B>, at: usize) -> Self;

    /// Requests the memory that [`load`](Self::load) would read.
    fn prefetch<B: Words>(events: &Events<'_, B>, at: usize);

    /// The words of the raw bits.
    fn raw_words(&self) -> &[N::Word];

    /// Takes the actual bits as the raw bits too.
    fn simulate(&mut self);

    /// Lends `work` the first lane's event as columns, without its objects.
    fn with_columns<B: BitSet + Words, R>(&self, work: impl FnOnce(Events<'_, B>) -> R) -> R;
}

/// A generated `Event`. Blocks and their columns go by their places in the setup.
#[allow(
    unused_variables,
    reason = "the defaults are for setups without objects"
)]
pub trait OneEvent<Lanes> {
    /// Whether the setup has objects.
    const HAS_OBJECTS: bool = false;

    /// All but its objects.
    fn lanes(&self) -> Lanes;

    /// How many objects it has in a block.
    fn count(&self, block: usize) -> usize {
        0
    }

    /// A var of an object.
    fn var(&self, block: usize, object: usize, var: usize) -> f64 {
        f64::NAN
    }

    /// A flag or a matching bit of an object.
    fn flag(&self, block: usize, object: usize, flag: usize) -> bool {
        false
    }
}

impl<
    N: Number,
    const WORDS: usize,
    const RAW: usize,
    const VARS: usize,
    const FLAGS: usize,
    const FOLDED: usize,
> Load<N> for EventLanes<N, WORDS, RAW, VARS, FLAGS, FOLDED>
{
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load<B: Words>(token: N::Token, events: &Events<'_, B>, at: usize) -> Self {
        let mut lanes = Self {
            token,
            actual: [N::splat_word(token, 0); WORDS],
            raw: [N::splat_word(token, 0); RAW],
            vars: [N::splat(token, 0.0); VARS],
            flags: [N::splat_mask(token, false); FLAGS],
            folded: [N::splat(token, 0.0); FOLDED],
        };
        for word in 0..WORDS {
            lanes.actual[word] = events.load_actual::<N>(token, at, word);
        }
        for word in 0..RAW {
            lanes.raw[word] = events.load_raw::<N>(token, at, word);
        }
        for var in 0..VARS {
            lanes.vars[var] = events.load_var(token, at, var);
        }
        for flag in 0..FLAGS {
            lanes.flags[flag] = events.load_flag::<N>(token, at, flag);
        }
        lanes
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn prefetch<B: Words>(events: &Events<'_, B>, at: usize) {
        events.prefetch(at, N::LANES, RAW > 0, VARS);
    }

    #[inline(always)]
    fn raw_words(&self) -> &[N::Word] {
        &self.raw
    }

    #[inline(always)]
    fn simulate(&mut self) {
        self.raw.copy_from_slice(&self.actual[..RAW]);
    }

    fn with_columns<B: BitSet + Words, R>(&self, work: impl FnOnce(Events<'_, B>) -> R) -> R {
        let first = |number: N| {
            let mut lanes = [0.0; crate::lanes::MAX_LANES];
            number.store(&mut lanes);
            lanes[0]
        };
        let bits = |words: &[N::Word]| {
            let mut bits = B::default();
            let pairs = bits.words_mut().iter_mut().zip(words);
            pairs.for_each(|(to, &word)| *to = first(N::from_word(word)).to_bits());
            bits
        };
        let (vars, flags) = (self.vars.map(first), self.flags.map(N::any_lane));
        work(Events::new(EventColumns {
            actual: &[bits(&self.actual)],
            raw: &[bits(&self.raw)],
            stride: 1,
            vars: &vars.each_ref().map(|var| VarColumn::F64(from_ref(var))),
            flags: &flags.each_ref().map(from_ref),
            objects: &[],
        }))
    }
}

impl<
    N: Number,
    const WORDS: usize,
    const RAW: usize,
    const VARS: usize,
    const FLAGS: usize,
    const FOLDED: usize,
> EventLanes<N, WORDS, RAW, VARS, FLAGS, FOLDED>
{
    /// Whether any of these items has its raw bit.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn raw(&self, items: Items) -> N::Mask {
        N::any_bit(self.raw[items.word] & N::splat_word(self.token, items.mask))
    }

    /// Whether any of these items has its actual bit.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn actual(&self, items: Items) -> N::Mask {
        N::any_bit(self.actual[items.word] & N::splat_word(self.token, items.mask))
    }

    /// Whether any of these items has its actual bit without its raw bit.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn actual_without_raw(&self, items: Items) -> N::Mask {
        let bits = self.actual[items.word] & !self.raw[items.word];
        N::any_bit(bits & N::splat_word(self.token, items.mask))
    }

    /// Whether any of these items has its actual bit, and so has its partner. The first item goes
    /// with the first partner, and so on. All pairs are equally far apart, so one shift lines them up.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn actual_in_pairs(&self, items: Items, partners: Items) -> N::Mask {
        let (own, other) = (items.mask.trailing_zeros(), partners.mask.trailing_zeros());
        let bits = N::shift_right(self.actual[partners.word], other.saturating_sub(own));
        let bits = self.actual[items.word] & N::shift_left(bits, own.saturating_sub(other));
        N::any_bit(bits & N::splat_word(self.token, items.mask))
    }
}
