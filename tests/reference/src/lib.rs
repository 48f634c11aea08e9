//! A second opinion on every weight.
//!
//! A setup is a small [`model`] that prints itself as setup text, and its weights come from listing
//! every outcome of its draws. The crate depends on no other part of unprescale, so that the two
//! cannot share a mistake. Plainness beats speed here.

mod enumerate;
pub mod expression;
pub mod model;
pub mod random;
mod text;
mod trial;
mod weights;

pub use trial::Trial;
pub use weights::{Cause, Verdict, Weights};
