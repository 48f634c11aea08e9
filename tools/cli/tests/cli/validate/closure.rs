//! The whole loop: simulate, measure, write the results into a setup, weigh, and count.

use super::{assert_near, numbers};
use crate::weigh::Folder;

/// The trigger as it really is. The reference serves only to measure the other two.
const TRIGGER: &str = "setup trigger {
    var pt;
    item reference { efficiency: 1, prescale: 2 }
    item a { efficiency: 0.8 * fermi(pt, 30, 6) }
    item b { efficiency: { raw(a) => 0.9, else => 0.3 } }
}";

fn analysis(a: &str, b: &str) -> String {
    format!(
        "setup analysis {{ var pt; item reference {{ efficiency: 1, prescale: 2 }} item a {{ {a} }} item b {{ {b} }} chain a; chain b; }}"
    )
}

#[test]
fn measured_efficiencies_recover_the_count_unless_a_correlation_is_ignored() {
    let folder = Folder::new()
        .with("trigger.trg", TRIGGER)
        .with("setup.trg", analysis("efficiency: 1", "efficiency: 1"))
        .with("runs.csv", "run,lumi,a,b\n1,2,1,1\n2,1,2,1.5\n");
    for (seed, output) in [
        (1, "control.csv"),
        (2, "signal.csv --truth-output truth.csv"),
    ] {
        folder.run(&format!("simulate trigger.trg --runs runs.csv --events 4e4 --draw pt=uniform(0,120) --seed {seed} -o {output}")).success();
    }
    // The lines to paste, which follow the last empty line.
    let measure = |folder: &Folder, options: &str| {
        let text = folder
            .run(&format!(
                "efficiency setup.trg control.csv --reference reference {options}"
            ))
            .success()
            .stdout;
        text.rsplit("\n\n").next().unwrap().to_owned()
    };
    let a = measure(&folder, "--item a --by pt=0..120/6 --threshold 0.2");
    let figures: Vec<f64> = a
        .split([' ', ',', ')'])
        .filter_map(|word| word.parse().ok())
        .collect();
    assert_near(&figures[..1], &[0.8], 0.015);
    assert_near(&figures[1..], &[30.0, 6.0, 30.0 - 6.0 * 3_f64.ln()], 0.9);

    // Below its threshold `a` now counts as not fired, though it may have, so `b` differs there.
    let threshold = figures[3];
    let folder = folder.with("setup.trg", analysis(&a, "efficiency: 1"));
    let with_a = measure(&folder, "--item b --given raw(a)");
    let without_a = measure(
        &folder,
        &format!("--item b --given !raw(a) --by pt=0,{threshold},120"),
    );
    let correlated = format!(
        "efficiency: {{ {with_a} {} }}",
        without_a.replace("!raw(a)", "else")
    );
    let independent = measure(&folder, "--item b --by pt=0..120/12");

    let folder = folder
        .with("correlated.trg", analysis(&a, &correlated))
        .with("independent.trg", analysis(&a, &independent));
    let compare = |setup: &str| {
        folder
            .run(&format!(
                "compare {setup} signal.csv --runs runs.csv --truth truth.csv --csv"
            ))
            .success()
    };
    assert_near(
        &numbers(&compare("correlated.trg").stdout, "ratio"),
        &[1.0; 4],
        0.025,
    );
    let ratios = numbers(
        &compare("independent.trg")
            .says("the sum of inclusion, inclusion_averaged is over")
            .stdout,
        "ratio",
    );
    assert!(ratios[..2].iter().all(|&ratio| ratio < 0.94), "{ratios:?}");
    assert_near(&ratios[2..], &[1.0; 2], 0.025);
}

#[test]
fn counters_with_equal_prescales_on_identical_items_bias_inclusion() {
    let folder = Folder::new()
        .with("setup.trg", "setup twins { item a; item b; }")
        .with("equal.csv", "run,a,b\n1,10,10\n")
        .with("coprime.csv", "run,a,b\n1,10,11\n");
    let ratios = |runs: &str, downscaling: &str| {
        folder.run(&format!("simulate setup.trg --runs {runs} --events 22000 --draw a=1 --draw b=1 --seed 1 {downscaling} -o events.csv --truth-output truth.csv")).success();
        numbers(
            &folder
                .run(&format!(
                    "compare setup.trg events.csv --runs {runs} --truth truth.csv --csv"
                ))
                .success()
                .stdout,
            "ratio",
        )
    };
    assert_near(
        &ratios("equal.csv", "--counters last"),
        &[0.1 / 0.19, 1.0],
        1e-9,
    );
    assert_near(&ratios("coprime.csv", "--counters last"), &[1.0, 1.0], 1e-9);
    assert_near(&ratios("equal.csv", ""), &[1.0, 1.0], 0.06);
}

#[test]
fn many_short_runs_show_where_a_counter_starts() {
    let rows: String = (1..=400).map(|run| format!("{run},1,20\n")).collect();
    let folder = Folder::new()
        .with("setup.trg", "setup one { item a { efficiency: 1 } }")
        .with("runs.csv", format!("run,lumi,a\n{rows}"));
    // Of the 100 events of a run, (20 - 1) / 2 are gained or lost on average.
    for (which, ratio) in [
        ("first", 1.095),
        ("middle", 1.005),
        ("last", 0.905),
        ("random", 1.0),
    ] {
        let line = format!(
            "simulate setup.trg --runs runs.csv --events 40000 --seed 1 --counters {which}"
        );
        let recorded = folder.run(&line).success().stdout.lines().count() - 1;
        assert_near(&[20.0 * recorded as f64 / 40_000.0], &[ratio], 0.013);
    }
}
