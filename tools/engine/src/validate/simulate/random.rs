//! Random numbers that are a function of the seed, their purpose and the event's number.
//!
//! No state passes from one event to the next, so batches may have any size and run in any order.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// The step of SplitMix64's state, by which one can jump to any place in its sequence.
const STEP: u64 = 0x9e37_79b9_7f4a_7c15;

/// What a stream of numbers decides.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Row,
    Var,
    Flag,
    Observed,
    Fire,
    Keep,
    CounterStart,
}

/// One number for each event.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stream(u64);

impl Stream {
    /// `index` tells apart the streams of one purpose.
    pub fn new(seed: u64, purpose: Purpose, index: usize) -> Self {
        let key = Self(Self(seed).bits(0)).bits(purpose as u64);
        Self(Self(key).bits(index as u64))
    }

    /// The stream as an ordinary generator, from the given place on.
    #[inline]
    pub fn generator(self, place: u64) -> SplitMix64 {
        SplitMix64::seed_from_u64(self.0.wrapping_add(place.wrapping_mul(STEP)))
    }

    #[inline]
    fn bits(self, place: u64) -> u64 {
        self.generator(place).next_u64()
    }

    /// A uniform number strictly between 0 and 1.
    #[inline]
    pub fn uniform(self, event: u64) -> f64 {
        f64::from_bits(1_f64.to_bits() | self.bits(event) >> 12) - (1.0 - f64::EPSILON / 2.0)
    }
}
