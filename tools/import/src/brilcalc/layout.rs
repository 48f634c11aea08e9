//! Finds one chain for each path that is right in every stretch, and the items that the chains need.
//!
//! In a stretch, a path's seeds are alternatives: one for each seed of an `OR`, or a single one for an `AND`. The chain
//! lists every alternative that the path ever has. Usually one that does not apply is silent, because one of its seeds
//! is disabled or feeds no path. But a seed that leaves a path may stay on another, and it must remain one item to remain
//! one random decision. A second chain for the path is no way out, since events have no L1 bits to tell the two apart.
//! So such an alternative is joined by `&&` to a switch: an item with prescale 1 where it applies and 0 elsewhere.

use std::collections::{BTreeMap, BTreeSet};

use super::coverage::Share;
use super::prescales::{Item, ItemId, Prescales, Setting};
use super::stretch::Menu;
use super::{MAX_ITEMS, MAX_PRESCALES, within};
use crate::ImportError;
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
}

pub struct Chain {
    pub name: String,
    pub path: ItemId,
    pub alternatives: Vec<Alternative>,
}

/// Seeds that start a path if all are kept.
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
    pub fn new(prescales: &'a Prescales, shares: &[Share]) -> Result<Self, ImportError> {
        let menus: Vec<_> = shares
            .iter()
            .filter_map(|share| share.stretch.menu.as_ref())
            .collect();
        let mut layout = Self {
            items: &prescales.items,
            names: BTreeMap::new(),
            seeds: Vec::new(),
            chains: Vec::new(),
            dataset: None,
        };
        layout.collect_chains(&menus);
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
        within(layout.columns().len(), MAX_ITEMS, "item")?;
        Ok(layout)
    }

    fn collect_chains(&mut self, menus: &[&Menu]) {
        let paths = (0..)
            .zip(self.items)
            .filter(|(_, item)| matches!(item, Item::Path(_)));
        let mut found: BTreeMap<_, BTreeSet<Vec<_>>> =
            paths.map(|(path, _)| (path, BTreeSet::new())).collect();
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
        seeds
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
        let paths = self
            .chains
            .iter()
            .map(|chain| menu.path(chain.path).map_or(0.0, |setting| setting.hlt));
        seeds
            .chain(switches)
            .chain(self.dataset.as_ref().map(|_| menu.dataset))
            .chain(paths)
            .collect()
    }
}

fn short(path: &str) -> &str {
    path.strip_prefix("HLT_").unwrap_or(path)
}
