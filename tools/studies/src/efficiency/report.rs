//! Measured efficiencies as a table, a fit, a line for a setup, and a plot.

use std::fmt;

use super::{Bit, CELLS, Count, LeftOut, Measurement, TurnOn, fit};
use crate::binning::Binning;
use crate::bins::Slot;
use crate::plot::{Axis, MARKERS, Marks, Panel, Plot, Point, Series};
use crate::results::Cell;
use crate::{ResultTable, StudyError};
use unprescale_engine::text::{count_of, short};

/// A bin enters the χ² if it expects at least this many events that pass, and as many that fail.
const LEAST_EXPECTED: f64 = 5.0;

/// The result of a [`Measurement`].
#[derive(Clone, Debug)]
pub struct Efficiencies {
    measurement: Measurement,
    bit: Bit,
    axes: Vec<Binning>,
    counts: Vec<Count>,
    /// For each bin, the mean of the last variable and the count of its cells that have events.
    cells: Vec<Vec<(f64, Count)>>,
    left_out: LeftOut,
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
    /// Pearson's χ² over the bins that expect at least five events to pass and five to fail.
    pub chi_square: f64,
    /// The number of those bins.
    pub bins: usize,
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parameters = |curve: TurnOn| [curve.plateau, curve.mid, curve.width].map(short);
        let rows = ["plateau", "mid", "width"]
            .into_iter()
            .zip(parameters(self.curve))
            .zip(parameters(self.errors));
        for ((name, value), error) in rows {
            writeln!(f, "{name:8} {value} ± {error}")?;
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
        warnings: Vec<String>,
    ) -> Self {
        let filled = |cells: &[(f64, Count)]| {
            let cells = cells.iter().filter(|(_, count)| count.total > 0);
            cells
                .map(|&(sum, count)| (sum / count.total as f64, count))
                .collect()
        };
        let cells: Vec<Vec<(f64, Count)>> = cells.chunks(CELLS).map(filled).collect();
        let mut counts = vec![Count::default(); cells.len()];
        for (count, cells) in counts.iter_mut().zip(&cells) {
            cells.iter().for_each(|(_, cell)| count.merge(cell));
        }
        Self {
            measurement,
            bit,
            axes,
            counts,
            cells,
            left_out,
            warnings,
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
    fn bins_of(&self, mut index: usize) -> Vec<usize> {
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
        let names = ["events", "passed"]
            .into_iter()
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
            let results =
                prescale
                    .into_iter()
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
            .map(|(count, reason)| format!("left out {} {reason}", count_of(count, "event")))
            .collect()
    }

    /// What calls for care in using the result.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        let bins = self.counts.len();
        let empty = self.counts.iter().filter(|count| count.total == 0).count();
        if empty > 0 {
            warnings.push(format!(
                "no events, and so no efficiency, in {empty} of {bins} bins"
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
        let cells: Vec<(f64, Count)> = self
            .cells
            .iter()
            .flatten()
            .copied()
            .filter(|(x, _)| x.is_finite())
            .collect();
        let (curve, errors) = fit::fit(&cells).ok_or_else(|| {
            StudyError::request(format!("the counts determine no rising turn-on in `{}`: they need events below, on and above it", axis.name))
        })?;
        let mut fit = Fit {
            curve,
            errors,
            chi_square: 0.0,
            bins: 0,
        };
        for (count, cells) in self.counts.iter().zip(&self.cells) {
            let passing: f64 = cells
                .iter()
                .map(|cell| cell.1.total as f64 * curve.chance(cell))
                .sum();
            let failing = count.total as f64 - passing;
            if passing.min(failing) >= LEAST_EXPECTED {
                fit.chi_square +=
                    (count.passed as f64 - passing).powi(2) * (1.0 / passing + 1.0 / failing);
                fit.bins += 1;
            }
        }
        Ok(fit)
    }

    /// The efficiency as an expression of the setup language: the curve, or else the bins. An
    /// empty bin is `nan`, which makes an event that needs it invalid.
    pub fn expression(&self, fit: Option<&Fit>) -> String {
        match (fit, self.axes.first()) {
            (Some(Fit { curve, .. }), Some(axis)) => {
                format!(
                    "{} * fermi({}, {}, {})",
                    short(curve.plateau),
                    axis.name,
                    short(curve.mid),
                    short(curve.width)
                )
            }
            _ => map(&self.axes, &self.counts),
        }
    }

    /// What to paste into a setup: the item's field, or the arm for the given condition.
    pub fn line(&self, fit: Option<&Fit>) -> String {
        match &self.measurement.given {
            Some(given) => format!("{} => {},", given.trim(), self.expression(fit)),
            None => format!("efficiency: {},", self.expression(fit)),
        }
    }

    /// The field that expects the item from where the curve passes an efficiency.
    pub fn expected_line(&self, fit: &Fit, efficiency: f64) -> Result<String, StudyError> {
        match (fit.curve.passes(efficiency), self.axes.first()) {
            (Some(x), Some(axis)) => Ok(format!("expected: {} > {},", axis.name, short(x))),
            _ => Err(StudyError::request(format!(
                "the curve never passes {efficiency}: its plateau is {}",
                short(fit.curve.plateau)
            ))),
        }
    }

    /// The efficiency over the first variable as SVG, with a series for each bin of the others.
    pub fn plot(&self, fit: Option<&Fit>) -> Result<String, StudyError> {
        let first = self
            .axes
            .first()
            .ok_or_else(|| StudyError::request("a plot needs a variable to bin in"))?;
        let count = self.counts.len() / first.bins.count();
        if count > MARKERS {
            return Err(StudyError::request(format!(
                "a plot can show {MARKERS} bins of the further variables, not {count}"
            )));
        }
        let (axis, edges) = Axis::of_bins(&first.bins);
        let points = |series: usize| {
            let counts = self
                .counts
                .iter()
                .skip(series)
                .step_by(count)
                .zip(edges.windows(2));
            counts.filter_map(move |(counted, bin)| {
                let (y, bar) = (
                    counted.efficiency()?,
                    counted.interval(self.measurement.confidence)?,
                );
                Some(Point {
                    x: axis.within(bin, series, count),
                    y,
                    bar,
                })
            })
        };
        let mut series = Vec::new();
        if let Some(fit) = fit {
            let curve = (0..=200)
                .map(|step| axis.value(f64::from(step) / 200.0))
                .map(|x| (x, fit.curve.at(x)));
            series.push(Series {
                label: self.expression(Some(fit)),
                marks: Marks::Solid(curve.collect()),
            });
        }
        series.extend((0..count).map(|index| Series {
            label: self.label(index),
            marks: Marks::Points(points(index).collect(), (3 * index + 1) % MARKERS),
        }));
        let highest = self
            .counts
            .iter()
            .filter_map(Count::efficiency)
            .fold(1.0, f64::max);
        let panel = Panel {
            label: "efficiency".to_owned(),
            axis: Axis::around([0.0, highest].into_iter(), false),
            series,
        };
        let Measurement {
            item,
            reference,
            given,
            ..
        } = &self.measurement;
        let given = given
            .as_ref()
            .map_or(String::new(), |given| format!(", given {given}"));
        let title = format!("{item} in events of {reference}{given}");
        Plot {
            title,
            label: first.name.clone(),
            axis,
            panels: vec![panel],
        }
        .svg()
    }

    fn label(&self, series: usize) -> String {
        let others = self.axes.iter().zip(self.bins_of(series)).skip(1);
        let ranges: Vec<String> = others
            .map(|(axis, bin)| format!("{} in {}", axis.name, axis.bins.label(Slot::Bin(bin))))
            .collect();
        match ranges.is_empty() {
            true => format!(
                "measured, {}% intervals",
                short(100.0 * self.measurement.confidence)
            ),
            false => ranges.join(", "),
        }
    }
}

/// Nested `binned`, with the first variable outermost.
fn map(axes: &[Binning], counts: &[Count]) -> String {
    let Some((axis, inner)) = axes.split_first() else {
        return counts[0]
            .efficiency()
            .map_or("nan".to_owned(), |efficiency| short(efficiency.min(1.0)));
    };
    let edges: Vec<String> = axis.bins.edges().iter().map(f64::to_string).collect();
    let values: Vec<String> = counts
        .chunks(counts.len() / axis.bins.count())
        .map(|counts| map(inner, counts))
        .collect();
    format!(
        "binned({}, [{}], [{}])",
        axis.name,
        edges.join(", "),
        values.join(", ")
    )
}
