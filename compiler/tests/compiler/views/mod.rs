//! The views of a setup. Snapshots pin their form, and `values` checks what they say.

mod reader;
mod syntax;
mod values;

use insta::assert_snapshot;
use serde_json::{Value, json};
use unprescale_compiler::view::{Method, View};
use unprescale_compiler::{Compiled, compile};

fn case(name: &str) -> Compiled {
    match name {
        "awkward" => compile(include_str!("awkward.trg")).unwrap(),
        "dijet" => compile(include_str!("dijet.trg")).unwrap(),
        _ => compile(&crate::case(name)).unwrap(),
    }
}

fn cases() -> impl Iterator<Item = String> {
    crate::cases()
        .into_iter()
        .chain(["awkward", "dijet"].map(String::from))
}

fn stats(compiled: &Compiled) -> Value {
    serde_json::from_str(&View::new(compiled).stats()).unwrap()
}

#[test]
fn snapshots() {
    for (name, views) in [
        (
            "three_chains",
            "text patterns latex math dot stats exclusion division",
        ),
        ("cms_jets", "text patterns latex dot stats run"),
        ("dijet", "text patterns dot"),
        ("awkward", "text latex dot"),
        ("correlated_pair", "text"),
        ("changing_runs", "text"),
        ("coherent_set", "text"),
        ("raw_subpatterns", "patterns"),
        ("mixed_seeds", "dot"),
        ("counters", "text patterns"),
        ("nested_thresholds", "text"),
        ("cms_turn_ons", "text latex dot"),
        ("matched_legs", "text dot"),
        ("cms_dimuon", "text"),
        ("measured_legs", "text latex patterns scale_factor"),
        ("nuisances", "text"),
        ("scale_factors", "scale_factor"),
        ("cms_menu", "overview group"),
    ] {
        let compiled = case(name);
        for form in views.split(' ') {
            let view = View::new(&compiled);
            let by = |method| view.clone().method(method).unwrap().text();
            let printed = match form {
                "text" => view.text(),
                "patterns" => view.patterns().unwrap(),
                "latex" => view.latex(),
                "math" => view.math(),
                "dot" => view.dot(),
                "stats" => view.stats(),
                "exclusion" => by(Method::Exclusion),
                "division" => by(Method::Division),
                "scale_factor" => by(Method::ScaleFactor),
                "overview" => view.text().split("\n## Group").next().unwrap().to_owned(),
                "group" => view.group("L1_DoubleMu8_SQ").unwrap().text(),
                _ => view
                    .run(
                        "run 1",
                        &[
                            15013., 900., 0., 1., 1., 3., 7., 3., 2., 4., 2., 128., 32., 8., 8., 1.,
                        ],
                    )
                    .text(),
            };
            assert_snapshot!(format!("{name}_{form}"), printed);
        }
    }
}

/// `values` checks that it has no double complement and no idle term, and that it is right.
#[test]
fn twenty_items_are_explained_in_their_own_names() {
    let text = View::new(&case("dijet")).text();
    let lines = Vec::from_iter(text.lines());
    for (at, line) in lines
        .iter()
        .enumerate()
        .filter(|(_, line)| line.starts_with(['A', 'S', 'B']))
    {
        assert!(
            line.contains("# chance that") || lines[at - 1].starts_with('#'),
            "{line}"
        );
    }
    assert!(text.contains("given that L1_J30 fired") && text.contains("some path behind L1_J15"));
    assert!(
        lines
            .iter()
            .any(|line| line.starts_with("L1_J30 ") && line.contains("| L1_J15 fired "))
    );
    // A fraction with a factor after it is in parentheses.
    assert!(text.split(" / ").skip(1).all(|after| after.starts_with('(')
        || after.split(' ').nth(1) != Some("·")
        || after.split(' ').next().unwrap().ends_with(')')));
}

#[test]
fn a_ladder_is_held_in_one_column() {
    let dot = View::new(&case("dijet")).dot();
    let columns = Vec::from_iter(
        dot.split("rank=same;")
            .skip(1)
            .map(|rest| rest.split("\n  }").next().unwrap()),
    );
    let count = |prefix: &str| {
        Vec::from_iter(
            columns
                .iter()
                .map(|column| column.matches(&format!("\n    \"{prefix}")).count()),
        )
    };
    assert_eq!((count("L1_"), count("HLT_")), (vec![8, 0], vec![0, 12]));
}

