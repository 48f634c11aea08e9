//! Times the ATLAS menu, which has hundreds of items of which an event sets few.
//!
//! Generated code computes every item for every event, so a loop that visits only the set bits
//! might beat it. That loop is the baseline, with 2% and with 20% of the bits set.

use std::collections::BTreeMap;

use unprescale::BitSet;

use crate::clock::{Clock, Target};
use crate::samples::{bits, compile, run_table};

unprescale::compile_file!("../cases/atlas_menu/setup.trg");

/// Too many for a branch predictor to learn.
const EVENTS: usize = 1 << 14;

/// A loop that does less than an exact one must: it gives each item its first seed alone, and takes
/// coherent items as independent. So it is a lower bound on the time of an exact loop.
struct SetBits {
    /// The items of the second level.
    second: Vec<u64>,
    seeds: Vec<usize>,
    keeps: Vec<f64>,
}

impl SetBits {
    fn new(prescales: &[f64]) -> Self {
        let setup = compile("atlas_menu").setup;
        let mut seeds = BTreeMap::new();
        for items in setup.chains.iter().map(|chain| chain.items()) {
            seeds.entry(items[items.len() - 1]).or_insert(items[0]);
        }
        let mut second = vec![0; setup.words()];
        seeds
            .keys()
            .for_each(|item| second[item / 64] |= 1 << (item % 64));
        Self {
            second,
            seeds: (0..setup.items.len())
                .map(|item| *seeds.get(&item).unwrap_or(&0))
                .collect(),
            keeps: prescales.iter().map(|d| 1.0 / d).collect(),
        }
    }

    /// `fed` is all zeros before and after.
    fn weigh(&self, raw: &[u64], actual: &[u64], fed: &mut [f64]) -> f64 {
        let has = |bits: &[u64], item: usize| bits[item / 64] >> (item % 64) & 1 == 1;
        let mut accepted = false;
        for_each_bit(
            raw.iter()
                .zip(&self.second)
                .map(|(raw, second)| raw & second),
            |item| {
                let seed = self.seeds[item];
                if has(raw, seed) {
                    fed[seed] += (1.0 - fed[seed]) * self.keeps[item];
                    accepted |= has(actual, seed) & has(actual, item);
                }
            },
        );
        let mut p = 0.0;
        for_each_bit(
            raw.iter()
                .zip(&self.second)
                .map(|(raw, second)| raw & !second),
            |seed| {
                p += (1.0 - p) * self.keeps[seed] * std::mem::take(&mut fed[seed]);
            },
        );
        if accepted { 1.0 / p } else { 0.0 }
    }
}

fn for_each_bit(words: impl Iterator<Item = u64>, mut visit: impl FnMut(usize)) {
    for (index, mut word) in words.enumerate() {
        while word != 0 {
            visit(64 * index + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}

pub fn measure(clock: &mut Clock) {
    let (table, prescales) = run_table("atlas_menu", 1);
    let table = atlas_menu::RunTable::parse("runs", table)
        .unwrap()
        .with_vector_level(clock.level);
    let baseline = SetBits::new(&prescales);
    let (runs, mut weights, mut fed) = (
        vec![0; EVENTS],
        vec![0.0; EVENTS],
        vec![0.0; prescales.len()],
    );
    for (percent, least) in [(2.0, 1.0), (20.0, 3.0)] {
        let raw = bits::<atlas_menu::Bits>(EVENTS, percent / 100.0);
        let actual = raw.clone();
        let columns = atlas_menu::Columns {
            raw: &raw,
            actual: &actual,
        };
        let ours = clock.time(&format!("atlas_menu columns {percent}"), EVENTS, || {
            table
                .inclusion_into(&runs, &[], columns, &mut weights)
                .unwrap();
        });
        let theirs = clock.time(&format!("atlas_menu set bits {percent}"), EVENTS, || {
            for ((weight, raw), actual) in weights.iter_mut().zip(&raw).zip(&actual) {
                *weight = baseline.weigh(raw.as_words(), actual.as_words(), &mut fed);
            }
        });
        let name = format!("atlas_menu, {percent}% of raw bits: loop over set bits / columns");
        clock.ratio(&name, theirs, ours, Target::AtLeast(least));
    }
}
