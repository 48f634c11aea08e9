//! Elementary functions on vectors, free of branches and tables.
//!
//! They rely on fused multiply-adds: `mul_add(a, b, -(a * b))` is the exact rounding error of a product.
//! A name that ends in `_low` holds such an error, which carries its namesake to twice the precision.

use std::f64::consts::{LOG2_E, SQRT_2};

use super::math::{abs, eq, gt, lt, mul_add, select};
use super::{Number, coefficients};

/// From here to twice this, the numbers are exactly the integers.
pub const TWO_TO_52: f64 = (1_u64 << 52) as f64;
/// Adding this rounds to an integer of either sign, and leaves that in the low bits.
const ROUNDER: f64 = 1.5 * TWO_TO_52;
const MANTISSA_BITS: u32 = 52;
const EXPONENT_BIAS: f64 = 1023.0;
const SIGN: u64 = 1 << 63;
/// The first 40 bits of ln 2, so that its product with any exponent is exact.
const LN_2: f64 = 0.6931471805592082;
const LN_2_LOW: f64 = 7.371002565167799e-13;
const TWO_THIRDS: f64 = 2.0 / 3.0;
const TWO_THIRDS_LOW: f64 = 3.700743415417188e-17;
/// The largest number whose exponential is finite.
const LARGEST_EXPONENT: f64 = 709.782712893384;
/// Beyond this on either side, the exponential is 0 or infinite.
const SATURATED_EXPONENT: f64 = 750.0;

/// `x` in every lane of a number like `like`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn constant<N: Number>(like: N, x: f64) -> N {
    N::splat(like.token(), x)
}

/// Raises `x` to `bound`, and keeps NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
fn at_least<N: Number>(x: N, bound: f64) -> N {
    select(lt(x, constant(x, bound)), constant(x, bound), x)
}

/// Lowers `x` to `bound`, and keeps NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
fn at_most<N: Number>(x: N, bound: f64) -> N {
    select(gt(x, constant(x, bound)), constant(x, bound), x)
}

/// Gives a `size` without a sign that of `x`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn with_sign_of<N: Number>(size: N, x: N) -> N {
    N::from_word(size.to_word() | (x.to_word() & N::splat_word(x.token(), SIGN)))
}

/// `a + b` and its rounding error, where `a` is zero or at least as large as `b`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn ordered_sum<N: Number>(a: N, b: N) -> (N, N) {
    let sum = a + b;
    (sum, (a - sum) + b)
}

/// `a * b` and its rounding error.
#[cfg_attr(not(debug_assertions), inline(always))]
fn product<N: Number>(a: N, b: N) -> (N, N) {
    let product = a * b;
    (product, mul_add(a, b, -product))
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn polynomial<N: Number, const TERMS: usize>(x: N, coefficients: &[f64; TERMS]) -> N {
    let mut sum = constant(x, coefficients[TERMS - 1]);
    for &coefficient in coefficients[..TERMS - 1].iter().rev() {
        sum = mul_add(sum, x, constant(x, coefficient));
    }
    sum
}

/// The power of two whose biased exponent is in the low bits of `rounded`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn power_of_two<N: Number>(rounded: N) -> N {
    N::from_word(N::shift_left(rounded.to_word(), MANTISSA_BITS))
}

/// `x * 2^power` by two factors, each of which is a normal number even where the result is not.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn scale_in_two_steps<N: Number>(x: N, power: N) -> N {
    let rounder = constant(x, ROUNDER + EXPONENT_BIAS);
    let half = mul_add(power, constant(x, 0.5), rounder);
    let rest = (power - (half - rounder)) + rounder;
    x * power_of_two(half) * power_of_two(rest)
}

/// The whole number of times that ln 2 goes into `x`, to the nearest.
#[cfg_attr(not(debug_assertions), inline(always))]
fn doublings<N: Number>(x: N) -> N {
    mul_add(x, constant(x, LOG2_E), constant(x, ROUNDER)) - constant(x, ROUNDER)
}

