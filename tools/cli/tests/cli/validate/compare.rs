use super::{assert_near, cells, numbers};
use crate::weigh::Folder;

const COMPARE: &str = "compare setup.trg events.csv --runs runs.csv";
const NAN: f64 = f64::NAN;

#[test]
fn the_six_sums_of_events_whose_weights_are_known() {
    let csv = Folder::new()
        .run(&format!("{COMPARE} --csv"))
        .success()
        .stdout;
    // Averaged, `low` has the probability 3/16, and either of the two has 19/32.
    let (low, both) = (16.0 / 3.0, 32.0 / 19.0);
    assert_near(
        &numbers(&csv, "sum"),
        &[7.6, low + 2.0 * both, 8.0, low + 4.0, 10.0, 2.0 * low + 2.0],
        1e-12,
    );
    assert_near(
        &numbers(&csv, "uncertainty")[..1],
        &[22.56_f64.sqrt()],
        1e-12,
    );
    assert_near(
        &numbers(&csv, "effective_events")[..1],
        &[7.6 * 7.6 / 22.56],
        1e-12,
    );
    assert_near(
        &numbers(&csv, "largest"),
        &[4.0, low, 4.0, low, 4.0, low],
        1e-12,
    );
    assert_eq!(cells(&csv, "best"), ["", "", "", "", "*", ""]);
}

#[test]
fn bins_lose_no_event_and_the_truth_is_counted_in_them() {
    let folder = Folder::new().with("truth.csv", "run,pt\n1,20\n1,35\n1,50\n1,59\n1,60\n1,\n");
    let line = format!(
        "{COMPARE} --by pt=30,40,60 --truth truth.csv --weights inclusion --csv --plot plot.svg"
    );
    let csv = folder.run(&line).success().stdout;
    assert_near(
        &numbers(&csv, "pt_from"),
        &[f64::NEG_INFINITY, 30.0, 40.0, 60.0, NAN],
        0.0,
    );
    assert_near(&numbers(&csv, "sum"), &[4.0, 0.0, 1.6, 2.0, 0.0], 1e-12);
    assert_eq!(cells(&csv, "truth"), ["1", "1", "2", "1", "1"]);
    assert!(folder.read("plot.svg").contains("Ratio to original"));
}

#[test]
fn any_column_can_be_binned_in_and_its_name_stays_text() {
    let folder = Folder::new().with(
        "events.csv",
        "run,block,pt,low,high,a<b&c\n1,5,20,1,0,0.2\n1,6,50,1,1,7\n",
    );
    let csv = folder
        .run(&format!(
            "{COMPARE} --by a<b&c --weights inclusion --csv --plot plot.svg"
        ))
        .success()
        .stdout;
    let sums = numbers(&csv, "sum");
    assert_near(
        &[sums[0], sums[sums.len() - 1], sums.iter().sum()],
        &[4.0, 1.6, 5.6],
        1e-12,
    );
    assert!(folder.read("plot.svg").contains("a&lt;b&amp;c"));
}

#[test]
fn a_name_is_no_formula_in_a_spreadsheet_and_steers_no_terminal() {
    for (name, in_csv) in [
        ("@SUM(A1)", "'@SUM(A1)"),
        ("+x", "'+x"),
        ("-x", "'-x"),
        ("=x", "'=x"),
        ("x\u{1b}[2J\u{202e}y", "x [2J y"),
    ] {
        let events = format!("run,block,pt,low,high,low_raw,{name}\n1,5,20,1,0,1,-3\n");
        let folder = Folder::new().with("events.csv", events);
        let measure = "efficiency setup.trg events.csv --item low --reference high";
        for command in [COMPARE, measure] {
            let line = format!("{command} --by={name}=-5,0");
            let csv = folder.run(&format!("{line} --csv")).success().stdout;
            assert_eq!(cells(&csv, &format!("{in_csv}_from"))[0], "-5.0");
            let text = folder.run(&line).success();
            assert!(!(text.stdout + &text.stderr).contains(['\u{1b}', '\u{202e}']));
        }
    }
}

/// Simulates one item with one efficiency, and has a setup with another to weigh with.
fn mistaken(truth: &str, assumed: &str, events: u32) -> Folder {
    let setup = |own| format!("setup t {{ var pt; item a {{ efficiency: {own}, prescale: 1 }} }}");
    let folder = Folder::new()
        .with("true.trg", setup(truth))
        .with("assumed.trg", setup(assumed));
    folder.run(&format!("simulate true.trg --seed 1 --events {events} --draw pt=uniform(0,100) -o e.csv --truth-output t.csv")).success();
    folder
}

