//! Sets a page as text or as LaTeX.

#[cfg(feature = "full")]
mod escape;
#[cfg(feature = "full")]
pub mod latex;
#[cfg(feature = "full")]
mod maths;
pub mod text;
