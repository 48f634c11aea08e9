//! Tells which events have the same probabilities, so that an average can remember its sums.
//!
//! An average sums over many rows for each event. Often a probability reads the event only through
//! cuts, flags and bins, and most events repeat a few combinations of those. Programs compute only
//! with `f64`, so the answers are packed into the digits of a few numbers, the *keys*. Events with
//! equal keys and raw bits have equal probabilities.

use rustc_hash::FxHashSet;

use super::methods::Method;
use crate::circuit::{Circuit, Node, Op, Over};

/// A key is 2^52 plus a whole number, whose bits are then the low bits of the `f64`.
const BITS_PER_KEY: usize = 52;

/// What tells apart the events whose probabilities may differ.
#[derive(Clone, Debug)]
pub struct Keys {
    /// The bits that the conditions on vars and flags, and the bins of maps, take together.
    pub bits: usize,
    /// Each is 2^52 plus up to 52 of these bits.
    pub numbers: Vec<Node>,
}

/// None where the methods read objects, or a var other than through a condition or a bin.
pub(super) fn keys<'a>(
    circuit: &mut Circuit,
    methods: impl IntoIterator<Item = &'a Method>,
) -> Option<Keys> {
    let read = |method: &Method| [&method.probabilities[..], &method.choice].concat();
    let roots = &Vec::from_iter(methods.into_iter().flat_map(read));
    let mut read_columns = FxHashSet::default();
    for node in circuit.cone(roots) {
        if let [Over::Objects(_)] = circuit.loops(node) {
            return None;
        }
        let is_column = matches!(circuit.op(node), Op::Var(_) | Op::Flag(_));
        if is_column
            || circuit
                .operands(node)
                .iter()
                .any(|o| read_columns.contains(o))
        {
            read_columns.insert(node);
        }
    }
    let is_leaf = |node| {
        let is_discrete = matches!(circuit.op(node), Op::Compare(_) | Op::Flag(_) | Op::Bin(_));
        is_discrete && !circuit.stage(node).run && read_columns.contains(&node)
    };
    let mut leaves = circuit.cone_until(roots, is_leaf);
    if leaves
        .iter()
        .any(|&node| matches!(circuit.op(node), Op::Var(_)))
    {
        return None;
    }
    leaves.retain(|&node| is_leaf(node));
    let mut keys = Keys {
        bits: 0,
        numbers: Vec::new(),
    };
    leaves.into_iter().for_each(|leaf| keys.push(circuit, leaf));
    Some(keys)
}

impl Keys {
    /// Gives a condition the next bit, or a bin as many as it needs.
    fn push(&mut self, circuit: &mut Circuit, leaf: Node) {
        let width = match circuit.op(leaf) {
            Op::Bin(edges) => (circuit.tables()[edges].len() + 1).ilog2() as usize + 1,
            _ => 1,
        };
        if self.bits + width > self.numbers.len() * BITS_PER_KEY {
            self.bits = self.numbers.len() * BITS_PER_KEY;
            self.numbers
                .push(circuit.number((1u64 << BITS_PER_KEY) as f64));
        }
        let key = &mut self.numbers[self.bits / BITS_PER_KEY];
        let unit = circuit.number((1u64 << (self.bits % BITS_PER_KEY)) as f64);
        *key = if circuit.op(leaf).is_condition() {
            let set = circuit.apply(Op::Add, &[*key, unit]);
            circuit.select(leaf, set, *key)
        } else {
            let bin = circuit.apply(Op::Mul, &[leaf, unit]);
            circuit.apply(Op::Add, &[*key, bin])
        };
        self.bits += width;
    }
}
