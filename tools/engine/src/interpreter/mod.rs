//! Runs the compiler's programs without compiling them. It knows nothing of triggers.
//!
//! The command and Python read a setup at run time, and must still weigh millions of events a
//! second. No Rust compiler is at hand there, and cranelift stops at vectors of 128 bits.
//!
//! So a program is assembled into a [`Tape`] of instructions, each of which is carried out for
//! hundreds of events at once, with the vector maths that generated code uses too.

mod assemble;
mod fuse;
mod loops;
mod machine;
mod pass;
mod registers;
mod tape;

use unprescale::VectorLevel;
use unprescale::internal::{EventColumns, Events, Slopes, Terms};
use unprescale::lanes::{Job, MAX_LANES, dispatch};
use unprescale_compiler::circuit::Op;
use unprescale_compiler::program::Program;

use self::pass::Pass;
pub(crate) use self::tape::Tape;

impl Tape {
    /// Fills each output with its mean over the terms. The `given` columns have at least
    /// [`MAX_LANES`] entries.
    pub fn run(
        &self,
        level: VectorLevel,
        terms: Terms<'_>,
        events: Events<'_, u64>,
        given: &[&[f64]],
        outputs: &mut [&mut [f64]],
    ) {
        events.padded(MAX_LANES, outputs, &mut |events, outputs| {
            let pass = Pass {
                tape: self,
                terms,
                events,
                given,
                outputs,
                slopes: None,
            };
            dispatch(level, pass);
        });
    }

    /// Hands the tape's shifts to `slopes`. The number of events is a multiple of [`MAX_LANES`].
    pub fn add_slopes(
        &self,
        level: VectorLevel,
        prepared: &[f64],
        events: Events<'_, u64>,
        given: &[&[f64]],
        slopes: &mut Slopes<'_>,
    ) {
        let pass = Pass {
            tape: self,
            terms: Terms::of_run(prepared),
            events,
            given,
            outputs: &mut [],
            slopes: Some(slopes),
        };
        dispatch(level, pass);
    }

    /// Runs a tape that is given a run's inputs and reads no event, once, with the scalar maths that
    /// generated code prepares its runs with.
    pub fn run_once(&self, given: &[f64], outputs: &mut [f64]) {
        let columns = EventColumns {
            actual: &[0],
            raw: &[],
            stride: 1,
            vars: &[],
            flags: &[],
            objects: &[],
        };
        let pass = Pass {
            tape: self,
            terms: Terms::of_run(given),
            events: Events::new(columns),
            given: &Vec::from_iter(given.chunks(1)),
            outputs: &mut Vec::from_iter(outputs.chunks_mut(1)),
            slopes: None,
        };
        pass.run::<f64>(());
    }
}

/// The terms for a tape that reads no prepared number.
pub(crate) fn no_run() -> Terms<'static> {
    Terms::of_run(&[])
}

/// Has a program read keep probabilities and params as given numbers. `column` numbers them, from
/// their places among a run's inputs.
pub(crate) fn give_inputs(
    program: &mut Program,
    items: usize,
    mut column: impl FnMut(usize) -> usize,
) {
    for step in &mut program.steps {
        match step.op {
            Op::Keep(item) => step.op = Op::Given(column(item)),
            Op::Param(param) => step.op = Op::Given(column(items + param)),
            _ => {}
        }
    }
}
