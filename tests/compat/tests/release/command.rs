//! Each command with each of its options, on the stored files.

use crate::support::{
    Csv, Shell, WEIGHT_TOLERANCE, assert_close, assert_json_within, is_close, read, released,
};

const MUONS: &str = "setups/muons.trg --runs setups/muons_runs.csv";
const EVENTS: &str = "setups/muons_events.csv";
const PAIR: &str = "setups/pair.trg --runs setups/pair_runs.csv";
const WORDS: &str = "setups/words.trg --runs setups/words_runs.csv";
const WITHOUT_HIGH: &str =
    "setups/pair.trg setups/pair_without_high.csv --runs setups/pair_runs_without_high.csv";
const STUDY_TOLERANCE: f64 = 1e-9;

#[track_caller]
fn assert_weights(csv: &str, released: &[f64]) {
    assert_close(&Csv::new(csv).numbers("weight"), released);
}

#[track_caller]
fn assert_summary(text: &str, name: &str) {
    assert_json_within(
        &format!("weighed/{name}.json"),
        text,
        &["version", "warnings"],
    );
}

/// Whether a text shows the number, to the four digits that any layout would keep.
fn shows(text: &str, value: f64) -> bool {
    (text.split(|c: char| !c.is_ascii_digit() && c != '.'))
        .any(|word| word.parse().is_ok_and(|shown| is_close(shown, value, 5e-4)))
}

#[test]
fn help_version_and_bad_usage() {
    let shell = Shell::new();
    for line in [
        "-h",
        "--help",
        "-V",
        "--version",
        "help",
        "weigh --help",
        "import brilcalc -h",
    ] {
        assert!(!shell.run(line).is_empty());
    }
    for line in [
        "",
        "no-such-command",
        "weigh",
        "check setups/pair.trg --no-such-option",
    ] {
        shell.exits(2, line);
    }
}

#[test]
fn weigh_by_each_method() {
    let shell = Shell::new();
    for method in ["inclusion", "exclusion", "division"] {
        let line = format!("weigh {MUONS} {EVENTS} --method {method}");
        assert_weights(&shell.run(&line), &released(method));
        let averaged = shell.run(&format!("{line} --average --quiet --threads 1"));
        assert_weights(&averaged, &released(&format!("{method}_averaged")));
    }
}

#[test]
fn weigh_under_the_whole_language() {
    let shell = Shell::new();
    let line = "weigh setups/functions.trg setups/functions_events.csv --summary @summary.json";
    assert_weights(&shell.run(line), &released("functions"));
    assert_summary(&shell.read("summary.json"), "functions");
    let line = format!("weigh {WORDS} setups/words_events.csv");
    assert_weights(&shell.run(&line), &released("words"));
}

#[test]
fn weigh_from_each_kind_of_input() {
    let (shell, weights) = (Shell::new(), released("inclusion"));
    for input in [
        format!("{MUONS} {EVENTS}.gz"),
        format!("{MUONS} - <{EVENTS}"),
        format!("{MUONS} - <{EVENTS}.gz"),
        format!("setups/muons.trg {EVENTS} --runs setups/muons_runs_spreadsheet.csv"),
    ] {
        assert_weights(&shell.run(&format!("weigh {input}")), &weights);
    }
    let events = read(EVENTS);
    let lines: Vec<_> = events.lines().collect();
    shell.write("first.csv", &lines[..20].join("\n"));
    shell.write(
        "second.csv",
        &[&lines[..1], &lines[20..]].concat().join("\n"),
    );
    assert_weights(
        &shell.run(&format!("weigh {MUONS} @first.csv @second.csv")),
        &weights,
    );
}

#[test]
fn weigh_with_a_mask_into_each_format() {
    let (shell, masked) = (Shell::new(), Csv::stored("weighed/masked.csv"));
    let weigh = format!("weigh {MUONS} {EVENTS} -q --mask setups/mask.json");
    shell.run(&format!("{weigh} -o @out.csv --summary @summary.json"));
    masked.assert_within(&shell.read("out.csv"), WEIGHT_TOLERANCE);
    assert_summary(&shell.read("summary.json"), "masked");
    for (name, magic) in [("out.csv.gz", &b"\x1f\x8b"[..]), ("out.parquet", b"PAR1")] {
        shell.run(&format!("{weigh}.gz --output @{name}"));
        assert!(std::fs::read(shell.path(name)).unwrap().starts_with(magic));
        let again = shell.run(&format!("weigh {MUONS} @{name} --column again"));
        masked.assert_within(&again, WEIGHT_TOLERANCE);
    }
}

