//! Total prescales that are kept as correctionlib.

use serde_json::{Value, json};
use unprescale_import::ImportErrorKind::{self, Contradiction, Input, Unsupported};

use super::*;
use crate::assert_refused;

fn file(data: Value) -> String {
    let inputs = json!([{"name": "path", "type": "string"}, {"name": "runNumber", "type": "int"}, {"name": "ls", "type": "real"}]);
    json!({"schema_version": 2, "corrections": [{"name": "prescale", "inputs": inputs, "data": data}]}).to_string()
}

fn category<const N: usize>(input: &str, entries: [(impl Into<Value>, Value); N]) -> Value {
    let content = entries.map(|(key, value)| json!({"key": key.into(), "value": value}));
    json!({"nodetype": "category", "input": input, "content": content[..], "default": 1})
}

fn blocks(edges: Value, content: Value, flow: &str) -> Value {
    json!({"nodetype": "binning", "input": "ls", "edges": edges, "content": content, "flow": flow})
}

fn in_run_7(value: Value) -> String {
    file(category(
        "runNumber",
        [(7, category("path", [("HLT_A", value)]))],
    ))
}

#[test]
fn runs_and_paths_nest_in_either_order() {
    let changing = || blocks(json!([1, 2, "inf"]), json!([100, 50]), "clamp");
    let path = |value| category("path", [("HLT_A_v3", value)]);
    for data in [
        category("runNumber", [(7, path(changing())), (8, path(json!(20)))]),
        path(category("runNumber", [(8, json!(20)), (7, changing())])),
    ] {
        let imported = import(&file(data), &lumi(&[7, 8], 2)).unwrap();
        assert_eq!(
            rows(&imported),
            [
                "run,block,lumi,L1_of_A,HLT_A",
                "7,1,1,1,100",
                "7,2,2,1,50",
                "8,1,3,1,20"
            ]
        );
        assert_close(effective(&imported)[0].1, 0.2, 1e-15);
        assert_noted(&imported, "HLT_A: the files give only total prescales");
    }
}

#[test]
fn only_clamping_reaches_beyond_the_edges() {
    let flowing = |flow| in_run_7(blocks(json!([1.5, 3, 4]), json!([10, 0]), flow));
    assert_eq!(
        rows(&import(&flowing("clamp"), &lumi(&[7], 4)).unwrap())[1..],
        ["7,1,3,1,10", "7,3,7,0,0"]
    );
    assert_refused(
        import(&flowing("error"), &lumi(&[7], 4)),
        ImportErrorKind::Unmatched,
        "(5 /pb, 50%): 7 (in blocks 1 to 4)",
    );
    assert_refused(
        import(&flowing("clamp"), &lumi(&[7, 8], 1)),
        ImportErrorKind::Unmatched,
        "50%): 8",
    );
}

#[test]
fn totals_behind_a_named_seed_count_in_step() {
    let paths = category(
        "path",
        [("HLT_A", json!(15 * 35099)), ("HLT_B", json!(2 * 35099))],
    );
    let totals = file(category("runNumber", [(7, paths)]));
    let imported = import_as(with_seeds(&[("*", "L1_ZeroBias")]), &[&totals], &[], None).unwrap();
    // Of 30 counts, 15 and 2 keep 16.
    assert_weight(&imported, 7, 1, 35099.0 * 30.0 / 16.0);
}

#[test]
fn totals_must_agree_with_brilcalcs_rows() {
    let both = |total| {
        import_as(
            Options::default(),
            &[&in_run_7(total), &prescales(&["7 1 HLT_A/4 ONE L1_X/10"])],
            &[],
            None,
        )
    };
    assert_eq!(
        rows(&both(json!(40)).unwrap()),
        ["run,block,L1_X,HLT_A", "7,1,10,4"]
    );
    assert_refused(
        both(json!(50)),
        Contradiction,
        "HLT_A has two different rows for block 1 of run 7: p1:2 and p0",
    );
}

#[test]
fn other_corrections_are_refused() {
    for (text, kind, words) in [
        (
            in_run_7(json!(0.5)),
            Input,
            "p0: correction \"prescale\": run 7: a prescale is 0 or at least 1",
        ),
        (
            in_run_7(json!({"nodetype": "formula"})),
            Unsupported,
            "this \"formula\" node",
        ),
        (file(json!(2)), Unsupported, "outside the category of runs"),
        (
            file(json!(2)).replace("runNumber", "pt"),
            Input,
            "an input with `run` in its name",
        ),
        (r#"{"7": [[1, 2]]}"#.into(), Input, "`schema_version` 2"),
    ] {
        assert_refused(import(&text, &lumi(&[7], 1)), kind, words);
    }
}
