//! The tables of an event's values, and of its items and elements.

use std::collections::BTreeSet;

use unprescale_compiler::printable::printable;
use unprescale_compiler::setup::Source;

use super::subject::{Subject, joined, yes_or_no};
use crate::text::{AlignedRows, short};

/// Adds where the prescales come from.
pub(super) fn add_row(subject: &Subject<'_>, table: &mut AlignedRows) {
    let rows = subject.runs.rows();
    let row = rows.row(subject.row);
    let remark = match &*rows.periods()[row.period] {
        _ if !subject.has_row => ", as an example, since the event has no run".to_owned(),
        "" => String::new(),
        label => format!(", period {label}"),
    };
    let place = format!("{}, line {}{remark}", rows.file(), row.line);
    table.row(["prescales".to_owned(), printable(&place)]);
}

/// Adds the params, vars and flags.
pub(super) fn add_values(subject: &Subject<'_>, table: &mut AlignedRows) {
    let (setup, event) = (subject.setup, subject.event);
    let settings = subject.runs.rows().row(subject.row).settings;
    let params = &settings[settings.len() - setup.params.len()..];
    for (param, value) in setup.params.iter().zip(params) {
        table.row([param.name.text.clone(), value.to_string()]);
    }
    for (index, var) in setup.vars.iter().enumerate() {
        let value = event.load_var::<f64>((), 0, index);
        table.row([var.name.text.clone(), format!("{value:?}")]);
    }
    for (index, flag) in setup.flags.iter().enumerate() {
        let value = event.load_flag::<f64>((), 0, index);
        table.row([flag.name.text.clone(), yes_or_no(value)]);
    }
}

/// Items and elements. A dash stands for what does not apply or is not read.
pub(super) fn items(subject: &Subject<'_>) -> AlignedRows {
    let (setup, compiled) = (subject.setup, subject.compiled());
    let sources = setup.network.iter().copied();
    let sources = Vec::from_iter(sources.filter(|&source| setup.leg(source).is_none()));
    let arms = Vec::from_iter(sources.iter().flat_map(|&source| subject.arms(source)));
    let mut efficiencies = subject.evaluate(&arms).into_iter();
    let expected = subject.holds(&Vec::from_iter(
        sources.iter().map(|&s| compiled.expected(s)),
    ));
    let is_matched = subject.holds(&compiled.weights.expected);
    let mut settings = subject
        .runs
        .rows()
        .row(subject.row)
        .settings
        .iter()
        .copied();
    let stored = BTreeSet::from_iter(setup.actual_columns().iter().map(|&(item, _)| item));
    let mut table = AlignedRows::default();
    table.row([
        "item",
        "prescale",
        "expected",
        "raw",
        "actual",
        "efficiency",
    ]);
    for (source, is_expected) in sources.into_iter().zip(expected) {
        let efficiency = joined(efficiencies.by_ref().take(subject.arms(source).len()));
        let mut expected = yes_or_no(is_expected);
        let (mut prescale, mut raw, mut actual) = (None, None, None);
        if let Source::Item(index) = source {
            let item = &setup.items[index];
            prescale = (item.prescale.or_else(|| settings.next())).map(|d| {
                if d > 0.0 {
                    short(d)
                } else {
                    "disabled".to_owned()
                }
            });
            let has_raw = || subject.event.raw(0, index / 64) >> (index % 64) & 1 == 1;
            raw = item.firing.is_observed().then(|| yes_or_no(has_raw()));
            actual = (stored.contains(&index)).then(|| yes_or_no(subject.has_actual(index)));
            if is_expected && !is_matched[index] {
                expected += ", but not matched";
            }
        }
        let name = setup.name_of(source).text.clone();
        let efficiency = (!efficiency.is_empty()).then_some(efficiency);
        let cells = [
            Some(name),
            prescale,
            Some(expected),
            raw,
            actual,
            efficiency,
        ];
        table.row(cells.map(|cell| cell.unwrap_or_else(|| "-".to_owned())));
    }
    table
}
