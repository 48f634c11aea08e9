//! Shows how near weighing columns comes to the most that the hardware allows.
//!
//! A weight cannot take less time than its arithmetic at the processor's peak rate, nor less than
//! reading its bits and writing its result. Both are measured, and the larger is the limit. Columns
//! are also compared with weighing single events, and with the paper's sum over bit patterns.

use std::hint::black_box;

use unprescale::BitSet;
use unprescale::lanes::{Job, Number, dispatch, math::mul_add};

use crate::clock::{Clock, Target, assert_agree};
use crate::samples::{IN_CACHE, IN_MEMORY, bits, compile, ladder_run, settings};
use crate::{ladder_12, three_chains_observed};

/// Rounds of twelve independent vectors of fused multiply-adds. Gives how many were done.
struct Peak;

impl Job for Peak {
    type Output = usize;
    const INTERLEAVE: usize = 4;

    #[inline(always)]
    fn run<N: Number>(self, token: N::Token) -> usize {
        const ROUNDS: usize = 10_000;
        let (factor, term) = (
            N::splat(token, black_box(0.5)),
            N::splat(token, black_box(1.0)),
        );
        let start = || black_box(1.0);
        let (mut a, mut b, mut c) = (
            N::splat(token, start()),
            N::splat(token, start()),
            N::splat(token, start()),
        );
        for _ in 0..ROUNDS {
            (a, b, c) = (
                mul_add(a, factor, term),
                mul_add(b, factor, term),
                mul_add(c, factor, term),
            );
        }
        black_box(a + b + c);
        ROUNDS * 3 * N::LANES
    }
}

/// Reads and writes what a weight does, and computes nothing.
struct PlainPass<'a, B>(&'a [B], &'a [B], &'a mut [f64]);

impl<B: BitSet> Job for PlainPass<'_, B> {
    type Output = ();
    const INTERLEAVE: usize = 1;

    #[inline(always)]
    fn run<N: Number>(self, _: N::Token) {
        for ((raw, actual), weight) in self.0.iter().zip(self.1).zip(self.2) {
            *weight = f64::from_bits(raw.as_words()[0] ^ actual.as_words()[0]);
        }
    }
}

/// The nanoseconds of one operation for one event, at the peak rate.
pub fn operation(clock: &mut Clock) -> f64 {
    let level = clock.level;
    clock.time("fused multiply-add", dispatch(level, Peak), || {
        dispatch(level, Peak)
    })
}

pub fn measure(clock: &mut Clock) {
    let operation = operation(clock);
    let (run, prescales) = ladder_run();
    let run = run.with_vector_level(clock.level);
    let ladder = |raw: &_, actual: &_, weights: &mut _| {
        run.inclusion_into(ladder_12::Columns { raw, actual }, weights)
            .unwrap();
    };
    let columns = against_limit(
        clock,
        ("ladder_12", "in cache", IN_CACHE),
        operation,
        0.8,
        ladder,
    );
    against_limit(
        clock,
        ("ladder_12", "from memory", IN_MEMORY),
        operation,
        0.7,
        ladder,
    );

    let events = bits(IN_CACHE, 0.5)
        .into_iter()
        .map(|raw| ladder_12::Event { raw, actual: raw });
    let events: Vec<_> = events.collect();
    let (mut ours, mut theirs) = (vec![0.0; IN_CACHE], vec![0.0; IN_CACHE]);
    let scalar = clock.time("ladder_12 scalar", IN_CACHE, || {
        (ours.iter_mut().zip(&events)).for_each(|(weight, event)| *weight = run.inclusion(event));
    });
    clock.ratio(
        "ladder_12: our scalar loop / columns",
        scalar,
        columns,
        Target::AtLeast(5.0),
    );
    let keeps: Vec<_> = prescales.iter().map(|d| 1.0 / d).collect();
    let patterns = clock.time("ladder_12 patterns", IN_CACHE, || {
        (theirs.iter_mut().zip(&events))
            .for_each(|(weight, event)| *weight = by_patterns(&keeps, event));
    });
    assert_agree(&ours, &theirs);
    clock.ratio(
        "ladder_12: loop over patterns / columns",
        patterns,
        columns,
        Target::AtLeast(500.0),
    );

    let settings = settings!(three_chains_observed, prescales; a1 a2 b1 b2);
    let run = three_chains_observed::Run::new(settings)
        .unwrap()
        .with_vector_level(clock.level);
    let place = ("three_chains_observed", "from memory", IN_MEMORY);
    against_limit(clock, place, operation, 0.8, |raw, actual, weights| {
        run.inclusion_into(three_chains_observed::Columns { raw, actual }, weights)
            .unwrap();
    });
}

fn against_limit<B: BitSet>(
    clock: &mut Clock,
    (case, place, count): (&str, &str, usize),
    operation: f64,
    least: f64,
    weigh: impl Fn(&[B], &[B], &mut [f64]),
) -> f64 {
    let raw = bits::<B>(count, 0.5);
    let (actual, mut weights) = (raw.clone(), vec![1.0; count]);
    let level = clock.level;
    let pass = clock.time(&format!("{case} plain pass {place}"), count, || {
        dispatch(level, PlainPass(&raw, &actual, black_box(&mut weights)));
    });
    let ours = clock.time(&format!("{case} columns {place}"), count, || {
        weigh(&raw, &actual, &mut weights)
    });
    let limit = pass.max(operation * compile(case).operations() as f64);
    clock.ratio(
        &format!("{case} {place}: limit / columns"),
        limit,
        ours,
        Target::AtLeast(least),
    );
    ours
}

/// The paper's sum over the patterns of the first level's actual bits, among its set raw bits alone,
/// with the products shared between patterns.
fn by_patterns(keeps: &[f64], event: &ladder_12::Event) -> f64 {
    fn sum(keeps: &[f64], open: u64, kept: u64, second: u64) -> f64 {
        if open == 0 {
            let (mut fed, mut none) = ((kept | kept >> 1) & second, 1.0);
            while fed != 0 {
                none *= 1.0 - keeps[12 + fed.trailing_zeros() as usize];
                fed &= fed - 1;
            }
            return 1.0 - none;
        }
        let (item, rest) = (open.trailing_zeros(), open & (open - 1));
        let keep = keeps[item as usize];
        keep * sum(keeps, rest, kept | 1 << item, second)
            + (1.0 - keep) * sum(keeps, rest, kept, second)
    }
    let (raw, actual) = (event.raw.as_words()[0], event.actual.as_words()[0]);
    let first = actual & 0xfff;
    match (first | first >> 1) & actual >> 12 {
        0 => 0.0,
        _ => 1.0 / sum(keeps, raw & 0xfff, 0, raw >> 12),
    }
}
