//! Sets a page as text or as LaTeX.

mod escape;
pub mod latex;
mod maths;
pub mod text;
