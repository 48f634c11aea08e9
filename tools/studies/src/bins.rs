//! Bins along one variable.

use std::str::FromStr;

use super::StudyError;
use unprescale_engine::text::short;

/// The most bins of one study, over all its variables together.
pub const MAX_BINS: usize = 10_000;

/// About how many bins a variable gets when none are given.
const DEFAULT_BINS: usize = 20;

/// A variable, and perhaps its bins: `pt`, `pt=0..200/20`, `pt=log:10..1000/20` or `pt=20,30,50`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct By {
    /// A var of the setup, or a column of the events.
    pub name: String,
    /// Without bins, they are to be fitted to the events' range.
    pub bins: Option<Bins>,
}

impl FromStr for By {
    type Err = StudyError;

    fn from_str(text: &str) -> Result<Self, StudyError> {
        let (name, bins) = match text.rsplit_once('=') {
            Some((name, bins)) => (name, Some(bins.parse()?)),
            None => (text, None),
        };
        Ok(Self {
            name: name.trim().to_owned(),
            bins,
        })
    }
}

/// Rising edges. A bin includes its lower edge.
#[derive(Clone, Debug, PartialEq)]
pub struct Bins {
    edges: Vec<f64>,
    logarithmic: bool,
}

/// Where a value falls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slot {
    Below,
    Bin(usize),
    Above,
    Missing,
}

impl Bins {
    /// Bins with these edges, of which the outer ones may be infinite.
    pub fn new(edges: Vec<f64>) -> Result<Self, StudyError> {
        check_count(edges.len().saturating_sub(1))?;
        if !edges.is_sorted_by(|a, b| a < b) {
            return Err(StudyError::request("the edges of bins must rise"));
        }
        Ok(Self {
            edges,
            logarithmic: false,
        })
    }

    /// Bins of equal width.
    pub fn linear(low: f64, high: f64, count: usize) -> Result<Self, StudyError> {
        Self::spaced(low, high, count, |i| {
            (low * (count as f64 - i) + high * i) / count as f64
        })
    }

    /// Bins of equal width on a logarithmic axis.
    pub fn logarithmic(low: f64, high: f64, count: usize) -> Result<Self, StudyError> {
        if low <= 0.0 {
            return Err(StudyError::request("logarithmic bins must start above 0"));
        }
        let bins = Self::spaced(low, high, count, |i| {
            low * (high / low).powf(i / count as f64)
        })?;
        Ok(Self {
            logarithmic: true,
            ..bins
        })
    }

    fn spaced(
        low: f64,
        high: f64,
        count: usize,
        edge: impl Fn(f64) -> f64,
    ) -> Result<Self, StudyError> {
        check_count(count)?;
        if !(high - low).is_finite() {
            return Err(StudyError::request(
                "evenly spaced bins need a finite range",
            ));
        }
        // An edge that is printed as 100 must hold 100, and not be 100.00000000000001.
        let inner = (1..count).map(|i| rounded(edge(i as f64)));
        Self::new([low].into_iter().chain(inner).chain([high]).collect())
    }

    /// Bins with round edges that hold all of a finite range: logarithmic if it spans over two decades.
    pub fn covering(low: f64, high: f64) -> Result<Self, StudyError> {
        if low >= 1.0 && high > 100.0 * low {
            let per_decade = (DEFAULT_BINS as f64 / (high / low).log10()).ceil();
            let step = |x: f64| (x.log10() * per_decade).floor();
            let edge = |step: f64| rounded(10_f64.powf(step / per_decade));
            return Self::logarithmic(
                edge(step(low)),
                edge(step(high) + 1.0),
                (step(high) - step(low)) as usize + 1,
            );
        }
        let span = if high > low {
            high - low
        } else {
            low.abs().max(1.0)
        };
        let width = round_step(span / DEFAULT_BINS as f64);
        let step = |x: f64| rounded(x / width).floor();
        let (first, last) = (step(low), step(high) + 1.0);
        Self::linear(
            rounded(first * width),
            rounded(last * width),
            (last - first) as usize,
        )
    }

    /// One more than there are bins.
    pub fn edges(&self) -> &[f64] {
        &self.edges
    }

    pub(super) fn count(&self) -> usize {
        self.edges.len() - 1
    }

    pub(super) fn is_logarithmic(&self) -> bool {
        self.logarithmic
    }

    pub(super) fn range(&self, bin: usize) -> [f64; 2] {
        [self.edges[bin], self.edges[bin + 1]]
    }

