//! Formulas, transforms and categories of numbers.

use super::*;

/// Made by `maps/make.py`: a correction, its inputs `pt` and `dm`, and the package's answer.
const ANSWERS: &str = include_str!("maps/formula_answers.csv");
const MAPS: &[u8] = include_bytes!("maps/formulas.json");

#[test]
fn results_agree_with_the_package_whichever_inputs_are_fixed() {
    let rows: Vec<Vec<_>> = ANSWERS
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    assert!(rows.len() > 300);
    for (cells, fixed) in rows
        .iter()
        .flat_map(|cells| [&[][..], &["pt"], &["dm"]].map(|fixed| (cells, fixed)))
    {
        let inputs = [("pt", cells[1]), ("dm", cells[2])];
        let set = inputs.iter().filter(|(input, _)| fixed.contains(input));
        let choice = set.fold(Choice::new().name(cells[0]), |choice, &(input, value)| {
            choice.set(input, value)
        });
        let value = match from_bytes(MAPS, &choice) {
            Err(error) if error.kind() == ImportErrorKind::Choice => f64::NAN,
            map => compile(&map.unwrap())(
                &inputs.map(|(input, value)| (input, value.parse().unwrap())),
            ),
        };
        let expected: f64 = cells[3].parse().unwrap();
        let is_close = (value - expected).abs() <= 1e-14 * expected.abs();
        assert!(
            is_close || value == expected || value.is_nan() && expected.is_nan(),
            "{cells:?} {fixed:?}: {value}"
        );
    }
}

#[test]
fn the_text_reads_as_one_would_write_it() {
    let text = |choice| {
        from_bytes(MAPS, &choice)
            .unwrap()
            .text()
            .split_once('\n')
            .unwrap()
            .1
            .to_owned()
    };
    assert_eq!(
        text(Choice::new().name("turn_on")),
        "var pt;\nlet turn_on = 0.5 * 0.98 * (1 + erf((pt - 100) / 20));\n"
    );
    assert_eq!(
        text(Choice::new().name("merged").set("dm", "2")),
        "var pt;\nlet merged = binned(pt, [40, 60, 200], [0.6, 0.9]);\n"
    );
}

#[test]
fn a_missing_object_takes_no_default() {
    let map = compile(&from_bytes(MAPS, &Choice::new().name("defaulted")).unwrap());
    assert_eq!(map(&[("pt", 1.0), ("dm", 7.0)]), 0.25);
    assert!(map(&[("pt", 1.0), ("dm", f64::NAN)]).is_nan());
}

#[test]
fn bad_formulas_are_named() {
    let doubling = "cosh(".repeat(20) + "x" + &")".repeat(20);
    for (expression, kind, words) in [
        (
            "sin(x)",
            Unsupported,
            "data: formula \"sin(x)\": the setup language has no function \"sin\"",
        ),
        ("max(x)", Unsupported, "\"max\" of one argument"),
        ("x+", Input, "expected a number, a name or `(` at its end"),
        ("x } item", Input, "expected an operator before \"} item\""),
        ("(x", Input, "expected `)`"),
        ("y", Input, "variable 1"),
        ("[0]", Input, "no parameter [0]"),
        ("1.2.3", Input, "is not a number"),
        (&"(".repeat(5000), Input, "limit of 50 levels"),
        (&"x+".repeat(20_000), Input, "limit of 20000 bytes"),
        (&doubling, Input, "limit of 20000 bytes"),
    ] {
        let formula = json!({"nodetype": "formula", "parser": "TFormula", "variables": ["x"], "expression": expression});
        assert_refused(import_data("c", formula), kind, words);
    }
}

fn with_axis(input: &str, choice: Choice) -> Map {
    let data = json!({"nodetype": "binning", "input": input, "edges": [0, 1.2, 2.4], "content": [0.9, 0.6], "flow": "clamp"});
    let correction =
        json!({"name": "e", "inputs": [{"name": input, "type": "real"}], "data": data});
    from_bytes(
        json!({"schema_version": 2, "corrections": [correction]})
            .to_string()
            .as_bytes(),
        &choice,
    )
    .unwrap()
}

#[test]
fn an_eta_that_starts_at_0_is_pointed_out() {
    for input in ["eta", "SCEta"] {
        assert!(with_axis(input, Choice::new()).notes()[0].contains(&format!("--abs \"{input}\"")));
    }
    for input in ["abseta", "|eta|", "theta", "pt"] {
        assert!(with_axis(input, Choice::new()).notes().is_empty());
    }
    for choice in [Choice::new(), Choice::new().set("eta", "-2.3")] {
        let map = with_axis("eta", choice.absolute("eta"));
        assert_eq!(
            (compile(&map)(&[("eta", -2.3)]), map.notes()),
            (0.6, &[][..])
        );
    }
}

#[test]
fn an_axis_of_runs_can_be_a_param() {
    assert!(with_axis("run", Choice::new()).notes()[0].contains("--param run"));
    let map = with_axis("run", Choice::new().param("run"));
    assert!(map.notes().is_empty() && map.text().contains("\nparam run_value;\n"));
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn the_tau_trigger_map() {
    let fixed = [
        ("trigtype", "ditau"),
        ("wp", "Medium"),
        ("corrtype", "eff_data"),
        ("syst", "nom"),
    ];
    let choice = fixed.into_iter().fold(
        Choice::new().name("tau_trigger"),
        |choice, (input, value)| choice.set(input, value),
    );
    let map = read(test_data("correctionlib/tau.json.gz"), &choice).unwrap();
    assert_eq!(map.notes(), [""; 0]);
    let efficiency = compile(&map);
    let at = |dm| efficiency(&[("pt", 50.0), ("dm", dm)]);
    assert_close(at(0.0), 0.666412, 1e-6);
    assert!(at(10.0) == at(11.0) && at(2.0).is_nan());
}
