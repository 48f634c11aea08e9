//! The reference against cases whose weights were computed elsewhere, and against sums done by hand.
//!
//! `UNPRESCALE_CASES` names a folder of cases to use in place of `tests/cases`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{env, fs};

use unprescale_reference::Verdict;
use unprescale_reference::model::{Event, Object, Objects, Row, Setup};

struct Record(BTreeMap<String, String>);

fn number(cell: &str) -> f64 {
    cell.trim().parse().unwrap_or(f64::NAN)
}

impl Record {
    /// NaN for an empty cell, and 0 for a column that the file lacks.
    fn number(&self, column: &str) -> f64 {
        self.0.get(column).map_or(0.0, |cell| number(cell))
    }

    fn numbers(&self, setup: &Setup, names: &[&'static str], suffix: &str) -> Vec<f64> {
        let cell = |&name: &&'static str| self.number(&format!("{}{suffix}", setup.column(name)));
        names.iter().map(cell).collect()
    }

    fn objects(&self, block: &Objects) -> Vec<Object> {
        let list = |name: &&str| {
            let cell = self.0.get(&block.column(name)).map_or("", String::as_str);
            Vec::from_iter(
                cell.trim_matches(['[', ']'])
                    .split_terminator(',')
                    .map(number),
            )
        };
        let legs = Vec::from_iter(block.legs.iter().map(|leg| leg.name));
        let lists =
            [&block.vars, &block.flags, &legs].map(|names| Vec::from_iter(names.iter().map(list)));
        let object = |at: usize| {
            let entry = |list: &Vec<f64>| list.get(at).copied().unwrap_or(0.0);
            let [vars, flags, matched] = lists
                .each_ref()
                .map(|lists| lists.iter().map(entry).collect());
            Object {
                vars,
                flags: bits(flags),
                matched: bits(matched),
            }
        };
        let count = lists.iter().flatten().map(Vec::len).max().unwrap();
        (0..count).map(object).collect()
    }
}

fn bits(numbers: Vec<f64>) -> Vec<bool> {
    numbers.into_iter().map(|bit| bit == 1.0).collect()
}

fn records(csv: &str) -> Vec<Record> {
    let cells = |line: &str| {
        let mut quoted = false;
        let cells = line.split(|next| {
            quoted ^= next == '"';
            next == ',' && !quoted
        });
        Vec::from_iter(cells.map(|cell| cell.trim_matches('"').to_owned()))
    };
    let mut lines = csv.lines().map(cells);
    let header = lines.next().unwrap_or_default();
    Vec::from_iter(lines.map(|cells| Record(header.iter().cloned().zip(cells).collect())))
}

fn verdicts(setup: &Setup, runs: &str, events: &str) -> Vec<Verdict> {
    let units = Vec::from_iter(setup.units.iter().map(|unit| unit.name));
    let row = |record: &Record| Row {
        run: record.number("run") as u32,
        block: record.number("block") as u32,
        period: record.0.get("period").cloned().unwrap_or_default(),
        lumi: record.number("lumi"),
        prescales: record.numbers(setup, &units, ""),
        params: record.numbers(setup, &setup.params, ""),
    };
    let rows = Vec::from_iter(records(runs).iter().map(row));
    let verdict = |record: &Record| {
        let event = Event {
            run: record.number("run") as u32,
            block: (record.number("block") + record.number("luminosityBlock")) as u32,
            vars: record.numbers(setup, &setup.vars, ""),
            flags: bits(record.numbers(setup, &setup.flags, "")),
            raw: bits(record.numbers(setup, &units, "_raw")),
            actual: bits(record.numbers(setup, &units, "")),
            objects: Vec::from_iter(setup.objects.iter().map(|block| record.objects(block))),
        };
        Verdict::of(setup, &rows, &event).with_scale_factors(setup, &rows, &event)
    };
    records(events).iter().map(verdict).collect()
}

/// Checks a case, given the text of each of its files.
pub fn reproduces(case: &str, file: &dyn Fn(&str) -> String) {
    let setup = Setup::parse(&file("setup.trg"));
    let verdicts = verdicts(&setup, &file("runs.csv"), &file("events.csv"));
    let (expected, shifts) = (records(&file("expected.csv")), records(&file("shifts.csv")));
    assert!(!verdicts.is_empty() && verdicts.len() == expected.len());
    let key = |record: &Record| ["event", "weight", "nuisance"].map(|own| record.0[own].clone());
    let mut shifts = BTreeMap::from_iter(shifts.iter().map(|own| (key(own), own.number("shift"))));
    for (event, (verdict, expected)) in verdicts.iter().zip(&expected).enumerate() {
        let columns = Verdict::COLUMNS.into_iter().enumerate();
        for (column, name) in columns.filter(|(_, name)| expected.0.contains_key(*name)) {
            let (got, want) = (verdict.weights()[column], expected.number(name));
            let agree = (got - want).abs() <= 1e-12 * want || (got.is_nan() && want.is_nan());
            assert!(
                agree,
                "{case}: {name} of event {event} is {got}, not {want}"
            );
            for (place, nuisance) in setup.nuisance_names().into_iter().enumerate() {
                let key = [event.to_string(), name.to_owned(), nuisance];
                let (got, shift) = (
                    verdict.shifts(place)[column],
                    shifts.remove(&key).unwrap_or(0.0),
                );
                let agree = (got - shift).abs() <= 1e-6 * shift.abs() + 1e-9 * want;
                let agree = agree || (got.is_nan() && want.is_nan());
                assert!(agree, "{case}: the shift {key:?} is {got}, not {shift}");
            }
        }
    }
    assert!(shifts.is_empty(), "{case}: {shifts:?} are left over");
}

#[test]
fn small_cases() {
    let own = || concat!(env!("CARGO_MANIFEST_DIR"), "/../cases").into();
    let cases = env::var_os("UNPRESCALE_CASES").map_or_else(own, PathBuf::from);
    let mut checked = 0;
    for folder in fs::read_dir(cases)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let file = |name: &str| fs::read_to_string(folder.join(name)).unwrap_or_default();
        if folder.is_dir() && file("setup.trg").matches("item ").count() <= 10 {
            reproduces(&folder.display().to_string(), &file);
            checked += 1;
        }
    }
    assert!(checked >= 20, "{checked}");
}

