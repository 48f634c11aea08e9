//! Runs a tape over columns: for each block of events, and each term of a mean, all instructions.

use unprescale::internal::{Events, Slopes, Terms};
use unprescale::lanes::{Job, Number, math, prefetch};

use super::loops::{Loops, depth_for_slots};
use super::machine::{Machine, fill};
use super::registers::{DEPTH, File};
use super::tape::{Action, Tape, ZERO};

/// One pass of a tape over at least [`Number::LANES`] events.
pub(super) struct Pass<'a, 'b, 'c> {
    pub tape: &'a Tape,
    pub terms: Terms<'a>,
    pub events: Events<'a, u64>,
    pub given: &'a [&'a [f64]],
    pub outputs: &'a mut [&'b mut [f64]],
    /// Takes the tape's shifts.
    pub slopes: Option<&'a mut Slopes<'c>>,
}

impl Job for Pass<'_, '_, '_> {
    type Output = ();
    const INTERLEAVE: usize = 4;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<N: Number>(self, token: N::Token) {
        let (tape, len) = (self.tape, self.events.len());
        let depth = depth_for_slots::<N>(tape, self.events).min(len.div_ceil(N::LANES));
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
            entries: 0..0,
            objects: Vec::new(),
            object: 0,
        };
        let mut loops = Loops::new(tape, self.slopes);
        for (cell, &constant) in numbers.iter().zip(&tape.constants) {
            cell.set(N::splat(token, constant));
        }
        while machine.start < len {
            machine.count = depth.min((len - machine.start).div_ceil(N::LANES));
            machine.entries = 0..machine.count;
            machine.block(
                self.terms,
                &mut loops,
                self.outputs.first().map_or(&[], |first| first),
            );
            loops.hand_over(&machine, &tape.shifts, false);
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

impl<N: Number> Machine<'_, N> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn block(&mut self, terms: Terms<'_>, loops: &mut Loops<'_, '_, N>, output: &[f64]) {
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
            let mut next = match term {
                0 => 0,
                _ if terms.has_new_params(term) => tape.of_params,
                _ => tape.of_prescales,
            };
            let mut requested = if term == 0 && N::WIDTH > 1 {
                0
            } else {
                self.count
            };
            while let Some(instruction) = tape.instructions.get(next) {
                // A little at each instruction, so that memory works while the arithmetic does.
                if requested < self.count {
                    let at = self.start + requested * N::LANES;
                    requested += 1;
                    (self.events).prefetch(at + DEPTH * N::LANES, N::LANES, raw > 0, tape.vars);
                    prefetch(output, at, N::LANES);
                }
                next += 1;
                match instruction.action {
                    Action::Compute(op) => self.execute(op, instruction),
                    Action::Restore(slot) => loops.restore(self, slot, instruction.result),
                    Action::Begin(index) => next = loops.begin(self, index, prepared),
                    Action::End(index) => next = loops.end(self, index, prepared),
                }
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
}
