//! Fuzzes the compiler with the text of a setup. One that compiles must print in every view, and
//! each of its weights must be finite and not negative, or NaN with a cause.

#![no_main]

use std::array;

use unprescale::rows::{Column, Rows};
use unprescale::{Binning, VarColumn};
use unprescale_compiler::lint::{Counters, Row, lint};
use unprescale_compiler::view::{self, View};
use unprescale_compiler::{Compiled, Diagnostic, Source, check, emit};
use unprescale_engine::{Engine, EventColumns, Events, Method, ObjectColumns, Runs, ShiftTarget};
use unprescale_fuzz::{BUDGET, assert_close, assert_readable, target, unless_refused};

const EVENTS: usize = 5;
const VARS: [f64; 7] = [50.0, 0.5, f64::NAN, -1.0, 0.0, 1e3, f64::INFINITY];
const BITS: [u64; EVENTS] = [
    u64::MAX,
    0,
    0x5555_5555_5555_5555,
    0xdb6d_b6db_6db6_db6d,
    u64::MAX,
];
/// Where each event's objects start. There is one for each of [`VARS`].
const OFFSETS: [usize; EVENTS + 1] = [0, 3, 3, 4, 4, 7];
const FLAGS: [bool; 7] = [true, true, false, true, true, false, true];

target!(run);

fn run(bytes: &[u8]) -> Option<()> {
    let source = Source::new("setup.trg", str::from_utf8(bytes).ok()?);
    let tell = |all: &[Diagnostic]| {
        all.iter()
            .for_each(|one| assert_readable(one.render(&source)))
    };
    let setup = check(source.text()).map_err(|errors| tell(&errors)).ok()?;
    let compiled = Compiled::new(setup, BUDGET)
        .map_err(|error| tell(&[*error]))
        .ok()?;
    let engine = Engine::new(compiled);
    let runs = two_equal_runs(&engine)?;
    // The views are slow, so an input gets those that its length picks.
    let compiled = engine.compiled();
    match bytes.len() % 8 {
        0 => _ = emit::rust(compiled),
        1 => _ = emit::cpp::header(compiled, None),
        2 => tell(&warnings(&runs)),
        3 => show(View::new(compiled)),
        4 => show(View::new(compiled).method(view::Method::Exclusion).unwrap()),
        5 => show(unless_refused(
            View::new(compiled).method(view::Method::Division),
        )?),
        6 => show(unless_refused(
            View::new(compiled).chain(&compiled.setup.chains[0].name.text),
        )?),
        _ => show(
            View::new(compiled)
                .method(view::Method::ScaleFactor)
                .unwrap(),
        ),
    }
    weigh(&runs);
    Some(())
}

fn show(view: View<'_>) {
    for text in [view.text(), view.latex(), view.dot()] {
        assert!(
            !text.contains(|c: char| c.is_control() && c != '\n' && c != '\t'),
            "{text:?}"
        );
    }
    unless_refused(view.patterns());
    serde_json::from_str::<serde_json::Value>(&view.stats()).unwrap();
}

fn two_equal_runs(engine: &Engine) -> Option<Runs> {
    let layout = engine.layout();
    let column = |name: &str, values: [f64; 2]| (name.to_owned(), Column::Numbers(values.into()));
    let mut columns = vec![column("run", [1.0, 2.0]), column("lumi", [1.0, 3.0])];
    let free = layout
        .prescales
        .iter()
        .filter(|prescale| prescale.constant.is_none());
    let names = free.map(|prescale| &prescale.column).chain(&layout.params);
    let values = match engine.setup().counters.is_empty() {
        true => [2.0, 1.0, 7.5, 100.0, 0.0],
        false => [4.0, 1.0, 6.0, 100.0, 0.0],
    };
    let values = values.into_iter().cycle();
    columns.extend(
        names
            .zip(values)
            .map(|(name, value)| column(name, [value; 2])),
    );
    let rows = Rows::from_columns("runs", &columns, layout);
    // Constant prescales can give a counter set too many outcomes.
    assert!(rows.is_ok() || !engine.setup().counters.is_empty());
    Some(engine.runs(unless_refused(rows)?))
}

fn warnings(runs: &Runs) -> Vec<Diagnostic> {
    let rows = runs.rows().iter().map(|row| Row {
        run: row.run,
        period: row.period,
        lumi: row.lumi,
        prescales: row.settings,
    });
    let counters = Counters {
        sum_of_weights: Some(1e3),
        efficiency: 1.0,
    };
    lint(
        runs.engine().compiled(),
        &Vec::from_iter(rows),
        Some(counters),
    )
}

fn weigh(runs: &Runs) {
    let setup = runs.engine().setup();
    let actual = BITS.map(|word| vec![word; setup.words()]).concat();
    let raw = if setup.has_observed() {
        &actual[..]
    } else {
        &[]
    };
    let var = |var: usize| array::from_fn(|event| VARS[(event + 5 * var) % VARS.len()]);
    let vars: Vec<[f64; EVENTS]> = (0..setup.vars.len()).map(var).collect();
    let of_objects = Vec::from_iter(setup.objects.iter().map(|block| {
        let flags = vec![&FLAGS[..]; block.flag_columns().count()];
        (vec![VarColumn::from(&VARS); block.vars.len()], flags)
    }));
    let objects = Vec::from_iter(of_objects.iter().map(|(vars, flags)| ObjectColumns {
        offsets: (&OFFSETS).into(),
        vars,
        flags,
    }));
    let columns = EventColumns {
        actual: &actual,
        raw,
        stride: setup.words(),
        vars: &Vec::from_iter(vars.iter().map(VarColumn::from)),
        flags: &vec![&[true, true, false, true, false][..]; setup.flags.len()],
        objects: &objects,
    };
    let events = Events::new(columns);
    let averaged = runs.averaged().unwrap();
    for method in [
        Method::Inclusion,
        Method::Exclusion,
        Method::Division,
        Method::ScaleFactor,
    ] {
        if !runs.engine().has(method) {
            continue;
        }
        let [by_run, means] = [runs, &averaged].map(|runs| {
            let mut weights = [0.0; EVENTS];
            runs.weigh(method, [&[1; EVENTS], &[]], events, &mut weights)
                .unwrap();
            weights
        });
        for (weight, mean) in by_run.into_iter().zip(means) {
            assert!(
                weight.is_nan() || (0.0..f64::INFINITY).contains(&weight),
                "{weight}"
            );
            assert_close(weight, mean);
        }
        let (mut sums, mut weights) = (runs.engine().systematics(1), [0.0; EVENTS]);
        let target = ShiftTarget::Sums(&mut sums, Binning::default());
        (runs.shifts(method, [&[1; EVENTS], &[]], events, &mut weights, target)).unwrap();
        (weights.into_iter().zip(by_run))
            .for_each(|(with_shifts, alone)| assert_close(with_shifts, alone));
        assert_eq!(by_run[1], 0.0, "no bit is set");
        let event = by_run
            .iter()
            .position(|weight| weight.is_nan())
            .unwrap_or(0);
        let verdict = runs.verdict(method, 0, events.part(event, 1)).unwrap();
        assert_close(verdict.weight, by_run[event]);
        assert_eq!(
            verdict.invalid.map(assert_readable).is_some(),
            verdict.weight.is_nan()
        );
    }
}
