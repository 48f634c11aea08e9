//! Numbers that hold one event or several, so that each formula is written once.
//!
//! The same formula must weigh a single event, and columns on whichever vector instructions the
//! processor has, without compiler flags. So it is a function over [`Number`] that calls [`math`], and
//! [`dispatch`] runs it on the instructions of a [`VectorLevel`].
//!
//! Everything between [`Job::run`] and the arithmetic must be inlined in optimised builds, or it is
//! compiled without those instructions. [`Number::vectorize`] starts a function of its own that has
//! them. Unoptimised builds inline nothing, to keep their stack frames small.

mod coefficients;
mod elementary;
mod level;
pub mod math;
mod pair;
mod prefetch;
mod scalar;
#[cfg(test)]
mod tests;
mod vector;

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Sub};

pub use level::{Job, VectorLevel, dispatch};
pub use pair::Pair;
pub use prefetch::prefetch;
pub use vector::Vector;

/// The most lanes of any number that [`dispatch`] chooses. Every other count divides it.
pub const MAX_LANES: usize = 32;

/// [`LANES`](Self::LANES) values of `f64`, one for each event. No lane's result depends on another lane.
///
/// Loads and stores touch the first `LANES` entries of their slice, and panic if it is shorter.
pub trait Number:
    Copy
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// Proof that the processor has the instructions.
    type Token: Copy;
    /// A yes or no in each lane.
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + BitXor<Output = Self::Mask>
        + Not<Output = Self::Mask>;
    /// A `u64` in each lane.
    type Word: Copy
        + BitAnd<Output = Self::Word>
        + BitOr<Output = Self::Word>
        + Not<Output = Self::Word>;

    /// How many events a number holds.
    const LANES: usize;
    /// How many lanes one instruction works on. Above 1, multiply-adds are fused.
    const WIDTH: usize;

    /// The token that this number was made with.
    fn token(self) -> Self::Token;
    /// Runs `work` as a function of its own that has the token's instructions. Mark the closure
    /// `#[inline(always)]`.
    fn vectorize<R>(token: Self::Token, work: impl FnOnce() -> R) -> R;

    /// The same number in every lane.
    fn splat(token: Self::Token, x: f64) -> Self;
    /// The same answer in every lane.
    fn splat_mask(token: Self::Token, set: bool) -> Self::Mask;
    /// The same word in every lane.
    fn splat_word(token: Self::Token, word: u64) -> Self::Word;

    /// Reads numbers.
    fn load(token: Self::Token, values: &[f64]) -> Self;
    /// Reads and widens numbers.
    fn load_f32(token: Self::Token, values: &[f32]) -> Self;
    /// Reads flags.
    fn load_flags(token: Self::Token, flags: &[bool]) -> Self::Mask;
    /// Reads one word of each item.
    fn load_words<T>(
        token: Self::Token,
        items: &[T],
        word: impl Fn(&T) -> u64 + Copy,
    ) -> Self::Word;
    /// Writes numbers.
    fn store(self, out: &mut [f64]);

    /// The lanes that are not zero.
    fn any_bit(word: Self::Word) -> Self::Mask;
    /// Whether the mask holds in some lane.
    fn any_lane(mask: Self::Mask) -> bool;
    /// Shifts each lane down by less than 64 bits.
    fn shift_right(word: Self::Word, by: u32) -> Self::Word;
    /// Shifts each lane up by less than 64 bits.
    fn shift_left(word: Self::Word, by: u32) -> Self::Word;
    /// The IEEE 754 encoding of each lane.
    fn to_word(self) -> Self::Word;
    /// The numbers with these encodings.
    fn from_word(word: Self::Word) -> Self;

    /// `yes` where the mask holds, `no` elsewhere.
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// `self < other`, false for NaN.
    fn less(self, other: Self) -> Self::Mask;
    /// `self <= other`, false for NaN.
    fn less_or_equal(self, other: Self) -> Self::Mask;
    /// `self == other`, false for NaN.
    fn equal(self, other: Self) -> Self::Mask;
    /// `self * factor + term`, fused where the hardware can.
    fn multiply_add(self, factor: Self, term: Self) -> Self;
    /// The square root.
    fn square_root(self) -> Self;
    /// `self * 2^power`, rounded once, for `self` near 1 and a whole `power` within ±2000.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scale(self, power: Self) -> Self {
        elementary::scale_in_two_steps(self, power)
    }
    /// Applies a scalar function to each lane.
    fn map(self, function: impl Fn(f64) -> f64 + Copy) -> Self;
    /// Applies a scalar function to each lane of two numbers.
    fn map_with(self, other: Self, function: impl Fn(f64, f64) -> f64 + Copy) -> Self;
}
