//! The circuit: every number and condition of a setup, as one flat, hash-consed list.
//!
//! Operands come before their users, equal nodes are one node, and the constructors simplify.
//! A user's arithmetic is only ever folded, never rearranged, so it keeps its `f64` meaning.
//!
//! ```
//! use unprescale_compiler::circuit::{Circuit, Op};
//!
//! let mut circuit = Circuit::default();
//! let (a, b) = (circuit.apply(Op::Keep(0), &[]), circuit.apply(Op::Keep(1), &[]));
//! let either = circuit.either(a, b);
//! assert_eq!(circuit.evaluate(either, |_| 0.5), 0.75);
//! ```

mod binned;
mod derivative;
mod fold;
mod label;
mod logic;
mod op;
mod outcomes;
mod probability;
mod rewrite;
mod slope;

use rustc_hash::{FxHashMap, FxHashSet};

pub use fold::Fold;
pub use label::{Label, Source};
pub use op::{BitTest, Comparison, Function, Op, Over, Question, Real};
pub(crate) use rewrite::{Rewrite, Rule};
pub(crate) use slope::Guarded;

/// A number or a condition in a [`Circuit`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);

impl Node {
    /// The condition that never holds.
    pub const FALSE: Self = Self(0);
    /// The condition that always holds.
    pub const TRUE: Self = Self(1);
    /// The number 0.
    pub const ZERO: Self = Self(2);
    /// The number 1.
    pub const ONE: Self = Self(3);

    /// Its place in the circuit.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What must be known to compute a node. With neither, it is a constant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stage {
    /// It reads the event.
    pub event: bool,
    /// It reads a prescale or a param.
    pub run: bool,
}

/// What follows for a node from the inputs that it reads.
#[derive(Clone, Copy, Debug, Default)]
struct Traits {
    stage: Stage,
    /// Whether it reads more of the run than params.
    reads_prescales: bool,
    /// The place in `loop_sets` of the loops that it varies in.
    loops: u32,
    /// See [`Circuit::depth`].
    depth: u32,
}

/// What an event adds to its shift for one nuisance. Several of these may name the same nuisance.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    /// The nuisance's index. It may be any number, NaN too, where the slope is 0.
    pub nuisance: Node,
    /// What is added.
    pub slope: Node,
}

impl Shift {
    /// The nuisance and the slope.
    pub fn nodes(self) -> [Node; 2] {
        [self.nuisance, self.slope]
    }

