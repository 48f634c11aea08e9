//! The outcomes of the draw that the members of a set share. Each is the set of members that pass,
//! with its probability.

use crate::chance::Chance;
use crate::expression::Value;
use crate::model::contains;

/// Members that pass when one uniform number is below their own chance, given as declared.
///
/// The chances at rest decide the order, and of two equal ones the first counts as larger. `exact`
/// says that every implementation has the very same chances, so that their differences are safe.
pub fn thresholds(members: &[(usize, Value)], exact: bool) -> Vec<(u64, Chance)> {
    let mut falling = members.to_vec();
    falling.sort_by(|(_, a), (_, b)| (b.nominal + 0.0).total_cmp(&(a.nominal + 0.0)));
    let cuts = falling.iter().map(|(_, chance)| chance.moved);
    let cuts: Vec<f64> = [1.0].into_iter().chain(cuts).chain([0.0]).collect();
    let outcome = |passed: usize| {
        let mut width = Chance::exactly(cuts[passed] - cuts[passed + 1]);
        if !exact && passed > 0 && width.value != 0.0 {
            width.scale = width.scale.max(cuts[passed].abs());
        }
        let members = falling[..passed].iter().map(|(member, _)| 1 << member);
        (members.sum(), width)
    };
    (0..=members.len()).map(outcome).collect()
}

/// Members that pass when their prescale divides one count.
///
/// In one period of the count, the members of a subset all pass `period / lcm` times. Taking away the
/// times that more of them pass leaves those that just these do. Integers keep that exact.
pub fn counter(members: &[(usize, f64)]) -> Vec<(u64, Chance)> {
    let enabled = Vec::from_iter(members.iter().filter(|(_, prescale)| *prescale > 0.0));
    let chosen = |subset: usize| {
        let places = (0..enabled.len()).filter(move |&place| contains(subset as u64, place));
        places.map(|place| *enabled[place])
    };
    let multiple = |subset: usize| chosen(subset).fold(1, |all, (_, own)| lcm(all, own as u128));
    let subsets = 0..1 << enabled.len();
    let period = multiple(subsets.end - 1);
    let mut times = Vec::from_iter(subsets.clone().map(|subset| period / multiple(subset)));
    for subset in subsets.clone().rev() {
        let larger = (subset + 1..subsets.end).filter(|larger| larger & subset == subset);
        times[subset] -= larger.map(|larger| times[larger]).sum::<u128>();
    }
    let outcome = |subset: usize| {
        let passed = chosen(subset).map(|(member, _)| 1 << member).sum::<u64>();
        let share = times[subset] as f64 / period as f64;
        (passed, Chance::exactly(share))
    };
    subsets.map(outcome).collect()
}

fn lcm(a: u128, b: u128) -> u128 {
    let (mut divisor, mut rest) = (a, b);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    let multiple = (a / divisor).checked_mul(b);
    multiple.expect("the period of a counter set fits 128 bits")
}
