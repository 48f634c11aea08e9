//! The weight that a reader gets from the text, or from the patterns, is the right one.

use std::collections::HashMap;

use unprescale_compiler::circuit::{Node, Op, Over};
use unprescale_compiler::program::{Inputs, Program};
use unprescale_compiler::setup::Input;
use unprescale_compiler::view::{Method, View};
use unprescale_compiler::{Compiled, compile};
use unprescale_reference::Trial;
use unprescale_reference::model::{Event, Row};
use unprescale_reference::random::{Features, fixed_trials};

use super::reader::{Given, value};
use super::syntax::{Expr, Sheet};
use super::{case, cases};

/// The counts after which every counter of a [`Sample`] repeats.
const PERIOD: usize = 12;

/// A run and an event, in the order of the setup's own lists.
struct Sample<'a> {
    compiled: &'a Compiled,
    /// 0 for a disabled item.
    prescales: Vec<f64>,
    params: Vec<f64>,
    vars: Vec<f64>,
    flags: Vec<bool>,
    raw: Vec<bool>,
    /// The vars and flags of each object of each block.
    objects: Vec<Vec<(Vec<f64>, Vec<bool>)>>,
}

impl<'a> Sample<'a> {
    /// In a large setup only a few neighbouring chains are enabled, so that a mean has few terms.
    fn made_up(compiled: &'a Compiled, seed: u64) -> Self {
        let setup = &compiled.setup;
        let mut state = seed;
        let mut pick = |choices: &[f64]| {
            state = (state + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 1;
            choices[(state >> 32) as usize % choices.len()]
        };
        let mut many =
            |count: usize, choices: &[f64]| Vec::from_iter((0..count).map(|_| pick(choices)));
        let bits =
            |numbers: Vec<f64>| Vec::from_iter(numbers.into_iter().map(|number| number == 1.0));
        let mut prescales = many(
            setup.items.len(),
            &[1.0, 2.0, 2.0, 3.0, 4.0, 6.0, 12.0, 0.0],
        );
        let (mut enabled, first) = (
            Vec::new(),
            if setup.has_observed() {
                seed as usize * 37
            } else {
                0
            },
        );
        for chain in setup.chains.iter().cycle().skip(first).take(4) {
            let items = chain.items();
            enabled.extend(
                items
                    .iter()
                    .take(2)
                    .chain(items.iter().rev().take(2))
                    .copied(),
            );
        }
        for (index, item) in setup.items.iter().enumerate() {
            let is_enabled = setup.items.len() <= 20 || enabled.contains(&index);
            prescales[index] =
                item.prescale
                    .unwrap_or(if is_enabled { prescales[index] } else { 0.0 });
        }
        let values = [
            -0.7, 0.3, 0.75, 0.8, 1.7, 18.0, 33.0, 70.0, 130.0, 400.0, 800.0,
        ];
        let mut objects = Vec::new();
        for block in &setup.objects {
            let mut object = |_| {
                let vars = block.vars.iter().map(|var| {
                    many(
                        1,
                        if var.name.text == "pt" {
                            &[14.0, 24.0, 70.0, 90.0]
                        } else {
                            &values[1..4]
                        },
                    )[0]
                });
                (
                    Vec::from_iter(vars),
                    bits(many(
                        block.flags.len() + block.matched.len(),
                        &[0.0, 1.0, 1.0],
                    )),
                )
            };
            objects.push((0..seed % 7).map(&mut object).collect());
        }
        Self {
            compiled,
            prescales,
            objects,
            params: many(setup.params.len(), &[0.6, 25.0]),
            vars: many(setup.vars.len(), &values),
            flags: bits(many(setup.flags.len(), &[0.0, 1.0])),
            raw: bits(many(setup.items.len(), &[0.0, 1.0, 1.0, 1.0])),
        }
    }

    fn of_trial(compiled: &'a Compiled, trial: &Trial, event: &Event, is_simulated: bool) -> Self {
        let row = Row::of(&trial.rows, event);
        let prescale = |unit: usize| {
            trial.setup.units[unit]
                .prescale
                .unwrap_or(row.prescales[unit])
                .max(0.0)
        };
        Self {
            compiled,
            prescales: trial.setup.items().map(prescale).collect(),
            params: row.params.clone(),
            vars: event.vars.clone(),
            flags: event.flags.clone(),
            raw: trial
                .setup
                .items()
                .map(|unit| {
                    if is_simulated {
                        event.actual[unit]
                    } else {
                        event.raw[unit]
                    }
                })
                .collect(),
            objects: event
                .objects
                .iter()
                .map(|block| {
                    block
                        .iter()
                        .map(|one| (one.vars.clone(), one.flags.clone()))
                        .collect()
                })
                .collect(),
        }
    }

    /// The row of a run table.
    fn settings(&self) -> Vec<f64> {
        let free = self
            .compiled
            .setup
            .items
            .iter()
            .zip(&self.prescales)
            .filter(|(item, _)| item.prescale.is_none());
        free.map(|(_, prescale)| prescale)
            .chain(&self.params)
            .copied()
            .collect()
    }

    /// Constant prescales are left for the page to give, and without `has_run`, so are all settings.
    fn given(&self, has_run: bool) -> Given {
        let setup = &self.compiled.setup;
        let named = |prefix: &str, vars: (&[Input], &[f64]), flags: (&[Input], &[bool])| {
            let values = vars
                .1
                .iter()
                .copied()
                .chain(flags.1.iter().map(|&flag| f64::from(flag)));
            HashMap::from_iter(
                vars.0
                    .iter()
                    .chain(flags.0)
                    .map(|input| format!("{prefix}{}", input.name.text))
                    .zip(values),
            )
        };
        let mut values = named("", (&setup.vars, &self.vars), (&setup.flags, &self.flags));
        for ((item, &raw), &prescale) in setup.items.iter().zip(&self.raw).zip(&self.prescales) {
            values.extend(
                item.firing
                    .is_observed()
                    .then(|| (format!("r_{}", item.name.text), f64::from(raw))),
            );
            if has_run && item.prescale.is_none() {
                values.insert(
                    format!("d_{}", item.name.text),
                    if prescale == 0.0 {
                        f64::INFINITY
                    } else {
                        prescale
                    },
                );
            }
        }
        values.extend(
            named("", (&setup.params, &self.params), (&[], &[]))
                .into_iter()
                .filter(|_| has_run),
        );
        let blocks = setup
            .objects
            .iter()
            .zip(&self.objects)
            .map(|(block, objects)| {
                let prefix = format!("{}.", block.name.text);
                let objects = objects.iter().map(|(vars, flags)| {
                    named(&prefix, (&block.vars, vars), (&block.flags, flags))
                });
                (block.name.text.clone(), objects.collect())
            });
        Given {
            values,
            objects: blocks.collect(),
        }
    }
}

impl Inputs for Sample<'_> {
    fn turns(&self, over: Over) -> usize {
        match over {
            Over::Outcomes(_) => PERIOD,
            Over::Objects(block) => self.objects[block].len(),
        }
    }

