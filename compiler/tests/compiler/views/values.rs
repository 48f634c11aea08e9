//! What the text and the patterns say is what the circuit computes.

use unprescale_compiler::circuit::{Node, Op};
use unprescale_compiler::view::{Method, View, ViewError};
use unprescale_compiler::{Compiled, compile};
use unprescale_reference::random::fixed_trials;

use super::reader::Page;

/// A made-up run and event.
struct Inputs<'a> {
    compiled: &'a Compiled,
    seed: usize,
}

impl Inputs<'_> {
    fn pick<T: Copy>(&self, kind: usize, index: usize, choices: &[T]) -> T {
        let mixed = [self.seed, kind, index].iter().fold(1_u64, |state, &part| {
            let state = (state ^ part as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            state ^ state >> 29
        });
        choices[(mixed >> 8) as usize % choices.len()]
    }

    fn prescale(&self, item: usize) -> f64 {
        let constant = self.compiled.setup.items[item].prescale;
        constant.unwrap_or_else(|| self.pick(0, item, &[1.0, 1.5, 2.0, 2.0, 7.0, 30.0]))
    }

    fn raw(&self, item: usize) -> f64 {
        self.pick(1, item, &[0.0, 1.0, 1.0, 1.0])
    }

    fn input(&self, op: Op) -> f64 {
        match op {
            Op::Var(var) => self.pick(
                2,
                var,
                &[-0.7, 0.3, 0.75, 0.8, 1.7, 18.0, 33.0, 70.0, 400.0],
            ),
            Op::Flag(flag) => self.pick(3, flag, &[0.0, 1.0]),
            Op::Param(param) => self.pick(4, param, &[0.6, 25.0]),
            Op::Keep(item) => self.prescale(item).recip(),
            Op::Test(test) => f64::from(test.items().any(|item| self.raw(item) == 1.0)),
            _ => panic!("{op:?}"),
        }
    }

    fn evaluate(&self, node: Node) -> f64 {
        self.compiled.circuit().evaluate(node, |op| self.input(op))
    }

    fn fill(&self, page: &mut Page) {
        let setup = &self.compiled.setup;
        page.values.clear();
        for (inputs, op) in [
            (&setup.vars, Op::Var as fn(usize) -> Op),
            (&setup.flags, Op::Flag),
            (&setup.params, Op::Param),
        ] {
            for (index, input) in inputs.iter().enumerate() {
                page.values
                    .insert(input.name.text.clone(), self.input(op(index)));
            }
        }
        for (index, item) in setup.items.iter().enumerate() {
            page.values
                .insert(format!("r_{}", item.name.text), self.raw(index));
            if item.prescale.is_none() {
                page.values
                    .insert(format!("d_{}", item.name.text), self.prescale(index));
            }
        }
    }
}

/// Returns how many events had a positive probability.
fn compare(compiled: &Compiled, printed: &str, symbol: &str, node: Node) -> usize {
    let mut page = Page::new(printed);
    let mut compared = 0;
    for seed in 0..12 {
        let inputs = Inputs { compiled, seed };
        if inputs
            .evaluate(compiled.weights.inclusion.probabilities[0])
            .is_nan()
        {
            continue;
        }
        inputs.fill(&mut page);
        let (read, computed) = (page.value(symbol), inputs.evaluate(node));
        assert!(
            (read - computed).abs() < 1e-11,
            "{symbol}: {read} against {computed}, seed {seed}\n{printed}"
        );
        compared += usize::from(computed > 0.0);
    }
    compared
}

/// Returns how many events were compared, in the text and in the patterns.
fn compare_views(text: &str) -> [usize; 2] {
    let compiled = compile(text).unwrap();
    let view = View::new(&compiled);
    let in_patterns = match view.patterns() {
        Err(ViewError::TooManyPatterns { .. }) => 0,
        patterns => compare(&compiled, &patterns.unwrap(), "P", compiled.probability()),
    };
    let chain = view
        .clone()
        .chain(&compiled.setup.chains[0].name.text)
        .unwrap();
    compare(
        &compiled,
        &chain.text(),
        "P",
        compiled.chain_probabilities()[0],
    );
    if let Some(division) = &compiled.weights.division {
        let view = view.clone().method(Method::Division).unwrap();
        for printed in [view.text()].into_iter().chain(view.patterns()) {
            compare(&compiled, &printed, "P", division.probabilities[0]);
        }
    }
    [
        compare(&compiled, &view.text(), "P", compiled.probability()),
        in_patterns,
    ]
}

#[test]
fn the_cases_read_as_they_compute() {
    for case in crate::cases() {
        // The others are alike, and slow without optimisation.
        if !case.ends_with(|c: char| c.is_ascii_digit()) || case == "ladder_12" {
            let [in_text, in_patterns] = compare_views(&crate::case(&case));
            assert!(
                in_text > 0 && (in_patterns > 0 || case == "atlas_menu"),
                "{case}"
            );
        }
    }
}

#[test]
fn random_setups_read_as_they_compute() {
    let counts = fixed_trials(40)
        .into_iter()
        .map(|trial| compare_views(&trial.setup.to_string()));
    let [in_text, in_patterns] = counts.fold([0, 0], |[a, b], [c, d]| [a + c, b + d]);
    assert!(
        in_text > 100 && in_patterns > 100,
        "{in_text}, {in_patterns}"
    );
}

#[test]
fn exclusion_shows_each_chain() {
    let compiled = compile(&crate::case("raw_subpatterns")).unwrap();
    let view = View::new(&compiled).method(Method::Exclusion).unwrap();
    for (symbol, &node) in ["P_i1", "P_i2", "P_i3"]
        .iter()
        .zip(compiled.chain_probabilities())
    {
        assert!(compare(&compiled, &view.text(), symbol, node) > 0);
        assert!(compare(&compiled, &view.patterns().unwrap(), symbol, node) > 0);
    }
}

#[test]
fn a_name_that_looks_like_a_symbol_stays_apart() {
    let text = "setup s { var P, p_a, t1; let x_a = t1 + P; item a { efficiency: fermi(p_a, x_a, 9), expected: P > 0 } }";
    let compiled = compile(text).unwrap();
    assert!(
        compare(
            &compiled,
            &View::new(&compiled).text(),
            "P'",
            compiled.probability()
        ) > 0
    );
}

#[test]
fn rustdoc_carries_the_formula() {
    // Large enough for its constants to stay folded.
    let item = |i| {
        format!(
            "item a{i} {{ efficiency: 0.9 * fermi(x, {}, 9), prescale: 3, expected: x > {} }}",
            i / 2,
            i % 3
        )
    };
    let items: String = (0..17).map(item).collect();
    for text in [
        crate::case("three_chains"),
        format!("setup s {{ var x; {items} }}"),
    ] {
        let compiled = compile(&text).unwrap();
        let code = unprescale_compiler::emit::rust(&compiled).unwrap();
        let formula = code
            .split("```")
            .nth(1)
            .unwrap()
            .replace("/// ", "")
            .replace("///", "");
        assert!(compare(&compiled, &formula, "P", compiled.probability()) > 0);
    }
    let long =
        unprescale_compiler::emit::rust(&compile(&crate::case("one_level_128")).unwrap()).unwrap();
    assert!(long.contains("more lines, which `unprescale show` prints"));
}
