//! A run table made ready for weighing: finds each event's row, and weighs it under that row.

mod mixed;

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use crate::error::Error;
use crate::kernel::Scope;
use crate::mean::{MOST_PATTERNS, Mean};
use crate::rows::Rows;
use crate::schema::Model;

/// However many periods share [`MOST_PATTERNS`], each may remember this many.
const LEAST_PATTERNS: usize = 1 << 8;

/// A run table with its prepared numbers and means. Clones share everything.
#[derive(Clone, Debug)]
pub struct PreparedRows {
    shared: Arc<Shared>,
    /// One for each period.
    means: Arc<OnceLock<Result<Vec<Mean>, Error>>>,
    is_averaged: bool,
}

#[derive(Debug)]
struct Shared {
    rows: Rows,
    /// Each row's run in the high half, and its first block in the low.
    starts: Vec<u64>,
    /// Each row's place among the distinct settings.
    distinct: Vec<usize>,
    /// The prepared numbers of each of those, `width` at a time.
    prepared: Vec<f64>,
    width: usize,
}

fn start(run: u32, block: u32) -> u64 {
    u64::from(run) << 32 | u64::from(block)
}

impl PreparedRows {
    /// Prepares each distinct row. The rows must have been read with the model's layout.
    pub fn new(model: &dyn Model, rows: Rows) -> Self {
        let mut known = HashMap::new();
        let mut prepared = Vec::new();
        let mut distinct = Vec::new();
        for row in rows.iter() {
            let bits: Box<[u64]> = row.settings.iter().map(|x| x.to_bits()).collect();
            let next = known.len();
            distinct.push(*known.entry(bits).or_insert_with(|| {
                model.prepare(&model.schema().inputs(row.settings), &mut prepared);
                next
            }));
        }
        let shared = Shared {
            starts: rows.iter().map(|row| start(row.run, row.block)).collect(),
            width: prepared.len() / known.len(),
            rows,
            distinct,
            prepared,
        };
        Self {
            shared: Arc::new(shared),
            means: Arc::default(),
            is_averaged: false,
        }
    }

    /// The same table, averaging within each period. The means are built once.
    pub fn averaged(&self, model: &dyn Model) -> Result<Self, Error> {
        let means = self.means.get_or_init(|| self.means(model));
        means.as_ref().map_err(Clone::clone)?;
        Ok(Self {
            is_averaged: true,
            ..self.clone()
        })
    }

    /// A copy whose means remember nothing yet.
    pub fn without_patterns(&self) -> Self {
        let means = match self.means.get() {
            Some(Ok(means)) => Ok(means.iter().map(Mean::without_patterns).collect()).into(),
            _ => OnceLock::new(),
        };
        Self {
            means: Arc::new(means),
            ..self.clone()
        }
    }

    fn means(&self, model: &dyn Model) -> Result<Vec<Mean>, Error> {
        let rows = self.rows();
        let mut periods = vec![Vec::new(); rows.periods().len()];
        for row in rows.iter() {
            let lumi = row.lumi.ok_or_else(|| Error::NoLumiColumn {
                table: rows.file().to_owned(),
            })?;
            periods[row.period].push((lumi, row.settings));
        }
        let patterns = LEAST_PATTERNS.max(MOST_PATTERNS / periods.len());
        let mean = |rows: Vec<_>| Mean::new(model, &mut rows.into_iter(), patterns);
        periods.into_iter().map(mean).collect()
    }

    /// The rows as they were read.
    pub fn rows(&self) -> &Rows {
        &self.shared.rows
    }

    /// The luminosity of all rows, if the table has any.
    pub fn lumi(&self) -> Option<f64> {
        self.rows().iter().map(|row| row.lumi).sum()
    }

    /// The index of the row that holds for a block of a run.
    #[inline]
    pub fn row(&self, run: u32, block: u32) -> Result<usize, Error> {
        self.find(run, block)
            .ok_or_else(|| self.unknown(run, block, None))
    }

    /// What the events of a row are weighed under.
    #[inline]
    pub fn scope(&self, row: usize) -> Scope<'_> {
        self.scope_of_group(self.group(row))
    }

    #[inline]
    fn find(&self, run: u32, block: u32) -> Option<usize> {
        let starts = &self.shared.starts;
        let row = starts
            .partition_point(|&first| first <= start(run, block))
            .checked_sub(1)?;
        (starts[row] >> 32 == u64::from(run)).then_some(row)
    }

    #[cold]
    fn unknown(&self, run: u32, block: u32, event: Option<usize>) -> Error {
        let table = self.rows().file().to_owned();
        match self.rows().iter().find(|row| row.run == run) {
            None => Error::UnknownRun { table, event, run },
            Some(first) => Error::UnknownBlock {
                table,
                event,
                run,
                block,
                first: first.block,
                line: first.line,
            },
        }
    }

    /// Rows of one group weigh alike.
    #[inline]
    fn group(&self, row: usize) -> usize {
        match self.is_averaged {
            true => self.rows().row(row).period,
            false => self.shared.distinct[row],
        }
    }

    #[inline]
    fn scope_of_group(&self, group: usize) -> Scope<'_> {
        let shared = &*self.shared;
        match self.means.get() {
            Some(Ok(means)) if self.is_averaged => Scope::Mean(&means[group]),
            _ => Scope::Run(&shared.prepared[group * shared.width..][..shared.width]),
        }
    }
}
