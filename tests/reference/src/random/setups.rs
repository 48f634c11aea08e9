//! Random setups.

use super::expressions::{ANGLE, CURVE, ENERGY, REGION, efficiency, region};
use super::{Choices, Genes};
use crate::expression::infix;
use crate::model::{Chain, Condition, Efficiency, Setup, Unit};

const PLAIN_NAMES: [&str; 12] = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];

/// Legal names that generated code could trip over.
const ODD_NAMES: [&str; 12] = [
    "type",
    "HLT_Jet40",
    "new",
    "prescale",
    "fn",
    "Run",
    "exp",
    "class",
    "keep",
    "f64",
    "None",
    "gen",
];

const CHAIN_NAMES: [&str; 8] = ["c0", "c1", "c2", "c3", "c4", "c5", "c6", "c7"];

pub fn setup(name: &str, frame: &mut Choices, genes: &Genes) -> Setup {
    let mut setup = Setup {
        name: name.to_owned(),
        ..Setup::default()
    };
    let levels = frame.pick(if genes.chains.is_empty() {
        &[0, 1][..]
    } else {
        &[0, 1, 2, 2, 2, 2, 3, 3, 4]
    });
    let names = if frame.percent(25) {
        ODD_NAMES
    } else {
        PLAIN_NAMES
    };
    let observed = frame.pick(&[100, 0, 0, 30, 30, 30, 60]);
    let like_cms = frame.percent(30);
    let sets = frame.pick(&[0, 0, 0, 1, 1, 2]);
    let regions = frame.pick(&[0, 1, 2, 3]);
    declare_inputs(&mut setup, frame);

    let count = genes.units.len();
    let level = |index: usize| (levels > 0).then(|| 1 + index * levels / count);
    for (index, gene) in genes.units.iter().enumerate() {
        let choices = &mut Choices::new(gene);
        let previous = setup.units.last().and_then(|unit| unit.level);
        let between_levels = previous.is_none() || previous != level(index);
        let element = choices.percent(25) && between_levels && index + 1 < count && observed < 100;
        let mut unit = Unit {
            name: names[index],
            element,
            ..Unit::default()
        };
        unit.level = level(index).filter(|_| !element);
        fill(&mut unit, &setup, choices, observed);
        setup.units.push(unit);
    }
    if frame.percent(20) {
        setup.columns.push((names[count - 1], "L1_EM15.0-ISO"));
    }
    for (gene, name) in genes.chains.iter().zip(CHAIN_NAMES) {
        let chain = chain(&setup, &mut Choices::new(gene), name, like_cms);
        setup.chains.extend(chain);
    }
    for item in 0..count {
        setup.units[item].unstored = like_cms && may_be_unstored(&setup, item);
    }
    add_coherent_sets(&mut setup, frame, sets);
    add_division(&mut setup, frame, regions);
    setup
}

fn declare_inputs(setup: &mut Setup, choices: &mut Choices) {
    setup.vars = [ENERGY, ANGLE][..choices.pick(&[0, 1, 1, 2, 2])].to_vec();
    setup.flags = ["isolated", "match"][..choices.pick(&[0, 0, 1, 2])].to_vec();
    setup.params = ["edge", "shift"][..choices.pick(&[0, 0, 1, 2])].to_vec();
    if choices.percent(25) {
        setup.columns = vec![
            (ANGLE, "Muon_eta[0]"),
            ("isolated", "is iso"),
            ("edge", "L1 edge"),
        ];
    }
    if choices.percent(40) {
        setup.lets.push((REGION, region(setup, choices, 1)));
    }
    if choices.percent(40) {
        setup.lets.push((CURVE, efficiency(setup, choices, 1)));
    }
}

