//! Setups with the regular shapes of real triggers, which chance alone would hardly make.

use super::Choices;
use super::expressions::Names;
use super::units::{efficiency, fill_modelled, fill_plain, is_free};
use crate::model::Condition::{self, Actual, Raw};
use crate::model::{Chain, Setup, Unit};

const CHAIN_NAMES: [&str; 14] = [
    "c0", "c1", "c2", "c3", "c4", "c5", "c6", "c7", "c8", "c9", "c10", "c11", "c12", "c13",
];

/// The name and the choices of each item to be.
pub type Items = Vec<(&'static str, Choices)>;

fn item(name: &'static str, level: usize, names: &Names, choices: &mut Choices) -> Unit {
    let mut unit = Unit {
        name,
        level: Some(level + 1),
        ..Unit::default()
    };
    if choices.percent(50) {
        fill_plain(&mut unit, names, choices);
    }
    unit
}

fn add_chain(setup: &mut Setup, stages: Vec<Condition>) {
    let name = Some(CHAIN_NAMES[setup.chains.len()]);
    setup.chains.push(Chain { name, stages });
}

/// On each level, every efficiency depends on an earlier item: the one before, or the parent in a
/// binary tree. A chain joins the items that have the same place on their levels.
pub fn conditional(setup: &mut Setup, names: &Names, frame: &mut Choices, items: Items) {
    let levels = frame.pick(&[1, 2, 2, 3]).min(items.len());
    let branches = frame.pick(&[1, 1, 2]);
    // Each modelled item triples the reference's work.
    let rungs = items.len().min(10) / levels;
    for (index, (name, mut choices)) in items.into_iter().take(levels * rungs).enumerate() {
        let (choices, rung) = (&mut choices, index % rungs);
        let mut unit = item(name, index / rungs, names, choices);
        let parent = (rung > 0).then(|| index - rung + (rung - 1) / branches);
        let (mut arms, mut overall) = (Vec::new(), false);
        match (parent, choices.below(12)) {
            (None, 6..) if !setup.has.is_empty() => {
                unit.requires = Some(Condition::Has(choices.below(setup.has.len())));
            }
            (None, _) => {}
            (Some(parent), 7 | 8) => unit.requires = Some(Raw(parent)),
            (Some(parent), 9) => arms.push((Actual(parent), names.efficiency(choices, 0))),
            (Some(parent), form) => {
                overall = form == 10 && is_free(setup, &Raw(parent));
                arms.push((Raw(parent), names.efficiency(choices, 0)));
                if form == 11 && index >= rungs {
                    arms.push((Raw(index - rungs), names.efficiency(choices, 0)));
                }
            }
        }
        unit.efficiency = Some(efficiency(arms, overall, names, choices));
        setup.units.push(unit);
    }
    for rung in 0..rungs {
        let stages = (0..levels).map(|level| Actual(level * rungs + rung));
        add_chain(setup, stages.collect());
    }
}

/// Seeds on one level, and on the next a path for each chain.
pub fn menu(setup: &mut Setup, names: &Names, frame: &mut Choices, items: Items) {
    let seeds = items.len() * frame.pick(&[4, 3, 5]) / 10;
    // Seeds in one group always stand together, so they are twins.
    let mut groups: Vec<Condition> = Vec::new();
    for (index, (name, mut choices)) in items.into_iter().enumerate() {
        let choices = &mut choices;
        let mut unit = item(name, usize::from(index >= seeds), names, choices);
        if index < seeds {
            let twin = groups.pop_if(|_| choices.percent(25));
            groups.push(match twin {
                Some(twin) if choices.percent(20) => twin.and(Actual(index)),
                Some(twin) => twin.or(Actual(index)),
                None => Actual(index),
            });
        } else {
            let mut stages = Vec::from_iter(seeding(setup, &groups, choices));
            stages.push(Actual(index));
            add_chain(setup, stages);
        }
        match choices.below(if setup.has.is_empty() { 10 } else { 14 }) {
            0..4 => {}
            4..8 => unit.efficiency = Some(efficiency(Vec::new(), false, names, choices)),
            _ => fill_modelled(&mut unit, setup, names, choices),
        }
        setup.units.push(unit);
    }
}

/// The first stage of a path's chain, if it has one.
fn seeding(setup: &Setup, groups: &[Condition], choices: &mut Choices) -> Option<Condition> {
    let any = |choices: &mut Choices| {
        let count = choices.pick(&[1, 2, 2, 3]).min(groups.len());
        let chosen = (0..count).map(|_| choices.pick(groups));
        chosen.reduce(Condition::or)
    };
    match choices.below(16) {
        9 | 10 if !setup.chains.is_empty() => {
            let twin = choices.pick(&setup.chains);
            twin.stages.into_iter().rev().nth(1)
        }
        11 | 12 => Some(any(choices)?.and(any(choices)?)),
        13 => Some(any(choices)?.and(choices.pick(groups)).or(any(choices)?)),
        14 => groups.iter().cloned().reduce(Condition::or),
        15 => None,
        _ => any(choices),
    }
}
