//! Weights for events of any run in a table.

use std::marker::PhantomData;
use std::path::Path;

use super::closure::Closure;
use super::columns;
use super::kinds::{EventKind, Plain};
use super::single::{Choice, Single};
use super::table_row::{self, TableRow};
use crate::csv::TableError;
use crate::error::{Error, Invalid};
use crate::generated::{Divided, Formula, Generated, Modelled, OneEvent, Setup};
use crate::lanes::VectorLevel;
use crate::mask::Mask;
use crate::method::Method;
use crate::rows::Rows;
use crate::scope::Scope;
use crate::shifts::ShiftTarget;
use crate::systematics::{Binning, Systematics};
use crate::table::PreparedRows;

/// Weighs events of mixed runs, in any order, by their run and block numbers.
///
/// Its methods are those of [`Run`](crate::Run), with these numbers before the event. They fail for
/// an event whose run is not in the table, or whose block is before its run's first row. A table
/// without blocks or a mask ignores blocks, and takes an empty column for them too. An averaged scale
/// factor ignores both numbers in the same way. Clones share everything.
#[derive(Clone, Debug)]
pub struct RunTable<S: Setup, K = Plain> {
    table: PreparedRows,
    level: VectorLevel,
    setup: PhantomData<(S, K)>,
}

impl<S: Setup, K: EventKind<S>> RunTable<S, K> {
    /// Takes rows in any order, and prepares each distinct one.
    ///
    /// # Errors
    /// If a file with these rows would be refused. The error counts them from 1.
    pub fn new(rows: impl IntoIterator<Item = TableRow<S::Settings>>) -> Result<Self, TableError> {
        table_row::checked::<S>(&Vec::from_iter(rows)).map(Self::prepare)
    }

