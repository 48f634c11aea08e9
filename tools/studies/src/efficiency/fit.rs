//! The binomial maximum-likelihood fit of a Fermi turn-on, by damped Fisher scoring.

use super::Count;

const MAX_STEPS: usize = 500;

/// The gain in log-likelihood that is no longer worth a step.
const CONVERGED: f64 = 1e-8;

/// Keeps a probability off 0 and 1, where one stray event would make the likelihood vanish.
const FLOOR: f64 = 1e-12;

type Matrix = [[f64; 3]; 3];

/// `plateau * fermi(x, mid, width)`
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TurnOn {
    /// The efficiency far above the threshold, at most 1.
    pub plateau: f64,
    /// Where half of the plateau is reached.
    pub mid: f64,
    /// How gradual the rise is.
    pub width: f64,
}

impl TurnOn {
    /// The efficiency at `x`.
    pub fn at(&self, x: f64) -> f64 {
        self.plateau * self.rise(x)
    }

    /// Where the curve passes an efficiency, if it ever does.
    pub fn passes(&self, efficiency: f64) -> Option<f64> {
        let x = self.mid - self.width * (self.plateau / efficiency - 1.0).ln();
        x.is_finite().then_some(x)
    }

    fn rise(&self, x: f64) -> f64 {
        1.0 / (1.0 + ((self.mid - x) / self.width).exp())
    }

    /// The chance that an event of this cell has the counted bit.
    pub(super) fn chance(&self, (x, count): &(f64, Count)) -> f64 {
        (count.mean_keep() * self.at(*x)).clamp(FLOOR * count.mean_keep(), 1.0 - FLOOR)
    }

    fn likelihood(&self, cells: &[(f64, Count)]) -> f64 {
        let term = |cell: &(f64, Count)| {
            let (chance, count) = (self.chance(cell), cell.1);
            count.passed as f64 * chance.ln()
                + (count.total - count.passed) as f64 * (-chance).ln_1p()
        };
        cells.iter().map(term).sum()
    }

    /// The gradient and the Fisher information in the plateau, `mid / width` and `ln(width)`.
    fn score(&self, cells: &[(f64, Count)]) -> ([f64; 3], Matrix) {
        let (mut gradient, mut information) = ([0.0; 3], Matrix::default());
        for cell @ (x, count) in cells {
            let (chance, rise) = (self.chance(cell), self.rise(*x));
            let slope = -self.plateau * rise * (1.0 - rise);
            let change =
                [rise, slope, slope * (x - self.mid) / self.width].map(|d| d * count.mean_keep());
            let variance = chance * (1.0 - chance);
            for i in 0..3 {
                gradient[i] +=
                    change[i] * (count.passed as f64 - count.total as f64 * chance) / variance;
                for j in 0..3 {
                    information[i][j] += change[i] * change[j] * count.total as f64 / variance;
                }
            }
        }
        (gradient, information)
    }

    fn step(&self, cells: &[(f64, Count)], damping: f64) -> Self {
        let (mut gradient, mut information) = self.score(cells);
        if self.plateau == 1.0 && gradient[0] > 0.0 {
            // The plateau is held at its bound.
            (gradient[0], information[0]) = (0.0, [1.0, 0.0, 0.0]);
            (information[1][0], information[2][0]) = (0.0, 0.0);
        }
        (0..3).for_each(|i| information[i][i] *= 1.0 + damping);
        let step =
            inverse(&information).map(|row| (0..3).map(|j| row[j] * gradient[j]).sum::<f64>());
        Self {
            plateau: (self.plateau + step[0]).clamp(FLOOR, 1.0),
            mid: self.mid + self.width * step[1].clamp(-3.0, 3.0),
            width: self.width * step[2].clamp(-1.0, 1.0).exp(),
        }
    }
}

