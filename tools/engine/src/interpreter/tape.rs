//! A program with registers for its steps.

use unprescale_compiler::circuit::{Circuit, Op, Question};
use unprescale_compiler::program::Program;

/// Where a value is kept. Numbers and conditions have a file of registers each.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Register {
    pub index: usize,
    /// The number is the same for all events, and has a short register in a file of its own.
    pub is_uniform: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub op: Op,
    pub operands: [Register; 3],
    pub result: Register,
}

/// The register of the constant 0.
pub(super) const ZERO: Register = Register {
    index: 0,
    is_uniform: true,
};

/// See the [module](self).
#[derive(Clone, Debug, Default)]
pub(crate) struct Tape {
    pub(super) instructions: Vec<Instruction>,
    /// How many of the first instructions do not depend on the run, and are done once for a mean.
    pub(super) shared: usize,
    /// The value of each uniform register, where it is a constant.
    pub(super) constants: Vec<f64>,
    /// Uniform registers, and the prepared numbers that they hold.
    pub(super) prepared: Vec<(usize, usize)>,
    pub(super) outputs: Vec<Register>,
    pub(super) numbers: usize,
    pub(super) conditions: usize,
    /// The words of actual and of raw bits that are read.
    pub(super) words: [usize; 2],
    pub(super) tables: Vec<Vec<f64>>,
}

/// Hands out registers, the last freed first, since that one is in the cache.
#[derive(Default)]
struct Pool {
    size: usize,
    free: Vec<usize>,
}

impl Pool {
    fn take(&mut self) -> usize {
        self.free.pop().unwrap_or_else(|| {
            self.size += 1;
            self.size - 1
        })
    }
}

impl Tape {
    /// For one run at a time. The outputs must be numbers.
    pub fn new(circuit: &Circuit, program: &Program) -> Self {
        Self::ordered(circuit, program, (0..program.steps.len()).collect(), 0)
    }

    /// For means: what does not depend on the run comes first, and is kept for all terms.
    pub fn for_means(circuit: &Circuit, program: &Program) -> Self {
        let is_shared = |&step: &usize| !circuit.stage(program.steps[step].node).run;
        let (mut order, rest): (Vec<_>, Vec<_>) = (0..program.steps.len()).partition(is_shared);
        let shared = order.len();
        order.extend(rest);
        Self::ordered(circuit, program, order, shared)
    }

    /// How many columns it fills.
    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }

    fn ordered(circuit: &Circuit, program: &Program, order: Vec<usize>, shared: usize) -> Self {
        let mut tape = Self {
            constants: vec![0.0],
            ..Self::default()
        };
        let mut uses = program.uses();
        let mut is_shared = vec![false; program.steps.len()];
        let mut registers = vec![Register::default(); program.steps.len()];
        let mut pools = [Pool::default(), Pool::default()];
        for (position, &index) in order.iter().enumerate() {
            let step = &program.steps[index];
            is_shared[index] = position < shared;
            if let Some(uniform) = tape.uniform(step.op) {
                registers[index] = uniform;
                continue;
            }
            let mut operands = [ZERO; 3];
            for (register, &operand) in operands.iter_mut().zip(step.operands()) {
                *register = registers[operand];
                // A use in the loop over terms is never the last of a value from before the loop.
                uses[operand] -= usize::from(is_shared[operand] == is_shared[index]);
                if uses[operand] == 0 && !register.is_uniform {
                    let pool = usize::from(program.steps[operand].op.is_condition());
                    pools[pool].free.push(register.index);
                }
            }
            registers[index].index = pools[usize::from(step.op.is_condition())].take();
            let op = tape.note(circuit, step.op);
            tape.shared += usize::from(is_shared[index]);
            tape.instructions.push(Instruction {
                op,
                operands,
                result: registers[index],
            });
        }
        tape.outputs = program
            .outputs
            .iter()
            .map(|&step| registers[step])
            .collect();
        [tape.numbers, tape.conditions] = pools.map(|pool| pool.size);
        tape
    }

    fn uniform(&mut self, op: Op) -> Option<Register> {
        let index = self.constants.len();
        match op {
            Op::Number(value) if value.get().to_bits() == 0 => return Some(ZERO),
            Op::Number(value) => self.constants.push(value.get()),
            Op::Prepared(place) => {
                self.prepared.push((index, place));
                self.constants.push(f64::NAN);
            }
            _ => return None,
        }
        Some(Register {
            index,
            is_uniform: true,
        })
    }

    /// Notes the words and copies the table that an operation reads.
    fn note(&mut self, circuit: &Circuit, op: Op) -> Op {
        let mut copy = |table: usize| {
            self.tables.push(circuit.tables()[table].clone());
            self.tables.len() - 1
        };
        match op {
            Op::Bin(table) => return Op::Bin(copy(table)),
            Op::Lookup(table) => return Op::Lookup(copy(table)),
            Op::Test(test) => {
                let own = test.word + 1;
                let words = match test.question {
                    Question::Raw => [0, own],
                    Question::Actual => [own, 0],
                    Question::ActualWithoutRaw => [own, own],
                    Question::ActualWithPartner { partner, .. } => [own.max(partner + 1), 0],
                };
                self.words = [0, 1].map(|kind| self.words[kind].max(words[kind]));
            }
            _ => {}
        }
        op
    }
}
