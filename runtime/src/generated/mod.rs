//! What generated code implements, and the kernel that runs it.
//!
//! Everything here is generic, so a method that is never called is never compiled to machine code.

mod event;
mod sweep;

use std::fmt::Debug;

pub use self::event::{EventLanes, Load};
pub(crate) use self::sweep::Generated;
use crate::bits::BitSet;
use crate::events::{Events, Words};
use crate::kernel::Method;
use crate::lanes::Number;
use crate::schema::{Model, Schema};

/// A compiled setup. Each generated module has a type `Setup` that implements this, so that code
/// can be generic over setups. It is not for implementing by hand.
pub trait Setup: Copy + Debug + Default + Send + Sync + 'static {
    /// The prescales and params of a run.
    type Settings: Copy + Debug;
    /// A set of items.
    type Bits: BitSet + Words;
    /// One event.
    type Event: Copy + Debug + Default;
    /// Columns of events.
    type Columns<'a>: Copy;

    #[doc(hidden)]
    type Prepared: Array<f64> + Debug + Send + Sync;
    #[doc(hidden)]
    type Lanes<N: Number>: Load<N>;
    #[doc(hidden)]
    type Inclusion: Formula<Self>;
    #[doc(hidden)]
    type Exclusion: Formula<Self>;

    #[doc(hidden)]
    fn schema() -> &'static Schema;
    #[doc(hidden)]
    fn settings(settings: &Self::Settings) -> impl AsRef<[f64]> + use<Self>;
    #[doc(hidden)]
    fn prepare(inputs: &[f64]) -> Self::Prepared;
    #[doc(hidden)]
    fn lanes(event: &Self::Event) -> Self::Lanes<f64>;
    #[doc(hidden)]
    fn columns(event: &Self::Event) -> Self::Columns<'_>;
    #[doc(hidden)]
    fn with_events<R>(
        columns: Self::Columns<'_>,
        work: impl FnOnce(Events<'_, Self::Bits>) -> R,
    ) -> R;
    #[doc(hidden)]
    fn keys<N: Number>(event: &Self::Lanes<N>) -> impl Array<N>;
    #[doc(hidden)]
    fn diagnosis<N: Number>(run: &Self::Prepared, event: &Self::Lanes<N>) -> [N; 2];
}

/// A [`Setup`] that has a `division`. It is not for implementing by hand.
pub trait Divided: Setup {
    #[doc(hidden)]
    type Division: Formula<Self>;
}

/// One method's three steps. A mean stands between the first two.
pub trait Formula<S: Setup> {
    /// Which method this is.
    const METHOD: Method;
    /// How many operations the steps have together.
    const SIZE: usize;
    /// What the first step gives.
    type Probabilities<N: Number>: Array<N>;

    /// The probabilities in one run.
    fn probabilities<N: Number>(run: &S::Prepared, event: &S::Lanes<N>) -> Self::Probabilities<N>;
    /// The probability to divide by, and its chain's index or NaN.
    fn choice<N: Number>(given: &Self::Probabilities<N>, event: &S::Lanes<N>) -> [N; 2];
    /// The weight.
    fn weight<N: Number>(given: &[N; 2], event: &S::Lanes<N>) -> [N; 1];
}

/// Runs a part of a long formula. A closure can be marked for inlining only as an argument.
#[inline(always)]
pub fn section<R>(part: impl FnOnce() -> R) -> R {
    part()
}

/// An array, whose length a trait cannot name.
pub trait Array<T>: Copy + AsRef<[T]> + AsMut<[T]> {
    /// With `value` everywhere.
    fn filled(value: T) -> Self;

    /// A slice of the same length as an array.
    fn view(values: &[T]) -> &Self;
}

impl<T: Copy, const N: usize> Array<T> for [T; N] {
    #[inline(always)]
    fn filled(value: T) -> Self {
        [value; N]
    }

    #[inline(always)]
    fn view(values: &[T]) -> &Self {
        values.try_into().expect("prepared by the same setup")
    }
}

/// A [`Setup`] as a [`Model`].
pub(crate) struct Modelled<S>(pub S);

impl<S: Setup> Model for Modelled<S> {
    fn schema(&self) -> &Schema {
        S::schema()
    }

    fn prepare(&self, inputs: &[f64], prepared: &mut Vec<f64>) {
        prepared.extend_from_slice(S::prepare(inputs).as_ref());
    }
}
