//! Times the compiler on every test case, from the setup's text to Rust tokens.

use crate::clock::{Clock, Target, fastest};
use crate::samples::{case_file, compile};

const SLOWEST: &str = "sparse_40x60";

fn seconds(case: &str) -> f64 {
    fastest(|| unprescale_compiler::emit::rust_tokens(&compile(case)))
}

pub fn measure(clock: &mut Clock) {
    let folders = std::fs::read_dir(case_file("", ""))
        .unwrap()
        .map(|entry| entry.unwrap());
    let cases = folders
        .filter(|entry| entry.path().is_dir())
        .map(|entry| entry.file_name().into_string().unwrap());
    let others = cases
        .filter(|case| case != SLOWEST)
        .map(|case| (seconds(&case), case));
    let (time, case) = others.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    clock.figure(
        &format!("compiling {SLOWEST}"),
        "seconds",
        seconds(SLOWEST),
        Target::AtMost(3.0),
    );
    clock.figure(
        &format!("compiling the next slowest, {case}"),
        "seconds",
        time,
        Target::AtMost(0.2),
    );
}
