//! Random expressions.
//!
//! Curves keep away from 0 and 1 for the events' values, where the last bit of an `exp` would
//! decide the leading digits of a weight.

use super::Choices;
use crate::expression::{Expr, binned, call, choice, infix, prefix};

/// Values of the energy at which setups cut, and which events hit.
pub const THRESHOLDS: [f64; 5] = [20.0, 35.0, 50.0, 80.0, 120.0];

/// What an expression may read.
#[derive(Clone, Default)]
pub struct Names {
    /// A var between 5 and 150, if it is finite.
    pub energy: Option<&'static str>,
    /// A var around 0.
    pub angle: Option<&'static str>,
    pub flags: Vec<&'static str>,
    /// Params, between 20 and 66.
    pub params: Vec<&'static str>,
    /// A let that is a condition.
    pub region: Option<&'static str>,
    /// A let that is an efficiency.
    pub curve: Option<&'static str>,
    pub nuisances: Vec<&'static str>,
    pub measured: bool,
    pub data_mc: bool,
}

impl Names {
    /// A condition on vars and flags.
    pub fn region(&self, choices: &mut Choices, depth: usize) -> Expr {
        let inner = |choices: &mut Choices| self.region(choices, depth - 1);
        match choices.below(if depth == 0 { 9 } else { 13 }) {
            4 | 5 if !self.flags.is_empty() => choices.pick(&self.flags).into(),
            6 if let Some(region) = self.region => region.into(),
            7 if let Some(angle) = self.angle => infix(call("abs", [angle.into()]), "<", 1.5),
            9 => infix(inner(choices), "&&", inner(choices)),
            10 | 11 => infix(inner(choices), "||", inner(choices)),
            12 => prefix('!', inner(choices)),
            _ if let Some(energy) = self.energy => {
                let comparison = choices.pick(&[">", ">=", ">", ">=", "<", "<=", "!=", "=="]);
                infix(energy, comparison, choices.pick(&THRESHOLDS))
            }
            _ if self.flags.is_empty() => Expr::Truth(!choices.percent(20)),
            _ => choices.pick(&self.flags).into(),
        }
    }

    /// An efficiency, which for some events and rows may be NaN or out of range.
    pub fn efficiency(&self, choices: &mut Choices, depth: usize) -> Expr {
        let inner = |choices: &mut Choices| self.efficiency(choices, depth - 1);
        if self.data_mc && depth > 0 && choices.percent(25) {
            return call("data_mc", [inner(choices), inner(choices)]);
        }
        if self.measured && choices.percent(15) {
            return self.map(choices, depth);
        }
        match choices.below(if depth == 0 { 9 } else { 14 }) {
            3 if let Some(curve) = self.curve => curve.into(),
            4 | 5 if !self.params.is_empty() => self.of_run(choices),
            6..=8 if let Some(energy) = self.energy => self.curve(energy, choices),
            9 => choice(self.region(choices, 1), inner(choices), inner(choices)),
            10 => infix(inner(choices), "*", inner(choices)),
            11 => call(
                choices.pick(&["min", "max"]),
                [inner(choices), inner(choices)],
            ),
            12 if let Some(energy) = self.energy => {
                let edges = [choices.pick(&[10.0, f64::NEG_INFINITY]), 35.0, 80.0, 120.0];
                binned(energy, &edges, (0..3).map(|_| inner(choices)).collect())
            }
            13 if let Some(angle) = self.angle => {
                let values = vec![inner(choices), inner(choices)];
                binned(angle, &[-1.5, 0.0, f64::INFINITY], values)
            }
            _ => self.constant(choices),
        }
    }

