//! Takes the benchmarks' times, and prints their ratios.
//!
//! On a shared machine only a ratio of times from one run means much, and Criterion does not hand
//! its times back. So `Clock` records the samples while Criterion drives the loops, and keeps each
//! benchmark's best median over several rounds.

use std::collections::HashMap;
use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode, Throughput};
use unprescale::VectorLevel;

pub struct Clock {
    criterion: Criterion,
    round: usize,
    /// The best time of each benchmark so far.
    best: HashMap<String, f64>,
    lines: Vec<String>,
}

/// What a figure should be.
pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    None,
}

impl Clock {
    pub fn new() -> Self {
        let criterion = Criterion::default()
            .warm_up_time(Duration::from_millis(30))
            .measurement_time(Duration::from_millis(100))
            .sample_size(10)
            .nresamples(2000);
        Self {
            criterion,
            round: 0,
            best: HashMap::new(),
            lines: Vec::new(),
        }
    }

    /// Starts the figures anew, and keeps the best times.
    pub fn next_round(&mut self) {
        self.round += 1;
        self.lines.clear();
    }

    /// The nanoseconds for each event: the best median of any round, since other work on the machine
    /// only ever adds time.
    pub fn time<R>(&mut self, name: &str, events: usize, mut work: impl FnMut() -> R) -> f64 {
        let mut samples = Vec::new();
        let mut group = self
            .criterion
            .benchmark_group(format!("round {}", self.round));
        group.throughput(Throughput::Elements(events as u64));
        group.sampling_mode(SamplingMode::Flat);
        group.bench_function(name, |bencher| {
            bencher.iter_custom(|rounds| {
                let start = Instant::now();
                (0..rounds).for_each(|_| drop(black_box(work())));
                let elapsed = start.elapsed();
                samples.push(elapsed.as_secs_f64() * 1e9 / (rounds as f64 * events as f64));
                elapsed
            });
        });
        group.finish();
        samples.sort_by(f64::total_cmp);
        let best = self.best.entry(name.to_owned()).or_insert(f64::INFINITY);
        *best = best.min(samples[samples.len() / 2]);
        *best
    }

    /// Notes the ratio of two times.
    pub fn ratio(&mut self, name: &str, above: f64, below: f64, target: Target) {
        self.figure(
            name,
            &format!("{above:.2} / {below:.2} ns"),
            above / below,
            target,
        );
    }

    pub fn figure(&mut self, name: &str, from: &str, value: f64, target: Target) {
        let verdict = match target {
            Target::AtLeast(least) if value >= least => format!("at least {least}"),
            Target::AtLeast(least) => format!("at least {least}: MISSED"),
            Target::AtMost(most) if value <= most => format!("at most {most}"),
            Target::AtMost(most) => format!("at most {most}: MISSED"),
            Target::None => String::new(),
        };
        self.lines
            .push(format!("{name:<62} {from:>20} {value:>8.2}  {verdict}"));
    }

    pub fn print_ratios(&self) {
        println!(
            "\nOne thread, {}. Times are for one event.",
            VectorLevel::best()
        );
        self.lines.iter().for_each(|line| println!("{line}"));
    }
}

/// A baseline counts only if it gives our weights.
#[track_caller]
pub fn assert_agree(ours: &[f64], theirs: &[f64]) {
    assert!(ours.iter().any(|&weight| weight > 0.0));
    for (a, b) in ours.iter().zip(theirs) {
        assert!((a - b).abs() <= 1e-9 * a.abs(), "{a} is not {b}");
    }
}

/// The seconds of the fastest of three calls, for work that is too long to repeat often.
pub fn fastest<R>(work: impl Fn() -> R) -> f64 {
    let once = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..3).map(once).fold(f64::INFINITY, f64::min)
}