    fn read(&self, input: Op, turn: usize) -> f64 {
        match input {
            Op::Var(var) => self.vars[var],
            Op::Flag(flag) => self.flags[flag].into(),
            Op::Param(param) => self.params[param],
            Op::Keep(item) if self.prescales[item] == 0.0 => 0.0,
            Op::Keep(item) => self.prescales[item].recip(),
            Op::Test(test) => test.items().any(|item| self.raw[item]).into(),
            Op::ObjectVar { objects, var } => self.objects[objects][turn].0[var],
            Op::ObjectFlag { objects, flag } => self.objects[objects][turn].1[flag].into(),
            Op::Share(_) => 1.0 / PERIOD as f64,
            Op::Kept { set, member } => (turn + 1)
                .is_multiple_of(self.prescales[self.compiled.setup.counters[set][member]] as usize)
                .into(),
            _ => panic!("{input:?}"),
        }
    }
}

/// Also checks that the page has nothing that a person would have simplified.
fn parse(page: &str) -> Sheet {
    let sheet = Sheet::parse(page);
    let is_derived = |symbol: &&String| {
        symbol.starts_with(['P', 'A', 'S', 'B', 'F', 'c'])
            && (symbol.len() == 1 || symbol.contains('_'))
    };
    let complemented = |expr: &Expr| match expr {
        Expr::Call(name, all) if name == "-" && all.len() == 2 && all[0] == Expr::Number(1.0) => {
            Some(all[1].clone())
        }
        _ => None,
    };
    for symbol in sheet.definitions.keys().filter(is_derived) {
        sheet.definitions[symbol].visit(&mut |expr| {
            let Expr::Call(name, all) = expr else { return };
            let is_number = |expr: &Expr| matches!(expr, Expr::Number(_));
            let is_idle = match name.as_str() {
                "·" => all
                    .iter()
                    .any(|factor| [Expr::Number(0.0), Expr::Number(1.0)].contains(factor)),
                "+" => all.contains(&Expr::Number(0.0)),
                "-" | "<" | "<=" | "min" | "max" => all.iter().all(is_number),
                _ => false,
            };
            assert!(
                !is_idle && complemented(expr).as_ref().and_then(complemented).is_none(),
                "{symbol} in\n{page}"
            );
        });
    }
    sheet
}

