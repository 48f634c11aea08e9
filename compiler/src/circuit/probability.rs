//! Constructors for probabilities.
//!
//! None of them cancels digits, so a result is accurate relative to its own size however large the
//! prescales. They may take their operands to be finite: an efficiency that is not makes the event
//! invalid by a test of its own.

use super::{Circuit, Node, Op};

impl Circuit {
    /// The probability of what is certain once the condition is known: 1 or 0.
    pub fn certainty(&mut self, condition: Node) -> Node {
        self.select(condition, Node::ONE, Node::ZERO)
    }

    /// The condition of a [`certainty`](Self::certainty).
    pub fn as_certainty(&self, p: Node) -> Option<Node> {
        match (p, self.op(p), self.operands(p)) {
            (Node::ONE, ..) => Some(Node::TRUE),
            (Node::ZERO, ..) => Some(Node::FALSE),
            (_, Op::Select, &[condition, Node::ONE, Node::ZERO]) => Some(condition),
            _ => None,
        }
    }

    /// `1 - p`
    pub fn complement(&mut self, p: Node) -> Node {
        if let Some(condition) = self.as_certainty(p) {
            let opposite = self.not(condition);
            return self.certainty(opposite);
        }
        match self.op(p) {
            Op::Complement => self.operands(p)[0],
            _ => self.apply(Op::Complement, &[p]),
        }
    }

    /// `p * q`
    pub fn both(&mut self, p: Node, q: Node) -> Node {
        match (self.as_certainty(p), self.as_certainty(q)) {
            (Some(a), Some(b)) => {
                let condition = self.and(a, b);
                self.certainty(condition)
            }
            (Some(condition), None) => self.select(condition, q, Node::ZERO),
            (None, Some(condition)) => self.select(condition, p, Node::ZERO),
            (None, None) => self.apply(Op::Both, &[p.min(q), p.max(q)]),
        }
    }

    /// `p + (1 - p) * q`. The complement is taken of `p`, so put there what recurs.
    pub fn either(&mut self, p: Node, q: Node) -> Node {
        match (self.as_certainty(p), self.as_certainty(q)) {
            (Some(a), Some(b)) => {
                let condition = self.or(a, b);
                self.certainty(condition)
            }
            (Some(condition), None) => self.select(condition, Node::ONE, q),
            (None, Some(condition)) => self.select(condition, Node::ONE, p),
            (None, None) => match self.known.get(&Self::gate(Op::Either, &[q, p])) {
                Some(&swapped) => swapped,
                None => self.apply(Op::Either, &[p, q]),
            },
        }
    }

    /// `p * hi + (1 - p) * lo`, where the caller knows that `hi >= lo`.
    pub fn mix(&mut self, p: Node, hi: Node, lo: Node) -> Node {
        if let Some(condition) = self.as_certainty(p) {
            self.select(condition, hi, lo)
        } else if hi == lo {
            hi
        } else if lo == Node::ZERO {
            self.both(p, hi)
        } else if hi == Node::ONE {
            self.either(p, lo)
        } else {
            self.apply(Op::Mix, &[p, hi, lo])
        }
    }

    /// `p * q + rest`
    pub fn mul_add(&mut self, p: Node, q: Node, rest: Node) -> Node {
        if p == Node::ZERO || q == Node::ZERO {
            rest
        } else if rest == Node::ZERO {
            self.both(p, q)
        } else {
            self.apply(Op::MulAdd, &[p, q, rest])
        }
    }

    /// The additions, subtractions, multiplications and fused multiply-adds that the roots take,
    /// from keep probabilities and efficiencies on and without selects, among the `counted` nodes.
    pub fn operations(&self, roots: &[Node], counted: impl Fn(Node) -> bool) -> usize {
        // The difference inside `Either` and `Mix` is computed once, whoever needs it.
        let mut differences = rustc_hash::FxHashSet::default();
        let mut operations = 0;
        for node in self.cone(roots).into_iter().filter(|&node| counted(node)) {
            let (multiplies, difference) = match (self.op(node), self.operands(node)) {
                (Op::Both | Op::MulAdd, _) => (true, None),
                (Op::Complement, &[p]) => (false, Some([Node::ONE, p])),
                (Op::Difference, &[p, q]) => (false, Some([p, q])),
                (Op::Either, &[p, _]) => (true, Some([Node::ONE, p])),
                (Op::Mix, &[_, hi, lo]) => (true, Some([hi, lo])),
                _ => continue,
            };
            operations += usize::from(multiplies);
            differences.extend(difference.filter(|pair| {
                let varies = |&operand: &Node| self.constant(operand).is_none();
                pair.iter().any(varies)
            }));
        }
        operations + differences.len()
    }
}
