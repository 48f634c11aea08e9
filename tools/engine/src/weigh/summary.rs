//! The account of a weighing, as text and as JSON.

use std::fmt;

use serde_json::{Map, Value, json};
use unprescale::internal::Method;
use unprescale::{ClosureReport, Comparison, Systematics, Tally};

use super::weigher::method_name;
use crate::text::{AlignedRows, count_of, percent, short};

/// The text lists this many sources of uncertainty, the largest. JSON has all.
const SHOWN_SOURCES: usize = 10;

/// The text lists this many chains, those with the largest shares. JSON has all.
const SHOWN_CHAINS: usize = 20;

/// The text names this many items that have bits outside their expected regions. JSON has all.
const SHOWN_ITEMS: usize = 3;

/// A count with a smaller standard deviation is as good as certain.
const LEAST_DEVIATION: f64 = 1e-3;

/// What a set of events adds up to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The setup's name.
    pub setup: String,
    /// The method.
    pub method: Method,
    /// Whether probabilities were averaged over runs.
    pub is_averaged: bool,
    /// The weights of the events inside the mask.
    pub tally: Tally,
    /// The events outside the mask, if there is one.
    pub masked: Option<u64>,
    /// The events inside the mask that a chain accepts.
    pub accepted: u64,
    /// The shifts of the sum, if the setup has nuisances and they were asked for.
    pub systematics: Option<Systematics>,
    /// The luminosity of the whole run table, if the events are recorded data.
    pub lumi: Option<f64>,
    /// The part of it that is in runs without any event.
    pub lumi_without_events: Option<f64>,
    /// The chains, in the order of the setup. Probabilities read no actual bits, and have none.
    pub chains: Vec<ChainShare>,
    /// Each var's column, with the events inside the mask in which it is NaN.
    pub missing: Vec<(String, u64)>,
    /// The closure test, if it was made.
    pub closure: Option<ClosureReport>,
    /// What casts doubt on the weights.
    pub warnings: Vec<String>,
}

/// What one chain brings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ChainShare {
    /// Its name.
    pub name: String,
    /// The events that it accepts.
    pub accepted: u64,
    /// Their part of the sum of weights. Chains overlap, so these can add up to more than 1.
    pub share: f64,
    /// The part from events that no other chain accepts.
    pub share_alone: f64,
}

impl Summary {
    /// All figures, with every digit. What is NaN is `null`.
    pub fn to_json(&self) -> String {
        let tally = &self.tally;
        let masked = self.masked.unwrap_or(0);
        let systematic = self.systematics.as_ref().map_or(0.0, Systematics::total);
        let cross_section = self.cross_section().map(|(lumi, [value, uncertainty])| {
            json!({"value": value, "uncertainty": uncertainty, "systematic": systematic / lumi})
        });
        let sources = self.systematics.iter().flat_map(Systematics::sources).map(|source| {
            json!({"name": source.name, "nuisances": source.nuisances, "uncertainty": source.uncertainty})
        });
        let shifts = self.systematics.iter().flat_map(|sums| sums.shifts(0));
        let chain = |chain: &ChainShare| json!({"name": chain.name, "accepted": chain.accepted, "share": chain.share, "share_alone": chain.share_alone});
        let summary = json!({
            "version": env!("CARGO_PKG_VERSION"),
            "setup": self.setup,
            "method": method_name(self.method),
            "averaged": self.is_averaged,
            "events": {"seen": tally.seen() + masked, "masked": masked, "accepted": self.accepted(), "used": tally.used(), "invalid": tally.invalid()},
            "sum": tally.sum(),
            "sum_of_squares": tally.sum_of_squares(),
            "uncertainty": tally.uncertainty(),
            "systematic": {"total": systematic, "sources": Value::from_iter(sources), "shifts": Value::from_iter(shifts)},
            "effective_events": tally.effective_events(),
            "largest": tally.largest(),
            "lumi": self.lumi,
            "lumi_without_events": self.lumi_without_events,
            "cross_section": cross_section,
            "chains": Value::from_iter(self.chains.iter().map(chain)),
            "missing": Map::from_iter(self.missing.iter().map(|(column, count)| (column.clone(), json!(count)))),
            "closure": self.closure.as_ref().map(closure_json),
            "warnings": self.warnings,
        });
        format!("{summary:#}\n")
    }

    fn accepted(&self) -> Option<u64> {
        (self.method != Method::Probability).then_some(self.accepted)
    }

    /// The luminosity, and the cross section with its statistical uncertainty.
    fn cross_section(&self) -> Option<(f64, [f64; 2])> {
        let lumi = self.lumi?;
        Some((lumi, self.tally.cross_section(lumi)?.into()))
    }

    /// A figure that is the sum over `divisor`, with its uncertainties.
    fn with_uncertainties(&self, [value, statistical]: [f64; 2], divisor: f64) -> String {
        let figure = format!("{} ± {}", short(value), short(statistical));
        match &self.systematics {
            Some(sums) => format!("{figure} (stat) ± {} (syst)", short(sums.total() / divisor)),
            None => figure,
        }
    }

