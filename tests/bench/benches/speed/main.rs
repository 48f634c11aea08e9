//! Times the generated code and the interpreter beside baselines, and prints the ratios.
//!
//! Arguments choose the groups whose names hold one of them. Most groups run on each vector level of
//! the machine, so that one with AVX-512 gives the figures for AVX2 too.

mod atlas;
mod averages;
mod by_hand;
mod clock;
mod compiling;
mod interpreter;
mod limit;
mod menu;
mod objects;
mod samples;
mod scaling;
mod shifts;
mod tables;

use clock::Clock;
use unprescale::VectorLevel;

unprescale::compile_file!("../cases/all_to_all_16/setup.trg");
unprescale::compile_file!("../cases/cms_jets/setup.trg");
unprescale::compile_file!("../cases/ladder_12/setup.trg");
unprescale::compile_file!("../cases/three_chains/setup.trg");
unprescale::compile_file!("../cases/three_chains_observed/setup.trg");
unprescale::compile_file!("../cases/turn_ons/setup.trg");

/// A shared machine changes its speed within seconds, so both times of a ratio get many short chances.
const ROUNDS: usize = 5;

/// A name, and what takes the times.
type Group = (&'static str, fn(&mut Clock));

fn main() {
    let words = Vec::from_iter(
        std::env::args()
            .skip(1)
            .filter(|word| !word.starts_with('-')),
    );
    let is_wanted = |name: &str| words.is_empty() || words.iter().any(|word| name.contains(word));
    let on_every_level = [
        ("limit", limit::measure as fn(&mut Clock)),
        ("atlas", atlas::measure),
        ("menu", menu::measure),
        ("tables", tables::measure),
        ("objects", objects::measure),
        ("shifts", shifts::measure),
        ("interpreter", interpreter::measure),
    ];
    let on_the_best = [
        ("by_hand", by_hand::measure as fn(&mut Clock)),
        ("averages", averages::measure),
    ];
    let once = [
        ("compiling", compiling::measure as fn(&mut Clock)),
        ("scaling", scaling::measure),
    ];
    let measure = |clock: &mut Clock, groups: &[Group]| {
        (groups.iter().filter(|group| is_wanted(group.0))).for_each(|group| group.1(clock));
    };
    let best = VectorLevel::best();
    let levels =
        VectorLevel::available().filter(|&level| level != VectorLevel::Scalar || level == best);
    let mut clock = Clock::new();
    for _ in 0..ROUNDS {
        clock.next_round();
        for level in levels.clone() {
            clock.next_level(level);
            measure(&mut clock, &on_every_level);
        }
        measure(&mut clock, &on_the_best);
    }
    measure(&mut clock, &once);
    clock.print_ratios();
}
