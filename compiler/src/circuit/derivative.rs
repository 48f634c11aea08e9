//! The derivatives of a formula with respect to all nuisances, as more nodes of the circuit.
//!
//! A setup may have thousands of nuisances, one for each measured bin, so the cost must not grow
//! with their number. A branch that is not taken may hold NaN, and must still add nothing.
//!
//! So this is one reverse pass. Going from the result towards the inputs, each node gets its
//! *adjoint*: how much the result changes with that node. The adjoint of an [`Op::Nuisance`] is its
//! shift. An adjoint carries the condition under which its node matters, and is selected by that,
//! never multiplied by 0.
//!
//! The adjoint of a mean over outcomes is again such a mean. That of a fold over objects is a fold
//! from the last object to the first, which reads the states that the forward one has saved.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::rewrite::{Rewrite, Rule, in_loop};
use super::slope::Guarded;
use super::{Circuit, Comparison, Node, Op, Over, Shift};

/// The order in which the pass takes the nodes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    /// What reads the result of a fold over objects.
    AfterObjects,
    /// The bodies of those folds.
    EachObject,
    /// All else, of which the bodies may read some.
    BeforeObjects,
}

/// The backward fold over one block, while it is built.
struct Backward {
    fold: usize,
    /// For each of its states so far, the forward state whose adjoint it is.
    adjoint_of: Vec<Node>,
    /// For each node that the bodies read from outside, what one object adds to its adjoint.
    outside: BTreeMap<Node, Guarded>,
}

struct Pass<'a, R> {
    circuit: &'a mut Circuit,
    /// Sets the nuisances to 0.
    nominal: Rewrite<R>,
    /// The nodes that change with some nuisance.
    active: FxHashSet<Node>,
    adjoints: FxHashMap<Node, Guarded>,
    backward: BTreeMap<usize, Backward>,
    /// The [`Op::Saved`]s for the states of each forward fold.
    saved: FxHashMap<usize, Vec<Node>>,
    /// The values of the bodies' nodes, as a backward fold reads them.
    replayed: FxHashMap<Node, Node>,
    shifts: Vec<Shift>,
}

impl Circuit {
    /// The derivatives of `factor * Σ seed * root`, in which only the roots change, at nuisances of
    /// 0. The factor is applied last, so that a product of two huge numbers need not be formed.
    pub(crate) fn shifts(&mut self, seeds: &[(Node, Guarded)], factor: Node) -> Vec<Shift> {
        let roots = Vec::from_iter(seeds.iter().map(|&(root, _)| root));
        let (order, active) = self.active_nodes(&roots);
        let mut pass = Pass {
            circuit: self,
            nominal: Rewrite::new(|_: &mut Circuit, op, _: &[Node]| {
                (op == Op::Nuisance).then_some(Node::ZERO)
            }),
            active,
            adjoints: FxHashMap::default(),
            backward: BTreeMap::new(),
            saved: FxHashMap::default(),
            replayed: FxHashMap::default(),
            shifts: Vec::new(),
        };
        for &(root, seed) in seeds {
            pass.add(root, seed);
        }
        for (phase, node) in order {
            if phase == Phase::BeforeObjects {
                pass.close_backward_folds();
            }
            pass.visit(node, factor);
        }
        pass.close_backward_folds();
        pass.shifts
    }