    fn figures(&self) -> AlignedRows {
        let tally = &self.tally;
        let mut table = AlignedRows::default();
        let mut row = |name: &str, value: String| table.row([name.to_owned(), value]);
        let scope = if self.is_averaged {
            "averaged"
        } else {
            "by run"
        };
        row("method", format!("{}, {scope}", method_name(self.method)));
        let counts = [
            (Some(tally.seen() + self.masked.unwrap_or(0)), "seen"),
            (self.masked, "masked"),
            (self.accepted(), "accepted"),
            (Some(tally.used()), "used"),
            (Some(tally.invalid()), "invalid"),
        ];
        let counts = counts.map(|(count, word)| Some(format!("{} {word}", count?)));
        row(
            "events",
            Vec::from_iter(counts.into_iter().flatten()).join(", "),
        );
        let sum = [tally.sum(), tally.uncertainty()];
        row("sum of weights", self.with_uncertainties(sum, 1.0));
        row("effective events", short(tally.effective_events()));
        row("largest weight", short(tally.largest()));
        if let Some((lumi, cross_section)) = self.cross_section() {
            let figure = self.with_uncertainties(cross_section, lumi);
            row(
                "cross section",
                format!("{figure} for a luminosity of {}", short(lumi)),
            );
            if let Some(idle) = self.lumi_without_events.filter(|&idle| idle > 0.0) {
                let idle = percent(idle / lumi);
                row(
                    "",
                    format!("runs with {idle} of the luminosity have no events here"),
                );
            }
        }
        let missing = self.missing.iter().filter(|(_, count)| *count > 0);
        let missing = missing.map(|(column, count)| format!("{count} of {column}"));
        row(
            "missing values",
            listed(missing).unwrap_or("none".to_owned()),
        );
        if let Some(closure) = &self.closure {
            if let Some(outside) = bits_outside(closure) {
                row("unexpected bits", outside);
            }
            if self.method != Method::ScaleFactor {
                row("closure test", closure_verdict(closure));
            }
        }
        table
    }

    fn write_sources(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(sources) = self.systematics.as_ref().map(Systematics::sources) else {
            return Ok(());
        };
        let mut table = AlignedRows::default();
        table.row(["source", "nuisances", "uncertainty", "of the sum"]);
        for source in sources.iter().take(SHOWN_SOURCES) {
            let share = match self.tally.sum() {
                0.0 => "-".to_owned(),
                sum => percent(source.uncertainty / sum),
            };
            let figures = [
                source.nuisances.to_string(),
                short(source.uncertainty),
                share,
            ];
            table.row([source.name.clone()].into_iter().chain(figures));
        }
        write!(f, "\n{table}")?;
        match sources.len().saturating_sub(SHOWN_SOURCES) {
            0 => Ok(()),
            more => writeln!(f, "and {}", count_of(more as u64, "smaller source")),
        }
    }

    fn write_chains(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut chains: Vec<_> = self.chains.iter().collect();
        if chains.is_empty() {
            return Ok(());
        }
        if chains.len() > SHOWN_CHAINS {
            chains.sort_by(|a, b| b.share.total_cmp(&a.share));
        }
        let mut table = AlignedRows::default();
        table.row(["chain", "accepted", "share", "alone"]);
        for chain in chains.iter().take(SHOWN_CHAINS) {
            table.row([
                chain.name.clone(),
                chain.accepted.to_string(),
                percent(chain.share),
                percent(chain.share_alone),
            ]);
        }
        write!(f, "\n{table}")?;
        match chains.len().saturating_sub(SHOWN_CHAINS) {
            0 => Ok(()),
            more => writeln!(
                f,
                "and {} with smaller shares",
                count_of(more as u64, "chain")
            ),
        }
    }
}

/// Without the warnings.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.figures())?;
        self.write_chains(f)?;
        self.write_sources(f)
    }
}

fn listed(parts: impl Iterator<Item = String>) -> Option<String> {
    Some(Vec::from_iter(parts).join(", ")).filter(|text| !text.is_empty())
}

/// The items with the most bits outside their expected regions.
fn bits_outside(closure: &ClosureReport) -> Option<String> {
    let mut items = Vec::from_iter(closure.items.iter().filter(|bits| bits.outside > 0));
    items.sort_by_key(|bits| std::cmp::Reverse(bits.outside));
    let more = items.len().saturating_sub(SHOWN_ITEMS) as u64;
    let shown = (items.iter().take(SHOWN_ITEMS))
        .map(|bits| format!("{} of {} for {}", bits.outside, bits.set, bits.item));
    listed(
        shown.chain((more > 0).then(|| format!("and some for {}", count_of(more, "other item")))),
    )
}

/// A comparison in which nothing could have come out otherwise says nothing.
fn is_telling(comparison: &&Comparison) -> bool {
    comparison.deviation > LEAST_DEVIATION
        || comparison.fails
        || comparison.missed + comparison.surplus > 0
}

fn closure_verdict(closure: &ClosureReport) -> String {
    match closure.comparisons.iter().filter(is_telling).count() {
        _ if !closure.closes() => "fails".to_owned(),
        0 => "sees nothing: no chains overlap by chance".to_owned(),
        count => format!("passes {}", count_of(count as u64, "comparison")),
    }
}

fn closure_json(closure: &ClosureReport) -> Value {
    let comparisons = closure.comparisons.iter().filter(is_telling).map(|c| {
        json!({
            "chain": c.chain, "given": c.given, "seen": c.seen, "predicted": c.predicted, "deviation": c.deviation,
            "missed": c.missed, "surplus": c.surplus, "significance": c.significance, "fails": c.fails,
        })
    });
    let items = (closure.items.iter())
        .map(|bits| json!({"name": bits.item, "set": bits.set, "outside": bits.outside}));
    json!({
        "closes": closure.closes(),
        "impossible": closure.impossible,
        "comparisons": Value::from_iter(comparisons),
        "items": Value::from_iter(items),
    })
}
