//! One event or several, as a generated formula reads them.

use crate::events::{Events, Words};
use crate::lanes::Number;

/// An event in each lane. Formulas index its arrays with constants only.
pub struct EventLanes<
    N: Number,
    const WORDS: usize,
    const RAW: usize,
    const VARS: usize,
    const FLAGS: usize,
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
}

/// [`EventLanes`] of any size.
pub trait Load<N: Number> {
    /// Reads the events from `at` on.
    fn load<B: Words>(token: N::Token, events: &Events<'_, B>, at: usize) -> Self;

    /// Requests the memory that [`load`](Self::load) would read.
    fn prefetch<B: Words>(events: &Events<'_, B>, at: usize);

    /// The words of the raw bits.
    fn raw_words(&self) -> &[N::Word];
}

impl<N: Number, const WORDS: usize, const RAW: usize, const VARS: usize, const FLAGS: usize> Load<N>
    for EventLanes<N, WORDS, RAW, VARS, FLAGS>
{
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load<B: Words>(token: N::Token, events: &Events<'_, B>, at: usize) -> Self {
        let mut lanes = Self {
            token,
            actual: [N::splat_word(token, 0); WORDS],
            raw: [N::splat_word(token, 0); RAW],
            vars: [N::splat(token, 0.0); VARS],
            flags: [N::splat_mask(token, false); FLAGS],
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
}

impl<N: Number, const WORDS: usize, const RAW: usize, const VARS: usize, const FLAGS: usize>
    EventLanes<N, WORDS, RAW, VARS, FLAGS>
{
    /// The same number in every lane.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn number(&self, value: f64) -> N {
        N::splat(self.token, value)
    }

    /// The same answer in every lane.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn truth(&self, value: bool) -> N::Mask {
        N::splat_mask(self.token, value)
    }

    /// Whether to compute what matters only where the mask holds. A vector always does: nearly
    /// always some lane needs it, and a branch would keep the work on several from overlapping.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn needs(&self, mask: N::Mask) -> bool {
        N::LANES > 1 || N::any_lane(mask)
    }

    /// Stands for a value that does not matter.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn unused(&self) -> N {
        self.number(0.0)
    }

    /// Whether a word has any of these items.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn any(&self, word: N::Word, items: u64) -> N::Mask {
        N::any_bit(word & N::splat_word(self.token, items))
    }
}
