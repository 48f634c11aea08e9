//! Turns a program into a tape.
//!
//! A register holds a value for hundreds of events, so only a few dozen fit the first-level cache,
//! while a program has thousands of steps. So a register is used again as soon as its last reader
//! has run. A reader that is repeated, in a loop or for each term of a mean, keeps the values from
//! outside alive until the repeating is over.

use unprescale_compiler::circuit::{Circuit, Op, Question};
use unprescale_compiler::program::{Loop, Program};

use super::fuse::{Reading, fuse};
use super::tape::{Action, Carry, Instruction, Register, Repeat, Tape, ZERO};

/// What a step reads of the run, and so how often a mean must repeat it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reads {
    Nothing,
    Params,
    Prescales,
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

struct Assembler<'a> {
    circuit: &'a Circuit,
    program: &'a Program,
    tape: Tape,
    reads: Vec<Reads>,
    /// How many readers of each step are still to come.
    uses: Vec<usize>,
    registers: Vec<Register>,
    /// Of numbers, and of conditions.
    pools: [Pool; 2],
    /// The loops that have begun and not ended, innermost last.
    open: Vec<Open<'a>>,
}

struct Open<'a> {
    of_program: &'a Loop,
    /// Its place in the tape.
    index: usize,
    /// The steps that it reads and that must outlive it, once for each time that they are read.
    held: Vec<usize>,
}

impl Tape {
    /// For one run at a time. The outputs must be numbers.
    pub fn new(circuit: &Circuit, program: &Program) -> Self {
        assemble(
            circuit,
            program,
            vec![Reads::Prescales; program.steps.len()],
        )
    }

    /// For means: what does not depend on the run comes first, and then what reads only params.
    pub fn for_means(circuit: &Circuit, program: &Program) -> Self {
        let mut reads = Vec::<Reads>::new();
        for (index, step) in program.steps.iter().enumerate() {
            let own = match step.op {
                Op::Prepared(_) if !circuit.reads_prescales(step.node) => Reads::Params,
                Op::Prepared(_) | Op::Share(_) | Op::Kept { .. } => Reads::Prescales,
                _ => Reads::Nothing,
            };
            reads.push(
                step.operands()
                    .iter()
                    .fold(own, |most, &operand| most.max(reads[operand])),
            );
            // A loop is repeated as a whole.
            for ended in program.loops.iter().filter(|l| l.body.end == index + 1) {
                let carried = ended.carried.iter().flat_map(|c| [c.start, c.next]);
                let most = carried
                    .chain(ended.body.clone())
                    .map(|step| reads[step])
                    .max();
                reads[ended.body.clone()].fill(most.unwrap_or(own));
            }
        }
        assemble(circuit, program, reads)
    }
}

fn assemble(circuit: &Circuit, program: &Program, reads: Vec<Reads>) -> Tape {
    let uses = program.uses();
    let mut innermost = vec![None; program.steps.len()];
    let mut begins = vec![None; program.steps.len()];
    for (index, each) in program.loops.iter().enumerate() {
        innermost[each.body.clone()].fill(Some(index));
        begins[each.body.start] = Some(each);
    }
    let is_beside = |a: usize, b: usize| reads[a] == reads[b] && innermost[a] == innermost[b];
    let readings = fuse(program, &uses, is_beside);
    let mut order = Vec::from_iter(0..program.steps.len());
    order.sort_by_key(|&step| reads[step]);
    let mut assembler = Assembler {
        circuit,
        program,
        tape: Tape {
            constants: vec![0.0],
            slots: program.slots(),
            ..Tape::default()
        },
        reads,
        uses,
        registers: vec![Register::default(); program.steps.len()],
        pools: Default::default(),
        open: Vec::new(),
    };
    for step in order {
        if let Some(begun) = begins[step] {
            assembler.begin(begun);
        }
        if let Some(reading) = &readings[step] {
            assembler.step(step, reading);
        }
        while let Some(ended) = (assembler.open).pop_if(|open| open.of_program.body.end == step + 1)
        {
            assembler.end(ended);
        }
        let (tape, reads) = (&mut assembler.tape, assembler.reads[step]);
        if reads < Reads::Params {
            tape.of_params = tape.instructions.len();
        }
        if reads < Reads::Prescales {
            tape.of_prescales = tape.instructions.len();
        }
    }
    let register = |step: usize| assembler.registers[step];
    Tape {
        outputs: program.outputs.iter().map(|&step| register(step)).collect(),
        shifts: program
            .shifts
            .iter()
            .map(|steps| steps.map(register))
            .collect(),
        numbers: assembler.pools[0].size,
        conditions: assembler.pools[1].size,
        ..assembler.tape
    }
}

