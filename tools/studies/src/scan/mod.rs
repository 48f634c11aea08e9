//! Follows the probabilities of one run along a variable, which is how a turn-on is checked. It needs
//! no events: it makes up one for each value, with all other inputs held fixed.

mod curves;
mod points;

use unprescale_engine::{Engine, Runs};

pub use curves::Curves;
pub use points::Fixed;

use crate::plot::Axis;
use crate::schedule::Schedule;
use crate::{By, StudyError};
use points::Points;

/// The steps between the ends of a plot's range, about one for each two pixels.
const STEPS: u32 = 320;

/// What to follow.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scan {
    /// A var, with its range. The table has a row for each edge of the bins.
    pub by: By,
    /// The value of each other var and flag. The raw bits of observed items are set unless named.
    pub fixed: Vec<Fixed>,
    /// The run, which a table of one run does not need.
    pub run: Option<u32>,
    /// The block, by default the run's first.
    pub block: Option<u32>,
    /// Whether to average over the run's period, for which a table of one period needs no run.
    pub averaged: bool,
}

impl Scan {
    /// By run, with nothing else given.
    pub fn new(by: By) -> Self {
        Self {
            by,
            fixed: Vec::new(),
            run: None,
            block: None,
            averaged: false,
        }
    }

    /// `runs` may be left out where nothing depends on the run.
    pub fn run(&self, engine: &Engine, runs: Option<&Runs>) -> Result<Curves, StudyError> {
        let name = &self.by.name;
        let finite = self
            .by
            .bins
            .as_ref()
            .filter(|bins| bins.edges().iter().all(|x| x.is_finite()));
        let bins = finite.ok_or_else(|| {
            StudyError::request(format!("give a finite range, as in `{name}=0..200`"))
        })?;
        let mut table = Schedule::new(engine, runs)?.runs;
        let (row, when) = self.row(&table)?;
        if self.averaged {
            table = table
                .averaged()
                .map_err(|error| StudyError::request(error.to_string()))?;
        }
        let (axis, _) = Axis::of_bins(bins);
        let fine = (1..STEPS).map(|step| axis.value(f64::from(step) / f64::from(STEPS)));
        let mut values = Vec::from_iter(bins.edges().iter().copied().chain(fine));
        values.sort_by(f64::total_cmp);
        values.dedup();

        let points = Points::new(engine.setup(), name, &values, &self.fixed)?;
        let (any, chains) = points.probabilities(&table, row)?;
        let fixed = self.fixed.iter().map(|fixed| match fixed.name == *name {
            true => format!("further {fixed}"),
            false => fixed.to_string(),
        });
        let parts = [engine.setup().name.text.clone()].into_iter();
        let parts = parts.chain(runs.map(|_| when)).chain(fixed);
        let names = engine
            .setup()
            .chains
            .iter()
            .map(|chain| chain.name.text.clone());
        Ok(Curves {
            title: Vec::from_iter(parts).join(", "),
            variable: name.clone(),
            bins: bins.clone(),
            values,
            any,
            chains: names.zip(chains).collect(),
            assumed: points.assumed,
        })
    }

    /// The row that is meant, and its description.
    fn row(&self, table: &Runs) -> Result<(usize, String), StudyError> {
        let rows = table.rows();
        let first = rows.row(0);
        let is_plain = rows.iter().all(|row| match self.averaged {
            true => row.period == first.period,
            false => row.run == first.run,
        });
        let run = self.run.or(is_plain.then_some(first.run)).ok_or_else(|| {
            StudyError::request(format!(
                "choose one of the runs of {} with --run, such as {}",
                rows.file(),
                first.run
            ))
        })?;
        let blocks = Vec::from_iter(
            rows.iter()
                .filter(|row| row.run == run)
                .map(|row| row.block),
        );
        let block = self.block.or(blocks.iter().copied().min()).unwrap_or(0);
        let row =
            (table.row(run, block)).map_err(|error| StudyError::request(error.to_string()))?;
        let when = match (self.averaged, rows.periods()) {
            (true, [] | [_]) => "averaged".to_owned(),
            (true, periods) => format!("averaged over {}", periods[rows.row(row).period]),
            (false, _) if blocks.len() > 1 => format!("run {run}, block {block}"),
            (false, _) => format!("run {run}"),
        };
        Ok((row, when))
    }
}
