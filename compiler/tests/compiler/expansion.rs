//! The expansion alone against the reference's list of outcomes. It needs no back end, and so is quick enough to run
//! for each mutant of the expansion.

use unprescale_compiler::circuit::{Op, Over};
use unprescale_compiler::program::{Inputs, Program};
use unprescale_compiler::setup::Condition;
use unprescale_compiler::{Compiled, compile};
use unprescale_reference::Trial;
use unprescale_reference::model::{Event, Row};
use unprescale_reference::random::{Features, fixed_trials};

/// An event in its run.
struct Sample<'a> {
    event: &'a Event,
    params: &'a [f64],
    /// For each item: its place among the reference's units, and its prescale.
    items: Vec<(usize, f64)>,
    /// For each counter set: the probability of each outcome, and which members it keeps.
    outcomes: Vec<Vec<(f64, Vec<bool>)>>,
}

impl<'a> Sample<'a> {
    fn new(compiled: &Compiled, trial: &'a Trial, event: &'a Event) -> Self {
        let row = Row::of(&trial.rows, event);
        let prescale =
            |unit: usize| (trial.setup.units[unit].prescale).unwrap_or(row.prescales[unit]);
        let items = Vec::from_iter(trial.setup.items().map(|unit| (unit, prescale(unit))));
        let sets = compiled.setup.counters.iter();
        let outcomes = sets.map(|set| outcomes(&Vec::from_iter(set.iter().map(|&i| items[i].1))));
        Self {
            event,
            params: &row.params,
            outcomes: outcomes.collect(),
            items,
        }
    }
}

/// The count's greatest common divisor with the least common multiple decides which members it keeps.
fn outcomes(prescales: &[f64]) -> Vec<(f64, Vec<bool>)> {
    fn gcd(a: u128, b: u128) -> u128 {
        if b == 0 { a } else { gcd(b, a % b) }
    }
    let lcm = |a: u128, b: u128| a / gcd(a, b) * b;
    let mut multiples = vec![1];
    for &prescale in prescales.iter().filter(|&&prescale| prescale > 0.0) {
        multiples.extend(Vec::from_iter(
            multiples.iter().map(|&m| lcm(m, prescale as u128)),
        ));
        multiples.sort_unstable();
        multiples.dedup();
    }
    // How many counts of a period have each as the largest of these that divides them.
    let period = multiples[multiples.len() - 1];
    let mut counts = Vec::<(u128, u128)>::new();
    for &multiple in multiples.iter().rev() {
        let larger = counts.iter().filter(|(other, _)| other % multiple == 0);
        counts.push((
            multiple,
            period / multiple - larger.map(|(_, n)| n).sum::<u128>(),
        ));
    }
    let outcome = |(multiple, count): (u128, u128)| {
        let keeps = |&prescale: &f64| prescale > 0.0 && multiple % prescale as u128 == 0;
        (
            count as f64 / period as f64,
            prescales.iter().map(keeps).collect(),
        )
    };
    counts.into_iter().map(outcome).collect()
}

impl Inputs for Sample<'_> {
    fn turns(&self, over: Over) -> usize {
        match over {
            Over::Outcomes(set) => self.outcomes[set].len(),
            Over::Objects(block) => self.event.objects[block].len(),
        }
    }

    fn read(&self, input: Op, turn: usize) -> f64 {
        match input {
            Op::Var(var) => self.event.vars[var],
            Op::Flag(flag) => f64::from(self.event.flags[flag]),
            Op::Param(param) => self.params[param],
            Op::Keep(item) if self.items[item].1 > 0.0 => 1.0 / self.items[item].1,
            Op::Keep(_) => 0.0,
            Op::Test(test) => f64::from(test.items().any(|i| self.event.raw[self.items[i].0])),
            Op::ObjectVar { objects, var } => self.event.objects[objects][turn].vars[var],
            Op::ObjectFlag { objects, flag } => {
                f64::from(self.event.objects[objects][turn].flags[flag])
            }
            Op::Share(set) => self.outcomes[set][turn].0,
            Op::Kept { set, member } => f64::from(self.outcomes[set][turn].1[member]),
            _ => panic!("{input:?}"),
        }
    }
}

