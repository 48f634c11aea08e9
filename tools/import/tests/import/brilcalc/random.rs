//! Menus whose seeds, logic and prescales change at random, against a sum over every outcome of the prescales.

use std::collections::BTreeMap;

use super::*;

const PATHS: usize = 4;
const SEEDS: usize = 4;
const RUNS: [u32; 3] = [1, 2, 3];
const BLOCKS: u32 = 2;
const CYCLE: usize = 12;

struct Dice(u64);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % count
    }

    fn prescale(&mut self) -> f64 {
        [0.0, 1.0, 2.0, 2.5, 7.0, 300.0][self.below(6)]
    }

    /// The whole ones divide [`CYCLE`].
    fn path_prescale(&mut self) -> f64 {
        [0.0, 1.0, 2.5, 2.0, 3.0, 4.0, 6.0, 12.0][self.below(8)]
    }
}

/// A path in one run. Its seeds are a set of bits.
#[derive(Clone, Copy)]
struct Wiring {
    seeds: usize,
    needs_all: bool,
}

impl Wiring {
    fn starts(self, kept: usize) -> bool {
        if self.needs_all {
            kept & self.seeds == self.seeds
        } else {
            kept & self.seeds != 0
        }
    }
}

/// One block.
struct Menu {
    run: u32,
    block: u32,
    wiring: [Option<Wiring>; PATHS],
    seeds: [f64; SEEDS],
    paths: [f64; PATHS],
    dataset: f64,
}

fn has(set: usize, member: usize) -> bool {
    set >> member & 1 == 1
}

fn kept(prescale: f64) -> f64 {
    if prescale == 0.0 { 0.0 } else { 1.0 / prescale }
}

fn menus(dice: &mut Dice) -> Vec<Menu> {
    let has_dataset = dice.below(3) == 0;
    // Paths draw from a few wirings, so that they often have the same seeds.
    let wirings: Vec<_> = (0..1 + dice.below(4))
        .map(|_| Wiring {
            seeds: 1 + dice.below((1 << SEEDS) - 1),
            needs_all: dice.below(3) == 0,
        })
        .collect();
    let mut menus = Vec::new();
    for run in RUNS {
        // Every path is in the first run, and the first path in every run.
        let wiring = std::array::from_fn(|path| {
            let wiring = wirings[dice.below(wirings.len())];
            (run == 1 || path == 0 || dice.below(5) > 0).then_some(wiring)
        });
        for block in 1..=BLOCKS {
            let (seeds, paths) = (
                std::array::from_fn(|_| dice.prescale()),
                std::array::from_fn(|_| dice.path_prescale()),
            );
            let dataset = if has_dataset { dice.prescale() } else { 1.0 };
            menus.push(Menu {
                run,
                block,
                wiring,
                seeds,
                paths,
                dataset,
            });
        }
    }
    menus
}

impl Menu {
    fn line(&self, path: usize) -> Option<String> {
        let wiring = self.wiring[path]?;
        let seeds = || (0..SEEDS).filter(|&seed| has(wiring.seeds, seed));
        let values = seeds().map(|seed| self.seeds[seed]);
        let (logic, level_1) = match (seeds().count(), wiring.needs_all) {
            (1, _) => ("ONE", values.product()),
            (_, true) => ("AND", values.product()),
            _ => (
                "OR",
                values
                    .filter(|&value| value > 0.0)
                    .reduce(f64::min)
                    .unwrap_or(0.0),
            ),
        };
        let listed: Vec<_> = seeds()
            .map(|seed| format!("L1_{seed}/{:.2}", self.seeds[seed]))
            .collect();
        let (
            Self {
                run,
                block,
                dataset,
                ..
            },
            hlt,
        ) = (self, self.paths[path]);
        let total = dataset * hlt * level_1;
        Some(format!(
            "{run},{block},0,{dataset},{total:.2},HLT_P{path}_v{run}/{hlt},{logic},{}\n",
            listed.join(" ")
        ))
    }

    /// The patterns of kept seeds that start a path, among those that can occur.
    fn events_seen(&self, path: usize) -> Vec<usize> {
        let can_occur =
            |&kept: &usize| (0..SEEDS).all(|seed| !has(kept, seed) || self.seeds[seed] > 0.0);
        let starts = |&kept: &usize| self.wiring[path].is_some_and(|wiring| wiring.starts(kept));
        (0..1 << SEEDS).filter(can_occur).filter(starts).collect()
    }

