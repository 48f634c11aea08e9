//! Runs a tape: instructions outside, and a block of events inside.

use std::cell::Cell;

use unprescale::internal::{Events, Terms};
use unprescale::lanes::{Job, Number, math, prefetch};
use unprescale_compiler::circuit::{BitTest, Comparison, Function, Op, Question};

use super::tape::{Instruction, Register, Tape, ZERO};

/// The numbers in a register. With AVX-512 that is 512 events in 4 kB, so that the registers in use
/// fit the first-level cache.
const DEPTH: usize = 16;

/// One pass of a tape over at least [`Number::LANES`] events.
pub(super) struct Pass<'a, 'b> {
    pub tape: &'a Tape,
    pub terms: Terms<'a>,
    pub events: Events<'a, u64>,
    pub given: &'a [&'a [f64]],
    pub outputs: &'a mut [&'b mut [f64]],
}

/// Registers of one type. Cells let a result take the place of an operand.
struct File<'a, T> {
    cells: &'a [Cell<T>],
    /// Where the long registers start, after the uniform ones.
    first: usize,
    depth: usize,
}

/// A register. All entries of a uniform one are its first.
#[derive(Clone, Copy)]
struct Window<'a, T> {
    cells: &'a [Cell<T>; DEPTH],
    mask: usize,
}

impl<'a, T: Copy> File<'a, T> {
    #[inline(always)]
    fn storage(value: T, uniform: usize, long: usize, depth: usize) -> Vec<Cell<T>> {
        vec![Cell::new(value); uniform + long * depth + DEPTH]
    }

    #[inline(always)]
    fn at(&self, register: Register) -> Window<'a, T> {
        let (start, mask) = match register.is_uniform {
            true => (register.index, 0),
            false => (self.first + register.index * self.depth, DEPTH - 1),
        };
        let cells = self.cells[start..]
            .first_chunk()
            .expect("files end in spare cells");
        Window { cells, mask }
    }

    #[inline(always)]
    fn long(&self, index: usize) -> Window<'a, T> {
        self.at(Register {
            index,
            is_uniform: false,
        })
    }
}

impl<T: Copy> Window<'_, T> {
    #[inline(always)]
    fn get(self, entry: usize) -> T {
        self.cells[entry & self.mask & (DEPTH - 1)].get()
    }

    #[inline(always)]
    fn set(self, entry: usize, value: T) {
        self.cells[entry & (DEPTH - 1)].set(value);
    }
}

struct Machine<'a, N: Number> {
    token: N::Token,
    tape: &'a Tape,
    events: Events<'a, u64>,
    given: &'a [&'a [f64]],
    numbers: File<'a, N>,
    conditions: File<'a, N::Mask>,
    /// The words of the actual bits, and then those of the raw bits.
    words: File<'a, N::Word>,
    /// The block's first event, and how many entries of a register it fills.
    start: usize,
    count: usize,
}

impl Job for Pass<'_, '_> {
    type Output = ();
    const INTERLEAVE: usize = 4;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<N: Number>(self, token: N::Token) {
        let (tape, len) = (self.tape, self.events.len());
        let depth = DEPTH.min(len.div_ceil(N::LANES));
        let sums = if self.terms.count() > 1 {
            tape.outputs.len()
        } else {
            0
        };
        let first = tape.constants.len();
        let numbers = File::storage(N::splat(token, 0.0), first, tape.numbers + sums, depth);
        let conditions = File::storage(N::splat_mask(token, false), 0, tape.conditions, DEPTH);
        let words = File::storage(N::splat_word(token, 0), 0, tape.words.iter().sum(), depth);
        let mut machine = Machine::<N> {
            token,
            tape,
            events: self.events,
            given: self.given,
            numbers: File {
                cells: &numbers,
                first,
                depth,
            },
            conditions: File {
                cells: &conditions,
                first: 0,
                depth: DEPTH,
            },
            words: File {
                cells: &words,
                first: 0,
                depth,
            },
            start: 0,
            count: 0,
        };
        for (cell, &constant) in numbers.iter().zip(&tape.constants) {
            cell.set(N::splat(token, constant));
        }
        while machine.start < len {
            machine.count = depth.min((len - machine.start).div_ceil(N::LANES));
            machine.block(self.terms, self.outputs.first().map_or(&[], |first| first));
            for (index, output) in self.outputs.iter_mut().enumerate() {
                let values = match sums {
                    0 => machine.numbers.at(tape.outputs[index]),
                    _ => machine.numbers.long(tape.numbers + index),
                };
                for entry in 0..machine.count {
                    values.get(entry).store(&mut output[machine.event(entry)..]);
                }
            }
            machine.start += depth * N::LANES;
        }
    }
}

/// Fills a register. This is a macro because a closure would lose the vector instructions.
macro_rules! fill {
    ($machine:ident, $result:expr, |$entry:ident| $value:expr) => {{
        let result = $result;
        for $entry in 0..$machine.count {
            result.set($entry, $value);
        }
    }};
}

