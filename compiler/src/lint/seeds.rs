//! Which items stand behind the same seeds, and so see the same events.
//!
//! The same seeds can be written in many ways: in another order, or as several chains. So an
//! item's seeds are spelt out as the sets of earlier items that let an event reach it.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::setup::{Condition, Setup, Source};

/// The most ways through some stages that are listed, and the most items on one.
const MOST_WAYS: usize = 256;

/// One way for an event to reach an item.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Way<'a> {
    Items(Vec<usize>),
    /// Stages with too many ways to list, which equal only those written alike.
    Stages(&'a [Condition]),
}

pub struct Seeds {
    /// Items of one level with the same seeds, in the order of the text.
    pub groups: Vec<Group>,
    /// The group of each item. One that is in no chain has none.
    pub group_of: Vec<Option<usize>>,
}

pub struct Group {
    pub items: Vec<usize>,
    /// The items that come before them in their chains.
    pub seeds: BTreeSet<usize>,
}

impl Seeds {
    pub fn new(setup: &Setup) -> Self {
        // Many items share their earlier stages, so each distinct beginning is spelt out once.
        let mut beginnings = FxHashMap::<&[Condition], usize>::default();
        let mut spelt = Vec::new();
        let mut reached = vec![BTreeSet::new(); setup.items.len()];
        for chain in &setup.chains {
            for (place, stage) in chain.stages.iter().enumerate().take(MOST_WAYS) {
                let before = &chain.stages[..place];
                let beginning = *beginnings.entry(before).or_insert_with(|| {
                    spelt.push(spell(before));
                    spelt.len() - 1
                });
                items(stage).for_each(|item| _ = reached[item].insert(beginning));
            }
        }
        let mut seeds = Self {
            groups: Vec::new(),
            group_of: vec![None; setup.items.len()],
        };
        let (mut by_beginnings, mut by_ways) = (FxHashMap::default(), FxHashMap::default());
        for (item, reached) in reached
            .iter()
            .enumerate()
            .filter(|(_, all)| !all.is_empty())
        {
            let level = setup.items[item].level;
            let group = *by_beginnings.entry((level, reached)).or_insert_with(|| {
                let ways: BTreeSet<_> = reached.iter().flat_map(|&one| &spelt[one]).collect();
                *by_ways
                    .entry((level, ways))
                    .or_insert_with_key(|(_, ways)| {
                        let before = ways.iter().flat_map(|way| way.items()).collect();
                        seeds.groups.push(Group {
                            items: Vec::new(),
                            seeds: before,
                        });
                        seeds.groups.len() - 1
                    })
            });
            seeds.groups[group].items.push(item);
            seeds.group_of[item] = Some(group);
        }
        seeds
    }
}

impl Way<'_> {
    fn items(&self) -> Vec<usize> {
        match self {
            Self::Items(all) => all.clone(),
            Self::Stages(stages) => stages.iter().flat_map(items).collect(),
        }
    }
}

fn spell(stages: &[Condition]) -> Vec<Way<'_>> {
    let Some(ways) = ways(&Condition::All(stages.to_vec())) else {
        return vec![Way::Stages(stages)];
    };
    let sorted = |way: Vec<usize>| Way::Items(BTreeSet::from_iter(way).into_iter().collect());
    ways.into_iter().map(sorted).collect()
}

/// The items of a stage.
pub fn items(stage: &Condition) -> impl Iterator<Item = usize> + use<> {
    stage
        .sources()
        .into_iter()
        .filter_map(|source| match source {
            Source::Item(item) => Some(item),
            Source::Element(_) => None,
        })
}

/// The sets of actual bits that suffice for a condition of a chain, unless they are too many.
pub fn ways(condition: &Condition) -> Option<Vec<Vec<usize>>> {
    let short = |ways: Vec<Vec<usize>>| {
        Some(ways).filter(|ways| ways.len() <= MOST_WAYS && ways[0].len() <= MOST_WAYS)
    };
    match condition {
        Condition::Actual(item) => Some(vec![vec![*item]]),
        Condition::Any(parts) => parts.iter().try_fold(Vec::new(), |mut all, part| {
            all.extend(ways(part)?);
            short(all)
        }),
        Condition::All(parts) => parts.iter().try_fold(vec![Vec::new()], |all, part| {
            let more = ways(part)?;
            short(
                all.iter()
                    .flat_map(|way| more.iter().map(move |rest| [&way[..], rest].concat()))
                    .take(MOST_WAYS + 1)
                    .collect(),
            )
        }),
        _ => None,
    }
}
