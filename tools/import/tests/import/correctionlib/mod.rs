//! Imported maps, through the compiler, against the answers of the correctionlib package.

mod formulas;
mod variations;

use serde_json::{Value, json};
use unprescale_compiler::circuit::Op;
use unprescale_import::ImportError;
use unprescale_import::ImportErrorKind::{self, Input, Unsupported};
use unprescale_import::correctionlib::{Choice, Map, from_bytes, read};

use super::{assert_close, assert_refused};
use crate::test_data;

const MAPS: &[u8] = include_bytes!("maps/maps.json");
/// Made by `maps/make.py`.
const ANSWERS: &str = include_str!("maps/answers.csv");

/// The map as a function of its vars, each given by name.
fn compile(map: &Map) -> impl Fn(&[(&str, f64)]) -> f64 + use<> {
    evaluate(map.text())
}

/// The last `let` of some declarations, as a function of their vars.
fn evaluate(text: &str) -> impl Fn(&[(&str, f64)]) -> f64 + use<> {
    let setup = unprescale_compiler::check(&format!("setup s {{\n{text} item i; }}")).unwrap();
    move |values| {
        setup
            .circuit
            .evaluate(setup.lets.last().unwrap().value, |op| {
                let Op::Var(index) = op else { panic!("{op:?}") };
                values
                    .iter()
                    .find(|(name, _)| *name == setup.vars[index].name.text)
                    .unwrap()
                    .1
            })
    }
}

fn inputs_of(correction: &str) -> &'static [&'static str] {
    match correction {
        "uniform" => &["eta"],
        "grid" => &["|eta|", "pt"],
        "nested" => &["pt", "jets"],
        "chosen" => &["year", "variation", "pt"],
        _ => &["pt"],
    }
}

/// Checks every answer, with those inputs given to `--set` for which `is_fixed` holds.
fn check_answers(is_fixed: impl Fn(&str) -> bool) {
    assert!(ANSWERS.lines().count() > 500);
    for line in ANSWERS.lines() {
        let cells: Vec<_> = line.split(',').collect();
        let expected: f64 = cells[cells.len() - 1].parse().unwrap();
        let (mut choice, mut vars) = (Choice::new().name(cells[0]), Vec::new());
        for (&input, &value) in inputs_of(cells[0]).iter().zip(&cells[1..]) {
            if input == "variation" || is_fixed(input) && value != "inf" {
                choice = choice.set(input, value);
            } else {
                vars.push((
                    if input == "|eta|" { "_eta_" } else { input },
                    value.parse().unwrap(),
                ));
            }
        }
        let value = match from_bytes(MAPS, &choice) {
            Err(error) if error.to_string().contains("set outside its edges") => f64::NAN,
            map => compile(&map.unwrap())(&vars),
        };
        assert!(
            value == expected || value.is_nan() && expected.is_nan(),
            "{line}: {value}"
        );
    }
}

#[test]
fn maps_agree_with_the_package() {
    check_answers(|_| false);
}

#[test]
fn maps_with_a_fixed_axis_agree_with_the_package() {
    check_answers(|input| input == "pt");
    check_answers(|input| input != "pt");
}

#[test]
fn a_missing_object_has_no_efficiency() {
    for name in ["clamped", "infinite", "uniform"] {
        let map = from_bytes(MAPS, &Choice::new().name(name)).unwrap();
        assert!(compile(&map)(&[(inputs_of(name)[0], f64::NAN)]).is_nan());
    }
}

fn import_data(name: &str, data: Value) -> Result<Map, ImportError> {
    let inputs = json!([{"name": "x", "type": "real"}]);
    let file = json!({"schema_version": 2, "corrections": [{"name": name, "inputs": inputs, "data": data}]});
    from_bytes(file.to_string().as_bytes(), &Choice::new())
}

fn binning(edges: Value, content: Value, flow: &str) -> Value {
    json!({"nodetype": "binning", "input": "x", "edges": edges, "content": content, "flow": flow})
}

#[test]
fn names_stay_text() {
    let map = import_data("a\n} item b; //\u{202e}", json!(1.5)).unwrap();
    assert_eq!((map.name(), compile(&map)(&[])), ("a___item_b_____", 1.5));
    assert!(map.text().is_ascii() && map.notes()[0].contains("not in [0, 1]"));
}

