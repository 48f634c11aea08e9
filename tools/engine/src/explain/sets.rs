//! The table of a setup's sets: which members go together, and how often.
//!
//! The members of a set are not independent, so their prescales and efficiencies alone do not explain
//! a probability. The table lists each set's outcomes, which exclude each other and add up to 1.

use unprescale::internal::{Model, outcomes};
use unprescale_compiler::setup::Source;

use super::subject::Subject;
use crate::text::{AlignedRows, count_of, short};

/// How many outcomes of one set are shown, the most likely.
const MOST_OUTCOMES: usize = 16;

/// A chance, and the members that are kept or fire with it.
type Outcome = (f64, Vec<String>);

/// Empty if there is no set. Sets of legs are left out, since each object has outcomes of its own.
pub(super) fn sets(subject: &Subject<'_>) -> AlignedRows {
    let (setup, runs) = (subject.setup, subject.runs);
    let inputs = (runs.engine().schema()).inputs(runs.rows().row(subject.row).settings);
    let name = |item: usize| setup.items[item].name.text.clone();
    let mut table = AlignedRows::default();
    for set in &setup.coherent {
        let keeps = set.iter().map(|&item| (name(item), inputs[item]));
        add(&mut table, ["coherent", "keeps"], slices(keeps.collect()));
    }
    for (index, set) in setup.counters.iter().enumerate() {
        let outcomes = outcomes(&inputs, index).map(|outcome| {
            let kept = set
                .iter()
                .zip(outcome.kept)
                .filter(|(_, kept)| **kept > 0.0);
            let member = |(&item, &kept): (&usize, &f64)| match kept {
                1.0 => name(item),
                _ => format!("{} (1 in {})", name(item), short(1.0 / kept)),
            };
            (outcome.share, kept.map(member).collect())
        });
        add(&mut table, ["counter", "keeps"], outcomes.collect());
    }
    let is_of_event = |set: &&Vec<Source>| set.iter().all(|&source| setup.leg(source).is_none());
    for set in setup.nested.iter().filter(is_of_event) {
        let expected = Vec::from_iter(set.iter().map(|&s| subject.compiled().expected(s)));
        let efficiencies = Vec::from_iter(set.iter().flat_map(|&source| subject.arms(source)));
        let values = subject
            .holds(&expected)
            .into_iter()
            .zip(subject.evaluate(&efficiencies));
        let member = |(&source, (is_expected, efficiency)): (&Source, (bool, f64))| {
            let name = &setup.name_of(source).text;
            let name = match &setup.firing(source).requires {
                Some(requires) => format!("{name} (if {})", setup.describe(requires)),
                None => name.clone(),
            };
            (name, if is_expected { efficiency } else { 0.0 })
        };
        add(
            &mut table,
            ["nested", "fires"],
            slices(set.iter().zip(values).map(member).collect()),
        );
    }
    table
}

/// The outcomes of members that share a uniform number, each being in while that is below its chance.
fn slices(members: Vec<(String, f64)>) -> Vec<Outcome> {
    let mut edges = Vec::from_iter(members.iter().map(|&(_, chance)| chance).chain([0.0, 1.0]));
    edges.retain(|edge| (0.0..=1.0).contains(edge));
    edges.sort_by(f64::total_cmp);
    edges.dedup();
    let slice = |&[low, high]: &[f64; 2]| {
        let inside = members.iter().filter(|&&(_, chance)| chance >= high);
        (high - low, inside.map(|(name, _)| name.clone()).collect())
    };
    edges.array_windows().map(slice).collect()
}

fn add(table: &mut AlignedRows, [kind, verb]: [&str; 2], mut outcomes: Vec<Outcome>) {
    if table.is_empty() {
        table.row(["set", "chance", "outcome"]);
    }
    outcomes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let rest = outcomes.split_off(outcomes.len().min(MOST_OUTCOMES));
    for (index, (chance, members)) in outcomes.into_iter().enumerate() {
        let members = if members.is_empty() {
            "none".to_owned()
        } else {
            members.join(", ")
        };
        let kind = if index == 0 { kind } else { "" };
        table.row([kind.to_owned(), short(chance), format!("{verb} {members}")]);
    }
    if !rest.is_empty() {
        let chance = short(rest.iter().map(|outcome| outcome.0).sum());
        table.row([
            String::new(),
            chance,
            count_of(rest.len() as u64, "rarer outcome"),
        ]);
    }
}
