//! Random `objects` blocks, and the `has` that items may ask of them.

use super::expressions::Names;
use super::units::{condition, efficiency};
use super::{Choices, Features, Genes, sets};
use crate::model::{Argument, Condition, Objects, Setup, Unit};

const LEG_NAMES: [&str; 6] = ["l0", "l1", "move", "l3", "leg", "L5"];

pub fn add(setup: &mut Setup, outer: &Names, extras: &mut Choices, genes: &Genes, with: Features) {
    let legs = Vec::from_iter(genes.legs.iter().zip(LEG_NAMES));
    let in_first = match legs.len() {
        0 => return,
        all if all > 4 || extras.percent(35) => all.div_ceil(2),
        all => all,
    };
    for (legs, name) in legs.chunks(in_first).zip(["muon", "jet"]) {
        let (mut block, names) = block(name, outer, extras);
        for &(gene, name) in legs {
            let leg = leg(name, &block, &names, &mut Choices::new(gene));
            if leg.matched && extras.percent(25) {
                block.columns.push((name, name));
            }
            block.legs.push(leg);
        }
        if with.nested {
            block.nested = sets::nested(&block.legs, extras);
        }
        setup.objects.push(block);
    }
    for gene in &genes.has {
        let choices = &mut Choices::new(gene);
        let count = choices.pick(&[1, 1, 2, 2, 3]);
        let arguments = (0..count).map(|_| argument(setup, choices, 4 - count));
        let arguments = arguments.collect();
        setup.has.push(arguments);
    }
}

/// A block without legs, and what they may read. All blocks use the same names inside.
fn block(name: &'static str, outer: &Names, choices: &mut Choices) -> (Objects, Names) {
    let mut block = Objects {
        name,
        prefix: (name == "muon" && choices.percent(40)).then_some("Mu"),
        vars: ["et", "phi"][..choices.pick(&[1, 1, 2, 2, 0])].to_vec(),
        ..Objects::default()
    };
    if choices.percent(40) || block.vars.is_empty() {
        block.flags.push("tight");
    }
    let mut names = outer.clone();
    names.energy = block.vars.first().copied().or(outer.energy);
    names.angle = block.vars.get(1).copied().or(outer.angle);
    names.flags.extend(&block.flags);
    if choices.percent(30) {
        block.lets.push(("own", names.efficiency(choices, 0)));
        names.curve = Some("own");
    }
    (block, names)
}

fn bits(block: &Objects) -> Vec<Condition> {
    (0..block.legs.len()).map(Condition::Raw).collect()
}

fn leg(name: &'static str, block: &Objects, names: &Names, choices: &mut Choices) -> Unit {
    let earlier = bits(block);
    let mut leg = Unit {
        name,
        element: true,
        matched: choices.percent(25),
        expected: choices.percent(40).then(|| names.region(choices, 1)),
        ..Unit::default()
    };
    if choices.percent(25) && !earlier.is_empty() {
        leg.requires = Some(condition(&earlier, choices, 1));
    }
    let arms = choices.pick(&[0, 0, 0, 0, 1, 2]).min(earlier.len());
    if !choices.percent(8) {
        let arm = |_| {
            (
                condition(&earlier, choices, 1),
                names.efficiency(choices, 1),
            )
        };
        let arms = (0..arms).map(arm).collect();
        leg.efficiency = Some(efficiency(arms, false, names, choices));
    }
    leg
}

fn argument(setup: &Setup, choices: &mut Choices, most: usize) -> Argument {
    let block = choices.below(setup.objects.len());
    let legs = bits(&setup.objects[block]);
    let depth = usize::from(legs.len() > 1 || choices.percent(15));
    Argument {
        count: choices.pick(&[1, 1, 1, 2, 2, 3]).min(most),
        block,
        condition: condition(&legs, choices, depth),
    }
}
