//! The mean of a probability over the outcomes of a counter set.
//!
//! Given an outcome, the members of a set are kept independently, so a formula can treat them like
//! any other items. Its mean over the outcomes then needs a loop. One loop around the whole formula
//! would repeat all of it, and the loops of several sets would multiply.
//!
//! But the mean of a sum is the sum of the means, and a factor that does not depend on the outcome
//! can be taken out. So the mean moves down through the formula, and becomes a loop only where two
//! things that depend on the outcome are multiplied.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Circuit, Node, Op, Over};

impl Circuit {
    /// The mean of `p`, which reads the [`Op::Kept`]s of a set with these member `items`.
    pub fn mean_over_outcomes(&mut self, set: usize, items: &[usize], p: Node) -> Node {
        let over = Over::Outcomes(set);
        let mut wanted = FxHashSet::default();
        let mut stack = vec![p];
        while let Some(node) = stack.pop() {
            if self.varies(node, over) && wanted.insert(node) && self.is_linear(node, over) {
                stack.extend(self.as_mean(node).map(|(_, term)| term));
                stack.extend(self.operands(node));
            }
        }
        let mut order = Vec::from_iter(wanted);
        order.sort_unstable();
        let mut means = FxHashMap::<Node, Node>::default();
        for node in order {
            let mean_of = |node: &Node| *means.get(node).unwrap_or(node);
            let mean = if let Op::Kept { member, .. } = self.op(node) {
                self.apply(Op::Keep(items[member]), &[])
            } else if let Some((other, term)) = self.as_mean(node) {
                self.mean_by_loop(other, mean_of(&term))
            } else if self.is_linear(node, over) {
                let operands = Vec::from_iter(self.operands(node).iter().map(mean_of));
                self.build(self.op(node), &operands)
            } else {
                self.mean_by_loop(set, node)
            };
            if let Some(label) = self.label(node) {
                self.set_label(mean, label);
            }
            means.insert(node, mean);
        }
        *means.get(&p).unwrap_or(&p)
    }

    /// Whether the mean of the node is its operation on the means of its operands.
    fn is_linear(&self, node: Node, over: Over) -> bool {
        let varies = |place: usize| self.varies(self.operands(node)[place], over);
        match self.op(node) {
            Op::Complement | Op::Add | Op::Sub | Op::Difference | Op::Folded { .. } => true,
            Op::Both | Op::Either | Op::Mul | Op::MulAdd => !(varies(0) && varies(1)),
            Op::Mix => !(varies(0) && (varies(1) || varies(2))),
            Op::Select => !varies(0),
            _ => false,
        }
    }
}
