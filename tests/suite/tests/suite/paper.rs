//! The closed forms and the figures of Lendermann et al., NIM A 604 (2009) 707, through the macro.

#[track_caller]
fn assert_close(found: f64, formula: f64) {
    assert!(
        (found - formula).abs() <= 1e-13 * formula.abs(),
        "{found}, not {formula}"
    );
}

/// The chance that at least one of several independent things happens.
fn any<const N: usize>(chances: [f64; N]) -> f64 {
    1.0 - chances.iter().map(|chance| 1.0 - chance).product::<f64>()
}

/// The bits of a pattern, lowest first.
fn pattern<const N: usize>(number: u32) -> [bool; N] {
    std::array::from_fn(|bit| number >> bit & 1 == 1)
}

/// The set of those items whose place in the pattern is set.
fn bits<B: Default + std::ops::BitOr<Output = B>, const N: usize>(
    items: [B; N],
    set: [bool; N],
) -> B {
    items
        .into_iter()
        .zip(set)
        .filter(|(_, set)| *set)
        .fold(B::default(), |all, (item, _)| all | item)
}

const PRESCALES: [f64; 6] = [3.0, 7.0, 1.5, 2.0, 11.0, 1.25];

/// Tests a setup of six observed items on every pattern of raw bits. The formula gets each item's
/// raw bit over its prescale.
macro_rules! closed_form {
    ($name:ident, { $($chains:tt)* }, $formula:expr) => {
        unprescale::compile! {
            setup $name {
                level L1 { item a1; item a2; item a3; }
                level L2 { item b1; item b2; item b3; }
                $($chains)*
            }
        }

        #[test]
        fn $name() {
            use $name::{Bits, Event, Run, Settings};
            let [a1, a2, a3, b1, b2, b3] = PRESCALES;
            let run = Run::new(Settings { a1, a2, a3, b1, b2, b3 }).unwrap();
            for fired in (0..64).map(pattern::<6>) {
                let raw = bits([Bits::a1, Bits::a2, Bits::a3, Bits::b1, Bits::b2, Bits::b3], fired);
                let event = Event { raw, actual: raw };
                let formula: f64 = $formula(std::array::from_fn(|i| f64::from(fired[i]) / PRESCALES[i]));
                assert_close(run.probability(&event), formula);
                assert_close(run.inclusion(&event), if formula > 0.0 { 1.0 / formula } else { 0.0 });
            }
        }
    };
}

closed_form!(
    all_to_one,
    { chain a1 -> b1; chain a2 -> b1; chain a3 -> b1; },
    |[a1, a2, a3, b1, _, _]: [f64; 6]| any([a1, a2, a3]) * b1
);

closed_form!(
    one_to_all,
    { chain a1 -> b1; chain a1 -> b2; chain a1 -> b3; },
    |[a1, _, _, b1, b2, b3]: [f64; 6]| a1 * any([b1, b2, b3])
);

closed_form!(
    all_to_all,
    {
        chain a1 -> b1; chain a1 -> b2; chain a1 -> b3;
        chain a2 -> b1; chain a2 -> b2; chain a2 -> b3;
        chain a3 -> b1; chain a3 -> b2; chain a3 -> b3;
    },
    |[a1, a2, a3, b1, b2, b3]: [f64; 6]| any([a1, a2, a3]) * any([b1, b2, b3])
);

closed_form!(
    parallel_chains,
    { chain a1 -> b1; chain a2 -> b2; chain a3 -> b3; },
    |[a1, a2, a3, b1, b2, b3]: [f64; 6]| any([a1 * b1, a2 * b2, a3 * b3])
);

closed_form!(
    three_chains,
    { chain a1 -> b1; chain a2 -> b2; chain a2 -> b1; },
    |[a1, a2, _, b1, b2, _]: [f64; 6]| a1 * (1.0 - a2) * b1 + a2 * (b1 + b2 - b1 * b2)
);

closed_form!(
    sum_over_patterns,
    { chain a1 -> b1; chain a2 -> b1; chain a2 -> b2; chain a3 -> b2; chain a3 -> b3; chain a1 -> b3; },
    |[a1, a2, a3, b1, b2, b3]: [f64; 6]| {
        let term = |[s1, s2, s3]: [bool; 3]| {
            let occurs = [(s1, a1), (s2, a2), (s3, a3)].map(|(set, p)| if set { p } else { 1.0 - p });
            let seeded = [(s1 || s2, b1), (s2 || s3, b2), (s3 || s1, b3)];
            occurs.iter().product::<f64>() * any(seeded.map(|(seeded, p)| f64::from(seeded) * p))
        };
        (1..8).map(pattern).map(term).sum()
    }
);

