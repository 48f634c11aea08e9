//! The closure test: whether the events' own bits agree with the setup.
//!
//! Weights are exact for the setup as it is written, so a wrong prescale or efficiency gives a wrong
//! sum and no error. There is no truth to compare with, only the recorded events, and they come in
//! parts from many threads and jobs.
//!
//! But where chains overlap, the setup predicts how often each accepts the events that were recorded
//! anyway. The test sums those chances and the bits ([`sums`]), and asks for each comparison whether
//! chance can explain the gap ([`trials`], [`report`]). It knows nothing of how the probabilities are
//! computed, so generated code and the interpreter share it.

mod bits;
mod plan;
mod report;
mod sums;
mod trials;
mod warnings;

pub use self::plan::ClosurePlan;
pub use self::report::{ClosureReport, Comparison, ItemBits};
pub use self::sums::{ClosureColumns, ClosureSums};
