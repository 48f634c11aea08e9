use unprescale::{Error, Invalid};

use self::faulty::{Average, Bits, Columns, Event, Run, Settings};

unprescale::compile! {
    setup faulty {
        var pt, x;
        param scale;
        item seen;
        item curve { efficiency: pt / scale }
        item pair { efficiency: { raw(curve) => 0.9, overall => x }, prescale: 2, expected: x > 0 }
        division { pt < 50 => seen, pt < 80 => curve }
    }
}

const GOOD: Settings = Settings {
    seen: 2.0,
    curve: 4.0,
    scale: 100.0,
};

fn event(actual: Bits, pt: f64, x: f64) -> Event {
    Event {
        actual,
        raw: actual,
        pt,
        x,
    }
}

#[test]
fn a_bad_prescale_or_param_is_named() {
    for value in [0.5, f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let error = Run::new(Settings {
            curve: value,
            ..GOOD
        })
        .unwrap_err();
        assert!(
            matches!(&error, Error::Prescale { item, .. } if item == "curve"),
            "{error}"
        );
    }
    let error = Run::new(Settings {
        scale: f64::NAN,
        ..GOOD
    })
    .unwrap_err();
    assert_eq!(
        error.to_string(),
        "the param `scale` is NaN; it must be finite"
    );
}

#[test]
fn a_bad_average_says_why() {
    let error = |lumis: &[f64]| Average::new(lumis.iter().map(|&lumi| (lumi, GOOD))).unwrap_err();
    assert_eq!(error(&[]), Error::NoRows);
    assert_eq!(error(&[0.0, 0.0]), Error::NoLumi);
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(error(&[1.0, bad]), Error::Lumi { row: 1, .. }));
    }
    let error = Average::new([(1.0, GOOD), (0.0, Settings { seen: 0.1, ..GOOD })]).unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("row 1 of the average: the prescale of `seen` is 0.1")
    );
}

#[test]
fn a_column_of_another_length_is_named_and_leaves_no_weight() {
    let (bits, numbers) = ([Bits::seen; 3], [1.0; 3]);
    let good = Columns {
        actual: &bits,
        raw: &bits,
        pt: (&numbers).into(),
        x: (&numbers).into(),
    };
    for (name, columns) in [
        (
            "actual",
            Columns {
                actual: &bits[..2],
                ..good
            },
        ),
        ("raw", Columns { raw: &[], ..good }),
        (
            "x",
            Columns {
                x: (&[1f32; 4]).into(),
                ..good
            },
        ),
    ] {
        let mut weights = [1.0; 3];
        let error = Run::new(GOOD)
            .unwrap()
            .inclusion_into(columns, &mut weights)
            .unwrap_err();
        assert!(matches!(&error, Error::Length { column, expected: 3, .. } if column == name));
        assert!(weights.iter().all(|weight| weight.is_nan()));
    }
}

#[test]
fn an_invalid_event_weighs_nan_by_every_method_and_says_why() {
    let run = Run::new(GOOD).unwrap();
    let cause = |event: Event| {
        let weights = [
            run.inclusion(&event),
            run.exclusion(&event),
            run.division(&event),
        ];
        assert!(weights.iter().all(|weight| weight.is_nan()), "{weights:?}");
        run.check(&event).unwrap_err().to_string()
    };
    assert_eq!(
        cause(event(Bits::seen, 150.0, 0.0)),
        "the efficiency of `curve` is 1.5, not within [0, 1]"
    );
    assert!(
        cause(event(Bits::seen, 50.0, 0.1))
            .contains("`pair` cannot give its overall efficiency 0.1")
    );
    let without_raw = Event {
        raw: Bits::curve,
        ..event(Bits::seen, 50.0, 0.0)
    };
    assert_eq!(
        cause(without_raw),
        "`seen` has its actual bit without its raw bit"
    );
}

#[test]
fn a_rejected_event_weighs_zero_whatever_else_is_wrong() {
    let (run, event) = (
        Run::new(GOOD).unwrap(),
        event(Bits::default(), f64::NAN, 0.1),
    );
    assert_eq!((run.inclusion(&event), run.check(&event)), (0.0, Ok(())));
    assert!(run.probability(&event).is_nan());
}

#[test]
fn a_probability_of_zero_is_invalid_only_where_it_is_divided_by() {
    let run = Run::new(Settings { curve: 0.0, ..GOOD }).unwrap();
    let alone = event(Bits::curve, 60.0, 0.0);
    assert!(matches!(
        run.check(&alone),
        Err(Invalid::Probability { value: 0.0, .. })
    ));
    let both = event(Bits::curve | Bits::seen, 60.0, 0.0);
    assert_eq!((run.inclusion(&both), run.check(&both)), (2.0, Ok(())));
    assert!(run.division(&both).is_nan() && run.check_division(&both).is_err());
    assert_eq!(run.division(&event(Bits::seen, 60.0, 0.0)), 0.0);
}

#[test]
fn a_weight_is_never_infinite() {
    let run = Run::new(GOOD).unwrap();
    assert!(run.inclusion(&event(Bits::curve, 1e-310, 0.0)).is_nan());
}

#[test]
fn one_invalid_row_with_luminosity_spoils_an_average() {
    let (bad, event) = (
        Settings {
            scale: 10.0,
            ..GOOD
        },
        event(Bits::seen, 40.0, 0.0),
    );
    let average = Average::new([(1.0, GOOD), (1e-9, bad)]).unwrap();
    assert!(matches!(
        average.check(&event),
        Err(Invalid::Efficiency { value: 4.0, .. })
    ));
    let average = Average::new([(1.0, GOOD), (0.0, bad)]).unwrap();
    assert_eq!(
        average.inclusion(&event),
        Run::new(GOOD).unwrap().inclusion(&event)
    );
}

#[test]
fn the_chosen_chain_can_be_asked_for() {
    let run = Run::new(GOOD).unwrap();
    let chosen = run.exclusion_chain(&event(Bits::curve, 60.0, 0.0)).unwrap();
    assert_eq!(
        (chosen.index, chosen.name, chosen.probability),
        (1, "curve", 0.15)
    );
    assert_eq!(
        run.division_chain(&event(Bits::curve, 40.0, 0.0))
            .unwrap()
            .name,
        "seen"
    );
    assert_eq!(run.division_chain(&event(Bits::curve, 90.0, 0.0)), None);
}
