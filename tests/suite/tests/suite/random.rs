//! The compiler and the interpreter against the reference, on random setups.
//!
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` make the search longer or different. A failure prints
//! the shrunk setup as the files of a case.

use std::ops::RangeInclusive;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestCaseResult};
use unprescale::rows::Rows;
use unprescale::{Binning, Invalid, VectorLevel};
use unprescale_engine::{Engine, Events, Method, Runs, ShiftTarget};
use unprescale_reference::model::{Event, Row, Setup, Unit};
use unprescale_reference::random::{Features, GENE, Genes};
use unprescale_reference::{Cause, Trial, Weights};

use crate::columns::with_columns;

const SHAPES: Features = Features {
    shapes: true,
    ..Features::NONE
};
const SETS: Features = Features {
    counters: true,
    nested: true,
    ..SHAPES
};
const OBJECTS: Features = Features {
    objects: true,
    nested: true,
    ..Features::NONE
};
const READINGS: Features = Features {
    nuisances: true,
    scale_factors: true,
    ..SHAPES
};

/// Setups with a number of items and elements, and of rows, in these ranges.
fn trials(
    features: Features,
    units: RangeInclusive<usize>,
    rows: RangeInclusive<usize>,
) -> impl Strategy<Value = Trial> {
    let gene = || vec(any::<u8>(), GENE);
    let seeds = |count| vec(any::<u64>().no_shrink(), count);
    let most_events = if features == Features::NONE { 48 } else { 20 };
    let setup = (gene(), vec(gene(), units), vec(gene(), 0..=6));
    let additions = (gene(), vec(gene(), 1..=5), vec(gene(), 1..=4));
    (setup, additions, seeds(rows), seeds(1..=most_events)).prop_map(
        move |((frame, units, chains), (extras, legs, has), rows, events)| {
            let genes = Genes {
                frame,
                units,
                chains,
                extras,
                legs,
                has,
                rows,
                events,
            };
            genes.trial("random", features)
        },
    )
}

fn config() -> ProptestConfig {
    let given = ProptestConfig::default();
    ProptestConfig {
        cases: if std::env::var_os("PROPTEST_CASES").is_some() {
            given.cases
        } else {
            32
        },
        rng_seed: if given.rng_seed == RngSeed::Random {
            RngSeed::Fixed(4118)
        } else {
            given.rng_seed
        },
        failure_persistence: None,
        max_shrink_iters: given.max_shrink_iters.min(1500),
        ..given
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn small_setups(trial in trials(Features::NONE, 1..=5, 1..=6)) {
        check(&trial)?;
    }

    #[test]
    fn larger_setups(trial in trials(Features::NONE, 6..=10, 1..=3)) {
        check(&trial)?;
    }

    #[test]
    fn long_run_tables(trial in trials(Features::NONE, 1..=6, 20..=150)) {
        check(&trial)?;
    }

    #[test]
    fn regular_shapes(trial in trials(SHAPES, 4..=12, 1..=2)) {
        check(&trial)?;
    }

    #[test]
    fn shifts_and_scale_factors(trial in trials(READINGS, 1..=5, 1..=4)) {
        check(&trial)?;
    }

    #[test]
    fn counters_and_nested_sets(trial in trials(SETS, 2..=9, 1..=4)) {
        check(&trial)?;
    }

    #[test]
    fn sets_in_long_run_tables(trial in trials(SETS, 2..=6, 20..=80)) {
        check(&trial)?;
    }

    #[test]
    fn objects(trial in trials(OBJECTS, 1..=5, 1..=3)) {
        check(&trial)?;
    }

    #[test]
    fn everything_together(trial in trials(Features::ALL, 1..=6, 1..=3)) {
        check(&trial)?;
    }
}

/// The probability in data reads no var, so only that in simulation tells events apart.
#[test]
fn averages_tell_events_apart_by_what_only_simulation_reads() {
    let setup =
        Setup::parse("setup s { var pt; item a { efficiency: data_mc(0.5, fermi(pt, 20, 25)) } }");
    let row = |(run, prescale): (u32, f64)| Row {
        run,
        block: 0,
        period: String::new(),
        lumi: 1.0,
        prescales: vec![prescale],
        params: Vec::new(),
    };
    let event = |pt: f64| Event {
        vars: vec![pt],
        raw: vec![false],
        actual: vec![true],
        ..Event::default()
    };
    let (rows, events) = ([(0, 4.0), (1, 1.0)].map(row), [10.0, 90.0, 40.0].map(event));
    check(&Trial::new(setup, rows.into(), events.into()).with_scale_factors()).unwrap();
}

fn check(trial: &Trial) -> TestCaseResult {
    let setup = &trial.setup;
    let compiled = unprescale_compiler::compile(&setup.to_string());
    let engine =
        Engine::new(compiled.map_err(|errors| TestCaseError::fail(format!("{errors:?}")))?);
    let rows = Rows::parse("runs.csv", trial.runs_csv().as_bytes(), engine.layout())?;

    with_columns(setup, &trial.events, |events| {
        check_levels(trial, &engine, &rows, events)
    })
}

fn check_levels(
    trial: &Trial,
    engine: &Engine,
    rows: &Rows,
    events: Events<'_, u64>,
) -> TestCaseResult {
    for level in VectorLevel::available() {
        let by_run = engine.clone().with_vector_level(level).runs(rows.clone());
        for (runs, averaged) in [(by_run.averaged()?, true), (by_run, false)] {
            let expected = trial.verdicts.iter().map(|verdict| {
                if averaged {
                    &verdict.averaged
                } else {
                    &verdict.by_run
                }
            });
            let subject = Subject {
                trial,
                runs,
                events,
                expected: expected.collect(),
                context: format!("{level}, averaged: {averaged}"),
            };
            subject.check_columns()?;
            subject.check_shifts()?;
            if level == VectorLevel::best() {
                trial
                    .events
                    .iter()
                    .enumerate()
                    .take(12)
                    .try_for_each(|(index, event)| subject.check_choices(index, event))?;
            }
        }
    }
    Ok(())
}

/// A run table, by run or averaged, with what it should give.
struct Subject<'a> {
    trial: &'a Trial,
    runs: Runs,
    events: Events<'a, u64>,
    expected: Vec<&'a Weights>,
    context: String,
}

fn agree(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= 1e-11 * expected.abs() || (found.is_nan() && expected.is_nan())
}

impl Subject<'_> {
    /// The methods that the trial has, each with its place in [`Weights::all`].
    fn methods(&self) -> impl Iterator<Item = (usize, Method)> {
        let has = [
            true,
            true,
            !self.trial.setup.division.is_empty(),
            self.trial.scale_factors,
        ];
        let all = [
            Method::Inclusion,
            Method::Exclusion,
            Method::Division,
            Method::ScaleFactor,
        ];
        all.into_iter()
            .enumerate()
            .filter(move |&(place, _)| has[place])
    }

    fn runs_and_blocks(&self) -> (Vec<u32>, Vec<u32>) {
        let events = self.trial.events.iter();
        events.map(|event| (event.run, event.block)).unzip()
    }

    fn check_columns(&self) -> TestCaseResult {
        let (runs, blocks) = self.runs_and_blocks();
        let mut found = vec![-1.0; runs.len()];
        for (place, method) in self.methods() {
            self.runs
                .weigh(method, [&runs, &blocks], self.events, &mut found)?;
            for (event, expected) in self.expected.iter().enumerate() {
                let (found, weight) = (found[event], expected.all()[place]);
                prop_assert!(
                    agree(found, weight),
                    "{method:?} of event {event} ({}): {found}, not {weight}",
                    self.context
                );
            }
        }
        self.runs
            .probabilities([&runs, &blocks], self.events, &mut found)?;
        for (event, expected) in self.expected.iter().enumerate() {
            let (found, probability) = (found[event], expected.probability);
            prop_assert!(
                !expected.causes.is_empty() || agree(found, probability),
                "P of event {event} ({}): {found}, not {probability}",
                self.context
            );
        }
        Ok(())
    }

    /// Each event's own shifts, and its part of a sum, for which it gets a bin to itself.
    fn check_shifts(&self) -> TestCaseResult {
        let (names, named) = (
            self.trial.setup.nuisance_names(),
            self.trial.setup.nuisances.len(),
        );
        let (runs, blocks) = self.runs_and_blocks();
        let bins = Vec::from_iter(0..runs.len());
        for (place, method) in self
            .methods()
            .filter(|_| !names.is_empty() && !bins.is_empty())
        {
            let (mut weights, mut own) = (vec![-1.0; bins.len()], vec![-1.0; bins.len() * named]);
            let mut sums = self.runs.engine().systematics(bins.len());
            for target in [
                ShiftTarget::Events(&mut own),
                ShiftTarget::Sums(&mut sums, Binning::new(&bins)),
            ] {
                self.runs
                    .shifts(method, [&runs, &blocks], self.events, &mut weights, target)?;
            }
            for (event, expected) in self.expected.iter().enumerate() {
                let weight = expected.all()[place];
                let context = format!("{method:?} of event {event} ({})", self.context);
                prop_assert!(agree(weights[event], weight), "{context}, with shifts");
                prop_assert_eq!(sums.shifts(event).len(), names.len());
                for (nuisance, in_sum) in sums.shifts(event).enumerate() {
                    let (name, shift) = (&names[nuisance], expected.shifts[nuisance][place]);
                    let margin = 1e-6 * shift.abs() + 1e-9 * weight;
                    let is_right = |found: f64| (found - shift).abs() <= margin;
                    prop_assert!(
                        is_right(in_sum) || (weight.is_nan() && in_sum == 0.0),
                        "{context} adds {in_sum} for {name}, not {shift}"
                    );
                    if nuisance < named {
                        let found = own[event * named + nuisance];
                        prop_assert!(
                            is_right(found) || (weight.is_nan() && found.is_nan()),
                            "{context} shifts by {found} for {name}, not {shift}"
                        );
                    }
                }
            }
        }
        Ok(())
    }

    /// The chosen chain of a valid event, and the cause of an invalid one.
    fn check_choices(&self, index: usize, event: &Event) -> TestCaseResult {
        let (expected, row) = (self.expected[index], self.runs.row(event.run, event.block)?);
        for (place, method) in self.methods() {
            let weight = expected.all()[place];
            let found = self.runs.verdict(method, row, self.events.part(index, 1))?;
            let context = format!(
                "{method:?} of event {index} ({}): {found:?}, not {expected:?}",
                self.context
            );
            prop_assert!(
                agree(found.weight, weight) && found.invalid.is_some() == weight.is_nan(),
                "{context}"
            );
            let chain = match method {
                Method::Exclusion => Some(expected.exclusion_chain),
                Method::Division => expected.division_chain,
                Method::Inclusion => found.chain,
                // The reference lists the causes for data only.
                _ => continue,
            };
            prop_assert!(
                !expected.causes.is_empty() || found.chain == chain,
                "{context}"
            );
            let setup = &self.trial.setup;
            let among =
                |units: &[Unit], name: &str| units.iter().position(|unit| unit.name == name);
            let unit = |name: &str| among(&setup.units, name).unwrap();
            let is_true = match &found.invalid {
                None => true,
                Some(Invalid::Efficiency { name, .. }) => {
                    let mut blocks = setup.objects.iter().enumerate();
                    let leg =
                        blocks.find_map(|(at, own)| Some(Cause::Leg(at, among(&own.legs, name)?)));
                    expected
                        .causes
                        .contains(&leg.unwrap_or_else(|| Cause::Efficiency(unit(name))))
                }
                Some(Invalid::Overall { name, .. }) => {
                    expected.causes.contains(&Cause::Overall(unit(name)))
                }
                Some(Invalid::MissingRaw { name, .. }) => expected
                    .causes
                    .contains(&Cause::ActualWithoutRaw(unit(name))),
                Some(Invalid::Probability { .. }) => expected.causes.is_empty(),
                Some(_) => false,
            };
            prop_assert!(is_true, "{context}");
        }
        Ok(())
    }
}
