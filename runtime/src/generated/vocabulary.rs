//! All that generated formulas name. They import the whole of it.

pub use super::event::{EventLanes, OneEvent};
pub use super::items::Items;
pub use super::objects::Through::{Backward, Forward};
pub use super::objects::{Object, Objects, Tile};
pub use super::run::RunLanes;
pub use super::shifts::{ShiftLanes, Slot};
pub use super::{Array, Formula};
pub use crate::__bit_set as bit_set;
pub use crate::events::{EventColumns, Events, ObjectColumns};
pub use crate::kernel::{Method, PatternSizes};
pub use crate::lanes::Number;
use crate::lanes::math;
pub use crate::lanes::math::{
    abs, bin, complement, either, erf, exp, ln, lookup, mix, mul_add, select, sqrt, tanh, when,
};
pub use crate::schema::{Description, Fault, Schema};
pub use crate::systematics::Nuisance;

/// The place of the probability in a choice.
pub const PROBABILITY: usize = 0;
/// The place of the chosen chain's index in a choice.
pub const CHAIN: usize = 1;
/// The place of the probability in simulation, in the choice of a scale factor.
pub const SIMULATED: usize = 1;

/// A function that puts a constant into every lane. Formulas call it `n`.
#[inline(always)]
pub fn constants<N: Number>(token: N::Token) -> impl Fn(f64) -> N + Copy {
    #[cfg_attr(not(debug_assertions), inline(always))]
    move |value| N::splat(token, value)
}

/// Runs a part of a long formula. A closure can be marked for inlining only as an argument.
#[inline(always)]
pub fn section<R>(part: impl FnOnce() -> R) -> R {
    part()
}

/// Whether to compute what matters only where the mask holds. A vector always does: nearly always
/// some lane needs it, and a branch would keep the work on several from overlapping.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn is_needed<N: Number>(mask: N::Mask) -> bool {
    N::LANES > 1 || N::any_lane(mask)
}

/// A number, or a plain constant in its place. `IS_CONSTANT` keeps the two apart where the number is
/// an `f64` too.
pub trait Operand<N: Number, const IS_CONSTANT: bool> {
    /// The number.
    fn like(self, other: N) -> N;
}

impl<N: Number> Operand<N, false> for N {
    #[inline(always)]
    fn like(self, _: N) -> N {
        self
    }
}

impl<N: Number> Operand<N, true> for f64 {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn like(self, other: N) -> N {
        N::splat(other.token(), self)
    }
}

macro_rules! with_constants {
    ($($name:ident($($operand:ident $is_constant:ident),*) -> $result:ty;)*) => {$(
        #[doc = concat!("[`math::", stringify!($name), "`], where all but `x` may be plain constants.")]
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn $name<N: Number, $(const $is_constant: bool),*>(
            x: N,
            $($operand: impl Operand<N, $is_constant>),*
        ) -> $result {
            math::$name(x, $($operand.like(x)),*)
        }
    )*};
}

with_constants! {
    lt(y Y) -> N::Mask;
    le(y Y) -> N::Mask;
    gt(y Y) -> N::Mask;
    ge(y Y) -> N::Mask;
    eq(y Y) -> N::Mask;
    ne(y Y) -> N::Mask;
    min(y Y) -> N;
    max(y Y) -> N;
    pow(y Y) -> N;
    fermi(mid MID, width WIDTH) -> N;
}