    /// Bins of plain or measured numbers, which a compiler may keep as tables.
    fn map(&self, choices: &mut Choices, depth: usize) -> Expr {
        let axes = [(self.energy, 50.0), (self.angle, 0.0)];
        let (axis, edge) = axes[depth % 2];
        let Some(axis) = axis.filter(|_| depth > 0) else {
            let paired = self.data_mc && choices.percent(30);
            let mut number = || match (plain(choices), choices.pick(&[0.02, 0.1, 0.0, -1.0])) {
                (value, error) if error >= 0.0 => Expr::Measured(value, error, 0),
                (value, _) => value.into(),
            };
            return match paired {
                true => call("data_mc", [number(), number()]),
                false => number(),
            };
        };
        let values = vec![self.map(choices, depth - 1), self.map(choices, depth - 1)];
        binned(axis, &[edge - 1.0, edge, edge + 1.0], values)
    }

    /// A number that may have an error. Its value at rest is the same either way, so ties are common.
    fn about(&self, value: f64, error: f64, choices: &mut Choices) -> Expr {
        if !self.measured || !choices.percent(45) {
            return value.into();
        }
        if self.nuisances.is_empty() || choices.percent(30) {
            return Expr::Measured(value, error, 0);
        }
        let nuisance = Expr::from(choices.pick(&self.nuisances));
        let change = match choices.below(8) {
            6 => call("abs", [nuisance]),
            7 => call("tanh", [nuisance]),
            _ => nuisance,
        };
        infix(value, choices.pick(&["+", "-"]), infix(error, "*", change))
    }

    fn constant(&self, choices: &mut Choices) -> Expr {
        let value = plain(choices);
        self.about(value, 0.03, choices)
    }

    fn of_run(&self, choices: &mut Choices) -> Expr {
        let param = choices.pick(&self.params);
        match choices.below(5) {
            1 => {
                let late = infix(param, ">", 40.0);
                choice(late, self.constant(choices), self.constant(choices))
            }
            2 => {
                let values = vec![self.constant(choices), self.constant(choices)];
                binned(param, &[25.0, 40.0, 50.0], values)
            }
            3 | 4 if let Some(energy) = self.energy => {
                let width = self.about(25.0, 2.0, choices);
                call("fermi", [energy.into(), param.into(), width])
            }
            _ => {
                let divisor = choices.pick(&[100.0, 80.0, 64.0]);
                infix(param, "/", self.about(divisor, 3.0, choices))
            }
        }
    }

    fn curve(&self, energy: &'static str, choices: &mut Choices) -> Expr {
        let (mid, form) = (choices.pick(&THRESHOLDS), choices.below(11));
        let mut about = |value: f64| self.about(value, value / 16.0, choices);
        let over = |divisor: f64| infix(energy, "/", divisor);
        match form {
            1 => {
                let rise = call("fermi", [energy.into(), about(mid), about(4.0)]);
                infix(about(0.95), "*", rise)
            }
            2 | 3 => {
                let x = infix(infix(energy, "-", about(mid)), "/", 80.0);
                let rise = call(["erf", "tanh"][form - 2], [x]);
                infix(infix(1.0, "+", rise), "/", 2.0)
            }
            4 => {
                let x = match self.measured {
                    true => infix(about(2.0), "-", energy),
                    false => prefix('-', energy),
                };
                let fall = call("exp", [infix(x, "/", 40.0)]);
                infix(1.0, "-", fall)
            }
            5 => {
                let x = infix(call("ln", [energy.into()]), "/", about(5.0));
                call("clamp", [x, about(0.55), about(0.95)])
            }
            6 => {
                let root = call("sqrt", [infix(energy, "/", about(100.0))]);
                call("min", [about(1.0), root])
            }
            7 if let Some(angle) = self.angle => {
                let power = match self.measured {
                    true => infix(angle, "+", about(0.25)),
                    false => angle.into(),
                };
                call("pow", [about(0.9), call("abs", [power])])
            }
            8 => infix(infix(over(128.0), "-", about(0.125)), "+", 0.0625),
            9 => choice(infix(energy, "<", 120.0), about(0.8), f64::NAN),
            _ => call("fermi", [energy.into(), about(mid), about(25.0)]),
        }
    }
}

fn plain(choices: &mut Choices) -> f64 {
    choices.pick(&[
        0.5, 1.0, 0.9, 0.75, 0.3, 0.96, 1.0, 0.62, 0.85, 0.05, 1e-6, 0.0,
    ])
}
