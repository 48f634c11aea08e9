//! Runs a generated formula over columns.
//!
//! The loop over events must be compiled anew for each formula and vector level, with the formula
//! inlined. It is written once, as [`Sweep`], and each of a kernel's tasks is a [`Body`] for it.

use std::marker::PhantomData;

use super::objects::{Objects, OfColumns};
use super::{Array, Formula, Load, Setup, ShiftLanes};
use crate::events::Events;
use crate::kernel::{BLOCK, Kernel, Method, PatternSizes, Terms};
use crate::lanes::{Job, MAX_LANES, Number, VectorLevel, dispatch, math::mul_add, prefetch};
use crate::slopes::Slopes;

/// Memory is requested [`AHEAD`] events early where a formula has more operations than this. Under a
/// shorter one the processor runs ahead by itself, and requests only slow it down.
const LONG_FORMULA: usize = 64;
const AHEAD: usize = 256;

/// Columns up to this long are likely to be in the cache already.
const MOST_IN_CACHE: usize = 1 << 15;

/// The choice in one run, for an event whose objects have been folded.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn choice_in_run<S: Setup, F: Formula<S>, N: Number>(
    run: &[f64],
    event: &S::Lanes<N>,
) -> [N; 2] {
    F::choice(&F::probabilities(run, event), event)
}

/// The choice in a mean. It folds the objects, once for each set of params.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn choice_in_mean<S: Setup, F: Formula<S>, N: Number>(
    token: N::Token,
    terms: Terms<'_>,
    event: &mut S::Lanes<N>,
    objects: &mut impl Objects<N>,
) -> [N; 2] {
    let mut means = F::Probabilities::<N>::filled(N::splat(token, 0.0));
    // The optimiser lifts what else the event alone decides out of this loop.
    for (term, (share, run)) in terms.iter().enumerate() {
        if terms.has_new_params(term) {
            F::fold(run, event, objects);
        }
        let probabilities = F::probabilities(run, event);
        for (mean, &p) in means.as_mut().iter_mut().zip(probabilities.as_ref()) {
            *mean = mul_add(N::splat(token, share), p, *mean);
        }
    }
    F::choice(&means, event)
}

/// Whether an average may take a method's probability as a sum over raw patterns.
pub(crate) const fn has_raw_patterns<S: Setup, F: Formula<S>>() -> bool {
    S::PATTERN_SIZES.is_some() && matches!(F::METHOD, Method::Inclusion | Method::Probability)
}

/// One method of a generated setup, at one vector level.
pub(crate) struct Generated<S, F>(VectorLevel, PhantomData<(S, F)>);

impl<S: Setup, F: Formula<S>> Generated<S, F> {
    #[inline]
    pub fn new(level: VectorLevel) -> Self {
        Self(level, PhantomData)
    }

    fn sweep<B: Body<S, F, OUTPUTS> + Copy, const OUTPUTS: usize>(
        &self,
        body: B,
        events: Events<'_, S::Bits>,
        mut outputs: [&mut [f64]; OUTPUTS],
    ) {
        events.padded(MAX_LANES, &mut outputs, &mut |events, outputs| {
            let outputs = outputs.try_into().expect("as many as were given");
            self.sweep_whole_vectors(body, events, outputs);
        });
    }

    fn sweep_whole_vectors<const OUTPUTS: usize>(
        &self,
        body: impl Body<S, F, OUTPUTS>,
        events: Events<'_, S::Bits>,
        outputs: &mut [&mut [f64]; OUTPUTS],
    ) {
        let job = Sweep {
            body,
            events,
            outputs,
            formula: PhantomData::<F>,
        };
        dispatch(self.0, job);
    }
}

impl<S: Setup, F: Formula<S>> Kernel for Generated<S, F> {
    type Bits = S::Bits;

    fn method(&self) -> Method {
        F::METHOD
    }

    fn by_run(&self, prepared: &[f64], events: Events<'_, S::Bits>, weights: &mut [f64]) {
        self.sweep(ByRun(prepared), events, [weights]);
    }

    /// The weights cost little beside a mean, and one loop for both is compiled only once.
    fn choose(&self, terms: Terms<'_>, events: Events<'_, S::Bits>, choices: [&mut [f64]; 2]) {
        let [first, second] = choices.map(|column| column.chunks_mut(BLOCK));
        for (block, (first, second)) in first.zip(second).enumerate() {
            let events = events.part(block * BLOCK, first.len());
            let weights = &mut [0.0; BLOCK][..events.len()];
            self.choose_and_weigh(terms, events, [first, second], weights);
        }
    }

