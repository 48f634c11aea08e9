//! What events are weighed under: one run, or a mean over several.

use crate::error::Invalid;
use crate::events::{Events, Words};
use crate::kernel::{Kernel, Terms};
use crate::mean::Mean;
use crate::schema::Schema;

/// One run, or a mean over several.
#[derive(Clone, Copy, Debug)]
pub enum Scope<'a> {
    /// A run's prepared numbers.
    Run(&'a [f64]),
    /// A mean.
    Mean(&'a Mean),
}

impl<'a> From<&'a [f64]> for Scope<'a> {
    fn from(prepared: &'a [f64]) -> Self {
        Self::Run(prepared)
    }
}

impl<'a> From<&'a Mean> for Scope<'a> {
    fn from(mean: &'a Mean) -> Self {
        Self::Mean(mean)
    }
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