    /// The nodes that change with a nuisance, each before its operands, and the same as a set.
    fn active_nodes(&self, roots: &[Node]) -> (Vec<(Phase, Node)>, FxHashSet<Node>) {
        let mut nodes = self.cone(roots);
        nodes.sort_unstable();
        // A state is older than the body that decides whether it changes.
        let changes = |active: &FxHashSet<Node>, node| match self.op(node) {
            Op::Nuisance => true,
            Op::Folded { fold, .. } => self.folds[fold].next.iter().any(|n| active.contains(n)),
            op => !op.is_condition() && self.operands(node).iter().any(|o| active.contains(o)),
        };
        let mut active = FxHashSet::default();
        for is_second in [false, true] {
            for &node in &nodes {
                let is_state_that_changes = matches!(self.op(node), Op::State { fold, .. }
                    if is_second && self.folds[fold].next.iter().any(|n| active.contains(n)));
                if is_state_that_changes || changes(&active, node) {
                    active.insert(node);
                }
            }
        }
        let mut after = FxHashSet::default();
        let mut order = Vec::new();
        for &node in &nodes {
            let is_after = match (self.op(node), self.as_mean(node)) {
                (_, Some((_, term))) => after.contains(&term),
                (Op::Folded { .. }, None) => true,
                _ => self.operands(node).iter().any(|o| after.contains(o)),
            };
            after.extend(is_after.then_some(node));
            let phase = match self.loops(node) {
                [Over::Objects(_)] => Phase::EachObject,
                _ if is_after => Phase::AfterObjects,
                _ => Phase::BeforeObjects,
            };
            order.extend(active.contains(&node).then_some((phase, node)));
        }
        order.sort_unstable_by_key(|&(phase, node)| (phase, std::cmp::Reverse(node)));
        (order, active)
    }

    /// A guarded number as a plain one.
    fn unguarded(&mut self, number: Guarded) -> Node {
        self.select(number.guard, number.value, Node::ZERO)
    }

    fn guarded_sum(&mut self, sum: Option<Guarded>, term: Guarded) -> Guarded {
        let Some(sum) = sum else {
            return term;
        };
        let [a, b] = match sum.guard == term.guard {
            true => [sum.value, term.value],
            false => [sum, term].map(|number| self.unguarded(number)),
        };
        Guarded {
            guard: self.or(sum.guard, term.guard),
            value: self.plus(a, b),
        }
    }
}

