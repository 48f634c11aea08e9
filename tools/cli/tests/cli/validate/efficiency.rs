use super::{assert_near, cells, numbers};
use crate::weigh::Folder;

const SETUP: &str = "setup probes {
    var pt, eta;
    element chamber { efficiency: 0.9 }
    item tag { efficiency: 1, prescale: 1 }
    item a { efficiency: 0.5, expected: pt > 20 }
    item probe { efficiency: 0.5, expected: pt > 5 }
}";
const RUNS: &str = "run,a,probe\n1,1,2\n2,1,4\n3,1,0\n";
const EVENTS: &str = "run,pt,eta,tag,a_raw,probe_raw,probe
1,10,-1,1,1,1,1
1,15,1,1,0,0,0
2,50,1,1,1,1,0
2,55,1,1,0,1,1
3,55,1,1,1,0,0
1,50,1,0,1,1,1
1,3,1,1,1,1,1
1,90,1,1,1,1,0
";
const MEASURE: &str = "efficiency setup.trg events.csv --item probe --reference tag";
const NAN: f64 = f64::NAN;

fn folder() -> Folder {
    Folder::new()
        .with("setup.trg", SETUP)
        .with("runs.csv", RUNS)
        .with("events.csv", EVENTS)
}

#[test]
fn raw_bits_are_counted_and_an_empty_bin_stays_empty() {
    let outcome = folder()
        .run(&format!("{MEASURE} --by pt=0..60/3 --csv --confidence 0.9"))
        .success();
    assert_eq!(
        (
            cells(&outcome.stdout, "events"),
            cells(&outcome.stdout, "passed")
        ),
        (vec!["2", "0", "3"], vec!["1", "0", "2"])
    );
    assert_near(
        &numbers(&outcome.stdout, "high"),
        &[0.95_f64.sqrt(), NAN, 0.95_f64.cbrt()],
        1e-12,
    );
    outcome
        .says("left out 1 event in which `probe` is not expected")
        .says("left out 1 event outside the bins")
        .says("no efficiency, in 1 of 3 bins")
        .says("efficiency: binned(pt, [0, 20, 40, 60], [0.5, nan, 0.666667]),");
}

#[test]
fn the_line_for_two_variables_is_a_map_in_which_an_empty_bin_is_invalid() {
    let folder = folder();
    let text = folder
        .run(&format!(
            "{MEASURE} --by pt=0,20,inf eta=-2,0,2 --plot plot.svg"
        ))
        .success()
        .stdout;
    assert!(folder.read("plot.svg").contains("eta in [-2, 0)"));
    let field = text.lines().last().unwrap();
    let folder = folder
        .with(
            "new.trg",
            format!("setup new {{ var pt, eta; item probe {{ {field} prescale: 1 }} }}"),
        )
        .with("new.csv", "pt,eta,probe\n9,-1,1\n30,1,1\n30,-1,1\n");
    assert_near(
        &folder.run("weigh new.trg new.csv --invalid nan").weights(),
        &[1.0, 4.0 / 3.0, NAN],
        1e-12,
    );
}

#[test]
fn a_condition_sees_no_bit_outside_its_expected_region() {
    for (given, events, passed) in [
        ("raw(a)", "3", "2"),
        ("!raw(a)", "3", "2"),
        ("raw(a)||actual(tag)", "6", "4"),
    ] {
        let outcome = folder()
            .run(&format!("{MEASURE} --given {given} --csv"))
            .success()
            .says(&format!("{given} => 0.666667,"));
        assert_eq!(
            [
                cells(&outcome.stdout, "events"),
                cells(&outcome.stdout, "passed")
            ]
            .concat(),
            [events, passed]
        );
    }
}

