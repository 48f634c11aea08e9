//! Slips that would give a wrong sum with exit status 0, and the warnings that the events raise.

use serde_json::json;

use super::*;

const JETS: &str = "setup j {
    var pt;
    item low { efficiency: 0.98 * fermi(pt, 20, 3), expected: pt > 15 }
    item high { efficiency: fermi(pt, 90, 8), expected: pt > 75 }
    division { pt < 100 => low, else => high }
}";

fn jets(runs: &str, events: &str) -> Folder {
    Folder::new()
        .with("setup.trg", JETS)
        .with("runs.csv", format!("run,period,lumi,low,high\n{runs}"))
        .with("events.csv", format!("run,pt,low,high\n{events}"))
}

fn warnings(folder: &Folder, options: &str) -> Vec<String> {
    serde_json::from_value(folder.summary(options)["warnings"].take()).unwrap()
}

#[track_caller]
fn assert_warns(folder: &Folder, options: &str, parts: &[&str]) {
    match &warnings(folder, options)[..] {
        [one] => parts
            .iter()
            .for_each(|part| assert!(one.contains(part), "{one}")),
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn assert_sound(folder: &Folder, options: &str) {
    assert_eq!(warnings(folder, options), [""; 0]);
}

#[test]
fn luminosity_in_which_every_chain_is_off() {
    let folder = jets("1,A,1,20,1\n2,A,3,0,0\n", "1,30,1,0\n");
    let parts = [
        "events.csv, line 2, in 75% of",
        "about 75% too low",
        "use averaged",
    ];
    assert_warns(&folder, "", &parts);
    assert_sound(&folder, "--average");
    let right = folder.summary("--average")["cross_section"]["value"].as_f64();
    assert!((right.unwrap() - 21.136).abs() < 1e-3);

    let folder = jets("1,A,1,20,1\n2,B,3,0,0\n", "1,30,1,0\n");
    assert_warns(
        &folder,
        "--average",
        &["about 75% too low", "all of a period"],
    );
}

#[test]
fn a_disabled_chain_matters_only_where_no_other_takes_over() {
    let runs = "1,A,1,20,1\n2,A,1,0,1\n";
    assert_sound(&jets(runs, "1,80,0,1\n"), "");
    assert_warns(
        &jets(runs, "1,80,0,1\n1,30,1,0\n"),
        "",
        &["1 event could not", "line 3, in 50%"],
    );
    assert_warns(
        &jets(runs, "1,80,1,0\n"),
        "--method division",
        &["about 50% too low"],
    );
}

#[test]
fn bits_outside_their_regions_are_counted() {
    let in_tev = "1,0.030,1,0\n1,0.045,1,0\n1,0.120,0,1\n";
    let folder = jets("1,A,3,20,1\n", in_tev);
    let parts = [
        "no event is accepted",
        "2 of 2 for `low`, 1 of 1 for `high`",
    ];
    assert_warns(&folder, "-q", &parts);
    assert_warns(&folder, "--method scale-factor", &parts);
    assert_warns(&folder, "--no-closure", &parts[..1]);

    let folder = jets("1,A,3,20,1\n", &format!("{in_tev}1,30,1,0\n"));
    assert_sound(&folder, "");
    let low = json!({"name": "low", "set": 3, "outside": 2});
    assert_eq!(folder.summary("")["closure"]["items"][0], low);
    folder.run(WEIGH).says("2 of 3 for low, 1 of 1 for high");

    let folder = jets("1,A,3,20,1\n", &"1,30,1,1\n".repeat(200));
    assert_warns(&folder, "", &["nearly all", "200 of 200 for `high`"]);
}

#[test]
fn no_event_is_accepted() {
    let folder = Folder::new().with("mask.json", r#"{"1": [[90, 99]], "2": [[90, 99]]}"#);
    assert_warns(&folder, "--mask mask.json", &["all are outside the mask"]);
    assert_warns(
        &jets("1,A,3,20,1\n", "1,30,0,0\n"),
        "",
        &["no event is accepted"],
    );
}

#[test]
fn mev_for_gev_makes_an_event_impossible() {
    let folder = jets("1,A,3,20,1\n", "1,30,1,0\n1,30000,1,0\n");
    let parts = [
        "1 event is impossible",
        "line 3",
        "`high` was certain to accept 1",
        "other units",
    ];
    for options in ["", "--average", "--method exclusion"] {
        assert_warns(&folder, options, &parts);
    }
    assert_sound(&folder, "--no-closure");
    assert_eq!(
        folder.run(WEIGH).weights(),
        folder.run(&format!("{WEIGH} --no-closure")).weights()
    );
}

#[test]
fn so_does_a_missing_plateau_whether_or_not_the_event_is_accepted() {
    let setup = "setup s {
        level L1 { item seed { efficiency: 1, stored: false, prescale: 1000 } }
        level HLT { item low { efficiency: 1, prescale: 4 } item high { efficiency: 1, prescale: 1 } }
        chain jet80 = seed -> low;
        chain jet500 = high;
    }";
    let events = "run,block,low,high\n1,5,1,0\n1,5,0,0\n1,5,0,1\n";
    let folder = (Folder::new()
        .with("setup.trg", setup)
        .with("events.csv", events))
    .with("runs.csv", "run\n1\n");
    let warning = "2 events are impossible under the setup (first: events.csv, line 2): `jet500` was certain to accept 2";
    folder.run(WEIGH).success().says(warning);
}

#[test]
fn a_set_that_the_bits_contradict() {
    let setup =
        "setup s { item a { efficiency: 1, prescale: 2 } item b { efficiency: 1, prescale: 4 }
                 item c { efficiency: 1, prescale: 2 } counter a, b; }";
    let folder = (Folder::new()
        .with("setup.trg", setup)
        .with("runs.csv", "run\n1\n"))
    .with("events.csv", "run,a,b,c\n1,1,1,0\n1,0,1,1\n");
    assert_warns(
        &folder,
        "",
        &["`a` was certain to accept 1 of those of `b`"],
    );
}

#[test]
fn a_wrong_prescale_is_named_with_its_counts() {
    // Of 600 events that `high` accepts, a prescale of 3 keeps 200 ± √(600 × 1/3 × 2/3).
    let events = "1,500,1,1\n".repeat(100) + &"1,500,0,1\n".repeat(500);
    let folder = jets("1,A,1,3,1\n", &events).with("setup.trg", JETS.replace("0.98", "1"));
    let counts =
        "`low` accepts 100 of the events that `high` accepts, and the setup predicts 200 ± 12;";
    assert_warns(&folder, "", &[counts, "`low` has a larger prescale"]);
    assert_eq!(folder.summary("")["closure"]["closes"], false);
    assert_sound(&folder.with("runs.csv", "run,lumi,low,high\n1,1,6,1\n"), "");
}

#[test]
fn what_is_simulated_from_a_setup_closes() {
    for (case, draw) in [
        ("cms_jets", "--draw pt=uniform(40,800)"),
        ("counters", "--draw a=0.6 --draw b=0.6"),
        (
            "nested_thresholds",
            "--draw pt=uniform(0,100) --draw eta=uniform(-3,3)",
        ),
        (
            "matched_legs",
            "--draw muon=poisson(2) --draw muon.pt=uniform(5,60) --draw muon.seeded=0.8",
        ),
    ] {
        let case = cases().join(case);
        let folder = Folder::new()
            .with("setup.trg", fs::read(case.join("setup.trg")).unwrap())
            .with("runs.csv", fs::read(case.join("runs.csv")).unwrap());
        let simulate = "simulate setup.trg --runs runs.csv --seed 1 --events 5000 -o events.csv";
        folder.run(&format!("{simulate} {draw}")).success();
        let closure = &folder.summary("--average")["closure"];
        assert!(
            closure["closes"] == true && closure["comparisons"][2].is_object(),
            "{closure}"
        );
    }
}
