//! Programs: what the back ends print or run.
//!
//! A circuit holds all formulas of a setup in no useful order. A back end wants only what some
//! results need, in the order in which to compute it, and without work that a run could do once.
//!
//! A [`Program`] is such a list of steps. What the run alone decides is computed by the run's
//! program, and the programs for events read its results as [`Op::Prepared`].
//!
//! A [`Loop`] marks a range of the steps as its body. It is run like this:
//!
//! ```text
//! each carried state = its start
//! for each object or outcome:
//!     run the body, in which an Op::State step is the state's present value
//!     store the states that have a slot, and hand over the loop's shifts
//!     each carried state = its next, all at once
//! ```
//!
//! A step after the loop reads nothing of the body, but for [`Op::Folded`], whose operand is the
//! state that it is the last value of.

mod evaluate;
mod schedule;

use std::ops::Range;

use rustc_hash::FxHashMap;

pub use self::evaluate::{Evaluation, Inputs};
use crate::circuit::{Circuit, Node, Op, Over, Shift};

/// Steps, each after its operands.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The steps.
    pub steps: Vec<Step>,
    /// The steps that are the results.
    pub outputs: Vec<usize>,
    /// The loops, by their first steps. Only those over outcomes nest, and an outer one comes first.
    pub loops: Vec<Loop>,
    /// The steps of the nuisance and the slope of each [`Shift`] that is outside all loops.
    pub shifts: Vec<[usize; 2]>,
}

/// One operation of a [`Program`].
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The node that it computes, which may have a label. Several loops may compute the same one.
    pub node: Node,
    /// The node's operation, or [`Op::Prepared`].
    pub op: Op,
    operands: [usize; 3],
}

impl Step {
    /// The steps that it reads.
    pub fn operands(&self) -> &[usize] {
        match self.op {
            Op::Folded { .. } => &self.operands[..1],
            op => &self.operands[..op.arity()],
        }
    }
}

/// Steps that are run for each object or outcome. See the [module](self).
#[derive(Clone, Debug)]
pub struct Loop {
    /// What it goes through.
    pub over: Over,
    /// Whether it goes from the last object to the first.
    pub is_backward: bool,
    /// Its steps, of which there is at least one.
    pub body: Range<usize>,
    /// The body's steps before this one read no state, saved or not. They can be run for the objects
    /// of many events at once.
    pub first_state: usize,
    /// The numbers that one turn hands to the next.
    pub carried: Vec<Carried>,
    /// The steps of the nuisance and the slope of each [`Shift`] that every object has.
    pub shifts: Vec<[usize; 2]>,
}

/// A number that a [`Loop`] carries, by its steps.
#[derive(Clone, Copy, Debug)]
pub struct Carried {
    /// The [`Op::State`], in the body.
    pub state: usize,
    /// Its value before the first turn, from before the loop.
    pub start: usize,
    /// Its value after a turn, from the body or from before the loop.
    pub next: usize,
    /// Where its value before each object is stored, if a backward loop reads it. See
    /// [`Program::slot`].
    pub slot: Option<usize>,
}

impl Program {
    /// Computes the outputs straight from [`Op::Keep`], [`Op::Param`] and the event.
    pub fn unstaged(circuit: &Circuit, outputs: &[Node]) -> Self {
        schedule::schedule(circuit, outputs, &[], &|_| None)
    }

    /// How often each step is read: by other steps, by loops, and as an output or a shift.
    pub fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.steps.len()];
        for &step in (self.steps.iter().flat_map(Step::operands)).chain(&self.outputs) {
            uses[step] += 1;
        }
        let carried = self.carried().map(|carried| [carried.start, carried.next]);
        let shifts = (self.loops.iter().flat_map(|l| &l.shifts)).chain(&self.shifts);
        for step in carried.chain(shifts.copied()).flatten() {
            uses[step] += 1;
        }
        uses
    }

    /// How many numbers are stored for each object, for backward loops.
    pub fn slots(&self) -> usize {
        self.carried().filter(|c| c.slot.is_some()).count()
    }

    /// The slot that an [`Op::Saved`] of this state of a fold reads.
    pub fn slot(&self, fold: usize, state: usize) -> Option<usize> {
        let is_it = |c: &&Carried| self.steps[c.state].op == Op::State { fold, state };
        self.carried().find(is_it)?.slot
    }

    fn carried(&self) -> impl Iterator<Item = &Carried> {
        self.loops.iter().flat_map(|l| &l.carried)
    }
}

/// The cut between the run's work and the event's.
#[derive(Clone, Debug)]
pub struct Staging {
    prepared: Vec<Node>,
    places: FxHashMap<Node, usize>,
}

impl Staging {
    /// Finds the numbers of the run that the roots need. Conditions of the run are left to the
    /// event's programs, so that all that is prepared is of one type.
    pub fn new(circuit: &Circuit, roots: &[Node]) -> Self {
        let is_prepared = |node| {
            let stage = circuit.stage(node);
            let is_number = !circuit.op(node).is_condition();
            stage.run && !stage.event && is_number && circuit.loops(node).is_empty()
        };
        let mut prepared = circuit.cone_until(roots, is_prepared);
        prepared.retain(|&node| is_prepared(node));
        prepared.sort_unstable();
        let places = prepared.iter().copied().zip(0..).collect();
        Self { prepared, places }
    }

    /// The same cut, but programs take these nodes as known too. They follow the prepared numbers
    /// in the count of [`Op::Prepared`].
    pub(crate) fn knowing(&self, nodes: &[Node]) -> Self {
        let mut staging = self.clone();
        for (place, &node) in (self.prepared.len()..).zip(nodes) {
            staging.places.entry(node).or_insert(place);
        }
        staging.prepared.extend(nodes);
        staging
    }

    /// The nodes that [`Op::Prepared`] counts.
    pub fn prepared(&self) -> &[Node] {
        &self.prepared
    }

    /// Computes the prepared numbers from [`Op::Keep`], [`Op::Param`] and the counters' outcomes.
    pub fn run_program(&self, circuit: &Circuit) -> Program {
        Program::unstaged(circuit, &self.prepared)
    }

    /// Computes some of the roots, or nodes that do not depend on the run, for an event.
    pub fn event_program(&self, circuit: &Circuit, outputs: &[Node], shifts: &[Shift]) -> Program {
        let prepared = |node| self.places.get(&node).copied();
        schedule::schedule(circuit, outputs, shifts, &prepared)
    }
}