/// The best curve and the standard errors of its parameters, for cells that are sorted by `x` and
/// not empty. `None` if they do not determine a turn-on.
pub(super) fn fit(cells: &[(f64, Count)]) -> Option<(TurnOn, TurnOn)> {
    let range = cells.last()?.0 - cells.first()?.0;
    let mut best = first_guess(cells, range)?;
    let mut damping = 1e-3;
    for _ in 0..MAX_STEPS {
        let next = best.step(cells, damping);
        let gain = next.likelihood(cells) - best.likelihood(cells);
        if gain > 0.0 {
            (best, damping) = (next, damping / 10.0);
        } else {
            damping = 10.0 * f64::max(damping, 1e-3);
        }
        if (0.0..CONVERGED).contains(&gain) || damping > 1e12 {
            let covariance = inverse(&best.score(cells).1);
            let [plateau, mid, width] = [0, 1, 2].map(|i| covariance[i][i].sqrt());
            let errors = TurnOn {
                plateau,
                mid: mid * best.width,
                width: width * best.width,
            };
            return (errors.mid < range && errors.width < best.width).then_some((best, errors));
        }
    }
    None
}

/// Starts from the step function that fits best.
fn first_guess(cells: &[(f64, Count)], range: f64) -> Option<TurnOn> {
    let mut above = Count::default();
    let mut guesses = Vec::new();
    for (x, count) in cells.iter().rev() {
        above.merge(count);
        let plateau = above.efficiency()?.min(0.99);
        guesses.push((
            above.passed as f64 * above.efficiency()?,
            TurnOn {
                plateau,
                mid: *x,
                width: range / 20.0,
            },
        ));
    }
    let (_, guess) = guesses.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    (range > 0.0 && guess.plateau > 0.0).then_some(guess)
}

/// The inverse of a symmetric matrix, by its cofactors.
fn inverse(m: &Matrix) -> Matrix {
    let at = |i: usize, j: usize| m[i % 3][j % 3];
    let cofactor = |i: usize, j: usize| {
        at(i + 1, j + 1) * at(i + 2, j + 2) - at(i + 1, j + 2) * at(i + 2, j + 1)
    };
    let determinant: f64 = (0..3).map(|j| m[0][j] * cofactor(0, j)).sum();
    [0, 1, 2].map(|i| [0, 1, 2].map(|j| cofactor(i, j) / determinant))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(keep: f64, efficiency: impl Fn(f64) -> f64) -> Vec<(f64, Count)> {
        let count = |x| Count {
            total: 1_000_000,
            passed: (1e6 * keep * efficiency(x)).round() as u64,
            possible: 1e6 * keep,
        };
        (0..100)
            .map(|i| f64::from(i) * 3.0)
            .map(|x| (x, count(x)))
            .collect()
    }

    #[test]
    fn finds_the_curve_that_made_the_counts() {
        for (plateau, mid, width, keep) in [
            (0.95, 40.0, 6.0, 1.0),
            (1.0, 200.0, 2.0, 1.0),
            (0.4, 10.0, 30.0, 0.05),
            (0.9, 250.0, 25.0, 1.0),
        ] {
            let truth = TurnOn {
                plateau,
                mid,
                width,
            };
            let (found, _) = fit(&cells(keep, |x| truth.at(x))).unwrap();
            assert!((found.plateau - plateau).abs() < 1e-4, "{found:?}");
            assert!(
                (found.mid - mid).abs() < 1e-2 && (found.width - width).abs() < 1e-2,
                "{found:?}"
            );
            assert!((found.at(found.passes(0.3).unwrap()) - 0.3).abs() < 1e-12);
            assert_eq!(found.passes(plateau + 0.01), None);
        }
    }

    #[test]
    fn what_is_no_turn_on_is_not_fitted() {
        assert_eq!(fit(&[]), None);
        assert_eq!(fit(&cells(1.0, |_| 0.0)), None);
        assert_eq!(fit(&cells(1.0, |_| 0.7)), None);
        assert_eq!(fit(&cells(1.0, |_| 1.0)), None);
        assert_eq!(fit(&cells(1.0, |x| 1.0 - x / 400.0)), None);
    }
}
