//! Random coherent, counter and nested sets.

use super::Choices;
use crate::model::{Setup, Unit, ancestors};

/// Deals candidates out to some sets and to none. Members are named against the order of their
/// declarations, which must not matter.
fn deal(
    candidates: impl Iterator<Item = usize>,
    count: usize,
    choices: &mut Choices,
    fits: impl Fn(usize, &[usize]) -> bool,
) -> Vec<Vec<usize>> {
    let mut sets = vec![Vec::new(); count + 1];
    for candidate in candidates {
        let set = &mut sets[choices.below(3).min(count)];
        if fits(candidate, set) {
            set.insert(0, candidate);
        }
    }
    sets.remove(0);
    sets.retain(|set| set.len() > 1);
    sets
}

pub fn coherent(setup: &Setup, choices: &mut Choices, count: usize) -> Vec<Vec<usize>> {
    let counted = setup.counters.concat();
    let free = setup.items().filter(|item| !counted.contains(item));
    deal(free, count, choices, |_, _| true)
}

pub fn counters(setup: &Setup, choices: &mut Choices) -> Vec<Vec<usize>> {
    let whole = |&item: &usize| setup.units[item].prescale.is_none_or(|p| p.fract() == 0.0);
    let items = Vec::from_iter(setup.items().filter(whole));
    let levels = items.chunk_by(|&a, &b| setup.units[a].level == setup.units[b].level);
    let of_level = |level: &[usize]| {
        let count = choices.pick(&[0, 1, 1, 1, 2]);
        deal(level.iter().copied(), count, choices, |_, set| {
            set.len() < 6
        })
    };
    levels.flat_map(of_level).collect()
}

/// Sets of items and elements, or of the legs of a block.
pub fn nested(units: &[Unit], choices: &mut Choices) -> Vec<Vec<usize>> {
    let plain = |&unit: &usize| !units[unit].observed() && units[unit].values().count() <= 1;
    let count = choices.pick(&[0, 1, 1, 1, 1, 2]);
    deal(
        (0..units.len()).filter(plain),
        count,
        choices,
        |unit, set| !ancestors(units, unit).iter().any(|own| set.contains(own)),
    )
}
