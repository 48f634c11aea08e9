//! Replaces many rows by few.
//!
//! A probability is linear in the probabilities of the patterns of kept items. So the mean over
//! any number of rows equals a mean over these patterns, each taken as a run in which every item is
//! kept always or never, with the mean probability of the pattern as its share.

use super::Row;
use crate::schema::Schema;
use crate::sum::Sum;

/// The most items whose patterns are listed. Listing costs each row about 2^n operations.
const MOST_ITEMS: usize = 14;

/// The same where patterns of bits are remembered, so that few events ever meet the terms.
const MOST_ITEMS_WITH_MEMO: usize = 8;

/// Calls `term` with the share and inputs of the rows or of their corners, whichever are fewer. The
/// rows have equal params.
pub(super) fn fewest(schema: &Schema, rows: &[Row<'_>], term: &mut dyn FnMut(f64, &[f64])) {
    let sets = varying_sets(schema, rows);
    let items = sets.concat();
    let most = match schema.key_bits {
        Some(_) => MOST_ITEMS_WITH_MEMO,
        None => MOST_ITEMS,
    };
    if items.len() > most || 1 << items.len() >= rows.len() {
        return rows.iter().for_each(|&(share, inputs)| term(share, inputs));
    }
    let mut shares = vec![Sum::default(); 1 << items.len()];
    for (share, keeps) in rows {
        for (pattern, probability) in patterns(&sets, keeps) {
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

/// The coherent sets, and the other items each as a set of one, whose prescales differ among the rows.
fn varying_sets(schema: &Schema, rows: &[Row<'_>]) -> Vec<Vec<usize>> {
    let mut is_alone = vec![true; schema.items.len()];
    (schema.coherent.iter().flatten()).for_each(|&item| is_alone[item] = false);
    let alone = (0..is_alone.len()).filter(|&item| is_alone[item]);
    let varies = |&item: &usize| rows.iter().any(|row| row.1[item] != rows[0].1[item]);
    let sets = alone.map(|item| vec![item]).chain(schema.coherent.clone());
    sets.filter(|set| set.iter().any(varies)).collect()
}

/// The patterns of kept items that one run can give, with their probabilities.
fn patterns(sets: &[Vec<usize>], keeps: &[f64]) -> Vec<(usize, f64)> {
    let mut patterns = vec![(0, 1.0)];
    let mut first_place = 0;
    for set in sets {
        let mut members: Vec<_> = set
            .iter()
            .map(|&item| keeps[item])
            .zip(first_place..)
            .collect();
        members.sort_by(|a, b| b.0.total_cmp(&a.0));
        // As the set's number falls from 1 to 0, one member after another is kept.
        let (mut top, mut kept) = (1.0, 0);
        let mut grown = Vec::with_capacity(patterns.len() * (set.len() + 1));
        for (keep, bit) in members
            .iter()
            .map(|&(keep, place)| (keep, 1 << place))
            .chain([(0.0, 0)])
        {
            if keep < top {
                grown.extend(
                    patterns
                        .iter()
                        .map(|&(bits, p)| (bits | kept, p * (top - keep))),
                );
            }
            (top, kept) = (keep, kept | bit);
        }
        patterns = grown;
        first_place += set.len();
    }
    patterns
}
