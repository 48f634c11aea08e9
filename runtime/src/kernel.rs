//! The line between a setup's formulas and what the runtime does with them.
//!
//! Generated code and the interpreter each implement [`Kernel`]. Averages and run tables are written
//! once, above it.

use crate::error::Invalid;
use crate::events::{Events, Words};
use crate::mean::Mean;
use crate::schema::Schema;

/// A way to combine triggers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Method {
    /// Divides by the probability that any chain accepts the event.
    Inclusion,
    /// Uses only the chain that is most likely to accept the event.
    Exclusion,
    /// Uses only the chain that the setup's `division` names for the event.
    Division,
}

/// The terms of a mean: the shares, which sum to 1, and each term's prepared numbers.
#[derive(Clone, Copy, Debug)]
pub struct Terms<'a> {
    pub(crate) shares: &'a [f64],
    pub(crate) prepared: &'a [f64],
}

impl<'a> Terms<'a> {
    /// A run is a mean of one term.
    #[inline]
    pub fn of_run(prepared: &'a [f64]) -> Self {
        Self {
            shares: &[1.0],
            prepared,
        }
    }

    /// How many there are.
    #[inline]
    pub fn count(&self) -> usize {
        self.shares.len()
    }

    /// Each term's share and prepared numbers.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (f64, &'a [f64])> + use<'a> {
        let (prepared, width) = (self.prepared, self.prepared.len() / self.shares.len());
        let shares = self.shares.iter().enumerate();
        shares.map(move |(term, &share)| (share, &prepared[term * width..][..width]))
    }
}

/// One method of one setup, on columns. Every output has one entry for each event.
pub trait Kernel {
    /// An entry of a column of bits.
    type Bits: Words;

    /// Which method this is.
    fn method(&self) -> Method;

    /// The weights in one run.
    fn by_run(&self, prepared: &[f64], events: Events<'_, Self::Bits>, weights: &mut [f64]);

    /// The probability to divide by and the chosen chain, from the mean over the terms.
    fn choose(&self, terms: Terms<'_>, events: Events<'_, Self::Bits>, choices: [&mut [f64]; 2]);

    /// The weights for these choices, which are padded to [`MAX_LANES`](crate::lanes::MAX_LANES).
    fn weigh(&self, choices: [&[f64]; 2], events: Events<'_, Self::Bits>, weights: &mut [f64]);

    /// One of the keys: 2^52 plus up to 52 bits of conditions and bins.
    fn key(&self, index: usize, events: Events<'_, Self::Bits>, keys: &mut [f64]);
}

/// What events are weighed under: one run, or a mean over several.
#[derive(Clone, Copy, Debug)]
pub enum Scope<'a> {
    /// A run's prepared numbers.
    Run(&'a [f64]),
    /// A mean.
    Mean(&'a Mean),
}

impl<'a> Scope<'a> {
    /// What is summed.
    #[inline]
    pub fn terms(self) -> Terms<'a> {
        match self {
            Self::Run(prepared) => Terms::of_run(prepared),
            Self::Mean(mean) => mean.terms(),
        }
    }

    /// Weighs events whose columns have been checked.
    #[inline]
    pub fn weigh<K: Kernel>(self, kernel: &K, events: Events<'_, K::Bits>, weights: &mut [f64]) {
        match self {
            Self::Run(prepared) => kernel.by_run(prepared, events, weights),
            Self::Mean(mean) => mean.weigh(kernel, events, weights),
        }
    }

    /// Why the first event has this weight, if it is NaN. `probability` is what it was divided by,
    /// and `diagnose` runs the setup's diagnosis on a term's prepared numbers.
    pub fn check<B: Words>(
        self,
        schema: &Schema,
        event: &Events<'_, B>,
        [weight, probability]: [f64; 2],
        diagnose: impl Fn(&[f64]) -> [f64; 2],
    ) -> Result<(), Invalid> {
        if !weight.is_nan() {
            return Ok(());
        }
        let mut terms = self.terms().iter();
        let fault = terms.find_map(|(_, prepared)| schema.cause(diagnose(prepared), event));
        Err(fault.unwrap_or(Invalid::Probability { value: probability }))
    }
}
