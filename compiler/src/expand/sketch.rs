//! Sketches of circuits, in which a value may be a problem that is yet to be solved.
//!
//! A search compares thousands of ways to solve a problem. Adding each to the circuit and counting
//! its operations would be slow, and would fill the circuit with nodes that nothing needs. A sketch
//! has the circuit's operations on probabilities, and knows what each costs. It stands for all ways
//! at once: a [plan](super::plan) picks a value for each problem, and only the best plan is built.

use rustc_hash::FxHashMap;

use super::problem::Problem;
use crate::circuit::{Circuit, Node, Op};

/// The cost of an addition or multiplication. A select costs 1, and so only breaks ties.
pub(super) const OPERATION: u64 = 256;

/// An operation inside a loop over a counter's outcomes counts as 2 to this power.
const LOOP_WEIGHT_BITS: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Value(u32);

impl Value {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
}

/// What decides the cost of working with a probability.
#[derive(Clone, Copy, Debug)]
pub(super) struct Traits {
    /// It is 0 or 1, so a select takes the place of arithmetic.
    pub is_certain: bool,
    pub is_constant: bool,
    pub reads_event: bool,
    /// A bit for each loop over a counter's outcomes that it stands in. Far sets may share one.
    pub loops: u32,
}

impl Traits {
    /// Those of 0 and 1.
    pub const NONE: Self = Self {
        is_certain: true,
        is_constant: true,
        reads_event: false,
        loops: 0,
    };

    pub fn of(circuit: &Circuit, p: Node) -> Self {
        Self {
            is_certain: circuit.as_certainty(p).is_some(),
            is_constant: circuit.constant(p).is_some(),
            reads_event: circuit.stage(p).event,
            loops: match circuit.op(p) {
                Op::Kept { set, .. } => 1 << (set % 32),
                _ => 0,
            },
        }
    }

    /// Those of what is made from both.
    pub fn and(self, other: Self) -> Self {
        Self {
            is_certain: self.is_certain & other.is_certain,
            is_constant: self.is_constant & other.is_constant,
            reads_event: self.reads_event | other.reads_event,
            loops: self.loops | other.loops,
        }
    }
}

/// How a value comes from those that it needs. Most are [`Circuit`]'s constructors of that name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Node(Node),
    /// A node that takes one operation, and is only there if the value is used.
    Width(Node),
    /// The one value that it needs is up to the plan.
    Problem(Problem),
    Complement,
    Both,
    /// Needs the complement of the first too, which others may share.
    Either,
    Mix,
    MulAdd,
    /// Of two exclusive cases.
    Sum,
    /// Over the outcomes of this counter set.
    Mean(usize),
}

pub(super) struct Entry {
    pub step: Step,
    /// Filled up with [`Value::ZERO`].
    pub needs: [Value; 3],
    pub cost: u64,
    pub traits: Traits,
    /// The last plan that came to it, and how many of the values that it uses need this one.
    pub plan: u64,
    pub users: u32,
}

pub(super) struct Sketch {
    entries: Vec<Entry>,
    known: FxHashMap<(Step, [Value; 3]), Value>,
}

impl std::ops::Index<Value> for Sketch {
    type Output = Entry;

    fn index(&self, value: Value) -> &Entry {
        &self.entries[value.0 as usize]
    }
}

impl std::ops::IndexMut<Value> for Sketch {
    fn index_mut(&mut self, value: Value) -> &mut Entry {
        &mut self.entries[value.0 as usize]
    }
}

impl Sketch {
    pub fn new() -> Self {
        let mut sketch = Self {
            entries: Vec::new(),
            known: FxHashMap::default(),
        };
        sketch.leaf(Step::Node(Node::ZERO), Traits::NONE);
        sketch.leaf(Step::Node(Node::ONE), Traits::NONE);
        sketch
    }

    pub fn node(&mut self, circuit: &Circuit, p: Node) -> Value {
        self.leaf(Step::Node(p), Traits::of(circuit, p))
    }

