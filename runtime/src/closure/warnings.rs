//! The result of the closure test, in a few sentences.
//!
//! One slip makes many comparisons fail: a wrong prescale changes the probability of any chain, which
//! every chain is compared under. A pair does not depend on the other chains, and so points at the
//! one at fault. Hence pairs are reported where any fails, and each chain is named once.

use std::collections::BTreeSet;
use std::fmt::Display;

use super::report::{ClosureReport, Comparison, ItemBits};

/// How many chains or items the warnings of one kind name.
const MOST_NAMED: usize = 3;

/// Cutting off a turn-on drops most of the bits of a falling spectrum. It is suspect only when an
/// item keeps at most one bit in this many.
const FEWEST_KEPT: u64 = 200;

impl ClosureReport {
    /// What casts doubt on the setup or the events. Empty if nothing does.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings_with(None, false)
    }

    /// The same, with the place of the first impossible event, and for a setup that may have nuisances.
    #[doc(hidden)]
    pub fn warnings_with(&self, first: Option<&dyn Display>, is_uncertain: bool) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.dropped_bits());
        warnings.extend(self.impossible_events(first));
        warnings.extend(self.failures(is_uncertain));
        warnings
    }

    fn dropped_bits(&self) -> Option<String> {
        let is_empty = self.events > 0 && self.accepted == 0;
        let is_named = |bits: &&ItemBits| match is_empty {
            true => bits.outside > 0,
            false => bits.set >= FEWEST_KEPT * (bits.set - bits.outside).max(1),
        };
        let describe =
            |ItemBits { item, set, outside }: &ItemBits| format!("{outside} of {set} for `{item}`");
        let items = Vec::from_iter(self.items.iter().filter(is_named).map(describe));
        let outside = format!(
            "actual bits are outside their expected regions, where they do not count: {}; check \
             `expected`, and the units and columns of the vars",
            listed(&items, ", ")
        );
        match (is_empty, items.is_empty()) {
            (false, true) => None,
            (false, false) => Some(format!("nearly all {outside}")),
            (true, false) => Some(format!("no event is accepted, and {outside}")),
            (true, true) => {
                Some("no event is accepted; check the chains, and the columns of the bits".into())
            }
        }
    }

    fn impossible_events(&self, first: Option<&dyn Display>) -> Option<String> {
        let mut named = BTreeSet::new();
        let is_new = |c: &&Comparison| c.missed + c.surplus > 0;
        let mut causes = Vec::from_iter(self.comparisons.iter().filter(is_new));
        // A pair repeats what either of its chains has shown by itself.
        causes.retain(|c| {
            c.given.as_ref().is_none_or(|g| !named.contains(g)) && named.insert(&c.chain)
        });
        causes.sort_by_key(|c| std::cmp::Reverse(c.missed + c.surplus));
        let describe = |c: &&Comparison| {
            let among = (c.given.as_ref()).map_or(String::new(), |g| format!(" of those of `{g}`"));
            match (&c.chain, c.missed, c.surplus) {
                (chain, missed, surplus) if missed >= surplus => {
                    format!("`{chain}` was certain to accept {missed}{among}, and did not")
                }
                (chain, _, surplus) => {
                    format!("`{chain}` could not accept {surplus}{among}, and did")
                }
            }
        };
        let events = match self.impossible {
            0 => return None,
            1 => "1 event is".to_owned(),
            count => format!("{count} events are"),
        };
        Some(format!(
            "{events} impossible under the setup{}: {}; likely causes: a missing efficiency or \
             `expected`, a wrong prescale or set, or a var in other units",
            first.map_or(String::new(), |first| format!(" (first: {first})")),
            listed(&Vec::from_iter(causes.iter().map(describe)), "; "),
        ))
    }

    fn failures(&self, is_uncertain: bool) -> Vec<String> {
        let mut failed = Vec::from_iter(self.comparisons.iter().filter(|c| c.fails));
        if failed.iter().any(|c| c.given.is_some()) {
            failed.retain(|c| c.given.is_some());
        }
        failed.sort_by(|a, b| b.significance.abs().total_cmp(&a.significance.abs()));
        let (mut named, mut warnings) = (BTreeSet::new(), Vec::new());
        for comparison in &failed {
            let is_reverse = |other: &&Comparison| {
                comparison.given.as_ref() == Some(&other.chain)
                    && other.given.as_ref() == Some(&comparison.chain)
                    && other.significance * comparison.significance > 0.0
            };
            // The reverse of a chain's own slip can fail too, if the two chains are tied.
            let is_explained = comparison
                .given
                .as_ref()
                .is_some_and(|given| named.contains(given))
                && failed.iter().any(is_reverse);
            if !is_explained && named.insert(&comparison.chain) {
                warnings.push(failure(
                    comparison,
                    failed.iter().any(is_reverse),
                    is_uncertain,
                ));
            }
        }
        if warnings.len() > MOST_NAMED + 1 {
            let more = warnings.split_off(MOST_NAMED).len();
            warnings.push(format!("the closure test fails for {more} more chains"));
        }
        warnings
    }
}

/// `is_mutual` tells that the pair fails in the same direction both ways round.
fn failure(comparison: &Comparison, is_mutual: bool, is_uncertain: bool) -> String {
    let Comparison { chain, seen, .. } = comparison;
    let causes = match (&comparison.given, is_mutual, comparison.significance > 0.0) {
        (None, ..) => "a wrong prescale or efficiency of this chain or of one that it overlaps, a \
             tie between chains that is not declared, or a skim on one trigger"
            .to_owned(),
        (_, true, true) => {
            "the two are tied in a way that is not declared (`coherent`, `counter`, \
             `nested`, `requires`), or both prescales are smaller than stated"
                .to_owned()
        }
        (_, true, false) => "the two are declared to be tied more than they are, or both have \
             larger prescales or lower efficiencies than stated"
            .to_owned(),
        (_, false, true) => format!(
            "`{chain}` has a smaller prescale or a higher efficiency than stated, or the events are \
             a skim on it"
        ),
        (_, false, false) => format!(
            "`{chain}` has a larger prescale or a lower efficiency than stated, its turn-on or \
             `expected` starts too early, or a var is in other units"
        ),
    };
    let events = match &comparison.given {
        Some(given) => format!("events that `{given}` accepts"),
        None => "accepted events".to_owned(),
    };
    let caveat = if is_uncertain {
        " (without the uncertainties of its efficiencies)"
    } else {
        ""
    };
    // Two digits of the deviation, as far as that is of use.
    let decimals = (1.0 - libm::log10(comparison.deviation).floor()).clamp(0.0, 4.0) as usize;
    format!(
        "the closure test fails: `{chain}` accepts {seen} of the {events}, and the setup predicts \
         {:.decimals$} ± {:.decimals$}{caveat}; likely causes: {causes}",
        comparison.predicted, comparison.deviation
    )
}

fn listed(parts: &[String], separator: &str) -> String {
    let mut words = parts[..parts.len().min(MOST_NAMED)].to_vec();
    words.extend(
        (parts.len() > MOST_NAMED).then(|| format!("and {} more", parts.len() - MOST_NAMED)),
    );
    words.join(separator)
}
