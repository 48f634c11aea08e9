//! Writes the run table, with a row wherever a prescale changes.

use super::coverage::{Coverage, Share};
use super::layout::Layout;
use crate::text::{number, rounded};

/// Digits of a row's luminosity: more than were measured, and fewer than show the rounding of a sum.
const LUMI_DIGITS: usize = 13;

pub fn text(layout: &Layout, coverage: &Coverage) -> String {
    let columns = layout.columns();
    let has_lumi = coverage.lumi > 0.0;
    let mut text = format!(
        "run,block,{}{}\n",
        if has_lumi { "lumi," } else { "" },
        columns.join(",")
    );
    // Where prescales are unknown all is disabled, so that an event that gets past the mask is invalid.
    let prescales = |share: &Share| {
        share
            .stretch
            .menu()
            .map_or_else(|| vec![0.0; columns.len()], |menu| layout.prescales(menu))
    };
    let mut rows = coverage
        .shares
        .iter()
        .map(|share| (share, prescales(share)))
        .peekable();
    while let Some((
        &Share {
            stretch, mut lumi, ..
        },
        values,
    )) = rows.next()
    {
        while let Some((same, _)) =
            rows.next_if(|(next, others)| next.stretch.run == stretch.run && *others == values)
        {
            lumi += same.lumi;
        }
        text += &format!("{},{}", stretch.run, stretch.first);
        let cells = has_lumi
            .then(|| rounded(lumi, LUMI_DIGITS))
            .into_iter()
            .chain(values.into_iter().map(number));
        text.extend(cells.flat_map(|cell| [",".into(), cell]));
        text.push('\n');
    }
    text
}
