//! Toy experiments on sets, objects, uncertainties and scale factors, through the interpreter.
//!
//! Each trigger is written out as hardware would work, with real counters and with thresholds on one
//! smeared measurement. So these test that the language's model fits a trigger, which no comparison with
//! the reference can. Each also shows that it fails without the feature.

use unprescale::Binning;
use unprescale::rows::Rows;
use unprescale_engine::{Engine, Method, Runs, ShiftTarget};
use unprescale_reference::model::{Event, Object, Setup};

use crate::columns::with_columns;
use crate::dice::Dice;

fn table(setup: &str, runs: &str) -> Runs {
    let engine = Engine::new(unprescale_compiler::compile(setup).unwrap());
    engine.runs(Rows::parse("runs.csv", runs.as_bytes(), engine.layout()).unwrap())
}

/// By run, and averaged.
fn weights(setup: &str, runs: &str, method: Method, events: &[Event]) -> [Vec<f64>; 2] {
    let (by_run, numbers) = (
        table(setup, runs),
        Vec::from_iter(events.iter().map(|own| own.run)),
    );
    with_columns(&Setup::parse(setup), events, |columns| {
        [by_run.clone(), by_run.averaged().unwrap()].map(|runs| {
            let mut weights = vec![0.0; events.len()];
            runs.weigh(method, [&numbers, &[]], columns, &mut weights)
                .unwrap();
            weights
        })
    })
}

/// How many standard deviations the sum of Inclusion weights is from the number of original events,
/// by run and averaged.
fn pulls(setup: &str, runs: &str, events: &[Event], original: usize) -> [f64; 2] {
    weights(setup, runs, Method::Inclusion, events).map(|weights| {
        let variance: f64 = weights.iter().map(|weight| weight * (weight - 1.0)).sum();
        (weights.iter().sum::<f64>() - original as f64) / variance.sqrt()
    })
}

fn event(run: usize, vars: &[f64], actual: &[bool]) -> Event {
    Event {
        run: run as u32,
        vars: vars.to_vec(),
        raw: actual.to_vec(),
        actual: actual.to_vec(),
        ..Event::default()
    }
}

#[test]
fn true_counters_and_thresholds_on_one_energy_close() {
    const SETUP: &str = "setup jets {
        var pt;
        level L1 { item seed { efficiency: 0.9, prescale: 2 } }
        level HLT {
            item low { efficiency: fermi(pt, 30, 15) }
            item mid { efficiency: fermi(pt, 45, 15) }
            item high { efficiency: fermi(pt, 55, 15) }
        }
        counter low, mid, high;
        nested low, mid, high;
        chain seed -> low; chain seed -> mid; chain seed -> high;
    }";
    const RUNS: &str = "run,lumi,low,mid,high\n0,1,4,2,1\n1,1,6,4,9\n2,1,1,1,1\n";
    const PRESCALES: [[u32; 3]; 3] = [[4, 2, 1], [6, 4, 9], [1, 1, 1]];
    const ORIGINAL: usize = 90_000;
    let (mut dice, mut counts, mut events) = (Dice::new(16), [[0; 2]; 3], Vec::new());
    for run in (0..ORIGINAL).map(|index| index % 3) {
        let [at_l1, at_hlt] = &mut counts[run];
        if dice.chance(0.9) {
            *at_l1 += 1;
            if *at_l1 % 2 == 0 {
                *at_hlt += 1;
                let pt = (30.0 + 40.0 * dice.uniform()).round();
                let online = dice.smeared(pt, 15.0);
                let [low, mid, high] = [0, 1, 2].map(|path| {
                    *at_hlt % PRESCALES[run][path] == 0 && online > [30.0, 45.0, 55.0][path]
                });
                events.extend(
                    (low || mid || high).then(|| event(run, &[pt], &[true, low, mid, high])),
                );
            }
        }
    }
    let found = pulls(SETUP, RUNS, &events, ORIGINAL);
    assert!(found.iter().all(|pull| pull.abs() < 3.0), "{found:?}");
    for set in ["counter", "nested"] {
        let without = SETUP.replace(&format!("{set} low, mid, high;"), "");
        let found = pulls(&without, RUNS, &events, ORIGINAL);
        assert!(found[0] < -5.0, "{found:?} without `{set}`");
    }
}

