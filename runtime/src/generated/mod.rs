//! What generated code implements, and the kernel that runs it.
//!
//! A generated module holds only formulas, each a function that is generic over the kind of number.
//! The loops over events, terms and objects are here. They are generic too, so a method that is never
//! called is never compiled to machine code.

mod event;
mod items;
mod objects;
mod run;
mod shifts;
mod sweep;
pub mod vocabulary;

use std::fmt::Debug;

pub(crate) use self::event::{Load, OneEvent};
pub(crate) use self::objects::OfOneEvent;
use self::objects::{Objects, Tile};
pub(crate) use self::shifts::ShiftLanes;
pub(crate) use self::sweep::{
    Generated, choice_in_mean, choice_in_run, closure_columns, has_raw_patterns,
};
use crate::bits::BitSet;
use crate::events::{Events, Words};
use crate::kernel::{Method, PatternSizes};
use crate::lanes::Number;
use crate::schema::{Model, Schema};

/// A compiled setup. Each generated module has a type `Setup` that implements this, so that code
/// can be generic over setups. It is not for implementing by hand.
pub trait Setup: Copy + Debug + Default + Send + Sync + 'static {
    /// The prescales and params of a run.
    type Settings: Copy + Debug;
    /// A set of items.
    type Bits: BitSet + Words;
    /// One event. Where events borrow their objects, this is one that borrows them for ever; see
    /// [`EventKind`](crate::EventKind).
    type Event: Copy + Debug + Default + OneEvent<Self::Lanes<f64>>;
    /// Columns of events.
    type Columns<'a>: Copy;
    /// An event's shift for each named nuisance. It is `()` if there is none.
    type Shifts: Copy + Debug + Default;

    #[doc(hidden)]
    type BorrowingEvent<'a>: Copy + Debug + Default + OneEvent<Self::Lanes<f64>>;
    #[doc(hidden)]
    type Lanes<N: Number>: Load<N>;
    /// Room for what the loops over objects compute for each object.
    #[doc(hidden)]
    type Tiles: Array<Tile>;
    #[doc(hidden)]
    type NamedShifts: Array<f64>;
    #[doc(hidden)]
    type Inclusion: Formula<Self>;
    #[doc(hidden)]
    type Exclusion: Formula<Self>;
    #[doc(hidden)]
    type Probability: Formula<Self>;
    #[doc(hidden)]
    type ScaleFactor: Formula<Self>;

    /// Chains, each with the later ones that are independent of it and are tested with it as a pair.
    #[doc(hidden)]
    const INDEPENDENT: &'static [(usize, &'static [usize])];
    /// The items whose bits are counted inside and outside their expected regions.
    #[doc(hidden)]
    const LIMITED: &'static [usize];

    #[doc(hidden)]
    fn schema() -> &'static Schema;
    #[doc(hidden)]
    fn settings(settings: &Self::Settings) -> impl AsRef<[f64]> + use<Self>;
    #[doc(hidden)]
    fn name_shifts(shifts: &Self::NamedShifts) -> Self::Shifts;
    #[doc(hidden)]
    fn with_events<R>(
        columns: Self::Columns<'_>,
        work: impl FnOnce(Events<'_, Self::Bits>) -> R,
    ) -> R;
    #[doc(hidden)]
    fn prepare<N: Number>(token: N::Token, inputs: &[f64]) -> impl Array<N>;
    #[doc(hidden)]
    fn keys<N: Number>(event: &Self::Lanes<N>) -> impl Array<N>;
    /// What the closure test reads from the bits.
    #[doc(hidden)]
    fn closure_bits<N: Number, O: Objects<N>>(
        event: &Self::Lanes<N>,
        objects: &mut O,
    ) -> impl Array<N> + use<Self, N, O>;

    /// With the next two, what `Kernel` asks for raw patterns.
    #[doc(hidden)]
    const PATTERN_SIZES: Option<PatternSizes> = None;
    #[doc(hidden)]
    fn patterns<N: Number>(_event: &Self::Lanes<N>) -> impl Array<N> {
        []
    }
    #[doc(hidden)]
    fn given_draws<N: Number>(token: N::Token, _inputs: &[f64], _given: &[N]) -> [N; 1] {
        [N::splat(token, f64::NAN)]
    }
}

/// A [`Setup`] that has a `division`. It is not for implementing by hand.
pub trait Divided: Setup {
    #[doc(hidden)]
    type Division: Formula<Self>;
}

/// The steps of one method. A mean stands between the probabilities and the choice. A `run` is the
/// prepared numbers of one.
#[allow(unused_variables, reason = "the defaults do nothing")]
pub trait Formula<S: Setup> {
    /// Which method this is.
    const METHOD: Method;
    /// How many operations a weight takes.
    const SIZE: usize;
    /// How many operations the shifts take.
    const SHIFTS_SIZE: usize = 0;
    /// What the first step gives.
    type Probabilities<N: Number>: Array<N>;

    /// Goes through the objects once, and leaves in the event all that the three steps need of them.
    /// It reads no prescale.
    #[inline(always)]
    fn fold<N: Number>(run: &[f64], event: &mut S::Lanes<N>, objects: &mut impl Objects<N>) {}

    /// The probabilities in one run.
    fn probabilities<N: Number>(run: &[f64], event: &S::Lanes<N>) -> Self::Probabilities<N>;

    /// The probability to divide by and its chain's index or NaN, or those of a scale factor.
    fn choice<N: Number>(given: &Self::Probabilities<N>, event: &S::Lanes<N>) -> [N; 2];

    /// The weight.
    fn weight<N: Number>(given: &[N; 2], event: &S::Lanes<N>) -> [N; 1];

    /// The index of the first fault that makes an event invalid or NaN, and its value.
    fn diagnosis<N: Number>(
        run: &[f64],
        event: &S::Lanes<N>,
        objects: &mut impl Objects<N>,
    ) -> [N; 2];

    /// Adds one term's part of the weight's derivatives, given the choice.
    #[inline(always)]
    fn shifts<N: Number>(
        run: &[f64],
        given: &[N; 2],
        event: &S::Lanes<N>,
        objects: &mut impl Objects<N>,
        shifts: &mut ShiftLanes<'_, '_>,
    ) {
    }
}

/// An array, whose length a trait cannot name.
pub trait Array<T>: Copy + AsRef<[T]> + AsMut<[T]> {
    /// With `value` everywhere.
    fn filled(value: T) -> Self;
}

impl<T: Copy, const N: usize> Array<T> for [T; N] {
    #[inline(always)]
    fn filled(value: T) -> Self {
        [value; N]
    }
}

/// A [`Setup`] as a [`Model`].
pub(crate) struct Modelled<S>(pub S);

impl<S: Setup> Model for Modelled<S> {
    fn schema(&self) -> &Schema {
        S::schema()
    }

    fn prepare(&self, inputs: &[f64], prepared: &mut Vec<f64>) {
        prepared.extend_from_slice(S::prepare::<f64>((), inputs).as_ref());
    }
}
