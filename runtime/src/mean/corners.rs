//! Shortens a mean over many rows that differ in only a few prescales.
//!
//! A probability is linear in the probabilities of the patterns of kept items. So the mean over any
//! number of rows equals a mean over these patterns, or *corners*: runs in which each item is kept
//! always or never. A corner's share is the mean probability of its pattern. With n items that vary
//! there are at most 2^n, and they are used where they are fewer than the rows.

use super::Row;
use crate::counter;
use crate::schema::Schema;
use crate::sum::Sum;

/// The most items whose patterns are listed. Listing costs each row about 2^n operations.
const MOST_ITEMS: usize = 14;

/// The same where patterns of bits are remembered, so that few events ever meet the terms.
const MOST_ITEMS_WITH_MEMO: usize = 8;

/// Calls `term` with the share and chances of the rows or of their corners, whichever are fewer. The
/// rows have equal params.
pub(super) fn fewest(schema: &Schema, rows: &[Row<'_>], term: &mut dyn FnMut(f64, &[f64])) {
    let all = Vec::from_iter(0..schema.items.len());
    let sets = varying_sets(schema, &all, rows);
    let items = Vec::from_iter(sets.iter().flat_map(|set| set.items).copied());
    let most = match schema.key_bits {
        Some(_) => MOST_ITEMS_WITH_MEMO,
        None => MOST_ITEMS,
    };
    if items.len() > most || 1 << items.len() >= rows.len() {
        return rows.iter().for_each(|&(share, inputs)| term(share, inputs));
    }
    let mut shares = vec![Sum::default(); 1 << items.len()];
    let mut room = Room::default();
    for (share, keeps) in rows {
        for &(pattern, probability) in room.patterns(&sets, keeps) {
            shares[pattern].add(share * probability);
        }
    }
    let mut inputs = rows[0].1.to_vec();
    let shares = shares.into_iter().map(Sum::value).enumerate();
    for (pattern, share) in shares.filter(|&(_, share)| share > 0.0) {
        for (place, &item) in items.iter().enumerate() {
            inputs[item] = (pattern >> place & 1) as f64;
        }
        term(share, &inputs);
    }
}

/// Items that are kept or not by one draw.
struct Set<'a> {
    items: &'a [usize],
    is_counter: bool,
}

/// The sets, and the other items each as a set of one, whose prescales differ among the rows.
fn varying_sets<'a>(schema: &'a Schema, items: &'a [usize], rows: &[Row<'_>]) -> Vec<Set<'a>> {
    let counters = &schema.layout.counters;
    let mut is_alone = vec![true; items.len()];
    (schema.coherent.iter().chain(counters).flatten()).for_each(|&item| is_alone[item] = false);
    let alone = items.chunks(1).filter(|item| is_alone[item[0]]);
    let coherent = alone.chain(schema.coherent.iter().map(Vec::as_slice));
    let set = |is_counter| move |items| Set { items, is_counter };
    let sets = (coherent.map(set(false))).chain(counters.iter().map(Vec::as_slice).map(set(true)));
    let varies = |&item: &usize| rows.iter().any(|row| row.1[item] != rows[0].1[item]);
    sets.filter(|set| set.items.iter().any(varies)).collect()
}

/// Patterns of kept items as bits, with their probabilities. A pattern may come more than once.
type Patterns = Vec<(usize, f64)>;

/// Lists that are used again for each of up to a million rows.
#[derive(Default)]
struct Room {
    all: Patterns,
    of_set: Patterns,
    spare: Patterns,
}

impl Room {
    /// The patterns that one run can give.
    fn patterns(&mut self, sets: &[Set<'_>], keeps: &[f64]) -> &[(usize, f64)] {
        self.all.clear();
        self.all.push((0, 1.0));
        let mut first_place = 0;
        for set in sets {
            let keeps = set.items.iter().map(|&item| keeps[item]);
            self.of_set.clear();
            match set.is_counter {
                true => counter_patterns(keeps, &mut self.of_set, &mut self.spare),
                false => coherent_patterns(keeps, &mut self.of_set),
            }
            join(&mut self.all, (&self.of_set, first_place), &mut self.spare);
            first_place += set.items.len();
        }
        &self.all
    }
}

/// Joins in the patterns of some independent items, whose bits start at `place`.
fn join(patterns: &mut Patterns, (others, place): (&[(usize, f64)], usize), spare: &mut Patterns) {
    spare.clear();
    for &(more, q) in others.iter().filter(|pattern| pattern.1 > 0.0) {
        spare.extend(
            patterns
                .iter()
                .map(|&(bits, p)| (bits | more << place, p * q)),
        );
    }
    std::mem::swap(patterns, spare);
}

/// As the set's number falls from 1 to 0, one member after another is kept.
fn coherent_patterns(keeps: impl Iterator<Item = f64>, patterns: &mut Patterns) {
    patterns.extend(keeps.enumerate().map(|(place, keep)| (1 << place, keep)));
    patterns.sort_by(|a, b| b.1.total_cmp(&a.1));
    patterns.push((0, 0.0));
    let (mut top, mut kept) = (1.0, 0);
    for entry in patterns {
        let (bit, keep) = *entry;
        *entry = (kept, top - keep);
        (top, kept) = (keep, kept | bit);
    }
}

fn counter_patterns(
    keeps: impl Iterator<Item = f64>,
    patterns: &mut Patterns,
    spare: &mut Patterns,
) {
    let prescales = Vec::from_iter(keeps.map(counter::prescale));
    let outcomes = counter::list(&prescales).expect("settings are checked first");
    for outcome in outcomes.chunks(1 + prescales.len()) {
        let mut own = vec![(0, outcome[0])];
        for (place, &kept) in outcome[1..].iter().enumerate() {
            join(&mut own, (&[(0, 1.0 - kept), (1, kept)], place), spare);
        }
        patterns.extend(own);
    }
}
