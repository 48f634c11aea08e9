//! Finds one chain for each path that is right in every stretch, and the items that the chains need.
//!
//! A setup holds for all runs, but a path's seeds change. So its chain lists every alternative that the path ever has: each
//! seed of an `OR`, or all seeds of an `AND` together. Usually one that does not apply is silent, because one of its seeds is
//! disabled or feeds no path.
//!
//! But a seed that leaves a path may stay on another, and it must remain one item to remain one random decision. A second
//! chain for the path is no way out, since events have no L1 bits to tell the two apart. So such an alternative is joined by
//! `&&` to a switch: an item with prescale 1 where it applies and 0 elsewhere.

use std::collections::{BTreeMap, BTreeSet};

use super::counters::Counters;
use super::coverage::Share;
use super::limits::{MAX_ITEMS, MAX_PRESCALES, within};
use super::prescales::{Item, ItemId, Prescales, Setting};
use super::stretch::Menu;
use crate::error::ImportError;
use crate::text::{Names, natural_key};

pub struct Layout<'a> {
    pub items: &'a [Item],
    /// The name in the setup of each item in use.
    pub names: BTreeMap<ItemId, String>,
    /// In order of first use.
    pub seeds: Vec<ItemId>,
    pub chains: Vec<Chain>,
    /// The item for the dataset's prescale, unless that is always 1.
    pub dataset: Option<String>,
    /// Nothing if the user wants none. It numbers the paths as `chains` does.
    pub counters: Option<Counters>,
}

pub struct Chain {
    pub name: String,
    pub path: ItemId,
    pub alternatives: Vec<Alternative>,
    /// The name of the path's stand-in, for each set of counters in which it has one.
    pub stand_ins: BTreeMap<usize, String>,
}

/// Seeds that start a path if all are kept.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Alternative {
    /// Sorted by item.
    seeds: Vec<ItemId>,
    pub switch: Option<String>,
}

impl Alternative {
    fn applies(&self, setting: &Setting) -> bool {
        let listed = |seed| {
            setting
                .seeds
                .binary_search_by_key(seed, |&(id, _)| id)
                .is_ok()
        };
        self.seeds.len()
            == if setting.needs_all {
                setting.seeds.len()
            } else {
                1
            }
            && self.seeds.iter().all(listed)
    }

    /// Whether, without a switch, it would start `path` where it does not apply.
    fn intrudes(&self, path: ItemId, menu: &Menu) -> bool {
        menu.path(path)
            .is_some_and(|setting| setting.hlt != 0.0 && !self.applies(setting))
            && self.seeds.iter().all(|&seed| menu.seed(seed) != 0.0)
    }
}

impl<'a> Layout<'a> {
    pub fn new(
        prescales: &'a Prescales,
        shares: &[Share],
        with_counters: bool,
    ) -> Result<Self, ImportError> {
        let menus: Vec<_> = shares
            .iter()
            .filter_map(|share| share.stretch.menu())
            .collect();
        let mut layout = Self {
            items: &prescales.items,
            names: BTreeMap::new(),
            seeds: Vec::new(),
            chains: Vec::new(),
            dataset: None,
            counters: None,
        };
        layout.collect_chains(prescales.paths(), &menus);
        let width: usize = layout
            .alternatives()
            .map(|alternative| alternative.seeds.len() + 1)
            .sum();
        within(
            shares.len().saturating_mul(layout.chains.len() + width),
            MAX_PRESCALES,
            "prescale",
        )?;

        // Paths choose first: events have columns of these names.
        let mut names = Names::default();
        layout.name_paths_and_seeds(&mut names);
        layout.dataset = menus
            .iter()
            .any(|menu| menu.dataset != 1.0)
            .then(|| names.claim("dataset"));
        layout.add_switches(&menus, &mut names);
        if with_counters {
            layout.add_counters(&menus, &mut names);
        }
        let columns = layout.columns().len();
        within(columns, MAX_ITEMS, "item")?;
        within(
            shares.len().saturating_mul(columns),
            MAX_PRESCALES,
            "prescale",
        )?;
        Ok(layout)
    }

