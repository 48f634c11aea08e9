//! Random expressions.
//!
//! Curves keep away from 0 and 1 for the events' values, where the last bit of an `exp` would
//! decide the leading digits of a weight.

use super::Choices;
use crate::expression::{Expr, binned, call, choice, infix, prefix};
use crate::model::Setup;

pub const ENERGY: &str = "pt";
pub const ANGLE: &str = "eta";
pub const REGION: &str = "central";
pub const CURVE: &str = "plateau";

/// Values of [`ENERGY`] at which setups cut, and which events hit.
pub const THRESHOLDS: [f64; 5] = [20.0, 35.0, 50.0, 80.0, 120.0];

fn has_let(setup: &Setup, name: &str) -> bool {
    setup.lets.iter().any(|(own, _)| *own == name)
}

/// A condition on vars and flags.
pub fn region(setup: &Setup, choices: &mut Choices, depth: usize) -> Expr {
    let inner = |choices: &mut Choices| region(setup, choices, depth - 1);
    match choices.below(if depth == 0 { 9 } else { 13 }) {
        4 | 5 if !setup.flags.is_empty() => choices.pick(&setup.flags).into(),
        6 if has_let(setup, REGION) => REGION.into(),
        7 if setup.vars.contains(&ANGLE) => infix(call("abs", [ANGLE.into()]), "<", 1.5),
        9 => infix(inner(choices), "&&", inner(choices)),
        10 | 11 => infix(inner(choices), "||", inner(choices)),
        12 => prefix('!', inner(choices)),
        _ if setup.vars.is_empty() && setup.flags.is_empty() => Expr::Truth(!choices.percent(20)),
        _ if setup.vars.is_empty() => choices.pick(&setup.flags).into(),
        _ => {
            let comparison = choices.pick(&[">", ">=", ">", ">=", "<", "<=", "!=", "=="]);
            infix(ENERGY, comparison, choices.pick(&THRESHOLDS))
        }
    }
}

fn constant(choices: &mut Choices) -> Expr {
    choices
        .pick(&[
            0.5, 1.0, 0.9, 0.75, 0.3, 0.96, 1.0, 0.62, 0.85, 0.05, 1e-6, 0.0,
        ])
        .into()
}

/// An efficiency, which for some events and rows may be NaN or out of range.
pub fn efficiency(setup: &Setup, choices: &mut Choices, depth: usize) -> Expr {
    let inner = |choices: &mut Choices| efficiency(setup, choices, depth - 1);
    match choices.below(if depth == 0 { 9 } else { 14 }) {
        3 if has_let(setup, CURVE) => CURVE.into(),
        4 | 5 if !setup.params.is_empty() => of_run(setup, choices),
        6..=8 if !setup.vars.is_empty() => curve(setup, choices),
        9 => choice(region(setup, choices, 1), inner(choices), inner(choices)),
        10 => infix(inner(choices), "*", inner(choices)),
        11 => call(
            choices.pick(&["min", "max"]),
            [inner(choices), inner(choices)],
        ),
        12 if !setup.vars.is_empty() => {
            let edges = [choices.pick(&[10.0, f64::NEG_INFINITY]), 35.0, 80.0, 120.0];
            binned(ENERGY, &edges, (0..3).map(|_| inner(choices)).collect())
        }
        13 if setup.vars.contains(&ANGLE) => binned(
            ANGLE,
            &[-1.5, 0.0, f64::INFINITY],
            vec![inner(choices), inner(choices)],
        ),
        _ => constant(choices),
    }
}

/// An efficiency that depends on a param, which is between 20 and 66.
fn of_run(setup: &Setup, choices: &mut Choices) -> Expr {
    let param = choices.pick(&setup.params);
    match choices.below(5) {
        1 => choice(
            infix(param, ">", 40.0),
            constant(choices),
            constant(choices),
        ),
        2 => binned(
            param,
            &[25.0, 40.0, 50.0],
            vec![constant(choices), constant(choices)],
        ),
        3 | 4 if !setup.vars.is_empty() => {
            call("fermi", [ENERGY.into(), param.into(), 25.0.into()])
        }
        _ => infix(param, "/", choices.pick(&[100.0, 80.0, 64.0])),
    }
}

/// An efficiency that depends on the energy, which is between 5 and 150 if it is finite.
fn curve(setup: &Setup, choices: &mut Choices) -> Expr {
    let mid = choices.pick(&THRESHOLDS);
    let step = |function| {
        let rise = call(function, [infix(infix(ENERGY, "-", mid), "/", 80.0)]);
        infix(infix(1.0, "+", rise), "/", 2.0)
    };
    match choices.below(11) {
        1 => infix(
            0.95,
            "*",
            call("fermi", [ENERGY.into(), mid.into(), 4.0.into()]),
        ),
        2 => step("erf"),
        3 => step("tanh"),
        4 => infix(
            1.0,
            "-",
            call("exp", [infix(prefix('-', ENERGY), "/", 40.0)]),
        ),
        5 => call(
            "clamp",
            [
                infix(call("ln", [ENERGY.into()]), "/", 5.0),
                0.55.into(),
                0.95.into(),
            ],
        ),
        6 => call(
            "min",
            [1.0.into(), call("sqrt", [infix(ENERGY, "/", 100.0)])],
        ),
        7 if setup.vars.contains(&ANGLE) => call("pow", [0.9.into(), call("abs", [ANGLE.into()])]),
        8 => infix(infix(infix(ENERGY, "/", 128.0), "-", 0.125), "+", 0.0625),
        9 => choice(infix(ENERGY, "<", 120.0), 0.8, f64::NAN),
        _ => call("fermi", [ENERGY.into(), mid.into(), 25.0.into()]),
    }
}
