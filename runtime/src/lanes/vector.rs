//! As many events as a vector register holds.
//!
//! Methods of one instruction are `#[inline]`, not `#[inline(always)]`. LLVM then flattens the layers
//! below them once, before it copies them into a formula, which takes a third off its compile time.

use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;

use super::Number;
use super::elementary::scale_in_two_steps;

/// One register of the instruction set `S`, which must have fused multiply-adds.
#[derive(Clone, Copy, Debug)]
pub struct Vector<S: Simd>(S::f64s);

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd> $operator for Vector<S> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> Neg for Vector<S> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<S: Simd> Number for Vector<S> {
    type Token = S;
    type Mask = S::mask64s;
    type Word = S::u64s;

    const LANES: usize = S::f64s::LEN;
    const WIDTH: usize = S::f64s::LEN;

    #[inline]
    fn token(self) -> S {
        self.0.token()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vectorize<R>(token: S, work: impl FnOnce() -> R) -> R {
        token.vectorize(work)
    }

    #[inline]
    fn splat(token: S, x: f64) -> Self {
        Self(S::f64s::splat(token, x))
    }

    #[inline]
    fn splat_mask(token: S, set: bool) -> Self::Mask {
        S::mask64s::splat(token, set)
    }

    #[inline]
    fn splat_word(token: S, word: u64) -> Self::Word {
        S::u64s::splat(token, word)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load(token: S, values: &[f64]) -> Self {
        Self(S::f64s::from_slice(token, &values[..Self::LANES]))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_f32(token: S, values: &[f32]) -> Self {
        let values = &values[..Self::LANES];
        Self(S::f64s::from_fn(token, |lane| f64::from(values[lane])))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_flags(token: S, flags: &[bool]) -> Self::Mask {
        Self::any_bit(Self::load_words(token, flags, |&flag| u64::from(flag)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load_words<T>(token: S, items: &[T], word: impl Fn(&T) -> u64 + Copy) -> Self::Word {
        let items = &items[..Self::LANES];
        S::u64s::from_fn(token, |lane| word(&items[lane]))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn store(self, out: &mut [f64]) {
        self.0.store_slice(&mut out[..Self::LANES]);
    }

    #[inline]
    fn any_bit(word: Self::Word) -> Self::Mask {
        word.simd_ne(0)
    }

    #[inline]
    fn any_lane(mask: Self::Mask) -> bool {
        mask.any_true()
    }

    #[inline]
    fn shift_right(word: Self::Word, by: u32) -> Self::Word {
        word >> by
    }

    #[inline]
    fn shift_left(word: Self::Word, by: u32) -> Self::Word {
        word << by
    }

    #[inline]
    fn to_word(self) -> Self::Word {
        self.0.bitcast()
    }

    #[inline]
    fn from_word(word: Self::Word) -> Self {
        Self(word.bitcast())
    }

    #[inline]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(mask.select(yes.0, no.0))
    }

    #[inline]
    fn less(self, other: Self) -> Self::Mask {
        self.0.simd_lt(other.0)
    }

    #[inline]
    fn less_or_equal(self, other: Self) -> Self::Mask {
        self.0.simd_le(other.0)
    }

    #[inline]
    fn equal(self, other: Self) -> Self::Mask {
        self.0.simd_eq(other.0)
    }

    #[inline]
    fn multiply_add(self, factor: Self, term: Self) -> Self {
        Self(self.0.mul_add(factor.0, term.0))
    }

    #[inline]
    fn square_root(self) -> Self {
        Self(self.0.sqrt())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scale(self, power: Self) -> Self {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let Some(avx512) = Number::token(self).level().as_avx512()
            && Self::LANES == 8
        {
            let x = fearless_simd::f64x8::from_slice(avx512, self.0.as_slice());
            let power = fearless_simd::f64x8::from_slice(avx512, power.0.as_slice());
            return Self::load(Number::token(self), x86::scale(avx512, x, power).as_slice());
        }
        scale_in_two_steps(self, power)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn map(self, function: impl Fn(f64) -> f64 + Copy) -> Self {
        Self(S::f64s::from_fn(self.0.token(), |lane| {
            function(self.0[lane])
        }))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn map_with(self, other: Self, function: impl Fn(f64, f64) -> f64 + Copy) -> Self {
        Self(S::f64s::from_fn(self.0.token(), |lane| {
            function(self.0[lane], other.0[lane])
        }))
    }
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod x86 {
    #[cfg(target_arch = "x86")]
    use std::arch::x86::_mm512_scalef_pd;
    #[cfg(target_arch = "x86_64")]
    use std::arch::x86_64::_mm512_scalef_pd;

    use fearless_simd::{Avx512, SimdInto, f64x8};

    fearless_simd::kernel!(
        #[inline(always)]
        pub fn scale(token: Avx512, x: f64x8<Avx512>, power: f64x8<Avx512>) -> f64x8<Avx512> {
            _mm512_scalef_pd(x.into(), power.into()).simd_into(token)
        }
    );
}
