//! One page about a menu whose formula takes many.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::writer::Writer;
use crate::setup::Setup;
use crate::view::request::{Extent, Request};
use crate::view::sheet::{Block, Cell};
use crate::view::words::{counted, listed};

/// A setup with more chains than this gets an overview.
const MOST_CHAINS: usize = 40;

const MOST_GROUPS: usize = 16;

/// About how many letters of its items' names stand for a group.
const MOST_LETTERS: usize = 56;

pub fn is_large(setup: &Setup) -> bool {
    setup.chains.len() > MOST_CHAINS
}

pub fn write(request: &Request<'_>, writer: &mut Writer) {
    let (setup, groups) = (request.setup, &request.groups);
    let items = BTreeSet::from_iter(setup.chains.iter().flat_map(|chain| chain.items()));
    let on_level = |(index, level): (usize, &crate::setup::Name)| {
        let count = items
            .iter()
            .filter(|&&item| setup.items[item].level == index)
            .count();
        (count > 0).then(|| format!("{count} on {}", level.text))
    };
    let levels = Vec::from_iter(setup.levels.iter().enumerate().filter_map(on_level));
    let observed = items
        .iter()
        .filter(|&&item| setup.items[item].firing.is_observed())
        .count();
    let mut text = format!(
        "{} join {}",
        counted(setup.chains.len(), "chain"),
        counted(items.len(), "item")
    );
    if !levels.is_empty() {
        text += &format!(": {}", listed(levels, usize::MAX, "and"));
    }
    text += &match observed {
        0 => ". Every item is modelled by an efficiency.".to_owned(),
        all if all == items.len() => ". Every item's raw bit is read from the event.".to_owned(),
        some => format!(
            ". The raw bits of {some} are read from the event, and the others are modelled."
        ),
    };
    let sets = [
        (setup.coherent.len(), "coherent set"),
        (setup.counters.len(), "counter set"),
        (setup.nested.len(), "nested set"),
    ];
    let sets = Vec::from_iter(
        sets.into_iter()
            .filter(|set| set.0 > 0)
            .map(|(count, kind)| counted(count, kind)),
    );
    if !sets.is_empty() && request.extent == Extent::Whole {
        text += &format!(" The setup has {}.", listed(sets, usize::MAX, "and"));
    }
    writer.heading("Overview");
    writer.words(text);
    if groups.len() > 1 {
        let mut largest = Vec::from_iter(0..groups.len());
        largest.sort_by_key(|&group| Reverse(groups[group].len()));
        let rest = largest.split_off(MOST_GROUPS.min(groups.len()));
        writer.words(format!(
            "The chains form {}, which share nothing random{}:",
            counted(groups.len(), "group"),
            if rest.is_empty() {
                ""
            } else {
                ". These are the largest"
            }
        ));
        let head = ["group", "chains", "items", "items in the most chains"]
            .map(Cell::words)
            .into();
        let rows = largest
            .into_iter()
            .map(|group| row(setup, group + 1, groups[group]));
        writer
            .blocks
            .push(Block::Table([head].into_iter().chain(rows).collect()));
        if !rest.is_empty() {
            let chains = rest.iter().map(|&group| groups[group].len()).sum();
            writer.words(format!(
                "That leaves {} with {}.",
                counted(rest.len(), "group"),
                counted(chains, "chain")
            ));
        }
    }
    writer.blocks.push(Block::Hint(
        "`unprescale show` prints less with --group NUMBER, --group ITEM or --chain NAME, and puts one run's prescales in with \
         --runs TABLE --run NUMBER.",
    ));
    writer.heading("The formula");
}

fn row(setup: &Setup, number: usize, chains: &[usize]) -> Vec<Cell> {
    let mut uses = BTreeMap::<usize, usize>::new();
    chains
        .iter()
        .flat_map(|&chain| setup.chains[chain].items())
        .for_each(|item| *uses.entry(item).or_default() += 1);
    let mut items = Vec::from_iter(uses.keys().copied());
    items.sort_by_key(|item| Reverse(uses[item]));
    let (mut names, mut letters) = (Vec::new(), 0);
    for name in items
        .iter()
        .map(|&item| setup.items[item].name.text.as_str())
    {
        letters += name.len() + 2;
        if letters > MOST_LETTERS && !names.is_empty() {
            break;
        }
        names.push(name);
    }
    vec![
        Cell::words(number),
        Cell::words(chains.len()),
        Cell::words(items.len()),
        Cell::words(names.join(", ")),
    ]
}
