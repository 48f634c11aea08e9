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
