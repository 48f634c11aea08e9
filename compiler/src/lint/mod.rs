//! Warnings and notes: what has a meaning, but is likely a slip or breaks one of the paper's rules
//! of design.
//!
//! People run these with `--deny-warnings`, so a sound setup must get no warning, also from a later
//! release. What may be intended is therefore a note. Each finding says what to do.
//!
//! A setup can be large, so every search has a budget in steps, and stays silent once that is spent.

mod chains;
mod counters;
mod firing;
mod names;
mod peak;
mod runs;
mod seeds;
mod sets;
mod solver;
mod words;

pub use self::counters::Counters;
pub use self::runs::Row;
use self::seeds::Seeds;
use self::solver::Solver;
use crate::compiled::Compiled;
use crate::diagnostic::{Diagnostic, MAX_ERRORS};
use crate::setup::Setup;

/// The warnings and notes on a setup, on the `rows` of its run table if there are any, and on
/// downscaling by `counters` if that is how it was done. They come in the order of the text.
pub fn lint(compiled: &Compiled, rows: &[Row<'_>], counters: Option<Counters>) -> Vec<Diagnostic> {
    let setup = &compiled.setup;
    let mut solver = Solver::new(setup);
    let seeds = Seeds::new(setup);
    let table = runs::CheckedRows::new(setup, rows);
    let kinds = [
        names::unused(setup),
        firing::warnings(compiled, &mut solver),
        chains::regions(setup, &mut solver),
        chains::useless(setup, &mut solver),
        chains::entangled(compiled),
        table.warnings(),
        sets::counters_on_other_seeds(setup, &seeds),
        sets::independent_thresholds(setup),
        sets::unmatched_regions(setup),
        counters::findings(counters, &table, &seeds),
    ];
    let mut all: Vec<_> = kinds.into_iter().flat_map(shortened).collect();
    all.sort_by_key(|warning| warning.span.start);
    all
}

/// The warnings on rows in which chains are disabled, where weights by run miss events.
pub fn disabled_chains(setup: &Setup, rows: &[Row<'_>]) -> Vec<Diagnostic> {
    shortened(runs::CheckedRows::new(setup, rows).disabled_chains())
}

fn shortened(mut warnings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if let Some(first) = warnings.get(MAX_ERRORS).map(|warning| warning.span) {
        let left_out = warnings.split_off(MAX_ERRORS).len();
        warnings.push(Diagnostic::note(
            first,
            format!("{left_out} more warnings like the last are left out"),
        ));
    }
    warnings
}
