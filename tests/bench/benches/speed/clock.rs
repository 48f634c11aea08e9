//! Takes the benchmarks' times, and prints their ratios.
//!
//! On a shared machine only a ratio of times from one run means much, and other work only ever adds
//! time. So each benchmark is called many times in each of several rounds, and keeps its fastest call.
//! Criterion drives the loops, but does not hand its times back, so `Clock` records them.

use std::collections::HashMap;
use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode, Throughput};
use unprescale::VectorLevel;

pub struct Clock {
    /// The level that columns are to be weighed at.
    pub level: VectorLevel,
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
            .warm_up_time(Duration::from_millis(10))
            .measurement_time(Duration::from_millis(60))
            .sample_size(10)
            .nresamples(2000);
        Self {
            level: VectorLevel::best(),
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

    /// Goes on at another vector level.
    pub fn next_level(&mut self, level: VectorLevel) {
        self.level = level;
        self.lines.push(format!("\n{level}"));
    }

    /// The nanoseconds for each event, in the fastest call so far.
    pub fn time<R>(&mut self, name: &str, events: usize, mut work: impl FnMut() -> R) -> f64 {
        let mut fastest = Duration::MAX;
        let mut group = (self.criterion).benchmark_group(format!("round {}", self.round));
        group.throughput(Throughput::Elements(events as u64));
        group.sampling_mode(SamplingMode::Flat);
        group.bench_function(format!("{name}, {}", self.level), |bencher| {
            bencher.iter_custom(|calls| {
                let times = (0..calls).map(|_| elapsed(&mut work));
                times.inspect(|&time| fastest = fastest.min(time)).sum()
            });
        });
        group.finish();
        self.note(name, events, fastest)
    }

    /// The same for work that is too long to do more than once in a round.
    pub fn time_once<R>(&mut self, name: &str, events: usize, work: impl FnMut() -> R) -> f64 {
        self.note(name, events, elapsed(work))
    }

    fn note(&mut self, name: &str, events: usize, time: Duration) -> f64 {
        let best = (self.best.entry(format!("{name}, {}", self.level))).or_insert(f64::INFINITY);
        *best = best.min(time.as_secs_f64() * 1e9 / events as f64);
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
            .push(format!("{name:<72} {from:>24} {value:>8.2}  {verdict}"));
    }

    pub fn print_ratios(&self) {
        println!("\nOne thread. Times are for one event.");
        self.lines.iter().for_each(|line| println!("{line}"));
    }
}

/// A baseline counts only if it gives our weights.
#[track_caller]
pub fn assert_agree(ours: &[f64], theirs: &[f64]) {
    assert!(ours.iter().any(|&weight| weight > 0.0));
    for (a, b) in ours.iter().zip(theirs) {
        assert!(
            (a - b).abs() <= 1e-9 * a.abs() || a.is_nan() && b.is_nan(),
            "{a} is not {b}"
        );
    }
}

/// The seconds of the fastest of three calls, for work that is too long to repeat often.
pub fn fastest<R>(work: impl Fn() -> R) -> f64 {
    let once = |_| elapsed(&work).as_secs_f64();
    (0..3).map(once).fold(f64::INFINITY, f64::min)
}

fn elapsed<R>(mut work: impl FnMut() -> R) -> Duration {
    let start = Instant::now();
    let result = black_box(work());
    let time = start.elapsed();
    drop(result);
    time
}
