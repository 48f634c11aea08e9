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
    assert!(folder.read("plot.svg").contains("ratio to original"));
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
