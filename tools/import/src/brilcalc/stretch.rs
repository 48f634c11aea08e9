//! Cuts each run into stretches of blocks in which no path's row changes.
//!
//! Each path has rows of its own, but a seed's prescale is one number for all of them. So this is also where paths are checked
//! against each other.

use std::collections::BTreeMap;

use super::limits::{MAX_PRESCALES, within};
use super::options::Absent;
use super::prescales::{Entry, ItemId, Prescales, Setting};
use crate::error::{ImportError, ImportErrorKind::*};

/// The blocks `first..=last` of a run. A run's stretches hold every block number once.
pub struct Stretch<'a> {
    pub run: u32,
    pub first: u32,
    pub last: u32,
    /// The paths whose prescales are known.
    pub known: Menu<'a>,
    is_complete: bool,
}

impl<'a> Stretch<'a> {
    /// Nothing where the prescales of some path of the run are unknown.
    pub fn menu(&self) -> Option<&Menu<'a>> {
        self.is_complete.then_some(&self.known)
    }
}

/// The paths of a run, with their prescales in one stretch.
#[derive(Default)]
pub struct Menu<'a> {
    /// Sorted by item, like `seeds`.
    paths: Vec<(ItemId, &'a Setting)>,
    seeds: Vec<(ItemId, f64)>,
    pub dataset: f64,
    /// A row whose total contradicts its factors.
    pub odd_total: Option<&'a Entry>,
}

impl<'a> Menu<'a> {
    pub fn paths(&self) -> &[(ItemId, &'a Setting)] {
        &self.paths
    }

    pub fn path(&self, path: ItemId) -> Option<&'a Setting> {
        self.paths
            .binary_search_by_key(&path, |&(id, _)| id)
            .ok()
            .map(|at| self.paths[at].1)
    }

    pub fn seeds(&self) -> &[(ItemId, f64)] {
        &self.seeds
    }

    /// A seed that no path lists changes no probability, and counts as disabled.
    pub fn seed(&self, seed: ItemId) -> f64 {
        self.seeds
            .binary_search_by_key(&seed, |&(id, _)| id)
            .map_or(0.0, |at| self.seeds[at].1)
    }
}

/// The stretches of all runs, in order.
pub fn cut(prescales: &Prescales, absent: Absent) -> Result<Vec<Stretch<'_>>, ImportError> {
    let mut stretches = Vec::new();
    let mut count = 0;
    for entries in prescales.entries.chunk_by(|a, b| a.run == b.run) {
        let run = entries[0].run;
        let mut current: BTreeMap<ItemId, Option<&Entry>> =
            entries.iter().map(|entry| (entry.path, None)).collect();
        if absent == Absent::Unknown {
            current.extend(prescales.paths().map(|path| (path, None)));
        }
        if let Some(last) = entries[0].block.checked_sub(1) {
            stretches.push(Stretch {
                run,
                first: 0,
                last,
                known: Menu::default(),
                is_complete: false,
            });
        }
        let mut changes = entries.chunk_by(|a, b| a.block == b.block).peekable();
        while let Some(changed) = changes.next() {
            current.extend(changed.iter().map(|entry| (entry.path, Some(entry))));
            let first = changed[0].block;
            let known: Vec<_> = current
                .values()
                .flatten()
                .filter_map(|&entry| Some((entry, entry.setting.as_ref()?)))
                .collect();
            count += current.len()
                + known
                    .iter()
                    .map(|(_, setting)| setting.seeds.len())
                    .sum::<usize>();
            within(count, MAX_PRESCALES, "prescale")?;
            let menu = menu(prescales, &known)
                .map_err(|error| error.at(format_args!("run {run}, block {first}")))?;
            let last = changes.peek().map_or(u32::MAX, |next| next[0].block - 1);
            stretches.push(Stretch {
                run,
                first,
                last,
                is_complete: known.len() == current.len(),
                known: menu,
            });
        }
    }
    Ok(stretches)
}

fn menu<'a>(
    prescales: &Prescales,
    known: &[(&'a Entry, &'a Setting)],
) -> Result<Menu<'a>, ImportError> {
    let mut seeds = BTreeMap::new();
    let mut dataset = None;
    for &(entry, setting) in known {
        for &(seed, value) in &setting.seeds {
            let earlier = *seeds.entry(seed).or_insert((value, entry));
            agree(prescales.items[seed].name(), earlier, (value, entry), "")?;
        }
        if setting.hlt != 0.0 {
            let earlier = *dataset.get_or_insert((setting.dataset, entry));
            agree(
                "the dataset",
                earlier,
                (setting.dataset, entry),
                "; give brilcalc the same --dataset for every path",
            )?;
        }
    }
    Ok(Menu {
        paths: known
            .iter()
            .map(|&(entry, setting)| (entry.path, setting))
            .collect(),
        seeds: seeds
            .into_iter()
            .map(|(seed, (value, _))| (seed, value))
            .collect(),
        dataset: dataset.map_or(1.0, |(value, _)| value),
        odd_total: known
            .iter()
            .map(|&(entry, _)| entry)
            .find(|entry| entry.odd_total.is_some()),
    })
}

fn agree(name: &str, a: (f64, &Entry), b: (f64, &Entry), advice: &str) -> Result<(), ImportError> {
    if a.0 == b.0 {
        return Ok(());
    }
    let [a, b] = [a, b].map(|(value, entry)| format!("{value} in {}", entry.origin));
    Err(Contradiction.because(format_args!("{name} has the prescale {a} and {b}{advice}")))
}
