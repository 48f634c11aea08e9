//! Times the generated code and the interpreter beside baselines, and prints the ratios.
//!
//! An argument chooses the groups whose names hold it.

mod atlas;
mod averages;
mod by_hand;
mod clock;
mod compiling;
mod interpreter;
mod limit;
mod samples;
mod scaling;

use clock::Clock;

unprescale::compile_file!("../cases/all_to_all_16/setup.trg");
unprescale::compile_file!("../cases/cms_jets/setup.trg");
unprescale::compile_file!("../cases/ladder_12/setup.trg");
unprescale::compile_file!("../cases/three_chains/setup.trg");
unprescale::compile_file!("../cases/three_chains_observed/setup.trg");
unprescale::compile_file!("../cases/turn_ons/setup.trg");

/// A shared machine changes its speed within seconds, so both times of a ratio get many short chances.
const ROUNDS: usize = 8;

fn main() {
    let wanted = std::env::args().skip(1).find(|word| !word.starts_with('-'));
    let groups = [
        ("limit", limit::measure as fn(&mut Clock)),
        ("by_hand", by_hand::measure),
        ("atlas", atlas::measure),
        ("averages", averages::measure),
        ("interpreter", interpreter::measure),
    ];
    let long_groups = [
        ("compiling", compiling::measure as fn(&mut Clock)),
        ("scaling", scaling::measure),
    ];
    let is_wanted =
        |&(name, _): &(&str, _)| wanted.as_ref().is_none_or(|wanted| name.contains(wanted));
    let mut clock = Clock::new();
    for _ in 0..ROUNDS {
        clock.next_round();
        groups
            .into_iter()
            .filter(is_wanted)
            .for_each(|(_, measure)| measure(&mut clock));
    }
    long_groups
        .into_iter()
        .filter(is_wanted)
        .for_each(|(_, measure)| measure(&mut clock));
    clock.print_ratios();
}
