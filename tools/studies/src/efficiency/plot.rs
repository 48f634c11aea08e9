//! Measured efficiencies as a plot.

use unprescale_engine::text::short;

use super::{Count, Efficiencies, Fit, Measurement};
use crate::StudyError;
use crate::bins::Slot;
use crate::plot::{Axis, MARKERS, Marks, Panel, Plot, Point, Series, Titles};

impl Efficiencies {
    /// The efficiency over the first variable as SVG, with a series for each bin of the others.
    pub fn plot(&self, fit: Option<&Fit>, titles: &Titles) -> Result<String, StudyError> {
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
            label: "Efficiency".to_owned(),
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
            title: titles.above(&title),
            label: titles.below(&first.name),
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
