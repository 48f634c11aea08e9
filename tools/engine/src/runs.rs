//! An interpreted setup with its run table.

use unprescale::internal::{Events, Kernel, Method, Model, PreparedRows, Slopes, Terms};
use unprescale::lanes::MAX_LANES;
use unprescale::rows::Rows;
use unprescale::{Error, Invalid};

use crate::engine::{Engine, Interpreted};

/// An interpreted setup with its run table, by run or averaged. Clones share everything.
#[derive(Clone, Debug)]
pub struct Runs {
    engine: Engine,
    table: PreparedRows,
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

impl Runs {
    pub(crate) fn new(engine: Engine, table: PreparedRows) -> Self {
        Self { engine, table }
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
        (self.engine.schema().check_lengths(&events, weights.len()))
            .and_then(|()| self.table.weigh(&kernel, [runs, blocks], events, weights))
            .map_err(RunsError::Events)
    }

    /// The probability that any chain accepts each event. Takes what [`weigh`](Self::weigh) takes.
    pub fn probabilities(
        &self,
        [runs, blocks]: [&[u32]; 2],
        events: Events<'_, u64>,
        probabilities: &mut [f64],
    ) -> Result<(), RunsError> {
        let kernel = Undivided(self.kernel(Method::Inclusion)?);
        (self
            .engine
            .schema()
            .check_lengths(&events, probabilities.len()))
        .and_then(|()| {
            self.table
                .weigh(&kernel, [runs, blocks], events, probabilities)
        })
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
            events.part(0, 1),
        );
        let (mut probability, mut chain, mut weight) = ([0.0; MAX_LANES], [0.0; MAX_LANES], [0.0]);
        kernel.choose(
            scope.terms(),
            event,
            [&mut probability[..1], &mut chain[..1]],
        );
        kernel.weigh([&probability, &chain], event, &mut weight);
        let diagnose = self.engine.diagnosis();
        let diagnose = |prepared: &[f64]| diagnose(Terms::of_run(prepared), event);
        let numbers = [weight[0], probability[0]];
        Ok(Verdict {
            weight: weight[0],
            probability: probability[0],
            chain: (!chain[0].is_nan()).then_some(chain[0] as usize),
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

/// Gives the probability to divide by in place of the weight.
struct Undivided<'a>(Interpreted<'a>);

impl Kernel for Undivided<'_> {
    type Bits = u64;

    fn method(&self) -> Method {
        self.0.method()
    }

    fn by_run(&self, prepared: &[f64], events: Events<'_, u64>, probabilities: &mut [f64]) {
        let chains = &mut vec![0.0; probabilities.len()];
        self.choose(Terms::of_run(prepared), events, [probabilities, chains]);
    }

    fn choose(&self, terms: Terms<'_>, events: Events<'_, u64>, choices: [&mut [f64]; 2]) {
        self.0.choose(terms, events, choices);
    }

    fn weigh(&self, [chosen, _]: [&[f64]; 2], _: Events<'_, u64>, probabilities: &mut [f64]) {
        probabilities.copy_from_slice(&chosen[..probabilities.len()]);
    }

    fn key(&self, index: usize, events: Events<'_, u64>, keys: &mut [f64]) {
        self.0.key(index, events, keys);
    }

    fn slopes(&self, _: &[f64], _: [&[f64]; 2], _: Events<'_, u64>, _: &mut Slopes<'_>) {
        unreachable!("nothing asks for the shifts of a probability");
    }
}
