//! Weights averaged over runs.

use std::marker::PhantomData;
use std::sync::Arc;

use super::columns;
use super::kinds::{EventKind, Plain};
use super::methods::methods;
use super::single::{Choice, Single};
use crate::error::{Error, Invalid};
use crate::generated::{Divided, Formula, Generated, Modelled, OneEvent, Setup};
use crate::lanes::VectorLevel;
use crate::mean::{MOST_PATTERNS, Mean};
use crate::method::Method;
use crate::scope::Scope;
use crate::shifts::ShiftTarget;
use crate::systematics::{Binning, Systematics};

/// Weighs events with probabilities that are averaged over runs by luminosity.
///
/// It holds the prepared numbers of at most one run for each distinct row. Where probabilities
/// depend on an event only through bits, it also remembers up to 65,536 patterns for each method
/// that is used, in 48 bytes each, plus 8 for every 64 bits of a pattern that is longer than 63.
/// With few turn-ons, or nested ones, it remembers up to 65,536 raw patterns in 8 bytes each. Clones
/// and threads share all of it.
#[derive(Clone, Debug)]
pub struct Average<S: Setup, K = Plain> {
    mean: Arc<Mean>,
    level: VectorLevel,
    setup: PhantomData<(S, K)>,
}

impl<S: Setup, K: EventKind<S>> Average<S, K> {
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
    fn single<'a, F: Formula<S>, E: OneEvent<S::Lanes<f64>>>(
        &'a self,
        event: &'a E,
    ) -> Single<'a, S, F, E, &'a Mean> {
        Single::new(&*self.mean, self.level, event)
    }

    fn scope(&self) -> (Scope<'_>, VectorLevel) {
        (Scope::Mean(&self.mean), self.level)
    }

    fn weigh_into<F: Formula<S>>(
        &self,
        columns: S::Columns<'_>,
        weights: &mut [f64],
    ) -> Result<(), Error> {
        columns::weigh::<S, F>(columns, weights, |events, weights| {
            self.mean
                .weigh(&Generated::<S, F>::new(self.level), events, weights);
            Ok(())
        })
    }
}

methods!(Average);