unprescale::compile! {
    setup pair {
        var e1, e2, e2_given_1;
        flag x1, x2;
        item first { efficiency: e1, expected: x1 }
        item second { efficiency: { raw(first) => e2_given_1, overall => e2 }, expected: x2 }
    }
}

#[test]
fn correlated_pair() {
    let (d1, d2) = (4.0, 2.5);
    let run = pair::Run::new(pair::Settings {
        first: d1,
        second: d2,
    })
    .unwrap();
    let probability = |[e1, e2, e2_given_1]: [f64; 3], [x1, x2]: [bool; 2]| {
        run.probability(&pair::Event {
            e1,
            e2,
            e2_given_1,
            x1,
            x2,
            ..Default::default()
        })
    };
    for efficiencies @ [e1, e2, e2_given_1] in [[0.8, 0.85, 0.9], [0.3, 0.6, 0.1], [1.0, 0.7, 0.7]]
    {
        for expected in (0..4).map(pattern::<2>) {
            let [x1, x2] = expected.map(f64::from);
            let formula = x1 * e1 / d1 + x2 * e2 / d2 - x1 * e1 / d1 * x2 * e2_given_1 / d2;
            assert_close(probability(efficiencies, expected), formula);
        }
    }
    let e = 0.7;
    assert_close(
        probability([e, e, e], [true; 2]),
        e * (1.0 / d1 + 1.0 / d2 - e / (d1 * d2)),
    );
    assert_close(
        probability([e, e, 1.0], [true; 2]),
        e * (1.0 / d1 + 1.0 / d2 - 1.0 / (d1 * d2)),
    );
}

unprescale::compile! {
    setup subpatterns {
        flag xa1, xa2, xb1, xb2;
        level L1 {
            item a1 { efficiency: 0.9, expected: xa1 }
            item a2 { efficiency: 0.7, expected: xa2 }
        }
        level L2 {
            item b1 { efficiency: { raw(a1) && raw(a2) => 0.97, raw(a1) => 0.85, else => 0.6 }, expected: xb1 }
            item b2 { efficiency: { raw(a1) => 0.8, else => 0.45 }, expected: xb2 }
        }
        chain a1 -> b1;
        chain a2 -> b2;
        chain a2 -> b1;
    }
}

#[test]
fn three_chains_with_subpatterns_of_raw_bits() {
    use subpatterns::{Event, Run, Settings};
    let [a1, a2, b1, b2, ..] = PRESCALES;
    let run = Run::new(Settings { a1, a2, b1, b2 }).unwrap();
    for [xa1, xa2, xb1, xb2] in (0..16).map(pattern) {
        let (r1, r2) = (f64::from(xa1) * 0.9, f64::from(xa2) * 0.7);
        let (k1, k2) = (f64::from(xb1) / b1, f64::from(xb2) / b2);
        let only_first = r1 / a1 * (r2 * (1.0 - 1.0 / a2) * 0.97 * k1 + (1.0 - r2) * 0.85 * k1);
        let second =
            r2 / a2 * (r1 * any([0.97 * k1, 0.8 * k2]) + (1.0 - r1) * any([0.6 * k1, 0.45 * k2]));
        let event = Event {
            xa1,
            xa2,
            xb1,
            xb2,
            ..Default::default()
        };
        assert_close(run.probability(&event), only_first + second);
    }
}

/// The uncertainties of Inclusion and Exclusion over the root of the original count, from the
/// chance and the two weights of every outcome. Each sum of weights must be unbiased.
fn uncertainties(outcomes: impl Iterator<Item = (f64, [f64; 2])> + Clone) -> [f64; 2] {
    let moment = |method: usize, power| {
        outcomes
            .clone()
            .map(|(chance, weights)| chance * weights[method].powi(power))
            .sum::<f64>()
    };
    [0, 1].map(|method| {
        assert_close(moment(method, 1), 1.0);
        moment(method, 2).sqrt()
    })
}

