//! The closure test of a generated setup.
//!
//! The test itself reads plain columns. This fills them, a block of events at a time, from the
//! probabilities that Inclusion and Exclusion have anyway. So a program that never tests compiles and
//! prepares nothing for it. The price is that only independent chains are tested in pairs, since any
//! other pair needs a formula of its own.

use std::marker::PhantomData;

use crate::closure::{ClosureColumns, ClosurePlan, ClosureReport, ClosureSums};
use crate::error::Error;
use crate::events::Events;
use crate::generated::{Setup, closure_columns};
use crate::kernel::BLOCK;
use crate::lanes::VectorLevel;

/// Tests whether the bits of recorded events agree with a setup. Tallies of parts merge into that of
/// the whole.
///
/// Where chains overlap, the setup predicts how often each accepts the events that others have
/// recorded. A wrong prescale or efficiency, or a tie that is not declared, shows as a gap. A sound
/// setup fails less than once in 100, on any number of events and chains.
///
/// ```
/// # #[cfg(not(feature = "macros"))] fn main() {}
/// # #[cfg(feature = "macros")]
/// unprescale::compile! { setup pair { item a { efficiency: 1 } item b { efficiency: 1 } } }
///
/// # #[cfg(feature = "macros")]
/// fn main() -> Result<(), unprescale::Error> {
///     use pair::{Bits, Columns, Run, Settings};
///
///     // Independent prescales of 4 would not keep the same 100 events.
///     let run = Run::new(Settings { a: 4.0, b: 4.0 })?;
///     let mut closure = unprescale::Closure::new();
///     run.add_closure(Columns { actual: &[Bits::a | Bits::b; 100] }, &mut closure)?;
///     assert!(closure.report().warnings()[0].contains("`coherent`"));
///     Ok(())
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Closure<S: Setup> {
    plan: ClosurePlan,
    sums: ClosureSums,
    setup: PhantomData<S>,
}

impl<S: Setup> Closure<S> {
    /// A tally of no events. `Run::add_closure` and `RunTable::add_closure` fill it.
    pub fn new() -> Self {
        Self {
            plan: ClosurePlan::of_generated(S::schema(), S::INDEPENDENT, S::LIMITED),
            sums: ClosureSums::default(),
            setup: PhantomData,
        }
    }

    /// Counts the events of another tally too.
    pub fn merge(&mut self, other: &Self) {
        self.sums.merge(&other.sums);
    }

    /// Each comparison, and whether it fails.
    pub fn report(&self) -> ClosureReport {
        self.sums.report(&self.plan)
    }

    /// Checks the columns, and has `add` hand over their events with the prepared numbers of their runs.
    pub(super) fn add(
        &mut self,
        level: VectorLevel,
        columns: S::Columns<'_>,
        add: impl FnOnce(Events<'_, S::Bits>, &mut Add<'_, S>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        S::with_events(columns, |events| {
            S::schema().check_lengths(&events, events.len())?;
            add(events, &mut |run, events| self.add_run(level, run, events))
        })
    }

    fn add_run(&mut self, level: VectorLevel, run: &[f64], events: Events<'_, S::Bits>) {
        let chains = self.plan.chains.len();
        let count = 1 + 2 * chains + 2 * self.plan.limited.len();
        let mut numbers = vec![0.0; count * BLOCK.min(events.len())];
        for first in (0..events.len()).step_by(BLOCK) {
            let len = BLOCK.min(events.len() - first);
            let mut columns = Vec::from_iter(numbers.chunks_mut(len).take(count));
            closure_columns::<S>(level, run, events.part(first, len), &mut columns);
            let columns = Vec::from_iter(columns.iter().map(|column| &**column));
            let columns = ClosureColumns {
                any: columns[0],
                chains: &columns[1..=chains],
                joints: &[],
                bits: &columns[1 + chains..],
            };
            self.sums.add(&self.plan, columns);
        }
    }
}

/// Takes the prepared numbers of a run, and some of its events.
type Add<'a, S> = dyn FnMut(&[f64], Events<'_, <S as Setup>::Bits>) + 'a;

impl<S: Setup> Default for Closure<S> {
    fn default() -> Self {
        Self::new()
    }
}
