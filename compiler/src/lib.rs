//! Compiles trigger setups into formulas for event weights.

mod check;
pub mod circuit;
mod compiled;
pub mod diagnostic;
pub mod emit;
mod expand;
pub mod program;
pub mod setup;
mod source;
mod syntax;
pub mod weights;

pub use check::{check, check_condition};
pub use compiled::{BUDGET_VARIABLE, Compiled, DEFAULT_BUDGET, compile};
pub use diagnostic::{Diagnostic, Span};
pub use source::{ReadError, Source};
