//! Builds a formula again with some of its nodes replaced.
//!
//! One expanded formula serves data and simulation, and its values at nuisances of 0 serve its
//! derivative. Each of these replaces a few inputs, and must then be as simple as if it had been
//! written that way. So a [`Rewrite`] passes every node through the simplifying constructors again.

use rustc_hash::FxHashMap;

use super::{Circuit, Node, Op, Over};

/// Gives a node's replacement, if it has one, from its operation and its rewritten operands.
pub(crate) trait Rule: Fn(&mut Circuit, Op, &[Node]) -> Option<Node> {}

impl<F: Fn(&mut Circuit, Op, &[Node]) -> Option<Node>> Rule for F {}

/// A rule, and what it has made of the nodes so far.
pub(crate) struct Rewrite<R> {
    rule: R,
    /// If set, all that does not vary in this loop stays as it is.
    only: Option<Over>,
    done: FxHashMap<Node, Node>,
}

impl<R: Rule> Rewrite<R> {
    pub fn new(rule: R) -> Self {
        Self {
            rule,
            only: None,
            done: FxHashMap::default(),
        }
    }

    /// What becomes of the node. A state stays that of the old fold.
    pub fn of(&mut self, circuit: &mut Circuit, root: Node) -> Node {
        let mut stack = vec![(root, false)];
        while let Some((node, is_ready)) = stack.pop() {
            if self.done.contains_key(&node) {
                continue;
            }
            if self.only.is_some_and(|over| !circuit.varies(node, over)) {
                self.done.insert(node, node);
            } else if !is_ready {
                stack.push((node, true));
                stack.extend(circuit.operands(node).iter().map(|&o| (o, false)));
                if let Op::Folded { fold, .. } = circuit.op(node) {
                    let fold = circuit.fold(fold);
                    stack.extend(fold.start.iter().chain(&fold.next).map(|&n| (n, false)));
                }
            } else if let Some((set, term)) = circuit.as_mean(node) {
                let mean = circuit.mean_by_loop(set, self.done[&term]);
                self.done.insert(node, mean);
            } else if let Op::Folded { fold, .. } = circuit.op(node) {
                self.fold(circuit, fold);
            } else {
                let (op, old) = (circuit.op(node), circuit.operands(node));
                let new = Vec::from_iter(old.iter().map(|operand| self.done[operand]));
                let is_same = new == old;
                let new = match (self.rule)(circuit, op, &new) {
                    Some(replacement) => replacement,
                    None if is_same => node,
                    None => circuit.build(op, &new),
                };
                self.done.insert(node, new);
            }
        }
        self.done[&root]
    }

    /// Lets the caller keep what is done, beyond the life of a rule that borrows.
    pub(super) fn swap_done(&mut self, done: &mut FxHashMap<Node, Node>) {
        std::mem::swap(&mut self.done, done);
    }

    /// Makes a new fold over objects, if anything in the old one has changed.
    fn fold(&mut self, circuit: &mut Circuit, index: usize) {
        let old = circuit.fold(index).clone();
        let [start, next] = [&old.start, &old.next]
            .map(|nodes| Vec::from_iter(nodes.iter().map(|node| self.done[node])));
        let mut results = old.results.clone();
        if start != old.start || next != old.next {
            let fold = circuit.open(old.over, old.is_backward);
            let states = Vec::from_iter(start.iter().map(|&start| circuit.add_state(fold, start)));
            let mut rename = in_loop(old.over, |_, op, _| match op {
                Op::State { fold, state } if fold == index => Some(states[state]),
                _ => None,
            });
            let next = next.iter().map(|&next| rename.of(circuit, next)).collect();
            results = circuit.close(fold, next);
        }
        self.done.extend(old.results.into_iter().zip(results));
    }
}

/// A rule of one fixed type, since a generic one would have `fold` instantiate itself without end.
type StateRule<'a> = Box<dyn Fn(&mut Circuit, Op, &[Node]) -> Option<Node> + 'a>;

/// A rewrite of what varies in one loop.
pub(super) fn in_loop<'a>(
    over: Over,
    rule: impl Fn(&mut Circuit, Op, &[Node]) -> Option<Node> + 'a,
) -> Rewrite<StateRule<'a>> {
    Rewrite {
        only: Some(over),
        ..Rewrite::new(Box::new(rule) as StateRule<'a>)
    }
}