    fn collect_chains(&mut self, paths: impl Iterator<Item = ItemId>, menus: &[&Menu]) {
        let mut found: BTreeMap<_, BTreeSet<Vec<_>>> =
            paths.map(|path| (path, BTreeSet::new())).collect();
        for &(path, setting) in menus.iter().flat_map(|menu| menu.paths()) {
            let seeds: Vec<_> = setting.seeds.iter().map(|&(seed, _)| seed).collect();
            let size = if setting.needs_all {
                seeds.len().max(1)
            } else {
                1
            };
            found
                .entry(path)
                .or_default()
                .extend(seeds.chunks(size).map(<[_]>::to_vec));
        }
        for (path, found) in found {
            let mut alternatives: Vec<_> = found
                .into_iter()
                .map(|seeds| Alternative {
                    seeds,
                    switch: None,
                })
                .collect();
            alternatives.sort_by_cached_key(|alternative| {
                self.seeds_of(alternative)
                    .into_iter()
                    .map(|seed| self.key(seed))
                    .collect::<Vec<_>>()
            });
            self.chains.push(Chain {
                name: String::new(),
                path,
                alternatives,
                stand_ins: BTreeMap::new(),
            });
        }
        self.chains
            .sort_by_cached_key(|chain| natural_key(self.items[chain.path].name()));
    }

    fn name_paths_and_seeds(&mut self, names: &mut Names) {
        for chain in &self.chains {
            self.names
                .insert(chain.path, names.claim(self.items[chain.path].name()));
        }
        let used: Vec<_> = self
            .alternatives()
            .flat_map(|alternative| self.seeds_of(alternative))
            .collect();
        for seed in used {
            self.names.entry(seed).or_insert_with(|| {
                self.seeds.push(seed);
                match &self.items[seed] {
                    Item::UnnamedSeed(path) => names.claim(&format!("L1_of_{}", short(path))),
                    item => names.claim(item.name()),
                }
            });
        }
        for chain in &mut self.chains {
            let path = &self.names[&chain.path];
            chain.name = names.claim(
                &path
                    .strip_prefix("HLT_")
                    .map_or_else(|| format!("{path}_chain"), String::from),
            );
        }
    }

    fn add_switches(&mut self, menus: &[&Menu], names: &mut Names) {
        let mut chains = std::mem::take(&mut self.chains);
        for Chain {
            name,
            path,
            alternatives,
            ..
        } in &mut chains
        {
            for alternative in alternatives {
                if menus.iter().any(|menu| alternative.intrudes(*path, menu)) {
                    let seeds = self.seed_names(alternative).join("_and_");
                    alternative.switch = Some(names.claim(&format!("{name}_uses_{seeds}")));
                }
            }
        }
        self.chains = chains;
    }

    fn add_counters(&mut self, menus: &[&Menu], names: &mut Names) {
        let paths = self.chains.iter().map(|chain| chain.path).collect();
        let seeds: Vec<_> = self
            .chains
            .iter()
            .map(|chain| Some(&chain.alternatives).filter(|all| !all.is_empty()))
            .collect();
        let counters = Counters::new(paths, &seeds, menus);
        for (index, set) in counters
            .sets
            .iter()
            .enumerate()
            .filter(|(_, set)| set.has_stand_ins)
        {
            for &path in &set.paths {
                let chain = &mut self.chains[path];
                chain
                    .stand_ins
                    .insert(index, names.claim(&format!("{}_in_step", chain.name)));
            }
        }
        self.counters = Some(counters);
    }

    /// The members of each `counter`.
    pub fn counter_members(&self) -> impl Iterator<Item = Vec<&str>> {
        let sets = self.counters.iter().flat_map(|counters| &counters.sets);
        sets.enumerate().map(|(index, set)| {
            let chains = set.paths.iter().map(|&path| &self.chains[path]);
            chains
                .map(|chain| {
                    chain
                        .stand_ins
                        .get(&index)
                        .unwrap_or(&self.names[&chain.path])
                        .as_str()
                })
                .collect()
        })
    }

