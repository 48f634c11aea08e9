//! Weights by run.

use super::{Choice, Weigher, methods, weigh_columns};
use crate::error::{Error, Invalid};
use crate::generated::{Divided, Formula, Generated, Setup};
use crate::kernel::Kernel;
use crate::lanes::VectorLevel;
use crate::scope::Scope;

/// Weighs the events of one run: a stretch of data with fixed prescales and params.
///
/// All that depends on these alone is computed once, in [`new`](Self::new).
#[derive(Clone, Debug)]
pub struct Run<S: Setup> {
    prepared: S::Prepared,
    level: VectorLevel,
}

impl<S: Setup> Run<S> {
    /// Prepares a run. A prescale of 0 or less disables its item.
    ///
    /// # Errors
    /// If a prescale is between 0 and 1, or a prescale or param is not finite.
    pub fn new(settings: S::Settings) -> Result<Self, Error> {
        let (schema, settings) = (S::schema(), S::settings(&settings));
        schema.check_settings(settings.as_ref())?;
        Ok(Self {
            prepared: S::prepare(&schema.inputs(settings.as_ref())),
            level: VectorLevel::best(),
        })
    }

    /// Weighs columns at this level in place of the best. Levels differ in the last digits, so fix
    /// one where results must agree bit for bit between machines.
    #[must_use]
    pub fn with_vector_level(self, level: VectorLevel) -> Self {
        Self { level, ..self }
    }

    #[inline]
    fn weigher<F: Formula<S>>(&self) -> Weigher<'_, S, F> {
        Weigher::new(Scope::Run(self.prepared.as_ref()), self.level)
    }

    #[inline]
    fn choice<F: Formula<S>>(&self, event: &S::Event) -> [f64; 2] {
        Generated::<S, F>::choice_in_run(&self.prepared, &S::lanes(event))
    }

    fn weigh_into<F: Formula<S>>(
        &self,
        columns: S::Columns<'_>,
        weights: &mut [f64],
    ) -> Result<(), Error> {
        weigh_columns::<S>(columns, weights, |events, weights| {
            // Not through the scope, which would compile the formula for means too.
            (self.weigher::<F>().kernel).by_run(self.prepared.as_ref(), events, weights);
            Ok(())
        })
    }
}

methods!(Run);
