//! Averages over smooth turn-ons, at a cost that does not grow with the rows.
//!
//! With a turn-on, every event has its own probability, so no result can be remembered. But an event
//! has only a few *raw patterns*, each of which says which efficiencies have fired. Given a pattern,
//! the chance to pass the prescales does not depend on the event, and its mean over the rows can be
//! remembered. The event's probability is the sum of those means, each times its pattern's share.
//!
//! Every pattern has a place of its own, which is filled when an event first needs it. Threads that
//! meet there compute the same number, so none takes a lock.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::counter::with_outcomes;
use crate::events::Events;
use crate::kernel::{BLOCK, Kernel, PatternSizes, Term, Terms};
use crate::lanes::MAX_LANES;

/// A NaN that no arithmetic gives. It makes the sum NaN, so one test of that finds all new patterns.
const UNKNOWN: u64 = u64::MAX;

/// The keep probabilities and params of each term of a mean, and the sets that make inputs of them.
#[derive(Clone, Debug)]
pub(super) struct Chances {
    pub numbers: Vec<f64>,
    pub counters: Vec<Vec<usize>>,
    /// The most patterns that there is room for.
    pub room: usize,
}

/// The mean probability for each raw pattern.
#[derive(Debug)]
pub(crate) struct RawPatterns {
    sizes: PatternSizes,
    means: Box<[AtomicU64]>,
    /// The terms of the mean, with their inputs in place of prepared numbers.
    terms: Vec<Term>,
    inputs: Vec<f64>,
}

impl RawPatterns {
    /// `None` where there is no room, or summing over the terms costs less.
    pub(super) fn new(sizes: PatternSizes, terms: &[Term], chances: &Chances) -> Option<Self> {
        if terms.len() <= sizes.patterns || 1 << sizes.draws > chances.room {
            return None;
        }
        let (mut terms, mut inputs) = (terms.to_vec(), Vec::new());
        let width = chances.numbers.len() / terms.len();
        for (term, own) in terms.iter_mut().zip(chances.numbers.chunks(width)) {
            inputs.extend(with_outcomes(&chances.counters, own.to_vec()));
            term.end = inputs.len();
        }
        Some(Self {
            sizes,
            means: (0..1 << sizes.draws).map(|_| UNKNOWN.into()).collect(),
            terms,
            inputs,
        })
    }

    /// The probability of one event, given its shares and patterns in turn. NaN if the event is
    /// invalid or a pattern is new.
    #[inline]
    pub fn get(&self, pairs: &[f64]) -> f64 {
        let pairs = pairs.as_chunks().0.iter();
        pairs.fold(0.0, |sum, &[share, pattern]| {
            sum + share * self.mean(pattern)
        })
    }

    /// Fills in the probabilities. `pairs` is scratch space.
    pub(super) fn probabilities<K: Kernel>(
        &self,
        kernel: &K,
        events: Events<'_, K::Bits>,
        probabilities: &mut [f64],
        pairs: &mut Vec<f64>,
    ) {
        for (block, probabilities) in probabilities.chunks_mut(BLOCK).enumerate() {
            let len = probabilities.len();
            // Columns that lie a power of two apart would compete for the same lines of the cache.
            let stride = len + 8;
            pairs.resize(2 * self.sizes.patterns * stride, 0.0);
            let columns = pairs.chunks_mut(stride).map(|column| &mut column[..len]);
            kernel.patterns(
                events.part(block * BLOCK, len),
                &mut Vec::from_iter(columns),
            );
            self.sum(pairs, stride, probabilities);
            let has_nan = probabilities.iter().fold(false, |any, p| any | p.is_nan());
            if has_nan {
                self.learn(kernel, pairs, stride, probabilities);
                self.sum(pairs, stride, probabilities);
            }
        }
    }

    #[inline]
    fn place(&self, pattern: f64) -> usize {
        pattern.to_bits() as usize & (self.means.len() - 1)
    }

    #[inline]
    fn mean(&self, pattern: f64) -> f64 {
        f64::from_bits(self.means[self.place(pattern)].load(Relaxed))
    }

    fn sum(&self, pairs: &[f64], stride: usize, sums: &mut [f64]) {
        let Some(last) = self.means.len().checked_sub(1) else {
            return;
        };
        let means = &self.means[..=last];
        sums.fill(0.0);
        for columns in pairs.chunks(2 * stride) {
            let (shares, patterns) = columns.split_at(stride);
            for ((sum, share), pattern) in sums.iter_mut().zip(shares).zip(patterns) {
                let mean = means[pattern.to_bits() as usize & last].load(Relaxed);
                *sum += share * f64::from_bits(mean);
            }
        }
    }

    /// Works out the new patterns of the events whose sums are NaN.
    #[cold]
    fn learn<K: Kernel>(&self, kernel: &K, pairs: &[f64], stride: usize, sums: &[f64]) {
        let mut new = Vec::new();
        for patterns in pairs.chunks(stride).skip(1).step_by(2) {
            let of_nan = patterns.iter().zip(sums).filter(|pair| pair.1.is_nan());
            let unknown = of_nan.filter(|pair| self.mean(*pair.0).to_bits() == UNKNOWN);
            new.extend(unknown.map(|pair| self.place(*pair.0)));
        }
        new.sort_unstable();
        new.dedup();
        if !new.is_empty() {
            let column = |draw: usize| {
                let mut fired = Vec::from_iter(new.iter().map(|bits| (bits >> draw & 1) as f64));
                fired.resize(new.len().max(MAX_LANES), 0.0);
                fired
            };
            let draws = Vec::from_iter((0..self.sizes.draws).map(column));
            let (terms, mut means) = (&self.terms, vec![0.0; new.len()]);
            let terms = Terms {
                terms,
                prepared: &self.inputs,
            };
            kernel.given_draws(
                terms,
                &Vec::from_iter(draws.iter().map(Vec::as_slice)),
                &mut means,
            );
            for (&place, mean) in new.iter().zip(means) {
                self.means[place].store(mean.to_bits(), Relaxed);
            }
        }
    }
}
