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
