//! Errors of maps, and maps of data and simulation.

use unprescale_import::correctionlib::Related::{self, Down, Error, Mc, McError, Up};

use super::*;

/// The value in data or in simulation, with one nuisance at 1 or none.
fn reading(map: &Map, vars: &[(&str, f64)], is_mc: bool, moved: Option<usize>) -> f64 {
    let setup =
        unprescale_compiler::check(&format!("setup s {{\n{}item i; }}", map.text())).unwrap();
    let side = format!("{}_{}", map.name(), if is_mc { "mc" } else { "data" });
    assert!(
        !is_mc
            || map
                .text()
                .ends_with(&format!("= data_mc({}_data, {side});\n", map.name()))
    );
    // Each nuisance becomes a number in the text, which leaves the compiler only plain arithmetic.
    let mut text = map.text().replace("nuisance ", "// ");
    for (index, nuisance) in setup.nuisances.iter().enumerate() {
        let theta = u8::from(moved == Some(index));
        text = match &nuisance.name {
            Some(name) => format!("let {} = {theta};\n{text}", name.text),
            None => {
                let (before, rest) = text.split_once("measured(").unwrap();
                format!(
                    "{before}({}",
                    rest.replacen(',', &format!(" + {theta} *"), 1)
                )
            }
        };
    }
    evaluate(&format!(
        "{text}let result = {};",
        if is_mc { &side } else { map.name() }
    ))(vars)
}

fn bins(content: Value) -> Value {
    binning(json!([0, 1, 2]), content, "error")
}

fn category(input: &str, entries: &[(&str, Value)]) -> Value {
    let content: Vec<_> = entries
        .iter()
        .map(|(key, value)| json!({"key": key, "value": value}))
        .collect();
    json!({"nodetype": "category", "input": input, "content": content})
}

fn import(choice: Choice) -> Result<Map, ImportError> {
    let slope = json!({"nodetype": "formula", "parser": "TFormula", "variables": ["x"], "expression": "0.7+0.1*x"});
    let data = [
        ("nom", bins(json!([0.5, 0.8]))),
        ("up", bins(json!([0.52, 0.79]))),
        ("down", bins(json!([0.48, 0.83]))),
        ("sloped", bins(json!([0.5, slope]))),
        ("coarse", binning(json!([0, 2]), json!([0.03]), "error")),
        ("broken", bins(json!([0.1, "nan"]))),
    ];
    let mc = [
        ("nom", bins(json!([0.6, 0.9]))),
        ("up", bins(json!([0.61, 0.93]))),
        ("down", bins(json!([0.59, 0.87]))),
    ];
    let x = json!({"name": "x", "type": "real"});
    let inputs = json!([x, {"name": "kind", "type": "string"}, {"name": "syst", "type": "string"}]);
    let file = json!({"schema_version": 2, "corrections": [
        {"name": "e", "inputs": inputs, "data": category("kind", &[("data", category("syst", &data)), ("mc", category("syst", &mc))])},
        {"name": "errors", "inputs": [x], "data": bins(json!([0.05, 0.06]))},
        {"name": "flat", "inputs": [], "data": 0.01},
    ]});
    from_bytes(
        file.to_string().as_bytes(),
        &choice.name("e").set("kind", "data").set("syst", "nom"),
    )
}

fn related(maps: &[(Related, &str)]) -> Choice {
    maps.iter()
        .fold(Choice::new(), |choice, &(map, difference)| {
            choice.with(map, difference)
        })
}

const BOTH_WAYS: [(Related, &str); 2] = [(Up, "syst=up"), (Down, "syst=down")];

#[track_caller]
fn assert_bins(map: &Map, is_mc: bool, moved: Option<usize>, expected: [f64; 2]) {
    for (x, expected) in [0.5, 1.5].into_iter().zip(expected) {
        assert_close(reading(map, &[("x", x)], is_mc, moved), expected, 1e-12);
    }
}

#[test]
fn each_bin_is_measured_with_half_the_distance() {
    let map = import(related(&BOTH_WAYS)).unwrap();
    assert!(
        map.text()
            .contains("binned(x, [0, 1, 2], [measured(0.5, 0.02), measured(0.8, 0.02)])")
    );
    assert_bins(&map, false, None, [0.5, 0.8]);
    assert_bins(&map, false, Some(1), [0.5, 0.82]);
    assert!(map.notes()[0].contains(
        "In 1 of 2 bins they are asymmetric by more than 10%, at worst by -0.01 up and 0.03 down"
    ));
    assert!(map.notes()[1].contains("its 2 bins are taken as independent"));
}

