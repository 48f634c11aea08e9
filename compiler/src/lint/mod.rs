//! Warnings: what has a meaning, but is likely a slip or breaks one of the paper's rules of design.
//!
//! Each says what to do. All searches have budgets in steps, and stay silent where one runs out.

mod chains;
mod counters;
mod firing;
mod names;
mod runs;
mod solver;

pub use self::counters::Counters;
pub use self::runs::Row;
use self::solver::Solver;
use crate::compiled::Compiled;
use crate::diagnostic::{Diagnostic, MAX_ERRORS, quoted};

/// How many names a message lists.
const MOST_LISTED: usize = 5;

/// The warnings and notes on a setup, on the `rows` of its run table if there are any, and on
/// downscaling by `counters` if that is how it was done. They come in the order of the text.
pub fn lint(compiled: &Compiled, rows: &[Row<'_>], counters: Option<Counters>) -> Vec<Diagnostic> {
    let setup = &compiled.setup;
    let mut solver = Solver::new(compiled);
    let table = runs::CheckedRows::new(setup, rows);
    let kinds = [
        names::unused(setup),
        firing::warnings(compiled, &mut solver),
        chains::regions(setup, &mut solver),
        chains::useless(setup, &mut solver),
        chains::entangled(compiled),
        table.warnings(),
        counters.map_or_else(Vec::new, |counters| {
            counters.warnings(&table, &mut Solver::new(compiled))
        }),
    ];
    let mut all: Vec<_> = kinds.into_iter().flat_map(shortened).collect();
    all.sort_by_key(|warning| warning.span.start);
    all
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

/// "`a`, `b` and 3 more".
fn listed<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    let count = names.len();
    let mut words: Vec<_> = names.take(MOST_LISTED).map(quoted).collect();
    words.extend((count > MOST_LISTED).then(|| format!("{} more", count - MOST_LISTED)));
    let last = words.pop().unwrap_or_default();
    if words.is_empty() {
        last
    } else {
        format!("{} and {last}", words.join(", "))
    }
}
