//! Declarations that have no effect.

use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, quoted};
use crate::setup::{Condition, Setup, Source};

pub fn unused(setup: &Setup) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut warn =
        |span, message: String, help| warnings.push(Diagnostic::warning(span, message).help(help));
    let help = "remove it; files must have a column for each var, flag and param, used or not";
    let inputs = setup.vars.iter().chain(&setup.flags).chain(&setup.params);
    let lets = setup.lets.iter().map(|one| (&one.name, "remove it"));
    for (name, help) in inputs.map(|input| (&input.name, help)).chain(lets) {
        if setup.unused.contains(&name.span) {
            warn(
                name.span,
                format!("{} is never used", quoted(&name.text)),
                help,
            );
        }
    }
    let conditions = setup
        .network
        .iter()
        .flat_map(|&source| setup.firing(source).conditions());
    let stages = setup.chains.iter().flat_map(|chain| &chain.stages);
    let read: FxHashSet<_> = conditions
        .chain(stages)
        .flat_map(Condition::sources)
        .collect();
    for &source in setup.network.iter().filter(|source| !read.contains(source)) {
        let name = setup.name_of(source);
        let help = match source {
            Source::Item(_) => "it adds nothing to a weight: put it in a chain, or remove it",
            Source::Element(_) => {
                "name it in the `requires` of the items that share it, or remove it"
            }
        };
        warn(
            name.span,
            format!("{} is never used", quoted(&name.text)),
            help,
        );
    }
    let filled: FxHashSet<_> = setup.items.iter().map(|item| item.level).collect();
    for (_, level) in setup
        .levels
        .iter()
        .enumerate()
        .filter(|(index, _)| !filled.contains(index))
    {
        warn(
            level.span,
            format!("level {} has no item", quoted(&level.text)),
            "remove it",
        );
    }
    for set in setup.coherent.iter().filter(|set| set.len() == 1) {
        let name = &setup.items[set[0]].name;
        let help = "list all items that share a random number in one `coherent`";
        warn(
            name.span,
            format!("{} is alone in its coherent set", quoted(&name.text)),
            help,
        );
    }
    warnings
}
