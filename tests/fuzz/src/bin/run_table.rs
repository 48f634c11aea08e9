//! Fuzzes the reader of run tables. A table that it accepts must give the weights of a closed
//! formula, and can be checked for warnings and printed as C++.

#![no_main]

use std::sync::LazyLock;

use unprescale::rows::{Row, Rows};
use unprescale_compiler::{Source, lint};
use unprescale_engine::{Engine, EventColumns, Events, Method, Runs};
use unprescale_fuzz::{assert_close, assert_readable, target, unless_refused};

const SETUP: &str = r#"setup s {
    param edge;
    item a { efficiency: if edge > 0 { 0.5 } else { 1 } }
    item b as "B 2" { efficiency: 1 }
    item c { efficiency: 0.25, prescale: 2 }
}"#;

static SOURCE: LazyLock<Source> = LazyLock::new(|| Source::new("setup.trg", SETUP));
static ENGINE: LazyLock<Engine> = LazyLock::new(|| Engine::new(SOURCE.compile().unwrap()));

target!(run);

fn run(bytes: &[u8]) -> Option<()> {
    let rows = unless_refused(Rows::parse("runs.csv", bytes, ENGINE.layout()))?;
    assert!(
        rows.iter()
            .is_sorted_by(|a, b| (a.run, a.block) < (b.run, b.block))
    );
    match bytes.len() % 8 {
        0 => _ = ENGINE.cpp_header(Some(&rows)),
        1..4 => warn(&rows),
        _ => {}
    }
    let runs = ENGINE.runs(rows);
    let rows = runs.rows();
    for row in rows.iter() {
        assert_close(weight(&runs, row), 1.0 / probability(row));
    }
    let averaged = unless_refused(runs.averaged())?;
    let first = rows.row(0);
    let period = rows.iter().filter(|row| row.period == first.period);
    let largest = period
        .clone()
        .filter_map(|row| row.lumi)
        .fold(0.0, f64::max);
    let share = |row: Row<'_>| row.lumi.unwrap() / largest;
    let total: f64 = period.clone().map(share).sum();
    let recorded: f64 = period.map(|row| share(row) * probability(row)).sum();
    assert_close(weight(&averaged, first), total / recorded);
    Some(())
}

fn probability(row: Row<'_>) -> f64 {
    let &[a, b, edge] = row.settings else {
        panic!("{row:?}")
    };
    assert!(
        edge.is_finite() && [a, b].iter().all(|&d| d == 0.0 || d >= 1.0),
        "{row:?}"
    );
    let kept = |prescale: f64| if prescale == 0.0 { 0.0 } else { 1.0 / prescale };
    let efficiency = if edge > 0.0 { 0.5 } else { 1.0 };
    1.0 - (1.0 - efficiency * kept(a)) * (1.0 - kept(b)) * (1.0 - 0.125)
}

fn weight(runs: &Runs, row: Row<'_>) -> f64 {
    let event = Events::new(EventColumns {
        actual: &[0b100],
        raw: &[],
        stride: 1,
        vars: &[],
        flags: &[],
        objects: &[],
    });
    let mut weight = [0.0];
    runs.weigh(
        Method::Inclusion,
        [&[row.run], &[row.block]],
        event,
        &mut weight,
    )
    .unwrap();
    weight[0]
}

fn warn(rows: &Rows) {
    let rows = rows.iter().map(|row| lint::Row {
        run: row.run,
        period: row.period,
        lumi: row.lumi,
        prescales: row.settings,
    });
    let counters = lint::Counters {
        sum_of_weights: Some(1e3),
        efficiency: 1.0,
    };
    for warning in lint::lint(ENGINE.compiled(), &Vec::from_iter(rows), Some(counters)) {
        assert_readable(warning.render(&SOURCE));
    }
}
