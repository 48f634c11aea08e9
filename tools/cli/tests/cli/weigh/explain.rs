//! One event, explained.

use super::*;

const EXPLAIN: &str = "explain setup.trg --runs runs.csv";

/// The output with runs of spaces as one.
fn explain(folder: &Folder, options: &str) -> String {
    let output = folder.run(&format!("{EXPLAIN} {options}")).success().stdout;
    output
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n")
        .collect()
}

#[track_caller]
fn assert_has(output: &str, lines: &[&str]) {
    for line in lines {
        assert!(output.contains(line), "{line:?} is not in:\n{output}");
    }
}

#[test]
fn options_and_a_row_of_a_file_give_the_same_account() {
    let folder = Folder::new();
    let output = explain(&folder, "--run 1 --block 6 --set pt=50 --actual low,high");
    // Averaged, `low` is kept with probability 3/4 × 1/2, so P = 1/2 + 1/2 × 3/16 = 19/32.
    let lines = [
        "low yes 0.25 0.1875\n",
        "high yes 0.5 0.5\n",
        "inclusion 1.6 ",
        "inclusion, averaged 1.68421 ",
        "exclusion 2 high",
        "division 4 low",
    ];
    assert_has(&output, &lines);
    for place in ["--row 2", "--line 3"] {
        assert_eq!(
            explain(&folder, &format!("events.csv {place}")),
            format!("events.csv, line 3\n{output}")
        );
    }
}

#[test]
fn zero_and_nan_have_their_reasons() {
    let folder = Folder::new();
    let reasons = [
        (
            "--run 1 --set pt=5 --actual low",
            "no chain accepts the event: `low` has its actual bit, but is not expected",
        ),
        (
            "--run 1 --set pt=50 --actual low",
            "the chosen chain does not accept the event",
        ),
        (
            "--run 1 --set pt=2000 --actual low",
            "no arm of `division` holds",
        ),
        (
            "--run 2 --set pt=20 --actual low",
            "inclusion NaN - the event was accepted, but the probability of that is 0",
        ),
    ];
    for (options, reason) in reasons {
        assert_has(
            &explain(&folder, &format!("--block 5 {options}")),
            &[reason],
        );
    }
}

#[test]
fn an_event_must_be_given_in_full() {
    let folder = Folder::new();
    let faults = [
        ("--run 1 --block 5", "`pt` has no value"),
        ("--block 5 --set pt=1", "--run"),
        ("--run 1 --set pt=1", "--block"),
        ("--run 1 --block 5 --set pt=x", "`x` is not a number"),
        (
            "--run 1 --block 5 --set pt=1 --actual lwo",
            "there is no item `lwo`; nearest: `low`",
        ),
        (
            "--run 1 --block 5 --set pt=1 --raw low",
            "`low` is modelled",
        ),
        ("--run 7 --block 5 --set pt=1", "run 7 is not in"),
        (
            "events.csv --row 5",
            "there is no row 5: it has only 4 events",
        ),
        ("events.csv --line 1", "no event starts on line 1"),
    ];
    for (options, message) in faults {
        folder.run(&format!("{EXPLAIN} {options}")).fails(message);
    }
    assert_eq!(
        folder
            .run(&format!("{EXPLAIN} events.csv --row 1 --set pt=1"))
            .code,
        Some(2)
    );
}

#[test]
fn sets_show_their_outcomes() {
    let setup = "setup s {
        item a { efficiency: 0.9, prescale: 4 } item b { efficiency: 0.6, prescale: 6 }
        item c { efficiency: 1, prescale: 2 } item d { efficiency: 1, prescale: 10 }
        counter a, b; nested b, a; coherent c, d;
    }";
    let output = explain(&Folder::new().with("setup.trg", setup), "--run 1 --block 5");
    let lines = [
        "coherent 0.5 keeps none\n0.4 keeps c\n0.1 keeps c, d\n",
        "0.5 keeps a (1 in 2), b (1 in 3)\n",
        "nested 0.6 fires a, b\n0.3 fires a\n0.1 fires none\n",
    ];
    assert_has(&output, &lines);
}

const MUONS: &str = "setup s {
    objects muon as \"Muon\" { var pt; leg mu { efficiency: pt / 100, expected: pt > 10, matched: true } }
    objects jet { var pt; leg j { efficiency: 0.5 } }
    item pair { requires: has(2 * mu), prescale: 2 }
    item jets { requires: has(j), prescale: 1 }
}";

#[test]
fn each_object_shows_its_legs() {
    let events =
        "run,block,Muon_pt,Muon_mu,jet_pt,pair,jets\n1,5,\"[50, 5, 80]\",\"[1, 0, 1]\",,1,0\n";
    let folder = Folder::new()
        .with("setup.trg", MUONS)
        .with("events.csv", events);
    let given = "--run 1 --block 5 --actual pair --set muon.pt=[50,5,80],mu=";
    let output = explain(&folder, &format!("{given}[1,0,1]"));
    let lines = [
        "muon pt mu\n0 50 0.5 (matched)\n1 5 -\n2 80 0.8 (matched)\n",
        "jet pt j\nnone\n",
        "has(2 * mu) 0.4\n",
        "inclusion 5 - 1 / 0.2\n",
    ];
    assert_has(&output, &lines);
    assert!(explain(&folder, "events.csv --row 1").ends_with(&output));
    let unmatched = explain(&folder, &format!("{given}[1,1,0]"));
    assert_has(
        &unmatched,
        &["pair 2 yes, but not matched", "inclusion 0 - no chain"],
    );
}

#[test]
fn lists_must_fit_together() {
    let folder = Folder::new().with("setup.trg", MUONS);
    for (values, message) in [
        ("pt=[1]", "several blocks have a `pt`"),
        ("Muon_pt=[1]", "`muon.mu` has no value"),
        ("Muon_pt=[1,2],mu=[1]", "have the lengths 1 and 2"),
        ("jet.pt=3", "`jet.pt` takes a list"),
        ("jet.pt=[3,x]", "`x` is not a number"),
    ] {
        (folder.run(&format!("{EXPLAIN} --run 1 --block 5 --set {values}"))).fails(message);
    }
}

#[test]
fn shifts_and_scale_factors_are_shown() {
    let setup = "setup s { nuisance n; item low { efficiency: data_mc(0.5 + 0.05 * n, 0.8) * measured(1, 0.2) } }";
    let folder = Folder::new()
        .with("setup.trg", setup)
        .with("events.csv", "low\n1\n");
    let data = explain(&folder, "--run 1 --block 5 --actual low");
    assert_has(&data, &["source shift (inclusion)\nlow ± 0.8\nn -0.4\n"]);
    let by_run = explain(&folder, "--simulated --run 1 --block 5 --actual low");
    assert_has(
        &by_run,
        &["scale-factor 0.3125 - 0.25 in data / 0.8 in simulation"],
    );
    for event in ["--actual low", "events.csv --row 1"] {
        let averaged = explain(&folder, &format!("--simulated {event}"));
        assert_has(&averaged, &["reason\nscale-factor, averaged 0.234375 "]);
    }
}

#[test]
fn a_label_cannot_steer_the_terminal() {
    let folder = Folder::new().with("runs.csv", "run,period,low\n1,\x1b[31mA\u{202e}B,2\n");
    let output = explain(&folder, "--run 1 --set pt=50");
    assert!(
        output.contains("[31mA") && !output.contains(['\x1b', '\u{202e}']),
        "{output:?}"
    );
}
