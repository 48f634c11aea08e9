//! Warnings and notes on what sets and blocks of objects say, or fail to say, about the trigger.

use std::collections::{BTreeMap, BTreeSet};

use super::seeds::{Seeds, items};
use super::words::listed;
use crate::circuit::Node;
use crate::diagnostic::{Diagnostic, quoted};
use crate::setup::{Setup, Source};

/// Counters stay in step only while they count the same events.
pub fn counters_on_other_seeds(setup: &Setup, seeds: &Seeds) -> Vec<Diagnostic> {
    let warning = |set: &Vec<usize>| {
        let mut chained = set
            .iter()
            .filter_map(|&item| Some((item, seeds.group_of[item]?)));
        let first = chained.next()?;
        let other = chained.find(|&(_, group)| group != first.1)?;
        let [first, other] = [first, other].map(|(item, group)| {
            let names = seeds.groups[group].seeds.iter();
            let label = match names.len() {
                0 => "this has no seed".to_owned(),
                _ => format!(
                    "this stands behind {}",
                    listed(names.map(|&seed| &*setup.items[seed].name.text))
                ),
            };
            (&setup.items[item].name, label)
        });
        let message = format!(
            "{} and {} are in one counter set, but their seeds differ",
            quoted(&first.0.text),
            quoted(&other.0.text)
        );
        Some(
            Diagnostic::warning(other.0.span, message)
                .label(other.0.span, other.1)
                .label(first.0.span, first.1)
                .help("counters that see different events drift apart: write one `counter` for each group of items with the same seeds"),
        )
    };
    setup.counters.iter().filter_map(warning).collect()
}

/// Alternative seeds that look like thresholds on one quantity, and are modelled as independent.
/// Only their names tell, so this keeps to the seeds of CMS, which are those that are not stored.
pub fn independent_thresholds(setup: &Setup) -> Vec<Diagnostic> {
    let nested: BTreeSet<_> = setup.nested.iter().flatten().collect();
    let is_independent = |&item: &usize| {
        let firing = &setup.items[item].firing;
        !setup.items[item].stored
            && !nested.contains(&Source::Item(item))
            && firing.conditions().next().is_none()
            && firing
                .efficiency
                .as_ref()
                .is_some_and(|one| one.last != Node::ONE)
    };
    let mut families = BTreeMap::<String, BTreeSet<usize>>::new();
    let stages = setup.chains.iter().flat_map(|chain| &chain.stages);
    for stage in stages.filter(|stage| stage.is_alternatives()) {
        let mut here = BTreeMap::<String, BTreeSet<usize>>::new();
        for item in items(stage).filter(is_independent) {
            let stem = setup.items[item].name.text.replace(char::is_numeric, "");
            here.entry(stem).or_default().insert(item);
        }
        for (stem, members) in here.into_iter().filter(|(_, members)| members.len() > 1) {
            families.entry(stem).or_default().extend(members);
        }
    }
    let note = |members: BTreeSet<usize>| {
        let span = setup.items[*members.first()?].name.span;
        let names: Vec<_> = members
            .iter()
            .map(|&item| &*setup.items[item].name.text)
            .collect();
        let message = format!(
            "{} are taken to fire independently",
            listed(names.iter().copied())
        );
        Some(Diagnostic::note(span, message).help(format!(
            "if they are thresholds on one quantity, that makes weights too small: add `nested {};`",
            names.join(", ")
        )))
    };
    families.into_values().filter_map(note).collect()
}

/// Blocks in which an object outside a leg's region can fire the real trigger unnoticed.
pub fn unmatched_regions(setup: &Setup) -> Vec<Diagnostic> {
    let unmatched = setup
        .objects
        .iter()
        .filter(|block| block.matched.is_empty());
    let warnings = unmatched.filter_map(|block| {
        let mut legs = block.legs.iter().map(|&leg| &setup.elements[leg]);
        let leg = legs.find(|leg| leg.firing.expected != Node::TRUE)?;
        let message = format!("the legs of {} have regions, but none is matched", quoted(&block.name.text));
        Some(
            Diagnostic::warning(block.name.span, message)
                .label(leg.name.span, "an object outside this leg's region can still fire the trigger")
                .help(
                    "events accepted that way are counted but not modelled, so sums are too large: add \
                     `matched: true` to the legs for which events record the objects that fired them",
                ),
        )
    });
    warnings.collect()
}
