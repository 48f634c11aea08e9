//! Sums over weighted events.

use crate::sum::Sum;

/// What a set of weights adds up to. Tallies of parts merge into that of the whole.
///
/// ```
/// let mut tally: unprescale::Tally = [3.0, 0.0, f64::NAN].into_iter().collect();
/// tally.add(4.0);
/// assert_eq!((tally.seen(), tally.used(), tally.invalid()), (4, 2, 1));
/// assert_eq!((tally.sum(), tally.uncertainty()), (7.0, 5.0));
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Tally {
    seen: u64,
    used: u64,
    invalid: u64,
    sum: Sum,
    squares: Sum,
    largest: f64,
}

impl Tally {
    /// A tally of no events.
    pub fn new() -> Self {
        Self::default()
    }

    /// Counts one event. A weight that is not finite counts as invalid, and enters no sum.
    #[inline]
    pub fn add(&mut self, weight: f64) {
        let valid = weight.is_finite();
        let weight = if valid { weight } else { 0.0 };
        self.seen += 1;
        self.invalid += u64::from(!valid);
        self.used += u64::from(weight != 0.0);
        self.sum.add(weight);
        self.squares.add(weight * weight);
        self.largest = self.largest.max(weight);
    }

    /// Counts the events of another tally too.
    pub fn merge(&mut self, other: &Self) {
        self.seen += other.seen;
        self.used += other.used;
        self.invalid += other.invalid;
        self.sum.merge(other.sum);
        self.squares.merge(other.squares);
        self.largest = self.largest.max(other.largest);
    }

    /// The number of all events.
    pub fn seen(&self) -> u64 {
        self.seen
    }

    /// The number of valid events with a weight other than 0. For Inclusion these are the accepted ones. Exclusion and
    /// Division use only those that the chosen chain accepts.
    pub fn used(&self) -> u64 {
        self.used
    }

    /// The number of invalid events.
    pub fn invalid(&self) -> u64 {
        self.invalid
    }

    /// The sum of the weights, which estimates the number of original events.
    pub fn sum(&self) -> f64 {
        self.sum.value()
    }

    /// The sum of the squared weights.
    pub fn sum_of_squares(&self) -> f64 {
        self.squares.value()
    }

    /// The statistical uncertainty of the sum: the root of the sum of squares.
    pub fn uncertainty(&self) -> f64 {
        self.sum_of_squares().sqrt()
    }

    /// The number of unweighted events with the same relative uncertainty; 0 if none is used.
    pub fn effective_events(&self) -> f64 {
        if self.used == 0 {
            0.0
        } else {
            self.sum() * (self.sum() / self.sum_of_squares())
        }
    }

    /// The largest weight; 0 if no event is used.
    pub fn largest(&self) -> f64 {
        self.largest
    }

    /// The visible cross section and its statistical uncertainty, in the inverse unit of the integrated luminosity.
    /// `None` unless that is positive and finite.
    pub fn cross_section(&self, lumi: f64) -> Option<(f64, f64)> {
        (lumi > 0.0 && lumi.is_finite()).then(|| (self.sum() / lumi, self.uncertainty() / lumi))
    }

    /// The whole state, to send to another process.
    #[doc(hidden)]
    pub fn to_parts(&self) -> ([u64; 3], [f64; 5]) {
        let Self {
            seen,
            used,
            invalid,
            sum,
            squares,
            largest,
        } = *self;
        (
            [seen, used, invalid],
            [
                sum.rounded,
                sum.lost,
                squares.rounded,
                squares.lost,
                largest,
            ],
        )
    }

    #[doc(hidden)]
    pub fn from_parts([seen, used, invalid]: [u64; 3], [a, b, c, d, largest]: [f64; 5]) -> Self {
        Self {
            seen,
            used,
            invalid,
            sum: Sum {
                rounded: a,
                lost: b,
            },
            squares: Sum {
                rounded: c,
                lost: d,
            },
            largest,
        }
    }
}

impl Extend<f64> for Tally {
    fn extend<I: IntoIterator<Item = f64>>(&mut self, weights: I) {
        weights.into_iter().for_each(|weight| self.add(weight));
    }
}

impl<'a> Extend<&'a f64> for Tally {
    fn extend<I: IntoIterator<Item = &'a f64>>(&mut self, weights: I) {
        self.extend(weights.into_iter().copied());
    }
}

impl<T> FromIterator<T> for Tally
where
    Self: Extend<T>,
{
    fn from_iter<I: IntoIterator<Item = T>>(weights: I) -> Self {
        let mut tally = Self::new();
        tally.extend(weights);
        tally
    }
}

#[cfg(test)]
mod tests {
    use super::Tally;

    #[test]
    fn small_weights_survive_a_large_one_however_they_are_split() {
        let weights: Vec<f64> = [1e16].into_iter().chain([1.0; 1000]).collect();
        for size in [1, 7, 1001] {
            let mut tally = Tally::new();
            weights
                .chunks(size)
                .for_each(|part| tally.merge(&part.iter().collect()));
            assert_eq!(
                (tally.sum(), tally.seen(), tally.largest()),
                (1e16 + 1000.0, 1001, 1e16)
            );
        }
    }

    #[test]
    fn derived_figures() {
        let tally: Tally = [3.0, 4.0, 0.0, f64::INFINITY].iter().collect();
        assert_eq!((tally.used(), tally.invalid()), (2, 1));
        assert!((tally.effective_events() - 49.0 / 25.0).abs() < 1e-15);
        assert_eq!(tally.cross_section(2.0), Some((3.5, 2.5)));
        assert_eq!(tally.cross_section(0.0), None);
        assert_eq!(Tally::new().effective_events(), 0.0);
        let (counts, sums) = tally.to_parts();
        assert_eq!(Tally::from_parts(counts, sums), tally);
    }
}
