use unprescale::VectorLevel;

use self::curves::{Bits, Columns, Event, Run, Settings};
use crate::{assert_close, uniform};

unprescale::compile! {
    setup curves {
        var pt, eta;
        flag isolated;
        let map = binned(eta, [0, 1, 2, 3, 4, 5], [
            0.9,
            binned(pt, [0, 20, 40, 60, 80, 100], [0.1, 0.2, 0.3, 0.4, 0.5]),
            binned(pt, [0, 30, 100], [0.6, 0.7]),
            binned(eta, [0, 3.5, 9], [0.75, 0.8]),
            0.85,
        ]);
        item low { efficiency: fermi(pt, 20, 30) * (1 + erf(eta)) / 2, expected: isolated }
        item mapped { efficiency: map }
    }
}

fn run() -> Run {
    Run::new(Settings {
        low: 10.0,
        mapped: 1.0,
    })
    .unwrap()
}

#[test]
fn a_weight_does_not_depend_on_the_length_type_or_place_of_its_column() {
    let mut random = uniform(1);
    let [pt, eta] =
        [100.0, 5.0].map(|top| Vec::from_iter((0..70).map(|_| (top * random()) as f32)));
    let [wide_pt, wide_eta] = [&pt, &eta].map(|x| Vec::from_iter(x.iter().map(|&x| f64::from(x))));
    let (actual, isolated) = (
        [Bits::mapped; 70],
        Vec::from_iter((0..70).map(|_| random() < 0.7)),
    );
    for run in VectorLevel::available().map(|level| run().with_vector_level(level)) {
        let mut all = [0.0; 70];
        let columns = Columns {
            actual: &actual,
            pt: (&wide_pt).into(),
            eta: (&wide_eta).into(),
            isolated: &isolated,
        };
        run.inclusion_into(columns, &mut all).unwrap();
        for start in 0..=70 {
            let mut weights = vec![0.0; 70 - start];
            let columns = Columns {
                actual: &actual[start..],
                pt: pt[start..].into(),
                eta: eta[start..].into(),
                isolated: &isolated[start..],
            };
            run.inclusion_into(columns, &mut weights).unwrap();
            assert_eq!(weights, all[start..]);
        }
        for (at, weight) in all.into_iter().enumerate() {
            let event = Event {
                actual: actual[at],
                pt: wide_pt[at],
                eta: wide_eta[at],
                isolated: isolated[at],
            };
            assert_close(weight, run.inclusion(&event));
        }
    }
}

#[test]
fn a_ragged_map_keeps_each_rows_edges_and_reads_nan_only_where_it_looks() {
    let (nan, inf) = (f64::NAN, f64::INFINITY);
    for (eta, pt, expected) in [
        (-inf, nan, 0.9),
        (1.0, 20.0, 0.2),
        (1.0, 30.0, 0.2),
        (1.99, inf, 0.5),
        (2.0, 29.0, 0.6),
        (2.0, 30.0, 0.7),
        (3.0, nan, 0.75),
        (3.5, 0.0, 0.8),
        (7.0, nan, 0.85),
        (1.0, nan, nan),
        (nan, 1.0, nan),
    ] {
        let found = run().probability(&Event {
            pt,
            eta,
            ..Event::default()
        });
        assert!(
            found == expected || found.is_nan() && expected.is_nan(),
            "{eta}, {pt}: {found}"
        );
    }
}