    pub fn width(&mut self, circuit: &Circuit, p: Node) -> Value {
        match circuit.constant(p) {
            Some(_) => self.node(circuit, p),
            None => self.intern(Step::Width(p), [Value::ZERO; 3], Traits::of(circuit, p), 1),
        }
    }

    pub fn leaf(&mut self, step: Step, traits: Traits) -> Value {
        let value = self.intern(step, [Value::ZERO; 3], traits, 0);
        self[value].cost = 0;
        value
    }

    pub fn complement(&mut self, p: Value) -> Value {
        let operations = u64::from(!self.is_certain(p));
        self.apply(Step::Complement, [p, Value::ZERO, Value::ZERO], operations)
    }

    pub fn both(&mut self, p: Value, q: Value) -> Value {
        match [p.min(q), p.max(q)] {
            [Value::ZERO, _] => Value::ZERO,
            [Value::ONE, other] => other,
            [p, q] => {
                let operations = u64::from(!self.is_certain(p) && !self.is_certain(q));
                self.apply(Step::Both, [p, q, Value::ZERO], operations)
            }
        }
    }

    pub fn either(&mut self, p: Value, q: Value) -> Value {
        match [p.min(q), p.max(q)] {
            [Value::ZERO, other] => other,
            [Value::ONE, _] => Value::ONE,
            _ if self.is_certain(p) || self.is_certain(q) => {
                self.apply(Step::Either, [p, q, Value::ZERO], 0)
            }
            _ => {
                let complement = self.complement(p);
                self.apply(Step::Either, [p, q, complement], 1)
            }
        }
    }

    pub fn mix(&mut self, p: Value, hi: Value, lo: Value) -> Value {
        if hi == lo {
            hi
        } else if lo == Value::ZERO {
            self.both(p, hi)
        } else if hi == Value::ONE {
            self.either(p, lo)
        } else {
            let is_constant = self[hi].traits.and(self[lo].traits).is_constant;
            let operations = u64::from(!self.is_certain(p)) * (2 - u64::from(is_constant));
            self.apply(Step::Mix, [p, hi, lo], operations)
        }
    }

    pub fn mul_add(&mut self, p: Value, q: Value, rest: Value) -> Value {
        if p == Value::ZERO || q == Value::ZERO {
            rest
        } else if rest == Value::ZERO {
            self.both(p, q)
        } else {
            self.apply(Step::MulAdd, [p, q, rest], 1)
        }
    }

    pub fn sum(&mut self, p: Value, q: Value) -> Value {
        match [p.min(q), p.max(q)] {
            [Value::ZERO, other] => other,
            _ => self.apply(Step::Sum, [p, q, Value::ZERO], 1),
        }
    }

    pub fn mean(&mut self, set: usize, p: Value) -> Value {
        let mean = self.apply(Step::Mean(set), [p, Value::ZERO, Value::ZERO], 1);
        self[mean].traits.loops &= !(1 << (set % 32));
        mean
    }

    pub fn is_certain(&self, p: Value) -> bool {
        self[p].traits.is_certain
    }

    fn apply(&mut self, step: Step, needs: [Value; 3], operations: u64) -> Value {
        let [a, b, c] = needs;
        let traits = self[a].traits.and(self[b].traits).and(self[c].traits);
        self.intern(step, needs, traits, operations)
    }

    fn intern(&mut self, step: Step, needs: [Value; 3], traits: Traits, operations: u64) -> Value {
        *self.known.entry((step, needs)).or_insert_with(|| {
            let cost = operations * OPERATION + u64::from(traits.reads_event);
            let weight = LOOP_WEIGHT_BITS * traits.loops.count_ones().min(6);
            self.entries.push(Entry {
                step,
                needs,
                cost: u64::from(!traits.is_constant) * (cost << weight),
                traits,
                plan: 0,
                users: 0,
            });
            Value(self.entries.len() as u32 - 1)
        })
    }
}