fn assert_close(read: f64, right: f64, page: &str) {
    // One minus a product is good to 1e-16 of 1, and not of itself.
    assert!(
        (read - right).abs() <= 1e-13 + 1e-11 * right,
        "{read}, not {right}, in\n{page}"
    );
}

/// Compares a symbol of the page with a node. Returns in how many events they were positive.
fn compare(compiled: &Compiled, page: &str, symbol: &str, node: Node, events: u64) -> usize {
    let sheet = parse(page);
    let program = Program::unstaged(
        compiled.circuit(),
        &[node, compiled.weights.inclusion.probabilities[0]],
    );
    let mut positive = 0;
    for sample in (0..events).map(|seed| Sample::made_up(compiled, seed)) {
        let outputs = program.evaluate(compiled.circuit(), &sample).outputs;
        if !outputs[1].is_nan() {
            assert_close(value(&sheet, &sample.given(true), symbol), outputs[0], page);
            positive += usize::from(outputs[0] > 0.0);
        }
    }
    positive
}

#[test]
fn the_cases_read_as_they_compute() {
    for name in cases() {
        let compiled = case(&name);
        let (view, is_small) = (View::new(&compiled), compiled.setup.items.len() <= 20);
        assert!(
            compare(
                &compiled,
                &view.text(),
                "P",
                compiled.probability(),
                if is_small { 12 } else { 4 }
            ) > 0,
            "{name}"
        );
        if is_small && !name.ends_with("_12") {
            assert!(
                compare(
                    &compiled,
                    &view.patterns().unwrap(),
                    "P",
                    compiled.probability(),
                    8
                ) > 0,
                "{name}"
            );
            let chain = view.chain(&compiled.setup.chains[0].name.text).unwrap();
            compare(
                &compiled,
                &chain.text(),
                "P",
                compiled.chain_probabilities()[0],
                8,
            );
        }
    }
}

/// Returns how many weights were compared.
fn compare_with_reference(trials: Vec<Trial>) -> usize {
    let mut compared = 0;
    for trial in trials {
        let compiled = compile(&trial.setup.to_string()).unwrap();
        let methods = [
            Method::Inclusion,
            Method::Exclusion,
            Method::Division,
            Method::ScaleFactor,
        ];
        for (place, method) in methods
            .into_iter()
            .enumerate()
            .take(3 + usize::from(trial.scale_factors))
        {
            let Ok(view) = View::new(&compiled).method(method) else {
                continue;
            };
            let pages = [view.text(), view.clone().without_cases().text()]
                .into_iter()
                .chain(view.patterns());
            let pages = Vec::from_iter(pages.map(|page| (parse(&page), page)));
            let weights = trial.verdicts.iter().map(|verdict| &verdict.by_run);
            let weights = weights
                .map(|all| [all.inclusion, all.exclusion, all.division, all.scale_factor][place]);
            for (index, (event, weight)) in trial
                .events
                .iter()
                .zip(weights)
                .filter(|(_, weight)| *weight > 0.0)
                .take(4)
                .enumerate()
            {
                let sample =
                    Sample::of_trial(&compiled, &trial, event, method == Method::ScaleFactor);
                let of_run = (index == 0)
                    .then(|| view.clone().run("one run", &sample.settings()).text())
                    .map(|page| (parse(&page), page));
                let given = [true, false].map(|has_run| sample.given(has_run));
                for ((sheet, page), given) in pages
                    .iter()
                    .map(|page| (page, &given[0]))
                    .chain(of_run.iter().map(|page| (page, &given[1])))
                {
                    // Compared as probabilities, whose rounding errors are absolute.
                    let chance = |weight: f64| match method {
                        Method::ScaleFactor => weight * value(sheet, given, "P'"),
                        _ => weight.recip(),
                    };
                    assert_close(
                        chance(value(sheet, given, "w")),
                        chance(weight),
                        &format!("{}{page}", trial.setup),
                    );
                    compared += 1;
                }
            }
        }
    }
    compared
}