/// The chance of a pattern of independent bits.
fn chance<const N: usize>(set: [bool; N], chances: [f64; N]) -> f64 {
    set.into_iter()
        .zip(chances)
        .map(|(set, p)| if set { p } else { 1.0 - p })
        .product()
}

unprescale::compile! {
    setup uncorrected { item first; item second; }
}

unprescale::compile! {
    setup corrected { item first { efficiency: 1 } item second { efficiency: 0.5 } }
}

/// The first item always fires, and the second with the given efficiency.
fn without_corrections(d1: f64, d2: f64, efficiency: f64) -> [f64; 2] {
    use uncorrected::{Bits, Event, Run, Settings};
    let run = Run::new(Settings {
        first: d1,
        second: d2,
    })
    .unwrap();
    uncertainties((0..8).map(pattern).map(|draws @ [fired, kept1, kept2]| {
        let items = [Bits::first, Bits::second];
        let event = Event {
            raw: bits(items, [true, fired]),
            actual: bits(items, [kept1, fired && kept2]),
        };
        (
            chance(draws, [efficiency, 1.0 / d1, 1.0 / d2]),
            [run.inclusion(&event), run.exclusion(&event)],
        )
    }))
}

fn with_corrections(d1: f64, d2: f64) -> [f64; 2] {
    use corrected::{Bits, Event, Run, Settings};
    let run = Run::new(Settings {
        first: d1,
        second: d2,
    })
    .unwrap();
    uncertainties((0..4).map(pattern).map(|set| {
        let event = Event {
            actual: bits([Bits::first, Bits::second], set),
        };
        (
            chance(set, [1.0 / d1, 0.5 / d2]),
            [run.inclusion(&event), run.exclusion(&event)],
        )
    }))
}

#[test]
fn efficiency_corrections_gain_precision() {
    let [inclusion, exclusion] = without_corrections(10.0, 1.0, 0.5);
    let [inclusion_corrected, exclusion_corrected] = with_corrections(10.0, 1.0);
    let figures = [
        inclusion,
        inclusion_corrected,
        inclusion / inclusion_corrected,
        exclusion,
        exclusion_corrected,
    ];
    assert_eq!(
        figures.map(|figure| format!("{figure:.2}")),
        ["2.35", "1.35", "1.74", "2.35", "1.41"]
    );
}

#[test]
fn at_a_prescale_of_two_they_cost_exclusion_precision() {
    let ([_, without], [_, with]) = (
        without_corrections(2.0, 1.0, 0.5),
        with_corrections(2.0, 1.0),
    );
    assert_close(without, 1.5_f64.sqrt());
    assert_close(with, 2_f64.sqrt());
}

#[test]
fn what_inclusion_gains_over_exclusion_with_two_items() {
    for (d1, d2) in [
        (1.0, 1.0),
        (1.0, 9.0),
        (2.0, 3.0),
        (20.0, 20.0),
        (7.5, 400.0),
    ] {
        let [inclusion, exclusion] = without_corrections(d1, d2, 1.0);
        assert_close(exclusion / inclusion, (1.0 + d1 / d2 - 1.0 / d2).sqrt());
    }
}

unprescale::compile! {
    setup five { item a; item b; item c; item d; item e; }
}

#[test]
fn the_gain_approaches_the_root_of_the_number_of_items() {
    use five::{Bits, Event, Run, Settings};
    let items = [Bits::a, Bits::b, Bits::c, Bits::d, Bits::e];
    let gain = |d: f64, count: u32| {
        let run = Run::new(Settings {
            a: d,
            b: d,
            c: d,
            d,
            e: d,
        })
        .unwrap();
        let fired = pattern((1 << count) - 1);
        let [inclusion, exclusion] = uncertainties((0..1 << count).map(pattern).map(|set| {
            let event = Event {
                raw: bits(items, fired),
                actual: bits(items, set),
            };
            (
                chance(set, fired.map(|fired| f64::from(fired) / d)),
                [run.inclusion(&event), run.exclusion(&event)],
            )
        }));
        exclusion / inclusion
    };
    for count in 2..=5 {
        let gains = [2.0, 100.0, 1e9].map(|prescale| gain(prescale, count));
        let limit = f64::from(count).sqrt();
        assert!(
            gains.is_sorted() && gains[2] < limit && gains[2] > limit - 1e-8,
            "{gains:?}"
        );
    }
}
