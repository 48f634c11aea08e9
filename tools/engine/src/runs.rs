//! Weighs columns of events from any runs, by looking each one up in a run table.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use unprescale::internal::{Events, Kernel, Method, Model, PreparedRows, ShiftTarget, Terms};
use unprescale::lanes::MAX_LANES;
use unprescale::rows::{Column, Rows};
use unprescale::{Error, Invalid, TableError};

use crate::engine::{Engine, Interpreted};

/// An interpreted setup with its run table, by run or averaged. Clones share everything.
#[derive(Clone, Debug)]
pub struct Runs {
    engine: Engine,
    table: PreparedRows,
    /// The [inputs](Self::inputs) of the rows that have been asked for.
    inputs: Arc<OnceLock<Vec<OnceLock<Vec<f64>>>>>,
}

/// Why events cannot be weighed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RunsError {
    /// Division was asked of a setup that has no `division`.
    #[error("the setup has no `division`, which this method needs")]
    NoDivision,
    /// A column has another length, or the table has no row for an event.
    #[error(transparent)]
    Events(Error),
}

/// How one event comes by its weight.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The weight.
    pub weight: f64,
    /// The probability to divide by.
    pub probability: f64,
    /// The chain that Exclusion or Division uses.
    pub chain: Option<usize>,
    /// Why the weight is NaN.
    pub invalid: Option<Invalid>,
}

impl Engine {
    /// Reads a run table from a CSV file.
    pub fn read_runs(&self, path: impl AsRef<Path>) -> Result<Runs, TableError> {
        Ok(self.runs(Rows::read(path, self.layout())?))
    }

    /// Prepares the rows, which were read with this setup's [`layout`](Self::layout).
    pub fn runs(&self, rows: Rows) -> Runs {
        Runs::new(self.clone(), PreparedRows::new(self, rows))
    }

    /// A table of the one run 0, without luminosity. `None` if anything depends on the run.
    pub fn only_run(&self) -> Option<Runs> {
        let run = ("run".to_owned(), Column::Numbers(vec![0.0]));
        let rows = Rows::from_columns("the setup", &[run], self.layout()).ok()?;
        Some(self.runs(rows))
    }
}

impl Runs {
    fn new(engine: Engine, table: PreparedRows) -> Self {
        Self {
            engine,
            table,
            inputs: Arc::default(),
        }
    }

    /// What a run's program reads in a row. They are kept, since listing the outcomes of counters takes
    /// as long as hundreds of weights.
    pub(crate) fn inputs(&self, row: usize) -> &[f64] {
        let rows = self.rows();
        let known = (self.inputs).get_or_init(|| vec![OnceLock::new(); rows.iter().len()]);
        known[row].get_or_init(|| self.engine.schema().inputs(rows.row(row).settings))
    }

    /// The setup.
    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    /// The rows as they were read.
    pub fn rows(&self) -> &Rows {
        self.table.rows()
    }

    /// The luminosity of all rows, if the table has any.
    pub fn lumi(&self) -> Option<f64> {
        self.table.lumi()
    }

    /// The index in [`rows`](Self::rows) of the row that holds for a block of a run.
    pub fn row(&self, run: u32, block: u32) -> Result<usize, Error> {
        self.table.row(run, block)
    }

    /// The same, with all probabilities averaged within each period. Only the first call does work.
    pub fn averaged(&self) -> Result<Self, Error> {
        Ok(Self::new(
            self.engine.clone(),
            self.table.averaged(&self.engine)?,
        ))
    }

    /// Weighs events of mixed runs. `blocks` may be empty if the table has none.
    pub fn weigh(
        &self,
        method: Method,
        [runs, blocks]: [&[u32]; 2],
        events: Events<'_, u64>,
        weights: &mut [f64],
    ) -> Result<(), RunsError> {
        let kernel = self.kernel(method)?;
        (self
            .engine
            .schema()
            .check_lengths(&method.reads(events), weights.len()))
        .and_then(|()| self.table.weigh(&kernel, [runs, blocks], events, weights))
        .map_err(RunsError::Events)
    }

    /// The probability that any chain accepts each event. Takes what [`weigh`](Self::weigh) takes.
    pub fn probabilities(
        &self,
        numbers: [&[u32]; 2],
        events: Events<'_, u64>,
        probabilities: &mut [f64],
    ) -> Result<(), RunsError> {
        self.weigh(Method::Probability, numbers, events, probabilities)
    }

    /// Weighs as [`weigh`](Self::weigh) does, and puts the events' shifts into the `target`.
    pub fn shifts(
        &self,
        method: Method,
        numbers: [&[u32]; 2],
        events: Events<'_, u64>,
        weights: &mut [f64],
        target: ShiftTarget<'_>,
    ) -> Result<(), RunsError> {
        let (schema, kernel) = (self.engine.schema(), self.kernel(method)?);
        (schema.check_lengths(&method.reads(events), weights.len()))
            .and_then(|()| (self.table).shifts((schema, &kernel), numbers, events, weights, target))
            .map_err(RunsError::Events)
    }

    /// How the first of the events, taken to be of this [`row`](Self::row), comes by its weight.
    pub fn verdict(
        &self,
        method: Method,
        row: usize,
        events: Events<'_, u64>,
    ) -> Result<Verdict, RunsError> {
        let (kernel, scope, event) = (
            self.kernel(method)?,
            self.table.scope(method, row),
            method.reads(events.part(0, 1)),
        );
        let (mut probability, mut chain, mut weight) = ([0.0; MAX_LANES], [0.0; MAX_LANES], [0.0]);
        kernel.choose(
            scope.terms(),
            event,
            [&mut probability[..1], &mut chain[..1]],
        );
        kernel.weigh([&probability, &chain], event, &mut weight);
        let diagnose = self.engine.diagnosis(method);
        let diagnose = |prepared: &[f64]| diagnose(Terms::of_run(prepared), event);
        // A scale factor's choice is P and P′, where that of a weight is P and the chain.
        let (divisor, chain) = match method {
            Method::ScaleFactor => (chain[0], f64::NAN),
            _ => (probability[0], chain[0]),
        };
        let numbers = [weight[0], divisor];
        Ok(Verdict {
            weight: weight[0],
            probability: divisor,
            chain: (!chain.is_nan()).then_some(chain as usize),
            invalid: scope
                .check(self.engine.schema(), &event, numbers, diagnose)
                .err(),
        })
    }

    /// Each chain's probability for the first of the events. All are NaN if an efficiency is invalid.
    pub fn chain_probabilities(&self, row: usize, events: Events<'_, u64>) -> Vec<f64> {
        let scope = self.table.scope(Method::Exclusion, row);
        let kernel = self.engine.kernel(Method::Exclusion);
        let means = kernel.map_or(Vec::new(), |k| k.means(scope.terms(), events.part(0, 1)));
        let chains = means.iter().take(self.engine.setup().chains.len());
        chains
            .map(|mean| {
                if means[0][0].is_nan() {
                    f64::NAN
                } else {
                    mean[0]
                }
            })
            .collect()
    }

    fn kernel(&self, method: Method) -> Result<Interpreted<'_>, RunsError> {
        self.engine.kernel(method).ok_or(RunsError::NoDivision)
    }
}
