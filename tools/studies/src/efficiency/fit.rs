//! Fits a Fermi turn-on by binomial maximum likelihood, in damped steps of Fisher scoring.
//!
//! Errors usually come from the curvature of the likelihood. That fails for a plateau at or next to 1,
//! where a single event that does not pass would be all but impossible, so that the curvature is
//! huge. There the plateau is lowered instead, with the other two parameters fitted anew, until the
//! likelihood has fallen by what one standard deviation means on one side.

use super::Count;
use super::count::ONE_SIGMA;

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

/// The best curve with its errors.
#[derive(Debug, PartialEq)]
pub(super) struct Fitted {
    pub curve: TurnOn,
    /// The lower triangle L for which L Lᵀ is the covariance of the parameters.
    pub factor: Matrix,
    /// Whether the error of the plateau is the one-sided one.
    pub at_bound: bool,
}

impl TurnOn {
    pub(super) fn parameters(&self) -> [f64; 3] {
        [self.plateau, self.mid, self.width]
    }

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
            let (chance, [failed, passed]) = (self.chance(cell), cell.1.weights);
            passed * chance.ln() + failed * (-chance).ln_1p()
        };
        cells.iter().map(term).sum()
    }

    /// The gradient and the Fisher information in the plateau, `mid / width` and `ln(width)`.
    /// `size` says how much a cell adds to the information.
    fn score(&self, cells: &[(f64, Count)], size: fn(&Count) -> f64) -> ([f64; 3], Matrix) {
        let (mut gradient, mut information) = ([0.0; 3], Matrix::default());
        for cell @ (x, count) in cells {
            let (chance, rise) = (self.chance(cell), self.rise(*x));
            let slope = -self.plateau * rise * (1.0 - rise);
            let change =
                [rise, slope, slope * (x - self.mid) / self.width].map(|d| d * count.mean_keep());
            let variance = chance * (1.0 - chance);
            for i in 0..3 {
                gradient[i] += change[i] * (count.weights[1] - count.weight() * chance) / variance;
                for j in 0..3 {
                    information[i][j] += change[i] * change[j] * size(count) / variance;
                }
            }
        }
        (gradient, information)
    }

    /// With `held`, the plateau stays as it is.
    fn step(&self, cells: &[(f64, Count)], damping: f64, held: bool) -> Self {
        let (mut gradient, mut information) = self.score(cells, Count::weight);
        if held || (self.plateau == 1.0 && gradient[0] > 0.0) {
            (gradient[0], information) = (0.0, without_plateau(information));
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

    /// The nearest maximum of the likelihood, if the steps settle.
    fn climb(mut self, cells: &[(f64, Count)], held: bool) -> Option<Self> {
        let mut damping = 1e-3;
        for _ in 0..MAX_STEPS {
            let next = self.step(cells, damping, held);
            let gain = next.likelihood(cells) - self.likelihood(cells);
            if gain > 0.0 {
                (self, damping) = (next, damping / 10.0);
            } else {
                damping = 10.0 * f64::max(damping, 1e-3);
            }
            if (0.0..CONVERGED).contains(&gain) || damping > 1e12 {
                return Some(self);
            }
        }
        None
    }

    /// The best curve with this plateau.
    fn with_plateau(self, plateau: f64, cells: &[(f64, Count)]) -> Self {
        let start = Self { plateau, ..self };
        start.climb(cells, true).unwrap_or(start)
    }

    /// The lower triangular root of the covariance. With `held`, the plateau counts as known.
    fn factor(&self, cells: &[(f64, Count)], held: bool) -> Matrix {
        let [curvature, spread] = [Count::weight, Count::square].map(|size| {
            let information = self.score(cells, size).1;
            if held {
                without_plateau(information)
            } else {
                information
            }
        });
        // Without weights the two are equal, and this is the inverse of the information.
        let inverse = inverse(&curvature);
        let covariance = product(&product(&inverse, &spread), &inverse);
        let mut root = Matrix::default();
        for i in 0..3 {
            for j in 0..=i {
                let rest = covariance[i][j] - (0..j).map(|k| root[i][k] * root[j][k]).sum::<f64>();
                root[i][j] = if i == j {
                    rest.sqrt()
                } else {
                    rest / root[j][j]
                };
            }
        }
        let units = [1.0, self.width, self.width];
        [0, 1, 2].map(|i| root[i].map(|entry| entry * units[i]))
    }
}

fn without_plateau(mut matrix: Matrix) -> Matrix {
    (matrix[0], matrix[1][0], matrix[2][0]) = ([1.0, 0.0, 0.0], 0.0, 0.0);
    matrix
}

/// Takes cells that are sorted by `x` and have positive weights. `None` if they do not determine a
/// turn-on.
pub(super) fn fit(cells: &[(f64, Count)]) -> Option<Fitted> {
    let range = cells.last()?.0 - cells.first()?.0;
    // The weights are made to add up to the effective number of events, as a likelihood's must.
    let sum = |part: fn(&Count) -> f64| cells.iter().map(|(_, count)| part(count)).sum::<f64>();
    let scale = sum(Count::weight) / sum(Count::square);
    let cells = &Vec::from_iter(cells.iter().map(|&(x, count)| (x, count.scaled(scale))));

    let curve = first_guess(cells, range)?.climb(cells, false)?;
    let loss = |other: TurnOn| curve.likelihood(cells) - other.likelihood(cells);
    let at_bound = loss(curve.with_plateau(1.0, cells)) < 0.5;
    let mut factor = curve.factor(cells, at_bound);
    if at_bound {
        // If all events pass, this loss leaves just the tail of one standard deviation.
        let allowed = -(1.0 - ONE_SIGMA).ln();
        let (mut too_low, mut lowest) = (0.0, curve);
        for _ in 0..40 {
            let tried = lowest.with_plateau(lowest.plateau.midpoint(too_low), cells);
            match loss(tried) <= allowed {
                true => lowest = tried,
                false => too_low = tried.plateau,
            }
        }
        for (i, row) in factor.iter_mut().enumerate() {
            row[0] = curve.parameters()[i] - lowest.parameters()[i];
        }
    }
    let [_, mid, width] = errors(&factor);
    (mid < range && width < curve.width).then_some(Fitted {
        curve,
        factor,
        at_bound,
    })
}

/// The standard error of each parameter.
pub(super) fn errors(factor: &Matrix) -> [f64; 3] {
    factor.map(|row| row.iter().map(|entry| entry * entry).sum::<f64>().sqrt())
}

/// Starts from the step function that fits best.
fn first_guess(cells: &[(f64, Count)], range: f64) -> Option<TurnOn> {
    let mut above = Count::default();
    let mut guesses = Vec::new();
    for (x, count) in cells.iter().rev() {
        above.merge(count);
        let plateau = above.efficiency()?.min(0.99);
        guesses.push((
            above.weights[1] * above.efficiency()?,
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

fn product(a: &Matrix, b: &Matrix) -> Matrix {
    a.map(|row| [0, 1, 2].map(|j| (0..3).map(|k| row[k] * b[k][j]).sum()))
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
        let passed = |x| (1e6 * keep * efficiency(x)).round() as u64;
        let count = |x| Count::unweighted(passed(x), 1_000_000, keep);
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
            let found = fit(&cells(keep, |x| truth.at(x))).unwrap().curve;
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
    fn a_plateau_on_which_all_pass_has_the_one_sided_binomial_error() {
        let rise = [(0.0, 1), (1.0, 12), (2.0, 50), (3.0, 88), (4.0, 98)];
        let mut cells = rise
            .map(|(x, passed)| (x, Count::unweighted(passed, 100, 1.0)))
            .to_vec();
        cells.push((50.0, Count::unweighted(100_000, 100_000, 1.0)));
        let found = fit(&cells).unwrap();
        let lowest = (1.0 - ONE_SIGMA).powf(1e-5);
        assert!(found.at_bound && found.curve.plateau == 1.0);
        assert!(
            (found.factor[0][0] / (1.0 - lowest) - 1.0).abs() < 0.01,
            "{found:?}"
        );
    }

    #[test]
    fn errors_follow_the_events_and_not_their_weights() {
        let plain = cells(1.0, |x| 0.9 / (1.0 + f64::exp((90.0 - x) / 9.0)));
        let errors = |weight: fn(f64) -> f64| {
            let weighted = plain.iter().map(|&(x, count)| (x, count.scaled(weight(x))));
            errors(&fit(&Vec::from_iter(weighted)).unwrap().factor)
        };
        let (ones, tiny) = (errors(|_| 1.0), errors(|_| 1e-12));
        assert!((0..3).all(|i| (tiny[i] / ones[i] - 1.0).abs() < 1e-4));
        // With all weight on the last 20 cells and the rise, they alone measure the plateau.
        let uneven = errors(|x| {
            if (100.0..240.0).contains(&x) {
                1e-6
            } else {
                1.0
            }
        });
        assert!(
            (uneven[0] / (0.09_f64 / 2e7).sqrt() - 1.0).abs() < 0.02,
            "{uneven:?}"
        );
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
