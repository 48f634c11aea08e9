//! Proves that an efficiency is within [0, 1], so that no event pays for the test.

use crate::circuit::{Circuit, Comparison, Function, Node, Op};

/// How far a proof looks into an efficiency, and into an expected bit. Beyond that the test stays.
const DEPTH: usize = 6;

/// Whether `value` is surely within [0, 1] wherever `expected` holds.
pub(super) fn is_probability(circuit: &Circuit, value: Node, expected: Node) -> bool {
    Proof { circuit, expected }.is_probability(value, DEPTH)
}

struct Proof<'a> {
    circuit: &'a Circuit,
    expected: Node,
}

impl Proof<'_> {
    fn is_probability(&self, value: Node, depth: usize) -> bool {
        let circuit = self.circuit;
        let finite = |node| circuit.constant(node).filter(|number| number.is_finite());
        match (circuit.op(value), circuit.operands(value)) {
            (Op::Number(number), _) => (0.0..=1.0).contains(&number.get()),
            (Op::Mul, &[a, b]) | (Op::Select, &[_, a, b]) if depth > 0 => {
                self.is_probability(a, depth - 1) && self.is_probability(b, depth - 1)
            }
            (Op::Call(Function::Fermi), &[x, mid, width]) => {
                finite(mid).is_some()
                    && finite(width).is_some_and(|width| width != 0.0)
                    && self.rules_out_nan(self.expected, x, DEPTH)
            }
            _ => false,
        }
    }

    /// Whether the condition is false where `x` is NaN.
    fn rules_out_nan(&self, condition: Node, x: Node, depth: usize) -> bool {
        let operands = self.circuit.operands(condition);
        let rules_out = |&part: &Node| self.rules_out_nan(part, x, depth - 1);
        match self.circuit.op(condition) {
            Op::Compare(comparison) => comparison != Comparison::Ne && operands.contains(&x),
            Op::And if depth > 0 => operands.iter().any(rules_out),
            Op::Or if depth > 0 => operands.iter().all(rules_out),
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    fn is_tested(efficiency: &str, expected: &str) -> bool {
        let item = format!("item a {{ efficiency: {efficiency}, expected: {expected} }}");
        let text = format!("setup s {{ var x, y; param p; {item} }}");
        !crate::compile(&text).unwrap().weights.faults.is_empty()
    }

    #[test]
    fn a_turn_on_above_a_cut_needs_no_test() {
        assert!(!is_tested("0.9 * fermi(x, 20, 3)", "x > 10 && y != 0"));
        assert!(!is_tested("fermi(x, 20, -3)", "x < 1 || x > 2"));
        assert!(!is_tested("if y > 1 { 0.5 } else { 1 }", "true"));
    }

    #[test]
    fn whatever_can_leave_the_range_is_tested() {
        for expected in ["true", "y > 1", "x != 1", "!(x < 1)", "x > 1 || y > 1"] {
            assert!(is_tested("fermi(x, 20, 3)", expected), "{expected}");
        }
        for efficiency in [
            "1.1 * fermi(x, 20, 3)",
            "fermi(x, 20, 3) * -0.1",
            "fermi(x, 20, 0)",
            "fermi(x, inf, 3)",
            "fermi(x, 20, inf)",
            "fermi(x, p, y)",
            "fermi(ln(x), 1, 3)",
            "if y > 1 { 0.5 } else { nan }",
        ] {
            assert!(is_tested(efficiency, "x > -1"), "{efficiency}");
        }
    }
}
