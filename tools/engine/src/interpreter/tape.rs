//! A program with registers for its steps.

use unprescale_compiler::circuit::{Circuit, Node, Op, Question};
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
    /// A condition without which the first operand counts as 0.
    pub gate: Option<Register>,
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
    /// One more than the last var that is read.
    pub(super) vars: usize,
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
        Self::ordered(circuit, program, |_| false)
    }

    /// For means: what does not depend on the run comes first, and is kept for all terms.
    pub fn for_means(circuit: &Circuit, program: &Program) -> Self {
        Self::ordered(circuit, program, |step| {
            !circuit.stage(program.steps[step].node).run
        })
    }

    /// How many columns it fills.
    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }

    fn ordered(circuit: &Circuit, program: &Program, is_shared: impl Fn(usize) -> bool) -> Self {
        let mut tape = Self {
            constants: vec![0.0],
            ..Self::default()
        };
        let mut uses = program.uses();
        let mut order = fuse(program, &uses, &is_shared);
        order.sort_by_key(|reading| !is_shared(reading.step));
        let mut registers = vec![Register::default(); program.steps.len()];
        let mut pools = [Pool::default(), Pool::default()];
        let pool = |step: usize| usize::from(program.steps[step].op.is_condition());
        for Reading {
            step,
            operands,
            gate,
        } in order
        {
            if let Some(uniform) = tape.uniform(program.steps[step].op) {
                registers[step] = uniform;
                continue;
            }
            for &operand in operands.iter().chain(&gate) {
                // A use in the loop over terms is never the last of a value from before the loop.
                uses[operand] -= usize::from(is_shared(operand) == is_shared(step));
                if uses[operand] == 0 && !registers[operand].is_uniform {
                    pools[pool(operand)].free.push(registers[operand].index);
                }
            }
            registers[step].index = pools[pool(step)].take();
            let instruction = Instruction {
                op: tape.note(circuit, program.steps[step].op),
                operands: [0, 1, 2]
                    .map(|place| operands.get(place).map_or(ZERO, |&o| registers[o])),
                gate: gate.map(|gate| registers[gate]),
                result: registers[step],
            };
            tape.instructions.push(instruction);
            tape.shared += usize::from(is_shared(step));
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

    /// Notes the words and vars, and copies the table that an operation reads.
    fn note(&mut self, circuit: &Circuit, op: Op) -> Op {
        let mut copy = |table: usize| {
            self.tables.push(circuit.tables()[table].clone());
            self.tables.len() - 1
        };
        match op {
            Op::Bin(table) => return Op::Bin(copy(table)),
            Op::Lookup(table) => return Op::Lookup(copy(table)),
            Op::Var(var) => self.vars = self.vars.max(var + 1),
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

/// A step with the steps that its instruction reads.
struct Reading {
    step: usize,
    operands: Vec<usize>,
    gate: Option<usize>,
}

/// Takes a select between a probability and 0 into the one operation that reads it. The time of an
/// instruction is that of storing its result, and a third of a formula's results are of this kind.
fn fuse(program: &Program, uses: &[usize], is_shared: impl Fn(usize) -> bool) -> Vec<Reading> {
    let mut readings: Vec<Option<Reading>> = Vec::new();
    for (index, step) in program.steps.iter().enumerate() {
        let is_gated = |operand: usize| {
            let select = &program.steps[operand];
            select.op == Op::Select
                && program.steps[select.operands()[2]].node == Node::ZERO
                && uses[operand] == 1
                && is_shared(operand) == is_shared(index)
        };
        let (mut operands, mut gate) = (step.operands().to_vec(), None);
        if step.op == Op::Both && is_gated(operands[1]) {
            operands.swap(0, 1);
        }
        if matches!(step.op, Op::Both | Op::Either | Op::Mix) && is_gated(operands[0]) {
            readings[operands[0]] = None;
            let select = program.steps[operands[0]].operands();
            (gate, operands[0]) = (Some(select[0]), select[1]);
        }
        readings.push(Some(Reading {
            step: index,
            operands,
            gate,
        }));
    }
    readings.into_iter().flatten().collect()
}
