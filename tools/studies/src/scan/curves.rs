//! The result of a scan, as a table and as a plot.

use unprescale_engine::text::{count_of, short};

use crate::plot::{Axis, CURVES, Marks, Panel, Plot, Series, Titles};
use crate::results::Cell;
use crate::{Bins, ResultTable, StudyError};

/// The most that a logarithmic axis spans. A turn-on's tail goes on for ever.
const LOGARITHMIC_SPAN: f64 = 1e8;

/// Probabilities along a variable.
#[derive(Clone, Debug)]
pub struct Curves {
    pub(super) title: String,
    pub(super) variable: String,
    pub(super) bins: Bins,
    /// The edges of the bins, and enough values between them for a smooth line.
    pub(super) values: Vec<f64>,
    pub(super) any: Vec<f64>,
    /// Each chain's name and probabilities.
    pub(super) chains: Vec<(String, Vec<f64>)>,
    /// The observed items that were taken to have fired.
    pub(super) assumed: Vec<String>,
}

impl Curves {
    /// Keeps only the chains with these names, in this order.
    pub fn choose(&mut self, names: &[String]) -> Result<(), StudyError> {
        let known = || self.chains.iter().map(|(name, _)| name.as_str());
        let find = |name: &String| match known().position(|known| known == name) {
            Some(place) => Ok(self.chains[place].clone()),
            None => Err(StudyError::unknown("chain", name, known())),
        };
        self.chains = names.iter().map(find).collect::<Result<_, _>>()?;
        Ok(())
    }

    /// The share of the recorded events that a chain accepts.
    fn shares(&self, chain: &[f64]) -> Vec<f64> {
        Vec::from_iter(chain.iter().zip(&self.any).map(|(own, any)| own / any))
    }

    /// A row for each edge of the bins, with the probability and each chain's share.
    pub fn table(&self) -> ResultTable {
        let mut header = vec![self.variable.clone(), "probability".to_owned()];
        header.extend(
            self.chains
                .iter()
                .map(|(name, _)| format!("share of {name}")),
        );
        let mut columns = vec![self.values.clone(), self.any.clone()];
        columns.extend(self.chains.iter().map(|(_, chain)| self.shares(chain)));
        let row = |edge: &f64| {
            let place = self.values.partition_point(|value| value < edge);
            Vec::from_iter(columns.iter().map(|column| Cell::Number(column[place])))
        };
        ResultTable::new(header, self.bins.edges().iter().map(row).collect())
    }

    /// What was assumed.
    pub fn notes(&self) -> Vec<String> {
        let note = self.assumed.first().map(|first| {
            format!(
                "the raw bits of {} are taken as set wherever they are expected; clear one with --at {first}=0",
                count_of(self.assumed.len() as u64, "observed item")
            )
        });
        Vec::from_iter(note)
    }

    /// Where there is no probability.
    pub fn warnings(&self) -> Vec<String> {
        let mut points = self.values.iter().zip(&self.any);
        let warning = points.find(|(_, any)| any.is_nan()).map(|(&x, _)| {
            format!(
                "an efficiency is invalid for some values, first at {} = {}, so the curves have gaps",
                self.variable,
                short(x)
            )
        });
        Vec::from_iter(warning)
    }

    /// The probabilities as SVG, over a panel with the shares. Of many chains, it shows those with
    /// the largest mean share.
    pub fn plot(&self, titles: &Titles, logarithmic: bool) -> Result<String, StudyError> {
        let sum = |&chain: &usize| {
            let shares = self.shares(&self.chains[chain].1).into_iter();
            shares.filter(|share| share.is_finite()).sum::<f64>()
        };
        let mut ranked = Vec::from_iter((0..self.chains.len()).map(|chain| (chain, sum(&chain))));
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranked.truncate(CURVES);
        ranked.sort_by_key(|&(chain, _)| chain);

        let line = |heights: &[f64]| self.values.iter().copied().zip(heights.to_vec()).collect();
        let mut upper = vec![Series {
            label: match self.chains.len() - ranked.len() {
                0 => "any chain".to_owned(),
                rest => format!("any chain ({rest} not shown)"),
            },
            marks: Marks::Solid(line(&self.any)),
        }];
        let (mut lower, mut peaks) = (Vec::new(), Vec::new());
        let peak = |heights: &[f64]| heights.iter().copied().fold(0.0, f64::max);
        for (style, (chain, _)) in ranked.into_iter().enumerate() {
            let (name, chain) = &self.chains[chain];
            let series = |heights: &[f64]| Series {
                label: name.clone(),
                marks: Marks::Curve(line(heights), style),
            };
            upper.push(series(chain));
            lower.push(series(&self.shares(chain)));
            peaks.push(peak(chain));
        }
        // Every curve shows its top, and a decade of its rise.
        let highest = peak(&self.any);
        let lowest = peaks
            .into_iter()
            .filter(|&own| own > 0.0)
            .fold(highest, f64::min);
        let foot = f64::from(logarithmic) * (lowest / 10.0).max(highest / LOGARITHMIC_SPAN);
        let panel = |label: &str, ends: [f64; 2], logarithmic, series| Panel {
            label: label.to_owned(),
            axis: Axis::around(ends.into_iter(), logarithmic),
            series,
        };
        let plot = Plot {
            title: titles.above(&self.title),
            label: titles.below(&self.variable),
            axis: Axis::of_bins(&self.bins).0,
            panels: vec![
                panel(
                    "Probability to be recorded",
                    [foot, highest],
                    logarithmic,
                    upper,
                ),
                panel("Share of recorded", [0.0, 1.0], false, lower),
            ],
        };
        plot.svg()
    }
}
