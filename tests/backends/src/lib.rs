//! Runs every case through generated code and through the interpreter, at each vector level that the
//! machine has. To add a case, add a folder to `tests/cases`.

#![cfg(test)]

mod case;
mod generated;
mod interpreted;

/// A module for each case, written by the build script.
#[allow(clippy::module_inception, reason = "a case and its setup share a name")]
mod cases {
    include!(concat!(env!("OUT_DIR"), "/cases.rs"));
}
