//! Times what real analyses have: smooth turn-ons, counters, and a year's run table.
//!
//! Events are drawn by luminosity. Each time is compared with that of weights by run in the order of
//! a file, for generated code and for the interpreter.

use fastrand::Rng;
use unprescale::rows::Rows;
use unprescale::{BitSet, RunTable, Setup};
use unprescale_compiler::Compiled;
use unprescale_engine::{Engine, EventColumns, Events, Method};

use crate::clock::{Clock, Target, assert_agree};
use crate::samples::{bits, case_file, compile, spectrum};

unprescale::compile_file!("../cases/cms_turn_ons/setup.trg");
unprescale::include_setup!("jets_in_step");

/// About a file's worth.
const EVENTS: usize = 1 << 20;

/// The real table three times over, with each prescale above 1 scaled by a factor of its own.
fn tripled(table: &str) -> String {
    let (header, rows) = table.split_once('\n').unwrap();
    let (mut text, mut random) = (format!("{header}\n"), Rng::with_seed(5));
    for (copy, row) in (0..3).flat_map(|copy| rows.lines().map(move |row| (copy, row))) {
        let mut cells = Vec::from_iter(row.split(',').map(|cell| cell.parse::<f64>().unwrap()));
        cells[0] += f64::from(100_000 * copy);
        for prescale in cells[3..].iter_mut().filter(|prescale| **prescale > 1.0) {
            *prescale = (*prescale * (0.7 + 0.7 * random.f64())).round();
        }
        text += &(Vec::from_iter(cells.iter().map(f64::to_string)).join(",") + "\n");
    }
    text
}

/// The runs and the blocks of events in random order, and in that of a file.
fn drawn(rows: &Rows) -> [(Vec<u32>, Vec<u32>); 2] {
    let (mut total, mut random) = (0.0, Rng::with_seed(4));
    let ends = Vec::from_iter(rows.iter().map(|row| {
        total += row.lumi.unwrap();
        total
    }));
    let mut places = Vec::from_iter((0..EVENTS).map(|_| {
        let lumi = total * random.f64();
        ends.partition_point(|&end| end < lumi)
    }));
    let numbers = |places: &[usize]| {
        places
            .iter()
            .map(|&at| (rows.row(at).run, rows.row(at).block))
            .unzip()
    };
    let shuffled = numbers(&places);
    places.sort_unstable();
    [shuffled, numbers(&places)]
}

pub fn measure(clock: &mut Clock) {
    let pt = spectrum(EVENTS, 40.0, 1000.0);
    let actual = bits(EVENTS, 0.5);
    let columns = cms_turn_ons::Columns {
        actual: &actual,
        pt: (&pt).into(),
    };
    let case = ("cms_turn_ons", compile("cms_turn_ons"));
    on_both_tables::<cms_turn_ons::Setup>(clock, case, columns, &actual, &pt);
    let actual = bits(EVENTS, 0.5);
    let columns = jets_in_step::Columns {
        actual: &actual,
        pt: (&pt).into(),
    };
    let text = include_str!(concat!(env!("OUT_DIR"), "/jets_in_step.trg"));
    let compiled = unprescale_compiler::compile(text).unwrap();
    let case = ("cms_jets with counters", compiled);
    on_both_tables::<jets_in_step::Setup>(clock, case, columns, &actual, &pt);
}

fn on_both_tables<S: Setup>(
    clock: &mut Clock,
    (case, compiled): (&str, Compiled),
    columns: S::Columns<'_>,
    actual: &[S::Bits],
    pt: &[f64],
) {
    let real = std::fs::read_to_string(case_file("cms_turn_ons", "runs.csv")).unwrap();
    let engine = Engine::new(compiled).with_vector_level(clock.level);
    let words = Vec::from_iter(actual.iter().map(|bits| bits.as_words()[0]));
    let vars = [pt.into()];
    let events = Events::new(EventColumns {
        actual: &words,
        raw: &[],
        stride: 1,
        vars: &vars,
        flags: &[],
        objects: &[],
    });
    let (mut ours, mut theirs) = (vec![0.0; EVENTS], vec![0.0; EVENTS]);
    for (text, most) in [(real.clone(), [3.0, 3.0]), (tripled(&real), [5.0, 4.0])] {
        let rows = Rows::parse("runs", text.as_bytes(), &S::schema().layout).unwrap();
        let ([shuffled, in_order], size) = (drawn(&rows), rows.iter().len());
        let table = RunTable::<S>::parse("runs", &text)
            .unwrap()
            .with_vector_level(clock.level);
        let runs = engine.runs(rows);
        let [by_run, random, averaged] = [
            ("by run", &in_order, table.clone(), runs.clone()),
            ("shuffled", &shuffled, table.clone(), runs.clone()),
            (
                "averaged",
                &in_order,
                table.averaged().unwrap(),
                runs.averaged().unwrap(),
            ),
        ]
        .map(|(how, (numbers, blocks), table, runs)| {
            let generated = clock.time_once(
                &format!("{case} {size} rows {how} generated"),
                EVENTS,
                || {
                    table
                        .inclusion_into(numbers, blocks, columns, &mut ours)
                        .unwrap();
                },
            );
            let interpreted = clock.time_once(
                &format!("{case} {size} rows {how} interpreted"),
                EVENTS,
                || {
                    runs.weigh(Method::Inclusion, [numbers, blocks], events, &mut theirs)
                        .unwrap();
                },
            );
            assert_agree(&ours, &theirs);
            [generated, interpreted]
        });
        for (side, how) in ["generated", "interpreted"].into_iter().enumerate() {
            for (what, time, most) in [
                ("random order", random, most[0]),
                ("averaged", averaged, most[1]),
            ] {
                let name = format!("{case}, {size} rows, {how}: {what} / by run");
                clock.ratio(&name, time[side], by_run[side], Target::AtMost(most));
            }
        }
    }
}
