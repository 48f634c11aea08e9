//! Times the simulation of `three_chains` up to the columns that would be written, beside a loop
//! that is written by hand for this one setup.

use std::error::Error;
use std::hint::black_box;
use std::num::NonZero;
use std::time::Instant;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use unprescale_compiler::Source;
use unprescale_engine::{Engine, Runs};
use unprescale_studies::{Downscaling, Originals, Simulation, simulate};

const CASE: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../../tests/cases/three_chains"
);
const EVENTS: u64 = if cfg!(debug_assertions) {
    10_000
} else {
    10_000_000
};

/// Keeps the recorded events of one batch at a time, as the simulation does.
fn by_hand(runs: &Runs) -> u64 {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut uniform = || (generator.next_u64() >> 11) as f64 / (1_u64 << 53) as f64;
    let fermi = |pt: f64, mid: f64, width: f64| 1.0 / (1.0 + ((mid - pt) / width).exp());
    let (mut batch, mut recorded) = (Vec::new(), 0);
    for row in runs.rows().iter() {
        let keep: [f64; 4] = std::array::from_fn(|item| {
            if row.settings[item] > 0.0 {
                1.0 / row.settings[item]
            } else {
                0.0
            }
        });
        for event in 0..(EVENTS as f64 * row.lumi.unwrap() / runs.lumi().unwrap()) as u64 {
            let pt = 10.0 - 40.0 * (1.0 - uniform()).ln();
            let raw = [
                pt > 14.0 && uniform() < 0.95 * fermi(pt, 20.0, 4.0),
                pt > 28.0 && uniform() < 0.9 * fermi(pt, 40.0, 6.0),
                uniform() < 0.92,
                pt > 45.0 && uniform() < fermi(pt, 60.0, 7.0),
            ];
            let actual @ [a1, a2, b1, b2] =
                std::array::from_fn(|item| raw[item] & (uniform() < keep[item]));
            if a1 & b1 | a2 & (b1 | b2) {
                batch.push((row.run, pt, raw, actual));
                recorded += 1;
            }
            if event % 4096 == 0 {
                black_box(&mut batch).clear();
            }
        }
    }
    recorded
}

/// The best rate of five, in events a second, and the share of the events that is recorded.
fn time(mut work: impl FnMut() -> u64) -> (f64, f64) {
    let once = |_| {
        let start = Instant::now();
        let share = work() as f64 / EVENTS as f64;
        (EVENTS as f64 / start.elapsed().as_secs_f64(), share)
    };
    (0..5).map(once).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

fn main() -> Result<(), Box<dyn Error>> {
    let engine = Engine::new(Source::read(format!("{CASE}/setup.trg"))?.compile()?);
    let runs = engine.read_runs(format!("{CASE}/runs.csv"))?;
    let originals = Originals::Drawn(EVENTS, vec!["pt=exponential(40, 10)".parse()?]);
    let ours = |downscaling, threads| {
        time(|| {
            let mut simulation = Simulation::new(originals.clone(), 1);
            (simulation.downscaling, simulation.threads) = (downscaling, NonZero::new(threads));
            simulate(&engine, Some(&runs), simulation).unwrap().recorded
        })
    };
    let baseline = time(|| by_hand(&runs));
    println!(
        "{:22} {:>12} {:>8} {:>9}",
        "", "events/s", "ratio", "recorded"
    );
    for (name, (rate, share)) in [
        ("by hand, one thread", baseline),
        ("random, one thread", ours(Downscaling::Random, 1)),
        ("random, all cores", ours(Downscaling::Random, 0)),
        ("counters", ours(Downscaling::Middle, 1)),
    ] {
        println!(
            "{name:22} {rate:12.3e} {:8.2} {share:9.4}",
            rate / baseline.0
        );
    }
    Ok(())
}