/// Compares P(all chains) and each chain's P, and returns how many of the former were positive.
fn compare(trials: Vec<Trial>) -> usize {
    let mut positive = 0;
    for trial in trials {
        let compiled = compile(&trial.setup.to_string()).unwrap();
        let roots = [&[compiled.probability()], compiled.chain_probabilities()].concat();
        let program = Program::unstaged(compiled.circuit(), &roots);
        for (event, verdict) in trial.events.iter().zip(&trial.verdicts) {
            let expected = &verdict.by_run;
            if !expected.causes.is_empty() {
                continue;
            }
            let sample = Sample::new(&compiled, &trial, event);
            let found = program.evaluate(compiled.circuit(), &sample).outputs;
            for (found, right) in found
                .iter()
                .zip([expected.probability].iter().chain(&expected.chains))
            {
                let error = (found - right).abs();
                assert!(
                    error <= 1e-11 * found.abs(),
                    "{found}, not {right}: {expected:?}{trial:?}"
                );
            }
            positive += usize::from(found[0] > 0.0);
        }
    }
    positive
}

#[test]
fn random_setups_have_the_probabilities_of_the_reference() {
    assert!(compare(fixed_trials(120)) > 2000);
}

#[test]
fn so_have_ladders_trees_and_menus() {
    let features = Features {
        shapes: true,
        ..Features::NONE
    };
    assert!(compare(features.trials("shapes", 40)) > 400);
}

#[test]
fn so_have_counters_and_nested_sets() {
    let features = Features {
        counters: true,
        nested: true,
        ..Features::NONE
    };
    assert!(compare(features.trials("sets", 60)) > 600);
}

#[test]
fn so_have_objects() {
    let features = Features {
        objects: true,
        nested: true,
        ..Features::NONE
    };
    assert!(compare(features.trials("objects", 30)) > 200);
}

/// P(all chains) of a setup that reads one var and no run.
fn probability_at(items: &str, x: f64) -> f64 {
    let compiled = compile(&format!("setup s {{ var x; {items} }}")).unwrap();
    let node = compiled.weights.inclusion.probabilities[0];
    compiled.circuit().evaluate(node, |_| x)
}

#[test]
fn an_arm_that_lowers_an_efficiency_loses_no_digits() {
    let items = "element a { efficiency: x }
        item b { efficiency: { a => 1e-13, else => 0.9 }, prescale: 1 }";
    for x in [1.0, 1.0 - 1e-15, 1.0 - 1e-12, 0.5] {
        let (found, expected) = (probability_at(items, x), x * 1e-13 + (1.0 - x) * 0.9);
        assert!((found / expected - 1.0).abs() < 1e-14, "{found} at {x}");
    }
}

#[test]
fn a_remaining_case_counts_however_rare() {
    let items = "element a { efficiency: x }
        item b { efficiency: { !a => 0.5, overall => 0.505 }, prescale: 1 }";
    for x in [0.5, 1e-13, 1e-15, 1e-200] {
        let found = probability_at(items, x);
        assert!((found - 0.505).abs() < 1e-15, "{found} at {x}");
    }
}

/// The slope of P(all chains) for the one nuisance of a setup that reads no event and no run.
fn slope(body: &str) -> f64 {
    struct Nothing;
    impl Inputs for Nothing {
        fn turns(&self, _: Over) -> usize {
            0
        }
        fn read(&self, _: Op, _: usize) -> f64 {
            1.0
        }
    }
    let compiled = compile(&format!("setup s {{ nuisance t; {body} }}")).unwrap();
    let program = compiled.shift_program(&compiled.weights.probability);
    let shifts = program.evaluate(compiled.circuit(), &Nothing).shifts;
    shifts.iter().map(|&(_, slope)| slope).sum()
}

#[test]
fn of_equal_thresholds_the_first_counts_as_larger() {
    for edge in ["0", "0.5", "1"] {
        let [fixed, moving] = [edge.to_owned(), format!("{edge} + t")];
        for (first, second, follows_first) in [(&moving, &fixed, 1.0), (&fixed, &moving, 0.0)] {
            let slope_of = |condition| {
                slope(&format!(
                    "element a {{ efficiency: {first} }} element b {{ efficiency: {second} }}
                    nested b, a; item c {{ requires: {condition}, prescale: 1 }}"
                ))
            };
            assert_eq!(slope_of("a || b"), follows_first, "{first}, {second}");
            assert_eq!(slope_of("a && b"), 1.0 - follows_first, "{first}, {second}");
            assert_eq!(
                slope_of("a && !b"),
                2.0 * follows_first - 1.0,
                "{first}, {second}"
            );
            assert_eq!(slope_of("!a && b"), 0.0, "{first}, {second}");
        }
    }
}

