//! Triggers that are simulated by hand, each with the setup that an analyst assumes for it.
//!
//! The bits are drawn here without the compiler, so that a wrong probability cannot hide.

use std::fmt::Write;

use fastrand::Rng;

/// The actual and the raw bits of an event, given its run and `pt`.
type Trigger = fn(&mut Rng, u32, f64) -> [u128; 2];

pub struct Toy {
    pub name: &'static str,
    pub setup: String,
    pub runs: String,
    pub trigger: Trigger,
}

fn fermi(x: f64, mid: f64, width: f64) -> f64 {
    1.0 / (1.0 + ((mid - x) / width).exp())
}

fn bits<const N: usize>(set: [bool; N]) -> u128 {
    (0..N).map(|item| u128::from(set[item]) << item).sum()
}

/// `low` has a turn-on at 15 and the prescale 6, and `high` one at 50 and the prescale 2.
fn two_items(random: &mut Rng, _: u32, pt: f64) -> [u128; 2] {
    let low = random.f64() < 0.95 * fermi(pt, 15.0, 3.0) && random.u8(..6) == 0;
    let high = random.f64() < 0.9 * fermi(pt, 50.0, 4.0) && random.bool();
    [bits([low, high]), 0]
}

fn assuming(name: &'static str, low_prescale: f64, high_turn_on: f64) -> Toy {
    let low = format!("efficiency: 0.95 * fermi(pt, 15, 3), prescale: {low_prescale}");
    let high = format!("efficiency: 0.9 * fermi(pt, {high_turn_on}, 4), prescale: 2");
    Toy {
        name,
        setup: format!("setup s {{ var pt; item low {{ {low} }} item high {{ {high} }} }}"),
        runs: "run,lumi\n1,1\n2,1\n".to_owned(),
        trigger: two_items,
    }
}

/// Two observed items that are kept together.
fn coherent_pair(name: &'static str, set: &str) -> Toy {
    Toy {
        name,
        setup: format!("setup s {{ var pt; item low; item high; {set} }}"),
        runs: "run,lumi,low,high\n1,1,4,4\n2,1,4,4\n".to_owned(),
        trigger: |random, _, pt| {
            let raw = bits([pt > 15.0, pt > 50.0]);
            [if random.u8(..4) == 0 { raw } else { 0 }, raw]
        },
    }
}

const SEEDS: usize = 10;
const PATHS: usize = 100;

fn seed_prescale(seed: usize, run: u32) -> u32 {
    [1, 3, 10, 40][(seed + run as usize) % 4]
}

fn path_prescale(path: usize, run: u32) -> u32 {
    [1, 4, 6, 9, 30, 1000][(path * 7 + run as usize) % 6]
}

/// Ten observed seeds with ten modelled paths each, whose prescales change between the two runs. Behind
/// each seed, three paths are in a `coherent` set, four in a `counter` set and three in a `nested` set.
fn menu() -> Toy {
    let (mut seeds, mut paths, mut rest) = (String::new(), String::new(), String::new());
    let mut runs = ["run,lumi", "1,1", "2,1"].map(String::from);
    let mut column = |name: String, prescales: [u32; 2]| {
        let cells = [name, prescales[0].to_string(), prescales[1].to_string()];
        (runs.iter_mut().zip(cells)).for_each(|(line, cell)| _ = write!(line, ",{cell}"));
    };
    for seed in 0..SEEDS {
        _ = write!(seeds, "item s{seed}; ");
        column(
            format!("s{seed}"),
            [1, 2].map(|run| seed_prescale(seed, run)),
        );
        for (set, members) in [("coherent", 0..3), ("counter", 3..7), ("nested", 7..10)] {
            let members = Vec::from_iter(members.map(|path| format!("p{}", 10 * seed + path)));
            _ = write!(rest, "{set} {}; ", members.join(", "));
        }
    }
    for path in 0..PATHS {
        _ = write!(
            paths,
            "item p{path} {{ efficiency: 0.9 * fermi(pt, {path}, 5) }} "
        );
        _ = write!(rest, "chain s{} -> p{path}; ", path / 10);
        column(
            format!("p{path}"),
            [1, 2].map(|run| path_prescale(path, run)),
        );
    }
    Toy {
        name: "100 chains, with sets",
        setup: format!(
            "setup s {{ var pt; level L1 {{ {seeds} }} level HLT {{ {paths} }} {rest} }}"
        ),
        runs: runs.join("\n"),
        trigger: |random, run, pt| {
            let [mut actual, mut raw] = [0, 0];
            for seed in 0..SEEDS {
                let fires = pt + 20.0 * random.f64() > 10.0 * seed as f64;
                raw |= u128::from(fires) << seed;
                actual |= u128::from(fires && random.u32(..seed_prescale(seed, run)) == 0) << seed;
                let (keeper, count, threshold) = (random.f64(), random.u32(..9000), random.f64());
                for path in 10 * seed..10 * seed + 10 {
                    let prescale = path_prescale(path, run);
                    let (is_kept, draw) = match path % 10 {
                        0..3 => (keeper * f64::from(prescale) < 1.0, random.f64()),
                        3..7 => (count % prescale == 0, random.f64()),
                        _ => (random.u32(..prescale) == 0, threshold),
                    };
                    let fires = draw < 0.9 * fermi(pt, path as f64, 5.0);
                    actual |= u128::from(fires && is_kept) << (SEEDS + path);
                }
            }
            [actual, raw]
        },
    }
}

/// Setups that are true to their triggers.
pub fn sound() -> [Toy; 3] {
    [
        assuming("two modelled items", 6.0, 50.0),
        coherent_pair("two observed, coherent items", "coherent low, high;"),
        menu(),
    ]
}

/// Setups that are not.
pub fn slips() -> [Toy; 5] {
    [
        assuming("prescale 3 for a true 6", 3.0, 50.0),
        assuming("turn-on at 25 for a true 50", 6.0, 25.0),
        coherent_pair("coherent, and not declared so", ""),
        assuming("prescale 5 for a true 6", 5.0, 50.0),
        assuming("turn-on at 45 for a true 50", 6.0, 45.0),
    ]
}
