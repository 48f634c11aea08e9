//! The run table that is built into a header.

use std::fmt::{Result, Write};

use rustc_hash::FxHashMap;

use super::shared::Header;
use super::text;

/// A checked run table.
#[derive(Clone, Debug)]
pub struct BuiltInRows<'a> {
    /// The name of its file, for messages.
    pub file: &'a str,
    /// Whether it has blocks.
    pub has_blocks: bool,
    /// At least one, sorted by run and block.
    pub rows: Vec<Row<'a>>,
}

/// A row of a [`BuiltInRows`].
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    /// The number of the run.
    pub run: u32,
    /// The first block for which it holds.
    pub block: u32,
    /// The number of its period. No number from 0 up is left out.
    pub period: usize,
    /// Its luminosity, if the table has any.
    pub lumi: Option<f64>,
    /// The prescales that are not constant, and then the params.
    pub settings: &'a [f64],
}

impl Header<'_> {
    pub(super) fn write_table(&self, out: &mut String, table: &BuiltInRows) -> Result {
        let mut places = FxHashMap::default();
        let (mut settings, mut rows) = (String::new(), String::new());
        for row in &table.rows {
            let values = text::numbers(row.settings);
            let next = places.len();
            let place = *places.entry(values.clone()).or_insert(next);
            if place == next {
                writeln!(settings, "        {{{values}}},")?;
            }
            let lumi = text::number(row.lumi.unwrap_or(0.0));
            writeln!(
                rows,
                "        {{{}, {}, {}, {place}, {lumi}}},",
                row.run, row.block, row.period
            )?;
        }
        let periods = table
            .rows
            .iter()
            .filter_map(|row| row.lumi.and(Some(row.period + 1)))
            .max();
        let (file, periods) = (text::string(table.file), periods.unwrap_or(0));
        write!(
            out,
            "
/// The built-in run table. It is prepared once, at the first call from any thread.
inline const RunTable& run_table() {{
    static constexpr Settings settings[] = {{
{settings}    }};
    static constexpr detail::Row rows[] = {{
{rows}    }};
    static const RunTable table({file}, settings, rows, {periods});
    return table;
}}
"
        )
    }
}
