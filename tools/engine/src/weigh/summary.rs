//! The account of a weighing, as text and as JSON.

use std::fmt;

use serde_json::{Map, Value, json};
use unprescale::Tally;
use unprescale::internal::Method;

use super::lumi::{events_without_lumi, lumi_without_events};
use super::{Census, Counts, method_name};
use crate::text::{AlignedRows, count_of, percent, short};

/// The text lists this many chains, those with the largest shares. JSON has all.
const SHOWN_CHAINS: usize = 20;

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
    /// The luminosity of the whole run table.
    pub lumi: Option<f64>,
    /// The part of it that is in runs without any event.
    pub lumi_without_events: Option<f64>,
    /// The chains, in the order of the setup.
    pub chains: Vec<ChainShare>,
    /// Each var's column, with the events inside the mask in which it is NaN.
    pub missing: Vec<(String, u64)>,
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

impl Census<'_> {
    /// The summary of all that was counted.
    pub fn summary(&self, counts: &Counts) -> Summary {
        let (weigher, setup) = (self.weigher, self.weigher.engine().setup());
        let (rows, lumi) = (weigher.runs.rows(), weigher.runs.lumi());
        let share = |sum: f64| {
            if sum == 0.0 {
                0.0
            } else {
                sum / counts.tally.sum()
            }
        };
        let chains = setup.chains.iter().enumerate().map(|(index, chain)| {
            let [accepted, sum, alone] = counts.chains.get(index).copied().unwrap_or_default();
            ChainShare {
                name: chain.name.text.clone(),
                accepted: accepted as u64,
                share: share(sum),
                share_alone: share(alone),
            }
        });
        let missing = setup.vars.iter().enumerate().map(|(index, var)| {
            (
                var.column.clone(),
                counts.missing.get(index).copied().unwrap_or(0),
            )
        });

        let mut warnings = self.suspects.warnings(setup, &counts.findings);
        if let Some(first) = &counts.first_invalid {
            warnings.push(format!(
                "{} with weight NaN, in no sum; the first is {first}",
                count_of(counts.tally.invalid(), "invalid event")
            ));
        }
        warnings.extend(weigher.lumi_outside_mask());
        warnings.extend(events_without_lumi(rows, &counts.rows));
        Summary {
            setup: setup.name.text.clone(),
            method: weigher.method,
            is_averaged: weigher.is_averaged,
            tally: counts.tally,
            masked: weigher.mask.as_ref().map(|_| counts.masked),
            accepted: counts.accepted,
            lumi,
            lumi_without_events: lumi.map(|_| lumi_without_events(rows, &counts.rows)),
            chains: chains.collect(),
            missing: missing.collect(),
            warnings,
        }
    }
}

impl Summary {
    /// All figures, with every digit.
    pub fn to_json(&self) -> String {
        let tally = &self.tally;
        let masked = self.masked.unwrap_or(0);
        let cross_section = self
            .cross_section()
            .map(|(value, uncertainty)| json!({"value": value, "uncertainty": uncertainty}));
        let chain = |chain: &ChainShare| json!({"name": chain.name, "accepted": chain.accepted, "share": chain.share, "share_alone": chain.share_alone});
        let summary = json!({
            "version": env!("CARGO_PKG_VERSION"),
            "setup": self.setup,
            "method": method_name(self.method),
            "averaged": self.is_averaged,
            "events": {"seen": tally.seen() + masked, "masked": masked, "accepted": self.accepted, "used": tally.used(), "invalid": tally.invalid()},
            "sum": tally.sum(),
            "sum_of_squares": tally.sum_of_squares(),
            "uncertainty": tally.uncertainty(),
            "effective_events": tally.effective_events(),
            "largest": tally.largest(),
            "lumi": self.lumi,
            "lumi_without_events": self.lumi_without_events,
            "cross_section": cross_section,
            "chains": Value::from_iter(self.chains.iter().map(chain)),
            "missing": Map::from_iter(self.missing.iter().map(|(column, count)| (column.clone(), json!(count)))),
            "warnings": self.warnings,
        });
        format!("{summary:#}\n")
    }

    fn cross_section(&self) -> Option<(f64, f64)> {
        self.tally.cross_section(self.lumi?)
    }

    fn figures(&self) -> AlignedRows {
        let tally = &self.tally;
        let mut table = AlignedRows::default();
        let mut row = |name: &str, value: String| table.row([name.to_owned(), value]);
        let (seen, used, invalid) = (
            tally.seen() + self.masked.unwrap_or(0),
            tally.used(),
            tally.invalid(),
        );
        let masked = self
            .masked
            .map_or(String::new(), |masked| format!("{masked} masked, "));
        row(
            "method",
            format!(
                "{}, {}",
                method_name(self.method),
                if self.is_averaged {
                    "averaged"
                } else {
                    "by run"
                }
            ),
        );
        row(
            "events",
            format!(
                "{seen} seen, {masked}{} accepted, {used} used, {invalid} invalid",
                self.accepted
            ),
        );
        row(
            "sum of weights",
            format!("{} ± {}", short(tally.sum()), short(tally.uncertainty())),
        );
        row("effective events", short(tally.effective_events()));
        row("largest weight", short(tally.largest()));
        if let (Some(lumi), Some((value, uncertainty))) = (self.lumi, self.cross_section()) {
            row(
                "cross section",
                format!(
                    "{} ± {} for a luminosity of {}",
                    short(value),
                    short(uncertainty),
                    short(lumi)
                ),
            );
            if let Some(idle) = self.lumi_without_events.filter(|&idle| idle > 0.0) {
                row(
                    "",
                    format!(
                        "runs with {} of the luminosity have no events here",
                        percent(idle / lumi)
                    ),
                );
            }
        }
        let missing = self.missing.iter().filter(|(_, count)| *count > 0);
        let missing: Vec<_> = missing
            .map(|(column, count)| format!("{count} of {column}"))
            .collect();
        row(
            "missing values",
            if missing.is_empty() {
                "none".to_owned()
            } else {
                missing.join(", ")
            },
        );
        table
    }
}

/// Without the warnings.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut chains: Vec<_> = self.chains.iter().collect();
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
        write!(f, "{}\n{table}", self.figures())?;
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
