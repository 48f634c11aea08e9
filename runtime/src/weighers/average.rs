//! Weights averaged over runs.

use std::marker::PhantomData;
use std::sync::Arc;

use super::{Choice, Weigher, methods, weigh_columns};
use crate::error::{Error, Invalid};
use crate::generated::{Divided, Formula, Modelled, Setup};
use crate::lanes::VectorLevel;
use crate::mean::{MOST_PATTERNS, Mean};
use crate::scope::Scope;

/// Weighs events with probabilities that are averaged over runs by luminosity.
///
/// It holds the prepared numbers of at most one run for each distinct row. Where probabilities
/// depend on an event only through bits, it also remembers up to 65,536 patterns for each method
/// that is used, in 48 bytes each, plus 8 for every 64 bits of a pattern that is longer than 63.
/// Clones and threads share both.
#[derive(Clone, Debug)]
pub struct Average<S: Setup> {
    mean: Arc<Mean>,
    level: VectorLevel,
    setup: PhantomData<S>,
}

impl<S: Setup> Average<S> {
    /// Averages over rows of luminosity, in any one unit, and settings.
    ///
    /// # Errors
    /// If there is no row, a luminosity is negative or not finite, all are zero, or some settings
    /// are bad.
    pub fn new(rows: impl IntoIterator<Item = (f64, S::Settings)>) -> Result<Self, Error> {
        let mut rows = (rows.into_iter()).map(|(lumi, settings)| (lumi, S::settings(&settings)));
        Ok(Self {
            mean: Arc::new(Mean::new(
                &Modelled(S::default()),
                &mut rows,
                MOST_PATTERNS,
            )?),
            level: VectorLevel::best(),
            setup: PhantomData,
        })
    }

    /// See [`Run::with_vector_level`](crate::Run::with_vector_level). Patterns are learnt anew.
    #[must_use]
    pub fn with_vector_level(self, level: VectorLevel) -> Self {
        Self {
            mean: Arc::new(self.mean.without_patterns()),
            level,
            ..self
        }
    }

    #[inline]
    fn weigher<F: Formula<S>>(&self) -> Weigher<'_, S, F> {
        Weigher::new(Scope::Mean(&self.mean), self.level)
    }

    #[inline]
    fn choice<F: Formula<S>>(&self, event: &S::Event) -> [f64; 2] {
        self.weigher::<F>().choice_in_mean(&self.mean, event)
    }

    fn weigh_into<F: Formula<S>>(
        &self,
        columns: S::Columns<'_>,
        weights: &mut [f64],
    ) -> Result<(), Error> {
        weigh_columns::<S>(columns, weights, |events, weights| {
            self.mean
                .weigh(&self.weigher::<F>().kernel, events, weights);
            Ok(())
        })
    }
}

methods!(Average);