#[test]
fn without_a_raw_bit_the_actual_one_is_corrected_for_its_prescale() {
    let folder = folder().with("events.csv", EVENTS.replace("probe_raw", "other"));
    folder.run(MEASURE).fails("--runs");
    let outcome = folder
        .run(&format!("{MEASURE} --runs runs.csv --csv"))
        .success()
        .says("1 event of runs in which `probe` is disabled");
    // Three events are kept at 1/2, and two at 1/4.
    assert_near(
        &[
            numbers(&outcome.stdout, "efficiency"),
            numbers(&outcome.stdout, "prescale"),
        ]
        .concat(),
        &[1.0, 2.5],
        1e-12,
    );
}

#[test]
fn shared_seeds_and_coherent_sets_enter_the_correction() {
    let setup = "setup paths {
        level L1 { item s1 { efficiency: 1, stored: false, prescale: 3 } item s2 { efficiency: 1, stored: false, prescale: 2 } }
        level HLT {
            item tag { efficiency: 1, prescale: 2 }
            item same_seed { efficiency: 0.8, prescale: 2 }
            item own_seed { efficiency: 0.8, prescale: 2 }
            item same_set { efficiency: 0.8, prescale: 3 }
        }
        coherent tag, same_set;
        chain s1 -> tag; chain s1 -> same_seed; chain s2 -> own_seed; chain (s1 || s2) -> same_set;
    }";
    let folder = Folder::new().with("setup.trg", setup);
    folder
        .run("simulate setup.trg --events 30000 --seed 5 -o events.csv")
        .success();
    for (item, prescale) in [("same_seed", 2.0), ("own_seed", 4.0), ("same_set", 1.5)] {
        let csv = folder.run(&format!("efficiency setup.trg events.csv --item {item} --reference tag --bit actual --csv --confidence 0.999")).success().stdout;
        assert_near(&numbers(&csv, "prescale"), &[prescale], 1e-9);
        assert!(
            numbers(&csv, "low")[0] < 0.8 && numbers(&csv, "high")[0] > 0.8,
            "{csv}"
        );
    }
    folder.run("efficiency setup.trg events.csv --item same_seed --reference own_seed --bit actual --given actual(tag)").fails("downscaled together");
}

#[test]
fn a_reference_that_records_nothing_alone_gets_a_warning() {
    let setup = "setup two { level L1 { item tag; item probe; } level L2 { item end; } chain path = tag -> end; chain probe -> end; }";
    let folder = Folder::new()
        .with("setup.trg", setup)
        .with("events.csv", "tag,end,probe_raw\n1,1,1\n1,0,1\n1,1,0\n");
    folder
        .run(MEASURE)
        .success()
        .says("a chain can be the reference");
    let outcome = folder
        .run("efficiency setup.trg events.csv --item probe --reference path")
        .success();
    assert!(outcome.stdout.ends_with("efficiency: 0.5,\n") && outcome.stderr.is_empty());
}

#[test]
fn events_count_by_their_weights() {
    let events = "pt,eta,tag,probe_raw,w\n10,0,1,1,3\n10,0,1,0,0.5\n10,0,1,0,0.5\n10,0,0,0,9\n";
    let folder = folder().with("events.csv", events);
    let csv = folder
        .run(&format!("{MEASURE} --weight w --csv"))
        .success()
        .stdout;
    let variance = (9.0 * 0.25 * 0.25 + 0.5 * 0.75 * 0.75) / 16.0;
    assert_near(&numbers(&csv, "efficiency"), &[0.75], 1e-12);
    assert_near(
        &numbers(&csv, "effective"),
        &[0.75 * 0.25 / variance],
        1e-12,
    );
    for bad in ["", "inf"] {
        let folder =
            self::folder().with("events.csv", events.replace(",3\n", &format!(",{bad}\n")));
        folder
            .run(&format!("{MEASURE} --weight w"))
            .fails("events.csv, line 2");
    }
}

/// The figures of a fit's line for one parameter.
fn figures(text: &str, parameter: &str) -> Vec<f64> {
    let line = text
        .lines()
        .find(|line| line.starts_with(parameter))
        .unwrap();
    line.split(' ')
        .filter_map(|word| word.parse().ok())
        .collect()
}

