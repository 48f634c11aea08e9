//! A comparison as a plot.

use unprescale_engine::text::short;

use super::{Comparison, Totals};
use crate::StudyError;
use crate::binning::Binning;
use crate::plot::{Axis, Marks, Panel, Plot, Point, Series, Titles};

/// A spectrum that spans more than this factor gets a logarithmic axis.
const LINEAR_SPAN: f64 = 100.0;

impl Comparison {
    /// The sums in each bin as SVG, over a panel with their ratios to the truth or else to the most
    /// precise weight. `name` is the title, unless `titles` has one.
    pub fn plot(&self, name: &str, titles: &Titles) -> Result<String, StudyError> {
        let binning = (self.binning.as_ref())
            .ok_or_else(|| StudyError::request("a plot needs a variable to bin in"))?;
        let (axis, edges) = Axis::of_bins(&binning.bins);
        let plot = Plot {
            title: titles.above(name),
            label: titles.below(&binning.name),
            axis,
            panels: vec![self.sums(binning, &edges, titles), self.ratios(binning)],
        };
        plot.svg()
    }

    /// What the ratios are to.
    fn base(&self, totals: &Totals) -> f64 {
        let standard = totals.tallies[self.standard()].sum();
        totals.truth.map_or(standard, |truth| truth as f64)
    }

    fn sums(&self, binning: &Binning, edges: &[f64], titles: &Titles) -> Panel {
        let bases = Vec::from_iter(self.bins().map(|totals| self.base(totals)));
        let mut series = Vec::from_iter(self.band(edges, |_| 1.0));
        if let Some(truth) = self.total.truth {
            let steps = edges.windows(2).zip(&bases);
            let steps = steps.flat_map(|(bin, &count)| [(bin[0], count), (bin[1], count)]);
            series.push(Series {
                label: format!("original: {truth}"),
                marks: Marks::Dashed(steps.collect()),
            });
        }
        series.extend(self.points(binning, |totals, place| {
            let tally = &totals.tallies[place];
            [tally.sum(), tally.uncertainty()]
        }));
        let filled = Axis::around(bases.iter().copied().filter(|&base| base > 0.0), true);
        let heights = spans(&series).flat_map(|[low, high]| [low.midpoint(high), high]);
        let heights = heights.chain(bases.iter().copied()).chain([0.0]);
        Panel {
            label: format!("Events / {}", titles.width(&binning.bins)),
            axis: Axis::around(heights, filled.high > LINEAR_SPAN * filled.low),
            series,
        }
    }

    fn ratios(&self, binning: &Binning) -> Panel {
        let (axis, edges) = Axis::of_bins(&binning.bins);
        let mut series = Vec::from_iter(self.band(&edges, |totals| self.base(totals)));
        series.push(Series {
            label: String::new(),
            marks: Marks::Dashed(vec![(axis.low, 1.0), (axis.high, 1.0)]),
        });
        series.extend(self.points(binning, |totals, place| {
            let error = match self.difference(totals, place) {
                None if place == self.standard() => totals.tallies[place].uncertainty(),
                difference => difference.map_or(0.0, |own| own.error),
            };
            [totals.tallies[place].sum(), error].map(|number| number / self.base(totals))
        }));
        let ends = spans(&series).flatten();
        let reach = ends.fold(0.02, |reach: f64, end| reach.max((end - 1.0).abs()));
        let reach = f64::min(1.1 * reach, 1.0);
        Panel {
            label: match self.total.truth {
                Some(_) => "Ratio to original".to_owned(),
                None => format!("Over {}", self.weights[self.standard()]),
            },
            axis: Axis {
                low: 1.0 - reach,
                high: 1.0 + reach,
                logarithmic: false,
            },
            series,
        }
    }

    /// The systematic uncertainty around the most precise weight, in each bin's own unit.
    fn band(&self, edges: &[f64], unit: impl Fn(&Totals) -> f64) -> Option<Series> {
        let place = self.standard();
        let boxes = self
            .bins()
            .zip(edges.windows(2))
            .filter_map(|(totals, bin)| {
                let (sum, error) = (totals.tallies[place].sum(), totals.systematic(place));
                let span = [sum - error, sum + error].map(|end| end / unit(totals));
                (sum > 0.0 && span[1].is_finite()).then_some(([bin[0], bin[1]], span))
            });
        self.has_nuisances.then(|| Series {
            label: format!(
                "systematic of {}: ± {}",
                self.weights[place],
                short(self.total.systematic(place).round())
            ),
            marks: Marks::Band(boxes.collect()),
        })
    }

    /// For each weight, a value with its error in each bin in which it has events.
    fn points(&self, binning: &Binning, value: impl Fn(&Totals, usize) -> [f64; 2]) -> Vec<Series> {
        let (axis, edges) = Axis::of_bins(&binning.bins);
        let series = self.weights.iter().enumerate().map(|(place, weight)| {
            let point = |(totals, bin): (&Totals, &[f64])| {
                let [y, error] = value(totals, place);
                (totals.tallies[place].used() > 0 && y.is_finite()).then(|| Point {
                    x: axis.within(bin, place, self.weights.len()),
                    y,
                    bar: [y - error, y + error],
                })
            };
            let points = self.bins().zip(edges.windows(2)).filter_map(point);
            let total = self.total.tallies[place];
            let [sum, error] = [total.sum(), total.uncertainty()].map(|x| short(x.round()));
            Series {
                label: format!("{weight}: {sum} ± {error}"),
                marks: Marks::Points(points.collect(), weight.place()),
            }
        });
        series.collect()
    }
}

/// The lower and upper ends of all error bars and bands.
fn spans(series: &[Series]) -> impl Iterator<Item = [f64; 2]> {
    series.iter().flat_map(|series| match &series.marks {
        Marks::Points(points, _) => points.iter().map(|point| point.bar).collect(),
        Marks::Band(boxes) => boxes.iter().map(|&(_, span)| span).collect(),
        _ => Vec::new(),
    })
}
