//! The bits that the paper's sum over patterns runs over, and its number of terms.
//!
//! That number is exponential, so it is worked out in decimal digits and never by listing.

use std::collections::BTreeSet;

use crate::setup::{Chain, Condition, Setup, Source};

/// The most terms that are listed.
pub const MAX_PATTERN_TERMS: usize = 4096;

/// A count with more digits than this has only a logarithm, since JSON readers stop at an `f64`.
const MOST_DIGITS: usize = 300;

/// An item or element that the sum runs over, and which of its bits a pattern fixes.
#[derive(Clone, Copy)]
pub struct Variable {
    pub source: Source,
    pub raw: bool,
    pub actual: bool,
}

impl Variable {
    /// How many patterns it has. An actual bit is never set without the raw bit.
    fn states(self) -> usize {
        if self.raw && self.actual { 3 } else { 2 }
    }
}

/// The sum for a set of chains.
pub struct PatternSum {
    /// As in the paper, these leave out the items of the last level that are independent once a
    /// pattern is fixed, which make one closing factor.
    pub variables: Vec<Variable>,
}

impl PatternSum {
    pub fn new(setup: &Setup, chains: impl IntoIterator<Item = usize>) -> Self {
        let chains = Vec::from_iter(chains.into_iter().map(|chain| &setup.chains[chain]));
        let chained: BTreeSet<_> = chains.iter().flat_map(|chain| chain.items()).collect();
        let (mut raw, mut actual) = (BTreeSet::new(), BTreeSet::new());
        let mut matters: BTreeSet<_> = chained.iter().copied().map(Source::Item).collect();
        let mut waiting: Vec<_> = matters.iter().copied().collect();
        while let Some(source) = waiting.pop() {
            for condition in setup.firing(source).conditions() {
                condition.visit_bits(&mut |bit| match *bit {
                    Condition::Raw(source) => _ = raw.insert(source),
                    Condition::Actual(item) => _ = actual.insert(item),
                    _ => {}
                });
                waiting.extend(
                    condition
                        .sources()
                        .into_iter()
                        .filter(|&read| matters.insert(read)),
                );
            }
        }
        let is_kept = |item: &usize| chained.contains(item) || actual.contains(item);
        let sets: Vec<Vec<_>> = (setup.coherent.iter())
            .map(|set| set.iter().copied().filter(is_kept).collect())
            .filter(|set: &Vec<_>| set.len() > 1)
            .collect();
        raw.extend(sets.iter().flatten().copied().map(Source::Item));
        let mut closing = closing_items(setup, &chains, &chained);
        closing.retain(|&item| !raw.contains(&Source::Item(item)) && !actual.contains(&item));
        let mut variables: Vec<_> = (matters.into_iter())
            .filter(|source| !matches!(source, Source::Item(item) if closing.contains(item)))
            .map(|source| Variable {
                source,
                raw: raw.contains(&source),
                actual: matches!(source, Source::Item(item) if is_kept(&item)),
            })
            .collect();
        variables.sort_by_key(|variable| setup.name_of(variable.source).span);
        Self { variables }
    }

    /// The number of terms in decimal: all patterns but those without any actual bit.
    pub fn terms(&self) -> Option<String> {
        let all = product(self.variables.iter().map(|variable| variable.states()))?;
        let empty = product(
            self.variables
                .iter()
                .map(|variable| variable.states() - usize::from(variable.actual)),
        )?;
        let (mut digits, mut borrow) = (String::new(), 0);
        for (place, digit) in all.into_iter().enumerate() {
            let difference = 10 + digit - empty.get(place).unwrap_or(&0) - borrow;
            borrow = 1 - difference / 10;
            digits.insert_str(0, &(difference % 10).to_string());
        }
        Some(digits.trim_start_matches('0').to_owned())
    }

    /// The logarithm of the number of terms.
    pub fn log10_terms(&self) -> f64 {
        let states = self
            .variables
            .iter()
            .map(|variable| libm::log10(variable.states() as f64));
        self.terms()
            .and_then(|terms| terms.parse().ok())
            .map_or_else(|| states.sum(), libm::log10)
    }
}

/// The items of the last level that end each of their chains, alone or as one of alternatives.
fn closing_items(setup: &Setup, chains: &[&Chain], chained: &BTreeSet<usize>) -> BTreeSet<usize> {
    let last_level = chained.iter().map(|&item| setup.items[item].level).max();
    let mut closing = chained.clone();
    closing.retain(|&item| Some(setup.items[item].level) == last_level);
    for chain in chains {
        if !matches!(&chain.stages[..], [_, .., last] if last.is_alternatives()) {
            chain
                .items()
                .iter()
                .for_each(|item| _ = closing.remove(item));
        }
    }
    closing
}

/// The decimal digits of a product, the lowest first.
fn product(factors: impl Iterator<Item = usize>) -> Option<Vec<usize>> {
    let mut digits = vec![1];
    for factor in factors {
        let mut carry = 0;
        for digit in &mut digits {
            let value = *digit * factor + carry;
            (*digit, carry) = (value % 10, value / 10);
        }
        digits.extend((carry > 0).then_some(carry));
        if digits.len() > MOST_DIGITS {
            return None;
        }
    }
    Some(digits)
}

/// The number of terms of these sums together, in words, if it is too large to list.
pub fn excess(sums: &[PatternSum]) -> Option<String> {
    let mut total = 0_u64;
    for sum in sums {
        let Some(terms) = sum.terms().and_then(|terms| terms.parse().ok()) else {
            return Some(format!("about 10^{:.0}", sum.log10_terms()));
        };
        total = total.saturating_add(terms);
    }
    (total > MAX_PATTERN_TERMS as u64).then(|| total.to_string())
}
