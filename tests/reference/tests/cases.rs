//! The reference earns its trust on cases whose weights were computed elsewhere.

use std::collections::BTreeMap;
use std::fs;

use unprescale_reference::expression::{Expr, binned, call, choice, infix, prefix};
use unprescale_reference::model::Condition::{self, Actual, Raw};
use unprescale_reference::model::{Chain, Efficiency, Event, Row, Setup, Unit};
use unprescale_reference::random::fixed_trials;
use unprescale_reference::{Cause, Verdict};

struct Record(BTreeMap<String, String>);

impl Record {
    /// NaN for an empty cell, and 0 for a column that the file lacks.
    fn number(&self, column: &str) -> f64 {
        self.0
            .get(column)
            .map_or(0.0, |cell| cell.parse().unwrap_or(f64::NAN))
    }
}

fn read(case: &str, file: &str) -> Vec<Record> {
    let text = fs::read_to_string(format!(
        "{}/../cases/{case}/{file}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap();
    let mut lines = text.lines().map(|line| line.split(',').map(str::to_owned));
    let header = lines.next().unwrap();
    lines
        .map(|cells| Record(header.clone().zip(cells).collect()))
        .collect()
}

fn reproduces(case: &str, setup: &Setup) {
    let numbers = |record: &Record, names: &[&str]| -> Vec<f64> {
        names.iter().map(|name| record.number(name)).collect()
    };
    let units: Vec<&str> = setup
        .units
        .iter()
        .map(|unit| setup.column(unit.name))
        .collect();
    let bits = |record: &Record, suffix: &str| {
        units
            .iter()
            .map(|unit| record.number(&format!("{unit}{suffix}")) == 1.0)
            .collect()
    };
    let row = |record: &Record| Row {
        run: record.number("run") as u32,
        block: record.number("block") as u32,
        period: record.0.get("period").cloned().unwrap_or_default(),
        lumi: record.number("lumi"),
        prescales: numbers(record, &units),
        params: numbers(record, &setup.params),
    };
    let rows: Vec<Row> = read(case, "runs.csv").iter().map(row).collect();
    let (events, expected) = (read(case, "events.csv"), read(case, "expected.csv"));
    assert!(!events.is_empty() && events.len() == expected.len());
    for (index, (record, expected)) in events.iter().zip(&expected).enumerate() {
        let event = Event {
            run: record.number("run") as u32,
            block: record.number("block") as u32,
            vars: numbers(record, &setup.vars),
            flags: Vec::new(),
            raw: bits(record, "_raw"),
            actual: bits(record, ""),
        };
        let weights = Verdict::of(setup, &rows, &event).weights();
        for (column, got) in Verdict::COLUMNS
            .iter()
            .zip(weights)
            .filter(|(c, _)| expected.0.contains_key(**c))
        {
            let want = expected.number(column);
            let agree = (got - want).abs() <= 1e-12 * want || (got.is_nan() && want.is_nan());
            assert!(agree, "{column} of event {index}: {got}, not {want}");
        }
    }
}

fn observed(name: &'static str) -> Unit {
    Unit {
        name,
        ..Unit::default()
    }
}

fn modelled(name: &'static str, efficiency: impl Into<Expr>) -> Unit {
    conditional(name, Vec::new(), efficiency)
}

fn conditional(name: &'static str, arms: Vec<(Condition, Expr)>, last: impl Into<Expr>) -> Unit {
    let efficiency = Some(Efficiency {
        arms,
        last: last.into(),
        overall: false,
    });
    Unit {
        efficiency,
        ..observed(name)
    }
}

fn overall(name: &'static str, given: usize, value: f64, last: impl Into<Expr>) -> Unit {
    let arms = vec![(Raw(given), value.into())];
    Unit {
        efficiency: Some(Efficiency {
            arms,
            last: last.into(),
            overall: true,
        }),
        ..observed(name)
    }
}

fn within(region: Expr, unit: Unit) -> Unit {
    Unit {
        expected: Some(region),
        ..unit
    }
}

fn requiring(condition: Condition, unit: Unit) -> Unit {
    Unit {
        requires: Some(condition),
        ..unit
    }
}

fn fermi(plateau: f64, mid: f64, width: f64) -> Expr {
    infix(
        plateau,
        "*",
        call("fermi", ["pt".into(), mid.into(), width.into()]),
    )
}

fn chain(seed: Condition, end: usize) -> Chain {
    Chain {
        name: None,
        stages: vec![seed, Actual(end)],
    }
}

fn of_pt(units: Vec<Unit>, chains: Vec<Chain>) -> Setup {
    Setup {
        vars: vec!["pt"],
        units,
        chains,
        ..Setup::default()
    }
}

#[test]
fn invalid_events() {
    let curve = call("min", [infix("pt", "/", 100.0), 1.5.into()]);
    let units = vec![
        observed("stored"),
        within(
            prefix('!', infix("pt", "<", 10.0)),
            modelled("curve", curve),
        ),
        within(infix("x", ">", 0.0), modelled("first", 0.8)),
        within(infix("x", ">", 0.0), overall("second", 2, 0.9, "x")),
    ];
    reproduces(
        "invalid_events",
        &Setup {
            vars: vec!["pt", "x"],
            units,
            ..Setup::default()
        },
    );
}

#[test]
fn correlated_pair() {
    let units = vec![
        within(infix("pt", ">", 20.0), modelled("first", 0.8)),
        within(infix("pt", "<", 120.0), overall("second", 0, 0.9, 0.85)),
    ];
    reproduces("correlated_pair", &of_pt(units, Vec::new()));
}

#[test]
fn inherited_region() {
    let units = vec![
        within(infix("pt", ">", 30.0), modelled("low", 0.9)),
        requiring(Raw(0), modelled("high", 0.9)),
        requiring(Raw(0).negated(), modelled("veto", 0.5)),
        Unit {
            prescale: Some(10.0),
            ..modelled("minimum_bias", 1.0)
        },
    ];
    reproduces("inherited_region", &of_pt(units, Vec::new()));
}

#[test]
fn shared_elements() {
    let element = |unit| Unit {
        element: true,
        ..unit
    };
    let units = vec![
        element(modelled("calo", fermi(0.95, 20.0, 4.0))),
        element(modelled("track", 0.9)),
        element(conditional("muon", vec![(Raw(1), 0.85.into())], 0.4)),
        requiring(Raw(0).and(Raw(1)), observed("electron")),
        requiring(Raw(1).and(Raw(0).or(Raw(2))), observed("lepton")),
        requiring(Raw(3), modelled("hard_electron", fermi(1.0, 50.0, 5.0))),
    ];
    reproduces("shared_elements", &of_pt(units, Vec::new()));
}

#[test]
fn equal_prescales() {
    let units = ["a1", "a2", "b1", "b2"].map(observed).to_vec();
    reproduces(
        "equal_prescales",
        &of_pt(units, vec![chain(Actual(0), 2), chain(Actual(1), 3)]),
    );
}

#[test]
fn coherent_set() {
    let mut units = ["seed", "other", "j1", "j2", "j3", "free"]
        .map(observed)
        .to_vec();
    units[3] = modelled("j2", fermi(1.0, 30.0, 8.0));
    let chains = vec![
        chain(Actual(0), 2),
        chain(Actual(0), 3),
        chain(Actual(0).or(Actual(1)), 4),
        chain(Actual(1), 5),
    ];
    reproduces(
        "coherent_set",
        &Setup {
            coherent: vec![vec![2, 3, 4]],
            ..of_pt(units, chains)
        },
    );
}

#[test]
fn changing_runs() {
    let angle = || call("abs", ["eta".into()]);
    let transition = binned("pt", &[0.0, 50.0, 500.0], vec![0.85.into(), 0.9.into()]);
    let plateau = binned(
        angle(),
        &[0.0, 1.2, 2.1, 2.4],
        vec![0.96.into(), transition, 0.7.into()],
    );
    let rise = infix(
        1.0,
        "+",
        call("erf", [infix(infix("pt", "-", "edge"), "/", 12.0)]),
    );
    let named = |name, chain| Chain {
        name: Some(name),
        ..chain
    };
    let setup = Setup {
        vars: vec!["pt", "eta"],
        params: vec!["edge"],
        lets: vec![("plateau", plateau)],
        units: vec![
            modelled("mu10", "plateau"),
            within(
                infix("pt", ">", 22.0),
                modelled("mu30", infix(infix("plateau", "*", rise), "/", 2.0)),
            ),
            modelled("loose", choice(infix("pt", "<", 25.0), 0.9, 0.97)),
            within(infix(angle(), "<", 2.1), modelled("tight", 0.93)),
        ],
        chains: vec![
            named("low", chain(Actual(0), 2)),
            named("high", chain(Actual(0).or(Actual(1)), 3)),
        ],
        division: vec![
            (
                Some(infix(
                    infix("pt", "<", 45.0),
                    "||",
                    infix(angle(), ">=", 2.1),
                )),
                "low",
            ),
            (Some(infix("pt", "<", 140.0)), "high"),
        ],
        ..Setup::default()
    };
    reproduces("changing_runs", &setup);
}

#[test]
fn random_setups_use_the_whole_language() {
    let trials = fixed_trials(150);
    let text: String = trials.iter().map(|trial| trial.setup.to_string()).collect();
    let words = "var,flag,param,let,level L3,element,coherent,division,else =>,overall =>,raw(,actual(,\
        requires,expected,prescale:,stored: false, as \",exp(,ln(,sqrt(,abs(,erf(,tanh(,min(,max(,pow(,\
        clamp(,fermi(,binned(,if ,inf,nan,true,!=,||,&&";
    for word in words.split(',') {
        assert!(text.contains(word), "no setup has `{word}`");
    }

    let verdicts: Vec<&Verdict> = trials.iter().flat_map(|trial| &trial.verdicts).collect();
    let share = |test: &dyn Fn(&Verdict) -> bool| {
        verdicts.iter().filter(|verdict| test(verdict)).count() as f64 / (150.0 * 45.0)
    };
    assert!(share(&|_| true) > 0.97, "few events may be dropped");
    assert!(share(&|v| v.by_run.inclusion > 0.0) > 0.35);
    assert!(share(&|v| v.averaged.division > 0.0) > 0.1);
    assert!(share(&|v| v.by_run.inclusion > 1e12) > 0.0);
    assert!(share(&|v| v.accepted && v.by_run.probability == 0.0) > 0.0);
    let causes: Vec<Cause> = verdicts
        .iter()
        .flat_map(|v| v.by_run.causes.clone())
        .collect();
    assert!(
        causes
            .iter()
            .any(|cause| matches!(cause, Cause::Efficiency(_)))
    );
    assert!(
        causes
            .iter()
            .any(|cause| matches!(cause, Cause::Overall(_)))
    );
    assert!(
        causes
            .iter()
            .any(|cause| matches!(cause, Cause::ActualWithoutRaw(_)))
    );
}
