//! Times generated code against the same formulas written by hand.
//!
//! The hand-written code must give the same weights. It does a little less work, since it does not
//! test that its efficiencies are within [0, 1].

use std::hint::{black_box, select_unpredictable};

use unprescale::BitSet;

use crate::clock::{Clock, Target, assert_agree};
use crate::samples::{IN_CACHE, bits, run_table, settings, spectrum};
use crate::{all_to_all_16, three_chains, turn_ons};

mod map {
    unprescale::compile_file!("benches/speed/map.trg");
}

fn fermi(x: f64, mid: f64, width: f64) -> f64 {
    1.0 / (1.0 + ((mid - x) / width).exp())
}

fn either(a: f64, b: f64) -> f64 {
    a + (1.0 - a) * b
}

/// Times a function of each event, and returns its weights too.
fn time_each<E>(
    clock: &mut Clock,
    name: &str,
    events: &[E],
    weigh: impl Fn(&E) -> f64,
) -> (f64, Vec<f64>) {
    let mut weights = vec![0.0; events.len()];
    let time = clock.time(name, events.len(), || {
        (weights.iter_mut().zip(black_box(events)))
            .for_each(|(weight, event)| *weight = weigh(event));
    });
    (time, weights)
}

pub fn measure(clock: &mut Clock) {
    scalar_three_chains(clock);
    scalar_all_to_all(clock);
    columns_turn_ons(clock);
    columns_map(clock);
}

fn scalar_three_chains(clock: &mut Clock) {
    use three_chains::{Bits, Event, Run};
    let prescales = run_table("three_chains", 1).1;
    let run = Run::new(settings!(three_chains, prescales; a1 a2 b1 b2)).unwrap();
    let k: [f64; 4] = std::array::from_fn(|item| 1.0 / prescales[item]);
    // Recorded events, as an analysis has them: nearly all are accepted.
    let events = bits(IN_CACHE, 0.9)
        .into_iter()
        .zip(spectrum(IN_CACHE, 15.0, 200.0));
    let events: Vec<_> = events.map(|(actual, pt)| Event { actual, pt }).collect();
    let (ours, weights) = time_each(clock, "three_chains scalar", &events, |e| run.inclusion(e));
    let (theirs, expected) = time_each(
        clock,
        "three_chains by hand",
        &events,
        |&Event { actual, pt }| {
            let (x_a1, x_a2, x_b2) = (pt > 14.0, pt > 28.0, pt > 45.0);
            let (a1, a2) = (
                x_a1 & actual.contains(Bits::a1),
                x_a2 & actual.contains(Bits::a2),
            );
            let (b1, b2) = (actual.contains(Bits::b1), x_b2 & actual.contains(Bits::b2));
            if !(a1 & b1 | a2 & (b1 | b2)) {
                return 0.0;
            }
            let a1 = if x_a1 {
                0.95 * fermi(pt, 20.0, 4.0) * k[0]
            } else {
                0.0
            };
            let a2 = if x_a2 {
                0.9 * fermi(pt, 40.0, 6.0) * k[1]
            } else {
                0.0
            };
            let b2 = if x_b2 {
                fermi(pt, 60.0, 7.0) * k[3]
            } else {
                0.0
            };
            let b1 = 0.92 * k[2];
            let p = a1 * (1.0 - a2) * b1 + a2 * either(b1, b2);
            if p > 0.0 { 1.0 / p } else { f64::NAN }
        },
    );
    assert_agree(&weights, &expected);
    clock.ratio(
        "three_chains: by hand / scalar call",
        theirs,
        ours,
        Target::AtLeast(1.0),
    );
}

