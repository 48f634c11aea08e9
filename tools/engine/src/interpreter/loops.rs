//! Runs the loops of a tape, for a block of events at once.
//!
//! All events of a block have the same outcomes of a counter set, but each has its own number of
//! objects. So turn `k` of a loop over objects takes each event's object number `k`, and an event
//! that has none keeps its states.

use unprescale::internal::{Events, Slopes, outcomes};
use unprescale::lanes::{Number, math};
use unprescale_compiler::circuit::Over;

use super::machine::{Machine, fill};
use super::registers::DEPTH;
use super::tape::{Register, Repeat, Tape};

/// Blocks of events are made short enough for their stored states to take about this many bytes.
const STORED_BYTES: usize = 1 << 22;

/// Where the loops of a tape are.
pub(super) struct Loops<'a, 'b, N> {
    /// For each loop, how many turns it has done, and how many it has.
    turns: Vec<[usize; 2]>,
    /// The states before each object, by object, slot and entry.
    stored: Vec<N>,
    slopes: Option<&'a mut Slopes<'b>>,
}

/// How many entries of a register a block may fill.
pub(super) fn depth_for_slots<N: Number>(tape: &Tape, events: Events<'_, u64>) -> usize {
    let mut most = 0;
    for repeat in tape.loops.iter().filter(|_| tape.slots > 0) {
        if let Over::Objects(block) = repeat.over {
            let counts = (0..events.len()).map(|at| events.object_range(block, at..at + 1).len());
            most = counts.fold(most, usize::max);
        }
    }
    (STORED_BYTES / (most * tape.slots * size_of::<N>()).max(1)).clamp(1, DEPTH)
}

impl<'a, 'b, N: Number> Loops<'a, 'b, N> {
    pub fn new(tape: &Tape, slopes: Option<&'a mut Slopes<'b>>) -> Self {
        Self {
            turns: vec![[0; 2]; tape.loops.len()],
            stored: Vec::new(),
            slopes,
        }
    }

    /// Sets the states to their starts. Gives the place of the next instruction.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn begin(&mut self, machine: &mut Machine<'_, N>, index: usize, run: &[f64]) -> usize {
        let (tape, token) = (machine.tape, machine.token);
        let repeat = &tape.loops[index];
        for carry in &repeat.carried {
            let start = machine.numbers.at(carry.start);
            fill!(machine, machine.numbers.at(carry.state), |i| start.get(i));
        }
        let turns = match repeat.over {
            Over::Outcomes(set) => outcomes(run, set).len(),
            Over::Objects(block) => {
                machine.objects.clear();
                for entry in 0..machine.count {
                    let objects = (machine.events).load_objects(token, machine.event(entry), block);
                    machine.objects.push(objects);
                }
                let most = machine
                    .objects
                    .iter()
                    .map(|objects| objects.steps())
                    .max()
                    .unwrap_or(0);
                let stored = most * tape.slots * machine.numbers.depth;
                self.stored
                    .resize(stored.max(self.stored.len()), N::splat(token, 0.0));
                most
            }
        };
        self.turns[index] = [0, turns];
        self.turn(machine, repeat, index, run)
    }

    /// Gives the states their next values. Gives the place of the next instruction.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end(&mut self, machine: &mut Machine<'_, N>, index: usize, run: &[f64]) -> usize {
        let repeat = &machine.tape.loops[index];
        self.hand_over(machine, &repeat.shifts, true);
        for carry in &repeat.carried {
            let [state, next] = [carry.state, carry.next].map(|r| machine.numbers.at(r));
            if let Some(slot) = carry.slot {
                for entry in machine.entries.clone() {
                    self.stored[place(machine, slot) + entry] = state.get(entry);
                }
            }
            match repeat.over {
                Over::Outcomes(_) => fill!(machine, state, |i| next.get(i)),
                Over::Objects(_) => fill!(machine, state, |i| {
                    let has = machine.objects[i].has(machine.object);
                    math::select(has, next.get(i), state.get(i))
                }),
            }
        }
        self.turns[index][0] += 1;
        self.turn(machine, repeat, index, run)
    }

    /// Sets the machine up for the next turn, or for what follows the loop.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn turn(
        &self,
        machine: &mut Machine<'_, N>,
        repeat: &Repeat,
        index: usize,
        run: &[f64],
    ) -> usize {
        let ([done, turns], [begin, end]) = (self.turns[index], repeat.bounds);
        if done == turns {
            machine.entries = 0..machine.count;
            return end + 1;
        }
        match repeat.over {
            Over::Outcomes(set) => {
                let outcome = outcomes(run, set).nth(done).expect("there are so many");
                for &(register, member) in &repeat.of_outcome {
                    let value = member.map_or(outcome.share, |member| outcome.kept[member]);
                    machine.numbers.cells[register].set(N::splat(machine.token, value));
                }
            }
            Over::Objects(_) => {
                machine.object = if repeat.is_backward {
                    turns - 1 - done
                } else {
                    done
                };
                let has = |&entry: &usize| machine.objects[entry].steps() > machine.object;
                let (first, last) = ((0..machine.count).find(has), (0..machine.count).rfind(has));
                machine.entries = first.unwrap_or(0)..last.map_or(0, |last| last + 1);
            }
        }
        begin + 1
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn restore(&self, machine: &Machine<'_, N>, slot: usize, result: Register) {
        let stored = &self.stored[place(machine, slot)..];
        fill!(machine, machine.numbers.at(result), |i| stored[i]);
    }

    /// Adds shifts to the slopes: those of the events, or those of their present objects.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn hand_over(
        &mut self,
        machine: &Machine<'_, N>,
        shifts: &[[Register; 2]],
        of_objects: bool,
    ) {
        let Some(slopes) = &mut self.slopes else {
            return;
        };
        for &[nuisance, slope] in shifts {
            // A uniform number that is no constant has NaN there.
            let constant = (nuisance
                .is_uniform
                .then(|| machine.tape.constants[nuisance.index]))
            .filter(|index| !index.is_nan());
            for entry in machine.entries.clone() {
                let (at, mut slope) = (machine.event(entry), machine.numbers.at(slope).get(entry));
                if of_objects {
                    slope = math::when(machine.objects[entry].has(machine.object), slope);
                }
                match constant {
                    Some(index) => slopes.add(at, index as usize, slope),
                    None => slopes.add_each(at, machine.numbers.at(nuisance).get(entry), slope),
                }
            }
        }
    }
}

/// Where a slot starts among the stored states, for the object that the machine is at.
#[inline(always)]
fn place<N: Number>(machine: &Machine<'_, N>, slot: usize) -> usize {
    (machine.object * machine.tape.slots + slot) * machine.numbers.depth
}
