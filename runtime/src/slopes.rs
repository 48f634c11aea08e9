//! Where a kernel puts the derivatives of weights by nuisances.
//!
//! A map may have thousands of `measured` bins, of which an event reads one. So a kernel never fills
//! a column for each nuisance. It hands over pairs of a nuisance and a slope, as many for each event
//! as its formula has, and these are added up where they belong. One nuisance may come in several
//! pairs, and in each term of a mean.

use crate::lanes::{MAX_LANES, Number};

/// Takes the slopes of a block of events.
#[derive(Debug)]
pub struct Slopes<'a> {
    /// The sums.
    pub(crate) sums: &'a mut [f64],
    /// For each event, where its sums start.
    pub(crate) starts: &'a [usize],
    /// What each event's slopes are multiplied by. It is 0 for an event that is left out.
    pub(crate) factors: &'a [f64],
    /// Whether all events have the same start.
    pub(crate) is_one_bin: bool,
    /// For each nuisance, its sum's distance from the start. `None` if it is not asked for.
    pub(crate) places: &'a [Option<usize>],
    /// The share of the term.
    pub(crate) share: f64,
}

impl Slopes<'_> {
    /// Adds a slope by one nuisance, for each event from `at` on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add<N: Number>(&mut self, at: usize, nuisance: usize, slopes: N) {
        if let Some(place) = self.places[nuisance] {
            let mut lanes = [0.0; MAX_LANES];
            self.scaled(at, slopes).store(&mut lanes);
            self.add_scaled(at, place, &mut lanes[..N::LANES]);
        }
    }

    /// Adds a slope for each event from `at` on, by a nuisance that may differ between them. Where
    /// the number is no nuisance's, as for NaN, nothing is added.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add_each<N: Number>(&mut self, at: usize, nuisances: N, slopes: N) {
        let (mut numbers, mut lanes) = ([0.0; MAX_LANES], [0.0; MAX_LANES]);
        (nuisances + N::splat(slopes.token(), TWO_TO_52)).store(&mut numbers);
        self.scaled(at, slopes).store(&mut lanes);
        self.scatter(at, &numbers[..N::LANES], &lanes[..N::LANES]);
    }

    /// A select, since the slope of an event that is left out may be NaN.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scaled<N: Number>(&self, at: usize, slopes: N) -> N {
        let token = slopes.token();
        let (factors, zero) = (N::load(token, &self.factors[at..]), N::splat(token, 0.0));
        let scaled = slopes * (factors * N::splat(token, self.share));
        N::select(factors.equal(zero), zero, scaled)
    }

    #[inline(always)]
    fn add_scaled(&mut self, at: usize, place: usize, slopes: &mut [f64]) {
        if !self.is_one_bin {
            for (start, slope) in self.starts[at..].iter().zip(slopes) {
                self.sums[start + place] += *slope;
            }
            return;
        }
        // Half is added to half, so that the additions do not wait for each other.
        let mut half = slopes.len() / 2;
        while half > 0 {
            (0..half).for_each(|lane| slopes[lane] += slopes[half + lane]);
            half /= 2;
        }
        self.sums[self.starts[0] + place] += slopes[0];
    }

    fn scatter(&mut self, at: usize, nuisances: &[f64], slopes: &[f64]) {
        for ((start, nuisance), slope) in self.starts[at..].iter().zip(nuisances).zip(slopes) {
            let nuisance = usize::try_from(nuisance.to_bits() ^ TWO_TO_52.to_bits());
            if let Some(Some(place)) = nuisance.ok().and_then(|at| self.places.get(at)) {
                self.sums[start + place] += slope;
            }
        }
    }
}

/// Adding this leaves a whole number in the low bits, without a conversion in each lane.
const TWO_TO_52: f64 = (1_u64 << 52) as f64;
