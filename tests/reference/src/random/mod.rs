//! Random trials that use the whole language.
//!
//! A trial is a function of its [`Genes`]. Any genes give a legal setup, and fewer or smaller ones
//! a simpler setup, so that shrinking the genes shrinks the trial.

mod data;
mod expressions;
mod setups;

use crate::Trial;

/// How many choices a gene holds. Later ones are 0.
pub const GENE: usize = 64;

/// The choices that make a trial.
#[derive(Clone, Debug)]
pub struct Genes {
    /// For levels, inputs, coherent sets, `division` and the shape of the run table.
    pub frame: Vec<u8>,
    /// One for each item or element, of which there may be 1 to 12.
    pub units: Vec<Vec<u8>>,
    /// One for each chain, of which there may be up to 8.
    pub chains: Vec<Vec<u8>>,
    /// A seed for each row, of which there is at least one.
    pub rows: Vec<u64>,
    /// A seed for each event.
    pub events: Vec<u64>,
}

impl Genes {
    /// The trial, with a setup of the given name.
    pub fn trial(&self, name: &str) -> Trial {
        let mut frame = Choices::new(&self.frame);
        let shape = data::Shape::new(&mut frame);
        let setup = setups::setup(name, &mut frame, self);
        let rows = shape.rows(&setup, &self.rows);
        let events = self
            .events
            .iter()
            .map(|&seed| data::event(&setup, &rows, seed))
            .collect();
        Trial::new(setup, rows, events)
    }
}

/// The same trials on every call, named `random_00`, `random_01` and so on. In each, at least a
/// third of the events have a positive weight.
pub fn fixed_trials(count: usize) -> Vec<Trial> {
    const EVENTS: usize = 45;
    let mut seeds = seeds(0);
    let mut take = |count: usize| seeds.by_ref().take(count).collect::<Vec<u64>>();
    let trial = |index: usize| loop {
        let genes = Genes {
            frame: gene(take(1)[0]),
            units: take(3 + index % 7).into_iter().map(gene).collect(),
            chains: take(index % 5).into_iter().map(gene).collect(),
            rows: take([3, 6, 1, 60][index % 4]),
            events: take(EVENTS),
        };
        let trial = genes.trial(&format!("random_{index:02}"));
        let positive = trial.verdicts.iter().filter(|v| v.by_run.inclusion > 0.0);
        if 3 * positive.count() >= EVENTS {
            return trial;
        }
    };
    (0..count).map(trial).collect()
}

/// The SplitMix64 sequence.
fn seeds(seed: u64) -> impl Iterator<Item = u64> {
    (1..).map(move |step: u64| {
        let z = seed.wrapping_add(step.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    })
}

fn gene(seed: u64) -> Vec<u8> {
    seeds(seed).flat_map(u64::to_le_bytes).take(GENE).collect()
}

/// Reads a gene. The first alternative of every choice is the simplest.
struct Choices(std::vec::IntoIter<u8>);

impl Choices {
    fn new(gene: &[u8]) -> Self {
        Self(Vec::from(gene).into_iter())
    }

    fn below(&mut self, count: usize) -> usize {
        usize::from(self.0.next().unwrap_or(0)) * count / 256
    }

    fn percent(&mut self, chance: usize) -> bool {
        self.below(100) >= 100 - chance
    }

    fn pick<T: Clone>(&mut self, alternatives: &[T]) -> T {
        alternatives[self.below(alternatives.len())].clone()
    }
}
