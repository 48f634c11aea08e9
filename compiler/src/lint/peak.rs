//! Finds efficiencies that rise above 1, such as a turn-on curve written in per cent.
//!
//! Nothing is known of a var's range, so `pt / 100` is no mistake. But `98 * fermi(pt, 20, 3)` is
//! one, whatever the range. The difference is that the second has a ceiling of its own. So interval
//! arithmetic first picks the efficiencies whose ceiling is finite and above 1. It can overestimate,
//! and so each of those is then evaluated at a few points of its region, to find a real value.

use rustc_hash::FxHashMap;

use crate::circuit::{Circuit, Function, Node, Op};

/// The points at which one efficiency is evaluated.
const TRIALS: usize = 64;

/// The nodes that all searches together may evaluate.
const STEPS: usize = 1 << 22;

/// The lowest and the highest value.
type Range = [f64; 2];

const ANY: Range = [f64::NEG_INFINITY, f64::INFINITY];

pub struct Peaks {
    ranges: FxHashMap<Node, Range>,
    steps: usize,
}

impl Peaks {
    pub fn new() -> Self {
        Self {
            ranges: FxHashMap::default(),
            steps: STEPS,
        }
    }

    /// The highest value above 1 found for a written efficiency where `region` holds, in data or
    /// in simulation.
    pub fn find(&mut self, circuit: &Circuit, efficiency: Node, region: Node) -> Option<f64> {
        let [_, ceiling] = self.range(circuit, efficiency);
        if !(ceiling > 1.0 && ceiling.is_finite()) || self.steps == 0 {
            return None;
        }
        let cone = circuit.cone(&[efficiency, region]);
        let points = points(circuit, &cone);
        self.steps = self
            .steps
            .saturating_sub(TRIALS * cone.len() + points.len());
        let mut random = 1_u64;
        let mut values = FxHashMap::default();
        let mut peak = 1.0_f64;
        for trial in 0..TRIALS {
            for &node in &cone {
                let mut operands = [0.0; 3];
                for (value, operand) in operands.iter_mut().zip(circuit.operands(node)) {
                    *value = values[operand];
                }
                let value = match circuit.op(node) {
                    Op::Nuisance => 0.0,
                    Op::DataMc => operands[trial % 2],
                    op => op.apply(operands, circuit.tables()).unwrap_or_else(|| {
                        // Knuth's linear congruential generator, so that every run finds the same.
                        random = random
                            .wrapping_mul(6_364_136_223_846_793_005)
                            .wrapping_add(1);
                        let drawn = (random >> 33) as usize;
                        if op.is_condition() {
                            (drawn % 2) as f64
                        } else {
                            points[drawn % points.len()]
                        }
                    }),
                };
                values.insert(node, value);
            }
            if values[&region] != 0.0 {
                peak = peak.max(values[&efficiency]);
            }
        }
        (peak > 1.0).then_some(peak)
    }

    fn range(&mut self, circuit: &Circuit, root: Node) -> Range {
        for node in circuit.cone_until(&[root], |node| self.ranges.contains_key(&node)) {
            if !self.ranges.contains_key(&node) {
                let range = self.bounds(circuit, node);
                let is_known = range[0] <= range[1];
                self.ranges.insert(node, if is_known { range } else { ANY });
            }
        }
        self.ranges[&root]
    }

    /// The range of a node, from those of its operands.
    fn bounds(&self, circuit: &Circuit, node: Node) -> Range {
        let of = |operand: usize| self.ranges[&circuit.operands(node)[operand]];
        let corners = |combine: fn(f64, f64) -> f64| {
            let ([a, b], [c, d]) = (of(0), of(1));
            span([combine(a, c), combine(a, d), combine(b, c), combine(b, d)])
        };
        match circuit.op(node) {
            // NaN marks a missing value, and adds nothing to a range.
            Op::Number(number) if number.get().is_nan() => [0.0; 2],
            Op::Number(number) => [number.get(); 2],
            Op::Nuisance => [0.0; 2],
            Op::Lookup(table) => span(circuit.tables()[table].iter().copied()),
            Op::Select => span([of(1), of(2)].into_iter().flatten()),
            Op::DataMc => span([of(0), of(1)].into_iter().flatten()),
            Op::Neg => span(of(0).map(|end| -end)),
            Op::Add => corners(|a, b| a + b),
            Op::Sub => corners(|a, b| a - b),
            Op::Mul => corners(|a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b }),
            Op::Div if of(1)[0] > 0.0 || of(1)[1] < 0.0 => corners(|a, b| a / b),
            Op::Call(Function::Min) => corners(f64::min),
            Op::Call(Function::Max) => corners(f64::max),
            Op::Call(Function::Exp) => of(0).map(libm::exp),
            Op::Call(Function::Erf | Function::Tanh) => [-1.0, 1.0],
            Op::Call(Function::Fermi) => [0.0, 1.0],
            Op::Call(Function::Pow) if of(0)[0] >= 0.0 => corners(libm::pow),
            Op::Call(Function::Abs | Function::Sqrt) => [0.0, f64::INFINITY],
            _ => ANY,
        }
    }
}

/// The smallest range that holds the values, without those that are NaN.
fn span(values: impl IntoIterator<Item = f64>) -> Range {
    let empty = [f64::INFINITY, f64::NEG_INFINITY];
    (values.into_iter()).fold(empty, |[low, high], value| {
        [low.min(value), high.max(value)]
    })
}

/// Values worth trying for an input: the constants and edges that it may meet, and some beyond.
fn points(circuit: &Circuit, cone: &[Node]) -> Vec<f64> {
    let mut points = vec![0.0, 1.0];
    for &node in cone {
        match circuit.op(node) {
            Op::Number(number) => {
                points.extend([1.0, 0.9, 1.1, 10.0].map(|factor| factor * number.get()))
            }
            Op::Bin(edges) => points.extend(&circuit.tables()[edges]),
            _ => {}
        }
    }
    points.retain(|point| point.is_finite());
    points
}
