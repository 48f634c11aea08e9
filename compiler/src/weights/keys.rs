//! Numbers that stand for all that a probability reads of an event, beside its raw bits.
//!
//! Events with equal keys and raw bits have equal probabilities, so an average need sum over its
//! rows only once for all of them.

use rustc_hash::FxHashSet;

use crate::circuit::{Circuit, Node, Op};

/// The conditions in one key. A key is 2^52 plus their bits, so they are the low bits of the `f64`.
const CONDITIONS_PER_KEY: usize = 52;

/// What tells apart the events whose probabilities may differ.
#[derive(Clone, Debug)]
pub struct Keys {
    /// How many conditions on vars and flags the probabilities read.
    pub conditions: usize,
    /// Each is 2^52 plus up to 52 conditions as bits.
    pub numbers: Vec<Node>,
}

/// None where the roots read a var other than through a condition.
pub(super) fn keys(circuit: &mut Circuit, roots: &[Node]) -> Option<Keys> {
    let mut read_columns = FxHashSet::default();
    for node in circuit.cone(roots) {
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
        let is_test = matches!(circuit.op(node), Op::Compare(_) | Op::Flag(_));
        is_test && !circuit.stage(node).run && read_columns.contains(&node)
    };
    let cone = circuit.cone_until(roots, is_leaf);
    if cone
        .iter()
        .any(|&node| matches!(circuit.op(node), Op::Var(_)))
    {
        return None;
    }
    let mut conditions = cone;
    conditions.retain(|&node| is_leaf(node));
    let mut numbers = Vec::new();
    for conditions in conditions.chunks(CONDITIONS_PER_KEY) {
        let mut key = circuit.number((1u64 << CONDITIONS_PER_KEY) as f64);
        for (place, &condition) in conditions.iter().enumerate() {
            let bit = circuit.number((1u64 << place) as f64);
            let set = circuit.apply(Op::Add, &[key, bit]);
            key = circuit.select(condition, set, key);
        }
        numbers.push(key);
    }
    Some(Keys {
        conditions: conditions.len(),
        numbers,
    })
}
