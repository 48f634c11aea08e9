//! Bad input stops the command, which says where and why.

use super::*;

fn with_row(row: &str) -> Folder {
    Folder::new().with("events.csv", format!("{EVENTS}{row}\n"))
}

#[test]
fn a_bad_event_is_named_with_its_place_and_cause() {
    let faults = [
        ("1,5,2O,1,0", "line 6, column `pt`: `2O` is not a number"),
        ("1,5,20,2,0", "line 6, column `low`: `2` is not a bit"),
        ("1,5,20,,0", "line 6, column `low`: the cell is empty"),
        (
            "1,5,20",
            "line 6: the header has 5 cells and this row has 3",
        ),
        ("3,5,20,0,0", "line 6, column `run`: run 3 is not in"),
        (
            "1,4,20,1,0",
            "line 6, column `block`: block 4 is before the first row of run 1",
        ),
        (
            "2,1,20,1,0",
            "line 6: the event was accepted, but the probability of that is 0",
        ),
    ];
    for (row, message) in faults {
        with_row(row)
            .run(WEIGH)
            .fails(&format!("events.csv, {message}"));
    }
}

#[test]
fn invalid_nan_goes_on_past_invalid_events_only() {
    let line = format!("{WEIGH} --invalid nan");
    let weights = with_row("2,1,20,1,0")
        .run(&line)
        .says("1 invalid event")
        .says("events.csv, line 6")
        .weights();
    assert!(weights[..4] == WEIGHTS && weights[4].is_nan());
    with_row("3,5,20,1,0").run(&line).fails("run 3 is not in");
    with_row("1,5,x,1,0").run(&line).fails("not a number");
}

#[test]
fn a_missing_column_is_found_before_any_output() {
    let folder = Folder::new().with("other.csv", EVENTS.replace("high", "high_v2"));
    let outcome = folder.run(&format!("{WEIGH} other.csv"));
    assert_eq!(outcome.stdout, "");
    outcome
        .says("--missing-bits zero")
        .fails("other.csv, line 1: there is no column `high`; nearest: `high_v2`");
}

#[test]
fn missing_bits_zero_stands_in_for_actual_bits_only() {
    let line = format!("{WEIGH} --missing-bits zero");
    let folder = Folder::new().with("events.csv", "run,block,pt,low\n1,5,50,1\n1,5,50,0\n");
    assert_eq!(
        folder
            .run(&line)
            .says("events.csv has no column `high`")
            .says("warning: `high` is enabled in 2 events that have no column for its actual bit (first: events.csv, line 2)")
            .weights(),
        [1.6, 0.0]
    );
    folder
        .with("setup.trg", "setup s { item low; }")
        .run(&line)
        .says("give it an `efficiency`")
        .fails("there is no column `low_raw`");
    let disabled = Folder::new().with("events.csv", "run,block,pt,high\n2,1,70,1\n");
    assert!(!disabled.run(&line).success().stderr.contains("warning"));
    Folder::new()
        .with("events.csv", "run,block,low,high\n")
        .run(&line)
        .fails("there is no column `pt`");
}

#[test]
fn options_that_the_files_cannot_meet() {
    let folder = Folder::new();
    folder.run("weigh setup.trg events.csv").fails("--runs");
    folder
        .run("weigh setup.trg nothing.csv --runs runs.csv")
        .fails("nothing.csv: cannot read it");
    folder
        .run(&format!("{WEIGH} --keep ptt"))
        .fails("there is no column `ptt`; nearest: `pt`");
    folder
        .run(&format!("{WEIGH} --column pt"))
        .fails("column `pt`: it is there already");
    folder
        .run(&format!("{WEIGH} -o out.xlsx"))
        .fails("must end in .csv");
    assert_eq!(folder.run(&format!("{WEIGH} --method best")).code, Some(2));
    assert_eq!(folder.run(&format!("{WEIGH} --threads 0")).code, Some(2));
    let folder = folder
        .with("runs.csv", "run,low\n1,2\n2,2\n")
        .with("setup.trg", "setup s { item low { efficiency: 1 } }");
    folder
        .run(&format!("{WEIGH} --average"))
        .fails("no column `lumi`");
    folder
        .run(&format!("{WEIGH} --method division"))
        .fails("`division`");
    folder
        .with("setup.trg", "setup s { item }")
        .run(WEIGH)
        .fails("setup.trg:1");
}

#[test]
fn a_file_that_is_cut_short_is_an_error() {
    for name in ["cut.parquet", "cut.csv.gz"] {
        let folder = Folder::new();
        folder
            .run(&format!("{WEIGH} --column first -o {name}"))
            .success();
        let line = format!("weigh setup.trg {name} --runs runs.csv");
        assert_eq!(folder.run(&line).weights(), WEIGHTS);
        let bytes = fs::read(folder.path(name)).unwrap();
        folder
            .with(name, &bytes[..bytes.len() - 12])
            .run(&line)
            .fails(&format!("error: {name}: "));
    }
}
