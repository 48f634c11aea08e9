//! The chance that downscaling leaves an item's stored actual bit set, in the reference sample.
//!
//! That is 1 / prescale, unless the bit also stands for seeds that are not stored, or the
//! reference shares a seed, a coherent set or a counter with it.

use std::collections::{BTreeMap, BTreeSet};

use unprescale_compiler::setup::{Condition, Setup};

use crate::StudyError;
use crate::bits::named;
use crate::schedule::Schedule;

/// The most items whose downscaling is followed together.
const MAX_ITEMS: usize = 12;

/// What it means that an event stores an item's actual bit as set.
pub(super) fn meaning(setup: &Setup, item: usize) -> Condition {
    let mut chains = setup
        .chains
        .iter()
        .filter(|chain| chain.stages.last() == Some(&Condition::Actual(item)));
    let implied = chains.find(|chain| {
        chain
            .items()
            .into_iter()
            .any(|seed| !setup.items[seed].stored)
    });
    implied.map_or(Condition::Actual(item), |chain| {
        Condition::All(chain.stages.clone())
    })
}

/// The items of a condition, by the first of those with which each shares its random number.
fn draws<'a>(
    setup: &Setup,
    conditions: impl IntoIterator<Item = &'a Condition>,
) -> BTreeMap<usize, BTreeSet<usize>> {
    let mut draws: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
    for item in named(conditions).1 {
        let set = (setup.coherent.iter().chain(&setup.counters)).find(|set| set.contains(&item));
        draws
            .entry(set.map_or(item, |set| set[0]))
            .or_default()
            .insert(item);
    }
    draws
}

/// The chance for each row, if the item and its seeds fire.
pub(super) fn keep_by_row(
    setup: &Setup,
    schedule: &Schedule,
    item: usize,
    reference: &Condition,
    given: Option<&Condition>,
) -> Result<Vec<f64>, StudyError> {
    let (name, bit) = (&setup.items[item].name.text, meaning(setup, item));
    let own = draws(setup, [&bit]);
    let is_tied = |other: &Condition| {
        draws(setup, [other])
            .keys()
            .any(|draw| own.contains_key(draw))
    };
    if named(given)
        .1
        .into_iter()
        .any(|other| is_tied(&meaning(setup, other)))
    {
        return Err(StudyError::request(format!(
            "the condition names an actual bit that is downscaled together with `{name}`, so only its raw bit can be counted"
        )));
    }
    let always = Condition::All(Vec::new());
    let reference = if is_tied(reference) {
        reference
    } else {
        &always
    };
    let draws = draws(setup, [&bit, reference]);
    let items: Vec<usize> = draws.values().flatten().copied().collect();
    if items.len() > MAX_ITEMS {
        return Err(StudyError::request(format!(
            "the actual bit of `{name}` depends on the prescales of more than {MAX_ITEMS} items"
        )));
    }

    // Each set of kept items that the reference accepts, and whether the item's bit is set then.
    let patterns = (0..1_u32 << items.len()).filter_map(|pattern| {
        let kept: Vec<usize> = (0..items.len())
            .filter(|place| pattern >> place & 1 == 1)
            .map(|place| items[place])
            .collect();
        let holds = |condition: &Condition| {
            condition.holds(&|bit| matches!(bit, Condition::Actual(item) if kept.contains(item)))
        };
        holds(reference).then(|| (holds(&bit), kept.clone()))
    });
    let patterns: Vec<(bool, Vec<usize>)> = patterns.collect();
    let in_row = |row: usize| {
        let (mut both, mut all) = (0.0, 0.0);
        for (set, kept) in &patterns {
            let chance: f64 = draws
                .iter()
                .map(
                    |(first, members)| match setup.counters.iter().any(|set| set[0] == *first) {
                        true => counted(members, kept, |item| schedule.prescale(row, item)),
                        false => slice(members, kept, |item| schedule.keep(item)[row]),
                    },
                )
                .product();
            all += chance;
            both += if *set { chance } else { 0.0 };
        }
        if all > 0.0 { both / all } else { 0.0 }
    };
    Ok((0..schedule.rows().iter().len()).map(in_row).collect())
}

/// The chance that one uniform number keeps just those of its members that are in `kept`.
fn slice(members: &BTreeSet<usize>, kept: &[usize], keep: impl Fn(usize) -> f64) -> f64 {
    let bound = |inside: bool| {
        members
            .iter()
            .filter(move |item| kept.contains(item) == inside)
            .map(|&item| keep(item))
    };
    (bound(true).fold(1.0, f64::min) - bound(false).fold(0.0, f64::max)).max(0.0)
}

/// The same for one count. All of some members keep one event in the least common multiple of their
/// prescales, and those events in which another member keeps too are taken away.
fn counted(members: &BTreeSet<usize>, kept: &[usize], prescale: impl Fn(usize) -> f64) -> f64 {
    fn share(period: f64, dropped: &[f64]) -> f64 {
        match dropped {
            // A member is disabled, or the events are too rare to matter.
            _ if !(1.0..1e30).contains(&period) => 0.0,
            [] => 1.0 / period,
            [first, rest @ ..] => share(period, rest) - share(multiple(period, *first), rest),
        }
    }
    fn multiple(a: f64, b: f64) -> f64 {
        let (mut divisor, mut rest) = (a, b);
        while rest > 0.0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        a / divisor * b.max(0.0)
    }
    let of = |inside: bool| {
        let own = members
            .iter()
            .filter(move |item| kept.contains(item) == inside);
        own.map(|&item| prescale(item))
    };
    share(of(true).fold(1.0, multiple), &Vec::from_iter(of(false))).max(0.0)
}
