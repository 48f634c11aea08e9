//! The setup as a simulation of the detector has it.

use std::collections::HashMap;

use unprescale_compiler::circuit::{Circuit, Node, Op};
use unprescale_compiler::setup::Setup;

/// A copy in which each `data_mc` has its second value.
pub(super) fn in_simulation(setup: &Setup) -> Setup {
    let mut copy = setup.clone();
    let items = copy.items.iter_mut().map(|item| &mut item.firing);
    let firings = items.chain(copy.elements.iter_mut().map(|element| &mut element.firing));
    let mut done = HashMap::new();
    for efficiency in firings.filter_map(|firing| firing.efficiency.as_mut()) {
        efficiency.last = read(&mut copy.circuit, efficiency.last_written, &mut done);
        for arm in &mut efficiency.arms {
            arm.value = read(&mut copy.circuit, arm.written, &mut done);
        }
    }
    copy
}

fn read(circuit: &mut Circuit, written: Node, done: &mut HashMap<Node, Node>) -> Node {
    for node in circuit.cone_until(&[written], |node| done.contains_key(&node)) {
        if done.contains_key(&node) {
            continue;
        }
        let operands = Vec::from_iter(circuit.operands(node).iter().map(|operand| done[operand]));
        let new = match circuit.op(node) {
            Op::Nuisance => Node::ZERO,
            Op::DataMc => operands[1],
            _ if operands == circuit.operands(node) => node,
            op => circuit.build(op, &operands),
        };
        done.insert(node, new);
    }
    done[&written]
}