/// Rows far too long for the reference, against a walk along them that carries the chance of each
/// pattern of a rung's two raw bits.
#[test]
fn long_rows_have_the_probabilities_of_a_walk_along_them() {
    const RUNGS: usize = 150;
    let chance = |rung: usize, salt: usize| 0.05 + ((rung * 37 + salt * 11) % 90) as f64 / 100.0;
    let keep = 1e-3;
    // Whether the upper row reads the lower too, and whether the lower has `overall` efficiencies.
    for (is_coupled, is_overall) in [(false, false), (true, false), (false, true), (true, true)] {
        let (mut lower, mut upper, mut chains) = (String::new(), String::new(), String::new());
        // Of each pattern: that it occurs, and that it does and some chain has accepted so far.
        let mut walk = [[0.0, 0.0], [0.0, 0.0], [0.0, 0.0], [1.0, 0.0]];
        let mut right = Vec::new();
        for i in 1..=RUNGS {
            let [a1, a0, b1, b0] = [0, 1, 2, 3].map(|salt| chance(i, salt));
            let before = walk[1][0] + walk[3][0];
            let last = match is_overall {
                true => format!("overall => {}", before * a1 + (1.0 - before) * a0),
                false => format!("else => {a0}"),
            };
            let also = if is_coupled {
                format!("&& raw(a{i})")
            } else {
                String::new()
            };
            let item = |name, also, own, last| {
                let arms = format!("raw({name}{}) {also} => {own} * x, {last}", i - 1);
                format!("item {name}{i} {{ efficiency: {{ {arms} }} }}")
            };
            lower += &item("a", String::new(), a1, last);
            upper += &item("b", also, b1, format!("else => {b0}"));
            chains += &format!("chain a{i} -> b{i};");
            let mut next = [[0.0; 2]; 4];
            for (from, to) in (0..4).flat_map(|from| (0..4).map(move |to| (from, to))) {
                let a = if from & 1 == 1 { a1 } else { a0 };
                let b = if from & 2 == 2 && (!is_coupled || to & 1 == 1) {
                    b1
                } else {
                    b0
                };
                let step =
                    if to & 1 == 1 { a } else { 1.0 - a } * if to & 2 == 2 { b } else { 1.0 - b };
                let [occurs, accepted] = walk[from];
                let accepts = if to == 3 { keep * keep } else { 0.0 };
                next[to][0] += step * occurs;
                next[to][1] += step * (accepted + accepts * (occurs - accepted));
            }
            walk = next;
            right.push(walk[3][0] * keep * keep);
        }
        right.push(walk.iter().map(|pattern| pattern[1]).sum());
        let first = |name| format!("item {name}0 {{ efficiency: 1 }}");
        let levels = format!(
            "level A {{ {} {lower} }} level B {{ {} {upper} }}",
            first("a"),
            first("b")
        );
        let compiled = compile(&format!("setup s {{ var x; {levels} {chains} }}")).unwrap();
        let nodes = [compiled.chain_probabilities(), &[compiled.probability()]].concat();
        for (node, right) in nodes.into_iter().zip(right) {
            let input = |op| if op == Op::Var(0) { 1.0 } else { keep };
            let found = compiled.circuit().evaluate(node, input);
            assert!((found / right - 1.0).abs() < 1e-11, "{found}, not {right}");
        }
    }
}

#[test]
fn further_conditions_are_added_to_a_copy_of_the_circuit() {
    let text = "setup s { item a { efficiency: 0.5, prescale: 1 } item b { efficiency: 0.25, prescale: 2 } nested a, b; }";
    let compiled = compile(text).unwrap();
    let mut circuit = compiled.circuit().clone();
    let both = [Condition::All(vec![
        Condition::Actual(0),
        Condition::Actual(1),
    ])];
    let found = compiled.probabilities_of(&mut circuit, &both, 100_000)[0].unwrap();
    assert_eq!(circuit.constant(found), Some(0.125));
    assert_eq!(compiled.probabilities_of(&mut circuit, &both, 0), [None]);
}
