//! Each warning is raised where it is due, and not on its nearest sound neighbour.

use unprescale_compiler::lint::{Counters, Row, lint};
use unprescale_compiler::{Diagnostic, Source};

/// Each row is a period, a luminosity and prescales. Runs count from 1.
type Rows<'a> = &'a [(usize, f64, &'a [f64])];

const COUNTERS: Counters = Counters {
    sum_of_weights: None,
    efficiency: 1.0,
};

fn findings(source: &Source, table: Rows<'_>, counters: Option<Counters>) -> Vec<Diagnostic> {
    let rows: Vec<_> = (table.iter().zip(1..))
        .map(|(&(period, lumi, prescales), run)| Row {
            run,
            period,
            lumi: Some(lumi),
            prescales,
        })
        .collect();
    lint(&source.compile().unwrap(), &rows, counters)
}

/// Checks that there is one warning for each of `expected`, which holds it and says what to do.
#[track_caller]
fn assert_with(body: &str, table: Rows<'_>, counters: Option<Counters>, expected: &[&str]) {
    let source = Source::new("s.trg", format!("setup s {{\n{body}\n}}"));
    let warnings = findings(&source, table, counters)
        .into_iter()
        .filter(Diagnostic::is_warning);
    let warnings: Vec<_> = warnings.map(|warning| warning.render(&source)).collect();
    let all = warnings.join("\n");
    assert_eq!(warnings.len(), expected.len(), "{all}");
    for (warning, expected) in warnings.iter().zip(expected) {
        assert!(
            warning.contains(expected) && warning.contains("help: "),
            "{all}"
        );
    }
}

#[track_caller]
fn assert_warns(body: &str, expected: &[&str]) {
    assert_with(body, &[], None, expected);
}

fn notes(body: &str, table: Rows<'_>, counters: Option<Counters>) -> Vec<String> {
    let source = Source::new("s.trg", format!("setup s {{\n{body}\n}}"));
    let notes = findings(&source, table, counters)
        .into_iter()
        .filter(|one| !one.is_warning());
    notes.map(|note| note.render(&source)).collect()
}

#[test]
fn arms_that_never_apply() {
    let arms = |arms: &str| {
        format!(
            "item a; item b {{ requires: raw(a), efficiency: 0.5 }}\nitem c {{ efficiency: {{\n{arms} }} }}"
        )
    };
    assert_warns(&arms("raw(b) => 1, raw(a) => 0.5, else => 0"), &[]);
    assert_warns(
        &arms("raw(a) => 1,\nraw(b) => 0.5, else => 0"),
        &["never applies\n --> s.trg:5:1"],
    );
    assert_warns(&arms("actual(a) => 1, raw(a) => 0.5, else => 0"), &[]);
    assert_warns(
        &arms("raw(a) => 1, actual(a) => 0.5, else => 0"),
        &["never applies"],
    );
    assert_warns(
        &arms("raw(a) => 1, !raw(a) => 0.5, else => 0"),
        &["cover every case"],
    );
    assert_warns(
        "var x; item a { expected: x > 5 } item b { expected: x < 5, efficiency: { raw(a) => 1, else => 0.5 } }",
        &["never applies"],
    );
}

#[test]
fn regions_that_never_apply() {
    let division =
        |arms: &str| format!("var x; item a; item b {{ expected: x > 50 }} division {{ {arms} }}");
    assert_warns(
        &division("x < 20 => a, x <= 20 => a, x > 20 => b, else => a"),
        &[],
    );
    assert_warns(
        &division("x < 20 => a, 10 > x => a"),
        &["region never applies"],
    );
    assert_warns(
        &division("else => a, x > 60 => b"),
        &["region never applies"],
    );
    assert_warns(&division("abs(x) < 0 => a"), &["region never applies"]);
    assert_warns(
        &division("x < 50 => b"),
        &["`b` accepts no event in this region"],
    );
    assert_warns(
        "var x; item a { expected: x > 2 && x < 1 }",
        &["`a` can never fire"],
    );
}

#[test]
fn redundant_chains() {
    let chains =
        |chains: &str| format!("level A {{ item a; item b; }} level B {{ item c; }} {chains}");
    assert_warns(&chains("chain a -> c; chain b -> c;"), &[]);
    assert_warns(
        &chains("chain x = (a || b) -> c; chain y = (b || a) -> c;"),
        &["`y` is redundant"],
    );
    assert_warns(
        &chains("chain x = (a || b) -> c; chain y = a -> c; chain z = b -> c;"),
        &["`y` is redundant", "`z` is redundant"],
    );
    assert_warns(
        &chains("chain x = (a && b) -> c; chain a;"),
        &["`x` is redundant"],
    );
    assert_warns(
        &chains("chain (a || b) -> c; chain y = a -> c; division { else => y }"),
        &[],
    );
    assert_warns(
        "item a; item b { requires: !raw(a) } chain (a && b);",
        &["can never accept"],
    );
}

#[test]
fn unused_names() {
    assert_warns(
        "var x, y; flag f; param p; let l = y; element e { efficiency: 1 } item a; item b; item c { requires: raw(b) } chain c;",
        &[
            "`x` is never",
            "`f` is never",
            "`p` is never",
            "`l` is never",
            "`e` is never",
            "`a` is never",
        ],
    );
}

#[test]
fn efficiencies_that_cannot_be() {
    // 0.8 × 0.9 = 0.72 is the least, and 0.72 + 0.2 the most.
    let pair = |overall: &str| {
        format!(
            "var x; item a {{ efficiency: 0.8, expected: x > 0 }} item b {{ efficiency: {{ raw(a) => 0.9, overall => {overall} }} }}"
        )
    };
    for possible in ["0.72", "0.85", "0.92", "x"] {
        assert_warns(&pair(possible), &[]);
    }
    assert_warns(&pair("0.5"), &["an efficiency of -1.100"]);
    assert_warns(&pair("0.99"), &["weigh NaN"]);
    assert_warns(&pair("0.925"), &["within the margin"]);
    assert_warns(
        "item a { efficiency: 95 }",
        &["95.0 is not between 0 and 1"],
    );
}

#[test]
fn an_alternative_with_a_narrower_region() {
    let setup = |expected: &str| {
        format!(
            "var x; element a {{ expected: x > 10 }} element b {{ expected: x > 20 }} item c {{ requires: a || b, expected: {expected} }}"
        )
    };
    assert_warns(
        &setup("true"),
        &["`c` is expected where its alternative `b` is not"],
    );
    assert_warns(&setup("x >= 20"), &["alternative `b`"]);
    assert_warns(&setup("x > 25"), &[]);
}

#[test]
fn only_a_costly_part_that_does_not_factorise() {
    assert_warns(
        "level L1 {
            item a { efficiency: 0.9 } item b { requires: raw(a), efficiency: 0.8 }
            item c { requires: raw(b), efficiency: 0.7, prescale: 1 }
            item ht { efficiency: { raw(c) => 0.95, else => 0.5 }, prescale: 1 }
        }
        level HLT { item x { efficiency: 0.9 } item y { requires: raw(x), efficiency: 0.8 } item h { efficiency: 0.9 } }
        chain a -> x; chain b -> y; chain (c || ht) -> h;",
        &[],
    );
    // A path for each pair of seeds ties every seed to every other.
    let pairs: Vec<_> = (0..13).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
    let seeds: String = (0..13).map(|a| format!("item s{a}; ")).collect();
    let paths: String = pairs
        .iter()
        .map(|(a, b)| format!("item p{a}_{b}; "))
        .collect();
    let chains = pairs
        .iter()
        .map(|(a, b)| format!("chain (s{a} && s{b}) -> p{a}_{b};\n"));
    let chains: String = chains.collect();
    assert_warns(
        &format!("level A {{ {seeds} }} level B {{ {paths} }}\n{chains}"),
        &["78 chains over 91 items"],
    );
}

#[test]
fn disabled_chains_and_items() {
    let modelled = "item a { efficiency: 1 } item b { efficiency: 1 }";
    let on: &[f64] = &[2.0, 2.0];
    assert_with(
        modelled,
        &[(0, 3.0, on), (0, 1.0, &[2.0, 0.0])],
        None,
        &["`b` is disabled in 1 of 2 rows (25% of the luminosity, first in run 2)"],
    );
    assert_with(
        modelled,
        &[(0, 3.0, on), (0, 1.0, &[0.0, 0.0])],
        None,
        &["every chain is disabled"],
    );
    assert_with(
        modelled,
        &[(0, 3.0, on), (1, 1.0, &[2.0, 0.0])],
        None,
        &["not even averaged weights"],
    );
    assert_with(modelled, &[(0, 3.0, on), (0, 0.0, &[0.0, 0.0])], None, &[]);
    let seeds =
        "level A { item a; item b; } level B { item c { prescale: 1 } } chain (a || b) -> c;";
    assert_with(
        seeds,
        &[(0, 1.0, on), (0, 1.0, &[0.0, 2.0])],
        None,
        &["`a` is observed, but disabled"],
    );
    assert_with(seeds, &[(0, 1.0, on), (1, 1.0, &[0.0, 2.0])], None, &[]);
}

#[test]
fn averaging_pays() {
    // The variances are 1 + 100 by run, and 2² / 1.01 averaged.
    assert_with(
        "item a;",
        &[(0, 1.0, &[1.0]), (0, 1.0, &[100.0])],
        None,
        &["by about 5.0"],
    );
    assert_with(
        "item a;",
        &[(0, 1.0, &[1.0]), (1, 1.0, &[100.0])],
        None,
        &[],
    );
    assert_with(
        "item a;",
        &[(0, 1.0, &[10.0]), (0, 1.0, &[12.0])],
        None,
        &[],
    );
}

#[test]
fn counters_in_step() {
    let pair = |a: &str, b: &str, expected: &[&str]| {
        assert_with(
            &format!("item a {{ prescale: {a} }} item b {{ prescale: {b} }}"),
            &[],
            Some(COUNTERS),
            expected,
        );
    };
    pair("7", "7", &["both have the prescale 7"]);
    pair("4", "10", &["share the factor 2"]);
    pair(
        "2.5",
        "10 / 3",
        &["numerators of the prescales 2.5 and 3.3333333333333335 share the factor 5"],
    );
    pair("4", "9", &[]);
    pair("1.5", "2.5", &[]);
    pair("1", "1", &[]);
    let table: Rows<'_> = &[(0, 1.0, &[5.0, 6.0]), (0, 1.0, &[6.0, 6.0])];
    assert_with(
        "item a; item b;",
        table,
        Some(COUNTERS),
        &["in run 2, both"],
    );
    assert_with("item a; item b;", table, None, &[]);
    assert_with("item a; item b; coherent a, b;", table, Some(COUNTERS), &[]);
    assert_with(
        "var x; item a { expected: x < 0 } item b { expected: x > 0 }",
        table,
        Some(COUNTERS),
        &[],
    );
}

#[test]
fn the_end_of_run_error() {
    // 2 runs × 100 / (2 × 0.5 × 10 000)
    let table: Rows<'_> = &[(0, 1.0, &[90.0]), (0, 1.0, &[110.0])];
    let counters = |sum| {
        Some(Counters {
            sum_of_weights: Some(sum),
            efficiency: 0.5,
        })
    };
    assert_with("item a;", table, counters(1e4), &["about 2.0%"]);
    assert_with("item a;", table, counters(1e7), &[]);
    let notes = findings(
        &Source::new("s.trg", "setup s { item a; }"),
        table,
        counters(1e7),
    );
    assert!(notes[0].message().ends_with("about 0.0020%"));
}

#[test]
fn a_map_in_per_cent() {
    let map = |values| format!("var pt; item a {{ efficiency: binned(pt, [0, 1, 2], {values}) }}");
    assert_warns(&map("[nan, 0.95]"), &[]);
    assert_warns(&map("[0.5, 95]"), &["an efficiency of 95.0 is not"]);
}

#[test]
fn a_curve_in_per_cent() {
    let item = |fields: &str| format!("var pt; item a {{ efficiency: {fields} }}");
    for wrong in [
        "98 * fermi(pt, 20, 3), expected: pt > 15",
        "49 * (1 + erf((pt - 20) / 4))",
        "98 / (1 + exp((20 - pt) / 3))",
        "98 * (1 - exp(-pt / 10))",
        "fermi(pt, 20, 3) * binned(pt, [0, 10, 20, 30, 40, 50, 60], [1, 1, 1, 95, 1, 1])",
        "{ raw(b) => if pt > 20 { 98 * tanh(pt) } else { 0 }, else => 0 }",
        "data_mc(0.9, measured(98, 1)) * fermi(pt, 20, 3)",
    ] {
        assert_warns(
            &format!("item b; {}", item(wrong)),
            &["this efficiency reaches"],
        );
    }
    for sound in [
        "0.98 * fermi(pt, 20, 3)",
        "98 * fermi(pt, 20, 3) / 100",
        "pt / 100",
        "min(98 * fermi(pt, 20, 3), 1)",
        "4 * fermi(pt, 20, 3) * fermi(pt, 20, -3)",
        "if pt > 50 { 98 * fermi(pt, 20, 3) } else { 0.5 }, expected: pt < 40",
    ] {
        assert_warns(&item(sound), &[]);
        assert_eq!(notes(&item(sound), &[], None), [""; 0]);
    }
    let fitted = item("1.002 * fermi(pt, 20, 3)");
    assert_warns(&fitted, &[]);
    assert!(notes(&fitted, &[], None)[0].contains("can reach 1.002"));
}

/// Paths as the first release imported them. `p3` names the seeds of `p2` in another way.
const PATHS: &str = "
    level L1 {
        item bias { efficiency: 1, stored: false, prescale: 1 }
        item jet { efficiency: 1, stored: false, prescale: 1 }
        item tau { efficiency: 1, stored: false, prescale: 1 }
    }
    level HLT { item p1 { efficiency: 1 } item p2 { efficiency: 1 } item p3 { efficiency: 1 } }
    chain bias -> p1; chain (jet || tau) -> p2; chain (tau || (jet)) -> p3;";

#[test]
fn only_counters_behind_the_same_seeds_run_in_step() {
    let table: Rows<'_> = &[(0, 1.0, &[16.0, 32.0, 8.0])];
    assert_with(
        PATHS,
        table,
        Some(COUNTERS),
        &["`p2` and `p3` can run in step"],
    );
    assert_with(PATHS, &[(0, 1.0, &[30.0, 15.0, 2.0])], Some(COUNTERS), &[]);
    let prescaled_seeds = PATHS.replace("prescale: 1", "prescale: 6");
    assert_with(&prescaled_seeds, &[], Some(COUNTERS), &[]);
    let split = "level A { item a { prescale: 1 } item b { prescale: 1 } } level B { item x; item y; item z; }
        chain (a || b) -> x; chain b -> y; chain a -> y; chain (a && b) -> z;";
    assert_with(
        split,
        table,
        Some(COUNTERS),
        &["`x` and `y` can run in step"],
    );
    assert!(notes(split, table, None).is_empty());
}

#[test]
fn an_earlier_import_gets_a_note_with_its_counter_sets() {
    for table in [&[][..], &[(0, 1.0, &[16.0, 32.0, 8.0][..])]] {
        assert_with(PATHS, table, None, &[]);
        let notes = notes(PATHS, table, None);
        assert!(
            notes.len() == 1 && notes[0].ends_with("counter p2, p3;"),
            "{notes:?}"
        );
    }
    // Coprime prescales are independent, and no counter set takes a fraction.
    assert!(notes(PATHS, &[(0, 1.0, &[30.0, 15.0, 2.0])], None).is_empty());
    assert!(notes(PATHS, &[(0, 1.0, &[1.0, 2.5, 5.0])], None).is_empty());
    assert!(notes(&format!("{PATHS} coherent p2, p3;"), &[], None).is_empty());
}

const THRESHOLDS: &str = "
    level L1 {
        item L1_HTT280 { efficiency: 0.6, stored: false, prescale: 1 }
        item L1_HTT300 { efficiency: 0.5, stored: false, prescale: 1 }
        item L1_ETM100 { efficiency: 0.4, stored: false, prescale: 1 }
    }
    level HLT { item path { efficiency: 1 } }
    chain (L1_HTT280 || L1_HTT300 || L1_ETM100) -> path;";

#[test]
fn thresholds_that_are_taken_as_independent() {
    assert_warns(THRESHOLDS, &[]);
    assert!(notes(THRESHOLDS, &[], None)[0].contains("add `nested L1_HTT280, L1_HTT300;`"));
    let ladder = THRESHOLDS.replace("efficiency: 0.5", "requires: raw(L1_HTT280)");
    assert!(notes(&ladder, &[], None).is_empty());
}

#[test]
fn an_unused_nuisance() {
    assert_warns(
        "nuisance a, b; item i { efficiency: 0.9 + 0.1 * a }",
        &["`b` is never used"],
    );
}

#[test]
fn what_happens_only_in_simulation_happens() {
    assert_warns(
        "item a { efficiency: data_mc(1, 0.9) } item b { efficiency: { raw(a) => 1, else => 0.5 } }",
        &[],
    );
}
#[test]
fn the_advised_sets_end_the_notes() {
    let counted = format!("{PATHS} counter p2, p3;");
    let table: Rows<'_> = &[(0, 1.0, &[16.0, 32.0, 8.0])];
    assert_with(&counted, table, Some(COUNTERS), &[]);
    assert!(notes(&counted, table, None).is_empty());
    assert!(
        notes(
            &format!("{THRESHOLDS} nested L1_HTT280, L1_HTT300;"),
            &[],
            None
        )
        .is_empty()
    );
}

#[test]
fn sets_that_cannot_be_meant() {
    assert_warns(
        &format!("{PATHS} counter p1, p2, p3;"),
        &["`p1` and `p2` are in one counter set, but their seeds differ"],
    );
    assert_warns(
        "item a; item b { efficiency: 0.5 } counter a; nested b;",
        &["alone in its counter set", "alone in its nested set"],
    );
}
#[test]
fn regions_without_matching() {
    let muons = |fields: &str| {
        format!(
            "objects mu {{ var pt; leg a {{ expected: pt > 5 }} leg b {{ expected: pt > 9, {fields} }} }}
             item i {{ requires: has(a, b) }}"
        )
    };
    assert_warns(
        &muons(""),
        &["the legs of `mu` have regions, but none is matched"],
    );
    assert_warns(&muons("matched: true"), &[]);
}

#[test]
fn unused_parts_of_a_block() {
    assert_warns(
        "objects mu { var pt; leg a; leg b { requires: a } } item i { requires: has(b) }",
        &[],
    );
    assert_warns(
        "objects mu { var pt, eta; let l = pt; leg a; leg b; } objects e { flag f; } item i { requires: has(b) }",
        &[
            "`eta` is never",
            "`l` is never",
            "`a` is never",
            "`e` is never",
        ],
    );
}

#[test]
fn legs_and_has_that_never_hold() {
    let item = |fields: &str| {
        format!(
            "objects mu {{
                 var pt;
                 leg a {{ efficiency: 0.9, expected: pt < 5, matched: true }}
                 leg b {{ efficiency: 0.9, expected: pt > 9 }}
             }}
             item i {{ {fields} }}"
        )
    };
    assert_warns(&item("requires: has(a, b)"), &[]);
    assert_warns(&item("requires: has(a) || has(b)"), &[]);
    assert_warns(&item("requires: has(a && b)"), &["`i` can never fire"]);
    assert_warns(
        &item("efficiency: { has(2 * a, b) => 1, has(a) => 0.5, else => 0 }"),
        &[],
    );
    assert_warns(
        &item("efficiency: { has(a) => 1, has(2 * a, b) => 0.5, else => 0 }"),
        &["never applies"],
    );
}
