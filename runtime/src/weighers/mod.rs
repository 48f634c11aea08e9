//! The types that users weigh with. A generated module names them for its setup.

mod average;
mod run;
mod run_table;

use std::marker::PhantomData;

pub use self::average::Average;
pub use self::run::Run;
pub use self::run_table::RunTable;
use crate::error::{Error, Invalid};
use crate::events::Events;
use crate::generated::{Array, Formula, Generated, Load, Setup};
use crate::kernel::Kernel;
use crate::lanes::VectorLevel;
use crate::mean::Mean;
use crate::scope::Scope;

/// The chain that Exclusion or Division uses for an event, whether or not it has accepted it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// The chain's place in the setup, from 0.
    pub index: usize,
    /// The chain's name, or how it was written.
    pub name: &'static str,
    /// The probability that the chain accepts the event. NaN if an efficiency is invalid.
    pub probability: f64,
}

impl Choice {
    fn new<S: Setup>([probability, chain]: [f64; 2]) -> Option<Self> {
        let index = (!chain.is_nan()).then_some(chain as usize)?;
        Some(Self {
            index,
            name: S::schema().chains.get(index)?,
            probability,
        })
    }
}

/// One method of a setup under one scope, for single events and for columns.
struct Weigher<'a, S, F> {
    scope: Scope<'a>,
    kernel: Generated<S, F>,
}

impl<'a, S: Setup, F: Formula<S>> Weigher<'a, S, F> {
    #[inline]
    fn new(scope: Scope<'a>, level: VectorLevel) -> Self {
        let kernel = Generated(level, PhantomData);
        Self { scope, kernel }
    }

    #[inline]
    fn choice(&self, event: &S::Event) -> [f64; 2] {
        match self.scope {
            Scope::Run(run) => Generated::<S, F>::choice_in_run(Array::view(run), &S::lanes(event)),
            Scope::Mean(mean) => self.choice_in_mean(mean, event),
        }
    }

    #[inline]
    fn choice_in_mean(&self, mean: &Mean, event: &S::Event) -> [f64; 2] {
        let lanes = S::lanes(event);
        let Some(memo) = mean.memo(self.kernel.method()) else {
            return Generated::<S, F>::choice_in_mean((), mean.terms(), &lanes);
        };
        let keys = S::keys(&lanes);
        let known = memo.get(|word| lanes.raw_words()[word], |key| keys.as_ref()[key]);
        known.unwrap_or_else(|| self.learn(mean, event))
    }

    #[cold]
    fn learn(&self, mean: &Mean, event: &S::Event) -> [f64; 2] {
        let mut choice = [[0.0]; 2];
        S::with_events(S::columns(event), |events| {
            mean.choose(
                &self.kernel,
                events,
                choice.each_mut().map(|one| &mut one[..]),
            );
        });
        choice.map(|[number]| number)
    }

    fn check(&self, event: &S::Event, choice: [f64; 2]) -> Result<(), Invalid> {
        let lanes = S::lanes(event);
        let [weight] = F::weight(&choice, &lanes);
        let diagnose = |prepared: &[f64]| S::diagnosis(Array::view(prepared), &lanes);
        S::with_events(S::columns(event), |events| {
            (self.scope).check(S::schema(), &events, [weight, choice[0]], diagnose)
        })
    }
}

/// The weight of one event. A rejected event weighs 0 even if its probability is NaN, and so is
/// told from the others before any probability is computed.
#[inline]
fn weight<S: Setup, F: Formula<S>>(event: &S::Event, choice: impl FnOnce() -> [f64; 2]) -> f64 {
    let lanes = S::lanes(event);
    if F::weight(&[f64::NAN; 2], &lanes) == [0.0] {
        return 0.0;
    }
    F::weight(&choice(), &lanes)[0]
}

/// Checks the columns' lengths, and has `weigh` fill the weights. After an error they are NaN.
fn weigh_columns<S: Setup>(
    columns: S::Columns<'_>,
    weights: &mut [f64],
    weigh: impl FnOnce(Events<'_, S::Bits>, &mut [f64]) -> Result<(), Error>,
) -> Result<(), Error> {
    S::with_events(columns, |events| {
        let lengths = S::schema().check_lengths(&events, weights.len());
        lengths.inspect_err(|_| weights.fill(f64::NAN))?;
        weigh(events, weights)
    })
}

/// The methods that [`Run`] and [`Average`] share. Each has `weigher`, `choice` and `weigh_into`.
macro_rules! methods {
    ($type:ident) => {
        impl<S: Setup> $type<S> {
            /// The Inclusion weight: 0 if no chain accepts the event, NaN if it is invalid, and
            /// else 1 / [`probability`](Self::probability).
            #[inline]
            pub fn inclusion(&self, event: &S::Event) -> f64 {
                self.weight::<S::Inclusion>(event)
            }

            /// The Exclusion weight, which uses only the most probable chain.
            #[inline]
            pub fn exclusion(&self, event: &S::Event) -> f64 {
                self.weight::<S::Exclusion>(event)
            }

            /// The probability that any chain accepts an event like this, whatever its actual
            /// bits are. NaN if an efficiency is invalid.
            #[inline]
            pub fn probability(&self, event: &S::Event) -> f64 {
                self.choice::<S::Inclusion>(event)[0]
            }

            /// The chain that Exclusion uses.
            pub fn exclusion_chain(&self, event: &S::Event) -> Option<Choice> {
                Choice::new::<S>(self.choice::<S::Exclusion>(event))
            }

            /// Says why the event's Inclusion and Exclusion weights are NaN, if they are.
            pub fn check(&self, event: &S::Event) -> Result<(), Invalid> {
                let choice = self.choice::<S::Inclusion>(event);
                self.weigher::<S::Inclusion>().check(event, choice)
            }

            /// The Inclusion weights of columns, on vector instructions.
            ///
            /// # Errors
            /// If a column is not as long as `weights`, which are then NaN.
            pub fn inclusion_into(
                &self,
                columns: S::Columns<'_>,
                weights: &mut [f64],
            ) -> Result<(), Error> {
                self.weigh_into::<S::Inclusion>(columns, weights)
            }

            /// The Exclusion weights of columns. See [`inclusion_into`](Self::inclusion_into).
            pub fn exclusion_into(
                &self,
                columns: S::Columns<'_>,
                weights: &mut [f64],
            ) -> Result<(), Error> {
                self.weigh_into::<S::Exclusion>(columns, weights)
            }

            #[inline]
            fn weight<F: Formula<S>>(&self, event: &S::Event) -> f64 {
                super::weight::<S, F>(event, || self.choice::<F>(event))
            }
        }

        impl<S: Divided> $type<S> {
            /// The Division weight, which uses only the chain that the event's region names.
            #[inline]
            pub fn division(&self, event: &S::Event) -> f64 {
                self.weight::<S::Division>(event)
            }

            /// The chain that Division uses. `None` outside all regions.
            pub fn division_chain(&self, event: &S::Event) -> Option<Choice> {
                Choice::new::<S>(self.choice::<S::Division>(event))
            }

            /// Says why the event's Division weight is NaN, if it is.
            pub fn check_division(&self, event: &S::Event) -> Result<(), Invalid> {
                let choice = self.choice::<S::Division>(event);
                self.weigher::<S::Division>().check(event, choice)
            }

            /// The Division weights of columns. See [`inclusion_into`](Self::inclusion_into).
            pub fn division_into(
                &self,
                columns: S::Columns<'_>,
                weights: &mut [f64],
            ) -> Result<(), Error> {
                self.weigh_into::<S::Division>(columns, weights)
            }
        }
    };
}
use methods;
