//! The expansion alone against the reference's list of outcomes. It needs no back end, and so is quick enough to run
//! for each mutant of the expansion.

use unprescale_compiler::circuit::Op;
use unprescale_compiler::{Compiled, compile};
use unprescale_reference::Trial;
use unprescale_reference::model::Event;
use unprescale_reference::random::fixed_trials;

/// P(all chains), and NaN where an efficiency is invalid.
fn probability(compiled: &Compiled, trial: &Trial, event: &Event) -> f64 {
    let rows = trial.rows.iter().filter(|row| row.run == event.run);
    let rows = rows.filter(|row| row.block <= event.block);
    let row = rows.max_by_key(|row| row.block).unwrap();
    let units = Vec::from_iter(trial.setup.items());
    let input = |op| match op {
        Op::Var(var) => event.vars[var],
        Op::Flag(flag) => f64::from(event.flags[flag]),
        Op::Param(param) => row.params[param],
        Op::Keep(item) => {
            let constant = trial.setup.units[units[item]].prescale;
            let prescale = constant.unwrap_or(row.prescales[units[item]]);
            if prescale > 0.0 { 1.0 / prescale } else { 0.0 }
        }
        Op::Test(test) => f64::from(test.items().any(|item| event.raw[units[item]])),
        _ => panic!("{op:?}"),
    };
    let node = compiled.weights.inclusion.probabilities[0];
    compiled.circuit().evaluate(node, input)
}

#[test]
fn random_setups_have_the_probabilities_of_the_reference() {
    let mut positive = 0;
    for trial in fixed_trials(120) {
        let compiled = compile(&trial.setup.to_string()).unwrap();
        for (event, verdict) in trial.events.iter().zip(&trial.verdicts) {
            let (found, expected) = (probability(&compiled, &trial, event), &verdict.by_run);
            if expected.causes.is_empty() {
                let error = (found - expected.probability).abs();
                assert!(error <= 1e-11 * found, "{found}, not {expected:?}{trial:?}");
                positive += usize::from(found > 0.0);
            }
        }
    }
    assert!(positive > 2000, "{positive}");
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