    pub fn stand_ins(&self) -> impl Iterator<Item = &str> {
        self.chains
            .iter()
            .flat_map(|chain| chain.stand_ins.values().map(String::as_str))
    }

    /// The chains that a seed ever feeds.
    pub fn users(&self, seed: ItemId) -> impl Iterator<Item = &Chain> {
        let lists = move |alternative: &Alternative| alternative.seeds.contains(&seed);
        self.chains
            .iter()
            .filter(move |chain| chain.alternatives.iter().any(lists))
    }

    /// An order that does not depend on the order of the files.
    fn key(&self, item: ItemId) -> (Vec<(usize, &'a [u8])>, &'a Item) {
        (natural_key(self.items[item].name()), &self.items[item])
    }

    fn seeds_of(&self, alternative: &Alternative) -> Vec<ItemId> {
        let mut seeds = alternative.seeds.clone();
        seeds.sort_by_cached_key(|&seed| self.key(seed));
        seeds
    }

    pub fn seed_names(&self, alternative: &Alternative) -> Vec<&str> {
        self.seeds_of(alternative)
            .iter()
            .map(|seed| self.names[seed].as_str())
            .collect()
    }

    fn alternatives(&self) -> impl Iterator<Item = &Alternative> {
        self.chains.iter().flat_map(|chain| &chain.alternatives)
    }

    /// Each switch's name, with its path and its alternative.
    pub fn switches(&self) -> impl Iterator<Item = (&str, ItemId, &Alternative)> {
        self.chains.iter().flat_map(|chain| {
            chain.alternatives.iter().filter_map(|alternative| {
                Some((alternative.switch.as_deref()?, chain.path, alternative))
            })
        })
    }

    /// The items' names, in the order of the setup.
    pub fn columns(&self) -> Vec<&str> {
        let seeds = self.seeds.iter().map(|seed| self.names[seed].as_str());
        let paths = self
            .chains
            .iter()
            .map(|chain| self.names[&chain.path].as_str());
        self.stand_ins()
            .chain(seeds)
            .chain(self.switches().map(|(name, ..)| name))
            .chain(self.dataset.as_deref())
            .chain(paths)
            .collect()
    }

    /// The prescale of each of the [`columns`](Self::columns).
    pub fn prescales(&self, menu: &Menu) -> Vec<f64> {
        let seeds = self.seeds.iter().map(|&seed| menu.seed(seed));
        let switches = self.switches().map(|(_, path, alternative)| {
            menu.path(path)
                .is_some_and(|setting| alternative.applies(setting))
                .into()
        });
        let mut paths: Vec<_> = self
            .chains
            .iter()
            .map(|chain| menu.path(chain.path).map_or(0.0, |setting| setting.hlt))
            .collect();
        let mut set_of = vec![None; paths.len()];
        for (set, group) in self
            .counters
            .iter()
            .flat_map(|counters| counters.in_step(menu))
        {
            group.into_iter().for_each(|path| set_of[path] = Some(set));
        }
        let mut stand_ins = Vec::new();
        for ((chain, own), counts_with) in self.chains.iter().zip(&mut paths).zip(set_of) {
            let prescale = |&set: &usize| {
                if counts_with == Some(set) {
                    std::mem::replace(own, 1.0)
                } else {
                    1.0
                }
            };
            stand_ins.extend(chain.stand_ins.keys().map(prescale));
        }
        stand_ins
            .into_iter()
            .chain(seeds)
            .chain(switches)
            .chain(self.dataset.as_ref().map(|_| menu.dataset))
            .chain(paths)
            .collect()
    }
}

fn short(path: &str) -> &str {
    path.strip_prefix("HLT_").unwrap_or(path)
}