fn scalar_all_to_all(clock: &mut Clock) {
    use all_to_all_16::{Event, Run};
    let prescales = run_table("all_to_all_16", 1).1;
    let settings = settings!(all_to_all_16, prescales;
        a1 a2 a3 a4 a5 a6 a7 a8 a9 a10 a11 a12 a13 a14 a15 a16
        b1 b2 b3 b4 b5 b6 b7 b8 b9 b10 b11 b12 b13 b14 b15 b16);
    let run = Run::new(settings).unwrap();
    let k: [f64; 32] = std::array::from_fn(|item| 1.0 / prescales[item]);
    let events: Vec<_> = bits(IN_CACHE, 0.5)
        .into_iter()
        .map(|raw| Event { raw, actual: raw })
        .collect();
    let (ours, weights) = time_each(clock, "all_to_all_16 scalar", &events, |e| run.inclusion(e));
    let (theirs, expected) = time_each(clock, "all_to_all_16 by hand", &events, |event| {
        let (raw, actual) = (event.raw.as_words()[0], event.actual.as_words()[0]);
        if actual & 0xffff == 0 || actual >> 16 == 0 {
            return 0.0;
        }
        let p = |item: usize| {
            f64::from_bits(select_unpredictable(
                raw >> item & 1 == 1,
                k[item].to_bits(),
                0,
            ))
        };
        let level =
            |first: usize| (first..first + 16).fold(0.0, |rest, item| either(p(item), rest));
        let p = level(0) * level(16);
        if p > 0.0 && actual & !raw == 0 {
            1.0 / p
        } else {
            f64::NAN
        }
    });
    assert_agree(&weights, &expected);
    clock.ratio(
        "all_to_all_16: by hand / scalar call",
        theirs,
        ours,
        Target::AtLeast(1.0),
    );
}

fn columns_turn_ons(clock: &mut Clock) {
    use turn_ons::{Bits, Columns, Run, Settings};
    let (j20, j45) = black_box((40.0, 8.0));
    let run = Run::new(Settings { j20, j45 }).unwrap();
    let (actual, pt) = (bits::<Bits>(IN_CACHE, 0.9), spectrum(IN_CACHE, 16.0, 300.0));
    let mut weights = vec![0.0; IN_CACHE];
    let ours = clock.time("turn_ons columns", IN_CACHE, || {
        run.inclusion_into(
            Columns {
                actual: &actual,
                pt: (&pt).into(),
            },
            &mut weights,
        )
    });
    let events: Vec<_> = actual.into_iter().zip(pt).collect();
    let k = [0.98 / j20, 0.97 / j45];
    let (theirs, expected) = time_each(clock, "turn_ons by hand", &events, |&(actual, pt)| {
        let x = [pt > 15.0, pt > 35.0, pt > 75.0];
        if actual.as_words()[0] & (u64::from(x[0]) | u64::from(x[1]) << 1 | u64::from(x[2]) << 2)
            == 0
        {
            return 0.0;
        }
        let j20 = if x[0] {
            k[0] * fermi(pt, 20.0, 3.0)
        } else {
            0.0
        };
        let j45 = if x[1] {
            k[1] * fermi(pt, 45.0, 5.0)
        } else {
            0.0
        };
        let j90 = if x[2] { fermi(pt, 90.0, 8.0) } else { 0.0 };
        1.0 / either(j20, either(j45, j90))
    });
    assert_agree(&weights, &expected);
    clock.ratio(
        "turn_ons: by hand with f64::exp / columns",
        theirs,
        ours,
        Target::AtLeast(4.0),
    );
}

fn columns_map(clock: &mut Clock) {
    use map::map::{Bits, Columns, Run, Settings};
    let run = Run::new(Settings {}).unwrap();
    let actual = vec![Bits::muon; IN_CACHE];
    let (x, y) = (spectrum(IN_CACHE, 1.0, 50.0), spectrum(IN_CACHE, 0.9, 50.0));
    let mut weights = vec![0.0; IN_CACHE];
    let ours = clock.time("map columns", IN_CACHE, || {
        run.inclusion_into(
            Columns {
                actual: &actual,
                x: (&x).into(),
                y: (&y).into(),
            },
            &mut weights,
        )
    });
    let edges: Vec<_> = (1..50).map(f64::from).collect();
    let values: Vec<_> = (0..2500)
        .map(|cell| f64::from(1 + (cell / 50 * 3 + cell % 50) % 9) / 10.0)
        .collect();
    let events: Vec<_> = x.into_iter().zip(y).collect();
    let (theirs, expected) = time_each(clock, "map by hand", &events, |&(x, y)| {
        let bin = |x: f64| edges.partition_point(|&edge| edge <= x);
        1.0 / values[50 * bin(x) + bin(y)]
    });
    assert_agree(&weights, &expected);
    clock.ratio(
        "50 by 50 map: two searches and a load / columns",
        theirs,
        ours,
        Target::None,
    );
}
