//! A program in the form that the machine runs: instructions on numbered registers.

use unprescale_compiler::circuit::{Op, Over};

/// Where a value is kept. Numbers and conditions have a file of registers each.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Register {
    pub index: usize,
    /// The number is the same for all events, and has a short register in a file of its own.
    pub is_uniform: bool,
}

/// What an [`Instruction`] does.
#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    /// An operation of the circuit. [`Op::Folded`] copies its operand, and an [`Op::Test`] with an
    /// operand also holds where that does.
    Compute(Op),
    /// Reads what a forward loop has stored in this slot, for the object that the backward one is at.
    Restore(usize),
    /// Begins the first turn of this loop, or skips the loop if it has none.
    Begin(usize),
    /// Ends a turn of this loop, and begins the next if there is one.
    End(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub action: Action,
    pub operands: [Register; 3],
    /// A condition without which the first operand counts as 0, or a test of bits as false.
    pub gate: Option<Register>,
    pub result: Register,
}

/// The register of the constant 0.
pub(super) const ZERO: Register = Register {
    index: 0,
    is_uniform: true,
};

/// A loop of the program.
#[derive(Clone, Debug)]
pub(super) struct Repeat {
    pub over: Over,
    pub is_backward: bool,
    /// The places of its [`Action::Begin`] and its [`Action::End`].
    pub bounds: [usize; 2],
    pub carried: Vec<Carry>,
    /// Uniform registers, and the member whose chance each holds. Without one, it is the share.
    pub of_outcome: Vec<(usize, Option<usize>)>,
    /// The nuisance and the slope of each shift that every object has.
    pub shifts: Vec<[Register; 2]>,
}

/// A number that a loop carries. No `next` is the `state` of another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Carry {
    pub state: Register,
    pub start: Register,
    pub next: Register,
    pub slot: Option<usize>,
}

/// See the [module](self).
#[derive(Clone, Debug, Default)]
pub(crate) struct Tape {
    pub(super) instructions: Vec<Instruction>,
    /// Where the instructions start that read params, and those that read prescales. A mean repeats
    /// only what has changed from one term to the next.
    pub(super) of_params: usize,
    pub(super) of_prescales: usize,
    pub(super) loops: Vec<Repeat>,
    /// How many numbers are stored for each object, for backward loops.
    pub(super) slots: usize,
    /// The nuisance and the slope of each shift outside loops.
    pub(super) shifts: Vec<[Register; 2]>,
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

impl Tape {
    /// How many columns it fills.
    pub fn outputs(&self) -> usize {
        self.outputs.len()
    }
}
