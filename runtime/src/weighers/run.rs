//! Weights by run.

use std::marker::PhantomData;
use std::sync::Arc;

use super::closure::Closure;
use super::columns;
use super::kinds::{EventKind, Plain};
use super::methods::methods;
use super::single::{Choice, Single};
use crate::error::{Error, Invalid};
use crate::generated::{Divided, Formula, Generated, Modelled, OneEvent, Setup};
use crate::kernel::Kernel;
use crate::lanes::VectorLevel;
use crate::method::Method;
use crate::schema::prepare;
use crate::scope::Scope;
use crate::shifts::ShiftTarget;
use crate::systematics::{Binning, Systematics};

/// Weighs the events of one run: a stretch of data with fixed prescales and params.
///
/// All that depends on these alone is computed once, in [`new`](Self::new).
#[derive(Clone, Debug)]
pub struct Run<S: Setup, K = Plain> {
    prepared: Arc<[f64]>,
    level: VectorLevel,
    setup: PhantomData<(S, K)>,
}

impl<S: Setup, K: EventKind<S>> Run<S, K> {
    /// Prepares a run. A prescale of 0 or less disables its item.
    ///
    /// # Errors
    /// If a prescale is between 0 and 1, a prescale or param is not finite, or the prescales do not
    /// suit a `counter` set.
    pub fn new(settings: S::Settings) -> Result<Self, Error> {
        let (schema, settings) = (S::schema(), S::settings(&settings));
        schema.check_settings(settings.as_ref())?;
        let (chances, mut prepared) = (schema.chances(settings.as_ref()), Vec::new());
        prepare(&Modelled(S::default()), &chances, &mut prepared);
        Ok(Self {
            prepared: prepared.into(),
            level: VectorLevel::best(),
            setup: PhantomData,
        })
    }

    /// Weighs columns at this level in place of the best. Levels differ in the last digits, so fix
    /// one where results must agree bit for bit between machines.
    #[must_use]
    pub fn with_vector_level(self, level: VectorLevel) -> Self {
        Self { level, ..self }
    }

    /// Adds recorded events to a closure test.
    ///
    /// # Errors
    /// If the columns differ in length. Nothing is added then.
    pub fn add_closure(
        &self,
        columns: S::Columns<'_>,
        closure: &mut Closure<S>,
    ) -> Result<(), Error> {
        closure.add(self.level, columns, |events, add| {
            add(&self.prepared, events);
            Ok(())
        })
    }

    #[inline]
    fn single<'a, F: Formula<S>, E: OneEvent<S::Lanes<f64>>>(
        &'a self,
        event: &'a E,
    ) -> Single<'a, S, F, E, &'a [f64]> {
        Single::new(&*self.prepared, self.level, event)
    }

    fn scope(&self) -> (Scope<'_>, VectorLevel) {
        (Scope::Run(&self.prepared), self.level)
    }

    fn weigh_into<F: Formula<S>>(
        &self,
        columns: S::Columns<'_>,
        weights: &mut [f64],
    ) -> Result<(), Error> {
        columns::weigh::<S, F>(columns, weights, |events, weights| {
            // Not through the scope, which would compile the formula for means too.
            Generated::<S, F>::new(self.level).by_run(&self.prepared, events, weights);
            Ok(())
        })
    }
}

methods!(Run);
