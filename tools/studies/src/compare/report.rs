//! A comparison as tables and as a plot.

use unprescale::Tally;

use super::{Comparison, Totals};
use crate::binning::Binning;
use crate::bins::Slot;
use crate::plot::{Axis, Marks, Panel, Plot, Point, Series};
use crate::results::Cell;
use crate::{ResultTable, StudyError};
use unprescale_engine::text::short;

/// Sums that are further apart than this many standard deviations get a warning.
const DISAGREEMENT: f64 = 4.0;

/// A spectrum that spans more than this factor gets a logarithmic axis.
const LINEAR_SPAN: f64 = 100.0;

impl Totals {
    /// The place of the weight with the smallest relative uncertainty, the first of equals.
    pub fn best(&self) -> Option<usize> {
        let most = self
            .tallies
            .iter()
            .map(Tally::effective_events)
            .fold(0.0, f64::max);
        self.tallies
            .iter()
            .position(|tally| most > 0.0 && tally.effective_events() >= most * (1.0 - 1e-9))
    }
}

impl Comparison {
    /// A row for each weight, over all events.
    pub fn table(&self) -> ResultTable {
        ResultTable::new(self.header().collect(), self.rows(&self.total).collect())
    }

    /// The same for each bin, and for the events beside the bins if there are any. Those with a
    /// missing value come last, without edges.
    pub fn binned_table(&self) -> Option<ResultTable> {
        let binning = self.binning.as_ref()?;
        let edges = binning.bins.edges();
        let rows = self.slots.iter().flat_map(|(slot, totals)| {
            let range = match *slot {
                Slot::Below => [f64::NEG_INFINITY, edges[0]],
                Slot::Bin(bin) => binning.bins.range(bin),
                Slot::Above => [edges[edges.len() - 1], f64::INFINITY],
                Slot::Missing => [f64::NAN; 2],
            };
            self.rows(totals)
                .map(move |row| range.map(Cell::Number).into_iter().chain(row).collect())
        });
        Some(ResultTable::new(
            binning.header().into_iter().chain(self.header()).collect(),
            rows.collect(),
        ))
    }

    fn header(&self) -> impl Iterator<Item = String> {
        let mut names = vec!["weight", "used", "invalid"];
        names.extend(["sum", "uncertainty", "effective_events", "largest"]);
        names.extend(self.total.truth.iter().flat_map(|_| ["truth", "ratio"]));
        names.into_iter().chain(["best"]).map(String::from)
    }

    fn rows(&self, totals: &Totals) -> impl Iterator<Item = Vec<Cell>> {
        self.weights
            .iter()
            .zip(&totals.tallies)
            .enumerate()
            .map(|(place, (weight, tally))| {
                let mut row = vec![Cell::Text(weight.to_string())];
                row.extend([tally.used(), tally.invalid()].map(Cell::Count));
                row.extend(
                    [
                        tally.sum(),
                        tally.uncertainty(),
                        tally.effective_events(),
                        tally.largest(),
                    ]
                    .map(Cell::Number),
                );
                if let Some(truth) = totals.truth {
                    row.extend([Cell::Count(truth), Cell::Number(tally.sum() / truth as f64)]);
                }
                row.push(Cell::Text(
                    if totals.best() == Some(place) {
                        "*"
                    } else {
                        ""
                    }
                    .to_owned(),
                ));
                row
            })
    }

    /// The sums that disagree with the truth or, without it, with the largest sum.
    pub fn warnings(&self) -> Vec<String> {
        let pairs = || self.weights.iter().zip(&self.total.tallies);
        let (other, sum, uncertainty) = match (
            self.total.truth,
            pairs().max_by(|a, b| a.1.sum().total_cmp(&b.1.sum())),
        ) {
            (Some(truth), _) => ("the truth".to_owned(), truth as f64, 0.0),
            (None, Some((weight, tally))) => (
                format!("that of {weight}"),
                tally.sum(),
                tally.uncertainty(),
            ),
            (None, None) => return Vec::new(),
        };
        let off = pairs().filter(|(_, tally)| {
            (tally.sum() - sum).abs() > DISAGREEMENT * tally.uncertainty().hypot(uncertainty)
        });
        let names: Vec<String> = off.map(|(weight, _)| weight.to_string()).collect();
        let warning = format!(
            "the sum of {} is over {DISAGREEMENT} standard deviations from {other}: some events have no chance, or an assumption fails",
            names.join(", ")
        );
        Vec::from_iter((!names.is_empty()).then_some(warning))
    }