#[test]
fn the_papers_factorised_forms_show_on_sight() {
    let (a, b) = (
        "(1 - (1 - p_a1) · (1 - p_a2))",
        "(1 - (1 - p_b1) · (1 - p_b2))",
    );
    for (chains, formula, topologies) in [
        (
            "chain a1 -> b1; chain a2 -> b1;",
            format!("{a} · p_b1"),
            json!(["all-to-1"]),
        ),
        (
            "chain a1 -> b1; chain a1 -> b2;",
            format!("p_a1 · {b}"),
            json!(["1-to-all"]),
        ),
        (
            "chain (a1 || a2) -> b1; chain a1 -> b2; chain a2 -> b2;",
            format!("{a} · {b}"),
            json!(["all-to-all"]),
        ),
        (
            "chain a1 -> b1; chain a2 -> b2;",
            "1 - (1 - p_a1 · p_b1) · (1 - p_a2 · p_b2)".to_owned(),
            json!(["1-to-1", "1-to-1"]),
        ),
    ] {
        for fields in [
            ";",
            "{ efficiency: 0.5, prescale: 3 }",
            "{ efficiency: x, expected: x > 0 }",
        ] {
            let levels = format!(
                "level A {{ item a1 {fields} item a2 {fields} }} level B {{ item b1 {fields} item b2 {fields} }}"
            );
            let compiled = compile(&format!("setup s {{ var x; {levels} {chains} }}")).unwrap();
            let text = View::new(&compiled).text();
            let shown = text.lines().find(|line| line.starts_with("P = ")).unwrap();
            assert_eq!(
                shown.split("   #").next().unwrap(),
                format!("P = {formula}")
            );
            let parts = stats(&compiled)["parts"].as_array().unwrap().clone();
            assert!(parts.iter().all(|part| part["factorises"] == true));
            assert_eq!(
                parts
                    .iter()
                    .map(|part| part["topology"].clone())
                    .collect::<Value>(),
                topologies
            );
        }
    }
}

#[test]
fn stats_count_terms_and_operations() {
    // Three "or"s of two operations each, and one product.
    assert_eq!(stats(&case("all_to_one"))["operations"], 7);
    for (name, terms) in [
        ("three_chains", 3_u64),
        ("one_level", 7),
        ("all_to_all_16", 65_535),
        ("correlated_pair", 4),
    ] {
        assert_eq!(stats(&case(name))["terms"], terms, "{name}");
    }
    assert!(
        View::new(&case("one_level_128"))
            .stats()
            .contains(&format!("\"terms\": {},", u128::MAX))
    );
    let items: String = (0..2000).map(|i| format!("item a{i};")).collect();
    let huge = stats(&compile(&format!("setup s {{ {items} }}")).unwrap());
    assert_eq!(
        (&huge["terms"], &huge["log10_terms"]),
        (&Value::Null, &json!(602.06))
    );
    assert_eq!(stats(&case("awkward"))["setup"], "awkward");
}

#[test]
fn what_cannot_be_shown_is_refused() {
    let (large, small) = (case("sparse_20x30"), case("raw_subpatterns"));
    let message = View::new(&large).patterns().unwrap_err().to_string();
    assert!(
        message.contains("262143 terms, past the limit of 4096"),
        "{message}"
    );
    assert!(
        View::new(&small)
            .chain("I1")
            .unwrap_err()
            .to_string()
            .ends_with("did you mean `i1`?")
    );
    assert!(
        View::new(&small)
            .method(Method::Division)
            .unwrap_err()
            .to_string()
            .contains("no `division`")
    );
    for (name, advice) in [
        ("0", "a number from 1 to 1"),
        ("2", "a number from 1 to 1"),
        ("B2", "did you mean `b2`?"),
    ] {
        let message = View::new(&small).group(name).unwrap_err().to_string();
        assert!(message.contains(advice), "{message}");
    }
}

#[test]
fn long_expressions_and_long_runs_of_lets_print() {
    let lets: String = (1..3000)
        .map(|i| format!("let v{i} = 1 - v{} / 2;", i - 1))
        .collect();
    let (sum, ratio) = (" + v0".repeat(5000), " / v0 * v0".repeat(2500));
    let text =
        format!("setup s {{ var v0; {lets} item a {{ efficiency: v2999{sum} - v0{ratio} }} }}");
    let compiled = compile(&text).unwrap();
    let view = View::new(&compiled);
    assert!(view.text().lines().all(|line| line.chars().count() <= 100));
    assert!(view.latex().lines().all(|line| line.len() <= 200));
}

#[test]
fn a_long_path_of_conditions_takes_a_few_lines_an_item() {
    let item = |i: usize| {
        format!(
            "item a{i} {{ efficiency: {{ raw(a{}) => 0.9, else => 0.1 }} }}",
            i - 1
        )
    };
    let items: String = (1..80).map(item).collect();
    let compiled = compile(&format!(
        "setup s {{ item a0 {{ efficiency: 0.5 }} {items} }}"
    ))
    .unwrap();
    let view = View::new(&compiled);
    assert!((80..320).contains(&view.text().lines().count()));
    assert!(view.patterns().is_err());
}