/// Chooses the fields of a unit, which is an observed item in `observed` percent of cases.
fn fill(unit: &mut Unit, setup: &Setup, choices: &mut Choices, observed: usize) {
    let modelled = choices.percent(100 - observed) || unit.element;
    if choices.percent(20) && !unit.element {
        unit.prescale = Some(choices.pick(&[1.0, 1.0, 2.0, 7.5, 1e9]));
    }
    if choices.percent(30) {
        unit.expected = Some(region(setup, choices, 2));
    }
    if !modelled {
        return;
    }
    let earlier = bits(setup, |_| true);
    let free = bits(setup, |bit| is_free(setup, bit));
    let overall = choices.percent(25) && !free.is_empty();
    if choices.percent(35) && !overall && !earlier.is_empty() {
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
    let arm = |_| (condition(pool, choices, 1), efficiency(setup, choices, 1));
    let arms: Vec<_> = (0..arms).map(arm).collect();
    // An overall efficiency near the first arm's is mostly consistent. The odd factors keep its
    // numerator off the exact margin.
    let last = match overall {
        true => infix(
            arms[0].1.clone(),
            "*",
            choices.pick(&[0.9137, 0.9931, 0.7717, 0.4813]),
        ),
        false => efficiency(setup, choices, 2),
    };
    unit.efficiency = Some(Efficiency {
        arms,
        last,
        overall,
    });
}

/// The bits declared so far that pass a test, with raw bits twice as likely as actual ones.
fn bits(setup: &Setup, test: impl Fn(&Condition) -> bool) -> Vec<Condition> {
    let raw = (0..setup.units.len()).map(Condition::Raw);
    raw.clone()
        .chain(raw)
        .chain(setup.items().map(Condition::Actual))
        .filter(test)
        .collect()
}

/// Whether a bit depends on no actual or observed bit, as the arms of an `overall` must.
fn is_free(setup: &Setup, bit: &Condition) -> bool {
    let Condition::Raw(unit) = bit else {
        return false;
    };
    let unit = &setup.units[*unit];
    !unit.observed()
        && unit
            .conditions()
            .flat_map(Condition::leaves)
            .all(|bit| is_free(setup, bit))
}

fn condition(bits: &[Condition], choices: &mut Choices, depth: usize) -> Condition {
    let inner = |choices: &mut Choices| condition(bits, choices, depth - 1);
    match choices.below(if depth == 0 { 6 } else { 11 }) {
        5 => choices.pick(bits).negated(),
        6 | 7 => inner(choices).and(inner(choices)),
        8 | 9 => inner(choices).or(inner(choices)),
        10 => inner(choices).negated(),
        _ => choices.pick(bits),
    }
}

/// With `own_end`, the chain ends in an item of its own, and there is none if they have run out.
fn chain(setup: &Setup, choices: &mut Choices, name: &'static str, own_end: bool) -> Option<Chain> {
    let items: Vec<usize> = setup.items().collect();
    let levels: Vec<&[usize]> = items
        .chunk_by(|&a, &b| setup.units[a].level == setup.units[b].level)
        .collect();
    let name = (!choices.percent(20)).then_some(name);
    let mut stages = Vec::new();
    for (index, level) in levels.iter().enumerate() {
        let last = index + 1 == levels.len();
        if last && own_end {
            let unused = level
                .iter()
                .find(|&&item| !setup.chains.iter().any(|c| c.uses(item)))?;
            stages.push(Condition::Actual(*unused));
        } else if !choices.percent(15) || (last && stages.is_empty()) {
            stages.push(stage(level, choices, 2));
        }
    }
    Some(Chain { name, stages })
}

fn stage(items: &[usize], choices: &mut Choices, depth: usize) -> Condition {
    let inner = |choices: &mut Choices| stage(items, choices, depth - 1);
    match choices.below(if depth == 0 { 6 } else { 9 }) {
        6 | 7 => inner(choices).or(inner(choices)),
        8 => inner(choices).and(inner(choices)),
        _ => Condition::Actual(choices.pick(items)),
    }
}

fn may_be_unstored(setup: &Setup, item: usize) -> bool {
    let unit = &setup.units[item];
    let users = |item: usize| setup.chains.iter().filter(move |chain| chain.uses(item));
    let ends_alone = |chain: &Chain| matches!(chain.stages.last(), Some(&Condition::Actual(end)) if end != item && users(end).count() == 1);
    !unit.observed()
        && unit.expected.is_none()
        && unit.requires.is_none()
        && users(item).count() > 0
        && users(item).all(ends_alone)
}

fn add_coherent_sets(setup: &mut Setup, choices: &mut Choices, count: usize) {
    let mut sets = vec![Vec::new(); count + 1];
    for item in setup.items() {
        sets[choices.below(3).min(count)].insert(0, item);
    }
    setup.coherent = sets
        .into_iter()
        .skip(1)
        .filter(|set| set.len() > 1)
        .collect();
}

fn add_division(setup: &mut Setup, choices: &mut Choices, arms: usize) {
    let names: Vec<&str> = setup
        .all_chains()
        .iter()
        .filter_map(|chain| chain.name)
        .collect();
    for arm in (0..arms).take_while(|_| !names.is_empty()) {
        let otherwise = arm + 1 == arms && choices.percent(60);
        let region = (!otherwise).then(|| region(setup, choices, 1));
        setup.division.push((region, choices.pick(&names)));
    }
}
