//! The words that a user puts on a plot.

use unprescale_engine::text::short;

use crate::Bins;

/// What a plot says in place of the names that it knows.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Titles {
    /// The line above the plot. An empty one leaves none.
    pub plot: Option<String>,
    /// The title of the horizontal axis.
    pub variable: Option<String>,
    /// The unit of that axis.
    pub unit: Option<String>,
}

impl Titles {
    pub(crate) fn above(&self, default: &str) -> String {
        self.plot.as_deref().unwrap_or(default).to_owned()
    }

    pub(crate) fn below(&self, name: &str) -> String {
        let title = self.variable.as_deref().unwrap_or(name);
        match &self.unit {
            Some(unit) => format!("{title} [{unit}]"),
            None => title.to_owned(),
        }
    }

    /// What a count is per: the width of the bins with its unit, if they all have one width.
    pub(crate) fn width(&self, bins: &Bins) -> String {
        let mut widths = bins.edges().windows(2).map(|bin| short(bin[1] - bin[0]));
        let first = widths.next().unwrap_or_default();
        let is_even =
            widths.all(|width| width == first) && bins.edges().iter().all(|x| x.is_finite());
        match &self.unit {
            Some(unit) if is_even => format!("{first} {unit}"),
            _ => "bin".to_owned(),
        }
    }
}
