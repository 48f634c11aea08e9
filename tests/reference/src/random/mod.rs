//! Random trials: setups that use the whole language, with run tables and events.
//!
//! When a trial fails, a test must be able to find a smaller one that fails too. So a trial is a
//! function of a few lists of bytes, its [`Genes`]. Any bytes give a legal setup, and fewer or smaller
//! ones a simpler setup, so a property-testing library can shrink a trial by shrinking the lists.

mod data;
mod expressions;
mod objects;
mod sets;
mod setups;
mod shapes;
mod units;

use crate::Trial;

/// What setups may use beyond items, elements, coherent sets, chains and `division`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Features {
    /// Most setups have a regular shape: a path, ladder or tree of conditional efficiencies, or a
    /// menu with AND and OR seeds, seeds and paths that are twins, and a chain on every seed.
    pub shapes: bool,
    /// `counter`.
    pub counters: bool,
    /// `nested`, of legs too if there are objects.
    pub nested: bool,
    /// `objects`, legs, `has` and matching.
    pub objects: bool,
    /// `nuisance` and `measured`, with the shifts that they give.
    pub nuisances: bool,
    /// `data_mc`, and the scale factor of each event.
    pub scale_factors: bool,
}

impl Features {
    /// None of them.
    pub const NONE: Self = Self::each(false);
    /// All of them.
    pub const ALL: Self = Self::each(true);

    const fn each(on: bool) -> Self {
        Self {
            shapes: on,
            counters: on,
            nested: on,
            objects: on,
            nuisances: on,
            scale_factors: on,
        }
    }

    /// The same trials on every call, named `PREFIX_00`, `PREFIX_01` and so on. In each, at least a
    /// third of the events have a positive weight.
    pub fn trials(self, prefix: &str, count: usize) -> Vec<Trial> {
        // Shifts cost the reference most, and then the larger setups that shapes need.
        let (units, rows, events) = match self {
            _ if self == Self::NONE => ([3, 7], [3, 6, 1, 60], 45),
            _ if self.nuisances => ([2, 5], [2, 3, 1, 4], 21),
            _ if self.shapes => ([4, 8], [2, 3, 1, 4], 21),
            _ => ([3, 5], [3, 6, 1, 12], 30),
        };
        let mut seeds = seeds(0);
        let mut take = |count: usize| seeds.by_ref().take(count).collect::<Vec<u64>>();
        let trial = |index: usize| loop {
            let mut genes = |count| Vec::from_iter(take(count).into_iter().map(gene));
            let genes = Genes {
                frame: genes(1).concat(),
                units: genes(units[0] + index % units[1]),
                chains: genes(index % 5),
                extras: genes(usize::from(self != Self::NONE)).concat(),
                legs: genes(usize::from(self.objects) * (1 + index % 4)),
                has: genes(usize::from(self.objects) * (1 + index % 3)),
                rows: take(rows[index % 4]),
                events: take(events),
            };
            let trial = genes.trial(&format!("{prefix}_{index:02}"), self);
            let positive = trial.verdicts.iter().filter(|v| v.by_run.inclusion > 0.0);
            if 3 * positive.count() >= events {
                return trial;
            }
        };
        (0..count).map(trial).collect()
    }
}

/// How many choices a gene holds. Later ones are 0.
pub const GENE: usize = 64;

/// The choices that make a trial.
#[derive(Clone, Debug)]
pub struct Genes {
    /// For levels, inputs, coherent sets, `division` and the shape of the run table.
    pub frame: Vec<u8>,
    /// One for each item or element, of which there may be 1 to 14.
    pub units: Vec<Vec<u8>>,
    /// One for each chain, of which there may be up to 8.
    pub chains: Vec<Vec<u8>>,
    /// For what [`Features`] add outside items and legs.
    pub extras: Vec<u8>,
    /// One for each leg, of which there may be up to 6.
    pub legs: Vec<Vec<u8>>,
    /// One for each `has` that conditions choose from.
    pub has: Vec<Vec<u8>>,
    /// A seed for each row, of which there is at least one.
    pub rows: Vec<u64>,
    /// A seed for each event.
    pub events: Vec<u64>,
}

impl Genes {
    /// The trial, with a setup of the given name.
    pub fn trial(&self, name: &str, features: Features) -> Trial {
        let mut frame = Choices::new(&self.frame);
        let table = data::RunTable::new(&mut frame);
        let setup = setups::setup(name, &mut frame, self, features);
        let rows = table.rows(&setup, &self.rows);
        let event = |&seed: &u64| data::event(&setup, &rows, seed, features);
        let events = self.events.iter().map(event).collect();
        let trial = Trial::new(setup, rows, events);
        match features.scale_factors {
            true => trial.with_scale_factors(),
            false => trial,
        }
    }
}

/// [`Features::trials`] without any feature, named `random_00`, `random_01` and so on.
pub fn fixed_trials(count: usize) -> Vec<Trial> {
    Features::NONE.trials("random", count)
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
