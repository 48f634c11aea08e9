//! Finds out which paths share a seed, where the files list none.
//!
//! A shared seed is one decision for all its paths, so it matters to Inclusion. Such files give only the prescale of each
//! path's seeds. The user may name the seed. Otherwise two are taken as one if their prescales are equal wherever both are
//! known, and above 1 somewhere. Unprescaled seeds all look alike, and stay apart.

use std::collections::BTreeMap;

use super::options::{Options, matches};
use super::prescales::{Item, ItemId, Prescales, is_seed_name};
use super::stretch::Stretch;
use crate::error::{ImportError, ImportErrorKind::Choice};
use crate::text::{natural_key, quoted};

/// Unnamed seeds, each with the seed that takes its place.
pub type Replacements = BTreeMap<ItemId, ItemId>;

/// A seed's prescale in each stretch that lists it.
type History = BTreeMap<usize, f64>;

/// The seeds that the user has named.
pub fn named(prescales: &mut Prescales, options: &Options) -> Result<Replacements, ImportError> {
    let mut replacements = Replacements::new();
    for (pattern, name) in &options.seeds {
        let fits = |&id: &ItemId| matches!(&prescales.items[id], Item::UnnamedSeed(path) if matches(pattern, path));
        let unnamed: Vec<_> = (0..prescales.items.len()).filter(fits).collect();
        if unnamed.is_empty() {
            return Err(Choice.because(format_args!(
                "--seed {} matches no path that lacks the names of its seeds",
                quoted(pattern)
            )));
        }
        if !is_seed_name(name) {
            return Err(Choice.because(format_args!(
                "--seed: {} cannot be the name of a seed",
                quoted(name)
            )));
        }
        let seed = prescales.id(Item::Seed(name.clone()))?;
        for id in unnamed {
            replacements.entry(id).or_insert(seed);
        }
    }
    Ok(replacements)
}

/// The unnamed seeds whose prescales are those of exactly one other seed.
pub fn guessed(items: &[Item], stretches: &[Stretch]) -> Replacements {
    let is_unnamed = |seed: ItemId| matches!(items[seed], Item::UnnamedSeed(_));
    let mut replacements = Replacements::new();
    if !(0..items.len()).any(is_unnamed) {
        return replacements;
    }
    let mut histories = BTreeMap::<ItemId, History>::new();
    for (at, stretch) in stretches.iter().enumerate() {
        for &(seed, prescale) in stretch.known.seeds() {
            histories.entry(seed).or_default().insert(at, prescale);
        }
    }
    let mut histories: Vec<_> = histories
        .into_iter()
        .filter(|(_, history)| history.values().any(|&p| p > 1.0))
        .collect();
    // Named seeds come first, so that others can take their names.
    histories.sort_by_cached_key(|&(seed, _)| (is_unnamed(seed), natural_key(items[seed].name())));
    let mut distinct: Vec<(ItemId, History)> = Vec::new();
    for (seed, history) in histories {
        let mut alike = distinct
            .iter_mut()
            .filter(|(_, other)| is_unnamed(seed) && are_alike(&history, other));
        match (alike.next(), alike.next()) {
            (Some((other, joined)), None) => {
                replacements.insert(seed, *other);
                joined.extend(history);
            }
            _ => distinct.push((seed, history)),
        }
    }
    replacements
}

fn are_alike(a: &History, b: &History) -> bool {
    let mut both = a
        .iter()
        .filter_map(|(at, &prescale)| Some((prescale, *b.get(at)?)));
    both.clone().all(|(a, b)| a == b) && both.any(|(a, _)| a > 1.0)
}

pub fn replace(prescales: &mut Prescales, replacements: &Replacements) {
    // A setting with an unnamed seed has no other, so its list stays sorted.
    let settings = prescales
        .entries
        .iter_mut()
        .filter_map(|entry| entry.setting.as_mut());
    for (seed, _) in settings.flat_map(|setting| &mut setting.seeds) {
        *seed = *replacements.get(seed).unwrap_or(seed);
    }
}
