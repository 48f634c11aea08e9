//! Toy experiments: a trigger that is written out by hand loses events, and the weights of the
//! generated code must give back their number.

use unprescale::Tally;

use crate::dice::Dice;

const WEIGHTS: [&str; 6] = [
    "inclusion",
    "exclusion",
    "division",
    "averaged inclusion",
    "averaged exclusion",
    "averaged division",
];
const EXPERIMENTS: usize = 300;

fn number(bits: &[bool]) -> usize {
    bits.iter()
        .rev()
        .fold(0, |number, &bit| 2 * number + usize::from(bit))
}

/// Repeats an experiment whose runs have a Poisson number of events around their luminosity.
/// `record` makes an event of a run, which is one of `kinds`, and `weigh` gives a kind's weights.
fn assert_closes(
    lumis: &[f64],
    kinds: usize,
    record: impl Fn(usize, &mut Dice) -> usize,
    weigh: impl Fn(usize, usize) -> [f64; 6],
) {
    let weights: Vec<Vec<[f64; 6]>> = (0..lumis.len())
        .map(|run| (0..kinds).map(|kind| weigh(run, kind)).collect())
        .collect();
    let truth: f64 = lumis.iter().sum();
    let mut dice = Dice::new(2009);
    let mut experiments = vec![[Tally::new(); 6]; EXPERIMENTS];
    for tallies in &mut experiments {
        for (run, &lumi) in lumis.iter().enumerate() {
            for _ in 0..dice.poisson(lumi) {
                let weights = tallies.iter_mut().zip(weights[run][record(run, &mut dice)]);
                weights
                    .filter(|(_, weight)| *weight != 0.0)
                    .for_each(|(tally, weight)| tally.add(weight));
            }
        }
    }
    for (method, name) in WEIGHTS.iter().enumerate() {
        let (mut all, mut squares) = (Tally::new(), 0.0);
        for tally in experiments.iter().map(|tallies| tallies[method]) {
            all.merge(&tally);
            squares += ((tally.sum() - truth) / tally.uncertainty()).powi(2);
        }
        let count = EXPERIMENTS as f64;
        let (pull, width) = (
            (all.sum() - count * truth) / all.uncertainty(),
            (squares / count).sqrt(),
        );
        assert_eq!(all.invalid(), 0, "{name}");
        assert!(
            all.uncertainty() < 0.01 * all.sum(),
            "{name} is too coarse to show a bias"
        );
        assert!(
            pull.abs() < 3.5,
            "{name} is off by {pull} standard deviations"
        );
        assert!(
            (width - 1.0).abs() < 3.5 / (2.0 * count).sqrt(),
            "the pulls of {name} are {width} wide"
        );
    }
}

macro_rules! six_weights {
    ($run:expr, $average:expr, $event:expr) => {
        [
            $run.inclusion($event),
            $run.exclusion($event),
            $run.division($event),
            $average.inclusion($event),
            $average.exclusion($event),
            $average.division($event),
        ]
    };
}

unprescale::compile! {
    setup muons {
        var pt;
        param edge;
        element chamber { efficiency: 0.8 }
        level L1 {
            item a1 { requires: chamber, efficiency: 0.9 }
            item a2 { efficiency: { chamber => fermi(pt, edge, 10), else => 0.2 }, expected: pt > 25 }
        }
        level L2 {
            item b1 { efficiency: { raw(a1) && raw(a2) => 0.95, actual(a1) => 0.8, else => 0.4 } }
            item b2 { efficiency: { raw(b1) => 0.9, else => 0.3 } }
        }
        chain low = a1 -> b1;
        chain high = (a1 || a2) -> b2;
        division { pt < 40 => low, else => high }
    }
}

