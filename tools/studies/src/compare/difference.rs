//! How far a sum of weights is from the truth, or from the sum of another weight.
//!
//! The two numbers come from the same collisions, so they mostly rise and fall together, and the
//! uncertainty of either sum says little about their difference. Only the trigger's own draws make
//! them differ. An original event with the probability p adds 1 / p − 1 to the variance of the
//! difference from the truth, which the recorded events estimate as Σ w (w − 1). For two weights the
//! estimate is Σ (w − w′)².
//!
//! Both estimates are too small when heavy events happen to be missing, and few events are far from
//! Gaussian. Either would raise false alarms, so the functions below allow for both.

use statrs::function::erf::erfc;
use statrs::function::gamma::gamma_ur;
use unprescale::Tally;

/// Numbers that are further apart than this many standard deviations disagree.
pub const DISAGREEMENT: f64 = 4.0;

/// A sum of weights minus what it should equal.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Difference {
    /// The difference itself.
    pub value: f64,
    /// Its standard deviation if the setup is right.
    pub error: f64,
    /// The square of the pull where events are many. Against the truth it is the binomial likelihood
    /// ratio, −2 ln λ, which follows the χ² distribution down to a few events. It allows for missing
    /// events that are heavier than any that were seen here.
    pub chi_square: f64,
}

impl Difference {
    /// `heaviest` is the largest weight that an event missing from the sum may have had.
    pub(super) fn from_truth(tally: &Tally, truth: u64, heaviest: f64) -> Option<Self> {
        let (sum, truth) = (tally.sum(), truth as f64);
        if truth == 0.0 && tally.used() == 0 {
            return None;
        }
        let (value, seen) = (sum - truth, tally.sum_of_squares() - sum);
        let variance = |missing: f64| match value > 0.0 {
            true => (seen * truth / sum).max(1.0),
            false => (seen - value * (missing - 1.0)).max(1.0),
        };
        let likeliest = if tally.used() > 0 {
            tally.largest()
        } else {
            heaviest
        };
        let (error, variance) = (variance(likeliest).sqrt(), variance(heaviest));
        // The binomial draw that has this variance.
        let weight = 1.0 + variance / truth;
        let (kept, expected) = (sum / weight, truth / weight);
        let chi_square = match kept <= truth && truth > 0.0 {
            true => 2.0 * (surprise(kept, expected) + surprise(truth - kept, truth - expected)),
            false => value * value / variance,
        };
        Some(Self {
            value,
            error,
            chi_square,
        })
    }

    /// `squares` is the sum of the squared differences of the two weights.
    pub(super) fn between(own: &Tally, other: &Tally, squares: f64, heaviest: f64) -> Option<Self> {
        let (value, largest) = (own.sum() - other.sum(), own.largest().max(other.largest()));
        // Many small differences may be waiting for a few large ones to balance them.
        let variance = |missing: f64| squares.max(value.abs() * missing);
        (squares > 1e-20 * own.sum_of_squares()).then(|| Self {
            value,
            error: variance(largest).sqrt(),
            chi_square: value * value / variance(heaviest),
        })
    }

    /// The difference in units of its error.
    pub fn pull(&self) -> f64 {
        self.value / self.error
    }
}

/// One count's part of a log-likelihood ratio, which is never negative.
fn surprise(found: f64, expected: f64) -> f64 {
    match found > 0.0 {
        true => (found * ((found - expected) / expected).ln_1p() - (found - expected)).max(0.0),
        false => expected,
    }
}

/// Whether a χ² with so many degrees of freedom is too large for the best of so many tries.
pub fn is_too_large(chi_square: f64, freedom: usize, tries: usize) -> bool {
    let chance = match chi_square {
        f64::INFINITY => 0.0,
        _ if chi_square > 0.0 => gamma_ur(freedom as f64 / 2.0, chi_square / 2.0),
        _ => 1.0,
    };
    chance * (tries as f64) < erfc(DISAGREEMENT / std::f64::consts::SQRT_2)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn difference(weight: f64, recorded: u64, truth: u64) -> Difference {
        let mut tally = Tally::new();
        (0..recorded).for_each(|_| tally.add(weight));
        Difference::from_truth(&tally, truth, weight).unwrap()
    }

    #[test]
    fn one_weight_gives_the_binomial_error_whatever_was_recorded() {
        for recorded in [0, 200, 250, 300] {
            let error = difference(4.0, recorded, 1000).error;
            assert!((error - 4.0 * (1000.0_f64 * 0.25 * 0.75).sqrt()).abs() < 1e-9);
        }
        let near = difference(4.0, 25_200, 100_000);
        assert!((near.chi_square / near.pull().powi(2) - 1.0).abs() < 0.01);
    }

    #[test]
    fn false_alarms_are_rare_however_few_the_events() {
        for truth in [1, 3, 10, 40, 300] {
            for chance in [0.001, 0.03, 0.5, 0.97, 0.999_f64] {
                let (mut alarms, mut probability) = (0.0, (1.0 - chance).ln() * truth as f64);
                for recorded in 0..=truth {
                    let found = difference(1.0 / chance, recorded, truth);
                    alarms += f64::from(is_too_large(found.chi_square, 1, 1)) * probability.exp();
                    let ways = (truth - recorded) as f64 / (recorded + 1) as f64;
                    probability += (ways * chance / (1.0 - chance)).ln();
                }
                assert!(alarms < 2e-4, "{alarms} with {truth} events at {chance}");
            }
        }
    }
}
