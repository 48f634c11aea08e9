//! Turns an experiment's own files into the text of setups and run tables.

pub mod brilcalc;
pub mod correctionlib;
mod error;
mod text;

pub use error::{ImportError, ImportErrorKind};