#[test]
fn weighed_files_open_whole() {
    let shell = Shell::new();
    for file in ["weighed/masked.csv", "weighed/masked.parquet"] {
        let again = shell.run(&format!("weigh {MUONS} {file} --column again"));
        Csv::stored("weighed/masked.csv").assert_within(&again, WEIGHT_TOLERANCE);
        assert_close(&Csv::new(&again).numbers("again"), &released("inclusion"));
    }
}

#[test]
fn weigh_keeps_chosen_columns_in_order() {
    let kept = Shell::new().run(&format!("weigh {MUONS} {EVENTS} --keep pt,run,mu2*"));
    assert_eq!(kept.lines().next(), Some("pt,run,mu20,mu20_raw,weight"));
}

#[test]
fn weigh_stops_at_bad_input_unless_told_otherwise() {
    let shell = Shell::new();
    let invalid = format!("weigh {MUONS} setups/muons_invalid.csv");
    for line in [
        invalid.clone(),
        format!("{invalid} --invalid stop"),
        format!("weigh {WITHOUT_HIGH}"),
        format!("weigh {WITHOUT_HIGH} --missing-bits stop"),
        format!("weigh {PAIR} setups/pair_without_high.csv --missing-bits zero"),
        format!("weigh {PAIR} setups/pair_events.csv --method division"),
        format!("weigh {MUONS} absent.csv"),
        format!("weigh {MUONS} weighed/masked.csv"),
        format!("weigh setups/muons.trg {EVENTS}"),
    ] {
        shell.exits(1, &format!("{line} -o @out.csv"));
        assert!(!shell.path("out.csv").exists());
    }
    let weighed = shell.run(&format!("{invalid} --invalid nan --summary @summary.json"));
    assert_weights(&weighed, &released("invalid"));
    assert_summary(&shell.read("summary.json"), "invalid");
    assert_weights(
        &shell.run(&format!("weigh {WITHOUT_HIGH} --missing-bits zero")),
        &[7.0],
    );
}

#[test]
fn explain_shows_the_weights() {
    let shell = Shell::new();
    let described =
        "--run 7 --block 1 --set pt=44.75,eta=2,tight=1 --actual mu20,mu30,high --raw mu5";
    for event in [
        format!("{EVENTS} --row 1 --mask setups/mask.json"),
        format!("{EVENTS} --line 2 --threads 1 --missing-bits zero"),
        described.to_owned(),
    ] {
        let text = shell.run(&format!("explain {MUONS} {event}"));
        for name in ["inclusion", "inclusion_averaged", "division"] {
            assert!(shows(&text, released(name)[0]), "{name} in {text}");
        }
    }
    shell.exits(1, &format!("explain {MUONS} {EVENTS} --row 1000"));
}

#[test]
fn check_passes_sound_setups_and_fails_others() {
    let shell = Shell::new();
    for sound in ["setups/pair.trg", "setups/words.trg", PAIR, WORDS] {
        shell.run(&format!("check {sound} --deny-warnings"));
    }
    let counters = "--counters --sum-of-weights 1e6 --efficiency 0.9";
    shell.run(&format!("check {PAIR} {counters} --deny-warnings"));
    shell.run(&format!("check {MUONS}"));
    shell.run("check imports/made/setup.trg --runs imports/made/runs.csv --counters");
    shell.run("check setups/slip.trg");
    shell.exits(1, "check setups/slip.trg --deny-warnings");
    shell.exits(1, "check setups/mistake.trg");
    shell.exits(1, "check setups/pair.trg --runs setups/words_runs.csv");
}

