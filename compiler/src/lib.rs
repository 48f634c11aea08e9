//! Compiles trigger setups into formulas for event weights.

#[doc(hidden)]
pub mod bridge;
mod build;
mod check;
pub mod circuit;
mod compiled;
pub mod diagnostic;
pub mod emit;
mod expand;
pub mod lint;
mod parts;
pub mod program;
pub mod setup;
mod source;
mod syntax;
pub mod view;
pub mod weights;

pub use build::{BuildError, build};
pub use check::{check, check_condition};
pub use compiled::{BUDGET_VARIABLE, Compiled, DEFAULT_BUDGET, compile};
pub use diagnostic::{Diagnostic, Span};
pub use source::{Mistakes, ReadError, Source};
