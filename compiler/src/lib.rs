//! Compiles trigger setups into formulas for event weights.

mod check;
pub mod circuit;
pub mod diagnostic;
pub mod setup;
mod source;
mod syntax;

pub use check::{check, check_condition};
pub use diagnostic::{Diagnostic, Span};
pub use source::{ReadError, Source};
