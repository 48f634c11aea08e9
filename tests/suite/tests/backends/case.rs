//! A case's folder in memory, read without any of our own readers of events.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use unprescale_compiler::setup::{Item, Setup};

/// Setups with more items, and random ones, get the wider tolerance.
const MOST_ITEMS_OF_SMALL: usize = 20;

/// Columns hold the events this often, so that they are longer than any block and end in a part of a vector.
const LEAST_EVENTS: usize = 601;

pub struct Case {
    pub text: String,
    pub setup: Setup,
    pub runs_file: PathBuf,
    events: BTreeMap<String, Vec<f64>>,
    expected: BTreeMap<String, Vec<f64>>,
    tolerance: f64,
}

/// The columns of some events.
pub struct Sample {
    /// Each event's place in the case.
    pub places: Vec<usize>,
    pub runs: Vec<u32>,
    pub blocks: Vec<u32>,
    pub actual: Vec<u64>,
    pub raw: Vec<u64>,
    pub vars: Vec<Vec<f64>>,
    pub flags: Vec<Vec<bool>>,
}

fn read_columns(path: &Path) -> BTreeMap<String, Vec<f64>> {
    let mut reader = csv::Reader::from_path(path).unwrap();
    let names = reader.headers().unwrap().clone();
    let mut columns = BTreeMap::<_, Vec<_>>::new();
    for record in reader.records() {
        for (name, cell) in names.iter().zip(&record.unwrap()) {
            let value = if cell.is_empty() {
                f64::NAN
            } else {
                cell.parse().unwrap()
            };
            columns.entry(name.to_owned()).or_default().push(value);
        }
    }
    columns
}

impl Case {
    pub fn read(folder: &str) -> Self {
        let folder = Path::new(folder);
        let text = std::fs::read_to_string(folder.join("setup.trg")).unwrap();
        let setup = unprescale_compiler::check(&text).unwrap();
        let is_small =
            setup.items.len() <= MOST_ITEMS_OF_SMALL && !folder.starts_with(env!("OUT_DIR"));
        Self {
            text,
            setup,
            runs_file: folder.join("runs.csv"),
            events: read_columns(&folder.join("events.csv")),
            expected: read_columns(&folder.join("expected.csv")),
            tolerance: if is_small { 1e-12 } else { 1e-10 },
        }
    }

    pub fn len(&self) -> usize {
        self.events["run"].len()
    }

    /// The events in the order of their file, with runs mixed; and each many times in a row.
    pub fn samples(&self) -> [Sample; 2] {
        let long = (0..LEAST_EVENTS).map(|at| at * self.len() / LEAST_EVENTS);
        [
            self.sample((0..self.len()).collect()),
            self.sample(long.collect()),
        ]
    }

    pub fn sample(&self, places: Vec<usize>) -> Sample {
        let column = |name: &str| {
            Some(Vec::from_iter(
                places.iter().map(|&at| self.events[name][at]),
            ))
        };
        let optional = |name: &str| {
            self.events
                .contains_key(name)
                .then(|| column(name))
                .flatten()
        };
        let whole = |name| optional(name).map(|all| all.into_iter().map(|x| x as u32).collect());
        let words = self.setup.words();
        let bits = |name: &dyn Fn(&Item) -> Option<String>| {
            let mut bits = vec![0; places.len() * words];
            for (index, item) in self.setup.items.iter().enumerate() {
                let values = name(item)
                    .and_then(|name| optional(&name))
                    .unwrap_or_default();
                for (event, value) in values.into_iter().enumerate() {
                    bits[event * words + index / 64] |= (value as u64) << (index % 64);
                }
            }
            bits
        };
        let flag = |name| {
            column(name)
                .unwrap()
                .into_iter()
                .map(|x| x == 1.0)
                .collect()
        };
        Sample {
            runs: whole("run").unwrap(),
            blocks: whole("block")
                .or_else(|| whole("luminosityBlock"))
                .unwrap_or_default(),
            actual: bits(&|item| Some(item.column.clone())),
            raw: bits(&|item| {
                item.firing
                    .is_observed()
                    .then(|| format!("{}_raw", item.column))
            }),
            vars: self
                .setup
                .vars
                .iter()
                .map(|var| column(&var.column).unwrap())
                .collect(),
            flags: self
                .setup
                .flags
                .iter()
                .map(|input| flag(&input.column))
                .collect(),
            places,
        }
    }

    /// Compares weights with a column of `expected.csv`. Zeros and NaNs must be exact.
    #[track_caller]
    pub fn compare(
        &self,
        method: &str,
        averaged: bool,
        how: &str,
        places: &[usize],
        weights: &[f64],
    ) {
        let column = format!("{method}{}", if averaged { "_averaged" } else { "" });
        assert_eq!(places.len(), weights.len());
        for (&place, &weight) in places.iter().zip(weights) {
            let expected = self.expected[&column][place];
            let agrees = (weight - expected).abs() <= self.tolerance * expected.abs();
            assert!(
                agrees || weight.is_nan() && expected.is_nan(),
                "{column} of event {place}, {how}: {weight}, but expected {expected}"
            );
        }
    }
}

impl Sample {
    pub fn block(&self, at: usize) -> u32 {
        self.blocks.get(at).copied().unwrap_or(0)
    }
}