    fn weigh(&self, choices: [&[f64]; 2], events: Events<'_, S::Bits>, weights: &mut [f64]) {
        let is_whole = events.columns.objects.is_empty();
        assert!(is_whole, "choices are remembered only without objects");
        self.sweep(Chosen(choices), events, [weights]);
    }

    fn choose_and_weigh(
        &self,
        terms: Terms<'_>,
        events: Events<'_, S::Bits>,
        [first, second]: [&mut [f64]; 2],
        weights: &mut [f64],
    ) {
        self.sweep(terms, events, [first, second, weights]);
    }

    fn key(&self, index: usize, events: Events<'_, S::Bits>, keys: &mut [f64]) {
        self.sweep(Key(index), events, [keys]);
    }

    fn pattern_sizes(&self) -> Option<PatternSizes> {
        S::PATTERN_SIZES
    }

    fn patterns(&self, events: Events<'_, S::Bits>, columns: &mut [&mut [f64]]) {
        // No loop is compiled behind a constant condition that is false.
        if const { has_raw_patterns::<S, F>() } {
            events.padded(MAX_LANES, columns, &mut |events, columns| {
                self.sweep_whole_vectors(Patterns(columns), events, &mut []);
            });
        }
    }

    /// One pattern at a time, since each is worked out only once.
    fn given_draws(&self, terms: Terms<'_>, draws: &[&[f64]], means: &mut [f64]) {
        for (pattern, mean) in means.iter_mut().enumerate() {
            let given = Vec::from_iter(draws.iter().map(|column| column[pattern]));
            let term = |(share, inputs): (f64, _)| share * S::given_draws((), inputs, &given)[0];
            *mean = terms.iter().map(term).sum();
        }
    }

    fn slopes(
        &self,
        run: &[f64],
        choices: [&[f64]; 2],
        events: Events<'_, S::Bits>,
        slopes: &mut Slopes<'_>,
    ) {
        let body = Derivatives {
            run,
            choices: Chosen(choices),
            slopes,
            saved: Vec::new(),
        };
        self.sweep_whole_vectors(body, events, &mut []);
    }
}

/// What is computed for the events whose objects these are.
trait Body<S: Setup, F: Formula<S>, const OUTPUTS: usize> {
    /// How many operations that takes.
    const SIZE: usize = F::SIZE;

    fn compute<N: Number>(
        &mut self,
        event: &mut S::Lanes<N>,
        objects: &mut OfColumns<'_, '_, N, S::Bits>,
    ) -> [N; OUTPUTS];
}

#[derive(Clone, Copy)]
struct ByRun<'a>(&'a [f64]);

impl<S: Setup, F: Formula<S>> Body<S, F, 1> for ByRun<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute<N: Number>(
        &mut self,
        event: &mut S::Lanes<N>,
        objects: &mut OfColumns<'_, '_, N, S::Bits>,
    ) -> [N; 1] {
        F::fold(self.0, event, objects);
        F::weight(&choice_in_run::<S, F, N>(self.0, event), event)
    }
}

impl<S: Setup, F: Formula<S>> Body<S, F, 3> for Terms<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute<N: Number>(
        &mut self,
        event: &mut S::Lanes<N>,
        objects: &mut OfColumns<'_, '_, N, S::Bits>,
    ) -> [N; 3] {
        let choice = choice_in_mean::<S, F, N>(objects.token, *self, event, objects);
        [choice[0], choice[1], F::weight(&choice, event)[0]]
    }
}

#[derive(Clone, Copy)]
struct Chosen<'a>([&'a [f64]; 2]);

impl Chosen<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn load<N: Number>(self, token: N::Token, at: usize) -> [N; 2] {
        let [first, second] = self.0;
        [N::load(token, &first[at..]), N::load(token, &second[at..])]
    }
}

impl<S: Setup, F: Formula<S>> Body<S, F, 1> for Chosen<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute<N: Number>(
        &mut self,
        event: &mut S::Lanes<N>,
        objects: &mut OfColumns<'_, '_, N, S::Bits>,
    ) -> [N; 1] {
        F::weight(&self.load(objects.token, objects.at), event)
    }
}

#[derive(Clone, Copy)]
struct Key(usize);

impl<S: Setup, F: Formula<S>> Body<S, F, 1> for Key {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute<N: Number>(
        &mut self,
        event: &mut S::Lanes<N>,
        _: &mut OfColumns<'_, '_, N, S::Bits>,
    ) -> [N; 1] {
        [S::keys(event).as_ref()[self.0]]
    }
}

struct Patterns<'a, 'b>(&'a mut [&'b mut [f64]]);

