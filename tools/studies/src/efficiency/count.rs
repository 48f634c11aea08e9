//! An efficiency and its interval, from counts.

use statrs::function::beta::beta_reg;

/// The events of one bin.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Count {
    /// The events of the reference sample.
    pub total: u64,
    /// Those of them that have the item's bit.
    pub passed: u64,
    /// How many would have it at full efficiency: the sum of the item's keep probabilities where
    /// the actual bit is counted, and `total` where the raw bit is.
    pub possible: f64,
}

impl Count {
    pub(super) fn add(&mut self, passed: bool, keep: f64) {
        self.total += 1;
        self.passed += u64::from(passed);
        self.possible += keep;
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.total += other.total;
        self.passed += other.passed;
        self.possible += other.possible;
    }

    /// The estimate, if there are any events. With prescales it can exceed 1.
    pub fn efficiency(&self) -> Option<f64> {
        (self.total > 0).then(|| self.passed as f64 / self.possible)
    }

    /// The central Clopper-Pearson interval of `passed` out of `total`, over the mean keep
    /// probability, if there are any events and the confidence is between 0 and 1.
    pub fn interval(&self, confidence: f64) -> Option<[f64; 2]> {
        if !(self.total > 0 && confidence > 0.0 && confidence < 1.0) {
            return None;
        }
        let (passed, failed) = (self.passed as f64, (self.total - self.passed) as f64);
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

    pub(super) fn mean_keep(&self) -> f64 {
        self.possible / self.total as f64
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
        Count {
            total,
            passed,
            possible: keep * total as f64,
        }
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
    fn large_counts_reach_the_normal_limit_with_a_prescale_too() {
        let [low, high] = interval(900_000_000, 10_000_000_000, 0.1);
        let half_width = 1.959_964 * (0.09_f64 * 0.91 / 1e10).sqrt() / 0.1;
        assert!(((0.9 - low) / half_width - 1.0).abs() < 1e-3);
        assert!(((high - 0.9) / half_width - 1.0).abs() < 1e-3);
    }
}