#[test]
fn random_setups_read_as_the_reference_weighs() {
    let shapes = Features {
        shapes: true,
        ..Features::NONE
    };
    assert!(compare_with_reference(fixed_trials(40)) > 800);
    assert!(compare_with_reference(shapes.trials("shapes", 12)) > 200);
}

#[test]
fn so_do_sets_objects_uncertainties_and_scale_factors() {
    let sets = Features {
        counters: true,
        nested: true,
        ..Features::NONE
    };
    assert!(compare_with_reference(sets.trials("sets", 30)) > 600);
    assert!(
        compare_with_reference(
            Features {
                shapes: false,
                ..Features::ALL
            }
            .trials("all", 30)
        ) > 600
    );
}

#[test]
fn a_group_alone_has_the_chance_that_the_whole_page_gives_it() {
    let compiled = case("dijet");
    let (whole, given) = (
        parse(&View::new(&compiled).text()),
        Sample::made_up(&compiled, 0),
    );
    let given = Sample {
        vars: vec![300.0, 130.0, 750.0],
        prescales: vec![3.0; 20],
        ..given
    }
    .given(true);
    for (name, symbol) in [("1", "P_1"), ("j175", "P_2"), ("L1_FJ50", "P_3")] {
        let page = View::new(&compiled).group(name).unwrap().text();
        let right = value(&whole, &given, symbol);
        assert!(right > 0.1);
        assert_close(value(&parse(&page), &given, "P"), right, &page);
    }
}

#[test]
fn no_part_of_twenty_items_is_identically_0_or_1() {
    let compiled = case("dijet");
    let mut sheet = parse(&View::new(&compiled).text());
    // Every item is expected, and fires with the chance 1 / 2.
    for (symbol, definition) in &mut sheet.definitions {
        if symbol.starts_with(['x', 'ε']) {
            *definition = Expr::Number(if symbol.starts_with('x') { 1.0 } else { 0.5 });
        }
    }
    let given = Sample {
        prescales: vec![3.0; 20],
        ..Sample::made_up(&compiled, 0)
    }
    .given(true);
    let parts = Vec::from_iter(
        sheet
            .definitions
            .keys()
            .filter(|symbol| symbol.starts_with(['P', 'A', 'S', 'B'])),
    );
    assert!(parts.len() > 10);
    for part in parts {
        assert!(
            (0.001..0.999).contains(&value(&sheet, &given, part)),
            "{part}"
        );
    }
}

#[test]
fn a_name_that_looks_like_a_symbol_stays_apart() {
    let compiled = compile(
        "setup s { var P, p_i, q_b, w; let x_b = w + P;
            item i { efficiency: fermi(p_i, x_b, 9), expected: P > 0 } item b { requires: raw(i), efficiency: fermi(q_b, 1, 99) } }",
    )
    .unwrap();
    assert!(
        compare(
            &compiled,
            &View::new(&compiled).text(),
            "P",
            compiled.probability(),
            12
        ) > 0
    );
}

#[test]
fn rustdoc_carries_the_formula() {
    let rust = |compiled| unprescale_compiler::emit::rust(compiled).unwrap();
    let (small, long, large) = (case("three_chains"), case("dijet"), case("one_level_128"));
    let formula = rust(&small)
        .split("```text")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap()
        .replace("/// ", "")
        .replace("///", "");
    assert!(compare(&small, &formula, "P", small.probability(), 12) > 0);
    assert!(rust(&long).contains("more lines, which `unprescale show` prints"));
    assert!(rust(&large).contains("`unprescale show` prints it"));
}
