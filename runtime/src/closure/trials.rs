//! One comparison: yes-or-no trials, each with a chance of its own, and how many came out yes.
//!
//! A normal approximation would raise false alarms wherever few are expected, and the exact
//! distribution needs every trial's chance, which no tally can keep. Two bounds on its tails need
//! only the number of trials, the mean and the variance, and hold for any sample: Bennett's, which is
//! tight where the chances are near 0 or 1, and Hoeffding's, which is tight where they are alike.

use crate::lanes::math::{abs, ge, le, mul_add, when};
use crate::lanes::{Job, MAX_LANES, Number, VectorLevel, dispatch};

/// A chance from here on is a certainty. It allows for rounding, and is so near to 1 that a sound
/// setup meets no exception in a billion trials.
pub(super) const CERTAIN: f64 = 1.0 - 1e-12;

/// `overall` efficiencies can give chances outside [0, 1]. One that is out by more is no trial.
const ROUNDING: f64 = 1e-9;

/// The sums of one comparison. Counts are whole numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Trials {
    /// At least the number of trials. Any more count as trials without a chance.
    pub count: f64,
    pub seen: f64,
    pub predicted: f64,
    pub variance: f64,
    /// Those that were certain, and came out no.
    pub missed: f64,
    /// Those that had no chance, and came out yes.
    pub surplus: f64,
}

/// Trials as columns of one length. A trial's chance is its probability times its scale. It is left
/// out where that is NaN.
#[derive(Clone, Copy)]
pub(super) struct Batch<'a> {
    pub probabilities: &'a [f64],
    pub scales: &'a [f64],
    pub outcomes: &'a [f64],
}

impl Trials {
    /// Adds a batch of at most `count` trials, and tells `impossible` the place of each that cannot
    /// have happened.
    pub fn add(&mut self, batch: Batch<'_>, count: usize, mut impossible: impl FnMut(usize)) {
        let ([seen, predicted, variance], has_impossible) = dispatch(VectorLevel::best(), batch);
        self.count += count as f64;
        self.seen += seen;
        self.predicted += predicted;
        self.variance += variance;
        for trial in (0..batch.scales.len()).take_while(|_| has_impossible) {
            let mut sums = [0.0; 3];
            if batch.add_to::<f64>(&mut sums, (), trial) {
                self.surplus += sums[0];
                self.missed += 1.0 - sums[0];
                impossible(trial);
            }
        }
    }

    /// Adds a trial that was certain and came out no.
    pub fn add_missed(&mut self) {
        self.count += 1.0;
        self.predicted += 1.0;
        self.missed += 1.0;
    }

    pub fn to_numbers(self) -> [f64; 6] {
        [
            self.count,
            self.seen,
            self.predicted,
            self.variance,
            self.missed,
            self.surplus,
        ]
    }

    pub fn from_numbers([count, seen, predicted, variance, missed, surplus]: [f64; 6]) -> Self {
        Self {
            count,
            seen,
            predicted,
            variance,
            missed,
            surplus,
        }
    }

    /// How many more came out yes than predicted. Impossible trials are reported by themselves, and
    /// count here as if they had come out as they must.
    pub fn excess(&self) -> f64 {
        self.seen - self.surplus + self.missed - self.predicted
    }

    /// The logarithm of a bound on the chance of at least this excess, or at least this deficit.
    pub fn log_tail(&self) -> f64 {
        let excess = self.excess();
        // Less is never significant, and may be rounding alone.
        if excess.abs() < 0.5 {
            return 0.0;
        }
        let (gap, variance) = (excess.abs(), self.variance.max(f64::MIN_POSITIVE.sqrt()));
        let bennett = (variance + gap) * libm::log1p(gap / variance) - gap;
        let entropy = |seen: f64, predicted: f64| match seen > 0.0 {
            true => seen * libm::log(seen / predicted.max(variance)),
            false => 0.0,
        };
        let seen = self.predicted + excess;
        let hoeffding =
            entropy(seen, self.predicted) + entropy(self.count - seen, self.count - self.predicted);
        -bennett.max(hoeffding)
    }
}