    /// Reads a CSV file, and prepares each distinct row.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, TableError> {
        Rows::read(path, &S::schema().layout).map(Self::prepare)
    }

    /// Reads the content of a CSV file. `name` is for messages.
    pub fn parse(name: &str, content: impl AsRef<[u8]>) -> Result<Self, TableError> {
        Rows::parse(name, content.as_ref(), &S::schema().layout).map(Self::prepare)
    }

    fn prepare(rows: Rows) -> Self {
        Self {
            table: PreparedRows::new(&Modelled(S::default()), rows),
            level: VectorLevel::best(),
            setup: PhantomData,
        }
    }

    /// The same table, with all weights averaged within each period, and scale factors over all
    /// rows. Only the first call does work.
    ///
    /// # Errors
    /// If the table has no `lumi` column.
    pub fn averaged(&self) -> Result<Self, Error> {
        let table = self.table.averaged(&Modelled(S::default()))?;
        Ok(Self { table, ..*self })
    }

    /// Gives an event outside the mask the weight 0, the probability 0 and no chain. It needs no row.
    /// Scale factors are not masked.
    ///
    /// The luminosities stay as they are, so they should be those of the certified blocks.
    #[must_use]
    pub fn with_mask(self, mask: Mask) -> Self {
        let table = self.table.with_mask(mask);
        Self { table, ..self }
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
    pub fn inclusion(&self, run: u32, block: u32, event: &K::Event<'_>) -> Result<f64, Error> {
        Ok((self.single::<S::Inclusion, _>(run, block, event)?).map_or(0.0, Single::weight))
    }

    /// The Exclusion weight.
    pub fn exclusion(&self, run: u32, block: u32, event: &K::Event<'_>) -> Result<f64, Error> {
        Ok((self.single::<S::Exclusion, _>(run, block, event)?).map_or(0.0, Single::weight))
    }

    /// The probability that any chain accepts an event like this.
    pub fn probability(&self, run: u32, block: u32, event: &K::Event<'_>) -> Result<f64, Error> {
        Ok((self.single::<S::Probability, _>(run, block, event)?).map_or(0.0, Single::weight))
    }

    /// The scale factor of a simulated event.
    pub fn scale_factor(&self, run: u32, block: u32, event: &K::Event<'_>) -> Result<f64, Error> {
        Ok((self.single::<S::ScaleFactor, _>(run, block, event)?).map_or(0.0, Single::weight))
    }

    /// The chain that Exclusion uses.
    pub fn exclusion_chain(
        &self,
        run: u32,
        block: u32,
        event: &K::Event<'_>,
    ) -> Result<Option<Choice>, Error> {
        Ok((self.single::<S::Exclusion, _>(run, block, event)?).and_then(Single::chain))
    }

    /// Says why the event has no Inclusion and Exclusion weights, or why they are NaN.
    pub fn check(&self, run: u32, block: u32, event: &K::Event<'_>) -> Result<(), Invalid> {
        self.check_by::<S::Inclusion>(run, block, event)
    }

    /// Says why the event has no scale factor, or why it is NaN.
    pub fn check_scale_factor(
        &self,
        run: u32,
        block: u32,
        event: &K::Event<'_>,
    ) -> Result<(), Invalid> {
        self.check_by::<S::ScaleFactor>(run, block, event)
    }

    /// The derivative of a method's result by each named nuisance.
    pub fn shifts<M: Method<S>>(
        &self,
        _method: M,
        run: u32,
        block: u32,
        event: &K::Event<'_>,
    ) -> Result<S::Shifts, Error> {
        let single = self.single::<M::Formula, _>(run, block, event)?;
        Ok(single.map(Single::shifts).unwrap_or_default())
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

    /// The probabilities of columns. See [`inclusion_into`](Self::inclusion_into).
    pub fn probability_into(
        &self,
        runs: &[u32],
        blocks: &[u32],
        columns: S::Columns<'_>,
        probabilities: &mut [f64],
    ) -> Result<(), Error> {
        self.weigh_into::<S::Probability>([runs, blocks], columns, probabilities)
    }

    /// The scale factors of columns, whose `raw` may be empty. See
    /// [`inclusion_into`](Self::inclusion_into).
    pub fn scale_factor_into(
        &self,
        runs: &[u32],
        blocks: &[u32],
        columns: S::Columns<'_>,
        factors: &mut [f64],
    ) -> Result<(), Error> {
        self.weigh_into::<S::ScaleFactor>([runs, blocks], columns, factors)
    }

    /// The weights of columns and their [`shifts`](Self::shifts). After an error both are all NaN.
    pub fn shifts_into<M: Method<S>>(
        &self,
        _method: M,
        runs: &[u32],
        blocks: &[u32],
        columns: S::Columns<'_>,
        weights: &mut [f64],
        shifts: &mut [S::Shifts],
    ) -> Result<(), Error> {
        columns::named_shifts::<S>(weights, shifts, |weights, target| {
            self.shift::<M::Formula>([runs, blocks], columns, weights, target)
        })
    }

    /// Gives the weights of columns, and adds the shifts of the valid events to their bins. After an
    /// error the weights are all NaN, and nothing has been added.
    #[allow(
        clippy::too_many_arguments,
        reason = "those of a run, and the events' numbers"
    )]
    pub fn add_systematics<M: Method<S>>(
        &self,
        _method: M,
        runs: &[u32],
        blocks: &[u32],
        columns: S::Columns<'_>,
        weights: &mut [f64],
        binning: Binning<'_>,
        sums: &mut Systematics,
    ) -> Result<(), Error> {
        let target = ShiftTarget::Sums(sums, binning);
        self.shift::<M::Formula>([runs, blocks], columns, weights, target)
    }

    /// Adds the recorded events inside the mask to a closure test. Each is tested under its own row,
    /// also if the table is averaged. After an error nothing is added.
    pub fn add_closure(
        &self,
        runs: &[u32],
        blocks: &[u32],
        columns: S::Columns<'_>,
        closure: &mut Closure<S>,
    ) -> Result<(), Error> {
        closure.add(self.level, columns, |events, add| {
            self.table.each_run([runs, blocks], events, add)
        })
    }

    /// `None` outside the mask.
    fn single<'a, F: Formula<S>, E: OneEvent<S::Lanes<f64>>>(
        &'a self,
        run: u32,
        block: u32,
        event: &'a E,
    ) -> Result<Option<Single<'a, S, F, E, Scope<'a>>>, Error> {
        let scope = self.table.scope_at(F::METHOD, run, block)?;
        Ok(scope.map(|scope| Single::new(scope, self.level, event)))
    }

    fn check_by<F: Formula<S>>(
        &self,
        run: u32,
        block: u32,
        event: &K::Event<'_>,
    ) -> Result<(), Invalid> {
        let single = self.single::<F, _>(run, block, event);
        (single.map_err(|cause| Invalid::NoRow { cause })?).map_or(Ok(()), Single::check)
    }

    fn weigh_into<F: Formula<S>>(
        &self,
        numbers: [&[u32]; 2],
        columns: S::Columns<'_>,
        weights: &mut [f64],
    ) -> Result<(), Error> {
        let kernel = Generated::<S, F>::new(self.level);
        columns::weigh::<S, F>(columns, weights, |events, weights| {
            self.table.weigh(&kernel, numbers, events, weights)
        })
    }

    fn shift<F: Formula<S>>(
        &self,
        numbers: [&[u32]; 2],
        columns: S::Columns<'_>,
        weights: &mut [f64],
        target: ShiftTarget<'_>,
    ) -> Result<(), Error> {
        let kernel = (S::schema(), &Generated::<S, F>::new(self.level));
        columns::weigh::<S, F>(columns, weights, |events, weights| {
            self.table.shifts(kernel, numbers, events, weights, target)
        })
    }
}

impl<S: Divided, K: EventKind<S>> RunTable<S, K> {
    /// The Division weight.
    pub fn division(&self, run: u32, block: u32, event: &K::Event<'_>) -> Result<f64, Error> {
        Ok((self.single::<S::Division, _>(run, block, event)?).map_or(0.0, Single::weight))
    }

    /// The chain that Division uses. `None` outside all regions.
    pub fn division_chain(
        &self,
        run: u32,
        block: u32,
        event: &K::Event<'_>,
    ) -> Result<Option<Choice>, Error> {
        Ok((self.single::<S::Division, _>(run, block, event)?).and_then(Single::chain))
    }

    /// Says why the event has no Division weight, or why it is NaN.
    pub fn check_division(
        &self,
        run: u32,
        block: u32,
        event: &K::Event<'_>,
    ) -> Result<(), Invalid> {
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
