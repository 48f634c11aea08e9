//! Each way to average, against the plain mean of the runs' probabilities.

use unprescale::{Average, BitSet, Run, Setup};

use crate::{assert_close, uniform};

unprescale::compile! {
    setup smooth {
        var pt;
        param edge;
        level L1 { item a { efficiency: fermi(pt, edge, 5) } item fixed { efficiency: 0.9, prescale: 3 } }
        level L2 {
            item b { efficiency: { actual(a) => 0.9, else => 0.6 } }
            item c { efficiency: 0.7 }
            item steady { efficiency: 0.8 }
        }
        coherent a, fixed, c;
        chain a -> b;
        chain (a || fixed) -> c;
        chain fixed -> steady;
    }
}

unprescale::compile_file!("../tests/cases/ladder_12/setup.trg");

/// Prescales from 1 to 50, and one in ten disabled.
fn prescales(seed: u64) -> impl FnMut() -> f64 {
    let mut random = uniform(seed);
    move || {
        if random() < 0.1 {
            0.0
        } else {
            50f64.powf(random())
        }
    }
}

fn plain_mean<S: Setup>(rows: &[(f64, S::Settings)], event: &S::Event) -> f64 {
    let term =
        |&(lumi, settings): &(f64, _)| lumi * Run::<S>::new(settings).unwrap().probability(event);
    rows.iter().map(term).sum::<f64>() / rows.iter().map(|row| row.0).sum::<f64>()
}

#[test]
fn many_rows_with_coherent_sets_and_params_give_the_plain_mean() {
    let mut next = prescales(1);
    let rows = Vec::from_iter((0..300).map(|row| {
        let edge = [20.0, 25.0][row % 2];
        (
            next(),
            smooth::Settings {
                a: next(),
                b: next(),
                c: next(),
                steady: 2.0,
                edge,
            },
        )
    }));
    let average = smooth::Average::new(rows.clone()).unwrap();
    for pt in [0.0, 22.0, 100.0] {
        let event = smooth::Event {
            pt,
            ..Default::default()
        };
        assert_close(
            average.probability(&event),
            plain_mean::<smooth::Setup>(&rows, &event),
        );
    }
}

#[test]
fn huge_luminosities_do_not_overflow() {
    let settings = smooth::Settings {
        a: 2.0,
        b: 3.0,
        c: 4.0,
        steady: 2.0,
        edge: 20.0,
    };
    let average = smooth::Average::new([(f64::MAX, settings); 3]).unwrap();
    let event = smooth::Event::default();
    assert_close(
        average.probability(&event),
        smooth::Run::new(settings).unwrap().probability(&event),
    );
}

#[test]
fn threads_share_an_average_and_get_the_same_weights_past_its_memory() {
    let mut d = prescales(2);
    let rows = Vec::from_iter((1..4).map(|lumi| {
        let settings = ladder_12::Settings {
            a1: d(),
            a2: d(),
            a3: d(),
            a4: d(),
            a5: d(),
            a6: d(),
            a7: d(),
            a8: d(),
            a9: d(),
            a10: d(),
            a11: d(),
            a12: d(),
            b1: d(),
            b2: d(),
            b3: d(),
            b4: d(),
            b5: d(),
            b6: d(),
            b7: d(),
            b8: d(),
            b9: d(),
            b10: d(),
            b11: d(),
            b12: d(),
        };
        (f64::from(lumi), settings)
    }));
    let mut random = uniform(3);
    let pattern =
        |_| ladder_12::Bits::from_words(&[(random() * f64::from(1 << 24)) as u64]).unwrap();
    let raw = Vec::from_iter((0..80_000).map(pattern));
    let average = Average::<ladder_12::Setup>::new(rows.clone()).unwrap();
    let weigh = || {
        let mut weights = vec![0.0; raw.len()];
        average
            .inclusion_into(
                ladder_12::Columns {
                    raw: &raw,
                    actual: &raw,
                },
                &mut weights,
            )
            .unwrap();
        Vec::from_iter(weights.into_iter().map(f64::to_bits))
    };
    let (first, second) = std::thread::scope(|scope| {
        let other = scope.spawn(weigh);
        (weigh(), other.join().unwrap())
    });
    assert!(first == second && first == weigh());
    for at in (0..raw.len()).step_by(397) {
        let event = ladder_12::Event {
            raw: raw[at],
            actual: raw[at],
        };
        assert_eq!(average.inclusion(&event).to_bits(), first[at]);
        assert_close(
            average.probability(&event),
            plain_mean::<ladder_12::Setup>(&rows, &event),
        );
    }
}

unprescale::compile! {
    setup mapped {
        var x, y;
        flag isolated;
        item seen;
        item low { efficiency: binned(x, [0, 1, 2, 3, 4, 5, 6, 7], [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]) }
        item high { efficiency: binned(y, [0, 1, 2, 3, 4, 5], [0.9, 0.8, 0.7, 0.6, 0.5]), expected: isolated }
    }
}

#[test]
fn the_bins_of_maps_tell_patterns_apart() {
    let (mut d, mut random) = (prescales(4), uniform(5));
    let rows = Vec::from_iter((0..4).map(|_| {
        (
            1.0,
            mapped::Settings {
                seen: d(),
                low: d(),
                high: d(),
            },
        )
    }));
    let average = mapped::Average::new(rows.clone()).unwrap();
    for _ in 0..1000 {
        let mut event = mapped::Event {
            x: 8.0 * random(),
            y: 6.0 * random(),
            isolated: random() < 0.5,
            ..Default::default()
        };
        event.raw.set(mapped::Bits::seen, random() < 0.5);
        assert_close(
            average.probability(&event),
            plain_mean::<mapped::Setup>(&rows, &event),
        );
        assert!(
            average
                .probability(&mapped::Event {
                    x: f64::NAN,
                    ..event
                })
                .is_nan()
        );
    }
}

#[test]
fn many_equal_rows_lose_no_digits() {
    let settings = |low| mapped::Settings {
        seen: 1.0,
        low,
        high: 1.0,
    };
    let rows = (0..200_000)
        .map(|_| (0.1, settings(1.0)))
        .chain([(20_000.0, settings(0.0))]);
    let found = mapped::Average::new(rows)
        .unwrap()
        .probability(&Default::default());
    assert!((found / 0.05 - 1.0).abs() < 1e-15, "{found}");
}
