//! Figures and tables for people to read.

use std::fmt;

/// A number with at most so many significant digits, though a whole part of up to 12 digits is kept.
fn significant(number: f64, digits: i32) -> String {
    if number == 0.0 || !number.is_finite() {
        return number.to_string();
    }
    let trim = |text: &str| {
        if text.contains('.') {
            text.trim_end_matches('0').trim_end_matches('.')
        } else {
            text
        }
        .to_owned()
    };
    match number.abs().log10().floor() as i32 {
        exponent @ -4..12 => trim(&format!(
            "{number:.*}",
            (digits - 1 - exponent).max(0) as usize
        )),
        _ => {
            let text = format!("{number:.*e}", digits as usize - 1);
            text.split_once('e')
                .map_or(text.clone(), |(mantissa, exponent)| {
                    format!("{}e{exponent}", trim(mantissa))
                })
        }
    }
}

/// A number with at most six significant digits.
pub fn short(number: f64) -> String {
    significant(number, 6)
}

/// A share as a percentage with at most three significant digits.
pub fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 3))
}

/// `1 event`, `2 events`.
pub fn count_of(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Rows of cells, shown in columns that are aligned on the left.
#[derive(Debug, Default)]
pub struct AlignedRows(Vec<Vec<String>>);

impl AlignedRows {
    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Adds a row.
    pub fn row(&mut self, cells: impl IntoIterator<Item: Into<String>>) {
        self.0.push(cells.into_iter().map(Into::into).collect());
    }
}

impl fmt::Display for AlignedRows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// One long name does not push all rows to the right.
        const WIDEST: usize = 60;
        let width = |column: usize| {
            self.0
                .iter()
                .filter_map(|row| Some(row.get(column)?.chars().count()))
                .max()
        };
        let widths: Vec<usize> = (0..)
            .map_while(width)
            .map(|width| width.min(WIDEST))
            .collect();
        self.0.iter().try_for_each(|row| {
            let line: String = row
                .iter()
                .zip(&widths)
                .map(|(cell, width)| format!("{cell:width$}  "))
                .collect();
            writeln!(f, "{}", line.trim_end())
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn six_digits() {
        let numbers = [
            0.0,
            100.0,
            1.0 / 3.0,
            -12345678.9,
            2.5e-7,
            1e20,
            999999.9,
            f64::NAN,
        ];
        assert_eq!(
            numbers.map(super::short),
            [
                "0",
                "100",
                "0.333333",
                "-12345679",
                "2.5e-7",
                "1e20",
                "1000000",
                "NaN"
            ]
        );
    }
}
