//! The size of formulas, and the end of the budget.

use unprescale_compiler::circuit::Op;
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
        ("dense_12", 178),
        ("sparse_20x30", 673),
        ("sparse_40x60", 2763),
        ("three_levels_16", 287),
        ("conditional_ladder_24", 455),
        ("any_seed", 598),
        ("atlas_menu", 749),
        ("cms_egamma", 559),
        ("cms_menu", 2976),
    ] {
        let compiled = Compiled::new(check(&case(name)).unwrap(), 100_000_000);
        let found = compiled.unwrap().operations();
        assert!(found <= most, "{name} takes {found} operations");
    }
}

#[test]
fn the_order_of_a_menus_lines_hardly_matters() {
    let text = case("cms_menu");
    let mut lines = Vec::from_iter(text.lines());
    let kind = |line: &str| line.trim_start().get(..5).map(str::to_owned);
    for same in lines.chunk_by_mut(|a, b| kind(a) == kind(b)) {
        if matches!(kind(same[0]).as_deref(), Some("item " | "chain")) {
            same.sort_by_key(|line| {
                line.bytes()
                    .fold(0_u32, |h, b| h.wrapping_mul(7919) ^ u32::from(b))
            });
        }
    }
    assert_ne!(lines.join("\n"), text.trim_end());
    assert!(operations(&lines.join("\n")) <= 3100);
}

/// On each level, each item's efficiency depends on the raw bit of its parent. A chain joins the
/// items with one number.
fn conditional(items: usize, levels: usize, parent: fn(usize) -> usize) -> Compiled {
    let level = |l| {
        let item = |i| {
            let arms = format!("raw(a{l}_{}) => fermi(pt, {i}.{l}, 9)", parent(i + 1));
            format!(
                "item a{l}_{} {{ efficiency: {{ {arms}, else => 0.01 }} }}",
                i + 1
            )
        };
        format!(
            "level L{l} {{ item a{l}_0 {{ efficiency: 0.9 }} {} }}",
            each(items - 1, item)
        )
    };
    let stages = |i| Vec::from_iter((0..levels).map(|l| format!("a{l}_{i}"))).join(" -> ");
    let chains = each(items, |i| format!("chain {};", stages(i)));
    compile(&format!(
        "setup s {{ var pt; {} {chains} }}",
        each(levels, level)
    ))
    .unwrap()
}

#[test]
fn conditional_efficiencies_grow_linearly() {
    for (items, levels, most) in [
        (10, 1, 7),
        (100, 1, 7),
        (1000, 1, 7),
        (12, 3, 55),
        (200, 3, 55),
    ] {
        let compiled = conditional(items, levels, |i| i - 1);
        assert!(compiled.operations() <= most * items, "{items} on {levels}");
        let chains = compiled
            .circuit()
            .operations(compiled.chain_probabilities(), |_| true);
        assert!(
            chains <= 11 * levels * items,
            "{items} on {levels}: {chains}"
        );
    }
    assert!(conditional(63, 2, |i| (i - 1) / 2).operations() <= 1200);
}

#[test]
fn so_do_the_steps_that_they_take() {
    for items in [500, 5000] {
        let item = |i| {
            format!(
                "item a{} {{ efficiency: {{ raw(a{i}) => x, else => 0.1 }} }}",
                i + 1
            )
        };
        let text = format!(
            "setup s {{ var x; item a0 {{ efficiency: x }} {} }}",
            each(items, item)
        );
        assert!(Compiled::new(check(&text).unwrap(), 16_000 * items as u64).is_ok());
    }
}

#[test]
fn the_loops_of_counters_neither_nest_nor_hold_other_items() {
    let compiled = compile(&case("cms_jetmet")).unwrap();
    let circuit = compiled.circuit();
    let cone = circuit.cone(&[compiled.probability()]);
    assert!(cone.iter().all(|&node| circuit.loops(node).len() <= 1));
    let members: usize = compiled.setup.counters.iter().map(Vec::len).sum();
    let in_loop = |node| !circuit.loops(node).is_empty();
    let inside = circuit.operations(&[compiled.probability()], in_loop);
    assert!(
        (members..=2 * members).contains(&inside),
        "{inside} for {members}"
    );
    let of_chains = circuit.cone(compiled.chain_probabilities());
    assert!(!of_chains.into_iter().any(in_loop));
}

#[test]
fn a_coherent_set_compares_its_prescales_once_for_a_run() {
    for fields in [";", " { efficiency: fermi(pt, #, 2) }"] {
        let items = each(9, |i| {
            format!("item b{i}{}", fields.replace('#', &i.to_string()))
        });
        let set = each(9, |i| format!("b{i},"));
        let compiled = compile(&format!("setup s {{ var pt; {items} coherent {set}; }}")).unwrap();
        let steps = compiled.event_program(&[compiled.probability()]).steps;
        assert!(!steps.iter().any(|step| matches!(step.op, Op::Compare(_))));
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
