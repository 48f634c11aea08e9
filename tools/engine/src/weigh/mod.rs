//! Weighing as the command and Python do it.
//!
//! A run table gives weights. A user also wants to leave out the table, apply a mask, hear which event
//! is at fault, and learn whether the sum can be trusted. The command and Python must agree on all of
//! that, and both work on parts of the events, in many threads or processes.
//!
//! So a [`Weigher`] holds all that decides a weight, and works on columns in memory. A [`Census`]
//! weighs with it and returns [`Counts`], which merge. From those of all events it makes the
//! [`Summary`], with its warnings.

mod blind;
mod census;
mod closure;
mod counts;
mod error;
mod lumi;
mod summary;
mod suspects;
mod weigher;

pub use self::census::{Census, Topics, infinite_shifts};
pub use self::counts::Counts;
pub use self::error::{Location, WeighError};
pub use self::summary::{ChainShare, Summary};
pub use self::weigher::{Sample, Weigher, method_name};
