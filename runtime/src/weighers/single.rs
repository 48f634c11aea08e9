//! Weighs a single event, with plain numbers and without copying it into columns.

use std::marker::PhantomData;

use crate::error::Invalid;
use crate::generated::{
    Array, Formula, Generated, Load, OfOneEvent, OneEvent, Setup, ShiftLanes, choice_in_mean,
    choice_in_run, has_raw_patterns,
};
use crate::kernel::Method;
use crate::lanes::VectorLevel;
use crate::mean::Mean;
use crate::scope::Scope;
use crate::slopes::Slopes;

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

/// One event under one method, by the formula `F`.
pub(super) struct Single<'a, S: Setup, F, E, U> {
    under: U,
    level: VectorLevel,
    event: &'a E,
    lanes: S::Lanes<f64>,
    formula: PhantomData<F>,
}

/// What an event is weighed under. A run has a type of its own, so that no formula for means is
/// compiled for it.
pub(super) trait Under<'a>: Copy + Into<Scope<'a>> {
    /// The choice. The event's objects are folded by then.
    fn choose<S: Setup, F: Formula<S>, E: OneEvent<S::Lanes<f64>>>(
        single: &mut Single<'_, S, F, E, Self>,
    ) -> [f64; 2];
}

impl<'a> Under<'a> for &'a [f64] {
    #[inline]
    fn choose<S: Setup, F: Formula<S>, E: OneEvent<S::Lanes<f64>>>(
        single: &mut Single<'_, S, F, E, Self>,
    ) -> [f64; 2] {
        single.choose_in_run(single.under)
    }
}

impl<'a> Under<'a> for &'a Mean {
    #[inline]
    fn choose<S: Setup, F: Formula<S>, E: OneEvent<S::Lanes<f64>>>(
        single: &mut Single<'_, S, F, E, Self>,
    ) -> [f64; 2] {
        single.choose_in_mean(single.under)
    }
}

impl<'a> Under<'a> for Scope<'a> {
    #[inline]
    fn choose<S: Setup, F: Formula<S>, E: OneEvent<S::Lanes<f64>>>(
        single: &mut Single<'_, S, F, E, Self>,
    ) -> [f64; 2] {
        match single.under {
            Scope::Run(run) => single.choose_in_run(run),
            Scope::Mean(mean) => single.choose_in_mean(mean),
        }
    }
}

impl<'a, 'b, S: Setup, F: Formula<S>, E: OneEvent<S::Lanes<f64>>, U: Under<'b>>
    Single<'a, S, F, E, U>
{
    #[inline]
    pub fn new(under: U, level: VectorLevel, event: &'a E) -> Self {
        let mut lanes = event.lanes();
        if F::METHOD == Method::ScaleFactor {
            lanes.simulate();
        }
        Self {
            under,
            level,
            event,
            lanes,
            formula: PhantomData,
        }
    }

    #[inline]
    pub fn weight(mut self) -> f64 {
        // A rejected event weighs 0 even if its probability is NaN, and so is told from the others
        // before any probability is computed. With objects that would take a loop of its own.
        if !E::HAS_OBJECTS && F::weight(&[f64::NAN; 2], &self.lanes) == [0.0] {
            return 0.0;
        }
        F::weight(&U::choose(&mut self), &self.lanes)[0]
    }

    pub fn chain(mut self) -> Option<Choice> {
        let [probability, chain] = U::choose(&mut self);
        let index = (!chain.is_nan()).then_some(chain as usize)?;
        Some(Choice {
            index,
            name: S::schema().chains.get(index)?,
            probability,
        })
    }

    pub fn check(mut self) -> Result<(), Invalid> {
        let choice = U::choose(&mut self);
        let [weight] = F::weight(&choice, &self.lanes);
        let numbers = [weight, F::METHOD.suspect(choice)];
        let diagnose =
            |run: &[f64]| F::diagnosis(run, &self.lanes, &mut OfOneEvent::new(self.event));
        (self.lanes).with_columns::<S::Bits, _>(|event| {
            self.under
                .into()
                .check(S::schema(), &event, numbers, diagnose)
        })
    }

    pub fn shifts(mut self) -> S::Shifts {
        let choice = U::choose(&mut self);
        if F::weight(&choice, &self.lanes)[0].is_nan() {
            return S::name_shifts(&Array::filled(f64::NAN));
        }
        let mut sums = S::NamedShifts::filled(0.0);
        let mut slopes = Slopes {
            sums: sums.as_mut(),
            starts: &[0],
            factors: &[1.0],
            is_one_bin: true,
            places: &S::schema().named_places,
            share: 1.0,
        };
        let (objects, saved) = (&mut OfOneEvent::new(self.event), &mut Vec::new());
        for (share, run) in self.under.into().terms().iter() {
            slopes.share = share;
            let shifts = &mut ShiftLanes {
                slopes: &mut slopes,
                at: 0,
                saved,
            };
            F::shifts(run, &choice, &self.lanes, objects, shifts);
        }
        S::name_shifts(&sums)
    }
}

impl<S: Setup, F: Formula<S>, E: OneEvent<S::Lanes<f64>>, U> Single<'_, S, F, E, U> {
    #[inline]
    fn choose_in_run(&mut self, run: &[f64]) -> [f64; 2] {
        F::fold(run, &mut self.lanes, &mut OfOneEvent::new(self.event));
        choice_in_run::<S, F, f64>(run, &self.lanes)
    }

    #[inline]
    fn choose_in_mean(&mut self, mean: &Mean) -> [f64; 2] {
        if const { has_raw_patterns::<S, F>() }
            && let Some(patterns) = mean.raw_patterns(&Generated::<S, F>::new(self.level))
        {
            let probability = patterns.get(S::patterns(&self.lanes).as_ref());
            return match probability.is_nan() {
                true => self.learn(mean),
                false => [probability, f64::NAN],
            };
        }
        let Some(memo) = mean.memo(F::METHOD) else {
            let objects = &mut OfOneEvent::new(self.event);
            return choice_in_mean::<S, F, f64>((), mean.terms(), &mut self.lanes, objects);
        };
        let keys = S::keys(&self.lanes);
        let known = memo.get(
            |word| self.lanes.raw_words()[word],
            |key| keys.as_ref()[key],
        );
        known.unwrap_or_else(|| self.learn(mean))
    }

    /// On vectors, so that what is remembered does not depend on who asked first.
    #[cold]
    fn learn(&self, mean: &Mean) -> [f64; 2] {
        let (kernel, mut choice) = (Generated::<S, F>::new(self.level), [[0.0]; 2]);
        self.lanes.with_columns(|events| {
            mean.choose(&kernel, events, choice.each_mut().map(|one| &mut one[..]));
        });
        choice.map(|[number]| number)
    }
}
