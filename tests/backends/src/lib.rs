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

#[cfg(test)]
mod from_a_build_script {
    unprescale::include_setup!("efficiency_gain");

    #[test]
    fn the_included_module_weighs() {
        use self::efficiency_gain::{Bits, Event, Run, Settings};
        let weight = Run::new(Settings {}).unwrap().inclusion(&Event {
            actual: Bits::tight,
        });
        assert!((weight * 0.55 - 1.0).abs() < 1e-15);
    }
}
