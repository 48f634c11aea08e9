//! Turns an experiment's own files into the text of setups and run tables.
//!
//! [`brilcalc`] reads CMS's tables of prescales and luminosity, and [`correctionlib`] reads maps of efficiencies.

pub mod brilcalc;
pub mod correctionlib;
mod error;
mod schema;
mod text;

pub use error::{ImportError, ImportErrorKind};
