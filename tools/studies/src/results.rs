//! Results as aligned text or as CSV.

use std::fmt::{self, Display, Formatter};

use unprescale_compiler::printable::printable;
use unprescale_engine::text::short;
use unprescale_io::text_cell;

/// Rows of cells under a header. It displays as aligned text.
#[derive(Clone, Debug)]
pub struct ResultTable {
    header: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug)]
pub(super) enum Cell {
    Text(String),
    Count(u64),
    /// NaN leaves the cell empty.
    Number(f64),
}

impl ResultTable {
    pub(super) fn new(header: Vec<String>, rows: Vec<Vec<Cell>>) -> Self {
        Self { header, rows }
    }

    /// The table as CSV, with all digits. Text that a spreadsheet would run as a formula gets a `'`
    /// before it.
    pub fn to_csv(&self) -> String {
        let lines = self.lines(|number| format!("{number:?}"), text_cell);
        lines.iter().map(|cells| cells.join(",") + "\n").collect()
    }

    fn lines(&self, write: fn(f64) -> String, guard: fn(&str) -> String) -> Vec<Vec<String>> {
        let guarded = |text: &String| guard(&printable(text));
        let text = |cell: &Cell| match cell {
            Cell::Text(text) => guarded(text),
            Cell::Count(count) => count.to_string(),
            Cell::Number(number) if number.is_nan() => String::new(),
            Cell::Number(number) => write(*number),
        };
        let rows = self.rows.iter().map(|row| row.iter().map(text).collect());
        [self.header.iter().map(guarded).collect()]
            .into_iter()
            .chain(rows)
            .collect()
    }
}

impl Display for ResultTable {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let lines = self.lines(short, str::to_owned);
        let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
        let widths: Vec<usize> = (0..self.header.len()).filter_map(width).collect();
        let is_text = |column: usize| {
            self.rows
                .first()
                .is_some_and(|row| matches!(row[column], Cell::Text(_)))
        };
        for line in &lines {
            let pad = |(column, (cell, &width)): (usize, (&String, &usize))| match is_text(column) {
                true => format!("{cell:<width$}"),
                false => format!("{cell:>width$}"),
            };
            let cells: Vec<String> = line.iter().zip(&widths).enumerate().map(pad).collect();
            writeln!(f, "{}", cells.join("  ").trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_aligned_and_csv_is_exact() {
        let row = |name: &str, number| vec![Cell::Text(name.to_owned()), Cell::Number(number)];
        let header = vec!["bin".to_owned(), "sum".to_owned()];
        let table = ResultTable::new(
            header,
            vec![row("[0, 1)", 1.0 / 3.0), row("\"x\"", f64::NAN)],
        );
        assert_eq!(
            table.to_string(),
            "bin          sum\n[0, 1)  0.333333\n\"x\"\n"
        );
        assert_eq!(
            table.to_csv(),
            "bin,sum\n\"[0, 1)\",0.3333333333333333\n\"\"\"x\"\"\",\n"
        );
    }
}