impl<'a> Assembler<'a> {
    fn step(&mut self, step: usize, reading: &Reading) {
        let (op, operands, gate) = (reading.op, &reading.operands, &reading.gate);
        if let Some(uniform) = self.uniform(op) {
            self.registers[step] = uniform;
            return;
        }
        let action = match op {
            Op::State { .. } => return,
            Op::Saved { fold, state } => Action::Restore(
                self.program
                    .slot(fold, state)
                    .expect("what is read was stored"),
            ),
            _ => Action::Compute(self.tape.note(self.circuit, op)),
        };
        for &operand in operands.iter().chain(gate) {
            self.release(operand, step);
        }
        self.registers[step].index = self.pools[usize::from(op.is_condition())].take();
        self.tape.instructions.push(Instruction {
            action,
            operands: [0, 1, 2]
                .map(|place| operands.get(place).map_or(ZERO, |&o| self.registers[o])),
            gate: gate.map(|gate| self.registers[gate]),
            result: self.registers[step],
        });
    }

    fn begin(&mut self, begun: &'a Loop) {
        for carried in &begun.carried {
            self.registers[carried.state].index = self.pools[0].take();
        }
        let index = self.tape.loops.len();
        let first = self.push(Action::Begin(index), ZERO, ZERO);
        self.tape.loops.push(Repeat {
            over: begun.over,
            is_backward: begun.is_backward,
            bounds: [first, 0],
            carried: Vec::new(),
            of_outcome: Vec::new(),
            shifts: Vec::new(),
        });
        // A state lives to the end of its loop, even if nothing reads it later.
        let states = Vec::from_iter(begun.carried.iter().map(|carried| carried.state));
        states.iter().for_each(|&state| self.uses[state] += 1);
        self.open.push(Open {
            of_program: begun,
            index,
            held: states,
        });
    }

    fn end(
        &mut self,
        Open {
            of_program,
            index,
            mut held,
        }: Open<'a>,
    ) {
        let mut copies = Vec::new();
        for carried in &of_program.carried {
            let mut next = self.registers[carried.next];
            // The states are set one after another, so one that another takes over needs a copy.
            if let Op::State { .. } = self.program.steps[carried.next].op {
                let copy = Register {
                    index: self.pools[0].take(),
                    is_uniform: false,
                };
                self.push(
                    Action::Compute(Op::Folded { fold: 0, state: 0 }),
                    next,
                    copy,
                );
                copies.push(copy.index);
                next = copy;
            }
            self.tape.loops[index].carried.push(Carry {
                state: self.registers[carried.state],
                start: self.registers[carried.start],
                next,
                slot: carried.slot,
            });
            held.extend([carried.start, carried.next]);
        }
        let shifts = of_program
            .shifts
            .iter()
            .map(|steps| steps.map(|step| self.registers[step]));
        self.tape.loops[index].shifts = shifts.collect();
        self.tape.loops[index].bounds[1] = self.push(Action::End(index), ZERO, ZERO);
        self.pools[0].free.extend(copies);
        for step in held.into_iter().chain(of_program.shifts.concat()) {
            self.release(step, of_program.body.start);
        }
    }

    /// Notes that one more reader of a step has run.
    fn release(&mut self, step: usize, reader: usize) {
        let op = self.program.steps[step].op;
        // What a mean does not repeat must outlive all terms.
        if self.reads[step] != self.reads[reader] {
            return;
        }
        if let Some(open) = self
            .open
            .last_mut()
            .filter(|open| step < open.of_program.body.start)
        {
            return open.held.push(step);
        }
        self.uses[step] -= 1;
        if self.uses[step] == 0 && !self.registers[step].is_uniform {
            (self.pools[usize::from(op.is_condition())].free).push(self.registers[step].index);
        }
    }

    fn push(&mut self, action: Action, operand: Register, result: Register) -> usize {
        self.tape.instructions.push(Instruction {
            action,
            operands: [operand, ZERO, ZERO],
            gate: None,
            result,
        });
        self.tape.instructions.len() - 1
    }

    /// The register of a number that is the same for all events.
    fn uniform(&mut self, op: Op) -> Option<Register> {
        let (tape, mut constant) = (&mut self.tape, f64::NAN);
        let index = tape.constants.len();
        match (op, self.open.last()) {
            (Op::Number(value), _) if value.get().to_bits() == 0 => return Some(ZERO),
            (Op::Number(value), _) => constant = value.get(),
            (Op::Prepared(place), _) => tape.prepared.push((index, place)),
            (Op::Share(_), Some(open)) => tape.loops[open.index].of_outcome.push((index, None)),
            (Op::Kept { member, .. }, Some(open)) => tape.loops[open.index]
                .of_outcome
                .push((index, Some(member))),
            _ => return None,
        }
        tape.constants.push(constant);
        Some(Register {
            index,
            is_uniform: true,
        })
    }
}

impl Tape {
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
