//! The views of a setup. Snapshots pin their form, and `values` checks what they say.

mod reader;
mod values;

use insta::assert_snapshot;
use serde_json::{Value, json};
use unprescale_compiler::view::{Method, View};
use unprescale_compiler::{Compiled, compile};

fn case(name: &str) -> Compiled {
    match name {
        "awkward" => compile(include_str!("awkward.trg")).unwrap(),
        _ => compile(&crate::case(name)).unwrap(),
    }
}

fn stats(compiled: &Compiled) -> Value {
    serde_json::from_str(&View::new(compiled).stats()).unwrap()
}

#[test]
fn snapshots() {
    type Print = fn(&View<'_>) -> String;
    let views: [(&str, Print, &[&str]); 6] = [
        (
            "text",
            |view| view.text(),
            &[
                "three_chains",
                "correlated_pair",
                "changing_runs",
                "coherent_set",
                "awkward",
            ],
        ),
        (
            "patterns",
            |view| view.patterns().unwrap(),
            &["three_chains", "raw_subpatterns"],
        ),
        ("latex", |view| view.latex(), &["three_chains", "awkward"]),
        ("math", |view| view.math(), &["three_chains"]),
        (
            "dot",
            |view| view.dot(),
            &["three_chains", "mixed_seeds", "awkward"],
        ),
        ("stats", |view| view.stats(), &["three_chains"]),
    ];
    for (view, print, cases) in views {
        for name in cases {
            assert_snapshot!(format!("{name}_{view}"), print(&View::new(&case(name))));
        }
    }
    let three_chains = case("three_chains");
    for (name, method) in [
        ("exclusion", Method::Exclusion),
        ("division", Method::Division),
    ] {
        assert_snapshot!(
            format!("three_chains_{name}"),
            View::new(&three_chains).method(method).unwrap().text()
        );
    }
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
            assert!(text.contains(&format!("\nP = {formula}\n")), "{text}");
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
    let (large, small) = (case("all_to_all_16"), case("raw_subpatterns"));
    let message = View::new(&large).patterns().unwrap_err().to_string();
    assert!(
        message.contains("65535 terms, past the limit of 4096"),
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