    /// The block, if each of its objects has such a shift of its own.
    pub fn objects(self, circuit: &Circuit) -> Option<usize> {
        match circuit.loops(self.slope) {
            &[Over::Objects(objects)] => Some(objects),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Gate {
    op: Op,
    operands: [Node; 3],
}

/// See the [module](self).
#[derive(Clone, Debug)]
pub struct Circuit {
    gates: Vec<Gate>,
    traits: Vec<Traits>,
    known: FxHashMap<Gate, Node>,
    labels: FxHashMap<Node, Label>,
    tables: Vec<Vec<f64>>,
    known_tables: FxHashMap<Vec<Real>, usize>,
    maps: FxHashMap<Node, binned::Map>,
    /// The size of all maps so far.
    cells: usize,
    folds: Vec<Fold>,
    /// Each count of objects and each mean over outcomes, by its condition or term.
    sums: FxHashMap<(Over, Node), Node>,
    loop_sets: Vec<Vec<Over>>,
    known_loop_sets: FxHashMap<Vec<Over>, u32>,
}

impl Default for Circuit {
    fn default() -> Self {
        let mut circuit = Self {
            gates: Vec::new(),
            traits: Vec::new(),
            known: FxHashMap::default(),
            labels: FxHashMap::default(),
            tables: Vec::new(),
            known_tables: FxHashMap::default(),
            maps: FxHashMap::default(),
            cells: 0,
            folds: Vec::new(),
            sums: FxHashMap::default(),
            loop_sets: Vec::new(),
            known_loop_sets: FxHashMap::default(),
        };
        circuit.loop_set(Vec::new());
        // In the order of `Node`'s constants.
        circuit.truth(false);
        circuit.truth(true);
        circuit.number(0.0);
        circuit.number(1.0);
        circuit
    }
}

impl Circuit {
    /// A constant number.
    pub fn number(&mut self, value: f64) -> Node {
        self.intern(Op::Number(Real::new(value)), &[])
    }

    /// A constant condition.
    pub fn truth(&mut self, value: bool) -> Node {
        self.intern(Op::Truth(value), &[])
    }

    /// An input, or an operation folded if its operands are constant. Logic, selects and
    /// probabilities have constructors of their own, which simplify further.
    pub fn apply(&mut self, op: Op, operands: &[Node]) -> Node {
        debug_assert_eq!(operands.len(), op.arity());
        let mut values = [0.0; 3];
        for (value, &operand) in values.iter_mut().zip(operands) {
            match self.constant(operand) {
                Some(constant) => *value = constant,
                None => return self.intern(op, operands),
            }
        }
        match op.apply(values, &self.tables) {
            Some(value) if op.is_condition() => self.truth(value != 0.0),
            Some(value) => self.number(value),
            None => self.intern(op, operands),
        }
    }

    /// Any operation, by the constructor that simplifies it most.
    pub fn build(&mut self, op: Op, operands: &[Node]) -> Node {
        match (op, operands) {
            (Op::Not, &[a]) => self.not(a),
            (Op::And, &[a, b]) => self.and(a, b),
            (Op::Or, &[a, b]) => self.or(a, b),
            (Op::Select, &[condition, a, b]) => self.select(condition, a, b),
            (Op::Complement, &[p]) => self.complement(p),
            (Op::Both, &[p, q]) => self.both(p, q),
            (Op::Either, &[p, q]) => self.either(p, q),
            (Op::Mix, &[p, hi, lo]) => self.mix(p, hi, lo),
            (Op::MulAdd, &[p, q, rest]) => self.mul_add(p, q, rest),
            _ => self.apply(op, operands),
        }
    }

    /// `a` compared with `b`.
    pub fn compare(&mut self, a: Node, comparison: Comparison, b: Node) -> Node {
        self.apply(Op::Compare(comparison), &[a, b])
    }

    /// The language's `clamp`.
    pub fn clamp(&mut self, x: Node, lo: Node, hi: Node) -> Node {
        let raised = self.apply(Op::Call(Function::Max), &[x, lo]);
        self.apply(Op::Call(Function::Min), &[raised, hi])
    }

    /// Names a node, unless it is a constant or has a name already.
    pub fn set_label(&mut self, node: Node, label: Label) {
        if self.constant(node).is_none() {
            self.labels.entry(node).or_insert(label);
        }
    }

    /// Keeps only the names of `let`s, since the others may be of chains that a setup has lost.
    pub(crate) fn forget_expansion_labels(&mut self) {
        self.labels
            .retain(|_, label| matches!(label, Label::Let(_)));
    }

    /// What the node stands for.
    pub fn label(&self, node: Node) -> Option<Label> {
        self.labels.get(&node).copied()
    }

    /// The node's operation.
    pub fn op(&self, node: Node) -> Op {
        self.gates[node.index()].op
    }

    /// The node's operands.
    pub fn operands(&self, node: Node) -> &[Node] {
        let gate = &self.gates[node.index()];
        &gate.operands[..gate.op.arity()]
    }

    /// What must be known to compute the node.
    pub fn stage(&self, node: Node) -> Stage {
        self.traits[node.index()].stage
    }

    /// Whether the node reads more of the run than its params.
    pub fn reads_prescales(&self, node: Node) -> bool {
        self.traits[node.index()].reads_prescales
    }

    /// The node's value if it is a constant, with 0 and 1 for a condition.
    pub fn constant(&self, node: Node) -> Option<f64> {
        match self.op(node) {
            Op::Number(number) => Some(number.get()),
            Op::Truth(truth) => Some(truth.into()),
            _ => None,
        }
    }

    /// The edges and values that [`Op::Bin`] and [`Op::Lookup`] refer to.
    pub fn tables(&self) -> &[Vec<f64>] {
        &self.tables
    }

    /// The roots and all that they are made of, each after its operands and as near to its first
    /// user as can be. The body of a fold is no operand of its results, and comes after them.
    pub fn cone(&self, roots: &[Node]) -> Vec<Node> {
        self.cone_until(roots, |_| false)
    }

    /// As [`cone`](Self::cone), but without the operands of the nodes that are `leaves`.
    pub fn cone_until(&self, roots: &[Node], leaves: impl Fn(Node) -> bool) -> Vec<Node> {
        let mut seen = FxHashSet::default();
        let mut order = Vec::new();
        let mut stack: Vec<_> = roots.iter().rev().map(|&root| (root, false)).collect();
        let mut bodies = Vec::new();
        while let Some((node, operands_done)) = stack.pop().or_else(|| bodies.pop()) {
            if operands_done {
                order.push(node);
            } else if seen.insert(node) {
                stack.push((node, true));
                if leaves(node) {
                    continue;
                }
                if let Op::Folded { fold, state } | Op::Saved { fold, state } = self.op(node) {
                    bodies.push((self.folds[fold].states[state], false));
                } else if let Op::State { fold, state } = self.op(node) {
                    let fold = &self.folds[fold];
                    bodies.extend([(fold.start[state], false), (fold.next[state], false)]);
                } else {
                    // The last operand tends to be the long one. Doing it first keeps few values alive.
                    stack.extend(self.operands(node).iter().map(|&operand| (operand, false)));
                }
            }
        }
        order
    }

    /// The node's value, given those of the inputs. Conditions are 0 and 1. This is for views and
    /// checks, not for loops over events. The result of a fold counts as an input; a
    /// [program](crate::program::Program::evaluate) runs folds too.
    pub fn evaluate(&self, root: Node, mut input: impl FnMut(Op) -> f64) -> f64 {
        let mut values = FxHashMap::default();
        for node in self.cone_until(&[root], |node| matches!(self.op(node), Op::Folded { .. })) {
            let mut operands = [0.0; 3];
            for (value, operand) in operands.iter_mut().zip(self.operands(node)) {
                *value = values[operand];
            }
            let op = self.op(node);
            let value = op.apply(operands, &self.tables);
            values.insert(node, value.unwrap_or_else(|| input(op)));
        }
        values[&root]
    }

    fn gate(op: Op, operands: &[Node]) -> Gate {
        let mut gate = Gate {
            op,
            operands: [Node::FALSE; 3],
        };
        gate.operands[..operands.len()].copy_from_slice(operands);
        gate
    }

    fn intern(&mut self, op: Op, operands: &[Node]) -> Node {
        let gate = Self::gate(op, operands);
        if let Some(&node) = self.known.get(&gate) {
            return node;
        }
        let mut traits = self.join_traits(operands);
        let over = match op {
            Op::State { fold, .. } | Op::Saved { fold, .. } => Some(self.folds[fold].over),
            _ => op.over(),
        };
        traits.stage.event |= matches!(op, Op::Var(_) | Op::Flag(_) | Op::Test(_) | Op::Given(_))
            || matches!(over, Some(Over::Objects(_)));
        traits.reads_prescales |=
            matches!(op, Op::Keep(_)) || matches!(over, Some(Over::Outcomes(_)));
        traits.stage.run |= traits.reads_prescales || matches!(op, Op::Param(_));
        if let Some(over) = over {
            traits.loops = self.loop_set(vec![over]);
        }
        if let Op::Saved { fold, state } = op {
            let result = self.traits[self.folds[fold].results[state].index()];
            (traits.stage, traits.depth) = (result.stage, result.depth);
        }
        self.push(gate, traits)
    }

    fn push(&mut self, gate: Gate, traits: Traits) -> Node {
        let node = Node(self.gates.len() as u32);
        self.gates.push(gate);
        self.traits.push(traits);
        self.known.insert(gate, node);
        node
    }

    /// The traits of what reads all these nodes.
    fn join_traits(&mut self, nodes: &[Node]) -> Traits {
        let mut all = Traits::default();
        for node in nodes {
            let one = self.traits[node.index()];
            all.stage.event |= one.stage.event;
            all.stage.run |= one.stage.run;
            all.reads_prescales |= one.reads_prescales;
            all.depth = all.depth.max(one.depth);
            if all.loops == 0 {
                all.loops = one.loops;
            } else if one.loops != 0 && one.loops != all.loops {
                let sets = [all.loops, one.loops].map(|set| &self.loop_sets[set as usize][..]);
                let mut loops = sets.concat();
                loops.sort_unstable();
                loops.dedup();
                all.loops = self.loop_set(loops);
            }
        }
        all
    }
}