    /// The sums in each bin as SVG, over a panel with their ratios to the truth or else to the best weight.
    pub fn plot(&self, title: &str) -> Result<String, StudyError> {
        let binning = self
            .binning
            .as_ref()
            .ok_or_else(|| StudyError::request("a plot needs a variable to bin in"))?;
        let (axis, edges) = Axis::of_bins(&binning.bins);
        let best = self.total.best().unwrap_or(0);
        let base = |totals: &Totals| {
            totals
                .truth
                .map_or(totals.tallies[best].sum(), |truth| truth as f64)
        };

        let mut sums = self.series(binning, |_| 1.0);
        let bases: Vec<f64> = self.bins().map(base).collect();
        if let Some(truth) = self.total.truth {
            let steps = edges
                .windows(2)
                .zip(&bases)
                .flat_map(|(bin, &count)| [(bin[0], count), (bin[1], count)]);
            sums.insert(
                0,
                Series {
                    label: format!("original: {truth}"),
                    marks: Marks::Dashed(steps.collect()),
                },
            );
        }
        let filled = Axis::around(bases.iter().copied().filter(|&base| base > 0.0), true);
        let logarithmic = filled.high > LINEAR_SPAN * filled.low;
        let heights = points(&sums)
            .flat_map(|point| [point.y, point.bar[1]])
            .chain(bases.iter().copied())
            .chain([0.0]);
        let upper = Panel {
            label: "events per bin".to_owned(),
            axis: Axis::around(heights, logarithmic),
            series: sums,
        };

        let mut ratios = self.series(binning, base);
        let reach = points(&ratios)
            .flat_map(|point| point.bar)
            .fold(0.02, |reach: f64, end| reach.max((end - 1.0).abs()));
        let reach = f64::min(1.1 * reach, 1.0);
        ratios.insert(
            0,
            Series {
                label: String::new(),
                marks: Marks::Dashed(vec![(axis.low, 1.0), (axis.high, 1.0)]),
            },
        );
        let label = match self.total.truth {
            Some(_) => "ratio to original".to_owned(),
            None => format!("over {}", self.weights[best]),
        };
        let lower = Panel {
            label,
            axis: Axis {
                low: 1.0 - reach,
                high: 1.0 + reach,
                logarithmic: false,
            },
            series: ratios,
        };
        Plot {
            title: title.to_owned(),
            label: binning.name.clone(),
            axis,
            panels: vec![upper, lower],
        }
        .svg()
    }

    /// For each weight, the sums of the bins in which it has events, each in its own unit.
    fn series(&self, binning: &Binning, unit: impl Fn(&Totals) -> f64) -> Vec<Series> {
        let (axis, edges) = Axis::of_bins(&binning.bins);
        let series = self.weights.iter().enumerate().map(|(place, weight)| {
            let bins = self
                .bins()
                .zip(edges.windows(2))
                .filter(|(totals, _)| totals.tallies[place].used() > 0 && unit(totals) > 0.0);
            let points = bins.map(|(totals, bin)| {
                let (y, error) = (
                    totals.tallies[place].sum() / unit(totals),
                    totals.tallies[place].uncertainty() / unit(totals),
                );
                Point {
                    x: axis.within(bin, place, self.weights.len()),
                    y,
                    bar: [y - error, y + error],
                }
            });
            let total = self.total.tallies[place];
            let label = format!(
                "{weight}: {} ± {}",
                short(total.sum().round()),
                short(total.uncertainty().round())
            );
            Series {
                label,
                marks: Marks::Points(points.collect(), weight.place()),
            }
        });
        series.collect()
    }
}

fn points(series: &[Series]) -> impl Iterator<Item = &Point> {
    series.iter().flat_map(|series| match &series.marks {
        Marks::Points(points, _) => &points[..],
        _ => &[],
    })
}
