//! Random numbers that are a function of the seed, their purpose and the event's number.
//!
//! No state passes from one event to the next, so batches may have any size and run in any order.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::SeedableRng;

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
    Count,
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

    /// The generator's next number, written out because its constructor is not inlined.
    #[inline]
    fn bits(self, place: u64) -> u64 {
        let z = self
            .0
            .wrapping_add(place.wrapping_add(1).wrapping_mul(STEP));
        let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    }

    /// A stream of its own for each number.
    pub fn part(self, number: u64) -> Self {
        Self(self.bits(!number))
    }

    /// A uniform number for each object of the events from `first` on.
    pub fn of_objects(self, first: u64, offsets: &[usize]) -> impl Iterator<Item = f64> {
        (first..)
            .zip(offsets.windows(2))
            .flat_map(move |(event, ends)| {
                let own = self.part(event);
                (0..(ends[1] - ends[0]) as u64).map(move |object| own.uniform(object))
            })
    }

    /// A whole number, whose remainder by any prescale is as good as uniform.
    #[inline]
    pub fn whole(self, event: u64) -> u64 {
        self.bits(event)
    }

    /// A uniform number strictly between 0 and 1.
    #[inline]
    pub fn uniform(self, event: u64) -> f64 {
        f64::from_bits(1_f64.to_bits() | self.bits(event) >> 12) - (1.0 - f64::EPSILON / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::rand_core::Rng;

    use super::{Purpose, Stream};

    #[test]
    fn a_stream_is_the_sequence_of_its_generator() {
        let stream = Stream::new(7, Purpose::Fire, 3);
        let mut generator = stream.generator(0);
        assert!((0..100).all(|place| stream.bits(place) == generator.next_u64()));
    }
}