#[test]
fn dileptons_close_though_leptons_outside_the_regions_fire_too() {
    const SETUP: &str = "setup leptons {
        objects muon {
            var pt;
            leg mu10 { efficiency: 0.7 * fermi(pt, 10, 3), expected: pt > 14, matched: true }
            leg mu20 { efficiency: 0.7 * fermi(pt, 20, 3), expected: pt > 22, matched: true }
            nested mu10, mu20;
        }
        objects electron { var pt; leg e12 { efficiency: 0.8 * fermi(pt, 12, 3), expected: pt > 15, matched: true } }
        item single { requires: has(mu20) }
        item pair { requires: has(mu20, mu10), efficiency: 0.9, prescale: 1 }
        item mixed { requires: has(mu10, e12), prescale: 2 }
    }";
    const RUNS: &str = "run,lumi,single\n0,1,2\n1,1,5\n";
    let (mut dice, mut original, mut events) = (Dice::new(17), 0, Vec::new());
    for run in (0..30_000).map(|index| index % 2) {
        let mut leptons = |mean: f64, plateau: f64, thresholds: &[f64]| {
            let count = dice.poisson(mean);
            let lepton = |_| {
                let pt = (4.0 + 26.0 * dice.uniform()).round();
                let (seen, online) = (dice.chance(plateau), dice.smeared(pt, 3.0));
                Object {
                    vars: vec![pt],
                    flags: Vec::new(),
                    matched: thresholds.iter().map(|&own| seen && online > own).collect(),
                }
            };
            Vec::from_iter((0..count).map(lepton))
        };
        let (muons, electrons) = (leptons(2.5, 0.7, &[10.0, 20.0]), leptons(1.0, 0.8, &[12.0]));
        let fired =
            |leptons: &[Object], leg: usize| leptons.iter().filter(|own| own.matched[leg]).count();
        let above = |leptons: &[Object], pt: f64| leptons.iter().any(|own| own.vars[0] > pt);
        let actual = [
            fired(&muons, 1) > 0 && dice.chance([0.5, 0.2][run]),
            fired(&muons, 1) > 0 && fired(&muons, 0) > 1 && dice.chance(0.9),
            fired(&muons, 0) > 0 && fired(&electrons, 0) > 0 && dice.chance(0.5),
        ];
        // Weights stand for the events in which some chain is expected.
        original +=
            usize::from(above(&muons, 22.0) || (above(&muons, 14.0) && above(&electrons, 15.0)));
        events.extend(actual.contains(&true).then(|| Event {
            objects: vec![muons, electrons],
            ..event(run, &[], &actual)
        }));
    }
    let found = pulls(SETUP, RUNS, &events, original);
    assert!(found.iter().all(|pull| pull.abs() < 3.0), "{found:?}");
    let found = pulls(
        &SETUP.replace(", matched: true", ""),
        RUNS,
        &events,
        original,
    );
    assert!(
        found.iter().all(|&pull| pull > 10.0),
        "{found:?} without matching"
    );
}

