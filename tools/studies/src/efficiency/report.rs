//! Measured efficiencies as a table, with their warnings and their fit.

use std::fmt;

use super::declare::PARAMETERS;
use super::question::Question;
use super::{Bit, CELLS, Count, LeftOut, Measurement, TurnOn, fit};
use crate::binning::Binning;
use crate::results::Cell;
use crate::{ResultTable, StudyError};
use unprescale_engine::text::{count_of, short};

/// A bin enters the χ² if it expects at least this many events that pass, and as many that fail.
const LEAST_EXPECTED: f64 = 5.0;

/// The result of a [`Measurement`].
#[derive(Clone, Debug)]
pub struct Efficiencies {
    pub(super) measurement: Measurement,
    /// What the names of its declarations start with.
    pub(super) stem: String,
    bit: Bit,
    pub(super) axes: Vec<Binning>,
    pub(super) counts: Vec<Count>,
    /// For each bin, the mean of the last variable and the count of its cells that have events.
    cells: Vec<Vec<(f64, Count)>>,
    left_out: LeftOut,
    /// What is counted: events or objects.
    pub(super) noun: &'static str,
    warnings: Vec<String>,
}

/// A fitted turn-on.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The curve.
    pub curve: TurnOn,
    /// The standard error of each of its parameters.
    pub errors: TurnOn,
    /// The lower triangle L for which L Lᵀ is the covariance of plateau, mid and width.
    pub factor: [[f64; 3]; 3],
    /// Whether a plateau of 1 fits as well, so that its error holds downwards only.
    pub at_bound: bool,
    /// Pearson's χ² over the bins that expect at least five events to pass and five to fail.
    pub chi_square: f64,
    /// The number of those bins.
    pub bins: usize,
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (values, errors) = (self.curve.parameters(), self.errors.parameters());
        for (place, name) in PARAMETERS.into_iter().enumerate() {
            let [value, error] = [values[place], errors[place]].map(short);
            if place == 0 && self.at_bound {
                let room = short(1.0 - self.curve.plateau);
                writeln!(
                    f,
                    "{name:8} {value} +{room} -{error}  (one-sided, since it is at its bound)"
                )?;
            } else {
                writeln!(f, "{name:8} {value} ± {error}")?;
            }
        }
        writeln!(
            f,
            "χ²       {:.1} in {}",
            self.chi_square,
            count_of(self.bins as u64, "bin")
        )
    }
}

impl Efficiencies {
    pub(super) fn new(
        measurement: Measurement,
        bit: Bit,
        axes: Vec<Binning>,
        cells: &[(f64, Count)],
        left_out: LeftOut,
        question: &Question,
    ) -> Self {
        let filled = |cells: &[(f64, Count)]| {
            let cells = cells.iter().filter(|(_, count)| count.total > 0);
            cells
                .map(|&(sum, count)| (sum / count.weight(), count))
                .collect()
        };
        let cells: Vec<Vec<(f64, Count)>> = cells.chunks(CELLS).map(filled).collect();
        let mut counts = vec![Count::default(); cells.len()];
        for (count, cells) in counts.iter_mut().zip(&cells) {
            cells.iter().for_each(|(_, cell)| count.merge(cell));
        }
        Self {
            stem: question.stem(&measurement),
            noun: question.noun(),
            measurement,
            bit,
            axes,
            counts,
            cells,
            left_out,
            warnings: question.warnings(),
        }
    }

    /// One for each bin, with the last variable running fastest.
    pub fn counts(&self) -> &[Count] {
        &self.counts
    }

    /// The bit that was counted.
    pub fn bit(&self) -> Bit {
        self.bit
    }

    /// The bin of each variable, for a place in the counts.
    pub(super) fn bins_of(&self, mut index: usize) -> Vec<usize> {
        let mut bins = vec![0; self.axes.len()];
        for (bin, axis) in bins.iter_mut().zip(&self.axes).rev() {
            (*bin, index) = (index % axis.bins.count(), index / axis.bins.count());
        }
        bins
    }

