//! Times what a run table adds to the cost of a weight.
//!
//! Looking up each event's row is compared with weighing under one fixed run, and averaged weights
//! with weights by run. An average over 10,000 rows is compared with one over 100, since it should
//! not cost more for each further row.

use fastrand::Rng;
use unprescale::rows::Rows;
use unprescale::{RunTable, Setup};

use crate::clock::{Clock, Target};
use crate::samples::{IN_CACHE, bits, case_file, jets_run, run_table, spectrum};
use crate::{cms_jets, ladder_12, three_chains};

/// About a file's worth.
const EVENTS: usize = 1 << 21;

pub fn measure(clock: &mut Clock) {
    real_table(clock);
    let (actual, pt) = (bits(IN_CACHE, 0.5), spectrum(IN_CACHE, 15.0, 200.0));
    let columns = three_chains::Columns {
        actual: &actual,
        pt: (&pt).into(),
    };
    many_rows::<three_chains::Setup>(clock, "three_chains", columns);
    let (actual, pt) = (bits(IN_CACHE, 0.5), spectrum(IN_CACHE, 40.0, 1000.0));
    let columns = cms_jets::Columns {
        actual: &actual,
        pt: (&pt).into(),
    };
    many_rows::<cms_jets::Setup>(clock, "cms_jets", columns);
    let (patterns, mut random) = (bits(1000, 0.5), Rng::with_seed(3));
    let raw: Vec<_> = (0..IN_CACHE)
        .map(|_| patterns[random.usize(..1000)])
        .collect();
    many_rows::<ladder_12::Setup>(
        clock,
        "ladder_12",
        ladder_12::Columns {
            raw: &raw,
            actual: &raw,
        },
    );
}

fn real_table(clock: &mut Clock) {
    let path = case_file("cms_jets", "runs.csv");
    let table = cms_jets::RunTable::read(&path).unwrap();
    let rows = Rows::read(&path, &cms_jets::Setup::schema().layout).unwrap();
    let (mut runs, mut blocks) = (Vec::new(), Vec::new());
    for row in rows.iter() {
        let end = runs.len() + (EVENTS as f64 * row.lumi.unwrap() / table.lumi().unwrap()) as usize;
        runs.resize(end, row.run);
        blocks.resize(end, row.block);
    }
    let count = runs.len();
    let (actual, pt) = (bits(count, 0.5), spectrum(count, 40.0, 1000.0));
    let columns = cms_jets::Columns {
        actual: &actual,
        pt: (&pt).into(),
    };
    let (run, averaged, mut weights) = (jets_run(), table.averaged().unwrap(), vec![1.0; count]);
    let one = clock.time("cms_jets one run", count, || {
        run.inclusion_into(columns, &mut weights)
    });
    let mut time = |name, table: &cms_jets::RunTable, runs: &[u32], blocks: &[u32]| {
        clock.time(name, count, || {
            table
                .inclusion_into(runs, blocks, columns, &mut weights)
                .unwrap()
        })
    };
    let mixed = time("cms_jets mixed runs", &table, &runs, &blocks);
    let mean = time("cms_jets averaged", &averaged, &runs, &blocks);
    // The same shuffle for both.
    Rng::with_seed(4).shuffle(&mut runs);
    Rng::with_seed(4).shuffle(&mut blocks);
    let shuffled = time("cms_jets shuffled runs", &table, &runs, &blocks);
    clock.ratio(
        "cms_jets: mixed runs in file order / one run",
        mixed,
        one,
        Target::AtMost(1.5),
    );
    clock.ratio(
        "cms_jets: averaged / by run",
        mean,
        mixed,
        Target::AtMost(2.0),
    );
    clock.ratio(
        "cms_jets: runs in random order / one run",
        shuffled,
        one,
        Target::None,
    );
}

fn many_rows<S: Setup>(clock: &mut Clock, case: &str, columns: S::Columns<'_>) {
    let (runs, mut weights) = (vec![0; IN_CACHE], vec![0.0; IN_CACHE]);
    let [few, many] = [100, 10_000].map(|rows| {
        let table = RunTable::<S>::parse("runs", run_table(case, rows).0).unwrap();
        let averaged = table.averaged().unwrap();
        clock.time(&format!("{case} averaged over {rows}"), IN_CACHE, || {
            averaged
                .inclusion_into(&runs, &[], columns, &mut weights)
                .unwrap();
        })
    });
    clock.ratio(
        &format!("{case} averaged: 10,000 rows / 100 rows"),
        many,
        few,
        Target::AtMost(1.5),
    );
}
