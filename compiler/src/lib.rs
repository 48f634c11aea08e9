//! Compiles trigger setups into formulas for event weights.
//!
//! A build script needs only [`build`]. To look at a setup, [compile](Source::compile) its
//! [`Source`], and take a [view](view::View) of the result.
//!
//! ```
//! use unprescale_compiler::{Source, view::View};
//!
//! let compiled = Source::new("pair.trg", "setup pair { item a; item b; }").compile()?;
//! assert_eq!(compiled.operations(), 2);
//! assert!(View::new(&compiled).text().contains("P = 1 - (1 - p_a) · (1 - p_b)"));
//! # Ok::<(), unprescale_compiler::Mistakes>(())
//! ```
//!
//! What this documentation does not show serves our own tools, and may change in any release.

#[doc(hidden)]
pub mod bridge;
mod build;
mod check;
#[doc(hidden)]
pub mod circuit;
mod compiled;
#[doc(hidden)]
pub mod diagnostic;
#[doc(hidden)]
pub mod emit;
mod expand;
#[doc(hidden)]
pub mod expected;
#[doc(hidden)]
pub mod lint;
mod manifest;
mod mistakes;
mod objects;
mod parts;
#[doc(hidden)]
pub mod printable;
#[doc(hidden)]
pub mod program;
#[doc(hidden)]
pub mod raw_patterns;
#[doc(hidden)]
pub mod setup;
mod source;
mod syntax;
pub mod view;
#[doc(hidden)]
pub mod weights;

pub use build::{BuildError, build};
#[doc(hidden)]
pub use check::{check, check_condition};
pub use compiled::Compiled;
#[doc(hidden)]
pub use compiled::{BUDGET_VARIABLE, compile};
#[doc(hidden)]
pub use diagnostic::{Diagnostic, Span};
pub use mistakes::Mistakes;
pub use source::{ReadError, Source};
