//! Variations, systematic uncertainties, probabilities and scale factors.

use serde_json::json;

use super::*;

/// With a prescale of 2, the weight is 2 / (0.8 · 0.5) = 5 below 50 and 2 / 0.8 = 2.5 above. Each shifts
/// by -5% with `norm`, and the first by -10% with its bin.
const MAP: &str = "setup s {
    var pt;
    nuisance norm, unused;
    let map = binned(pt, [0, 50, 100], [measured(0.5, 0.05), 1]);
    item a { efficiency: data_mc(0.8 + 0.04 * norm, 0.9) * map }
}";

fn folder() -> Folder {
    Folder::new()
        .with("setup.trg", MAP)
        .with("runs.csv", "run,period,lumi,a\n1,A,3,2\n2,B,1,4\n")
        .with(
            "events.csv",
            "run,block,pt,a\n1,1,20,1\n1,2,70,1\n1,3,70,0\n",
        )
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-12 || a.is_nan() && b.is_nan();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?}"
    );
}

#[test]
fn variations_are_the_weight_plus_and_minus_its_shift() {
    let folder = folder().with("mask.json", r#"{"1": [[2, 3]], "2": [[1, 1]]}"#);
    let output = |options| {
        folder
            .run(&format!("{WEIGH} --variations {options}"))
            .success()
            .stdout
    };
    let header = "pt,w,w_norm_up,w_norm_down,w_unused_up,w_unused_down\n";
    assert!(output("--column w --keep pt").starts_with(header));
    let varied = |options, name| column(&output(options), name).unwrap();
    assert_near(&varied("", "weight_norm_up"), &[4.75, 2.375, 0.0]);
    assert_near(
        &varied("--mask mask.json", "weight_norm_down"),
        &[0.0, 2.625, 0.0],
    );
    Folder::new()
        .run(&format!("{WEIGH} --variations"))
        .success()
        .says("declares no `nuisance`");
}

#[test]
fn the_summary_has_both_uncertainties_and_ranks_the_sources() {
    let folder = folder();
    let summary = folder.summary("");
    let (systematic, number) = (&summary["systematic"], |value: &Value| {
        value.as_f64().unwrap()
    });
    let sources = systematic["sources"].as_array().unwrap();
    let names = Value::from_iter(sources.iter().map(|source| source["name"].clone()));
    assert_eq!(names, json!(["map", "norm", "unused"]));
    let sizes = Vec::from_iter(sources.iter().map(|source| number(&source["uncertainty"])));
    assert_near(&sizes, &[0.5, 0.375, 0.0]);
    let totals = [
        &systematic["total"],
        &summary["cross_section"]["systematic"],
    ];
    assert_near(&totals.map(number), &[0.625, 0.625 / 4.0]);
    (folder
        .run(WEIGH)
        .says("7.5 ± 5.59017 (stat) ± 0.625 (syst)"))
    .says("1.875 ± 1.39754 (stat) ± 0.15625 (syst) for");
    assert_eq!(Folder::new().summary("")["systematic"]["total"], 0.0);
}

#[test]
fn an_invalid_event_has_no_variations_and_is_in_no_sum() {
    let folder = folder().with("events.csv", "run,pt,a\n1,70,1\n1,nan,1\n");
    folder
        .run(&format!("{WEIGH} --variations"))
        .fails("events.csv, line 3");
    let output = folder
        .run(&format!("{WEIGH} --variations --invalid nan"))
        .says("± 0.125 (syst)");
    assert_near(
        &column(&output.stdout, "weight_norm_up").unwrap(),
        &[2.375, f64::NAN],
    );
}

#[test]
fn an_infinite_shift_is_a_warning() {
    let folder = folder().with("setup.trg", MAP.replace("0.04 * norm", "sqrt(norm)"));
    folder
        .run(WEIGH)
        .success()
        .says("shift for `norm` is infinite")
        .says("± NaN (syst)");
    assert!(folder.summary("")["systematic"]["total"].is_null());
}

#[test]
fn a_probability_needs_no_actual_bits() {
    let folder = folder().with("events.csv", "run,pt\n1,20\n2,70\n");
    let outcome = folder.run(&format!("{WEIGH} --method probability --variations"));
    assert!(!outcome.stderr.contains("warning") && !outcome.stderr.contains("accepted"));
    assert_near(
        &column(&outcome.stdout, "weight_norm_up").unwrap(),
        &[0.21, 0.21],
    );
    assert_near(&outcome.weights(), &[0.2, 0.2]);
}

#[test]
fn a_scale_factor_ignores_the_mask_and_averaged_needs_no_run() {
    let folder = folder().with("mask.json", r#"{"9": [[1, 1]]}"#);
    let command = format!("{WEIGH} --method scale-factor --mask mask.json");
    let by_run = 0.8 / 0.9 / 2.0;
    assert_near(
        &folder.run(&command).says("no mask applies").weights(),
        &[by_run, by_run, 0.0],
    );
    assert!(folder.summary("--method scale-factor")["cross_section"].is_null());

    // Over both periods, the item is kept with the chance 3/4 · 1/2 + 1/4 · 1/4.
    let folder = folder.with("events.csv", "pt,a\n70,1\n");
    folder.run(&command).fails("`run`");
    assert_near(
        &folder.run(&format!("{command} --average")).weights(),
        &[0.8 / 0.9 * 7.0 / 16.0],
    );
    let folder = folder.with("setup.trg", "setup s { item a; }");
    assert_near(
        &folder.run(&format!("{command} --average")).weights(),
        &[7.0 / 16.0],
    );
}
