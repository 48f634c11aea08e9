//! Exact event weights for overlapping, prescaled triggers.
