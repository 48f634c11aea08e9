//! The rows of a run table, read from a file or from memory, checked and sorted.

mod build;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::counter::{is_countable, is_within_limit};
use crate::csv::{Cell, Decimal, Header, Place, Reader, SkippedRows, TableError, TableErrorKind};
use build::{Builder, Value};

/// Whether a run may have this prescale: at least 1, or at most 0 for a disabled item.
pub(crate) fn is_valid_prescale(prescale: f64) -> bool {
    prescale.is_finite() && (prescale >= 1.0 || prescale <= 0.0)
}

/// Whether a run may have this value of a param.
pub(crate) fn is_valid_param(param: f64) -> bool {
    param.is_finite()
}

/// Whether a run may have this luminosity.
pub(crate) fn is_valid_lumi(lumi: f64) -> bool {
    lumi.is_finite() && lumi >= 0.0
}

/// The columns that a setup reads from its run table.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Layout {
    /// One for each item, in order.
    pub prescales: Vec<PrescaleColumn>,
    /// The column of each param, in order.
    pub params: Vec<String>,
    /// The items of each counter set.
    pub counters: Vec<Vec<usize>>,
}

/// Why a run's prescales do not suit a counter set.
pub(crate) enum CounterFault<'a> {
    /// This member's is no whole number of 32 bits.
    Prescale { item: usize, value: f64 },
    /// The set of these items has too many outcomes.
    Outcomes(&'a [usize]),
}

/// Where an item's prescale comes from.
#[derive(Debug, Clone, PartialEq)]
pub struct PrescaleColumn {
    /// The name of the column.
    pub column: String,
    /// The prescale, if the setup fixes it. The column may then be left out.
    pub constant: Option<f64>,
}

impl Layout {
    /// Checks the counter sets, given settings that are otherwise sound.
    pub(crate) fn check_counters(&self, settings: &[f64]) -> Result<(), CounterFault<'_>> {
        if self.counters.is_empty() {
            return Ok(());
        }
        let mut settings = settings.iter().copied();
        let prescale = |own: &PrescaleColumn| own.constant.or_else(|| settings.next());
        let prescales = Vec::from_iter(self.prescales.iter().map_while(prescale));
        for set in &self.counters {
            if let Some(&item) = set.iter().find(|&&item| !is_countable(prescales[item])) {
                let value = prescales[item];
                return Err(CounterFault::Prescale { item, value });
            }
            if !is_within_limit(set.iter().map(|&item| prescales[item] as u32)) {
                return Err(CounterFault::Outcomes(set));
            }
        }
        Ok(())
    }

    fn wanted(&self) -> Vec<&str> {
        let prescales = self
            .prescales
            .iter()
            .map(|prescale| prescale.column.as_str());
        ["run", "block", "period", "lumi"]
            .into_iter()
            .chain(prescales)
            .chain(self.params.iter().map(String::as_str))
            .collect()
    }
}

/// A column of a run table in memory.
#[derive(Debug, Clone, PartialEq)]
pub enum Column {
    /// Numbers. A NaN is an empty cell.
    Numbers(Vec<f64>),
    /// Cells as a CSV file would have them.
    Text(Vec<String>),
}

impl Column {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Text(cells) => cells.len(),
        }
    }

    fn value(&self, row: usize) -> Value<'_> {
        match self {
            Self::Numbers(numbers) => Value::Number(numbers[row]),
            Self::Text(cells) => Value::Cell(Cell::new(cells[row].as_bytes(), Decimal::Point)),
        }
    }
}

/// One row of a run table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Row<'a> {
    /// The number of the run.
    pub run: u32,
    /// The first block for which the row holds; 0 in a table without blocks.
    pub block: u32,
    /// An index into [`Rows::periods`].
    pub period: usize,
    /// The luminosity, if the table has any.
    pub lumi: Option<f64>,
    /// The line in the file, or the row of a table in memory, from 1.
    pub line: u64,
    /// The prescales that are not constant, in the order of the items, and then the params. Disabled is always 0.
    pub settings: &'a [f64],
}

