//! Weighs and explains events that are in memory, for a setup that is read at run time.
//!
//! The command and the Python package cannot call a Rust compiler, so an [`Engine`] interprets the
//! setup's formulas. With a run table it becomes [`Runs`], and a [`weigh::Weigher`] adds the method
//! and a [`Mask`]. Files of events are the job of `unprescale-io`.
//!
//! The interfaces of the command and of Python are kept from release to release; this one is not.

mod engine;
mod evaluator;
pub mod explain;
mod interpreter;
pub mod json;
mod mask;
pub mod parallel;
mod runs;
pub mod text;
pub mod weigh;

pub use engine::Engine;
pub use evaluator::{Evaluator, ObjectEvaluator};
pub use mask::{Mask, MaskError};
pub use runs::{Runs, RunsError, Verdict};
pub use unprescale::internal::{EventColumns, Events, Method, ObjectColumns, ShiftTarget};
