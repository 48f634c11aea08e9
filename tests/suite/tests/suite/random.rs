//! The compiler and the interpreter against the reference, on random setups.
//!
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` make the search longer or different. A failure prints
//! the shrunk setup as the files of a case.

use std::ops::RangeInclusive;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestCaseResult};
use unprescale::rows::Rows;
use unprescale::{Invalid, VarColumn, VectorLevel};
use unprescale_engine::{Engine, EventColumns, Events, Method, Runs};
use unprescale_reference::model::Event;
use unprescale_reference::random::{Features, GENE, Genes};
use unprescale_reference::{Cause, Trial, Weights};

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
            48
        },
        rng_seed: if given.rng_seed == RngSeed::Random {
            RngSeed::Fixed(4118)
        } else {
            given.rng_seed
        },
        failure_persistence: None,
        max_shrink_iters: 1500,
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
    fn regular_shapes(trial in trials(Features { shapes: true, ..Features::NONE }, 4..=12, 1..=2)) {
        check(&trial)?;
    }
}

fn check(trial: &Trial) -> TestCaseResult {
    let compiled = unprescale_compiler::compile(&trial.setup.to_string());
    let engine =
        Engine::new(compiled.map_err(|errors| TestCaseError::fail(format!("{errors:?}")))?);
    let rows = Rows::parse("runs.csv", trial.runs_csv().as_bytes(), engine.layout())?;

    let all = || trial.events.iter();
    let word = |bits: &[bool]| {
        trial
            .setup
            .items()
            .enumerate()
            .map(|(bit, unit)| u64::from(bits[unit]) << bit)
            .sum::<u64>()
    };
    let var = |var: usize| all().map(move |event| event.vars[var]);
    // The first var is narrow, and the second wide.
    let narrow: Vec<Vec<f32>> = (0..trial.setup.vars.len())
        .take(1)
        .map(|i| var(i).map(|x| x as f32).collect())
        .collect();
    let wide: Vec<Vec<f64>> = (1..trial.setup.vars.len())
        .map(|i| var(i).collect())
        .collect();
    let flags: Vec<Vec<bool>> = (0..trial.setup.flags.len())
        .map(|i| all().map(|event| event.flags[i]).collect())
        .collect();
    let columns = EventColumns {
        actual: &Vec::from_iter(all().map(|event| word(&event.actual))),
        raw: &Vec::from_iter(
            all()
                .filter(|_| engine.setup().has_observed())
                .map(|event| word(&event.raw)),
        ),
        stride: 1,
        vars: &Vec::from_iter(
            narrow
                .iter()
                .map(VarColumn::from)
                .chain(wide.iter().map(VarColumn::from)),
        ),
        flags: &Vec::from_iter(flags.iter().map(Vec::as_slice)),
        objects: &[],
    };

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
                events: Events::new(columns),
                expected: expected.collect(),
                context: format!("{level}, averaged: {averaged}"),
            };
            subject.check_columns()?;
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
    /// Each method that the setup has, with its weight and its chain in the reference.
    fn methods(&self, expected: &Weights) -> impl Iterator<Item = (Method, f64, Option<usize>)> {
        let all = [
            (Method::Inclusion, expected.inclusion, None),
            (
                Method::Exclusion,
                expected.exclusion,
                Some(expected.exclusion_chain),
            ),
            (Method::Division, expected.division, expected.division_chain),
        ];
        all.into_iter()
            .take(if self.trial.setup.division.is_empty() {
                2
            } else {
                3
            })
    }

    fn check_columns(&self) -> TestCaseResult {
        let (runs, blocks): (Vec<u32>, Vec<u32>) = self
            .trial
            .events
            .iter()
            .map(|event| (event.run, event.block))
            .unzip();
        let mut found = [(); 4].map(|()| vec![-1.0; runs.len()]);
        for method in [Method::Inclusion, Method::Exclusion, Method::Division]
            .into_iter()
            .filter(|&method| self.runs.engine().has(method))
        {
            self.runs.weigh(
                method,
                [&runs, &blocks],
                self.events,
                &mut found[method as usize],
            )?;
        }
        self.runs
            .probabilities([&runs, &blocks], self.events, &mut found[3])?;
        for (event, expected) in self.expected.iter().enumerate() {
            for (method, weight, _) in self.methods(expected) {
                let found = found[method as usize][event];
                prop_assert!(
                    agree(found, weight),
                    "{method:?} of event {event} ({}): {found}, not {weight}",
                    self.context
                );
            }
            let (found, probability) = (found[3][event], expected.probability);
            let is_right = !expected.causes.is_empty() || agree(found, probability);
            prop_assert!(
                is_right,
                "P of event {event} ({}): {found}, not {probability}",
                self.context
            );
        }
        Ok(())
    }

    /// The chosen chain of a valid event, and the cause of an invalid one.
    fn check_choices(&self, index: usize, event: &Event) -> TestCaseResult {
        let (expected, row) = (self.expected[index], self.runs.row(event.run, event.block)?);
        for (method, weight, chain) in self.methods(expected) {
            let found = self.runs.verdict(method, row, self.events.part(index, 1))?;
            let context = format!(
                "{method:?} of event {index} ({}): {found:?}, not {expected:?}",
                self.context
            );
            prop_assert!(
                agree(found.weight, weight) && found.invalid.is_some() == weight.is_nan(),
                "{context}"
            );
            if expected.causes.is_empty() && method != Method::Inclusion {
                prop_assert_eq!(found.chain, chain, "{}", context);
            }
            let unit = |name: &str| {
                self.trial
                    .setup
                    .units
                    .iter()
                    .position(|unit| unit.name == name)
                    .unwrap()
            };
            let is_true = match &found.invalid {
                None => true,
                Some(Invalid::Efficiency { name, .. }) => {
                    expected.causes.contains(&Cause::Efficiency(unit(name)))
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