#[test]
fn correlated_efficiencies_under_changing_prescales_and_thresholds() {
    use muons::{Average, Bits, Event, Run, Settings};
    const PT: [f64; 4] = [20.0, 30.0, 45.0, 80.0];
    let lumis = [700.0, 300.0, 500.0];
    let settings = [
        Settings {
            edge: 30.0,
            a1: 2.0,
            a2: 1.0,
            b1: 1.5,
            b2: 2.0,
        },
        Settings {
            edge: 30.0,
            a1: 5.0,
            a2: 3.0,
            b1: 2.0,
            b2: 1.0,
        },
        Settings {
            edge: 50.0,
            a1: 1.0,
            a2: 4.0,
            b1: 3.0,
            b2: 2.5,
        },
    ];
    let record = |run: usize, dice: &mut Dice| {
        let (row, bin) = (settings[run], (4.0 * dice.uniform()) as usize);
        let chamber = dice.chance(0.8);
        let raw_a1 = chamber && dice.chance(0.9);
        let a1 = raw_a1 && dice.chance(1.0 / row.a1);
        // The hardware fires below the expected region too, and the event stores that.
        let turn_on = 1.0 / (1.0 + ((row.edge - PT[bin]) / 10.0).exp());
        let raw_a2 = dice.chance(if chamber { turn_on } else { 0.2 });
        let a2 = raw_a2 && dice.chance(1.0 / row.a2);
        let both = raw_a1 && raw_a2 && PT[bin] > 25.0;
        let raw_b1 = dice.chance(if both {
            0.95
        } else if a1 {
            0.8
        } else {
            0.4
        });
        let raw_b2 = dice.chance(if raw_b1 { 0.9 } else { 0.3 });
        let (b1, b2) = (
            raw_b1 && dice.chance(1.0 / row.b1),
            raw_b2 && dice.chance(1.0 / row.b2),
        );
        16 * bin + number(&[a1, a2, b1, b2])
    };
    let average = Average::new(lumis.into_iter().zip(settings)).unwrap();
    let weigh = |run: usize, kind: usize| {
        let items = [Bits::a1, Bits::a2, Bits::b1, Bits::b2];
        let actual = (0..4)
            .filter(|bit| kind >> bit & 1 == 1)
            .fold(Bits::default(), |all, bit| all | items[bit]);
        let run = Run::new(settings[run]).unwrap();
        six_weights!(
            run,
            average,
            &Event {
                actual,
                pt: PT[kind / 16]
            }
        )
    };
    assert_closes(&lumis, 64, record, weigh);
}

unprescale::compile! {
    setup jets {
        flag hard;
        level L1 { item seed; item other; }
        level HLT { item low; item high; }
        coherent low, high;
        chain soft_path = seed -> low;
        chain hard_path = (seed || other) -> high;
        division { hard => hard_path, else => soft_path }
    }
}

#[test]
fn observed_raw_bits_and_a_coherent_set_whose_order_changes() {
    use jets::{Average, Bits, Event, Run, Settings};
    let lumis = [900.0, 200.0, 400.0];
    let settings = [
        Settings {
            seed: 2.0,
            other: 2.0,
            low: 3.0,
            high: 1.5,
        },
        Settings {
            seed: 4.0,
            other: 0.0,
            low: 1.25,
            high: 3.0,
        },
        Settings {
            seed: 1.0,
            other: 6.0,
            low: 4.0,
            high: 4.0,
        },
    ];
    // The kind holds the actual bits, then the raw bits of `other` and `high`, and the flag.
    let record = |run: usize, dice: &mut Dice| {
        let (row, hard) = (settings[run], dice.chance(0.4));
        let high = hard || dice.chance(0.3);
        let other = dice.chance(if high { 0.9 } else { 0.2 });
        let u = dice.uniform();
        let seeds = [
            dice.chance(1.0 / row.seed),
            other && row.other > 0.0 && dice.chance(1.0 / row.other),
        ];
        number(&[
            seeds[0],
            seeds[1],
            u < 1.0 / row.low,
            high && u < 1.0 / row.high,
            other,
            high,
            hard,
        ])
    };
    let average = Average::new(lumis.into_iter().zip(settings)).unwrap();
    let weigh = |run: usize, kind: usize| {
        let bit = |place: usize, item| {
            if kind >> place & 1 == 1 {
                item
            } else {
                Bits::default()
            }
        };
        let event = Event {
            actual: bit(0, Bits::seed)
                | bit(1, Bits::other)
                | bit(2, Bits::low)
                | bit(3, Bits::high),
            raw: Bits::seed | Bits::low | bit(4, Bits::other) | bit(5, Bits::high),
            hard: kind >> 6 == 1,
        };
        let run = Run::new(settings[run]).unwrap();
        six_weights!(run, average, &event)
    };
    assert_closes(&lumis, 128, record, weigh);
}

unprescale::compile! {
    setup two_levels {
        level L1 { item seed { efficiency: 1 } }
        level L2 { item filter { efficiency: 1 } }
        chain path = seed -> filter;
        division { else => path }
    }
}

#[test]
fn a_product_of_level_averages_is_biased_and_our_division_is_not() {
    use two_levels::{Average, Bits, Event, Settings};
    let prescales = [1.0, 10.0];
    let average = Average::new(prescales.map(|d| (1.0, Settings { seed: d, filter: d }))).unwrap();
    let ours = average.division(&Event {
        actual: Bits::seed | Bits::filter,
    });
    let level_average = 2.0 / (1.0 / prescales[0] + 1.0 / prescales[1]);

    let (mut dice, original) = (Dice::new(707), 100_000);
    let recorded = (0..original)
        .filter(|event| {
            [0, 1]
                .iter()
                .all(|_| dice.chance(1.0 / prescales[event % 2]))
        })
        .count();
    let ratio = |weight: f64| weight * recorded as f64 / original as f64;
    assert!((ratio(ours) - 1.0).abs() < 0.002, "{}", ratio(ours));
    assert!((ratio(level_average * level_average) - 1.67).abs() < 0.01);
}
