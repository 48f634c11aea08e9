//! Joins steps into one instruction.
//!
//! The time of an instruction is that of storing its result. Most results of a real formula are of
//! two kinds, which are read once and need not be stored:
//!
//! - a select between a probability and 0, which the operation that reads it can apply as a gate;
//! - a test of bits and its `&&` with a condition, as they are added to a long `||`.

use unprescale_compiler::circuit::{Node, Op};
use unprescale_compiler::program::Program;

/// What an instruction computes, and the steps that it reads.
pub(super) struct Reading {
    pub op: Op,
    pub operands: Vec<usize>,
    pub gate: Option<usize>,
}

/// Each step's reading, if it needs an instruction. Only steps that are beside each other are joined.
pub(super) fn fuse(
    program: &Program,
    uses: &[usize],
    is_beside: impl Fn(usize, usize) -> bool,
) -> Vec<Option<Reading>> {
    let mut readings: Vec<Option<Reading>> = Vec::new();
    for (index, step) in program.steps.iter().enumerate() {
        let (mut op, mut operands, mut gate) = (step.op, step.operands().to_vec(), None);
        let can_join = |operand: usize| {
            let Some(inner) = &readings[operand] else {
                return false;
            };
            let fits = match (op, inner.op) {
                (Op::Both | Op::Either | Op::Mix, Op::Select) => {
                    program.steps[inner.operands[2]].node == Node::ZERO
                }
                (Op::And, Op::Test(_)) => inner.operands.is_empty() && inner.gate.is_none(),
                (Op::Or, Op::Test(_)) => inner.operands.is_empty(),
                _ => false,
            };
            fits && uses[operand] == 1 && is_beside(operand, index)
        };
        if matches!(op, Op::Both | Op::And | Op::Or) && can_join(operands[1]) {
            operands.swap(0, 1);
        }
        if let Some(&first) = operands.first().filter(|&&first| can_join(first))
            && let Some(inner) = readings[first].take()
        {
            match op {
                Op::And => (op, gate, operands) = (inner.op, Some(operands[1]), Vec::new()),
                Op::Or => (op, gate, operands) = (inner.op, inner.gate, vec![operands[1]]),
                _ => (gate, operands[0]) = (Some(inner.operands[0]), inner.operands[1]),
            }
        }
        readings.push(Some(Reading { op, operands, gate }));
    }
    readings
}
