//! Finds the costly calls whose value matters only where a condition holds.
//!
//! A single event then skips the turn-on curves of the items that it is not expected to fire.

use rustc_hash::FxHashMap;

use crate::circuit::{Circuit, Function, Node, Op};
use crate::program::{Program, Staging};

/// The step of each guard, by that of its call.
pub(super) type Guards = FxHashMap<usize, usize>;

#[derive(Clone, Copy, PartialEq)]
enum Need {
    Never,
    /// Only where this step holds.
    Where(usize),
    Always,
}

/// A program in which each guard comes before its call.
pub(super) fn guarded_program(
    circuit: &Circuit,
    staging: &Staging,
    outputs: &[Node],
) -> (Program, Guards) {
    let program = staging.event_program(circuit, outputs, &[]);
    let node = |step: usize| program.steps[step].node;
    let is_outside_loops = |step: usize| circuit.loops(node(step)).is_empty();
    let (calls, mut roots): (Vec<_>, Vec<_>) = (needs(&program).into_iter().enumerate())
        .filter_map(|(step, need)| match need {
            Need::Where(guard)
                if is_costly(program.steps[step].op)
                    && is_outside_loops(step)
                    && is_outside_loops(guard) =>
            {
                Some((node(step), node(guard)))
            }
            _ => None,
        })
        .unzip();
    if calls.is_empty() {
        return (program, Guards::default());
    }
    roots.extend(outputs);
    let mut program = staging.event_program(circuit, &roots, &[]);
    let guards: FxHashMap<_, _> = calls
        .iter()
        .zip(program.outputs.drain(..calls.len()))
        .collect();
    let steps = program.steps.iter().enumerate();
    let guards = steps
        .filter_map(|(index, step)| Some((index, *guards.get(&step.node)?)))
        .collect();
    (program, guards)
}

fn is_costly(op: Op) -> bool {
    use Function::*;
    matches!(op, Op::Call(Exp | Ln | Erf | Tanh | Pow | Fermi))
}

fn needs(program: &Program) -> Vec<Need> {
    // A guard holds no costly call, so it is never skipped itself.
    let mut is_cheap = Vec::<bool>::new();
    for step in &program.steps {
        let is_carried = matches!(step.op, Op::State { .. });
        is_cheap.push(
            !is_costly(step.op) && !is_carried && step.operands().iter().all(|&o| is_cheap[o]),
        );
    }
    let mut needs = vec![Need::Never; program.steps.len()];
    let carried = program.loops.iter().flat_map(|own| &own.carried);
    let results = carried.flat_map(|carried| [&carried.start, &carried.next]);
    (program.outputs.iter().chain(results)).for_each(|&step| needs[step] = Need::Always);
    for (index, step) in program.steps.iter().enumerate().rev() {
        for (place, &operand) in step.operands().iter().enumerate() {
            let guard = match (step.op, place) {
                (Op::Select, 1) => Some(step.operands()[0]),
                (Op::And, _) => Some(step.operands()[1 - place]),
                _ => None,
            };
            let need = guard
                .filter(|&guard| is_cheap[guard])
                .map_or(needs[index], Need::Where);
            let agrees = needs[operand] == Need::Never || needs[operand] == need;
            needs[operand] = if agrees { need } else { Need::Always };
        }
    }
    needs
}
