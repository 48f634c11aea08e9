//! Large setups check, and those past a limit are refused by its name.

use std::fmt::Write;
use std::thread;

use unprescale_compiler::view::View;
use unprescale_compiler::{Compiled, Source, check, compile, emit};

/// The messages for a setup that is checked and dropped on a small stack.
fn messages(body: String) -> Vec<String> {
    let run = move || {
        let errors = check(&format!("setup s {{ var x; item z; {body} }}")).err();
        errors
            .iter()
            .flatten()
            .map(|error| error.message().to_owned())
            .collect()
    };
    thread::Builder::new()
        .stack_size(2 << 20)
        .spawn(run)
        .unwrap()
        .join()
        .unwrap()
}

#[test]
fn nesting_is_limited_before_the_stack_is() {
    for (start, open, inner, close, end) in [
        ("let v = ", "(", "x", ")", ";"),
        ("let v = ", "-", "x", "", ";"),
        ("let v = ", "abs(", "x", ")", ";"),
        ("let v = ", "if x > 0 { ", "x", " } else { 1 }", ";"),
        ("let v = ", "binned(x, [0, 1], [", "x", "])", ";"),
        ("let v = ", "1 + x * (", "x", ")", ";"),
        ("item a { requires: ", "!", "raw(z)", "", "}"),
        ("chain ", "(z || ", "z", ")", ";"),
    ] {
        let nested = |n| {
            messages(format!(
                "{start}{}{inner}{}{end}",
                open.repeat(n),
                close.repeat(n)
            ))
        };
        assert_eq!(nested(80), [""; 0], "{open}");
        for depth in [127, 254, 255] {
            assert!(
                nested(depth)
                    .iter()
                    .all(|message| message.contains("limit of 256"))
            );
        }
        assert_eq!(
            nested(10_000),
            ["this expression is nested deeper than the limit of 256"]
        );
    }
}

#[test]
fn long_expressions_are_not_nested() {
    let branches = "if x < 1 { 1 } else ".repeat(5_000);
    assert_eq!(messages(format!("let v = {branches} {{ 0 }};")), [""; 0]);
    assert_eq!(
        messages(format!("let v = x{};", " + x".repeat(50_000))),
        [""; 0]
    );
    assert_eq!(
        messages(format!("let v = x{};", "+x".repeat(100_000))),
        ["this expression is longer than the limit of 100000 parts"]
    );
}

#[test]
fn a_menu_of_40_000_items_and_chains_checks() {
    let (mut seeds, mut paths, mut chains) = (String::new(), String::new(), String::new());
    for i in 0..20_000 {
        write!(seeds, "item a{i} {{ efficiency: 1, stored: false }}").unwrap();
        write!(paths, "item b{i}; item c{i};").unwrap();
        write!(chains, "chain a{i} -> b{i}; chain (a0 || a{i}) -> c{i};").unwrap();
    }
    let setup = check(&format!(
        "setup s {{ level A {{ {seeds} }} level B {{ {paths} }} {chains} }}"
    ));
    assert_eq!(setup.unwrap().chains.len(), 40_000);
}

#[test]
fn generated_rust_is_limited() {
    let sum = |term: u8| format!("x{}", format!(" + {term}").repeat(75_000));
    let lets = String::from_iter((1..=3).map(|i| format!("let v{i} = {};", sum(i))));
    let text = format!("setup s {{ var x; {lets} item a {{ efficiency: v1 * v2 * v3 }} }}");
    let error = emit::rust(&compile(&text).unwrap()).unwrap_err();
    assert!(error.to_string().contains("past the limit of 400000"));

    for (kind, count, said) in [
        ("flag", 10_001, "10001 vars and flags"),
        ("param", 30_000, "30001 items and params"),
    ] {
        let inputs = String::from_iter((0..count).map(|i| format!("{kind} x{i};")));
        let text = format!("setup s {{ {inputs} item a; }}");
        let error = emit::rust(&compile(&text).unwrap()).unwrap_err();
        assert!(error.to_string().contains(said), "{error}");
    }
}