#[test]
fn show_prints_each_view() {
    let shell = Shell::new();
    assert!(shell.run("show setups/muons.trg").contains("mu20"));
    for view in ["text", "patterns", "latex", "dot", "rust", "cpp", "stats"] {
        assert!(
            shell
                .run(&format!("show setups/muons.trg --as {view}"))
                .contains("loose")
        );
    }
    for method in ["inclusion", "exclusion", "division"] {
        assert!(
            shell
                .run(&format!("show setups/muons.trg --method {method}"))
                .contains("loose")
        );
    }
    assert!(
        shell
            .run("show setups/muons.trg --chain soft")
            .contains("loose")
    );
    let stats = shell.run("show setups/pair.trg --as stats");
    assert_json_within(
        "studies/stats.json",
        &stats,
        &["operations", "operations_per_event"],
    );
    shell.exits(1, "show setups/muons.trg --chain absent");
    shell.exits(1, "show setups/pair.trg --method division");
}

#[test]
fn an_imported_setup_keeps_its_weights() {
    let files = "imports/made/setup.trg --runs imports/made/runs.csv --mask imports/made/mask.json";
    let weighed = Shell::new().run(&format!("weigh {files} imports/events.csv"));
    assert_weights(&weighed, &released("imported"));
}

#[test]
fn import_brilcalc() {
    let shell = Shell::new();
    let import = "import brilcalc --prescales imports/prescales.csv --lumi imports/lumi.csv";
    let masked = format!("{import} --mask imports/golden.json");
    shell.run(&format!("{masked} -o @made"));
    Csv::stored("imports/made/runs.csv")
        .assert_within(&shell.read("made/runs.csv"), WEIGHT_TOLERANCE);
    assert_json_within("imports/made/mask.json", &shell.read("made/mask.json"), &[]);
    let files = "@made/setup.trg --runs @made/runs.csv --mask @made/mask.json";
    let weighed = shell.run(&format!("weigh {files} imports/events.csv"));
    assert_weights(&weighed, &released("imported"));

    shell.exits(1, &format!("{masked} -o @made"));
    shell.run(&format!("{masked} --output @made --force"));
    let unmatched = format!("{import} imports/lumi_unmatched.csv -o @other");
    shell.exits(1, &unmatched);
    shell.run(&format!("{unmatched} --skip-unmatched"));
    assert_close(
        &Csv::new(&shell.read("other/runs.csv")).numbers("lumi"),
        &[0.75, 2.75, 3.75],
    );
}

#[test]
fn import_correctionlib() {
    let shell = Shell::new();
    let today =
        shell.run("import correctionlib imports/maps.json --name turn_on --set kind=nominal");
    for map in [today, read("imports/made/map.txt")] {
        let item = "item a { efficiency: turn_on, prescale: 1 }";
        shell.write("map.trg", &format!("setup map {{\n{map}\n{item} }}"));
        assert_weights(
            &shell.run("weigh @map.trg imports/map_events.csv"),
            &[2.0, 1.25, 2.5, 1.6],
        );
    }
    shell.exits(1, "import correctionlib imports/maps.json");
}

/// The events may change, so the test is that their weights add up to the original count.
#[test]
fn simulate_records_events_whose_weights_close() {
    let shell = Shell::new();
    let draws = "--draw pt=uniform(10,70) --draw eta=normal(0,1) --draw tight=0.6 --draw mu5=1";
    let made_up = format!("simulate {MUONS} --seed 5 --events 4e3 {draws}");
    shell.run(&format!(
        "{made_up} -q -o @made.csv --truth-output @truth.csv"
    ));
    assert_eq!(
        shell.run(&format!("{made_up} --threads 1")),
        shell.read("made.csv")
    );
    assert_eq!(Csv::new(&shell.read("truth.csv")).numbers("pt").len(), 4000);
    shell.run(&format!(
        "simulate {MUONS} @truth.csv --seed 6 --quiet --output @again.parquet"
    ));
    for file in ["made.csv", "again.parquet"] {
        let weighed = Csv::new(&shell.run(&format!("weigh {MUONS} @{file}")));
        assert!(
            Csv::stored(EVENTS)
                .0
                .keys()
                .all(|name| weighed.0.contains_key(name))
        );
        let weights = weighed.numbers("weight");
        let variance: f64 = weights.iter().map(|weight| weight * weight).sum();
        assert!((weights.iter().sum::<f64>() - 4000.0).abs() < 6.0 * variance.sqrt());
    }
    shell.exits(2, &format!("simulate {PAIR} --events 10 --draw pt=40"));
    shell.exits(1, &format!("simulate {PAIR} --events 10 --seed 1"));
}