#[test]
fn faults_are_named_and_placed() {
    let one = |node| binning(json!([0, 1]), json!([node]), "clamp");
    for (data, kind, words) in [
        (
            one(json!({"nodetype": "hashprng"})),
            Unsupported,
            "correction \"c\": data: content[0]: cannot import a \"hashprng\" node",
        ),
        (
            binning(json!([0, 1]), json!([1]), "wrap"),
            Unsupported,
            "\"wrap\"",
        ),
        (
            binning(json!([0, 1]), json!([1]), "clip"),
            Input,
            "flow: neither a number nor a node",
        ),
        (
            binning(json!([0, 1, 2]), json!([1]), "clamp"),
            Input,
            "2 bins, and `content` has 1",
        ),
        (
            binning(json!([1, 1]), json!([1]), "clamp"),
            Input,
            "edges of \"x\": an axis needs two or more rising edges",
        ),
        (
            binning(json!({"n": 0, "low": 0, "high": 1}), json!([]), "clamp"),
            Input,
            "`n` bins",
        ),
        (
            binning(
                json!({"n": 1e15 as u64, "low": 0, "high": 1}),
                json!([]),
                "clamp",
            ),
            Input,
            "limit of 40000",
        ),
        (
            json!({"nodetype": "binning", "input": "y", "edges": []}),
            Input,
            "no input \"y\"",
        ),
        (json!({"nodetype": "binning"}), Input, "`input` is missing"),
        (
            (0..33).fold(json!(1), |node, _| one(node)),
            Input,
            "limit of 32 nested axes",
        ),
    ] {
        assert_refused(import_data("c", data), kind, words);
    }
    assert_refused(from_bytes(b"{\n,", &Choice::new()), Input, "line 2");
    assert_refused(
        from_bytes(b"{\"schema_version\": 1}", &Choice::new()),
        Input,
        "`schema_version` 2",
    );
    let compound =
        br#"{"schema_version": 2, "corrections": [], "compound_corrections": [{"name": "c"}]}"#;
    assert_refused(
        from_bytes(compound, &Choice::new().name("c")),
        Unsupported,
        "compound",
    );
}

#[test]
fn maps_at_the_limits_compile() {
    let deep = (0..32).fold(json!(0.5), |node, _| {
        binning(json!([0, 1]), json!([node]), "error")
    });
    let edges: Vec<_> = (-19_999..=0).collect();
    let wide = binning(json!(edges), json!(vec![-0.5; 19_999]), "clamp");
    assert_eq!(
        [deep, wide].map(|data| compile(&import_data("c", data).unwrap())(&[("x", 0.5)])),
        [0.5, -0.5]
    );
}

#[test]
fn choices_are_offered() {
    let chosen = || Choice::new().name("chosen");
    for (choice, words) in [
        (Choice::new(), "--name: \"clamped\", \"infinite\""),
        (Choice::new().name("other"), "no correction \"other\""),
        (
            chosen(),
            "fix the category \"variation\" with --set; its keys are \"nominal\"",
        ),
        (chosen().set("year", "2022"), "\"year\" has no key 2022"),
        (chosen().set("year", "late"), "\"year\" is of type int"),
        (
            chosen().set("era", "B"),
            "no input \"era\"; the inputs are \"year\"",
        ),
        (
            chosen().set("year", "2023").set("year", "2024"),
            "set twice",
        ),
    ] {
        assert_refused(from_bytes(MAPS, &choice), ImportErrorKind::Choice, words);
    }
    let mistyped = from_bytes(MAPS, &chosen().set("year", "2024").set("variation", "upp")).unwrap();
    assert!(mistyped.notes()[0].contains("no key \"upp\", so its default applies"));
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn real_maps_give_each_bin_at_its_corner() {
    for file in [
        "hzg_mutrig24_2018_efficiencies.json",
        "hzg_eltrig30_2022EE_efficiencies.json",
    ] {
        let path = test_data("correctionlib").join(file);
        let set: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        for correction in set["corrections"].as_array().unwrap() {
            let map = compile(
                &read(
                    &path,
                    &Choice::new().name(correction["name"].as_str().unwrap()),
                )
                .unwrap(),
            );
            let numbers = |list: &Value| serde_json::from_value::<Vec<f64>>(list.clone()).unwrap();
            let [pts, etas] = [0, 1].map(|axis| numbers(&correction["data"]["edges"][axis]));
            let corners = pts.windows(2).flat_map(|pt| {
                etas.windows(2)
                    .map(|eta| map(&[("pt", pt[0]), ("eta", eta[0])]))
            });
            assert_eq!(
                corners.collect::<Vec<_>>(),
                numbers(&correction["data"]["content"])
            );
        }
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn real_categories_and_gzip() {
    let folder = test_data("correctionlib");
    let choice = Choice::new()
        .set("run", "378993")
        .set("path", "HLT_PFJet80");
    let prescale = compile(
        &read(
            folder.join("ps_weight_PFJet80_run378985_386951.json"),
            &choice,
        )
        .unwrap(),
    );
    assert_eq!(
        [3.0, 4.0, 1e6].map(|block| prescale(&[("lumi_value", block)])),
        [1447.0, 31.0, 31.0]
    );
    let factor = compile(&read(folder.join("testSF2d.corr.json.gz"), &Choice::new()).unwrap());
    assert!((factor(&[("axis0", -3.0), ("axis1", 20.0)]) - 0.882459).abs() < 1e-6);
}