impl Batch<'_> {
    /// Adds the trials from `at` on to the seen, the predicted and the variance, and tells which are
    /// impossible.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add_to<N: Number>(&self, sums: &mut [N; 3], token: N::Token, at: usize) -> N::Mask {
        let chance = N::load(token, &self.probabilities[at..]) * N::load(token, &self.scales[at..]);
        let is_trial = le(
            abs(chance - N::splat(token, 0.5)),
            N::splat(token, 0.5 + ROUNDING),
        );
        let chance = when(is_trial, chance);
        let outcome = when(is_trial, N::load(token, &self.outcomes[at..]));
        let variance = mul_add(chance, abs(N::splat(token, 1.0) - chance), sums[2]);
        *sums = [sums[0] + outcome, sums[1] + chance, variance];
        ge(abs(outcome - chance), N::splat(token, CERTAIN))
    }
}

impl Job for Batch<'_> {
    type Output = ([f64; 3], bool);
    const INTERLEAVE: usize = 1;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<N: Number>(self, token: N::Token) -> Self::Output {
        let len = self.scales.len();
        // With lengths that are known to be equal, the loop checks one bound and not three.
        let batch = Self {
            probabilities: &self.probabilities[..len],
            outcomes: &self.outcomes[..len],
            ..self
        };
        let (mut sums, mut impossible) = ([N::splat(token, 0.0); 3], N::splat_mask(token, false));
        let mut at = 0;
        while at + N::LANES <= len {
            impossible = impossible | batch.add_to(&mut sums, token, at);
            at += N::LANES;
        }
        let mut totals = [total(sums[0]), total(sums[1]), total(sums[2])];
        let mut impossible = N::any_lane(impossible);
        for at in at..len {
            impossible |= batch.add_to::<f64>(&mut totals, (), at);
        }
        (totals, impossible)
    }
}

/// The sum of all lanes.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn total<N: Number>(number: N) -> f64 {
    let mut lanes = [0.0; MAX_LANES];
    number.store(&mut lanes);
    lanes[..N::LANES].iter().sum()
}

#[cfg(test)]
mod tests {
    use super::{Batch, Trials};

    fn trials(chances: &[f64], outcomes: &[f64]) -> (Trials, Vec<usize>) {
        let (mut trials, mut impossible) = (Trials::default(), Vec::new());
        let batch = Batch {
            probabilities: chances,
            scales: &vec![1.0; chances.len()],
            outcomes,
        };
        trials.add(batch, chances.len(), |trial| impossible.push(trial));
        (trials, impossible)
    }

    /// The chance of each number of successes.
    fn exact(chances: &[f64]) -> Vec<f64> {
        chances.iter().fold(vec![1.0], |before, chance| {
            let mut after = vec![0.0; before.len() + 1];
            for (successes, p) in before.iter().enumerate() {
                after[successes] += p * (1.0 - chance);
                after[successes + 1] += p * chance;
            }
            after
        })
    }

    #[test]
    fn the_bound_is_never_below_the_exact_tail() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..200 {
            let chance = |_| match round % 4 {
                0 => 0.5,
                1 => random.f64(),
                2 => 1e-9 + random.f64().powi(12),
                _ => [1e-4, 1.0 - 1e-4][random.usize(..2)],
            };
            let chances = Vec::from_iter((0..1 + round / 4).map(chance));
            let exact = exact(&chances);
            for seen in 0..=chances.len() {
                let outcomes = Vec::from_iter((0..chances.len()).map(|i| f64::from(i < seen)));
                let (trials, _) = trials(&chances, &outcomes);
                let tail: f64 = match trials.excess() > 0.0 {
                    true => exact[seen..].iter().sum(),
                    false => exact[..=seen].iter().sum(),
                };
                assert!(trials.log_tail() >= tail.ln() - 1e-6, "{seen} {chances:?}");
            }
        }
    }

    #[test]
    fn ten_heads_in_ten_throws_get_their_exact_chance() {
        let (trials, _) = trials(&[0.5; 10], &[1.0; 10]);
        assert_eq!(trials.to_numbers(), [10.0, 10.0, 5.0, 2.5, 0.0, 0.0]);
        assert!((trials.log_tail().exp() - 1.0 / 1024.0).abs() < 1e-15);
    }

    #[test]
    fn impossible_trials_are_counted_apart_and_senseless_ones_not_at_all() {
        let chances = [1.0 - 1e-16, 0.0, f64::NAN, 1.005, 1.0, 0.0].repeat(5);
        let (trials, impossible) = trials(&chances, &[0.0, 1.0, 1.0, 0.0, 1.0, 0.0].repeat(5));
        assert_eq!(
            (trials.missed, trials.surplus, trials.seen),
            (5.0, 5.0, 10.0)
        );
        assert_eq!((impossible.len(), &impossible[..3]), (10, &[0, 1, 6][..]));
        assert_eq!(trials.log_tail(), 0.0);
    }
}
