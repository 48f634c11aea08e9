//! Decides which steps of a loop over objects run along the flat columns.
//!
//! There every lane has an object, whereas in the part that carries the states many lanes idle. But
//! each number that crosses from the one to the other is moved lane by lane, which costs as much as
//! a dozen operations. So the flat part takes the costly steps, and then every cheap one that makes
//! no more numbers cross. Conditions cross together, as the bits of a word, at almost no cost.

use crate::circuit::{Function, Op};
use crate::program::{Loop, Program};

/// The two parts of a loop's body. Lists hold steps, rising.
pub(super) struct Cut {
    /// What runs along the flat columns.
    pub flat: Vec<usize>,
    /// The rest.
    pub carrying: Vec<usize>,
    /// The numbers of the flat part that the rest reads.
    pub numbers: Vec<usize>,
    /// The same for conditions.
    pub conditions: Vec<usize>,
}

impl Cut {
    pub fn new(program: &Program, own: &Loop) -> Self {
        let (start, steps) = (own.body.start, &program.steps[own.body.clone()]);
        let inside = |step: usize| {
            steps[step]
                .operands()
                .iter()
                .filter_map(|o| o.checked_sub(start))
        };
        let stateless = own.first_state - start;
        let mut is_flat = vec![false; steps.len()];
        for step in (0..stateless).rev() {
            if is_flat[step] || belongs_in_flat_part(steps[step].op) {
                is_flat[step] = true;
                inside(step).for_each(|operand| is_flat[operand] = true);
            }
        }
        // How often each step is read from outside the flat part.
        let mut reads = vec![0; steps.len()];
        let results = own
            .carried
            .iter()
            .map(|c| c.next)
            .chain(own.shifts.concat());
        (0..steps.len())
            .filter(|&step| !is_flat[step])
            .flat_map(inside)
            .chain(results.filter_map(|step| step.checked_sub(start)))
            .for_each(|step| reads[step] += 1);
        let is_number = |step: usize| !steps[step].op.is_condition();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for step in 0..stateless {
                let is_last_reader = |operand: usize| {
                    is_number(operand)
                        && inside(step).filter(|&o| o == operand).count() == reads[operand]
                };
                if !is_flat[step]
                    && inside(step).all(|o| is_flat[o])
                    && inside(step).any(is_last_reader)
                {
                    inside(step).for_each(|operand| reads[operand] -= 1);
                    (is_flat[step], has_grown) = (true, true);
                }
            }
        }
        let those = |is_it: &dyn Fn(usize) -> bool| {
            Vec::from_iter(
                (0..steps.len())
                    .filter(|&step| is_it(step))
                    .map(|step| start + step),
            )
        };
        let crosses = |step: usize| is_flat[step] && reads[step] > 0;
        Self {
            flat: those(&|step| is_flat[step]),
            carrying: those(&|step| !is_flat[step]),
            numbers: those(&|step| crosses(step) && is_number(step)),
            conditions: those(&|step| crosses(step) && !is_number(step)),
        }
    }

    /// How many numbers and words cross for each object.
    pub fn width(&self) -> usize {
        self.numbers.len() + self.conditions.len().div_ceil(64)
    }
}

fn belongs_in_flat_part(op: Op) -> bool {
    match op {
        Op::Call(function) => !matches!(function, Function::Min | Function::Max | Function::Abs),
        Op::ObjectVar { .. } | Op::Div | Op::Bin(_) | Op::Lookup(_) => true,
        _ => op.is_condition(),
    }
}
