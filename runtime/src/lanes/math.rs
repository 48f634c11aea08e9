//! The operations of formulas, for any [`Number`]. A function of NaN is NaN.

use super::{Number, elementary};

/// Up to this many edges for each lane of a register, comparing with all beats searching lane by lane.
/// For a single event it is half as many.
const COUNTED_EDGES_PER_LANE: usize = 16;

/// `yes` where the mask holds, `no` elsewhere.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn select<N: Number>(mask: N::Mask, yes: N, no: N) -> N {
    N::select(mask, yes, no)
}

/// `value` where the mask holds, 0 elsewhere.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn when<N: Number>(mask: N::Mask, value: N) -> N {
    N::select(mask, value, N::splat(value.token(), 0.0))
}

/// `a < b`, false for NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn lt<N: Number>(a: N, b: N) -> N::Mask {
    a.less(b)
}

/// `a <= b`, false for NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn le<N: Number>(a: N, b: N) -> N::Mask {
    a.less_or_equal(b)
}

/// `a > b`, false for NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn gt<N: Number>(a: N, b: N) -> N::Mask {
    b.less(a)
}

/// `a >= b`, false for NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn ge<N: Number>(a: N, b: N) -> N::Mask {
    b.less_or_equal(a)
}

/// `a == b`, false for NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn eq<N: Number>(a: N, b: N) -> N::Mask {
    a.equal(b)
}

/// `a != b`, true for NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn ne<N: Number>(a: N, b: N) -> N::Mask {
    !a.equal(b)
}

/// `a * b + c`, fused where the hardware can.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn mul_add<N: Number>(a: N, b: N, c: N) -> N {
    a.multiply_add(b, c)
}

/// `1 - p`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn complement<N: Number>(p: N) -> N {
    N::splat(p.token(), 1.0) - p
}

/// The chance of at least one of two independent things, in a form that keeps the digits of small chances.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn either<N: Number>(a: N, b: N) -> N {
    complement(a).multiply_add(b, a)
}

/// `hi` with chance `p`, else `lo`. Keeps its digits only where `hi >= lo`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn mix<N: Number>(p: N, hi: N, lo: N) -> N {
    p.multiply_add(hi - lo, lo)
}

/// The smaller number.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn min<N: Number>(a: N, b: N) -> N {
    select(lt(a, b) | ne(a, a), a, b)
}

/// The larger number.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn max<N: Number>(a: N, b: N) -> N {
    select(gt(a, b) | ne(a, a), a, b)
}

/// The absolute value.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn abs<N: Number>(x: N) -> N {
    N::from_word(x.to_word() & N::splat_word(x.token(), u64::MAX >> 1))
}

/// The square root.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn sqrt<N: Number>(x: N) -> N {
    x.square_root()
}

/// The exponential function.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn exp<N: Number>(x: N) -> N {
    if const { N::WIDTH == 1 } {
        x.map(f64::exp)
    } else {
        elementary::exp(x)
    }
}

/// `1 / (1 + exp((mid - x) / width))`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn fermi<N: Number>(x: N, mid: N, width: N) -> N {
    let below = (mid - x) / width;
    if const { N::WIDTH == 1 } {
        below.map(|t| 1.0 / (1.0 + t.exp()))
    } else {
        elementary::falling_step(below)
    }
}

/// Defines a function whose vector form is too long to be copied into every place that calls it.
macro_rules! long_function {
    ($(#[$doc:meta])* $name:ident, $scalar:path) => {
        $(#[$doc])*
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn $name<N: Number>(x: N) -> N {
            if const { N::WIDTH == 1 } {
                x.map($scalar)
            } else {
                N::vectorize(
                    x.token(),
                    #[inline(always)]
                    move || elementary::$name(x),
                )
            }
        }
    };
}

long_function! {
    /// The natural logarithm.
    ln, f64::ln
}
long_function! {
    /// The error function.
    erf, libm::erf
}
long_function! {
    /// The hyperbolic tangent.
    tanh, f64::tanh
}

/// `x` to the power `y`. Unlike in C, `pow(1, NaN)` and `pow(NaN, 0)` are NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn pow<N: Number>(x: N, y: N) -> N {
    // Squares are the common case, and as products they are rounded correctly at every level.
    let square = eq(y, N::splat(x.token(), 2.0));
    if !N::any_lane(!square) {
        return x * x;
    }
    let power = if const { N::WIDTH == 1 } {
        x.map_with(y, f64::powf)
    } else {
        N::vectorize(
            x.token(),
            #[inline(always)]
            move || elementary::pow(x, y),
        )
    };
    select(ne(x, x) | ne(y, y), x + y, select(square, x * x, power))
}

/// How many of the rising `edges` are at most `x`. For NaN, one more than there are edges.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn bin<N: Number>(x: N, edges: &[f64]) -> N {
    let token = x.token();
    let most = COUNTED_EDGES_PER_LANE * N::WIDTH / if N::WIDTH == 1 { 2 } else { 1 };
    let count = if edges.len() <= most {
        let one = N::splat(token, 1.0);
        let mut count = N::splat(token, 0.0);
        for &edge in edges {
            count = select(ge(x, N::splat(token, edge)), count + one, count);
        }
        count
    } else {
        x.map(|x| edges.partition_point(|&edge| edge <= x) as f64)
    };
    select(eq(x, x), count, N::splat(token, (edges.len() + 1) as f64))
}

/// The value at a whole `index`, or NaN if there is none.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn lookup<N: Number>(index: N, values: &[f64]) -> N {
    let token = index.token();
    let mut found = N::splat(token, f64::NAN);
    if N::WIDTH > 1 && values.len() <= 2 * N::WIDTH {
        for (position, &value) in values.iter().enumerate() {
            let here = eq(index, N::splat(token, position as f64));
            found = select(here, N::splat(token, value), found);
        }
        return found;
    }
    // Adding 2^52 leaves a whole number in the low bits, without a conversion in each lane.
    // A negative index or NaN leaves a position far beyond any slice.
    let shifted = index + N::splat(token, elementary::TWO_TO_52);
    shifted.map(|shifted| {
        let position = shifted.to_bits() ^ elementary::TWO_TO_52.to_bits();
        let value = usize::try_from(position).ok().and_then(|at| values.get(at));
        *value.unwrap_or(&f64::NAN)
    })
}
