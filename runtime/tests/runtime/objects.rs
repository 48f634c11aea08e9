//! Lists of objects: of any length, in any type of column, and unsound ones.

use unprescale::method::Inclusion;
use unprescale::{Error, Offsets, VectorLevel};

use crate::{assert_close, uniform};

unprescale::compile! {
    setup pairs {
        var scale;
        flag open;
        nuisance gain;
        objects muon as "Muon" {
            var pt;
            flag tight;
            leg hit { efficiency: scale * (1 + gain) / pt, expected: tight || open }
        }
        item pair { requires: has(2 * hit) }
    }
}

unprescale::compile! {
    setup awkward {
        objects event { var offsets, type; leg a { efficiency: offsets * type, matched: true } }
        objects run_table { flag offsets; leg b { efficiency: 0.5, expected: offsets } }
        item both { requires: has(a, b), prescale: 1 }
    }
}

use pairs::{Bits, Columns, Event, Muon, MuonColumns, Run, Settings};

/// The chance of at least two hits, and its derivative by a factor on all efficiencies.
fn by_hand(event: &Event<'_>) -> [f64; 2] {
    let (mut chances, mut slopes) = ([1.0, 0.0, 0.0], [0.0; 3]);
    for muon in event.muon.iter().filter(|muon| muon.tight || event.open) {
        let e = event.scale / muon.pt;
        let ([none, one, two], [d_none, d_one, d_two]) = (chances, slopes);
        chances = [none * (1.0 - e), one * (1.0 - e) + none * e, two + one * e];
        slopes = [
            d_none * (1.0 - e) - none * e,
            d_one * (1.0 - e) + (d_none + none - one) * e,
            d_two + (d_one + one) * e,
        ];
    }
    [chances[2], slopes[2]]
}

#[test]
fn events_may_have_few_objects_or_many() {
    let mut random = uniform(1);
    let mut offsets = vec![3_u32];
    for at in 0..70 {
        let count = match at {
            0..40 => at % 5,
            50 => 1000,
            _ => (20.0 * random()) as u32,
        };
        offsets.push(offsets[at as usize] + count);
    }
    let pt = Vec::from_iter((0..offsets[70]).map(|_| (100.0 + 900.0 * random()) as f32));
    let tight = Vec::from_iter(pt.iter().map(|_| random() < 0.7));
    let scale = Vec::from_iter((0..70).map(|_| 0.5 + random()));
    let open = Vec::from_iter((0..70).map(|_| random() < 0.5));
    let muon = MuonColumns {
        offsets: (&offsets).into(),
        pt: (&pt).into(),
        tight: &tight,
    };
    let columns = Columns {
        actual: &[Bits::pair; 70],
        scale: (&scale).into(),
        open: &open,
        muon,
    };
    for level in VectorLevel::available() {
        let run = Run::new(Settings { pair: 4.0 })
            .unwrap()
            .with_vector_level(level);
        let (mut weights, mut again, mut shifts) = ([0.0; 70], [0.0; 70], [Default::default(); 70]);
        run.inclusion_into(columns, &mut weights).unwrap();
        run.shifts_into(Inclusion, columns, &mut again, &mut shifts)
            .unwrap();
        assert_eq!(weights, again);
        for at in 0..70 {
            let muon = |own: u32| Muon {
                pt: pt[own as usize].into(),
                tight: tight[own as usize],
            };
            let muon = &Vec::from_iter((offsets[at]..offsets[at + 1]).map(muon));
            let event = Event {
                actual: Bits::pair,
                scale: scale[at],
                open: open[at],
                muon,
            };
            let [weight, shift] = match by_hand(&event) {
                [0.0, _] => [0.0; 2],
                [p, slope] => [4.0 / p, -4.0 * slope / (p * p)],
            };
            assert_close(weights[at], weight);
            assert_close(run.inclusion(&event), weight);
            for found in [shifts[at].gain, run.shifts(Inclusion, &event).gain] {
                assert!(
                    (found - shift).abs() <= 1e-10 * weight,
                    "{found} is not {shift}"
                );
            }
        }
    }
}

fn weigh(offsets: Offsets<'_>, values: [usize; 2]) -> Result<[f64; 2], Error> {
    let (pt, tight) = (vec![2.0; values[0]], vec![true; values[1]]);
    let muon = MuonColumns {
        offsets,
        pt: (&pt).into(),
        tight: &tight,
    };
    let columns = Columns {
        actual: &[Bits::pair; 2],
        scale: (&[1.0; 2]).into(),
        open: &[false; 2],
        muon,
    };
    let mut weights = [0.0; 2];
    let result = Run::new(Settings { pair: 1.0 })?.inclusion_into(columns, &mut weights);
    assert_eq!(
        result.is_err(),
        weights.iter().all(|weight| weight.is_nan())
    );
    result.map(|()| weights)
}

#[test]
fn offsets_may_be_of_any_type_and_leave_objects_out() {
    for offsets in [
        (&[1_i32, 3, 3]).into(),
        (&[1_i64, 3, 3]).into(),
        (&[1_u64, 3, 3]).into(),
        (&[1_usize, 3, 3]).into(),
    ] {
        assert_eq!(weigh(offsets, [5, 5]), Ok([4.0, 0.0]));
    }
}

#[test]
fn unsound_lists_are_named_with_their_event() {
    let cases: [(&[i64], _, _); 7] = [
        (
            &[0, 2],
            [2, 2],
            "`muon` have 2 offsets, but 2 events need 3",
        ),
        (
            &[0, 2, 1],
            [2, 2],
            "event 1: its list in the column `Muon_pt` goes from offset 2 to 1",
        ),
        (&[-1, 1, 2], [2, 2], "offsets cannot be negative"),
        (&[0, 1, i64::MAX], [2, 2], "past the column's 2 values"),
        (
            &[0, 1, 3],
            [3, 2],
            "event 1: its list in the column `Muon_tight`",
        ),
        (
            &[0, 1, 2],
            [2, 3],
            "`Muon_pt` has 2 values and `Muon_tight` has 3",
        ),
        (
            &[0, 65_536, 65_536],
            [65_536; 2],
            "event 0: its list in the column `Muon_pt` has 65536 objects",
        ),
    ];
    for (offsets, values, expected) in cases {
        let message = weigh(offsets.into(), values).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_single_event_may_have_the_most_objects() {
    let muon = &vec![
        Muon {
            pt: 1e5,
            tight: true
        };
        65_535
    ];
    let event = Event {
        actual: Bits::pair,
        scale: 1.0,
        open: false,
        muon,
    };
    let run = Run::new(Settings { pair: 1.0 }).unwrap();
    assert!((run.probability(&event) / by_hand(&event)[0] - 1.0).abs() < 1e-10);
}

#[test]
fn our_names_give_way_to_the_setups() {
    let columns = awkward::Columns {
        actual: &[awkward::Bits::both],
        event: awkward::EventColumns {
            offsets_: (&[0, 1]).into(),
            offsets: (&[0.5]).into(),
            r#type: (&[0.5]).into(),
            a: &[true],
        },
        run_table: awkward::RunTableColumns {
            offsets_: (&[0, 1]).into(),
            offsets: &[true],
        },
    };
    let event = awkward::Event {
        actual: awkward::Bits::both,
        event: &[awkward::Event_ {
            offsets: 0.5,
            r#type: 0.5,
            a: true,
        }],
        run_table: &[awkward::RunTable_ { offsets: true }],
    };
    assert_eq!(columns.actual, [event.actual]);
    assert_eq!(
        awkward::Run::new(awkward::Settings {})
            .unwrap()
            .inclusion(&event),
        8.0
    );
}
