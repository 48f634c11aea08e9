//! The run table, by item and row.

use unprescale::rows::Rows;

use super::StudyError;
use unprescale_engine::weigh::{WeighError, Weigher};
use unprescale_engine::{Engine, Method, Runs};
use unprescale_io::{Batch, Need};

pub(super) struct Schedule {
    /// Without a table, the one run 0.
    pub runs: Runs,
    is_given: bool,
    /// For each item and row, with 0 for disabled.
    prescales: Vec<Vec<f64>>,
    keep: Vec<Vec<f64>>,
    /// Each row's run and first block.
    starts: Vec<(u32, u32)>,
}

impl Schedule {
    /// `runs` may be left out where nothing depends on the run.
    pub fn new(engine: &Engine, runs: Option<&Runs>) -> Result<Self, WeighError> {
        let is_given = runs.is_some();
        let runs = Weigher::new(engine, runs, Method::Inclusion)?
            .runs()
            .clone();
        let (mut prescales, mut column) = (Vec::<Vec<f64>>::new(), 0);
        for item in &engine.setup().items {
            prescales.push(
                runs.rows()
                    .iter()
                    .map(|row| item.prescale.unwrap_or_else(|| row.settings[column]))
                    .collect(),
            );
            column += usize::from(item.prescale.is_none());
        }
        let keep = |&prescale: &f64| if prescale > 0.0 { 1.0 / prescale } else { 0.0 };
        let keep = prescales
            .iter()
            .map(|rows| rows.iter().map(keep).collect())
            .collect();
        let starts = runs.rows().iter().map(|row| (row.run, row.block)).collect();
        Ok(Self {
            runs,
            is_given,
            prescales,
            keep,
            starts,
        })
    }

    pub fn rows(&self) -> &Rows {
        self.runs.rows()
    }

    pub fn prescale(&self, row: usize, item: usize) -> f64 {
        self.prescales[item][row]
    }

    /// An item's keep probability in each row.
    pub fn keep(&self, item: usize) -> &[f64] {
        &self.keep[item]
    }

    pub fn numbers(&self, rows: &[usize]) -> Vec<u32> {
        rows.iter().map(|&row| self.starts[row].0).collect()
    }

    pub fn first_blocks(&self, rows: &[usize]) -> Vec<u32> {
        rows.iter().map(|&row| self.starts[row].1).collect()
    }

    /// The luminosity up to the end of each row. A single row needs none.
    pub fn lumi_so_far(&self) -> Result<Vec<f64>, StudyError> {
        let mut sum = 0.0;
        let lumis = self
            .rows()
            .iter()
            .map(|row| row.lumi.or((self.starts.len() == 1).then_some(1.0)))
            .map(|lumi| {
                sum += lumi?;
                Some(sum)
            });
        lumis.collect::<Option<_>>().ok_or_else(|| {
            StudyError::request(format!(
                "{} has no column `lumi`, by which to share events among its runs",
                self.rows().file()
            ))
        })
    }

    /// `need` for each of the run and the block, if the table tells them apart.
    pub fn needs(&self, need: Need) -> (Need, Need) {
        let of = |is_read: bool| if is_read { need } else { Need::No };
        (of(self.is_given), of(self.rows().has_blocks()))
    }

    /// The row of each event.
    pub fn find(&self, batch: &Batch) -> Result<Vec<usize>, StudyError> {
        if !self.is_given {
            return Ok(vec![0; batch.len()]);
        }
        if self.rows().has_blocks() && batch.block.len() < batch.len() {
            return Err(StudyError::request(format!(
                "{} has runs but no column `block`, which the run table needs",
                batch.file()
            )));
        }
        let row = |event: usize| {
            let found = self.runs.row(
                batch.run[event],
                batch.block.get(event).copied().unwrap_or(0),
            );
            found.map_err(|cause| {
                WeighError::Unknown {
                    event: batch.locate(event),
                    cause: Box::new(cause),
                }
                .into()
            })
        };
        (0..batch.len()).map(row).collect()
    }
}
