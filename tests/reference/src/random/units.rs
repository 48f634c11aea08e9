//! The fields of random items and elements, and their conditions on bits.

use super::Choices;
use super::expressions::Names;
use crate::expression::{Expr, infix};
use crate::model::{Condition, Efficiency, Setup, Unit};

/// Chooses a constant prescale and a region, or leaves them out.
pub fn fill_plain(unit: &mut Unit, names: &Names, choices: &mut Choices) {
    if choices.percent(20) && !unit.element {
        unit.prescale = Some(choices.pick(&[1.0, 1.0, 2.0, 7.5, 1e9]));
    }
    if choices.percent(30) {
        unit.expected = Some(names.region(choices, 2));
    }
}

/// Chooses how a modelled unit fires, given any of the bits declared so far.
pub fn fill_modelled(unit: &mut Unit, setup: &Setup, names: &Names, choices: &mut Choices) {
    let earlier = bits(setup, |_| true);
    let free = bits(setup, |bit| is_free(setup, bit));
    let overall = choices.percent(25) && !free.is_empty();
    let needy = if setup.has.is_empty() { 35 } else { 65 };
    if choices.percent(needy) && !overall && !earlier.is_empty() {
        unit.requires = Some(condition(&earlier, choices, 2));
        if choices.percent(30) {
            return;
        }
    }
    let (pool, arms) = match overall {
        true => (&free, choices.pick(&[1, 1, 2])),
        false if earlier.is_empty() => (&earlier, 0),
        false => (&earlier, choices.pick(&[0, 0, 1, 1, 2, 3])),
    };
    let arm = |_| (condition(pool, choices, 1), names.efficiency(choices, 1));
    let arms = (0..arms).map(arm).collect();
    unit.efficiency = Some(efficiency(arms, overall, names, choices));
}

/// Chooses the last arm.
pub fn efficiency(
    arms: Vec<(Condition, Expr)>,
    overall: bool,
    names: &Names,
    choices: &mut Choices,
) -> Efficiency {
    // An overall efficiency near the first arm's is mostly consistent. The odd factors keep its
    // numerator off the exact margin.
    let factors = [0.9137, 0.9931, 0.7717, 0.4813];
    let last = match overall {
        true => infix(arms[0].1.clone(), "*", choices.pick(&factors)),
        false => names.efficiency(choices, 2),
    };
    Efficiency {
        arms,
        last,
        overall,
    }
}

/// The bits declared so far that pass a test. Raw bits are twice as likely as actual ones, and each
/// `has` more likely still.
fn bits(setup: &Setup, test: impl Fn(&Condition) -> bool) -> Vec<Condition> {
    let raw = (0..setup.units.len()).map(Condition::Raw);
    let has = (0..setup.has.len()).flat_map(|has| vec![Condition::Has(has); 5]);
    has.chain(raw.clone())
        .chain(raw)
        .chain(setup.items().map(Condition::Actual))
        .filter(test)
        .collect()
}

/// Whether a bit depends on no actual or observed bit and no `has`, as the arms of an `overall` must.
pub fn is_free(setup: &Setup, bit: &Condition) -> bool {
    let Condition::Raw(unit) = bit else {
        return false;
    };
    let unit = &setup.units[*unit];
    let mut named = unit.conditions().flat_map(Condition::leaves);
    !unit.observed() && named.all(|bit| is_free(setup, bit))
}

pub fn condition(bits: &[Condition], choices: &mut Choices, depth: usize) -> Condition {
    let inner = |choices: &mut Choices| condition(bits, choices, depth - 1);
    match choices.below(if depth == 0 { 6 } else { 11 }) {
        5 => choices.pick(bits).negated(),
        6 | 7 => inner(choices).and(inner(choices)),
        8 | 9 => inner(choices).or(inner(choices)),
        10 => inner(choices).negated(),
        _ => choices.pick(bits),
    }
}