/// `x - k ln 2`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn remainder<N: Number>(x: N, k: N) -> N {
    mul_add(k, constant(x, -LN_2_LOW), mul_add(k, constant(x, -LN_2), x))
}

/// `exp(x) = 2^k exp(r)`, with `x = k ln 2 + r`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn exp<N: Number>(x: N) -> N {
    let one = constant(x, 1.0);
    let x = at_most(at_least(x, -SATURATED_EXPONENT), SATURATED_EXPONENT);
    let k = doublings(x);
    let r = remainder(x, k);
    mul_add(mul_add(polynomial(r, &coefficients::EXP), r, one), r, one).scale(k)
}

/// `1 / (1 + exp(t))`. With `exp(r)` as a ratio of two short polynomials, one division serves both.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn falling_step<N: Number>(t: N) -> N {
    let overflows = gt(t, constant(t, LARGEST_EXPONENT));
    // The result is 1 from -37 down.
    let t = at_least(t, -40.0);
    // This bias gives 2^(k - 1), since 2^k itself overflows before exp(t) does.
    let rounder = constant(t, ROUNDER + EXPONENT_BIAS - 1.0);
    let rounded = mul_add(t, constant(t, LOG2_E), rounder);
    let r = remainder(t, rounded - rounder);
    let even = polynomial(r * r, &coefficients::STEP_EVEN);
    let odd = polynomial(r * r, &coefficients::STEP_ODD);
    let (above, below) = (mul_add(r, odd, even), mul_add(-r, odd, even));
    let step = below / mul_add(power_of_two(rounded), above + above, below);
    select(overflows, constant(t, 0.0), step)
}

/// `exp(x + x_low)`, so close before its last rounding that a result which is an `f64` comes out exactly.
#[cfg_attr(not(debug_assertions), inline(always))]
fn precise_exp<N: Number>(x: N, x_low: N) -> N {
    let x_low = select(
        lt(abs(x), constant(x, SATURATED_EXPONENT)),
        x_low,
        constant(x, 0.0),
    );
    let x = at_most(at_least(x, -SATURATED_EXPONENT), SATURATED_EXPONENT);
    let k = doublings(x);
    let (r, r_low) = ordered_sum(
        mul_add(k, constant(x, -LN_2), x),
        mul_add(k, constant(x, -LN_2_LOW), x_low),
    );
    let (line, line_low) = ordered_sum(constant(x, 1.0), r);
    let curve = mul_add(
        r * r,
        polynomial(r, &coefficients::EXP),
        mul_add(r_low, line, line_low),
    );
    (line + curve).scale(k)
}

/// A finite, positive `x` as `(e, m)`, with `x = 2^e m` and `m` within a factor of √2 of 1.
#[cfg_attr(not(debug_assertions), inline(always))]
fn split_exponent<N: Number>(x: N) -> (N, N) {
    let (token, one, two_to_52) = (x.token(), constant(x, 1.0), constant(x, TWO_TO_52));
    let subnormal = lt(x, constant(x, f64::MIN_POSITIVE));
    let bits = select(subnormal, x * two_to_52, x).to_word();
    let bias = select(
        subnormal,
        constant(x, EXPONENT_BIAS + f64::from(MANTISSA_BITS)),
        constant(x, EXPONENT_BIAS),
    );
    let e =
        N::from_word(N::shift_right(bits, MANTISSA_BITS) | two_to_52.to_word()) - two_to_52 - bias;
    let m = N::from_word((bits & N::splat_word(token, (1 << MANTISSA_BITS) - 1)) | one.to_word());
    let large = gt(m, constant(x, SQRT_2));
    (
        select(large, e + one, e),
        select(large, m * constant(x, 0.5), m),
    )
}

