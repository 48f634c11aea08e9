//! Each path's effective luminosity, and how far it can be off where the files give luminosity only by run.
//!
//! An even share for each block is a guess. Whatever the true shares, a run's part lies between its luminosity times the
//! path's smallest probability in the run, and times the largest.

use super::coverage::{Coverage, Share};
use super::portion::Portion;
use super::prescales::ItemId;

/// The luminosity that a path's prescales leave, in [`LUMI_UNIT`](super::LUMI_UNIT).
#[derive(Debug, Clone, PartialEq)]
pub struct Effective {
    /// The path's name.
    pub path: String,
    /// What the run table gives.
    pub lumi: f64,
    /// The least that the files allow. It differs from `lumi` only with luminosity by run.
    pub least: f64,
    /// The most that the files allow.
    pub most: f64,
    /// The part of `lumi` that is from runs in which it is a guess.
    pub guessed: f64,
}

/// The effective luminosity of each path, and the runs in which that of any is a guess.
pub fn of<'a>(
    paths: impl Iterator<Item = (ItemId, &'a str)>,
    coverage: &Coverage,
) -> (Vec<Effective>, Portion) {
    let mut guessed = Portion::default();
    let each = |(path, name): (ItemId, &str)| {
        let mut sum = Effective {
            path: name.into(),
            lumi: 0.0,
            least: 0.0,
            most: 0.0,
            guessed: 0.0,
        };
        for run in coverage
            .shares
            .chunk_by(|a, b| a.stretch.run == b.stretch.run)
        {
            let probability = |share: &Share| {
                let setting = share.stretch.menu().and_then(|menu| menu.path(path));
                setting.map_or(0.0, |setting| setting.probability())
            };
            let lumi: f64 = run
                .iter()
                .map(|share| share.lumi * probability(share))
                .sum();
            let kept: f64 = run.iter().map(|share| share.lumi).sum();
            let held = || run.iter().filter(|share| share.is_held).map(probability);
            let (low, high) = (held().fold(1.0, f64::min), held().fold(0.0, f64::max));
            // Blocks of unknown prescales are left out, and might have had all of the luminosity.
            let low = if run[0]
                .of_run
                .is_some_and(|whole| kept < whole * (1.0 - 1e-12))
            {
                0.0
            } else {
                low
            };
            let whole = run[0].of_run.filter(|_| low < high);
            sum.lumi += lumi;
            sum.least += whole.map_or(lumi, |whole| whole * low);
            sum.most += whole.map_or(lumi, |whole| whole * high);
            if whole.is_some() {
                sum.guessed += lumi;
                if !guessed.runs.contains(&run[0].stretch.run) {
                    guessed.add(run[0].stretch.run, kept);
                }
            }
        }
        sum
    };
    (paths.map(each).collect(), guessed)
}
