//! Warnings on declarations that have no effect.

use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, quoted};
use crate::setup::{Condition, Name, Setup, Source};

pub fn unused(setup: &Setup) -> Vec<Diagnostic> {
    let never_used = |(name, help): (&Name, &str)| {
        Diagnostic::warning(name.span, format!("{} is never used", quoted(&name.text))).help(help)
    };
    let names = values(setup).into_iter().chain(bits(setup));
    let mut warnings: Vec<_> = names.map(never_used).collect();
    warnings.extend(empty_levels(setup));
    warnings.extend(sets_of_one(setup));
    warnings.sort_by_key(Diagnostic::span);
    warnings
}

/// The values that nothing reads, each with what to do.
fn values(setup: &Setup) -> Vec<(&Name, &'static str)> {
    let is_unused = |name: &Name| setup.unused.contains(&name.span);
    let mut inputs: Vec<_> = setup
        .vars
        .iter()
        .chain(&setup.flags)
        .chain(&setup.params)
        .collect();
    for block in &setup.objects {
        let own = || block.vars.iter().chain(&block.flags);
        // One column is needed to count the objects.
        let only_counts = block.matched.is_empty() && own().all(|input| is_unused(&input.name));
        inputs.extend(own().skip(only_counts.into()));
    }
    let help = "remove it; files must have a column for each var, flag and param, used or not";
    let inputs = inputs.into_iter().map(|input| (&input.name, help));
    let lets = setup.lets.iter().map(|one| (&one.name, "remove it"));
    let help = "it shifts no weight: put it in an efficiency, or remove it";
    let nuisances = (setup.nuisances.iter()).filter_map(|one| Some((one.name.as_ref()?, help)));
    let all = inputs.chain(lets).chain(nuisances);
    all.filter(|(name, _)| is_unused(name)).collect()
}

/// The bits that nothing reads and the blocks that have none, each with what to do.
fn bits(setup: &Setup) -> Vec<(&Name, &'static str)> {
    let conditions = (setup.network.iter()).flat_map(|&source| setup.firing(source).conditions());
    let arguments = setup.has.iter().flat_map(|has| &has.arguments);
    let stages = setup.chains.iter().flat_map(|chain| &chain.stages);
    let read: FxHashSet<_> = (conditions.chain(stages))
        .chain(arguments.map(|(_, condition)| condition))
        .flat_map(Condition::sources)
        .collect();
    let unread = setup.network.iter().filter(|source| !read.contains(source));
    let unread = unread.map(|&source| {
        let help = match source {
            Source::Item(_) => "it adds nothing to a weight: put it in a chain, or remove it",
            _ if setup.leg(source).is_some() => {
                "ask for it with `has` in the `requires` of an item, or remove it"
            }
            _ => "name it in the `requires` of the items that share it, or remove it",
        };
        (setup.name_of(source), help)
    });
    let legless = setup.objects.iter().filter(|block| block.legs.is_empty());
    let help = "give it a `leg` that an item asks for with `has`, or remove it";
    unread
        .chain(legless.map(|block| (&block.name, help)))
        .collect()
}

fn empty_levels(setup: &Setup) -> impl Iterator<Item = Diagnostic> {
    let filled: FxHashSet<_> = setup.items.iter().map(|item| item.level).collect();
    let empty = (setup.levels.iter().enumerate()).filter(move |(index, _)| !filled.contains(index));
    empty.map(|(_, level)| {
        let message = format!("level {} has no item", quoted(&level.text));
        Diagnostic::warning(level.span, message).help("remove it")
    })
}

fn sets_of_one(setup: &Setup) -> Vec<Diagnostic> {
    let alone = |member, kind: &str, who: &str| {
        let name = setup.name_of(member);
        let message = format!("{} is alone in its {kind} set", quoted(&name.text));
        Diagnostic::warning(name.span, message).help(format!("list all {who} in one `{kind}`"))
    };
    let mut warnings = Vec::new();
    for (sets, kind, who) in [
        (
            &setup.coherent,
            "coherent",
            "items that share a random number",
        ),
        (
            &setup.counters,
            "counter",
            "items that count the same events",
        ),
    ] {
        let single = sets.iter().filter(|set| set.len() == 1);
        warnings.extend(single.map(|set| alone(Source::Item(set[0]), kind, who)));
    }
    let single = setup.nested.iter().filter(|set| set.len() == 1);
    warnings.extend(single.map(|set| alone(set[0], "nested", "thresholds on one quantity")));
    warnings
}