/// The verdict on one event, in a run whose prescales are all constant.
fn verdict(declarations: &str, event: &str) -> Verdict {
    let setup = Setup::parse(&format!("setup s {{ {declarations} }}"));
    verdicts(&setup, "run,lumi\n0,1", event).remove(0)
}

#[test]
fn counters_keep_what_counting_gives() {
    for [a, b, c] in [[32, 8, 5], [15, 2, 7], [4, 6, 9], [6, 10, 15]] {
        let items = [("a", a), ("b", b), ("c", c)].map(|(name, prescale)| {
            format!("item {name} {{ efficiency: 1, prescale: {prescale} }}")
        });
        let found = verdict(&(items.concat() + "counter a, b, c;"), "a\n1").by_run;
        let kept = (0..a * b * c).filter(|n| n % a == 0 || n % b == 0 || n % c == 0);
        let counted = kept.count() as f64 / f64::from(a * b * c);
        assert!((found.probability - counted).abs() < 1e-15, "{a}, {b}, {c}");
    }
}

#[test]
fn many_objects_follow_the_binomial_law() {
    let setup = "objects mu { var pt; leg l { efficiency: 0.01 } }
        item a { requires: has(2 * l), prescale: 1 }";
    let event = format!("a,mu_pt\n1,\"[{}]\"", ["1"; 200].join(","));
    let at_most_one = 0.99_f64.powi(200) + 200.0 * 0.01 * 0.99_f64.powi(199);
    let found = verdict(setup, &event).by_run.probability;
    assert!((found + at_most_one - 1.0).abs() < 1e-13, "{found}");
}

#[test]
fn a_tie_has_the_slope_of_the_side_that_the_language_names() {
    let alone = |efficiency: &str| format!("item a {{ efficiency: {efficiency}, prescale: 1 }}");
    let pair = alone("0.5 + t") + "item b { efficiency: 0.5 + 3 * t, prescale: 1 } nested b, a;";
    for (items, slope) in [
        (alone("min(0.5 + t, 0.5 + 3 * t)"), 1.0),
        (alone("max(0.5 + 3 * t, 0.5 + t)"), 3.0),
        (alone("clamp(0.5 + 2 * t, 0.5 + t, 1)"), 2.0),
        (alone("0.5 + abs(t)"), 0.0),
        (pair, 1.0),
    ] {
        let found = verdict(&format!("nuisance t; {items}"), "a\n1").shifts(0)[0];
        assert!((found + slope / 0.25).abs() < 1e-9, "{items}: {found}");
    }
}
