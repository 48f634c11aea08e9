//! The line between a setup's formulas and what the runtime does with them.
//!
//! Generated code and the interpreter each implement [`Kernel`]. Averages, run tables and sums of
//! shifts are written once, on top of it.
//!
//! A weight is found in three steps, so that an average can stand between the first two. The
//! *probabilities* depend on the run. The *choice* is two numbers that follow from them: the
//! probability to divide by and its chain's index, or for a scale factor the probabilities in data
//! and in simulation. The *weight* follows from the choice and the event's actual bits.

use crate::events::{Events, Words};
use crate::lanes::MAX_LANES;
use crate::slopes::Slopes;

/// Events are taken this many at a time, so that their choices stay in the first-level cache.
pub(crate) const BLOCK: usize = 16 * MAX_LANES;

/// What is computed for an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Method {
    /// Divides by the probability that any chain accepts the event.
    Inclusion,
    /// Uses only the chain that is most likely to accept the event.
    Exclusion,
    /// Uses only the chain that the setup's `division` names for the event.
    Division,
    /// For a simulated event, the probability in data over that in simulation. The runtime hands the
    /// kernel the actual bits as the raw bits too.
    ScaleFactor,
    /// The probability that any chain accepts the event, whatever its actual bits. Its choice is
    /// that of Inclusion.
    Probability,
}

impl Method {
    /// Every method. `method as usize` is its place here.
    pub const ALL: [Self; 5] = [
        Self::Inclusion,
        Self::Exclusion,
        Self::Division,
        Self::ScaleFactor,
        Self::Probability,
    ];

    /// The probability of a choice that is to blame where a weight is NaN for no other reason.
    pub fn suspect(self, [first, second]: [f64; 2]) -> f64 {
        match self {
            Self::ScaleFactor if (0.0..=2.0).contains(&first) => second,
            _ => first,
        }
    }

    /// The events as this method reads them.
    #[inline]
    pub fn reads<B: Words>(self, events: Events<'_, B>) -> Events<'_, B> {
        match self {
            Self::ScaleFactor => events.simulated(),
            _ => events,
        }
    }
}

/// One term of a mean.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub share: f64,
    /// Where its prepared numbers end, and the next term's start. Counters make their lengths differ.
    pub end: usize,
    /// Whether its params differ from those of the term before.
    pub has_new_params: bool,
}

/// The terms of a mean: the shares, which sum to 1, and each term's prepared numbers.
#[derive(Clone, Copy, Debug)]
pub struct Terms<'a> {
    pub(crate) terms: &'a [Term],
    pub(crate) prepared: &'a [f64],
}

impl<'a> Terms<'a> {
    /// A run is a mean of one term.
    #[inline]
    pub fn of_run(prepared: &'a [f64]) -> Self {
        let terms = &[Term {
            share: 1.0,
            end: usize::MAX,
            has_new_params: true,
        }];
        Self { terms, prepared }
    }

    /// How many there are.
    #[inline]
    pub fn count(&self) -> usize {
        self.terms.len()
    }

    /// Each term's share and prepared numbers.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (f64, &'a [f64])> + use<'a> {
        let (prepared, mut start) = (self.prepared, 0);
        self.terms.iter().map(move |term| {
            let own = &prepared[start..term.end.min(prepared.len())];
            start = term.end;
            (term.share, own)
        })
    }

    /// Whether a term is the first, or has other params than the one before. If not, all that reads
    /// no prescale is as it was, and objects need not be folded again.
    #[inline]
    pub fn has_new_params(&self, term: usize) -> bool {
        self.terms[term].has_new_params
    }
}

/// How the Inclusion probability is a sum over raw patterns.
#[derive(Clone, Copy, Debug)]
pub struct PatternSizes {
    /// How many bits a pattern has.
    pub draws: usize,
    /// How many patterns each event has.
    pub patterns: usize,
}

/// One method of one setup, on columns. Every output has one entry for each event.
#[allow(
    unused_variables,
    reason = "the defaults are for a setup without raw patterns"
)]
pub trait Kernel {
    /// An entry of a column of bits.
    type Bits: Words;

    /// Which method this is.
    fn method(&self) -> Method;

    /// The weights in one run.
    fn by_run(&self, prepared: &[f64], events: Events<'_, Self::Bits>, weights: &mut [f64]);

    /// The choices, from the mean of the probabilities over the terms.
    fn choose(&self, terms: Terms<'_>, events: Events<'_, Self::Bits>, choices: [&mut [f64]; 2]);

    /// The weights for these choices, which are padded to [`MAX_LANES`].
    fn weigh(&self, choices: [&[f64]; 2], events: Events<'_, Self::Bits>, weights: &mut [f64]);

    /// [`choose`](Self::choose) and then [`weigh`](Self::weigh), for a kernel that can share work
    /// between them. The choices are padded to [`MAX_LANES`].
    fn choose_and_weigh(
        &self,
        terms: Terms<'_>,
        events: Events<'_, Self::Bits>,
        [first, second]: [&mut [f64]; 2],
        weights: &mut [f64],
    ) {
        let len = events.len();
        self.choose(terms, events, [&mut first[..len], &mut second[..len]]);
        self.weigh([first, second], events, weights);
    }

    /// One of the keys: 2^52 plus up to 52 bits of conditions and bins.
    fn key(&self, index: usize, events: Events<'_, Self::Bits>, keys: &mut [f64]);

    /// Present where the setup's Inclusion probability is a short sum over raw patterns.
    fn pattern_sizes(&self) -> Option<PatternSizes> {
        None
    }

    /// Fills two columns for each of an event's raw patterns: its share, and 2^52 plus its bits.
    fn patterns(&self, events: Events<'_, Self::Bits>, columns: &mut [&mut [f64]]) {}

    /// The mean probability for some raw patterns. Each of the `draws` is a column of 0 and 1, padded
    /// to [`MAX_LANES`]. The terms hold their runs' inputs in place of prepared numbers.
    fn given_draws(&self, terms: Terms<'_>, draws: &[&[f64]], means: &mut [f64]) {}

    /// Adds to `slopes` the derivative of each weight by each nuisance, as far as it comes from one
    /// term: that of the weight by the probabilities, at the `choices` of the whole mean, times that
    /// of the term's probabilities by the nuisance. It must be 0 for an event that the method does
    /// not use, and may be anything for an invalid one.
    ///
    /// The number of events is a multiple of [`MAX_LANES`], so no vector overlaps another.
    fn slopes(
        &self,
        prepared: &[f64],
        choices: [&[f64]; 2],
        events: Events<'_, Self::Bits>,
        slopes: &mut Slopes<'_>,
    );
}