#[test]
fn sizes_and_errors_are_limited() {
    let name = "a".repeat(1001);
    assert_eq!(
        messages(format!("item {name};")),
        ["this name is longer than the limit of 1000 bytes"]
    );
    assert_eq!(
        messages(" ".repeat(16 << 20)),
        ["the setup is larger than the limit of 16 MiB"]
    );
    assert_eq!(
        messages(format!("let v = {}", "(".repeat(4_000_000))),
        ["the setup is longer than the limit of 4000000 tokens"]
    );
    assert_eq!(
        messages("chain z;".repeat(100_001)),
        ["the setup has 100001 chains, past the limit of 100000"]
    );
    for mistake in ["chain y;", "item a b;", "?"] {
        let messages = messages(mistake.repeat(1000));
        assert_eq!(
            messages[100..],
            ["stopped here, at the limit of 100 errors"]
        );
    }
}

#[test]
fn places_far_apart_or_on_huge_lines_are_still_cited() {
    let rendered = |gap: String| {
        let source = Source::new("s.trg", format!("setup s {{ item a;{gap}item a; }}"));
        source.compile().unwrap_err().to_string()
    };
    let far = rendered("\n".repeat(20_000));
    assert!(
        far.contains("s.trg:20001:6") && far.contains("1 | setup s { item a;"),
        "{far}"
    );
    let wide = rendered(" ".repeat(20_000));
    assert!(
        wide.contains("s.trg:1:20023") && wide.contains("s.trg:1:16") && wide.len() < 200,
        "{wide}"
    );
}

/// Each of these costs the square of its length before the first probability is asked for.
#[test]
fn the_budget_stops_an_expansion_while_it_writes_the_bits() {
    let each = |text: &dyn Fn(usize) -> String| String::from_iter((0..5000).map(text));
    let elements = each(&|i| format!("element e{i} {{ efficiency: 0.5 }}"));
    let all = each(&|i| format!(" && e{i}"));
    let wide = format!("item w {{ requires: true{all} }}");
    for body in [
        // No probability is asked for here, so only the writing can stop.
        format!(
            "{wide} item a {{ requires: false{} }} item z {{ prescale: 1 }} chain z;",
            each(&|i| format!("|| raw(w) && !e{i}"))
        ),
        format!(
            "item a {{ efficiency: {{ {} else => 0.1 }} }}",
            each(&|i| format!("e{i} => 0.9,"))
        ),
        format!(
            "{wide} {}",
            each(&|i| format!("item a{i}; chain (w && a{i});"))
        ),
    ] {
        let setup = check(&format!("setup s {{ {elements} {body} }}")).unwrap();
        let error = Compiled::new(setup, 200_000).map(drop).unwrap_err();
        assert!(error.message().contains("limit of 200000 steps: `"));
    }
}

#[test]
fn the_ways_through_a_long_chain_are_not_listed() {
    let levels =
        String::from_iter((0..2020).map(|i| format!("level l{i} {{ item a{i}; item b{i}; }}")));
    for alternatives in [0..10, 2001..2020] {
        let stage = |i| match alternatives.contains(&i) {
            true => format!("(a{i} || b{i})"),
            false => format!("a{i}"),
        };
        let chain = Vec::from_iter((0..2020).map(stage)).join(" -> ");
        let compiled = compile(&format!("setup s {{ {levels} chain {chain}; }}")).unwrap();
        assert!(View::new(&compiled).stats().contains("general"));
    }
}

/// Work that the budget did not see would make each of these take many minutes.
#[test]
fn the_budget_bounds_the_work_on_wide_formulas() {
    let each = |text: &dyn Fn(usize) -> String| String::from_iter((0..45_000).map(text));
    let items = each(&|i| format!("item a{i};"));
    let twins = |gate| {
        let twins = format!("(e{})", each(&|i| format!("{gate} a{i}")));
        format!("chain ({twins} && b || b && c || c && d); chain (d && {twins});")
    };
    for body in [
        format!("coherent {};", each(&|i| format!("a{i},"))),
        twins("||"),
        twins("&&"),
    ] {
        let text = format!("setup s {{ {items} item b; item c; item d; item e; {body} }}");
        let compiled = Compiled::new(check(&text).unwrap(), 5_000_000);
        let error = compiled.map(drop).unwrap_err();
        assert!(error.message().contains("limit of 5000000 steps: `"));
    }
}