fn fitted(plateau: f64, events: u32, seed: u32) -> (Folder, String) {
    let setup = format!(
        "setup t {{ var pt; item tag {{ efficiency: 1, prescale: 1 }} item probe {{ efficiency: {plateau} * fermi(pt, 50, 3), prescale: 1 }} }}"
    );
    let folder = Folder::new().with("setup.trg", setup);
    folder.run(&format!("simulate setup.trg --seed {seed} --events {events} --draw pt=uniform(30,150) -o events.csv")).success();
    let text = folder
        .run(&format!("{MEASURE} --by pt=30..150/24 --fit"))
        .success()
        .stdout;
    (folder, text)
}

#[test]
fn a_plateau_at_its_bound_has_the_error_that_its_events_allow() {
    let (_, text) = fitted(0.998, 600, 3);
    // Some 420 events are on the plateau, and all of them pass.
    assert_near(
        &figures(&text, "plateau"),
        &[1.0, 0.0, -1.148 / 420.0],
        3e-4,
    );
}

#[test]
fn the_declarations_of_a_fit_carry_its_errors() {
    let (_, text) = fitted(0.8, 4000, 1);
    let declarations = text.rsplit("\n\n").nth(1).unwrap();
    let weights = |declarations: &str| {
        let item = "item probe { efficiency: probe_efficiency, prescale: 1 }";
        let setup = format!("setup t {{ var pt;\n{declarations}\n{item} }}");
        let folder = Folder::new()
            .with("t.trg", setup)
            .with("t.csv", "pt,probe\n1000,1\n");
        folder.run("weigh t.trg t.csv").weights()
    };
    let plateau = figures(&text, "plateau");
    assert_near(&weights(declarations), &[1.0 / plateau[0]], 1e-12);
    // Each parameter is its value and terms, whose sizes add up in quadrature to its error.
    let curve = declarations
        .split_once(" = (")
        .unwrap()
        .1
        .replace(") * fermi(pt", "");
    for (sum, parameter) in curve.split(',').zip(["plateau", "mid", "width"]) {
        let terms = Vec::from_iter(sum.split(' ').filter_map(|word| word.parse::<f64>().ok()));
        let error = terms[1..]
            .iter()
            .map(|term| term * term)
            .sum::<f64>()
            .sqrt();
        assert_near(&[terms[0], error], &figures(&text, parameter), 1e-5);
    }
}

#[test]
fn bins_are_declared_as_measured_under_a_name_that_is_free() {
    let folder = folder().with(
        "setup.trg",
        SETUP.replace("element", "let probe_efficiency = 1; element"),
    );
    let outcome = folder
        .run(&format!("{MEASURE} --by pt=0,20,40 --csv"))
        .success();
    // For one of two, the interval ends where (1 - p)² is 1 - 0.15865.
    let error = 0.84135_f64.sqrt() - 0.5;
    outcome.says(&format!(
        "let probe_2_efficiency = binned(pt, [0, 20, 40], [measured(0.5, {error:.6}), nan]);"
    ));
    let named = folder.run(&format!("{MEASURE} --name low --csv"));
    named.says("let low_efficiency = measured(0.666667, ");
}

#[test]
fn a_counter_that_the_reference_shares_enters_the_correction() {
    let setup = "setup s { item tag { efficiency: 1, prescale: 4 } item probe { efficiency: 1, prescale: 6 } counter tag, probe; }";
    let folder = Folder::new()
        .with("setup.trg", setup)
        .with("events.csv", "tag,probe\n1,1\n1,0\n1,0\n");
    let csv = folder.run(&format!("{MEASURE} --csv")).success().stdout;
    assert_near(&numbers(&csv, "prescale"), &[3.0], 1e-12);
}

const LEGS: &str = "setup legs {
    var vertices;
    objects muon {
        var pt;
        leg seed { efficiency: 0.9, matched: true }
        leg hit { efficiency: 0.6, expected: pt > 5, matched: true }
        leg blind;
    }
    item tag { efficiency: 1, prescale: 1 }
    item single { requires: has(hit), efficiency: 0.5, prescale: 1 }
}";