#[test]
fn the_error_against_the_truth_is_that_of_the_same_events() {
    let folder = mistaken("0.95", "0.99", 5000);
    for (setup, chance) in [("assumed", 0.99), ("true", 0.95_f64)] {
        let line = format!("compare {setup}.trg e.csv --truth t.csv --weights inclusion --csv");
        let outcome = folder.run(&line).success();
        let error = (5000.0 * (1.0 - chance) / chance).sqrt();
        let pull = (numbers(&outcome.stdout, "sum")[0] - 5000.0) / error;
        assert_near(&numbers(&outcome.stdout, "error"), &[error], 1e-9);
        assert_near(&numbers(&outcome.stdout, "pull"), &[pull], 1e-9);
        assert_eq!(outcome.stderr.contains("warning"), setup == "assumed");
    }
}

#[test]
fn a_bias_that_cancels_in_the_total_shows_in_the_bins() {
    let folder = mistaken("if pt < 50 { 0.4 } else { 0.8 }", "0.6", 10_000);
    let options = "e.csv --truth t.csv --by pt=0,50,100 --weights inclusion";
    let wrong = folder.run(&format!("compare assumed.trg {options} --csv"));
    let wrong = wrong
        .success()
        .says("bin by bin, inclusion differs from the truth");
    // A third of 5000 events, against an error of √(5000 × 2/3).
    assert_near(&numbers(&wrong.stdout, "pull"), &[-28.9, 28.9], 3.0);
    assert!(!wrong.stdout.contains('*') && !wrong.stderr.contains("the sum of"));

    let right = folder
        .run(&format!("compare true.trg {options} --csv"))
        .success();
    let squares: f64 = numbers(&right.stdout, "pull")
        .iter()
        .map(|pull| pull * pull)
        .sum();
    let text = folder.run(&format!("compare true.trg {options}")).success();
    let totals = Vec::from_iter(text.stdout.lines().nth(1).unwrap().split_whitespace().rev());
    assert_eq!((&totals[..2], &*text.stderr), (&["*", "2"][..], ""));
    assert_near(&[totals[2].parse().unwrap()], &[squares], 0.1);
}

#[test]
fn a_bin_may_well_lack_the_heavy_events_of_another_run() {
    // Each bin had 100 events in each run. At a prescale of 100, one left two of them and one none.
    let events = "run,pt,a\n".to_owned() + &"1,0,1\n1,1,1\n".repeat(100) + "2,0,1\n2,0,1\n";
    let folder = Folder::new()
        .with("setup.trg", "setup s { var pt; item a { efficiency: 1 } }")
        .with("runs.csv", "run,lumi,a\n1,1,1\n2,1,100\n")
        .with("events.csv", events)
        .with("truth.csv", "pt\n".to_owned() + &"0\n1\n".repeat(200));
    for truth in ["--truth truth.csv", ""] {
        assert_eq!(
            folder
                .run(&format!("{COMPARE} --by pt=0,1,2 {truth}"))
                .success()
                .stderr,
            ""
        );
    }
}

#[test]
fn without_a_truth_two_weights_differ_only_where_their_events_do() {
    // Two items of chance 1/2 accept three kinds of event equally often. Inclusion gives each 4/3, and
    // Exclusion 2, 2 and 0.
    let setup = "setup s { item a { efficiency: 0.5, prescale: 1 } item b { efficiency: 0.5, prescale: 1 } }";
    for (only_b, warns) in [(300, false), (170, true)] {
        let events = "a,b\n".to_owned() + &"1,1\n1,0\n".repeat(300) + &"0,1\n".repeat(only_b);
        let folder = Folder::new()
            .with("setup.trg", setup)
            .with("events.csv", events);
        let outcome =
            folder.run("compare setup.trg events.csv --weights inclusion,exclusion --csv");
        let error = (600.0 * 4.0 / 9.0 + only_b as f64 * 16.0 / 9.0).sqrt();
        assert_near(&numbers(&outcome.stdout, "error"), &[NAN, error], 1e-9);
        assert_eq!(
            outcome.stderr.contains("the sum of exclusion is over"),
            warns
        );
    }
}

