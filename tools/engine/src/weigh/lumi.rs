//! Checks that a run table's luminosity goes with the events and the mask.
//!
//! The cross section divides by the luminosity of the whole table, which is right only if the events
//! are those of all its rows. `seen` has a bit for each row that has events.

use unprescale::rows::{Row, Rows};

use crate::Mask;
use crate::text::{count_of, percent};

/// A warning if some of the table's `lumi` is in rows that the mask excludes.
pub(super) fn lumi_outside_mask(rows: &Rows, lumi: f64, mask: &Mask) -> Option<String> {
    let excluded = Some(lumi_outside(rows, mask)).filter(|&lumi| lumi > 0.0)?;
    let (part, table) = (percent(excluded / lumi), rows.file());
    Some(format!(
        "{part} of the luminosity in {table} is in rows that the mask excludes; averages and the cross section count it"
    ))
}

/// A warning if rows with a luminosity of 0 have events.
pub(super) fn events_without_lumi(rows: &Rows, seen: &[u64]) -> Option<String> {
    let mut empty = seen_rows(rows, seen).filter(|row| row.lumi == Some(0.0));
    let run = empty.next()?.run;
    let (count, table) = (count_of(1 + empty.count() as u64, "row"), rows.file());
    Some(format!(
        "there are events in {count} of {table} with luminosity 0 (first: run {run}); the cross section counts them"
    ))
}

/// The luminosity of the runs that have no event.
pub(super) fn lumi_without_events(rows: &Rows, seen: &[u64]) -> f64 {
    let runs: Vec<u32> = seen_rows(rows, seen).map(|row| row.run).collect();
    total(
        rows.iter()
            .filter(|row| runs.binary_search(&row.run).is_err()),
    )
}

fn seen_rows<'a>(rows: &'a Rows, seen: &[u64]) -> impl Iterator<Item = Row<'a>> {
    let is_seen = |index: usize| {
        seen.get(index / 64)
            .is_some_and(|word| word >> (index % 64) & 1 == 1)
    };
    (rows.iter().enumerate()).filter_map(move |(index, row)| is_seen(index).then_some(row))
}

/// The luminosity of the rows that have no certified block.
fn lumi_outside(rows: &Rows, mask: &Mask) -> f64 {
    let ranges: Vec<_> = mask.ranges().collect();
    let ends = rows
        .iter()
        .skip(1)
        .map(|next| Some((next.run, next.block)))
        .chain([None]);
    let is_outside = |(row, end): &(Row<'_>, Option<(u32, u32)>)| {
        let next = ranges.get(
            ranges.partition_point(|(run, blocks)| (*run, *blocks.end()) < (row.run, row.block)),
        );
        !next.is_some_and(|(run, blocks)| {
            *run == row.run && end.is_none_or(|end| (*run, *blocks.start()) < end)
        })
    };
    total(rows.iter().zip(ends).filter(is_outside).map(|(row, _)| row))
}

fn total<'a>(rows: impl Iterator<Item = Row<'a>>) -> f64 {
    rows.filter_map(|row| row.lumi)
        .fold(0.0, |sum, lumi| sum + lumi)
}
