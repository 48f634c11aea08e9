//! Random setups.

use super::expressions::Names;
use super::units::{fill_modelled, fill_plain};
use super::{Choices, Features, Genes, objects, sets, shapes};
use crate::model::{Chain, Condition, Setup, Unit};

const PLAIN_NAMES: [&str; 14] = [
    "a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l", "m", "n",
];

/// Legal names that generated code could trip over.
const ODD_NAMES: [&str; 14] = [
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
    "counter",
    "objects",
];

const CHAIN_NAMES: [&str; 8] = ["c0", "c1", "c2", "c3", "c4", "c5", "c6", "c7"];

pub fn setup(name: &str, frame: &mut Choices, genes: &Genes, features: Features) -> Setup {
    let mut setup = Setup {
        name: name.to_owned(),
        ..Setup::default()
    };
    let levels = frame.pick(if genes.chains.is_empty() {
        &[0, 1][..]
    } else {
        &[0, 1, 2, 2, 2, 2, 3, 3, 4]
    });
    let unit_names = if frame.percent(25) {
        ODD_NAMES
    } else {
        PLAIN_NAMES
    };
    let extras = &mut Choices::new(&genes.extras);
    let mut observed = frame.pick(&[100, 0, 0, 30, 30, 30, 60]);
    // These features are about modelled items.
    if features.nested || features.objects || features.nuisances {
        observed /= 3;
    }
    let like_cms = frame.percent(30);
    let coherent = frame.pick(&[0, 0, 0, 1, 1, 2]);
    let regions = frame.pick(&[0, 1, 2, 3]);
    let mut names = Names {
        measured: features.nuisances,
        data_mc: features.scale_factors,
        ..Names::default()
    };
    if features.nuisances {
        names.nuisances = ["scale", "use"][..extras.pick(&[1, 2, 2, 0])].to_vec();
    }
    declare_inputs(&mut setup, &mut names, frame);
    if features.objects {
        objects::add(&mut setup, &names, extras, genes, features);
    }

    let choices = genes.units.iter().map(|gene| Choices::new(gene));
    let items = Vec::from_iter(unit_names.into_iter().zip(choices));
    match if features.shapes { extras.below(6) } else { 0 } {
        1 | 2 => shapes::conditional(&mut setup, &names, extras, items),
        3.. => shapes::menu(&mut setup, &names, extras, items),
        _ => {
            add_units(&mut setup, &names, items, levels, observed);
            for (gene, name) in genes.chains.iter().zip(CHAIN_NAMES) {
                let chain = chain(&setup, &mut Choices::new(gene), name, like_cms);
                setup.chains.extend(chain);
            }
        }
    }
    let count = setup.units.len();
    if frame.percent(20) {
        setup.columns.push((unit_names[count - 1], "L1_EM15.0-ISO"));
    }
    for item in 0..count {
        setup.units[item].unstored = like_cms && may_be_unstored(&setup, item);
    }
    if features.counters {
        setup.counters = sets::counters(&setup, extras);
    }
    if features.nested {
        setup.nested = sets::nested(&setup.units, extras);
    }
    setup.coherent = sets::coherent(&setup, frame, coherent);
    add_division(&mut setup, &names, frame, regions);
    match features.nuisances {
        // Each `measured` is known by its place in the text, which reading gives it.
        true => Setup::parse(&setup.to_string()),
        false => setup,
    }
}

fn declare_inputs(setup: &mut Setup, names: &mut Names, choices: &mut Choices) {
    setup.vars = ["pt", "eta"][..choices.pick(&[0, 1, 1, 2, 2])].to_vec();
    setup.flags = ["isolated", "match"][..choices.pick(&[0, 0, 1, 2])].to_vec();
    setup.params = ["edge", "shift"][..choices.pick(&[0, 0, 1, 2])].to_vec();
    setup.nuisances = names.nuisances.clone();
    (names.energy, names.angle) = (setup.vars.first().copied(), setup.vars.get(1).copied());
    (names.flags, names.params) = (setup.flags.clone(), setup.params.clone());
    if choices.percent(25) {
        setup.columns = vec![
            ("eta", "Muon_eta[0]"),
            ("isolated", "is iso"),
            ("edge", "L1 edge"),
        ];
    }
    if choices.percent(40) {
        setup.lets.push(("central", names.region(choices, 1)));
        names.region = Some("central");
    }
    if choices.percent(40) {
        setup.lets.push(("plateau", names.efficiency(choices, 1)));
        names.curve = Some("plateau");
    }
}

/// Items and elements in no regular shape, of which `observed` percent are observed items.
fn add_units(
    setup: &mut Setup,
    names: &Names,
    mut units: shapes::Items,
    levels: usize,
    observed: usize,
) {
    // Each modelled item triples the reference's work.
    units.truncate(10);
    let count = units.len();
    let level = |index: usize| (levels > 0).then(|| 1 + index * levels / count);
    for (index, (name, mut choices)) in units.into_iter().enumerate() {
        let previous = setup.units.last().and_then(|unit| unit.level);
        let between_levels = previous.is_none() || previous != level(index);
        let element = choices.percent(25) && between_levels && index + 1 < count && observed < 100;
        let mut unit = Unit {
            name,
            element,
            level: level(index).filter(|_| !element),
            ..Unit::default()
        };
        let modelled = choices.percent(100 - observed) || element;
        fill_plain(&mut unit, names, &mut choices);
        if modelled {
            fill_modelled(&mut unit, setup, names, &mut choices);
        }
        setup.units.push(unit);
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

fn add_division(setup: &mut Setup, names: &Names, choices: &mut Choices, arms: usize) {
    let chains: Vec<&str> = setup
        .all_chains()
        .iter()
        .filter_map(|chain| chain.name)
        .collect();
    for arm in (0..arms).take_while(|_| !chains.is_empty()) {
        let otherwise = arm + 1 == arms && choices.percent(60);
        let region = (!otherwise).then(|| names.region(choices, 1));
        setup.division.push((region, choices.pick(&chains)));
    }
}
