//! Carries out one instruction for a block of events.
//!
//! Deciding what an instruction is takes longer than one event's arithmetic. So that is done once
//! for hundreds of events, and the loop over them is on full vectors.

use std::ops::Range;

use unprescale::internal::{Events, ObjectLanes};
use unprescale::lanes::{Number, math};
use unprescale_compiler::circuit::{BitTest, Comparison, Function, Op, Question};

use super::registers::{DEPTH, File};
use super::tape::{Instruction, Register, Tape, ZERO};

pub(super) struct Machine<'a, N: Number> {
    pub token: N::Token,
    pub tape: &'a Tape,
    pub events: Events<'a, u64>,
    pub given: &'a [&'a [f64]],
    pub numbers: File<'a, N>,
    pub conditions: File<'a, N::Mask>,
    /// The words of the actual bits, and then those of the raw bits.
    pub words: File<'a, N::Word>,
    /// The block's first event, and how many entries of a register it fills.
    pub start: usize,
    pub count: usize,
    /// The entries that instructions work on. A loop leaves out those at the ends that have no object.
    pub entries: Range<usize>,
    /// For each entry, the objects of the block that a loop is over.
    pub objects: Vec<ObjectLanes<'a, N>>,
    /// The object that the loop is at.
    pub object: usize,
}

/// Fills a register. This is a macro because a closure would lose the vector instructions.
macro_rules! fill {
    ($machine:ident, $result:expr, |$entry:ident| $value:expr) => {{
        let result = $result;
        for $entry in $machine.entries.clone() {
            result.set($entry, $value);
        }
    }};
}
pub(super) use fill;