#[derive(Debug, Clone, PartialEq)]
struct Entry {
    run: u32,
    block: u32,
    period: usize,
    lumi: f64,
    line: u64,
    /// Where its settings start. They stay in the order of the file.
    start: usize,
}

/// The rows of a run table, at least one, sorted by run and block.
#[derive(Debug, Clone, PartialEq)]
pub struct Rows {
    file: String,
    entries: Vec<Entry>,
    settings: Vec<f64>,
    /// The settings of one row.
    width: usize,
    periods: Vec<String>,
    has_blocks: bool,
    has_lumi: bool,
    skipped: SkippedRows,
}

impl Rows {
    /// Reads a CSV file.
    pub fn read(path: impl AsRef<Path>, layout: &Layout) -> Result<Self, TableError> {
        let name = path.as_ref().display().to_string();
        let file = File::open(path).map_err(|error| TableError::io(&name, &error))?;
        Self::from_reader(&name, file, layout)
    }

    /// Reads the content of a CSV file. `name` is for messages.
    pub fn parse(name: &str, bytes: &[u8], layout: &Layout) -> Result<Self, TableError> {
        Self::from_reader(name, bytes, layout)
    }

    /// Reads CSV from a stream. `name` is for messages.
    pub fn from_reader(name: &str, source: impl Read, layout: &Layout) -> Result<Self, TableError> {
        let mut reader = Reader::new(name, source, &layout.wanted())?;
        let prescales = layout.prescales.iter().map(|prescale| &*prescale.column);
        reader.expect_thousands(&Vec::from_iter(prescales));
        let (format, mut skipped) = (reader.format().clone(), SkippedRows::default());
        let mut builder = Builder::new(format.header(), layout, Place::Line)?;
        while let Some(chunk) = reader.next_chunk()? {
            let mut records = format.records(&chunk);
            while let Some(record) = records.next_record()? {
                builder.push(record.line(), |column| Value::Cell(record.cell(column)))?;
            }
            skipped = skipped.and(records.skipped());
        }
        Ok(Self {
            skipped,
            ..builder.finish()?
        })
    }

    /// What to tell the user, if lines that look like rows were skipped as comments.
    pub fn note(&self) -> Option<String> {
        self.skipped.note(&self.file)
    }

    /// Takes named columns in memory. `name` is for messages.
    pub fn from_columns(
        name: &str,
        columns: &[(String, Column)],
        layout: &Layout,
    ) -> Result<Self, TableError> {
        let expected = columns.first().map_or(0, |(_, column)| column.len());
        if let Some((label, column)) = columns.iter().find(|(_, column)| column.len() != expected) {
            return Err(TableError::new(
                name,
                TableErrorKind::ColumnLength {
                    expected,
                    found: column.len(),
                },
            )
            .in_column(label));
        }
        let names = columns
            .iter()
            .map(|(label, _)| label.trim().to_owned())
            .collect();
        let header = Header::new(name, names, &layout.wanted());
        let mut builder = Builder::new(&header, layout, Place::Row)?;
        for row in 0..expected {
            builder.push(row as u64 + 1, |column| columns[column].1.value(row))?;
        }
        builder.finish()
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The row at this place in the order.
    ///
    /// # Panics
    /// If there are not that many rows.
    pub fn row(&self, index: usize) -> Row<'_> {
        let Entry {
            run,
            block,
            period,
            lumi,
            line,
            start,
        } = self.entries[index];
        Row {
            run,
            block,
            period,
            lumi: self.has_lumi.then_some(lumi),
            line,
            settings: &self.settings[start..start + self.width],
        }
    }

    /// All rows, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Row<'_>> + DoubleEndedIterator + Clone {
        (0..self.entries.len()).map(|index| self.row(index))
    }

    /// The labels of the periods, in the order of their first runs. A table without periods has one, with an empty label.
    pub fn periods(&self) -> &[String] {
        &self.periods
    }

    /// Whether there is a `block` column.
    pub fn has_blocks(&self) -> bool {
        self.has_blocks
    }

    /// Whether there is a `lumi` column. Every period then has some luminosity.
    pub fn has_lumi(&self) -> bool {
        self.has_lumi
    }
}
