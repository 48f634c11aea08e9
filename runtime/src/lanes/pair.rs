//! Two numbers worked on in step.

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Sub};

use super::Number;

/// Two numbers, masks or words as one of twice the lanes.
///
/// A formula is mostly one chain of dependent operations. A second chain beside it fills the cycles
/// in which the first waits.
#[derive(Clone, Copy, Debug)]
pub struct Pair<T>(T, T);

macro_rules! binary_operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Copy + $operator<Output = T>> $operator for Pair<T> {
            type Output = Self;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method(self, other: Self) -> Self {
                Pair(self.0.$method(other.0), self.1.$method(other.1))
            }
        }
    )*};
}

macro_rules! unary_operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Copy + $operator<Output = T>> $operator for Pair<T> {
            type Output = Self;

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method(self) -> Self {
                Pair(self.0.$method(), self.1.$method())
            }
        }
    )*};
}

binary_operators!(Add add, Sub sub, Mul mul, Div div, BitAnd bitand, BitOr bitor, BitXor bitxor);
unary_operators!(Neg neg, Not not);

impl<N: Number> Number for Pair<N> {
    type Token = N::Token;
    type Mask = Pair<N::Mask>;
    type Word = Pair<N::Word>;

    const LANES: usize = 2 * N::LANES;
    const WIDTH: usize = N::WIDTH;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn token(self) -> Self::Token {
        self.0.token()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vectorize<R>(token: Self::Token, work: impl FnOnce() -> R) -> R {
        N::vectorize(token, work)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat(token: Self::Token, x: f64) -> Self {
        let half = N::splat(token, x);
        Pair(half, half)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat_mask(token: Self::Token, set: bool) -> Self::Mask {
        let half = N::splat_mask(token, set);
        Pair(half, half)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn splat_word(token: Self::Token, word: u64) -> Self::Word {
        let half = N::splat_word(token, word);
        Pair(half, half)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(token: Self::Token, values: &[f64]) -> Self {
        let (first, second) = values[..Self::LANES].split_at(N::LANES);
        Pair(N::load(token, first), N::load(token, second))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_f32(token: Self::Token, values: &[f32]) -> Self {
        let (first, second) = values[..Self::LANES].split_at(N::LANES);
        Pair(N::load_f32(token, first), N::load_f32(token, second))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_flags(token: Self::Token, flags: &[bool]) -> Self::Mask {
        let (first, second) = flags[..Self::LANES].split_at(N::LANES);
        Pair(N::load_flags(token, first), N::load_flags(token, second))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_words<T>(
        token: Self::Token,
        items: &[T],
        word: impl Fn(&T) -> u64 + Copy,
    ) -> Self::Word {
        let (first, second) = items[..Self::LANES].split_at(N::LANES);
        Pair(
            N::load_words(token, first, word),
            N::load_words(token, second, word),
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, out: &mut [f64]) {
        let (first, second) = out[..Self::LANES].split_at_mut(N::LANES);
        self.0.store(first);
        self.1.store(second);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn any_bit(word: Self::Word) -> Self::Mask {
        Pair(N::any_bit(word.0), N::any_bit(word.1))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn any_lane(mask: Self::Mask) -> bool {
        N::any_lane(mask.0 | mask.1)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_right(word: Self::Word, by: u32) -> Self::Word {
        Pair(N::shift_right(word.0, by), N::shift_right(word.1, by))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shift_left(word: Self::Word, by: u32) -> Self::Word {
        Pair(N::shift_left(word.0, by), N::shift_left(word.1, by))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn to_word(self) -> Self::Word {
        Pair(self.0.to_word(), self.1.to_word())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn from_word(word: Self::Word) -> Self {
        Pair(N::from_word(word.0), N::from_word(word.1))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Pair(
            N::select(mask.0, yes.0, no.0),
            N::select(mask.1, yes.1, no.1),
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn less(self, other: Self) -> Self::Mask {
        Pair(self.0.less(other.0), self.1.less(other.1))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn less_or_equal(self, other: Self) -> Self::Mask {
        Pair(self.0.less_or_equal(other.0), self.1.less_or_equal(other.1))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn equal(self, other: Self) -> Self::Mask {
        Pair(self.0.equal(other.0), self.1.equal(other.1))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn multiply_add(self, factor: Self, term: Self) -> Self {
        Pair(
            self.0.multiply_add(factor.0, term.0),
            self.1.multiply_add(factor.1, term.1),
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn square_root(self) -> Self {
        Pair(self.0.square_root(), self.1.square_root())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scale(self, power: Self) -> Self {
        Pair(self.0.scale(power.0), self.1.scale(power.1))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn map(self, function: impl Fn(f64) -> f64 + Copy) -> Self {
        Pair(self.0.map(function), self.1.map(function))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn map_with(self, other: Self, function: impl Fn(f64, f64) -> f64 + Copy) -> Self {
        Pair(
            self.0.map_with(other.0, function),
            self.1.map_with(other.1, function),
        )
    }
}
