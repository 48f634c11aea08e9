//! Tests of the reference itself.

mod cases;
mod random;
