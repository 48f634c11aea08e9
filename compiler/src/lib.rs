//! Compiles trigger setups into formulas for event weights.
