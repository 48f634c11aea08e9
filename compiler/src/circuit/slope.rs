//! The derivative of each operation with respect to each operand.
//!
//! At a tie, `min` and `max` follow their first argument, and `abs` has no slope.

use std::f64::consts::FRAC_2_SQRT_PI;

use super::{Circuit, Comparison, Function, Node, Op};

/// A number that counts only where a condition holds. Elsewhere it may be anything, NaN too, and
/// stands for 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guarded {
    pub guard: Node,
    pub value: Node,
}

impl Circuit {
    /// How `result` changes with the operand at `place`. `None` for an operand that only chooses.
    pub(super) fn slope(
        &mut self,
        op: Op,
        place: usize,
        [a, b, c]: [Node; 3],
        result: Node,
    ) -> Option<Guarded> {
        let mut guard = Node::TRUE;
        let value = match (op, place) {
            (Op::Add, _) | (Op::Sub | Op::Difference, 0) | (Op::MulAdd, 2) => Node::ONE,
            (Op::Sub | Op::Difference | Op::Neg | Op::Complement, _) => self.number(-1.0),
            (Op::Mul | Op::Both | Op::MulAdd, _) => [b, a][place],
            (Op::Div, 0) => self.apply(Op::Div, &[Node::ONE, b]),
            (Op::Div, _) => {
                let rate = self.apply(Op::Div, &[result, b]);
                guard = self.compare(rate, Comparison::Ne, Node::ZERO);
                self.apply(Op::Neg, &[rate])
            }
            (Op::Either, _) => self.complement([b, a][place]),
            (Op::Mix, 0) => self.apply(Op::Sub, &[b, c]),
            (Op::Mix, 1) => a,
            (Op::Mix, _) => self.complement(a),
            (Op::Select, 1 | 2) => {
                guard = if place == 1 { a } else { self.not(a) };
                Node::ONE
            }
            (Op::Call(function), _) => {
                return Some(self.slope_of_call(function, place, [a, b, c], result));
            }
            _ => return None,
        };
        Some(Guarded { guard, value })
    }

    fn slope_of_call(
        &mut self,
        function: Function,
        place: usize,
        [a, b, c]: [Node; 3],
        result: Node,
    ) -> Guarded {
        let mut guard = Node::TRUE;
        let value = match function {
            Function::Exp => {
                guard = self.compare(result, Comparison::Ne, Node::ZERO);
                result
            }
            Function::Ln => self.apply(Op::Div, &[Node::ONE, a]),
            Function::Sqrt => {
                let half = self.number(0.5);
                self.apply(Op::Div, &[half, result])
            }
            Function::Abs => {
                guard = self.compare(a, Comparison::Ne, Node::ZERO);
                let (is_negative, minus) = (
                    self.compare(a, Comparison::Lt, Node::ZERO),
                    self.number(-1.0),
                );
                self.select(is_negative, minus, Node::ONE)
            }
            Function::Erf => {
                let square = self.times(a, a);
                let exponent = self.apply(Op::Neg, &[square]);
                let bell = self.apply(Op::Call(Function::Exp), &[exponent]);
                guard = self.compare(bell, Comparison::Ne, Node::ZERO);
                let factor = self.number(FRAC_2_SQRT_PI);
                self.times(factor, bell)
            }
            Function::Tanh => {
                let square = self.times(result, result);
                let slope = self.apply(Op::Sub, &[Node::ONE, square]);
                guard = self.compare(slope, Comparison::Ne, Node::ZERO);
                slope
            }
            Function::Min | Function::Max => {
                guard = self.compare(a, Comparison::Eq, result);
                if place == 1 {
                    guard = self.not(guard);
                }
                Node::ONE
            }
            Function::Pow if place == 0 => {
                guard = self.compare(b, Comparison::Ne, Node::ZERO);
                let lower = self.apply(Op::Sub, &[b, Node::ONE]);
                let power = self.apply(Op::Call(Function::Pow), &[a, lower]);
                self.times(b, power)
            }
            Function::Pow => {
                guard = self.compare(result, Comparison::Ne, Node::ZERO);
                let logarithm = self.apply(Op::Call(Function::Ln), &[a]);
                self.times(result, logarithm)
            }
            Function::Fermi => {
                // Far from the middle this is 0, and what it would be multiplied by may be infinite.
                let miss = self.apply(Op::Sub, &[Node::ONE, result]);
                let spread = self.times(result, miss);
                guard = self.compare(spread, Comparison::Ne, Node::ZERO);
                let rise = self.apply(Op::Div, &[spread, c]);
                match place {
                    0 => rise,
                    1 => self.apply(Op::Neg, &[rise]),
                    _ => {
                        let distance = self.apply(Op::Sub, &[b, a]);
                        let widths = self.apply(Op::Div, &[distance, c]);
                        self.times(rise, widths)
                    }
                }
            }
        };
        Guarded { guard, value }
    }

    /// `a * b`, without the factors 1 and -1 of which a derivative has many.
    pub(crate) fn times(&mut self, a: Node, b: Node) -> Node {
        match (self.constant(a), self.constant(b)) {
            (Some(1.0), _) => b,
            (_, Some(1.0)) => a,
            (Some(-1.0), None) => self.negative(b),
            (None, Some(-1.0)) => self.negative(a),
            _ => self.apply(Op::Mul, &[a.min(b), a.max(b)]),
        }
    }

    fn negative(&mut self, a: Node) -> Node {
        match self.op(a) {
            Op::Neg => self.operands(a)[0],
            _ => self.apply(Op::Neg, &[a]),
        }
    }

    /// `a + b`, fused with a product.
    pub(super) fn plus(&mut self, a: Node, b: Node) -> Node {
        match (self.op(b), self.operands(b)) {
            _ if a == Node::ZERO => b,
            _ if b == Node::ZERO => a,
            (Op::Mul, &[p, q]) => self.apply(Op::MulAdd, &[p, q, a]),
            (Op::Neg, &[b]) => self.apply(Op::Sub, &[a, b]),
            _ => self.apply(Op::Add, &[a, b]),
        }
    }
}
