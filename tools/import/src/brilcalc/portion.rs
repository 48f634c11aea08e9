//! The runs and the luminosity that a note is about.

use std::collections::BTreeSet;

use unprescale_engine::text::count_of;

use crate::text::{list, rounded};

/// The unit of every luminosity that an import gives.
pub const LUMI_UNIT: &str = "/pb";

/// How many runs a note lists.
pub const RUNS_IN_NOTE: usize = 10;

#[derive(Debug, Clone, Default)]
pub struct Portion {
    pub runs: BTreeSet<u32>,
    pub lumi: f64,
}

impl Portion {
    pub fn add(&mut self, run: u32, lumi: f64) {
        self.runs.insert(run);
        self.lumi += lumi;
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// As in `2 runs (6 /pb, 67%): 8, 9`.
    pub fn describe(&self, total: f64) -> String {
        let runs = count_of(self.runs.len() as u64, "run");
        format!(
            "{runs}{}: {}",
            amount(self.lumi, total),
            list(&self.runs, RUNS_IN_NOTE)
        )
    }
}

/// As in ` (6 /pb, 67%)`, and nothing in an import without luminosity, whose `total` is 0.
pub fn amount(lumi: f64, total: f64) -> String {
    if total == 0.0 {
        return String::new();
    }
    format!(
        " ({} {LUMI_UNIT}, {})",
        rounded(lumi, 6),
        percent(lumi / total)
    )
}

/// Two digits, or as many more as it takes to tell a part from the whole.
pub fn percent(share: f64) -> String {
    let digits = (2..6).find(|&digits| rounded(share, digits) != "1");
    format!("{}%", rounded(100.0 * share, digits.unwrap_or(3)))
}
