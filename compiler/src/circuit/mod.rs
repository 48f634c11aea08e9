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
mod logic;
mod op;
mod probability;

use rustc_hash::{FxHashMap, FxHashSet};

pub use op::{BitTest, Comparison, Function, Op, Question, Real};

use crate::setup::Source;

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

/// What a node stands for, so that the output can name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    /// The value of a `let`.
    Let(usize),
    /// The expected bit x, with what it inherits.
    Expected(Source),
    /// The efficiency, of one arm if there are several.
    Efficiency(Source, Option<usize>),
    /// The probability that the raw bit fires, in one arm if there are several.
    Raw(Source, Option<usize>),
    /// The probability that an item fires and is kept, in one arm if there are several.
    Actual(usize, Option<usize>),
    /// The width of the slice of a coherent set's number that ends at this item's keep probability.
    Slice(usize),
    /// The probability that a chain accepts the event.
    Chain(usize),
    /// Whether a chain has accepted the event.
    Accepts(usize),
    /// A quantity of the weight's own formula.
    Word(&'static str),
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
    stages: Vec<Stage>,
    known: FxHashMap<Gate, Node>,
    labels: FxHashMap<Node, Label>,
    tables: Vec<Vec<f64>>,
    known_tables: FxHashMap<Vec<Real>, usize>,
    maps: FxHashMap<Node, binned::Map>,
    /// The size of all maps so far.
    cells: usize,
}

impl Default for Circuit {
    fn default() -> Self {
        let mut circuit = Self {
            gates: Vec::new(),
            stages: Vec::new(),
            known: FxHashMap::default(),
            labels: FxHashMap::default(),
            tables: Vec::new(),
            known_tables: FxHashMap::default(),
            maps: FxHashMap::default(),
            cells: 0,
        };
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
        self.stages[node.index()]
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
    /// user as can be.
    pub fn cone(&self, roots: &[Node]) -> Vec<Node> {
        self.cone_until(roots, |_| false)
    }

    /// As [`cone`](Self::cone), but without the operands of the nodes that are `leaves`.
    pub fn cone_until(&self, roots: &[Node], leaves: impl Fn(Node) -> bool) -> Vec<Node> {
        let mut seen = FxHashSet::default();
        let mut order = Vec::new();
        let mut stack: Vec<_> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((node, operands_done)) = stack.pop() {
            if operands_done {
                order.push(node);
            } else if seen.insert(node) {
                stack.push((node, true));
                if !leaves(node) {
                    // The last operand tends to be the long one. Doing it first keeps few values alive.
                    stack.extend(self.operands(node).iter().map(|&operand| (operand, false)));
                }
            }
        }
        order
    }

    /// The node's value, given those of the inputs. Conditions are 0 and 1. This is for views and
    /// checks, not for loops over events.
    pub fn evaluate(&self, root: Node, mut input: impl FnMut(Op) -> f64) -> f64 {
        let mut values = FxHashMap::default();
        for node in self.cone(&[root]) {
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
        let mut stage = Stage {
            event: matches!(op, Op::Var(_) | Op::Flag(_) | Op::Test(_) | Op::Given(_)),
            run: matches!(op, Op::Param(_) | Op::Keep(_)),
        };
        for &operand in operands {
            stage.event |= self.stage(operand).event;
            stage.run |= self.stage(operand).run;
        }
        let node = Node(self.gates.len() as u32);
        self.gates.push(gate);
        self.stages.push(stage);
        self.known.insert(gate, node);
        node
    }
}