#[test]
fn simulate_with_counters() {
    let shell = Shell::new();
    for (which, draw) in [
        ("first", "60"),
        ("middle", "exponential(30,10)"),
        ("last", "power(4,20,inf)"),
        ("random", "exponential(30)"),
    ] {
        let options = format!("--draw pt={draw} --counters {which} --counter-values @values.csv");
        shell.run(&format!("simulate {PAIR} --seed 2 --events 400 {options}"));
        let values = Csv::new(&shell.read("values.csv"));
        let [run, _, prescale, start, end, kept, counted] = [
            "run", "block", "prescale", "start", "end", "kept", "counted",
        ]
        .map(|name| values.numbers(name));
        assert_eq!(run, [1.0, 1.0, 2.0, 2.0]);
        assert_eq!(values.0["item"], ["low", "high", "low", "high"]);
        assert_eq!(counted[0] + counted[2], 400.0);
        for row in 0..4 {
            assert_eq!(
                counted[row],
                prescale[row] * kept[row] + end[row] - start[row]
            );
        }
    }
}

#[test]
fn compare_sums() {
    let shell = Shell::new();
    // `best` is a matter of last digits where two weights are equal.
    let same = |name: &str, line: String, left_out: &[&str]| {
        let released = Csv::stored(&format!("studies/{name}.csv")).without(&["best"]);
        let found = shell.run(&format!("compare {line} --csv"));
        assert!(Csv::new(&found).0.contains_key("best"));
        released
            .without(left_out)
            .assert_within(&found, STUDY_TOLERANCE);
    };
    same(
        "compare",
        format!("{MUONS} {EVENTS} --mask setups/mask.json --threads 1"),
        &[],
    );
    let pair = format!("{PAIR} setups/pair_events.csv");
    same(
        "compare_log",
        format!("{pair} --by pt=log:10..90/2 --weights inclusion"),
        &[],
    );
    // The release's uncertainty is too wide for a comparison with the same events' truth.
    let truth =
        "--truth setups/pair_truth.csv --by pt=20,50,80 --weights inclusion,exclusion_averaged";
    same("compare_truth", format!("{pair} {truth}"), &["uncertainty"]);

    shell.run(&format!("compare {pair} --by pt --plot @plot.svg"));
    assert!(shell.read("plot.svg").contains("<svg"));
    shell.exits(1, &format!("compare {MUONS} setups/muons_invalid.csv"));
    shell.run(&format!(
        "compare {MUONS} setups/muons_invalid.csv --invalid nan"
    ));
    shell.run(&format!("compare {WITHOUT_HIGH} --missing-bits zero"));
}

#[test]
fn efficiency_counts_and_fits() {
    let shell = Shell::new();
    let same = |name: &str, line: String| {
        let found = shell.run(&format!("{line} --csv"));
        Csv::stored(&format!("studies/{name}.csv")).assert_within(&found, STUDY_TOLERANCE);
    };
    let high = format!("efficiency {PAIR} setups/pair_events.csv --item high --reference low");
    same(
        "efficiency",
        format!("{high} --by pt=10..90/4 --threads 1 --missing-bits zero"),
    );
    same(
        "efficiency_actual",
        format!("{high} --bit actual --confidence 0.9"),
    );
    let iso = format!("efficiency {MUONS} {EVENTS} --item iso --reference soft --bit raw");
    let given = "--given raw(loose)~&&~!actual(mu30) --mask setups/mask.json";
    same("efficiency_given", format!("{iso} {given}"));

    let fit = shell.run(&format!("{high} --by pt=10..90/4 --fit --plot @plot.svg"));
    assert!(
        [0.978575, 42.7678, 7.87969]
            .iter()
            .all(|&value| shows(&fit, value)),
        "{fit}"
    );
    assert!(shell.read("plot.svg").contains("<svg"));
    assert!(shows(
        &shell.run(&format!("{high} --by pt=10..90/4 --threshold 0.5")),
        43.1129
    ));
    let absent = format!("efficiency {PAIR} setups/pair_events.csv --item absent --reference low");
    shell.exits(1, &absent);
}
