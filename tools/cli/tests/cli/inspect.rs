//! `unprescale show` and `unprescale check`: where they print, and how they exit.

use std::path::Path;
use std::process::Command;

/// The exit status, standard output and standard error of a command in the folder of the cases.
fn run(line: &str) -> (i32, String, String) {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases");
    let mut command = Command::new(env!("CARGO_BIN_EXE_unprescale"));
    let output = command
        .current_dir(cases)
        .args(line.split(' '))
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code().unwrap(),
        text(output.stdout),
        text(output.stderr),
    )
}

#[test]
fn every_view_goes_to_standard_output() {
    for (view, mark) in [
        ("text", "\nP = p_a2 · p_b1 "),
        ("patterns", "sum of 1 term."),
        ("latex", "\\end{document}"),
        ("dot", "\"a2\" -> \"b1\""),
        ("rust", "pub mod three_chains"),
        ("stats", "\"operations\": 3,"),
    ] {
        let (status, stdout, stderr) = run(&format!(
            "show three_chains/setup.trg --chain i3 --as {view}"
        ));
        assert_eq!((status, stderr.as_str()), (0, ""));
        assert!(stdout.contains(mark), "{stdout}");
    }
    let (_, stdout, _) = run("show cms_muons/setup.trg --chain L1_SingleMu22->HLT_IsoMu24");
    assert!(stdout.starts_with("# cms_muons: chain L1_SingleMu22 -> HLT_IsoMu24"));
}

#[test]
fn the_exit_status_tells_bad_input_from_bad_usage() {
    for (line, expected, message) in [
        (
            "check turn_ons/setup.trg --deny-warnings",
            0,
            "no errors, no warnings",
        ),
        (
            "check turn_ons/setup.trg --runs turn_ons/runs.csv",
            0,
            "no errors, 1 warning",
        ),
        (
            "check turn_ons/setup.trg --runs turn_ons/runs.csv --deny-warnings",
            1,
            "1 warning, denied",
        ),
        ("check missing.trg", 1, "cannot read missing.trg"),
        ("check turn_ons/runs.csv", 1, "turn_ons/runs.csv:1:1"),
        (
            "check turn_ons/setup.trg --runs one_level/runs.csv",
            1,
            "j20",
        ),
        (
            "check turn_ons/setup.trg --sum-of-weights 5",
            2,
            "--counters",
        ),
        (
            "show one_level/setup.trg --method division",
            1,
            "no `division`",
        ),
        (
            "show one_level/setup.trg --chain lwo",
            1,
            "did you mean `low`?",
        ),
        (
            "show sparse_20x30/setup.trg --as patterns",
            1,
            "limit of 4096",
        ),
        (
            "show one_level/setup.trg --as picture",
            2,
            "possible values",
        ),
    ] {
        let (status, stdout, stderr) = run(line);
        assert_eq!((status, stdout.as_str()), (expected, ""), "{line}");
        assert!(stderr.contains(message), "{line}: {stderr}");
    }
}

#[test]
fn show_takes_one_group_and_one_run() {
    let show = |flags: &str| run(&format!("show cms_jets/setup.trg {flags}"));
    let (status, stdout, _) = show("--group HLT_PFJet140");
    assert!(
        status == 0 && stdout.starts_with("# cms_jets: group 2\n") && !stdout.contains("PFJet40"),
        "{stdout}"
    );
    // The table's row has 8999, and then 30, 4 and 1.
    let (_, stdout, _) = show("--group 1 --runs cms_jets/runs.csv --run 379416");
    assert!(stdout.contains("P = (1 / 8999) · B_1"), "{stdout}");
    assert!(
        stdout.contains("(1 - x_HLT_PFJet40 / 30) · (1 - x_HLT_PFJet60 / 4) · (1 - x_HLT_PFJet80)")
    );
    for (flags, expected, message) in [
        ("--group 5", 1, "a number from 1 to 4"),
        ("--group 1 --chain jet40", 2, "cannot be used with"),
        ("--run 1", 2, "--runs"),
        ("--runs cms_jets/runs.csv --run 1", 1, "run 1"),
        ("--runs cms_jets/runs.csv --run 1 --as dot", 1, "--as text"),
        ("--runs cms_jets/runs.csv --run 382229", 1, "--block"),
    ] {
        let (status, stdout, stderr) = show(flags);
        assert_eq!((status, stdout.as_str()), (expected, ""), "{flags}");
        assert!(stderr.contains(message), "{flags}: {stderr}");
    }
}