#[test]
fn systematic_uncertainties_add_up_as_their_nuisances_are_shared() {
    let setup = "setup s {
        var pt;
        nuisance all;
        item a { efficiency: binned(pt, [0, 1, 2], [measured(0.5, 0.03), measured(0.5, 0.03)]) + 0.04 * all, prescale: 1 }
    }";
    let folder = Folder::new()
        .with("setup.trg", setup)
        .with("events.csv", "pt,a\n0.5,1\n1.5,1\n1.5,1\n9,0\n");
    let line = "compare setup.trg events.csv --weights inclusion --csv";
    // The weight 1 / e has the slope -4 at 1/2.
    let total = folder.run(line).success().stdout;
    assert_near(
        &numbers(&total, "systematic"),
        &[4.0 * f64::sqrt(5.0 * 0.0009 + 9.0 * 0.0016)],
        1e-12,
    );
    let bins = folder
        .run(&format!("{line} --by pt=-1..2/3 --plot plot.svg"))
        .success()
        .stdout;
    assert_near(&numbers(&bins, "systematic"), &[0.0, 0.2, 0.4], 1e-12);
    assert!(folder.read("plot.svg").contains("systematic of inclusion"));

    let steep = "setup s { var pt; nuisance t; item a { efficiency: 0.5 + sqrt(t), prescale: 1 } }";
    folder
        .with("setup.trg", steep)
        .run(line)
        .success()
        .says("a shift for `t` is infinite");
}

#[test]
fn a_plot_has_the_users_titles_and_unit() {
    let folder = Folder::new();
    let words = "--title Jets --x-title momentum --unit GeV";
    folder
        .run(&format!(
            "{COMPARE} --by pt=0..100/4 --plot plot.svg {words}"
        ))
        .success();
    for words in ["Jets", "momentum [GeV]", "Events / 25 GeV"] {
        assert!(folder.read("plot.svg").contains(words), "{words}");
    }
}

#[test]
fn a_file_without_events_gives_zeros_and_a_plot() {
    let folder = Folder::new().with("events.csv", "run,block,pt,low,high\n");
    for bins in ["-inf,inf", "log:1..100/4"] {
        let csv = folder
            .run(&format!("{COMPARE} --by pt={bins} --csv --plot plot.svg"))
            .success()
            .stdout;
        assert!(numbers(&csv, "sum").iter().all(|&sum| sum == 0.0) && !csv.contains('*'));
        assert!(folder.read("plot.svg").ends_with("</svg>\n"));
    }
    folder
        .run(&format!("{COMPARE} --by pt"))
        .fails("give the bins");
}

#[test]
fn input_is_treated_as_in_weigh() {
    let folder = Folder::new()
        .with(
            "invalid.csv",
            "run,block,pt,low,high\n1,5,20,1,0\n2,1,20,1,0\n",
        )
        .with("dark.csv", "run,low\n1,2\n2,1\n")
        .with("mask.json", r#"{"1": [[6, 9]]}"#);
    let invalid = "compare setup.trg invalid.csv --runs runs.csv --csv";
    folder.run(invalid).fails("invalid.csv, line 3");
    assert_eq!(
        cells(
            &folder
                .run(&format!("{invalid} --invalid nan"))
                .success()
                .stdout,
            "invalid"
        ),
        ["1", "0", "1", "0", "1", "0"]
    );

    let masked = folder
        .run(&format!(
            "{COMPARE} --mask mask.json --truth events.csv --weights inclusion --csv"
        ))
        .success()
        .stdout;
    assert_near(
        &[numbers(&masked, "sum"), numbers(&masked, "truth")].concat(),
        &[1.6, 1.0],
        1e-12,
    );

    let dark = folder
        .run("compare setup.trg events.csv --runs dark.csv --csv")
        .success()
        .says("no column `lumi`");
    assert_eq!(
        cells(&dark.stdout, "weight"),
        ["inclusion", "exclusion", "division"]
    );
    folder
        .run(&format!("{COMPARE} --by pz=0,1"))
        .fails("no column `pz`");
    for options in [
        "--plot plot.svg",
        "--by pt --plot plot.png",
        "--by pt=2,1",
        "--weights best",
    ] {
        assert_eq!(
            folder.run(&format!("{COMPARE} {options}")).code,
            Some(2),
            "{options}"
        );
    }
}
