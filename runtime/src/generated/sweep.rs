//! Runs a generated formula over columns.

use std::marker::PhantomData;

use super::{Array, Formula, Load, Setup};
use crate::events::Events;
use crate::kernel::{Kernel, Method, Terms};
use crate::lanes::{Job, MAX_LANES, Number, VectorLevel, dispatch, math::mul_add, prefetch};
use crate::slopes::Slopes;

/// Memory is requested [`AHEAD`] events early where a formula has more operations than this. Under a
/// shorter one the processor runs ahead by itself, and requests only slow it down.
const LONG_FORMULA: usize = 64;
const AHEAD: usize = 256;

/// Columns up to this long are likely to be in the cache already.
const MOST_IN_CACHE: usize = 1 << 15;

/// One method of a generated setup, at one vector level.
pub(crate) struct Generated<S, F>(pub VectorLevel, pub PhantomData<(S, F)>);

impl<S: Setup, F: Formula<S>> Generated<S, F> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn choice_in_run<N: Number>(run: &S::Prepared, event: &S::Lanes<N>) -> [N; 2] {
        F::choice(&F::probabilities(run, event), event)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn choice_in_mean<N: Number>(
        token: N::Token,
        terms: Terms<'_>,
        event: &S::Lanes<N>,
    ) -> [N; 2] {
        let mut means = F::Probabilities::<N>::filled(N::splat(token, 0.0));
        // The optimiser lifts what the event alone decides out of this loop.
        for (share, prepared) in terms.iter() {
            let probabilities = F::probabilities(Array::view(prepared), event);
            for (mean, &p) in means.as_mut().iter_mut().zip(probabilities.as_ref()) {
                *mean = mul_add(N::splat(token, share), p, *mean);
            }
        }
        F::choice(&means, event)
    }

    fn sweep<B, const OUTPUTS: usize>(
        &self,
        body: B,
        events: Events<'_, S::Bits>,
        mut outputs: [&mut [f64]; OUTPUTS],
    ) where
        B: Body<S, F, OUTPUTS>,
    {
        events.padded(MAX_LANES, &mut outputs, &mut |events, outputs| {
            let job = Sweep {
                body,
                events,
                outputs: outputs.try_into().expect("as many as were given"),
                formula: PhantomData::<F>,
            };
            dispatch(self.0, job);
        });
    }
}

impl<S: Setup, F: Formula<S>> Kernel for Generated<S, F> {
    type Bits = S::Bits;

    fn method(&self) -> Method {
        F::METHOD
    }

    fn by_run(&self, prepared: &[f64], events: Events<'_, S::Bits>, weights: &mut [f64]) {
        self.sweep(ByRun::<S>(Array::view(prepared)), events, [weights]);
    }

    fn choose(&self, terms: Terms<'_>, events: Events<'_, S::Bits>, choices: [&mut [f64]; 2]) {
        self.sweep(terms, events, choices);
    }

    fn weigh(&self, choices: [&[f64]; 2], events: Events<'_, S::Bits>, weights: &mut [f64]) {
        self.sweep(Chosen(choices), events, [weights]);
    }

    fn key(&self, index: usize, events: Events<'_, S::Bits>, keys: &mut [f64]) {
        self.sweep(Key(index), events, [keys]);
    }

    fn slopes(&self, _: &[f64], _: [&[f64]; 2], _: Events<'_, S::Bits>, _: &mut Slopes<'_>) {
        unreachable!("generated code has no method that asks for shifts");
    }
}

/// What is computed for the events from `at` on.
trait Body<S: Setup, F, const OUTPUTS: usize>: Copy {
    fn compute<N: Number>(&self, token: N::Token, event: &S::Lanes<N>, at: usize) -> [N; OUTPUTS];
}

#[derive(Clone, Copy)]
struct ByRun<'a, S: Setup>(&'a S::Prepared);

impl<S: Setup, F: Formula<S>> Body<S, F, 1> for ByRun<'_, S> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute<N: Number>(&self, _: N::Token, event: &S::Lanes<N>, _: usize) -> [N; 1] {
        F::weight(&Generated::<S, F>::choice_in_run(self.0, event), event)
    }
}

impl<S: Setup, F: Formula<S>> Body<S, F, 2> for Terms<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute<N: Number>(&self, token: N::Token, event: &S::Lanes<N>, _: usize) -> [N; 2] {
        Generated::<S, F>::choice_in_mean(token, *self, event)
    }
}

#[derive(Clone, Copy)]
struct Chosen<'a>([&'a [f64]; 2]);

impl<S: Setup, F: Formula<S>> Body<S, F, 1> for Chosen<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute<N: Number>(&self, token: N::Token, event: &S::Lanes<N>, at: usize) -> [N; 1] {
        let [probabilities, chains] = self.0;
        let choice = [
            N::load(token, &probabilities[at..]),
            N::load(token, &chains[at..]),
        ];
        F::weight(&choice, event)
    }
}

#[derive(Clone, Copy)]
struct Key(usize);

impl<S: Setup, F> Body<S, F, 1> for Key {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute<N: Number>(&self, _: N::Token, event: &S::Lanes<N>, _: usize) -> [N; 1] {
        [S::keys(event).as_ref()[self.0]]
    }
}

struct Sweep<'a, 'b, S: Setup, F, B, const OUTPUTS: usize> {
    body: B,
    events: Events<'a, S::Bits>,
    outputs: &'a mut [&'b mut [f64]; OUTPUTS],
    formula: PhantomData<F>,
}

impl<S: Setup, F: Formula<S>, B: Body<S, F, OUTPUTS>, const OUTPUTS: usize> Job
    for Sweep<'_, '_, S, F, B, OUTPUTS>
{
    type Output = ();

    // Several vectors in step hide the latency of a short formula. A long one has enough to do at
    // once by itself, and would only take longer to compile.
    const INTERLEAVE: usize = match F::SIZE {
        0..=300 => 4,
        301..=1000 => 2,
        _ => 1,
    };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<N: Number>(self, token: N::Token) {
        let Self { body, events, .. } = self;
        let outputs = self.outputs.each_mut().map(|output| &mut **output);
        let last = events.len() - N::LANES;
        let is_far = events.columns.actual.len() > MOST_IN_CACHE;
        let mut next = 0;
        while next < events.len() {
            // The last vector overlaps the one before, in place of a loop for the rest.
            let at = next.min(last);
            if N::WIDTH > 1 && F::SIZE > LONG_FORMULA && is_far {
                S::Lanes::<N>::prefetch(&events, at + AHEAD);
                prefetch(outputs[0], at + AHEAD, N::LANES);
            }
            let results = body.compute(token, &S::Lanes::<N>::load(token, &events, at), at);
            for index in 0..OUTPUTS {
                results[index].store(&mut outputs[index][at..]);
            }
            next += N::LANES;
        }
    }
}