impl<R: Rule> Pass<'_, R> {
    /// Adds to a node's adjoint.
    fn add(&mut self, node: Node, term: Guarded) {
        if self.active.contains(&node) && term.guard != Node::FALSE {
            let sum = self.adjoints.get(&node).copied();
            self.adjoints
                .insert(node, self.circuit.guarded_sum(sum, term));
        }
    }

    /// The same, from the body of a fold over this block.
    fn add_for_each(&mut self, objects: usize, node: Node, term: Guarded) {
        if self.circuit.varies(node, Over::Objects(objects)) {
            self.add(node, term);
        } else if self.active.contains(&node)
            && let Some(backward) = self.backward.get_mut(&objects)
        {
            let sum = backward.outside.get(&node).copied();
            (backward.outside).insert(node, self.circuit.guarded_sum(sum, term));
        }
    }

    /// Hands the node's finished adjoint on to what the node reads.
    fn visit(&mut self, node: Node, factor: Node) {
        let op = self.circuit.op(node);
        if let (Op::Folded { fold, .. }, None) = (op, self.circuit.as_mean(node)) {
            return self.enter(fold);
        }
        let Some(mut adjoint) = self.adjoint(node) else {
            return;
        };
        if let Some((_, term)) = self.circuit.as_mean(node) {
            return self.add(term, adjoint);
        }
        let operands = self.circuit.operands(node).to_vec();
        if op == Op::Nuisance {
            adjoint.value = self.circuit.times(factor, adjoint.value);
            let slope = self.circuit.unguarded(adjoint);
            let nuisance = operands[0];
            return self.shifts.push(Shift { nuisance, slope });
        }
        let mut values = [Node::ZERO; 3];
        for (value, &operand) in values.iter_mut().zip(&operands) {
            *value = self.value(operand);
        }
        let result = self.value(node);
        for (place, operand) in operands.into_iter().enumerate() {
            if self.active.contains(&operand)
                && let Some(slope) = self.circuit.slope(op, place, values, result)
            {
                let term = Guarded {
                    guard: self.circuit.and(adjoint.guard, slope.guard),
                    value: self.circuit.times(adjoint.value, slope.value),
                };
                match *self.circuit.loops(node) {
                    [Over::Objects(objects)] => self.add_for_each(objects, operand, term),
                    _ => self.add(operand, term),
                }
            }
        }
    }

    /// The node's value at nuisances of 0.
    fn value(&mut self, node: Node) -> Node {
        let nominal = self.nominal.of(self.circuit, node);
        let &[over @ Over::Objects(_)] = self.circuit.loops(nominal) else {
            return nominal;
        };
        let saved = &self.saved;
        let mut replay = in_loop(over, |_, op, _| match op {
            Op::State { fold, state } => Some(saved[&fold][state]),
            _ => None,
        });
        replay.swap_done(&mut self.replayed);
        let value = replay.of(self.circuit, nominal);
        replay.swap_done(&mut self.replayed);
        value
    }

    /// Gives the block's backward fold a state for the adjoint of each state of a forward fold.
    fn enter(&mut self, index: usize) {
        let forward = self.circuit.fold(index).clone();
        let (Over::Objects(objects), false) = (forward.over, self.saved.contains_key(&index))
        else {
            return;
        };
        let nominal = self.nominal.of(self.circuit, forward.results[0]);
        let Op::Folded { fold, .. } = self.circuit.op(nominal) else {
            unreachable!("a fold over objects is rewritten to one");
        };
        let saved = (0..forward.states.len())
            .map(|state| self.circuit.apply(Op::Saved { fold, state }, &[]));
        self.saved.insert(index, saved.collect());
        // Where no result matters, a slope that is infinite must not be multiplied by their 0.
        let guards = (forward.results.iter()).filter_map(|r| Some(self.adjoints.get(r)?.guard));
        let guard = self.circuit.any(guards);
        for state in 0..forward.states.len() {
            let at_end = self.adjoint(forward.results[state]);
            let start = at_end.map_or(Node::ZERO, |adjoint| self.circuit.unguarded(adjoint));
            let backward = self.backward.entry(objects).or_insert_with(|| Backward {
                fold: self.circuit.open(forward.over, true),
                adjoint_of: Vec::new(),
                outside: BTreeMap::new(),
            });
            backward.adjoint_of.push(forward.states[state]);
            let value = self.circuit.add_state(backward.fold, start);
            self.add_for_each(objects, forward.next[state], Guarded { guard, value });
        }
    }

    /// The node's finished adjoint: the mean over the outcomes that its readers depend on and it does not.
    fn adjoint(&mut self, node: Node) -> Option<Guarded> {
        let mut adjoint = *self.adjoints.get(&node)?;
        for over in self.circuit.loops(adjoint.value).to_vec() {
            if let (Over::Outcomes(set), false) = (over, self.circuit.varies(node, over)) {
                adjoint.value = self.circuit.mean_by_loop(set, adjoint.value);
            }
        }
        Some(adjoint)
    }

    /// Ends the backward folds, which also sum the adjoints of what their bodies read from outside.
    fn close_backward_folds(&mut self) {
        for backward in std::mem::take(&mut self.backward).into_values() {
            let circuit = &mut *self.circuit;
            let adjoint = |state| {
                self.adjoints
                    .get(state)
                    .map_or(Node::ZERO, |&a| circuit.unguarded(a))
            };
            let mut next: Vec<_> = backward.adjoint_of.iter().map(adjoint).collect();
            let first_sum = next.len();
            for &term in backward.outside.values() {
                let [sum, matters] = [(); 2].map(|()| circuit.add_state(backward.fold, Node::ZERO));
                let added = circuit.unguarded(term);
                next.push(circuit.plus(sum, added));
                next.push(circuit.select(term.guard, Node::ONE, matters));
            }
            let results = circuit.close(backward.fold, next);
            for (&node, results) in backward.outside.keys().zip(results[first_sum..].chunks(2)) {
                let guard = self.circuit.compare(results[1], Comparison::Ne, Node::ZERO);
                let value = results[0];
                self.add(node, Guarded { guard, value });
            }
        }
    }
}
