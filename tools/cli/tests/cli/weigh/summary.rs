//! The summary, the mask, and the warnings.

use serde_json::json;

use super::*;

#[track_caller]
fn assert_near(value: &Value, expected: f64) {
    assert!(
        (value.as_f64().unwrap() - expected).abs() < 1e-12,
        "{value} is not {expected}"
    );
}

#[test]
fn the_figures_follow_from_the_weights() {
    let summary = Folder::new().summary("");
    let squares: f64 = 16.0 + 1.6 * 1.6 + 4.0;
    assert_eq!(
        summary["events"],
        json!({"seen": 4, "masked": 0, "accepted": 3, "used": 3, "invalid": 0})
    );
    assert_near(&summary["sum"], 7.6);
    assert_near(&summary["uncertainty"], squares.sqrt());
    assert_near(&summary["effective_events"], 7.6 * 7.6 / squares);
    assert_near(&summary["largest"], 4.0);
    assert_near(&summary["cross_section"]["value"], 7.6 / 4.0);
    let low = &summary["chains"][0];
    assert_eq!((&low["name"], &low["accepted"]), (&json!("low"), &json!(2)));
    assert_near(&low["share"], 5.6 / 7.6);
    assert_near(&low["share_alone"], 4.0 / 7.6);
    assert_eq!(summary["missing"], json!({"pt": 1}));
    assert_eq!(Folder::new().summary("--average")["warnings"], json!([]));
}

#[test]
fn exclusion_uses_fewer_events_than_are_accepted() {
    let folder = Folder::new().with("events.csv", format!("{EVENTS}1,5,50,1,0\n"));
    let events = &folder.summary("--method exclusion")["events"];
    assert_eq!(
        (&events["accepted"], &events["used"]),
        (&json!(4), &json!(3))
    );
}

#[test]
fn events_outside_the_mask_weigh_nothing_whatever_their_run() {
    let events = format!("{EVENTS}3,1,20,1,0\n1,4,20,1,0\n2,20,20,1,0\n");
    let folder = Folder::new()
        .with("events.csv", events)
        .with("mask.json", r#"{"1": [[6, 9]], "2": [[1, 9]]}"#);
    assert_eq!(
        folder.run(&format!("{WEIGH} --mask mask.json")).weights(),
        [0.0, 1.6, 2.0, 0.0, 0.0, 0.0, 0.0]
    );
    let events = &folder.summary("--mask mask.json")["events"];
    assert_eq!(
        (&events["seen"], &events["masked"], &events["used"]),
        (&json!(7), &json!(4), &json!(2))
    );
    let folder = folder.with("mask.json", r#"{"1": [[6, 9]]}"#);
    folder
        .run(&format!("{WEIGH} --mask mask.json"))
        .says("25% of the luminosity in runs.csv is in rows that the mask excludes");
}

#[test]
fn luminosity_without_events_is_pointed_out() {
    let folder = Folder::new().with("events.csv", "run,block,pt,low,high\n1,5,20,1,0\n");
    folder
        .run(WEIGH)
        .success()
        .says("runs with 25% of the luminosity have no events");
}

#[test]
fn events_without_luminosity_are_a_warning() {
    let folder = Folder::new().with("runs.csv", "run,lumi,low\n1,3,2\n2,0,2\n3,0,2\n");
    let warning = "there are events in 1 row of runs.csv with luminosity 0 (first: run 2)";
    folder.run(WEIGH).success().says(warning);
}

#[test]
fn an_actual_bit_that_cannot_be_is_a_warning() {
    let folder = Folder::new().with("events.csv", format!("{EVENTS}2,1,50,1,1\n2,1,50,1,1\n"));
    folder
        .run(WEIGH)
        .success()
        .says("`low` is disabled in 2 events that have its actual bit (first: events.csv, line 6)");
    let folder = Folder::new().with(
        "setup.trg",
        SETUP.replacen("0.5", "if pt < 45 { 0.5 } else { 0 }", 1),
    );
    folder.run(WEIGH).success().says(
        "`low` has efficiency 0 in 1 event that has its actual bit (first: events.csv, line 3)",
    );
}

#[test]
fn early_reject_is_noticed_where_chance_cannot_explain_it() {
    let warns = |prescale: u32, rows: String| {
        let folder = Folder::new()
            .with("setup.trg", "setup s { level L1 { item seed; } level HLT { item path { prescale: 1 } } chain seed -> path; }")
            .with("runs.csv", format!("run,seed\n1,{prescale}\n"))
            .with("events.csv", format!("run,seed,seed_raw,path,path_raw\n{rows}"));
        folder.run(WEIGH).success().stderr.contains("early reject")
    };
    let (together, dropped) = ("1,1,1,1,1\n".repeat(50), "1,0,1,0,0\n".repeat(50));
    assert!(warns(4, together.clone() + &dropped));
    assert!(
        !warns(4, together.clone() + &dropped + "1,0,1,0,1\n"),
        "the raw bit is known without the seed"
    );
    assert!(!warns(1, together.clone()), "the seed is not prescaled");
    assert!(
        !warns(4, together),
        "only this chain records events, so nothing else could be seen"
    );
    assert!(
        !warns(4, "1,1,1,1,1\n1,0,1,0,0\n".to_owned()),
        "too few events"
    );
}