#[test]
fn a_named_nuisance_moves_all_bins_each_its_own_way() {
    let map = import(related(&BOTH_WAYS).nuisance("shift")).unwrap();
    assert_bins(&map, false, None, [0.5, 0.8]);
    assert_bins(&map, false, Some(0), [0.52, 0.78]);
}

#[test]
fn errors_come_in_any_form() {
    for (form, moved) in [
        ((Up, "syst=up"), [0.52, 0.79]),
        ((Down, "syst=down"), [0.52, 0.77]),
        ((Up, "syst=sloped"), [0.5, 0.85]),
        ((Error, "errors"), [0.55, 0.86]),
        ((Error, "flat"), [0.51, 0.81]),
        ((Error, "syst=coarse"), [0.53, 0.83]),
    ] {
        assert_bins(
            &import(related(&[form]).nuisance("shift")).unwrap(),
            false,
            Some(0),
            moved,
        );
    }
    assert_bins(
        &import(related(&[(Error, "flat")])).unwrap(),
        false,
        Some(0),
        [0.51, 0.8],
    );
    assert_bins(
        &import(related(&[(Up, "syst=sloped")])).unwrap(),
        false,
        Some(0),
        [0.5, 0.85],
    );
}

#[test]
fn simulation_takes_the_same_variations_with_nuisances_of_its_own() {
    let map = import(related(&BOTH_WAYS).with(Mc, "kind=mc").nuisance("shift")).unwrap();
    assert_bins(&map, false, Some(1), [0.5, 0.8]);
    assert_bins(&map, true, Some(0), [0.6, 0.9]);
    assert_bins(&map, true, Some(1), [0.61, 0.93]);

    let paired = || related(&[(Error, "errors"), (Mc, "kind=mc")]);
    assert!(
        import(paired())
            .unwrap()
            .notes()
            .iter()
            .any(|note| note.contains("the simulation has no errors"))
    );
    assert_bins(
        &import(paired().with(McError, "flat")).unwrap(),
        true,
        Some(3),
        [0.6, 0.91],
    );
}

#[test]
fn mistakes_name_the_way_out() {
    for (choice, kind, words) in [
        (
            related(&[(Up, "syst=upp")]),
            ImportErrorKind::Choice,
            "--up: correction \"e\": data: content[0]: \"syst\" has no key \"upp\"",
        ),
        (
            related(&[(Up, "sys=up")]),
            ImportErrorKind::Choice,
            "no input \"sys\"",
        ),
        (
            related(&[(Up, "up")]),
            ImportErrorKind::Choice,
            "--up: no correction \"up\"",
        ),
        (
            related(&[(Up, "syst=up"), (Error, "flat")]),
            ImportErrorKind::Choice,
            "give --error or --up, not both",
        ),
        (
            related(&[(McError, "flat")]),
            ImportErrorKind::Choice,
            "give --mc",
        ),
        (
            Choice::new().nuisance("n"),
            ImportErrorKind::Choice,
            "--nuisance needs errors",
        ),
        (
            related(&BOTH_WAYS).nuisance("x"),
            ImportErrorKind::Choice,
            "\"x\" is no name, or is taken",
        ),
        (
            related(&[(Error, "syst=coarse")]),
            Unsupported,
            "--nuisance NAME moves all",
        ),
        (
            related(&[(Error, "syst=broken")]).nuisance("n"),
            Input,
            "the error is nan where the value is 0.8",
        ),
    ] {
        assert_refused(import(choice), kind, words);
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn a_real_map_with_errors_in_data_and_simulation() {
    let path = test_data("correctionlib/hzg_mutrig24_2018_efficiencies.json");
    let choice = related(&[(Error, "systdata"), (Mc, "effmc"), (McError, "systmc")]);
    let map = read(&path, &choice.name("effdata").absolute("eta")).unwrap();
    let plain = |name| {
        compile(&read(&path, &Choice::new().name(name)).unwrap())(&[("pt", 35.0), ("eta", 2.3)])
    };
    let at = |is_mc, moved| reading(&map, &[("pt", 35.0), ("eta", -2.3)], is_mc, Some(moved));
    // The last of four bins in the eighth row of 48 bins.
    assert_eq!(at(false, 31), plain("effdata") + plain("systdata"));
    assert_eq!(at(true, 31), plain("effmc"));
    assert_eq!(at(true, 48 + 31), plain("effmc") + plain("systmc"));
}
