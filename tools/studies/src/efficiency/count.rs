//! An efficiency and its interval, from counts.

use statrs::function::beta::beta_reg;

/// The confidence of one standard deviation.
pub(super) const ONE_SIGMA: f64 = 0.6827;

/// The events, or the objects, of one bin.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Count {
    /// The events of the reference sample.
    pub total: u64,
    /// Those of them that have the item's bit.
    pub passed: u64,
    /// The weight of those that would have it at full efficiency. Where the actual bit is counted,
    /// each event adds its weight times the item's keep probability.
    pub possible: f64,
    /// The sums of the weights of the events that fail, and of those that pass.
    pub(super) weights: [f64; 2],
    /// The same for their squares.
    pub(super) squares: [f64; 2],
}

impl Count {
    pub(super) fn add(&mut self, passed: bool, keep: f64, weight: f64) {
        self.total += 1;
        self.passed += u64::from(passed);
        self.possible += keep * weight;
        self.weights[usize::from(passed)] += weight;
        self.squares[usize::from(passed)] += weight * weight;
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.total += other.total;
        self.passed += other.passed;
        self.possible += other.possible;
        for side in 0..2 {
            self.weights[side] += other.weights[side];
            self.squares[side] += other.squares[side];
        }
    }

    /// The same events with all weights multiplied.
    pub(super) fn scaled(self, factor: f64) -> Self {
        Self {
            possible: self.possible * factor,
            weights: self.weights.map(|sum| sum * factor),
            squares: self.squares.map(|sum| sum * factor * factor),
            ..self
        }
    }

    pub(super) fn weight(&self) -> f64 {
        self.weights[0] + self.weights[1]
    }

    pub(super) fn square(&self) -> f64 {
        self.squares[0] + self.squares[1]
    }

    /// The estimate, if the events have any weight. With prescales or negative weights it can leave
    /// the range from 0 to 1.
    pub fn efficiency(&self) -> Option<f64> {
        (self.possible > 0.0 && self.weight() > 0.0).then(|| self.weights[1] / self.possible)
    }

    /// How many events without weights would measure the share that passes as well as these do.
    pub fn effective_events(&self) -> f64 {
        let ([failing, passing], all) = (self.weights, self.weight());
        if failing > 0.0 && passing > 0.0 {
            let (pass, fail) = (passing / all, failing / all);
            passing * failing / (self.squares[1] * fail * fail + self.squares[0] * pass * pass)
        } else {
            all * all / self.square()
        }
    }

    /// The central Clopper-Pearson interval of the effective events, over the mean keep
    /// probability, if there is an estimate and the confidence is between 0 and 1.
    pub fn interval(&self, confidence: f64) -> Option<[f64; 2]> {
        if !(self.efficiency().is_some() && confidence > 0.0 && confidence < 1.0) {
            return None;
        }
        let share = |sum: f64| (sum / self.weight()).clamp(0.0, 1.0);
        let [failed, passed] = self.weights.map(|sum| self.effective_events() * share(sum));
        let tail = (1.0 - confidence) / 2.0;
        let low = if passed > 0.0 {
            beta_quantile(passed, failed + 1.0, tail)
        } else {
            0.0
        };
        let high = if failed > 0.0 {
            beta_quantile(passed + 1.0, failed, 1.0 - tail)
        } else {
            1.0
        };
        Some([low, high].map(|share| share / self.mean_keep()))
    }

    /// Half the width of the interval of one standard deviation.
    pub(super) fn error(&self) -> Option<f64> {
        let [low, high] = self.interval(ONE_SIGMA)?;
        Some((high - low) / 2.0)
    }

    pub(super) fn mean_keep(&self) -> f64 {
        self.possible / self.weight()
    }

    #[cfg(test)]
    pub(super) fn unweighted(passed: u64, total: u64, keep: f64) -> Self {
        let weights = [(total - passed) as f64, passed as f64];
        Self {
            total,
            passed,
            possible: keep * total as f64,
            weights,
            squares: weights,
        }
    }
}

/// Bisects on the bits of the number, which takes 62 steps whatever the counts are.
fn beta_quantile(a: f64, b: f64, probability: f64) -> f64 {
    let (mut low, mut high) = (0, 1_f64.to_bits());
    while high - low > 1 {
        let middle = u64::midpoint(low, high);
        if beta_reg(a, b, f64::from_bits(middle)) < probability {
            low = middle;
        } else {
            high = middle;
        }
    }
    f64::from_bits(high)
}

#[cfg(test)]
mod tests {
    use super::Count;

    fn interval(passed: u64, total: u64, keep: f64) -> [f64; 2] {
        Count::unweighted(passed, total, keep)
            .interval(0.95)
            .unwrap()
    }

    fn binomial(n: u64, k: u64, p: f64) -> f64 {
        let ways: f64 = (0..k).map(|i| (n - i) as f64 / (i + 1) as f64).product();
        ways * p.powi(k as i32) * (1.0 - p).powi((n - k) as i32)
    }

    #[test]
    fn each_end_leaves_its_share_in_the_binomial_tail() {
        for (passed, total) in [(1, 2), (7, 20), (99, 100), (3, 500)] {
            let [low, high] = interval(passed, total, 1.0);
            let fewer: f64 = (0..passed).map(|k| binomial(total, k, low)).sum();
            let at_most: f64 = (0..=passed).map(|k| binomial(total, k, high)).sum();
            assert!((fewer - 0.975).abs() < 1e-10 && (at_most - 0.025).abs() < 1e-10);
        }
    }

    #[test]
    fn none_all_and_nothing() {
        let end = 0.025_f64.powf(0.1);
        let ([zero, high], [low, one]) = (interval(0, 10, 1.0), interval(10, 10, 1.0));
        assert_eq!((zero, one), (0.0, 1.0));
        assert!((high - (1.0 - end)).abs() < 1e-12 && (low - end).abs() < 1e-12);
        assert_eq!(Count::default().interval(0.95), None);
        assert_eq!(Count::default().efficiency(), None);
    }

    #[test]
    fn weights_count_as_the_events_that_they_are_worth() {
        let weighted = |events: &[(bool, f64, u64)]| {
            let mut count = Count::default();
            for &(passed, weight, times) in events {
                (0..times).for_each(|_| count.add(passed, 1.0, weight));
            }
            count
        };
        let even = weighted(&[(true, 1e-9, 7), (false, 1e-9, 13)]);
        let ([low, high], plain) = (even.interval(0.95).unwrap(), interval(7, 20, 1.0));
        assert!((low - plain[0]).abs() < 1e-12 && (high - plain[1]).abs() < 1e-12);
        // 4000 ± √4000 pass, and 4000 ± √40000 fail.
        let uneven = weighted(&[(true, 1.0, 4000), (false, 10.0, 400)]);
        let error = 0.5 * 44_000_f64.sqrt() / 8000.0;
        assert_eq!(uneven.efficiency(), Some(0.5));
        assert!((uneven.error().unwrap() / error - 1.0).abs() < 0.03);
        assert_eq!(
            weighted(&[(true, 1.0, 1), (false, -1.0, 2)]).interval(0.9),
            None
        );
    }

    #[test]
    fn large_counts_reach_the_normal_limit_with_a_prescale_too() {
        let [low, high] = interval(900_000_000, 10_000_000_000, 0.1);
        let half_width = 1.959_964 * (0.09_f64 * 0.91 / 1e10).sqrt() / 0.1;
        assert!(((0.9 - low) / half_width - 1.0).abs() < 1e-3);
        assert!(((high - 0.9) / half_width - 1.0).abs() < 1e-3);
    }
}
