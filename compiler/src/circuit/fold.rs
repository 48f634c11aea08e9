//! The circuit's one kind of loop.
//!
//! How many objects an event has, and how many outcomes a counter set has in a run, is known only
//! at run time. Back ends should need one construct for both, and the rest of the circuit should
//! stay a plain list of operations.
//!
//! So a [`Fold`] carries a few numbers, its states, through a straight-line body. The body is made
//! of ordinary nodes. What marks a node as part of one is that it [varies](Circuit::varies) with
//! the object or the outcome, so whatever does not vary is computed once, before the loop.

use super::{Circuit, Node, Op, Over};

/// A loop. Its lists have one entry for each state.
#[derive(Clone, Debug)]
pub struct Fold {
    /// What it goes through.
    pub over: Over,
    /// Whether it goes from the last object to the first, as those do that read [`Op::Saved`].
    pub is_backward: bool,
    /// The [`Op::State`]s.
    pub states: Vec<Node>,
    /// Their values before the first turn.
    pub start: Vec<Node>,
    /// Their values after a turn.
    pub next: Vec<Node>,
    /// The [`Op::Folded`]s: their values after the last turn.
    pub results: Vec<Node>,
}

impl Circuit {
    /// The fold that an [`Op::State`], [`Op::Saved`] or [`Op::Folded`] names.
    pub fn fold(&self, fold: usize) -> &Fold {
        &self.folds[fold]
    }

    /// Whether there is any fold.
    pub fn has_folds(&self) -> bool {
        !self.folds.is_empty()
    }

    /// The loops inside which the node must be computed, rising. Most nodes have none.
    pub fn loops(&self, node: Node) -> &[Over] {
        &self.loop_sets[self.traits[node.index()].loops as usize]
    }

    /// Whether the node's value depends on the object or the outcome.
    pub fn varies(&self, node: Node, over: Over) -> bool {
        self.loops(node).contains(&over)
    }

    /// The states after all objects of a block. `body` gives the states after an object, from those
    /// before it.
    pub fn fold_objects(
        &mut self,
        objects: usize,
        start: &[Node],
        body: impl FnOnce(&mut Self, &[Node]) -> Vec<Node>,
    ) -> Vec<Node> {
        let fold = self.open(Over::Objects(objects), false);
        let states: Vec<_> = start.iter().map(|&s| self.add_state(fold, s)).collect();
        let next = body(self, &states);
        self.close(fold, next)
    }

    /// How many objects of a block meet the condition.
    pub fn count(&mut self, objects: usize, condition: Node) -> Node {
        if condition == Node::FALSE {
            return Node::ZERO;
        }
        self.remembered(Over::Objects(objects), condition, |circuit, count| {
            let one = circuit.certainty(condition);
            circuit.apply(Op::Add, &[count, one])
        })
    }

    /// The mean of `term` over the outcomes of a counter set, by a loop around all of it.
    pub(crate) fn mean_by_loop(&mut self, set: usize, term: Node) -> Node {
        if !self.varies(term, Over::Outcomes(set)) {
            return term;
        }
        self.remembered(Over::Outcomes(set), term, |circuit, sum| {
            let share = circuit.apply(Op::Share(set), &[]);
            circuit.apply(Op::MulAdd, &[share, term, sum])
        })
    }

    /// The set and the term, if the node is a mean over outcomes. Every fold over outcomes is one.
    pub fn as_mean(&self, node: Node) -> Option<(usize, Node)> {
        let Op::Folded { fold, .. } = self.op(node) else {
            return None;
        };
        match self.folds[fold].over {
            Over::Outcomes(set) => Some((set, self.operands(self.folds[fold].next[0])[1])),
            Over::Objects(_) => None,
        }
    }

    /// A sum from 0, which is built once for each `term`.
    fn remembered(
        &mut self,
        over: Over,
        term: Node,
        add: impl FnOnce(&mut Self, Node) -> Node,
    ) -> Node {
        if let Some(&sum) = self.sums.get(&(over, term)) {
            return sum;
        }
        let fold = self.open(over, false);
        let before = self.add_state(fold, Node::ZERO);
        let after = add(self, before);
        let sum = self.close(fold, vec![after])[0];
        self.sums.insert((over, term), sum);
        sum
    }

    /// Begins a fold without states.
    pub(super) fn open(&mut self, over: Over, is_backward: bool) -> usize {
        self.folds.push(Fold {
            over,
            is_backward,
            states: Vec::new(),
            start: Vec::new(),
            next: Vec::new(),
            results: Vec::new(),
        });
        self.folds.len() - 1
    }

    /// Gives an open fold one more state.
    pub(super) fn add_state(&mut self, fold: usize, start: Node) -> Node {
        let state = self.folds[fold].states.len();
        let node = self.intern(Op::State { fold, state }, &[]);
        self.folds[fold].states.push(node);
        self.folds[fold].start.push(start);
        node
    }

    /// Ends a fold, and gives its results.
    pub(super) fn close(&mut self, fold: usize, next: Vec<Node>) -> Vec<Node> {
        debug_assert_eq!(next.len(), self.folds[fold].states.len());
        let over = self.folds[fold].over;
        let parts = [&self.folds[fold].start[..], &next, &self.folds[fold].states].concat();
        let mut traits = self.join_traits(&parts);
        let mut outer = self.loop_sets[traits.loops as usize].clone();
        outer.retain(|&other| other != over);
        traits.loops = self.loop_set(outer);
        traits.depth += 1;
        let result = |state| self.push(Self::gate(Op::Folded { fold, state }, &[]), traits);
        let results: Vec<_> = (0..next.len()).map(result).collect();
        self.folds[fold].next = next;
        self.folds[fold].results.clone_from(&results);
        results
    }

    /// The most folds that must end, one after another, before the node is known.
    pub(crate) fn depth(&self, node: Node) -> u32 {
        self.traits[node.index()].depth
    }

    /// The place of a rising list among `loop_sets`. Few lists occur.
    pub(super) fn loop_set(&mut self, loops: Vec<Over>) -> u32 {
        *self
            .known_loop_sets
            .entry(loops)
            .or_insert_with_key(|loops| {
                self.loop_sets.push(loops.clone());
                self.loop_sets.len() as u32 - 1
            })
    }
}
