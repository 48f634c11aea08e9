//! A case's folder in memory, read without any of our own readers of events.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use unprescale::Systematics;
use unprescale_compiler::setup::{Input, Item, Objects, Setup};

/// Setups with more items, and random ones, get the wider tolerance.
const MOST_ITEMS_OF_SMALL: usize = 20;

/// Columns hold the events this often, so that they are longer than any block and end in a part of a vector.
const LEAST_EVENTS: usize = 601;

pub struct Case {
    pub text: String,
    pub setup: Setup,
    pub runs_file: PathBuf,
    events: BTreeMap<String, Vec<String>>,
    expected: BTreeMap<String, Vec<String>>,
    /// The shifts that are not 0, by the weight's column, the event and the nuisance.
    shifts: BTreeMap<(String, usize, usize), f64>,
    tolerance: f64,
}

/// The columns of some events.
#[derive(Clone)]
pub struct Sample {
    /// Each event's place in the case.
    pub places: Vec<usize>,
    pub runs: Vec<u32>,
    pub blocks: Vec<u32>,
    pub actual: Vec<u64>,
    pub raw: Vec<u64>,
    pub vars: Vec<Vec<f64>>,
    pub flags: Vec<Vec<bool>>,
    pub objects: Vec<Lists>,
}

/// The objects of one block. The flat columns start with an object of no event, as a slice's do.
#[derive(Clone)]
pub struct Lists {
    pub offsets: Vec<i32>,
    pub vars: Vec<Vec<f64>>,
    pub flags: Vec<Vec<bool>>,
}

impl Lists {
    pub fn of_event(&self, at: usize) -> Range<usize> {
        self.offsets[at] as usize..self.offsets[at + 1] as usize
    }
}

fn number(cell: &str) -> f64 {
    match cell.trim() {
        "" | "None" => f64::NAN,
        "True" | "true" => 1.0,
        "False" | "false" => 0.0,
        digits => digits.parse().unwrap(),
    }
}

fn list(cell: &str) -> Vec<f64> {
    let entries = cell.trim_matches(['[', ']']).split_terminator(',');
    entries.map(number).collect()
}

fn column_name(method: &str, averaged: bool) -> String {
    format!("{method}{}", if averaged { "_averaged" } else { "" })
}

fn read_shifts(path: &Path, setup: &Setup) -> BTreeMap<(String, usize, usize), f64> {
    let mut measured = 1..;
    let names = Vec::from_iter(setup.nuisances.iter().map(|nuisance| match &nuisance.name {
        Some(name) => name.text.clone(),
        None => format!("#{}", measured.next().unwrap()),
    }));
    if names.is_empty() {
        return BTreeMap::new();
    }
    let shift = |record: csv::Result<csv::StringRecord>| {
        let record = record.unwrap();
        let nuisance = names.iter().position(|name| *name == record[2]).unwrap();
        (
            (record[1].to_owned(), record[0].parse().unwrap(), nuisance),
            number(&record[3]),
        )
    };
    csv::Reader::from_path(path)
        .unwrap()
        .records()
        .map(shift)
        .collect()
}

fn read_columns(path: &Path) -> BTreeMap<String, Vec<String>> {
    let mut reader = csv::Reader::from_path(path).unwrap();
    let names = reader.headers().unwrap().clone();
    let mut columns = BTreeMap::<_, Vec<_>>::new();
    for record in reader.records() {
        for (name, cell) in names.iter().zip(&record.unwrap()) {
            columns
                .entry(name.to_owned())
                .or_default()
                .push(cell.to_owned());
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
            shifts: read_shifts(&folder.join("shifts.csv"), &setup),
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
                places.iter().map(|&at| number(&self.events[name][at])),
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
            objects: Vec::from_iter(self.setup.objects.iter().map(|b| self.lists(b, &places))),
            places,
        }
    }

    fn lists(&self, block: &Objects, places: &[usize]) -> Lists {
        let mut offsets = Vec::new();
        let mut flat = |input: &Input| {
            let mut values = vec![f64::NAN];
            offsets = vec![1];
            for &at in places {
                values.extend(list(&self.events[&input.column][at]));
                offsets.push(values.len() as i32);
            }
            values
        };
        let vars = block.vars.iter().map(&mut flat).collect();
        let flag = |input| flat(input).into_iter().map(|x| x == 1.0).collect();
        let flags = block.flag_columns().map(flag).collect();
        Lists {
            offsets,
            vars,
            flags,
        }
    }

    pub fn has(&self, method: &str) -> bool {
        self.expected.contains_key(method)
    }

    pub fn expected(&self, method: &str, averaged: bool, place: usize) -> f64 {
        number(&self.expected[&column_name(method, averaged)][place])
    }

    /// Compares the probabilities of the events that have an Inclusion weight with its reciprocal.
    #[track_caller]
    pub fn compare_probabilities(
        &self,
        averaged: bool,
        how: &str,
        places: &[usize],
        found: &[f64],
    ) {
        let pairs = places.iter().zip(found).map(|(&place, p)| (place, 1.0 / p));
        let (places, weights): (Vec<_>, Vec<_>) =
            (pairs.filter(|pair| self.expected("inclusion", averaged, pair.0) > 0.0)).unzip();
        self.compare("inclusion", averaged, how, &places, &weights);
    }

    /// Compares the shifts of each event for each named nuisance.
    #[track_caller]
    pub fn compare_named(&self, method: (&str, bool), how: &str, places: &[usize], shifts: &[f64]) {
        let nuisances = &self.setup.nuisances;
        let named = Vec::from_iter((0..nuisances.len()).filter(|&at| nuisances[at].name.is_some()));
        assert_eq!(shifts.len(), places.len() * named.len());
        for (at, &shift) in shifts.iter().enumerate() {
            let (place, nuisance) = (places[at / named.len()], named[at % named.len()]);
            match self.expected(method.0, method.1, place).is_nan() {
                true => assert!(shift.is_nan(), "event {place} is invalid, {how}"),
                false => self.compare_shift(method, how, (place, nuisance), shift),
            }
        }
    }

    /// Compares sums in which the bin of each event is its place.
    #[track_caller]
    pub fn compare_sums(
        &self,
        method: (&str, bool),
        how: &str,
        places: &[usize],
        sums: &Systematics,
    ) {
        for place in 0..self.len() {
            let count = places.iter().filter(|&&own| own == place).count() as f64;
            for (nuisance, sum) in sums.shifts(place).enumerate().filter(|_| count > 0.0) {
                self.compare_shift(method, how, (place, nuisance), sum / count);
            }
        }
    }

    /// `shifts.csv` comes from finite differences, hence the tolerance.
    #[track_caller]
    fn compare_shift(
        &self,
        (method, averaged): (&str, bool),
        how: &str,
        (place, nuisance): (usize, usize),
        found: f64,
    ) {
        let key = (column_name(method, averaged), place, nuisance);
        let expected = self.shifts.get(&key).copied().unwrap_or(0.0);
        let weight = self.expected(method, averaged, place).max(0.0);
        let agrees = (found - expected).abs() <= 1e-6 * expected.abs() + 1e-9 * weight;
        assert!(
            agrees,
            "shift {key:?}, {how}: {found}, but expected {expected}"
        );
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
        let column = column_name(method, averaged);
        assert_eq!(places.len(), weights.len());
        for (&place, &weight) in places.iter().zip(weights) {
            let expected = self.expected(method, averaged, place);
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
