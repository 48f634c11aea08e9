//! Constructors for conditions, and for what they select.

use super::{Circuit, Node, Op};

impl Circuit {
    /// `!a`
    pub fn not(&mut self, a: Node) -> Node {
        match self.op(a) {
            Op::Not => self.operands(a)[0],
            _ => self.apply(Op::Not, &[a]),
        }
    }

    /// `a && b`
    pub fn and(&mut self, a: Node, b: Node) -> Node {
        self.connect(Op::And, Node::TRUE, Node::FALSE, [a, b])
    }

    /// `a || b`
    pub fn or(&mut self, a: Node, b: Node) -> Node {
        self.connect(Op::Or, Node::FALSE, Node::TRUE, [a, b])
    }

    /// Whether all the conditions hold.
    pub fn all(&mut self, conditions: impl IntoIterator<Item = Node>) -> Node {
        (conditions.into_iter()).fold(Node::TRUE, |all, condition| self.and(all, condition))
    }

    /// Whether any of the conditions holds.
    pub fn any(&mut self, conditions: impl IntoIterator<Item = Node>) -> Node {
        (conditions.into_iter()).fold(Node::FALSE, |any, condition| self.or(any, condition))
    }

    /// `if condition { a } else { b }`, of two numbers or of two conditions.
    pub fn select(&mut self, condition: Node, a: Node, b: Node) -> Node {
        if condition == Node::TRUE || a == b {
            a
        } else if condition == Node::FALSE {
            b
        } else if self.op(a).is_condition() {
            let otherwise = self.not(condition);
            let cases = [self.and(condition, a), self.and(otherwise, b)];
            self.any(cases)
        } else {
            self.intern(Op::Select, &[condition, a, b])
        }
    }

    fn connect(&mut self, op: Op, neutral: Node, deciding: Node, [a, b]: [Node; 2]) -> Node {
        let has = |node, op, operand| self.op(node) == op && self.operands(node).contains(&operand);
        if a == deciding || b == deciding || has(a, Op::Not, b) || has(b, Op::Not, a) {
            deciding
        } else if a == neutral || a == b || has(b, op, a) {
            b
        } else if b == neutral || has(a, op, b) {
            a
        } else {
            self.intern(op, &[a.min(b), a.max(b)])
        }
    }
}
