//! Times the compiler on every test case and on long rows of items, from the setup's text to Rust tokens.

use crate::clock::{Clock, Target, fastest};
use crate::samples::case_file;

/// The cases that have a row of their own, and the most seconds for each.
const NAMED: [(&str, f64); 2] = [("cms_menu", 0.3), ("sparse_40x60", 3.0)];

fn seconds_for(text: &str) -> f64 {
    fastest(|| unprescale_compiler::emit::rust_tokens(&unprescale_compiler::compile(text).unwrap()))
}

fn seconds(case: &str) -> f64 {
    seconds_for(&std::fs::read_to_string(case_file(case, "setup.trg")).unwrap())
}

/// Items whose efficiency depends on the raw bit of the one before.
fn path(items: usize) -> String {
    let item = |i| {
        let arms = format!("raw(a{}) => fermi(pt, {i}, 9), else => 0.01", i - 1);
        format!("item a{i} {{ efficiency: {{ {arms} }} }}")
    };
    let items = String::from_iter((1..items).map(item));
    format!("setup path {{ var pt; item a0 {{ efficiency: 0.9 }} {items} }}")
}

pub fn measure(clock: &mut Clock) {
    let folders = std::fs::read_dir(case_file("", ""))
        .unwrap()
        .map(|entry| entry.unwrap());
    let cases = folders
        .filter(|entry| entry.path().is_dir())
        .map(|entry| entry.file_name().into_string().unwrap());
    let others = cases
        .filter(|case| NAMED.iter().all(|(named, _)| named != case))
        .map(|case| (seconds(&case), case));
    let (time, case) = others.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    for (case, most) in NAMED {
        let name = format!("compiling {case}");
        clock.figure(&name, "seconds", seconds(case), Target::AtMost(most));
    }
    let name = format!("compiling the slowest other case, {case}");
    clock.figure(&name, "seconds", time, Target::AtMost(0.3));
    let [short, long] = [100, 1000].map(|items| seconds_for(&path(items)));
    clock.figure(
        "compiling a path of 1,000 conditional efficiencies / of 100",
        &format!("{long:.3} / {short:.3} s"),
        long / short,
        Target::AtMost(25.0),
    );
}