#[test]
fn a_leg_is_measured_on_the_matching_bits_of_each_object() {
    let events = "vertices,muon_pt,muon_seed,muon_hit,tag,single,single_raw
1,\"[10, 30, 2]\",\"[1, 0, 1]\",\"[1, 0, 1]\",1,1,1
1,[],[],[],1,0,0
9,\"[40, 50]\",\"[1, 1]\",\"[1, 1]\",1,0,0
9,[15],[1],[0],1,0,0
9,[15],[1],[1],0,1,1
";
    let folder = Folder::new()
        .with("setup.trg", LEGS)
        .with("events.csv", events);
    let run = |options: &str| {
        folder.run(&format!(
            "efficiency setup.trg events.csv --reference tag --csv --item {options}"
        ))
    };
    for (options, objects, passed) in [
        ("hit --by pt=0,20,99", [2.0, 3.0], [1.0, 2.0]),
        (
            "hit --by muon_pt=0,20,99 --given seed",
            [2.0, 2.0],
            [1.0, 2.0],
        ),
        ("hit --by vertices=0,5,10", [2.0, 3.0], [1.0, 2.0]),
        ("hit --by muon.pt=0,20,99 --tag hit", [0.0, 3.0], [0.0, 2.0]),
        (
            "hit --by pt=0,20,99 --given raw(single)",
            [1.0, 1.0],
            [1.0, 0.0],
        ),
    ] {
        let outcome = run(options)
            .success()
            .says("left out 1 object in which `hit` is not expected");
        assert_eq!(numbers(&outcome.stdout, "objects"), objects, "{options}");
        assert_eq!(numbers(&outcome.stdout, "passed"), passed, "{options}");
    }
    run("single --given has(hit)")
        .success()
        .says("has(hit) => 0.5,");
    for (options, message) in [
        ("blind", "without `matched: true`"),
        ("hit --given hit", "its own bit"),
        ("hit --bit actual", "no actual bit"),
        ("hit --tag raw(tag)", "only legs"),
        ("single --tag hit", "only legs"),
        ("single --given hit", "can stand alone only"),
    ] {
        run(options).fails(message);
    }
}

#[test]
fn a_tag_takes_away_the_bias_of_a_reference_on_the_same_objects() {
    let folder = Folder::new().with("setup.trg", LEGS);
    let draws = "--draw vertices=1 --draw muon=2 --draw muon.pt=40";
    folder
        .run(&format!(
            "simulate setup.trg --events 8000 --seed 1 {draws} -o events.csv"
        ))
        .success();
    let line = "efficiency setup.trg events.csv --item hit --reference single --csv";
    let biased = folder.run(line).success().says("with --tag");
    assert_near(&numbers(&biased.stdout, "efficiency"), &[0.6 / 0.84], 0.02);
    let fair = folder.run(&format!("{line} --tag hit")).success();
    assert_near(&numbers(&fair.stdout, "efficiency"), &[0.6], 0.025);
    assert!(!fair.stderr.contains("warning"));
}

#[test]
fn questions_without_an_answer_are_refused() {
    let folder = folder();
    for (options, message) in [
        ("--item prob --reference tag", "did you mean `probe`?"),
        ("--item probe --reference tog", "did you mean `tag`?"),
        ("--item probe --reference probe", "its own bit"),
        (
            "--item probe --reference tag --given raw(probe)",
            "its own bit",
        ),
        (
            "--item probe --reference tag --given chamber",
            "is an element",
        ),
        ("--item probe --reference tag --given raw(b)", "`b`"),
        (
            "--item probe --reference tag --given raw(tag)",
            "no column `tag_raw`",
        ),
        (
            "--item probe --reference tag --by pt=0..60/3 --fit",
            "no rising turn-on",
        ),
        (
            "--item probe --reference tag --by pt eta --fit",
            "exactly one variable",
        ),
        (
            "--item probe --reference tag --by pt=0..1/200 eta=0..1/200",
            "10000 bins",
        ),
    ] {
        folder
            .run(&format!("efficiency setup.trg events.csv {options}"))
            .fails(message);
    }
}
