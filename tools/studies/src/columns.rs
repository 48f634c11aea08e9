//! The vars, flags and objects of many events, held in memory.

use unprescale::VarColumn;
use unprescale_compiler::setup::{Input, Setup};
use unprescale_engine::{EventColumns, Events, ObjectColumns};
use unprescale_io::{Batch, ObjectLists};

/// What a setup's expressions read of some events.
#[derive(Clone, Default)]
pub(super) struct Columns {
    pub len: usize,
    pub vars: Vec<Vec<f64>>,
    pub flags: Vec<Vec<bool>>,
    /// One for each block.
    pub objects: Vec<ObjectLists>,
}

impl Columns {
    /// Moves them out of a batch, which still knows its events' bits and places.
    pub fn take(batch: &mut Batch) -> Self {
        Self {
            len: batch.len(),
            vars: std::mem::take(&mut batch.vars),
            flags: std::mem::take(&mut batch.flags),
            objects: std::mem::take(&mut batch.objects),
        }
    }

    /// Lends them out as events that have no actual bit, and that all have these words of raw bits.
    pub fn with_events<'a, T>(
        &'a self,
        raw: &[u64],
        borrower: impl FnOnce(Events<'_, u64>) -> T,
    ) -> T {
        let stride = raw.len().max(1);
        let lend = |block: &'a ObjectLists| lend(&block.vars, &block.flags);
        let (own, lent) = (
            self::lend(&self.vars, &self.flags),
            Vec::from_iter(self.objects.iter().map(lend)),
        );
        let objects = self
            .objects
            .iter()
            .zip(&lent)
            .map(|(block, (vars, flags))| ObjectColumns {
                offsets: (&block.offsets).into(),
                vars,
                flags,
            });
        borrower(Events::new(EventColumns {
            actual: &vec![0; self.len * stride],
            raw: &raw.repeat(self.len),
            stride,
            vars: &own.0,
            flags: &own.1,
            objects: &Vec::from_iter(objects),
        }))
    }
}

fn lend<'a>(vars: &'a [Vec<f64>], flags: &'a [Vec<bool>]) -> (Vec<VarColumn<'a>>, Vec<&'a [bool]>) {
    (
        vars.iter().map(VarColumn::from).collect(),
        flags.iter().map(Vec::as_slice).collect(),
    )
}

/// The names by which a user gives values to what events hold before the trigger: vars, flags and
/// observed items, and `BLOCK.NAME` for the vars and flags of objects.
pub(super) fn input_names(setup: &Setup) -> Vec<String> {
    let name = |input: &Input| input.name.text.clone();
    let mut names = Vec::from_iter(setup.vars.iter().chain(&setup.flags).map(name));
    let observed = setup.items.iter().filter(|item| item.firing.is_observed());
    names.extend(observed.map(|item| item.name.text.clone()));
    for block in &setup.objects {
        let own = block.vars.iter().chain(&block.flags);
        names.extend(own.map(|input| format!("{}.{}", block.name.text, input.name.text)));
    }
    names
}
