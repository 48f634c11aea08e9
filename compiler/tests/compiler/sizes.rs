//! The size of formulas, and the end of the budget.

use unprescale_compiler::{Compiled, check, compile};

use crate::case;

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn operations(text: &str) -> usize {
    compile(text).unwrap().operations()
}

/// The search is seeded, so a formula that grows means that the search has got worse.
#[test]
fn formulas_are_as_small_as_the_manual_says() {
    for (name, most) in [
        ("three_chains_observed", 5),
        ("one_level_128", 254),
        ("all_to_all_16", 61),
        ("parallel_16", 46),
        ("ladder_12", 75),
        ("ladder_64", 439),
        ("dense_12", 203),
        ("sparse_20x30", 817),
        ("sparse_40x60", 4224),
        ("three_levels_16", 301),
    ] {
        let compiled = Compiled::new(check(&case(name)).unwrap(), 10_000_000);
        let found = compiled.unwrap().operations();
        assert!(found <= most, "{name} takes {found} operations");
    }
}

#[test]
fn operations_are_counted_as_by_hand() {
    // a + (1 - a) b
    assert_eq!(operations("setup s { item a; item b; }"), 2);
    // e1 k1, e2 k2, and then the same
    let modelled = "setup s { item a { efficiency: 0.5 } item b { efficiency: 0.7 } }";
    assert_eq!(operations(modelled), 4);
    assert_eq!(compile(modelled).unwrap().operations_per_event(), 0);
}

#[test]
fn size_does_not_depend_on_how_chains_are_written() {
    let (seeds, items) = (
        each(16, |i| format!("item a{i};")),
        each(16, |i| format!("item b{i};")),
    );
    let chains = each(256, |i| format!("chain a{} -> b{};", i / 16, i % 16));
    let text = format!("setup s {{ level A {{ {seeds} }} level B {{ {items} }} {chains} }}");
    assert_eq!(operations(&text), operations(&case("all_to_all_16")));
}

#[test]
fn a_correlated_ladder_grows_linearly() {
    let ladder = |rungs| {
        let seeds = each(rungs + 1, |i| format!("item a{i} {{ efficiency: 0.9 }}"));
        let items = each(rungs, |i| {
            let arms = format!("raw(a{i}) && raw(a{}) => 0.9, raw(a{i}) => 0.8", i + 1);
            format!("item b{i} {{ efficiency: {{ {arms}, else => 0.7 }} }}")
        });
        let chains = each(rungs, |i| format!("chain (a{i} || a{}) -> b{i};", i + 1));
        format!("setup s {{ level A {{ {seeds} }} level B {{ {items} }} {chains} }}")
    };
    for rungs in [16, 64] {
        assert!(operations(&ladder(rungs)) <= 22 * rungs);
    }
}

#[test]
fn a_coherent_set_grows_quadratically() {
    for members in [9, 37] {
        let seeds = each(4, |i| format!("item a{i};"));
        let items = each(members, |i| {
            format!("item b{i} {{ efficiency: fermi(pt, {i}, 2) }}")
        });
        let set = each(members, |i| format!("b{i},"));
        let chains = each(members, |i| format!("chain a{} -> b{i};", i % 4));
        let levels = format!("level A {{ {seeds} }} level B {{ {items} }}");
        let text = format!("setup s {{ var pt; {levels} coherent {set}; {chains} }}");
        assert!(operations(&text) <= 3 * members * members);
    }
}

#[test]
fn a_real_menu_needs_little_of_the_budget() {
    let fits = |budget| Compiled::new(check(&case("atlas_menu")).unwrap(), budget).is_ok();
    assert!(fits(200_000) && !fits(10_000));
}

#[test]
fn a_spent_budget_names_the_entangled_items() {
    let text = case("sparse_40x60").replacen("item a1;", "item apart; item a1;", 1);
    let text = text.replacen("chain a", "chain apart; chain a", 1);
    let error = Compiled::new(check(&text).unwrap(), 100_000).unwrap_err();
    let message = error.message();
    assert!(message.contains("limit of 100000 steps: `a"), "{message}");
    assert!(!message.contains("apart"), "{message}");
}

#[test]
fn every_build_gives_the_same_code() {
    let code = || unprescale_compiler::emit::rust(&compile(&case("dense_12")).unwrap()).unwrap();
    assert_eq!(code(), code());
}