impl<N: Number> Machine<'_, N> {
    /// The first event of an entry. The last entry overlaps the one before.
    #[inline(always)]
    fn event(&self, entry: usize) -> usize {
        (self.start + entry * N::LANES).min(self.events.len() - N::LANES)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn block(&self, terms: Terms<'_>, output: &[f64]) {
        let (token, tape) = (self.token, self.tape);
        let [actual, raw] = tape.words;
        for word in 0..actual {
            let events = &self.events;
            fill!(self, self.words.long(word), |i| events.load_actual::<N>(
                token,
                self.event(i),
                word
            ));
        }
        for word in 0..raw {
            let (events, result) = (&self.events, self.words.long(actual + word));
            fill!(self, result, |i| events.load_raw::<N>(
                token,
                self.event(i),
                word
            ));
        }
        let is_mean = terms.count() > 1;
        for (term, (share, prepared)) in terms.iter().enumerate() {
            if is_mean || self.start == 0 {
                for &(register, place) in &tape.prepared {
                    self.numbers.cells[register].set(N::splat(token, prepared[place]));
                }
            }
            let instructions = &tape.instructions[if term == 0 { 0 } else { tape.shared }..];
            for (index, instruction) in instructions.iter().enumerate() {
                // A little at each instruction, so that memory works while the arithmetic does.
                if term == 0 && index < self.count && N::WIDTH > 1 {
                    let at = self.start + index * N::LANES;
                    (self.events).prefetch(at + DEPTH * N::LANES, N::LANES, raw > 0, tape.vars);
                    prefetch(output, at, N::LANES);
                }
                self.execute(instruction);
            }
            for (index, &output) in tape.outputs.iter().enumerate().filter(|_| is_mean) {
                let (p, sum) = (
                    self.numbers.at(output),
                    self.numbers.long(tape.numbers + index),
                );
                let before = if term == 0 {
                    self.numbers.at(ZERO)
                } else {
                    sum
                };
                fill!(self, sum, |i| math::mul_add(
                    N::splat(token, share),
                    p.get(i),
                    before.get(i)
                ));
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn execute(&self, instruction: &Instruction) {
        let (token, events, tables) = (self.token, &self.events, &self.tape.tables);
        let Instruction {
            op,
            operands: [a, b, c],
            gate,
            result,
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
        macro_rules! compare {
            ($function:path) => { apply!(conditions <- a: numbers, b: numbers => $function(a, b)) };
        }
        macro_rules! gated {
            ($first:ident, $($name:ident),* => $value:expr) => {
                match gate {
                    None => numbers!($first, $($name),* => $value),
                    Some(gate) => apply!(numbers <- gate: conditions, $first: numbers, $($name: numbers),* => {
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
            Op::Test(test) => self.test(test, self.conditions.at(result)),
            Op::Truth(truth) => apply!(conditions <- => N::splat_mask(token, truth)),
            Op::ObjectVar { .. }
            | Op::ObjectFlag { .. }
            | Op::Share(_)
            | Op::Kept { .. }
            | Op::State { .. }
            | Op::Saved { .. }
            | Op::Folded { .. }
            | Op::Nuisance
            | Op::DataMc => unreachable!("no setup holds these"),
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
                apply!(numbers <- a: conditions, b: numbers => math::when(a, b));
            }
            Op::Select => {
                apply!(numbers <- a: conditions, b: numbers, c: numbers => math::select(a, b, c))
            }
            Op::Complement => numbers!(a => math::complement(a)),
            Op::Either => gated!(a, b => math::either(a, b)),
            Op::Mix => gated!(a, b, c => math::mix(a, b, c)),
            Op::MulAdd => numbers!(a, b, c => math::mul_add(a, b, c)),
            Op::Number(_) | Op::Prepared(_) | Op::Keep(_) | Op::Param(_) => {
                unreachable!("these are uniform, or given")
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
    fn test(&self, test: BitTest, result: Window<'_, N::Mask>) {
        let items = N::splat_word(self.token, test.mask);
        let actual = |word| self.words.long(word);
        let raw = |word| self.words.long(self.tape.words[0] + word);
        match test.question {
            Question::Raw | Question::Actual => {
                let bits = if test.question == Question::Raw {
                    raw(test.word)
                } else {
                    actual(test.word)
                };
                fill!(self, result, |i| N::any_bit(bits.get(i) & items));
            }
            Question::ActualWithoutRaw => {
                let (actual, raw) = (actual(test.word), raw(test.word));
                fill!(self, result, |i| N::any_bit(
                    actual.get(i) & !raw.get(i) & items
                ));
            }
            Question::ActualWithPartner { partner, shift } => {
                let (own, partner) = (actual(test.word), actual(partner));
                let (right, left) = (shift.max(0) as u32, shift.min(0).unsigned_abs().into());
                fill!(self, result, |i| {
                    let partner = N::shift_left(N::shift_right(partner.get(i), right), left);
                    N::any_bit(own.get(i) & partner & items)
                });
            }
        }
    }
}