impl<S: Setup, F: Formula<S>> Body<S, F, 0> for Patterns<'_, '_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute<N: Number>(
        &mut self,
        event: &mut S::Lanes<N>,
        objects: &mut OfColumns<'_, '_, N, S::Bits>,
    ) -> [N; 0] {
        let results = S::patterns(event);
        for (place, result) in results.as_ref().iter().enumerate() {
            result.store(&mut self.0[place][objects.at..]);
        }
        []
    }
}

struct Derivatives<'a, 'b> {
    run: &'a [f64],
    choices: Chosen<'a>,
    slopes: &'a mut Slopes<'b>,
    saved: Vec<f64>,
}

impl<S: Setup, F: Formula<S>> Body<S, F, 0> for Derivatives<'_, '_> {
    const SIZE: usize = F::SHIFTS_SIZE;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute<N: Number>(
        &mut self,
        event: &mut S::Lanes<N>,
        objects: &mut OfColumns<'_, '_, N, S::Bits>,
    ) -> [N; 0] {
        let given = self.choices.load(objects.token, objects.at);
        let mut shifts = ShiftLanes {
            slopes: self.slopes,
            at: objects.at,
            saved: &mut self.saved,
        };
        F::shifts(self.run, &given, event, objects, &mut shifts);
        []
    }
}

/// Fills the columns that the closure test reads: the probability of any chain, that of each, and the
/// [bits](Setup::closure_bits).
pub(crate) fn closure_columns<S: Setup>(
    level: VectorLevel,
    run: &[f64],
    events: Events<'_, S::Bits>,
    columns: &mut [&mut [f64]],
) {
    events.padded(MAX_LANES, columns, &mut |events, columns| {
        let kernel = Generated::<S, S::Inclusion>::new(level);
        kernel.sweep_whole_vectors(ForClosure { run, columns }, events, &mut []);
    });
}

struct ForClosure<'a, 'b> {
    run: &'a [f64],
    columns: &'a mut [&'b mut [f64]],
}

impl<S: Setup, F: Formula<S>> Body<S, F, 0> for ForClosure<'_, '_> {
    /// Its time is that of storing, which more vectors in step would not shorten.
    const SIZE: usize = usize::MAX;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn compute<N: Number>(
        &mut self,
        event: &mut S::Lanes<N>,
        objects: &mut OfColumns<'_, '_, N, S::Bits>,
    ) -> [N; 0] {
        S::Inclusion::fold(self.run, event, objects);
        let any = S::Inclusion::probabilities(self.run, event);
        S::Exclusion::fold(self.run, event, objects);
        let chains = S::Exclusion::probabilities(self.run, event);
        let bits = S::closure_bits(event, objects);
        let numbers = any
            .as_ref()
            .iter()
            .chain(chains.as_ref())
            .chain(bits.as_ref());
        for (column, number) in self.columns.iter_mut().zip(numbers) {
            number.store(&mut column[objects.at..]);
        }
        []
    }
}

struct Sweep<'a, 'b, 'c, S: Setup, F, B, const OUTPUTS: usize> {
    body: B,
    events: Events<'a, S::Bits>,
    outputs: &'b mut [&'c mut [f64]; OUTPUTS],
    formula: PhantomData<F>,
}

impl<S: Setup, F: Formula<S>, B: Body<S, F, OUTPUTS>, const OUTPUTS: usize> Job
    for Sweep<'_, '_, '_, S, F, B, OUTPUTS>
{
    type Output = ();

    // Several vectors in step hide the latency of a short formula. A long one has enough to do at
    // once by itself, and would only take longer to compile.
    const INTERLEAVE: usize = match B::SIZE {
        0..=300 => 4,
        301..=1000 => 2,
        _ => 1,
    };

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<N: Number>(self, token: N::Token) {
        let Self {
            mut body, events, ..
        } = self;
        let outputs = self.outputs.each_mut().map(|output| &mut **output);
        let mut tiles = S::Tiles::filled(Array::filled(0.0));
        let last = events.len() - N::LANES;
        let is_far = events.columns.actual.len() > MOST_IN_CACHE;
        let mut next = 0;
        while next < events.len() {
            // The last vector overlaps the one before, in place of a loop for the rest.
            let at = next.min(last);
            if N::WIDTH > 1 && B::SIZE > LONG_FORMULA && is_far {
                S::Lanes::<N>::prefetch(&events, at + AHEAD);
                if let Some(weights) = outputs.last() {
                    prefetch(weights, at + AHEAD, N::LANES);
                }
            }
            let mut objects = OfColumns {
                token,
                events: &events,
                at,
                tiles: tiles.as_mut(),
            };
            let results = body.compute(&mut S::Lanes::<N>::load(token, &events, at), &mut objects);
            for index in 0..OUTPUTS {
                results[index].store(&mut outputs[index][at..]);
            }
            next += N::LANES;
        }
    }
}