    pub(super) fn slot(&self, x: f64) -> Slot {
        match self.edges.partition_point(|&edge| edge <= x) {
            _ if x.is_nan() => Slot::Missing,
            0 => Slot::Below,
            passed if passed == self.edges.len() => Slot::Above,
            passed => Slot::Bin(passed - 1),
        }
    }

    pub(super) fn label(&self, slot: Slot) -> String {
        match slot {
            Slot::Below => format!("below {}", short(self.edges[0])),
            Slot::Bin(bin) => format!(
                "[{}, {})",
                short(self.edges[bin]),
                short(self.edges[bin + 1])
            ),
            Slot::Above => format!("from {}", short(self.edges[self.count()])),
            Slot::Missing => "missing".to_owned(),
        }
    }
}

impl FromStr for Bins {
    type Err = StudyError;

    fn from_str(text: &str) -> Result<Self, StudyError> {
        let malformed = || {
            StudyError::request(format!(
                "`{text}` gives no bins: write `0..200/20`, `log:10..1000/20` or `20,30,50`"
            ))
        };
        let number = |text: &str| text.trim().parse::<f64>().map_err(|_| malformed());
        let Some((low, rest)) = text.split_once("..") else {
            let edges = text.split(',').map(number).collect::<Result<Vec<_>, _>>()?;
            return if edges.len() < 2 {
                Err(malformed())
            } else {
                Self::new(edges)
            };
        };
        let (high, count) = match rest.split_once('/') {
            Some((high, count)) => (high, count.trim().parse().map_err(|_| malformed())?),
            None => (rest, DEFAULT_BINS),
        };
        match low.trim().strip_prefix("log:") {
            Some(low) => Self::logarithmic(number(low)?, number(high)?, count),
            None => Self::linear(number(low)?, number(high)?, count),
        }
    }
}

pub(super) fn check_count(count: usize) -> Result<(), StudyError> {
    if (1..=MAX_BINS).contains(&count) {
        Ok(())
    } else {
        Err(StudyError::request(format!(
            "there must be between 1 and {MAX_BINS} bins"
        )))
    }
}

/// Drops the last digits, which hold only the error of rounding.
pub(super) fn rounded(x: f64) -> f64 {
    format!("{x:.12e}").parse().unwrap_or(x)
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `step`.
pub(super) fn round_step(step: f64) -> f64 {
    let decade = 10_f64.powf(step.log10().floor());
    let steps = [1.0, 2.0, 5.0].map(|factor| rounded(factor * decade));
    steps
        .into_iter()
        .find(|&round| round >= step)
        .unwrap_or(10.0 * decade)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edges(text: &str) -> Vec<f64> {
        text.parse::<Bins>().unwrap().edges
    }

    #[test]
    fn three_ways_to_write_bins() {
        assert_eq!(edges("-0.3..0.3/3"), [-0.3, -0.1, 0.1, 0.3]);
        assert_eq!(edges("log:10..1e4/3"), [10.0, 100.0, 1000.0, 1e4]);
        assert_eq!(edges("20, 30,inf"), [20.0, 30.0, f64::INFINITY]);
    }

    #[test]
    fn bad_bins_are_refused() {
        for text in [
            "",
            "5",
            "3,2",
            "1,1",
            "1,nan",
            "0..1/0",
            "0..1/99999999999",
            "log:0..9",
            "0..inf",
            "9..1",
            "a..b",
        ] {
            assert!(text.parse::<Bins>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_bin_holds_its_lower_edge() {
        let bins: Bins = "0..10/2".parse().unwrap();
        let slots = [-1.0, 0.0, 5.0, 10.0, f64::NAN].map(|x| bins.slot(x));
        assert_eq!(
            slots,
            [
                Slot::Below,
                Slot::Bin(0),
                Slot::Bin(1),
                Slot::Above,
                Slot::Missing
            ]
        );
    }

    #[test]
    fn automatic_bins_hold_the_whole_range() {
        for (low, high) in [
            (0.3, 0.9),
            (-2.4, 2.4),
            (7.0, 7.0),
            (0.0, 0.0),
            (5.2, 100.0),
            (12.0, 6800.0),
            (10.0, 1e5),
        ] {
            let bins = Bins::covering(low, high).unwrap();
            let ends = (bins.slot(low), bins.slot(high));
            assert_eq!(
                ends,
                (Slot::Bin(0), Slot::Bin(bins.count() - 1)),
                "{bins:?}"
            );
            assert!(bins.count() <= 26);
        }
    }
}