#[test]
fn the_quoted_uncertainty_covers_the_truth_in_two_toys_of_three() {
    const SETUP: &str = "setup uncertain {
        var pt;
        nuisance edge, norm;
        item a { efficiency: binned(pt, [0, 35, 99], [measured(0.6, 0.02), measured(0.8, 0.02)]), prescale: 3 }
        item b { efficiency: (0.7 + 0.01 * norm) * fermi(pt, 30 + 0.6 * edge, 6), prescale: 2 }
    }";
    const PT: [f64; 4] = [20.0, 30.0, 40.0, 50.0];
    const EACH: u64 = 50_000;
    const TOYS: u32 = 2000;
    let (runs, mut dice) = (table(SETUP, "run\n0\n"), Dice::new(18));
    // Events of one momentum have one weight, so each is given once, with their number as a factor.
    let events = PT.map(|pt| event(0, &[pt], &[true, true]));
    let (mut covered, mut by_statistics) = (0, 0);
    with_columns(&Setup::parse(SETUP), &events, |columns| {
        for _ in 0..TOYS {
            let [edge, norm, low, high] = [(); 4].map(|()| dice.normal());
            let recorded = PT.map(|pt| {
                let a = if pt < 35.0 {
                    0.6 + 0.02 * low
                } else {
                    0.8 + 0.02 * high
                };
                let b = (0.7 + 0.01 * norm) / (1.0 + f64::exp((30.0 + 0.6 * edge - pt) / 6.0));
                dice.binomial(EACH, 1.0 - (1.0 - a / 3.0) * (1.0 - b / 2.0)) as f64
            });
            let (mut weights, mut sums) = ([0.0; 4], runs.engine().systematics(1));
            let target = ShiftTarget::Sums(&mut sums, Binning::default().times(&recorded));
            runs.shifts(
                Method::Inclusion,
                [&[0; 4], &[]],
                columns,
                &mut weights,
                target,
            )
            .unwrap();
            let sum =
                |term: fn(f64) -> f64| (0..4).map(|i| recorded[i] * term(weights[i])).sum::<f64>();
            let (miss, statistical) = (
                sum(|w| w) - 4.0 * EACH as f64,
                sum(|w| w * (w - 1.0)).sqrt(),
            );
            covered += u32::from(miss.abs() < statistical.hypot(sums.total()));
            by_statistics += u32::from(miss.abs() < statistical);
        }
    });
    let [covered, by_statistics] =
        [covered, by_statistics].map(|count| f64::from(count) / f64::from(TOYS));
    println!("covered: {covered}, by the statistical uncertainty alone: {by_statistics}");
    // Three standard deviations of the count.
    assert!((covered - 0.683).abs() < 0.031, "{covered}");
    assert!(by_statistics < 0.25, "{by_statistics}");
}

#[test]
fn simulation_times_scale_factors_gives_the_data() {
    const SETUP: &str = "setup corrected {
        var pt;
        param edge;
        item stored;
        item curve { efficiency: data_mc(0.8 * fermi(pt, edge, 6), 0.95 * fermi(pt, 28, 6)) }
    }";
    const RUNS: &str = "run,period,lumi,edge,stored,curve\n0,A,3,30,5,1\n1,B,1,40,0,2\n";
    let mut dice = Dice::new(19);
    let mut experiment = |is_data: bool| {
        let collision = |_| {
            let (run, pt) = (
                usize::from(dice.chance(0.25)),
                (15.0 + 40.0 * dice.uniform()).floor(),
            );
            let ([plateau, edge], keep) = match is_data {
                true => ([0.8, [30.0, 40.0][run]], [[0.2, 1.0], [0.0, 0.5]][run]),
                false => ([0.95, 28.0], [1.0; 2]),
            };
            let raw = [
                dice.chance(pt / 60.0),
                dice.chance(plateau) && dice.smeared(pt, 6.0) > edge,
            ];
            let actual = [0, 1].map(|item| raw[item] && dice.chance(keep[item]));
            actual.contains(&true).then(|| event(run, &[pt], &actual))
        };
        Vec::from_iter((0..40_000).filter_map(collision))
    };
    let (data, simulation) = (experiment(true), experiment(false));
    let worst_pull = |factors: &[f64]| {
        let bin = |event: &Event| (event.vars[0] as usize - 15) / 10;
        let mut bins = [[0.0; 2]; 4];
        let data = data.iter().map(|event| (event, -1.0));
        for (event, weight) in data.chain(simulation.iter().zip(factors.iter().copied())) {
            let [difference, variance] = &mut bins[bin(event)];
            (*difference, *variance) = (*difference + weight, *variance + weight * weight);
        }
        let pulls = bins.map(|[difference, variance]| difference.abs() / f64::sqrt(variance));
        pulls.into_iter().max_by(f64::total_cmp).unwrap()
    };
    for factors in weights(SETUP, RUNS, Method::ScaleFactor, &simulation) {
        assert!(worst_pull(&factors) < 3.0, "{}", worst_pull(&factors));
    }
    let prescales_alone = SETUP.replace("0.95 * fermi(pt, 28, 6)", "0.8 * fermi(pt, edge, 6)");
    let [factors, _] = weights(&prescales_alone, RUNS, Method::ScaleFactor, &simulation);
    assert!(worst_pull(&factors) > 8.0, "{}", worst_pull(&factors));
}