    /// The chance of each pattern of kept paths. Those that see the same events test the same count.
    fn kept_paths(&self) -> Vec<f64> {
        let counter = |path: usize| match self.paths[path].fract() {
            0.0 => Ok(self.events_seen(path)),
            _ => Err(path),
        };
        let mut counters = BTreeMap::<_, Vec<_>>::new();
        (0..PATHS).for_each(|path| counters.entry(counter(path)).or_default().push(path));
        let chance =
            |pattern: usize, (counter, paths): (&Result<_, usize>, &Vec<usize>)| match *counter {
                Ok(_) => {
                    let fits = |count: &usize| {
                        paths.iter().all(|&path| {
                            has(pattern, path) == (*count as f64 % self.paths[path] == 0.0)
                        })
                    };
                    (0..CYCLE).filter(fits).count() as f64 / CYCLE as f64
                }
                Err(path) if has(pattern, path) => kept(self.paths[path]),
                Err(path) => 1.0 - kept(self.paths[path]),
            };
        (0..1 << PATHS)
            .map(|pattern| {
                counters
                    .iter()
                    .map(|counter| chance(pattern, counter))
                    .product()
            })
            .collect()
    }

    /// The chance that any path of a set accepts.
    fn probability(&self, expected: usize) -> f64 {
        let chance = |prescales: &[f64], outcome: usize| -> f64 {
            let each = prescales.iter().enumerate().map(|(i, &p)| {
                if has(outcome, i) {
                    kept(p)
                } else {
                    1.0 - kept(p)
                }
            });
            each.product()
        };
        let kept_paths = self.kept_paths();
        let mut sum = 0.0;
        for (seeds, paths) in
            (0..1 << SEEDS).flat_map(|seeds| (0..1 << PATHS).map(move |paths| (seeds, paths)))
        {
            if (0..PATHS).any(|path| {
                has(expected & paths, path)
                    && self.wiring[path].is_some_and(|wiring| wiring.starts(seeds))
            }) {
                sum += chance(&self.seeds, seeds) * kept_paths[paths];
            }
        }
        sum * kept(self.dataset)
    }
}

/// The setup as a user would edit it, with a flag for each path's plateau.
fn with_plateaus(setup: &str) -> String {
    (0..PATHS).fold(
        setup.replace("setup cms {", "setup cms { flag on0, on1, on2, on3;"),
        |setup, path| {
            setup.replace(
                &format!("item HLT_P{path} {{"),
                &format!("item HLT_P{path} {{ expected: on{path},"),
            )
        },
    )
}

fn check_weights(runs: &Runs, menu: &Menu, expected: usize) {
    let flags: [_; PATHS] = std::array::from_fn(|path| [has(expected, path)]);
    let flags = flags.each_ref().map(|flag| &flag[..]);
    // The paths are the last items, and only they have bits in events.
    let actual = [((1 << PATHS) - 1) << (runs.engine().setup().items.len() - PATHS)];
    let mut weight = [0.0];
    runs.weigh(
        Method::Inclusion,
        [&[menu.run], &[menu.block]],
        event(&actual, &flags),
        &mut weight,
    )
    .unwrap();
    match menu.probability(expected) {
        0.0 => assert!(weight[0].is_nan()),
        probability => assert_close(weight[0], 1.0 / probability, 1e-12),
    }
}

#[test]
fn every_block_has_the_right_weights() {
    let mut dice = Dice(1);
    let mut kinds = [
        ("_uses_", 0),
        ("counter HLT_", 0),
        ("_in_step", 0),
        ("_in_step_2", 0),
    ];
    for _ in 0..30 {
        let menus = menus(&mut dice);
        let lines = menus
            .iter()
            .flat_map(|menu| (0..PATHS).filter_map(|path| menu.line(path)));
        let file = HEADER.replace("totprescval", "totprescval,dataset prescval")
            + &lines.collect::<String>();
        let imported = import(&file, &lumi(&RUNS, BLOCKS)).unwrap();
        for (word, count) in &mut kinds {
            *count += usize::from(imported.setup().contains(*word));
        }

        let runs = runs(&with_plateaus(imported.setup()), imported.run_table());
        for menu in &menus {
            (1..1 << PATHS).for_each(|expected| check_weights(&runs, menu, expected));
        }
        for (path, (_, effective)) in effective(&imported).into_iter().enumerate() {
            let each = menus
                .iter()
                .map(|menu| f64::from(menu.block) * menu.probability(1 << path));
            assert_close(effective, each.sum(), 1e-12);
        }
    }
    assert!(kinds.iter().all(|&(_, count)| count > 0), "{kinds:?}");
}
