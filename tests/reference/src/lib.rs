//! Works out every weight a second time, in the plainest way, to check the product against.
//!
//! A mistake that both sides share would go unseen, so this crate depends on no other part of
//! unprescale. It has its own [`model`] of a setup, which it prints and reads as setup text. A
//! probability comes from listing every outcome of the setup's draws, and a shift from finite
//! differences. The time grows exponentially, so setups of about a dozen items are its limit.
//! [`random`] makes such setups.

mod chance;
mod enumerate;
pub mod expression;
pub mod model;
mod objects;
mod parse;
mod print;
pub mod random;
mod sets;
mod situation;
mod trial;
mod weights;

pub use situation::Cause;
pub use trial::Trial;
pub use weights::{Verdict, Weights};