impl<N: Number> Machine<'_, N> {
    /// The first event of an entry. The last entry overlaps the one before.
    #[inline(always)]
    pub fn event(&self, entry: usize) -> usize {
        (self.start + entry * N::LANES).min(self.events.len() - N::LANES)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn execute(&self, op: Op, instruction: &Instruction) {
        let (token, events, tables) = (self.token, &self.events, &self.tape.tables);
        let Instruction {
            operands: [a, b, c],
            gate,
            result,
            ..
        } = *instruction;
        // Binds each operand to its entry, from the file that it names.
        macro_rules! apply {
            ($to:ident <- $($name:ident: $from:ident),* => $value:expr) => {{
                $(let $name = self.$from.at($name);)*
                fill!(self, self.$to.at(result), |entry| {
                    $(let $name = $name.get(entry);)*
                    $value
                })
            }};
        }
        macro_rules! numbers {
            ($($name:ident),* => $value:expr) => { apply!(numbers <- $($name: numbers),* => $value) };
        }
        // Loads limit the speed. So an operand that is often uniform is then loaded only once.
        macro_rules! often_uniform {
            ($to:ident <- $often:ident, $($name:ident: $from:ident),* => $value:expr) => {
                if $often.is_uniform {
                    let $often = self.numbers.at($often).get(0);
                    apply!($to <- $($name: $from),* => $value)
                } else {
                    apply!($to <- $often: numbers, $($name: $from),* => $value)
                }
            };
        }
        macro_rules! compare {
            ($function:path) => { often_uniform!(conditions <- b, a: numbers => $function(a, b)) };
        }
        macro_rules! gated {
            ($first:ident, $($name:ident),* => $value:expr) => {
                match gate {
                    None => often_uniform!(numbers <- $first, $($name: numbers),* => $value),
                    Some(gate) => often_uniform!(numbers <- $first, gate: conditions, $($name: numbers),* => {
                        let $first = math::when(gate, $first);
                        $value
                    }),
                }
            };
        }
        match op {
            Op::Var(var) => fill!(self, self.numbers.at(result), |i| events.load_var(
                token,
                self.event(i),
                var
            )),
            Op::Flag(flag) => fill!(self, self.conditions.at(result), |i| events.load_flag::<N>(
                token,
                self.event(i),
                flag
            )),
            Op::Given(column) => fill!(self, self.numbers.at(result), |i| N::load(
                token,
                &self.given[column][self.event(i)..]
            )),
            Op::Test(test) => self.test(test, instruction),
            Op::Truth(truth) => apply!(conditions <- => N::splat_mask(token, truth)),
            Op::ObjectVar { var, .. } => fill!(self, self.numbers.at(result), |i| self.objects[i]
                .var(self.object, var)),
            Op::ObjectFlag { flag, .. } => fill!(self, self.conditions.at(result), |i| self
                .objects[i]
                .flag(self.object, flag)),
            Op::Folded { .. } => numbers!(a => a),
            Op::Neg => numbers!(a => -a),
            Op::Add => numbers!(a, b => a + b),
            Op::Sub | Op::Difference => numbers!(a, b => a - b),
            Op::Mul | Op::Both => gated!(a, b => a * b),
            Op::Div => numbers!(a, b => a / b),
            Op::Call(Function::Exp) => numbers!(a => math::exp(a)),
            Op::Call(Function::Ln) => numbers!(a => math::ln(a)),
            Op::Call(Function::Sqrt) => numbers!(a => math::sqrt(a)),
            Op::Call(Function::Abs) => numbers!(a => math::abs(a)),
            Op::Call(Function::Erf) => numbers!(a => math::erf(a)),
            Op::Call(Function::Tanh) => numbers!(a => math::tanh(a)),
            Op::Call(Function::Min) => numbers!(a, b => math::min(a, b)),
            Op::Call(Function::Max) => numbers!(a, b => math::max(a, b)),
            Op::Call(Function::Pow) => numbers!(a, b => math::pow(a, b)),
            Op::Call(Function::Fermi) => numbers!(a, b, c => math::fermi(a, b, c)),
            Op::Bin(table) => numbers!(a => math::bin(a, &tables[table])),
            Op::Lookup(table) => numbers!(a => math::lookup(a, &tables[table])),
            Op::Compare(Comparison::Lt) => compare!(math::lt),
            Op::Compare(Comparison::Le) => compare!(math::le),
            Op::Compare(Comparison::Gt) => compare!(math::gt),
            Op::Compare(Comparison::Ge) => compare!(math::ge),
            Op::Compare(Comparison::Eq) => compare!(math::eq),
            Op::Compare(Comparison::Ne) => compare!(math::ne),
            Op::Not => self.logic(
                [a, a],
                result,
                #[inline(always)]
                |a, _| !a,
            ),
            Op::And => self.logic(
                [a, b],
                result,
                #[inline(always)]
                |a, b| a & b,
            ),
            Op::Or => self.logic(
                [a, b],
                result,
                #[inline(always)]
                |a, b| a | b,
            ),
            Op::Select if c == ZERO => {
                often_uniform!(numbers <- b, a: conditions => math::when(a, b));
            }
            Op::Select => {
                apply!(numbers <- a: conditions, b: numbers, c: numbers => math::select(a, b, c))
            }
            Op::Complement => numbers!(a => math::complement(a)),
            Op::Either => gated!(a, b => math::either(a, b)),
            Op::Mix => gated!(a, b, c => math::mix(a, b, c)),
            Op::MulAdd => numbers!(a, b, c => math::mul_add(a, b, c)),
            Op::Number(_)
            | Op::Prepared(_)
            | Op::Keep(_)
            | Op::Param(_)
            | Op::Share(_)
            | Op::Kept { .. } => {
                unreachable!("these are uniform, or given")
            }
            Op::State { .. } | Op::Saved { .. } | Op::Nuisance | Op::DataMc => {
                unreachable!("no instruction computes these")
            }
        }
    }

    /// Where a mask has a bit for each lane, reads whole registers before it writes, so that the
    /// optimiser can take all entries at once. Wider masks would be copied through the stack.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn logic(
        &self,
        [a, b]: [Register; 2],
        result: Register,
        connect: impl Fn(N::Mask, N::Mask) -> N::Mask,
    ) {
        let [a, b, result] = [a, b, result].map(|register| self.conditions.long(register.index));
        if size_of::<N::Mask>() > N::LANES {
            return fill!(self, result, |i| connect(a.get(i), b.get(i)));
        }
        let mut values = [a.get(0); DEPTH];
        for (entry, value) in values.iter_mut().enumerate() {
            *value = connect(a.cells[entry].get(), b.cells[entry].get());
        }
        for (cell, value) in result.cells.iter().zip(values) {
            cell.set(value);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn test(&self, test: BitTest, instruction: &Instruction) {
        let at = |register| self.conditions.at(register);
        let (gate, result) = (instruction.gate.map(at), at(instruction.result));
        let or = Some(instruction.operands[0]).filter(|&operand| operand != ZERO);
        let items = N::splat_word(self.token, test.mask);
        macro_rules! any_of {
            (|$i:ident| $bits:expr) => {
                match (gate, or.map(at)) {
                    (None, None) => fill!(self, result, |$i| N::any_bit($bits & items)),
                    (Some(gate), None) => {
                        fill!(self, result, |$i| N::any_bit($bits & items) & gate.get($i))
                    }
                    (None, Some(or)) => {
                        fill!(self, result, |$i| N::any_bit($bits & items) | or.get($i))
                    }
                    (Some(gate), Some(or)) => fill!(self, result, |$i| {
                        N::any_bit($bits & items) & gate.get($i) | or.get($i)
                    }),
                }
            };
        }
        let actual = |word| self.words.long(word);
        let raw = |word| self.words.long(self.tape.words[0] + word);
        match test.question {
            Question::Raw | Question::Actual => {
                let bits = if test.question == Question::Raw {
                    raw(test.word)
                } else {
                    actual(test.word)
                };
                any_of!(|i| bits.get(i));
            }
            Question::ActualWithoutRaw => {
                let (actual, raw) = (actual(test.word), raw(test.word));
                any_of!(|i| actual.get(i) & !raw.get(i));
            }
            Question::ActualWithPartner { partner, shift } => {
                let (own, partner) = (actual(test.word), actual(partner));
                let (right, left) = (shift.max(0) as u32, shift.min(0).unsigned_abs().into());
                any_of!(|i| own.get(i) & N::shift_left(N::shift_right(partner.get(i), right), left));
            }
        }
    }
}
