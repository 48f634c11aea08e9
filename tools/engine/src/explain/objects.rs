//! The tables of an event's objects with their legs, and of the chances of each `has`.

use unprescale_compiler::setup::{Condition, Source};

use super::subject::{Subject, joined, yes_or_no};
use crate::ObjectEvaluator;
use crate::text::{AlignedRows, short};

/// The steps that the formulas of all `has` may take.
const BUDGET: u64 = 2_000_000;

/// A row for each object of a block. A leg shows its efficiency, or a dash where it is not expected.
pub(super) fn objects(subject: &Subject<'_>, index: usize) -> AlignedRows {
    let (setup, block) = (subject.setup, &subject.setup.objects[index]);
    let legs = Vec::from_iter(block.legs.iter().map(|&leg| Source::Element(leg)));
    let nodes = (legs.iter()).flat_map(|&leg| {
        [subject.compiled().expected(leg)]
            .into_iter()
            .chain(subject.arms(leg))
    });
    let (circuit, nodes) = (&mut setup.circuit.clone(), Vec::from_iter(nodes));
    let values = ObjectEvaluator::new(circuit, setup.items.len(), index, &nodes)
        .evaluate(Some((subject.runs, &[subject.row])), subject.event);

    let mut table = AlignedRows::default();
    let inputs = block
        .vars
        .iter()
        .chain(&block.flags)
        .map(|input| &input.name);
    let names = [&block.name]
        .into_iter()
        .chain(inputs)
        .chain(legs.iter().map(|&l| setup.name_of(l)));
    table.row(names.map(|name| name.text.clone()));
    let lists = subject.event.objects(index);
    let objects = subject.event.object_range(index, 0..1);
    if objects.is_empty() {
        table.row(["none"]);
    }
    for (object, at) in objects.enumerate() {
        let flag = |flag| lists.load_flag::<f64>((), at, flag);
        let mut cells = vec![object.to_string()];
        cells.extend((0..block.vars.len()).map(|var| short(lists.load_var::<f64>((), at, var))));
        cells.extend((0..block.flags.len()).map(|index| yes_or_no(flag(index))));
        let mut values = values.iter().map(|column| column[object]);
        for &leg in &legs {
            let is_expected = values.next() != Some(0.0);
            let efficiency = joined(values.by_ref().take(subject.arms(leg).len()));
            let matched = setup.leg(leg).and_then(|leg| leg.matched);
            let is_matched = matched.is_some_and(|matched| flag(block.flags.len() + matched));
            let remark = if is_matched { " (matched)" } else { "" };
            cells.push(format!(
                "{}{remark}",
                if is_expected { &efficiency } else { "-" }
            ));
        }
        table.row(cells);
    }
    table
}

/// The probability that each `has` holds. Empty if there is none.
pub(super) fn has(subject: &Subject<'_>) -> AlignedRows {
    let (setup, mut table) = (subject.setup, AlignedRows::default());
    if setup.has.is_empty() {
        return table;
    }
    let conditions = Vec::from_iter((0..setup.has.len()).map(Condition::Has));
    let mut circuit = setup.circuit.clone();
    let nodes = (subject.compiled()).probabilities_of(&mut circuit, &conditions, BUDGET);
    let nodes = Vec::from_iter(nodes.into_iter().map_while(|node| node));
    let mut probabilities = subject.evaluate_in(&mut circuit, &nodes).into_iter();
    table.row(["condition", "probability"]);
    for has in &setup.has {
        table.row([
            has.text.clone(),
            probabilities.next().map_or("-".to_owned(), short),
        ]);
    }
    table
}
