//! Weights for events of any run in a table.

use std::marker::PhantomData;
use std::path::Path;

use super::{Choice, Weigher, weigh_columns, weight};
use crate::csv::TableError;
use crate::error::{Error, Invalid};
use crate::generated::{Divided, Formula, Generated, Modelled, Setup};
use crate::lanes::VectorLevel;
use crate::rows::Rows;
use crate::table::PreparedRows;

/// Weighs events of mixed runs, in any order, by their run and block numbers.
///
/// Its methods are those of [`Run`](crate::Run), with these numbers first. They fail for an event
/// whose run is not in the table, or whose block is before its run's first row. A table without
/// blocks ignores them, and takes an empty column for them too. Clones share everything.
#[derive(Clone, Debug)]
pub struct RunTable<S: Setup> {
    table: PreparedRows,
    level: VectorLevel,
    setup: PhantomData<S>,
}

impl<S: Setup> RunTable<S> {
    /// Reads a CSV file, and prepares each distinct row.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, TableError> {
        Rows::read(path, &S::schema().layout).map(Self::new)
    }

    /// Reads the content of a CSV file. `name` is for messages.
    pub fn parse(name: &str, content: impl AsRef<[u8]>) -> Result<Self, TableError> {
        Rows::parse(name, content.as_ref(), &S::schema().layout).map(Self::new)
    }

    fn new(rows: Rows) -> Self {
        Self {
            table: PreparedRows::new(&Modelled(S::default()), rows),
            level: VectorLevel::best(),
            setup: PhantomData,
        }
    }

    /// The same table, with all weights averaged within each period. Only the first call does work.
    ///
    /// # Errors
    /// If the table has no `lumi` column.
    pub fn averaged(&self) -> Result<Self, Error> {
        let table = self.table.averaged(&Modelled(S::default()))?;
        Ok(Self { table, ..*self })
    }

    /// See [`Run::with_vector_level`](crate::Run::with_vector_level). Patterns are learnt anew.
    #[must_use]
    pub fn with_vector_level(self, level: VectorLevel) -> Self {
        let table = self.table.without_patterns();
        Self {
            table,
            level,
            ..self
        }
    }

    /// The luminosity of all rows, if the table has any.
    pub fn lumi(&self) -> Option<f64> {
        self.table.lumi()
    }

    /// The Inclusion weight.
    pub fn inclusion(&self, run: u32, block: u32, event: &S::Event) -> Result<f64, Error> {
        self.weight::<S::Inclusion>(run, block, event)
    }

    /// The Exclusion weight.
    pub fn exclusion(&self, run: u32, block: u32, event: &S::Event) -> Result<f64, Error> {
        self.weight::<S::Exclusion>(run, block, event)
    }

    /// The probability that any chain accepts an event like this.
    pub fn probability(&self, run: u32, block: u32, event: &S::Event) -> Result<f64, Error> {
        Ok(self.weigher::<S::Inclusion>(run, block)?.choice(event)[0])
    }

    /// The chain that Exclusion uses.
    pub fn exclusion_chain(
        &self,
        run: u32,
        block: u32,
        event: &S::Event,
    ) -> Result<Option<Choice>, Error> {
        let weigher = self.weigher::<S::Exclusion>(run, block)?;
        Ok(Choice::new::<S>(weigher.choice(event)))
    }

    /// Says why the event has no Inclusion and Exclusion weights, or why they are NaN.
    pub fn check(&self, run: u32, block: u32, event: &S::Event) -> Result<(), Invalid> {
        self.check_by::<S::Inclusion>(run, block, event)
    }

    /// The Inclusion weights of columns, on vector instructions. After an error they are all NaN.
    pub fn inclusion_into(
        &self,
        runs: &[u32],
        blocks: &[u32],
        columns: S::Columns<'_>,
        weights: &mut [f64],
    ) -> Result<(), Error> {
        self.weigh_into::<S::Inclusion>([runs, blocks], columns, weights)
    }

    /// The Exclusion weights of columns. See [`inclusion_into`](Self::inclusion_into).
    pub fn exclusion_into(
        &self,
        runs: &[u32],
        blocks: &[u32],
        columns: S::Columns<'_>,
        weights: &mut [f64],
    ) -> Result<(), Error> {
        self.weigh_into::<S::Exclusion>([runs, blocks], columns, weights)
    }

    fn weigher<F: Formula<S>>(&self, run: u32, block: u32) -> Result<Weigher<'_, S, F>, Error> {
        let row = self.table.row(run, block)?;
        Ok(Weigher::new(self.table.scope(F::METHOD, row), self.level))
    }

    fn weight<F: Formula<S>>(&self, run: u32, block: u32, event: &S::Event) -> Result<f64, Error> {
        let weigher = self.weigher::<F>(run, block)?;
        Ok(weight::<S, F>(event, || weigher.choice(event)))
    }

    fn check_by<F: Formula<S>>(
        &self,
        run: u32,
        block: u32,
        event: &S::Event,
    ) -> Result<(), Invalid> {
        let weigher = (self.weigher::<F>(run, block)).map_err(|cause| Invalid::NoRow { cause })?;
        weigher.check(event, weigher.choice(event))
    }

    fn weigh_into<F: Formula<S>>(
        &self,
        numbers: [&[u32]; 2],
        columns: S::Columns<'_>,
        weights: &mut [f64],
    ) -> Result<(), Error> {
        let kernel = Generated::<S, F>(self.level, PhantomData);
        weigh_columns::<S>(columns, weights, |events, weights| {
            self.table.weigh(&kernel, numbers, events, weights)
        })
    }
}

impl<S: Divided> RunTable<S> {
    /// The Division weight.
    pub fn division(&self, run: u32, block: u32, event: &S::Event) -> Result<f64, Error> {
        self.weight::<S::Division>(run, block, event)
    }

    /// The chain that Division uses. `None` outside all regions.
    pub fn division_chain(
        &self,
        run: u32,
        block: u32,
        event: &S::Event,
    ) -> Result<Option<Choice>, Error> {
        let weigher = self.weigher::<S::Division>(run, block)?;
        Ok(Choice::new::<S>(weigher.choice(event)))
    }

    /// Says why the event has no Division weight, or why it is NaN.
    pub fn check_division(&self, run: u32, block: u32, event: &S::Event) -> Result<(), Invalid> {
        self.check_by::<S::Division>(run, block, event)
    }

    /// The Division weights of columns. See [`inclusion_into`](Self::inclusion_into).
    pub fn division_into(
        &self,
        runs: &[u32],
        blocks: &[u32],
        columns: S::Columns<'_>,
        weights: &mut [f64],
    ) -> Result<(), Error> {
        self.weigh_into::<S::Division>([runs, blocks], columns, weights)
    }
}
