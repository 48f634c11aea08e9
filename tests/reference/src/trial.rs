//! A setup with a run table, events and their weights, and the four files of a case.

use std::fmt::{self, Debug, Formatter};

use crate::expression::{join, literal};
use crate::model::{Event, Row, Setup};
use crate::weights::Verdict;

/// Something to try an implementation on.
#[derive(Clone)]
pub struct Trial {
    /// The setup.
    pub setup: Setup,
    /// Its run table.
    pub rows: Vec<Row>,
    /// The events.
    pub events: Vec<Event>,
    /// What the reference says of each event.
    pub verdicts: Vec<Verdict>,
}

impl Trial {
    /// Weighs the events, and drops those whose weights hang on rounding.
    pub fn new(setup: Setup, rows: Vec<Row>, events: Vec<Event>) -> Self {
        let (verdicts, events) = events
            .into_iter()
            .map(|event| (Verdict::of(&setup, &rows, &event), event))
            .filter(|(verdict, _)| !verdict.by_run.delicate && !verdict.averaged.delicate)
            .unzip();
        Self {
            setup,
            rows,
            events,
            verdicts,
        }
    }

    /// The names and contents of the files of a case's folder.
    pub fn files(&self) -> [(&'static str, String); 4] {
        [
            ("setup.trg", self.setup.to_string()),
            ("runs.csv", self.runs_csv()),
            ("events.csv", self.events_csv()),
            ("expected.csv", self.expected_csv()),
        ]
    }

    /// The run table.
    pub fn runs_csv(&self) -> String {
        let setup = &self.setup;
        let mut table = Table::new(&self.rows);
        table.column("run", |row| row.run.to_string());
        if self.has_blocks() {
            table.column("block", |row| row.block.to_string());
        }
        if self.rows.iter().any(|row| !row.period.is_empty()) {
            table.column("period", |row| row.period.clone());
        }
        table.column("lumi", |row| literal(row.lumi));
        for (param, name) in setup.params.iter().enumerate() {
            table.column(setup.column(name), |row| literal(row.params[param]));
        }
        for item in setup
            .items()
            .filter(|&item| setup.units[item].prescale.is_none())
        {
            table.column(setup.column(setup.units[item].name), |row| {
                literal(row.prescales[item])
            });
        }
        table.text()
    }

    fn events_csv(&self) -> String {
        let setup = &self.setup;
        let bit = |set: bool| u8::from(set).to_string();
        let mut table = Table::new(&self.events);
        table.column("run", |event| event.run.to_string());
        if self.has_blocks() {
            table.column("block", |event| event.block.to_string());
        }
        for (var, name) in setup.vars.iter().enumerate() {
            table.column(setup.column(name), |event| match event.vars[var] {
                missing if missing.is_nan() => String::new(),
                value => literal(value),
            });
        }
        for (flag, name) in setup.flags.iter().enumerate() {
            table.column(setup.column(name), |event| bit(event.flags[flag]));
        }
        for item in setup.items() {
            let column = setup.column(setup.units[item].name);
            if setup.units[item].observed() {
                table.column(&format!("{column}_raw"), |event| bit(event.raw[item]));
            }
            if setup.reads_actual(item) {
                table.column(column, |event| bit(event.actual[item]));
            }
        }
        table.text()
    }

    fn expected_csv(&self) -> String {
        let columns = if self.setup.division.is_empty() { 4 } else { 6 };
        let mut table = Table::new(&self.verdicts);
        for (column, name) in Verdict::COLUMNS.iter().enumerate().take(columns) {
            table.column(name, |verdict| literal(verdict.weights()[column]));
        }
        table.text()
    }

    /// Whether the run table has a `block` column.
    pub fn has_blocks(&self) -> bool {
        self.rows.iter().any(|row| row.block != 0)
    }
}

/// Shows the files, so that a failure can be saved as a case.
impl Debug for Trial {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.files()
            .iter()
            .try_for_each(|(name, text)| write!(f, "\n--- {name}\n{text}"))
    }
}

/// CSV, built column by column.
struct Table<'a, T> {
    records: &'a [T],
    lines: Vec<Vec<String>>,
}

impl<'a, T> Table<'a, T> {
    fn new(records: &'a [T]) -> Self {
        Self {
            records,
            lines: vec![Vec::new(); records.len() + 1],
        }
    }

    fn column(&mut self, name: &str, cell: impl Fn(&T) -> String) {
        let cells = [name.to_owned()]
            .into_iter()
            .chain(self.records.iter().map(cell));
        self.lines
            .iter_mut()
            .zip(cells)
            .for_each(|(line, cell)| line.push(cell));
    }

    fn text(&self) -> String {
        self.lines
            .iter()
            .map(|line| join(line, ",") + "\n")
            .collect()
    }
}
