//! One event at a time.

use std::hint::select_unpredictable;

use super::Number;

impl Number for f64 {
    type Token = ();
    type Mask = bool;
    type Word = u64;

    const LANES: usize = 1;
    const WIDTH: usize = 1;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn token(self) {}

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vectorize<R>((): (), work: impl FnOnce() -> R) -> R {
        work()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat((): (), x: f64) -> Self {
        x
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat_mask((): (), set: bool) -> bool {
        set
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat_word((): (), word: u64) -> u64 {
        word
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load((): (), values: &[f64]) -> Self {
        values[0]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_f32((): (), values: &[f32]) -> Self {
        f64::from(values[0])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_flags((): (), flags: &[bool]) -> bool {
        flags[0]
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_words<T>((): (), items: &[T], word: impl Fn(&T) -> u64 + Copy) -> u64 {
        word(&items[0])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, out: &mut [f64]) {
        out[0] = self;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn any_bit(word: u64) -> bool {
        word != 0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn any_lane(mask: bool) -> bool {
        mask
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_right(word: u64, by: u32) -> u64 {
        word >> by
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_left(word: u64, by: u32) -> u64 {
        word << by
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn to_word(self) -> u64 {
        self.to_bits()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn from_word(word: u64) -> Self {
        f64::from_bits(word)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        // As integers, since x86 has no conditional move of floats and would branch on random bits.
        Self::from_bits(select_unpredictable(mask, yes.to_bits(), no.to_bits()))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn less(self, other: Self) -> bool {
        self < other
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn less_or_equal(self, other: Self) -> bool {
        self <= other
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn equal(self, other: Self) -> bool {
        self == other
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn multiply_add(self, factor: Self, term: Self) -> Self {
        // Without the instruction, `mul_add` is a slow call into the maths library.
        if cfg!(any(target_feature = "fma", target_arch = "aarch64")) {
            self.mul_add(factor, term)
        } else {
            self * factor + term
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn square_root(self) -> Self {
        self.sqrt()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn map(self, function: impl Fn(f64) -> f64 + Copy) -> Self {
        function(self)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn map_with(self, other: Self, function: impl Fn(f64, f64) -> f64 + Copy) -> Self {
        function(self, other)
    }
}
