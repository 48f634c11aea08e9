//! Measured efficiencies as text for a setup.

use unprescale_engine::text::short;

use super::{Count, Efficiencies, Fit};
use crate::StudyError;
use crate::binning::Binning;

/// What each nuisance of a fit is named after.
pub(super) const PARAMETERS: [&str; 3] = ["plateau", "mid", "width"];

impl Efficiencies {
    /// The efficiency as an expression of the setup language: the curve, or else the bins. An
    /// empty bin is `nan`, which makes an event that needs it invalid.
    pub fn expression(&self, fit: Option<&Fit>) -> String {
        match fit.zip(self.axes.first()) {
            Some((fit, axis)) => {
                let [plateau, mid, width] = fit.curve.parameters().map(short);
                format!("{plateau} * fermi({}, {mid}, {width})", axis.name)
            }
            None => map(&self.axes, &self.counts, &|_, value| short(value)),
        }
    }

    /// What to paste into a setup: the item's field, or the arm for the given condition.
    pub fn line(&self, fit: Option<&Fit>) -> String {
        self.field(&self.expression(fit))
    }

    fn field(&self, value: &str) -> String {
        match &self.measurement.given {
            Some(given) => format!("{} => {value},", given.trim()),
            None => format!("efficiency: {value},"),
        }
    }

    /// The same efficiency with its errors, as lines of a setup that end in a `let`. Each bin is a
    /// `measured`. A fit gets three nuisances, whose coefficients give its covariance.
    pub fn declarations(&self, fit: Option<&Fit>) -> Vec<String> {
        let (stem, name) = (&self.stem, format!("{}_efficiency", self.stem));
        let mut lines = vec![format!(
            "// With its errors: declare this, and write `{}`",
            self.field(&name)
        )];
        let value = match fit.zip(self.axes.first()) {
            Some((fit, axis)) => {
                let nuisances = PARAMETERS.map(|parameter| format!("{stem}_{parameter}"));
                lines.push(format!("nuisance {};", nuisances.join(", ")));
                if self.noun == "object" {
                    lines.push(
                        "// The nuisances stand above the block, and this inside it:".to_owned(),
                    );
                }
                let [plateau, mid, width] = [0, 1, 2].map(|row| {
                    let terms = fit.factor[row].into_iter().zip(&nuisances).take(row + 1);
                    terms.fold(short(fit.curve.parameters()[row]), |sum, (size, name)| {
                        let sign = if size < 0.0 { '-' } else { '+' };
                        format!("{sum} {sign} {} * {name}", short(size.abs()))
                    })
                });
                format!("({plateau}) * fermi({}, {mid}, {width})", axis.name)
            }
            None => map(&self.axes, &self.counts, &|count, value| {
                let error = count.error().unwrap_or_default();
                format!("measured({}, {})", short(value), short(error))
            }),
        };
        lines.push(format!("let {name} = {value};"));
        lines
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
}

/// Nested `binned`, with the first variable outermost.
fn map(axes: &[Binning], counts: &[Count], bin: &dyn Fn(&Count, f64) -> String) -> String {
    let Some((axis, inner)) = axes.split_first() else {
        let efficiency = counts[0].efficiency().map(|own| own.clamp(0.0, 1.0));
        return efficiency.map_or("nan".to_owned(), |value| bin(&counts[0], value));
    };
    let edges = Vec::from_iter(axis.bins.edges().iter().map(f64::to_string)).join(", ");
    let slices = counts.chunks(counts.len() / axis.bins.count());
    let values = Vec::from_iter(slices.map(|counts| map(inner, counts, bin))).join(", ");
    format!("binned({}, [{edges}], [{values}])", axis.name)
}
