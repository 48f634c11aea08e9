//! Runs a program for one event, plainly and slowly, for views, checks and tests.

use rustc_hash::FxHashMap;

use super::{Loop, Program};
use crate::circuit::{Circuit, Op, Over};

/// The event and the run that a program is evaluated for.
pub trait Inputs {
    /// How many objects or outcomes there are.
    fn turns(&self, over: Over) -> usize;

    /// The value of an input, with 0 and 1 for conditions. `turn` is the object or the outcome,
    /// for the inputs that have one.
    fn read(&self, input: Op, turn: usize) -> f64;
}

/// What [`Program::evaluate`] gives.
#[derive(Clone, Debug, Default)]
pub struct Evaluation {
    /// The outputs, with 0 and 1 for conditions.
    pub outputs: Vec<f64>,
    /// The nuisance and the slope of each shift whose slope is not 0.
    pub shifts: Vec<(usize, f64)>,
}

struct Evaluator<'a> {
    program: &'a Program,
    circuit: &'a Circuit,
    inputs: &'a dyn Inputs,
    values: Vec<f64>,
    turns: FxHashMap<Over, usize>,
    /// The value of each state before each object.
    saved: FxHashMap<(Op, usize), f64>,
    shifts: Vec<(usize, f64)>,
}

impl Program {
    /// Runs the program of this circuit.
    pub fn evaluate(&self, circuit: &Circuit, inputs: &dyn Inputs) -> Evaluation {
        let mut evaluator = Evaluator {
            program: self,
            circuit,
            inputs,
            values: vec![0.0; self.steps.len()],
            turns: FxHashMap::default(),
            saved: FxHashMap::default(),
            shifts: Vec::new(),
        };
        evaluator.run(0..self.steps.len(), &self.loops);
        evaluator.hand_over(&self.shifts);
        Evaluation {
            outputs: self.outputs.iter().map(|&o| evaluator.values[o]).collect(),
            shifts: evaluator.shifts,
        }
    }
}

impl Evaluator<'_> {
    fn run(&mut self, mut steps: std::ops::Range<usize>, loops: &[Loop]) {
        while !steps.is_empty() {
            let first = loops.partition_point(|l| l.body.start < steps.start);
            match loops.get(first).filter(|l| l.body.start == steps.start) {
                Some(outer) => {
                    self.repeat(outer, &loops[first + 1..]);
                    steps.start = outer.body.end;
                }
                None => {
                    self.values[steps.start] = self.value(steps.start);
                    steps.start += 1;
                }
            }
        }
    }

    fn repeat(&mut self, outer: &Loop, later: &[Loop]) {
        for carried in &outer.carried {
            self.values[carried.state] = self.values[carried.start];
        }
        let turns = self.inputs.turns(outer.over);
        for turn in 0..turns {
            let turn = if outer.is_backward {
                turns - 1 - turn
            } else {
                turn
            };
            self.turns.insert(outer.over, turn);
            self.run(outer.body.clone(), later);
            self.hand_over(&outer.shifts);
            let next = Vec::from_iter(outer.carried.iter().map(|c| self.values[c.next]));
            for (carried, next) in outer.carried.iter().zip(next) {
                let before = std::mem::replace(&mut self.values[carried.state], next);
                if carried.slot.is_some() {
                    (self.saved).insert((self.program.steps[carried.state].op, turn), before);
                }
            }
        }
    }

    fn value(&self, index: usize) -> f64 {
        let step = &self.program.steps[index];
        let mut operands = [0.0; 3];
        for (value, &operand) in operands.iter_mut().zip(step.operands()) {
            *value = self.values[operand];
        }
        let turn = |over| self.turns[&over];
        match step.op {
            Op::State { .. } => self.values[index],
            Op::Folded { .. } => operands[0],
            Op::Saved { fold, state } => {
                self.saved[&(
                    Op::State { fold, state },
                    turn(self.circuit.fold(fold).over),
                )]
            }
            op => (op.apply(operands, self.circuit.tables()))
                .unwrap_or_else(|| self.inputs.read(op, op.over().map_or(0, turn))),
        }
    }

    fn hand_over(&mut self, shifts: &[[usize; 2]]) {
        for &[nuisance, slope] in shifts.iter().filter(|[_, s]| self.values[*s] != 0.0) {
            (self.shifts).push((self.values[nuisance] as usize, self.values[slope]));
        }
    }
}