/// The logarithm of a finite, positive `x` to 63 bits, as `e ln 2 + 2 atanh(s)` with `s = (m - 1) / (m + 1)`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn precise_ln<N: Number>(x: N) -> (N, N) {
    let one = constant(x, 1.0);
    let (e, m) = split_exponent(x);
    let (divisor, divisor_low) = ordered_sum(one, m);
    let s = (m - one) / divisor;
    let left_over = mul_add(-s, divisor_low, mul_add(-s, divisor, m - one));
    // The quotient's error is left_over (1 - s) / 2 and the slope is 2 / (1 - s²). Together: 1 / (1 + s).
    let correction = left_over * divisor / (m + m);

    let (square, square_low) = product(s, s);
    let (cube, cube_low) = product(square, s);
    let (third, third_low) = product(cube, constant(x, TWO_THIRDS));
    let third_low = mul_add(
        mul_add(square_low, s, cube_low),
        constant(x, TWO_THIRDS),
        mul_add(cube, constant(x, TWO_THIRDS_LOW), third_low),
    );
    let tail = mul_add(
        cube * square,
        polynomial(square, &coefficients::LN),
        third_low + correction,
    );

    let (first, first_low) = ordered_sum(e * constant(x, LN_2), s + s);
    let (second, second_low) = ordered_sum(first, third);
    ordered_sum(
        second,
        mul_add(e, constant(x, LN_2_LOW), first_low + second_low) + tail,
    )
}

/// `usual` where `x` is finite and positive, and elsewhere the logarithm of `x`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn with_limits_of_ln<N: Number>(x: N, usual: N) -> N {
    let (zero, infinity) = (constant(x, 0.0), constant(x, f64::INFINITY));
    let not_positive = select(eq(x, zero), -infinity, constant(x, f64::NAN));
    select(
        gt(x, zero),
        select(eq(x, infinity), infinity, usual),
        not_positive,
    )
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn ln<N: Number>(x: N) -> N {
    with_limits_of_ln(x, precise_ln(x).0)
}

/// Whether a number that is not negative is whole. Infinity is.
#[cfg_attr(not(debug_assertions), inline(always))]
fn is_whole<N: Number>(x: N) -> N::Mask {
    let two_to_52 = constant(x, TWO_TO_52);
    gt(x, two_to_52) | eq((x + two_to_52) - two_to_52, x)
}

/// `exp(y ln|x|)` with the signs and limits of C's `pow`, for arguments other than NaN.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn pow<N: Number>(x: N, y: N) -> N {
    let (zero, one) = (constant(x, 0.0), constant(x, 1.0));
    let (ln, ln_low) = precise_ln(abs(x));
    let (exponent, exponent_low) = product(y, with_limits_of_ln(abs(x), ln));
    let size = precise_exp(exponent, mul_add(y, ln_low, exponent_low));
    let size = select(eq(y, zero) | eq(abs(x), one), one, size);

    let whole = is_whole(abs(y));
    let odd = whole & !is_whole(abs(y) * constant(x, 0.5));
    let complex = !whole & lt(x, zero) & gt(x, constant(x, f64::NEG_INFINITY));
    select(
        complex,
        constant(x, f64::NAN),
        select(odd, with_sign_of(size, x), size),
    )
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn tanh<N: Number>(x: N) -> N {
    let (size, square, one) = (abs(x), x * x, constant(x, 1.0));
    let near = mul_add(size * square, polynomial(square, &coefficients::TANH), size);
    let far = one - constant(x, 2.0) / (one + exp(size + size));
    with_sign_of(select(lt(size, constant(x, 0.75)), near, far), x)
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub fn erf<N: Number>(x: N) -> N {
    // The result is 1 from 5.93 up.
    let (size, one) = (at_most(abs(x), 6.0), constant(x, 1.0));
    let near = mul_add(size, polynomial(size * size, &coefficients::ERF), size);
    let tail = polynomial(
        (size - one) / (size + constant(x, 5.0)),
        &coefficients::ERF_TAIL,
    );
    let far = one - exp(mul_add(-size, size, tail));
    with_sign_of(select(lt(size, one), near, far), x)
}
