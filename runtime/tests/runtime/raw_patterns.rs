//! An average that goes by raw patterns is the mean of its runs' probabilities.

use unprescale::{Setup, VectorLevel};

use crate::{assert_close, uniform};

unprescale::compile! {
    setup mixed {
        var pt, eta;
        element tower { efficiency: 0.9, expected: abs(eta) < 2 }
        level L1 {
            item seen { expected: pt > 15 }
            item low { efficiency: 0.95 * fermi(pt, 20, 8) }
            item mid { requires: tower, efficiency: 0.8, expected: pt > 25 }
            item high { efficiency: pt / 100 }
        }
        level HLT {
            item a { efficiency: { actual(low) => fermi(pt, 30, 4), else => 0.5 } }
            item b { efficiency: 1, expected: pt > 40 }
            item c { efficiency: 0.7, prescale: 6 }
        }
        nested low, mid, high;
        coherent low, mid;
        counter a, b, c;
        chain (seen || low) -> a;
        chain (low || mid) -> b;
        chain high -> c;
    }
}

use mixed::{Average, Bits, Columns, Event, Run, Settings};

#[test]
fn the_mean_is_that_of_the_runs() {
    assert!(mixed::Setup::PATTERN_SIZES.is_some());
    let mut random = uniform(1);
    let rows = Vec::from_iter((0..40).map(|_| {
        let [seen, low, mid, high, a, b] = [(); 6].map(|()| (13.0 * random()).floor());
        (
            random(),
            Settings {
                seen,
                low,
                mid,
                high,
                a,
                b,
            },
        )
    }));
    let total: f64 = rows.iter().map(|row| row.0).sum();
    let runs = Vec::from_iter(
        rows.iter()
            .map(|row| (row.0 / total, Run::new(row.1).unwrap())),
    );
    // Above 100 an efficiency is invalid.
    let pt = Vec::from_iter((0..600).map(|_| 110.0 * random()));
    let eta = Vec::from_iter((0..600).map(|_| 3.0 * random()));
    let raw = Vec::from_iter((0..600).map(|at| [Bits::seen, Bits::default()][at % 2]));
    let columns = Columns {
        actual: &raw,
        raw: &raw,
        pt: (&pt).into(),
        eta: (&eta).into(),
    };
    for level in VectorLevel::available() {
        let new = || Average::new(rows.clone()).unwrap().with_vector_level(level);
        let (mut found, alone) = (vec![0.0; 600], new());
        new().probability_into(columns, &mut found).unwrap();
        for (at, found) in found.into_iter().enumerate() {
            let event = Event {
                actual: raw[at],
                raw: raw[at],
                pt: pt[at],
                eta: eta[at],
            };
            if pt[at] > 100.0 {
                assert!(found.is_nan() && alone.probability(&event).is_nan());
                continue;
            }
            let expected = runs
                .iter()
                .map(|(share, run)| share * run.probability(&event))
                .sum();
            assert_close(found, expected);
            assert_close(alone.probability(&event), expected);
        }
    }
}