    /// A row for each bin. An empty one has counts of 0 and no efficiency.
    pub fn table(&self) -> ResultTable {
        let corrected = self.bit == Bit::Actual;
        let mut header: Vec<String> = self.axes.iter().flat_map(Binning::header).collect();
        let weighted = self.measurement.weight.is_some();
        header.push(format!("{}s", self.noun));
        let names = ["passed"]
            .into_iter()
            .chain(weighted.then_some("effective"))
            .chain(corrected.then_some("prescale"));
        header.extend(names.chain(["efficiency", "low", "high"]).map(String::from));
        let row = |(index, count): (usize, &Count)| {
            let edges = self
                .axes
                .iter()
                .zip(self.bins_of(index))
                .flat_map(|(axis, bin)| axis.bins.range(bin));
            let [low, high] = count
                .interval(self.measurement.confidence)
                .unwrap_or([f64::NAN; 2]);
            let prescale = corrected.then(|| 1.0 / count.mean_keep());
            let results = (weighted.then(|| count.effective_events()).into_iter())
                .chain(prescale)
                .chain([count.efficiency().unwrap_or(f64::NAN), low, high]);
            edges
                .map(Cell::Number)
                .chain([count.total, count.passed].map(Cell::Count))
                .chain(results.map(Cell::Number))
                .collect()
        };
        ResultTable::new(header, self.counts.iter().enumerate().map(row).collect())
    }

    /// Which events of the reference are in no bin, and why.
    pub fn notes(&self) -> Vec<String> {
        let (
            name,
            LeftOut {
                unexpected,
                disabled,
                outside,
            },
        ) = (&self.measurement.item, self.left_out);
        let reasons = [
            (unexpected, format!("in which `{name}` is not expected")),
            (disabled, format!("of runs in which `{name}` is disabled")),
            (
                outside,
                "outside the bins or with a missing value".to_owned(),
            ),
        ];
        reasons
            .into_iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, reason)| format!("left out {} {reason}", count_of(count, self.noun)))
            .collect()
    }

    /// What calls for care in using the result.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        let bins = self.counts.len();
        let empty = self.counts.iter().filter(|count| count.total == 0).count();
        if empty > 0 {
            warnings.push(format!(
                "no {}s, and so no efficiency, in {empty} of {bins} bins",
                self.noun
            ));
        }
        let lacks_weight = |count: &&Count| count.total > 0 && count.efficiency().is_none();
        let weightless = self.counts.iter().filter(lacks_weight).count();
        if weightless > 0 {
            warnings.push(format!(
                "the weights add up to nothing positive, so there is no efficiency, in {weightless} of {bins} bins"
            ));
        }
        let is_low = |count: &&Count| count.efficiency().is_some_and(|own| own < 0.0);
        let low = self.counts.iter().filter(is_low).count();
        if low > 0 {
            warnings.push(format!(
                "the estimate is below 0 in {low} of {bins} bins, for which a setup can only say 0"
            ));
        }
        let high = self
            .counts
            .iter()
            .filter(|count| count.efficiency() > Some(1.0))
            .count();
        if high > 0 {
            warnings.push(format!(
                "the estimate exceeds 1 in {high} of {bins} bins, for which a setup can only say 1"
            ));
        }
        warnings
    }

    /// Fits `plateau * fermi(x, mid, width)` by binomial maximum likelihood.
    pub fn fit(&self) -> Result<Fit, StudyError> {
        let [axis] = &self.axes[..] else {
            return Err(StudyError::request(
                "a fit needs bins in exactly one variable",
            ));
        };
        let is_negative = |(_, count): &(f64, Count)| count.weights.iter().any(|&sum| sum < 0.0);
        if self.cells.iter().flatten().any(is_negative) {
            return Err(StudyError::request(
                "negative weights outweigh the others in part of a bin, which a likelihood cannot fit: use wider bins, or the bins without a fit",
            ));
        }
        let cells: Vec<(f64, Count)> = self
            .cells
            .iter()
            .flatten()
            .copied()
            .filter(|(x, _)| x.is_finite())
            .collect();
        let fitted = fit::fit(&cells).ok_or_else(|| {
            StudyError::request(format!("the counts determine no rising turn-on in `{}`: they need events below, on and above it", axis.name))
        })?;
        let (curve, [plateau, mid, width]) = (fitted.curve, fit::errors(&fitted.factor));
        let mut fit = Fit {
            curve,
            errors: TurnOn {
                plateau,
                mid,
                width,
            },
            factor: fitted.factor,
            at_bound: fitted.at_bound,
            chi_square: 0.0,
            bins: 0,
        };
        for (count, cells) in self.counts.iter().zip(&self.cells) {
            let scale = count.weight() / count.square();
            let filled = cells.iter().filter(|cell| cell.1.weight() > 0.0);
            let passing = scale
                * filled
                    .map(|cell| cell.1.weight() * curve.chance(cell))
                    .sum::<f64>();
            let failing = scale * count.weight() - passing;
            if passing >= LEAST_EXPECTED && failing >= LEAST_EXPECTED {
                let excess = scale * count.weights[1] - passing;
                fit.chi_square += excess * excess * (1.0 / passing + 1.0 / failing);
                fit.bins += 1;
            }
        }
        Ok(fit)
    }
}
