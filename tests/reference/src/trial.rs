//! A setup with a run table, events and their weights, and the files of a case.

use std::fmt::{self, Debug, Formatter};

use crate::expression::{join, literal};
use crate::model::{Event, Object, Row, Setup};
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
    /// Whether the verdicts have scale factors too.
    pub scale_factors: bool,
}

impl Trial {
    /// Weighs the events, and drops those on which two right answers could differ.
    pub fn new(setup: Setup, rows: Vec<Row>, events: Vec<Event>) -> Self {
        let verdict = |event| Verdict::of(&setup, &rows, event);
        let verdicts = events.iter().map(verdict).collect();
        let trial = Self {
            setup,
            rows,
            events,
            verdicts,
            scale_factors: false,
        };
        trial.without_delicate_events()
    }

    /// Also takes each event as simulated, and works out its scale factors.
    pub fn with_scale_factors(mut self) -> Self {
        let pairs = self.verdicts.into_iter().zip(&self.events);
        let scaled =
            pairs.map(|(own, event)| own.with_scale_factors(&self.setup, &self.rows, event));
        self.verdicts = scaled.collect();
        self.scale_factors = true;
        self.without_delicate_events()
    }

    fn without_delicate_events(mut self) -> Self {
        (self.verdicts, self.events) = (self.verdicts.into_iter().zip(self.events))
            .filter(|(verdict, _)| !verdict.by_run.delicate && !verdict.averaged.delicate)
            .unzip();
        self
    }

    /// The names and contents of the files of a case's folder.
    pub fn files(&self) -> Vec<(&'static str, String)> {
        let mut files = vec![
            ("setup.trg", self.setup.to_string()),
            ("runs.csv", self.runs_csv()),
            ("events.csv", self.events_csv()),
            ("expected.csv", self.expected_csv()),
        ];
        if !self.setup.nuisance_names().is_empty() {
            files.push(("shifts.csv", self.shifts_csv()));
        }
        files
    }

    /// The run table.
    pub fn runs_csv(&self) -> String {
        let setup = &self.setup;
        let mut csv = CsvBuilder::new(&self.rows);
        csv.column("run", |row| row.run.to_string());
        if self.has_blocks() {
            csv.column("block", |row| row.block.to_string());
        }
        if self.rows.iter().any(|row| !row.period.is_empty()) {
            csv.column("period", |row| row.period.clone());
        }
        csv.column("lumi", |row| literal(row.lumi));
        for (param, name) in setup.params.iter().enumerate() {
            csv.column(setup.column(name), |row| literal(row.params[param]));
        }
        for item in setup
            .items()
            .filter(|&item| setup.units[item].prescale.is_none())
        {
            csv.column(setup.column(setup.units[item].name), |row| {
                literal(row.prescales[item])
            });
        }
        csv.text()
    }

    fn events_csv(&self) -> String {
        let setup = &self.setup;
        let bit = |set: bool| u8::from(set).to_string();
        let mut csv = CsvBuilder::new(&self.events);
        csv.column("run", |event| event.run.to_string());
        if self.has_blocks() {
            csv.column("block", |event| event.block.to_string());
        }
        for (var, name) in setup.vars.iter().enumerate() {
            csv.column(setup.column(name), |event| match event.vars[var] {
                missing if missing.is_nan() => String::new(),
                value => literal(value),
            });
        }
        for (flag, name) in setup.flags.iter().enumerate() {
            csv.column(setup.column(name), |event| bit(event.flags[flag]));
        }
        for (index, block) in setup.objects.iter().enumerate() {
            let mut list = |name: &str, entry: &dyn Fn(&Object) -> String| {
                csv.column(&block.column(name), |event| {
                    format!(
                        "\"[{}]\"",
                        join(event.objects[index].iter().map(entry), ", ")
                    )
                });
            };
            for (var, name) in block.vars.iter().enumerate() {
                list(name, &|object| literal(object.vars[var]));
            }
            for (flag, name) in block.flags.iter().enumerate() {
                list(name, &|object| bit(object.flags[flag]));
            }
            for (leg, unit) in block.legs.iter().enumerate().filter(|(_, leg)| leg.matched) {
                list(unit.name, &|object| bit(object.matched[leg]));
            }
        }
        for item in setup.items() {
            let column = setup.column(setup.units[item].name);
            if setup.units[item].observed() {
                csv.column(&format!("{column}_raw"), |event| bit(event.raw[item]));
            }
            if setup.reads_actual(item) || (self.scale_factors && setup.units[item].observed()) {
                csv.column(column, |event| bit(event.actual[item]));
            }
        }
        csv.text()
    }

    /// Those of [`Verdict::COLUMNS`] that this trial has, with their places.
    fn columns(&self) -> impl Iterator<Item = (usize, &'static str)> {
        let has = [
            true,
            true,
            !self.setup.division.is_empty(),
            self.scale_factors,
        ];
        let all = Verdict::COLUMNS.into_iter().enumerate();
        all.filter(move |(column, _)| has[column / 2])
    }

    fn expected_csv(&self) -> String {
        let mut csv = CsvBuilder::new(&self.verdicts);
        for (column, name) in self.columns() {
            csv.column(name, |verdict| literal(verdict.weights()[column]));
        }
        csv.text()
    }

    /// Each shift of a valid event that is not 0.
    fn shifts_csv(&self) -> String {
        let mut text = String::from("event,weight,nuisance,shift\n");
        let nuisances = self.setup.nuisance_names();
        for (event, verdict) in self.verdicts.iter().enumerate() {
            for (column, weight) in self.columns() {
                for (place, nuisance) in nuisances.iter().enumerate() {
                    let shift = verdict.shifts(place)[column];
                    if shift.abs() > 0.0 {
                        text += &format!("{event},{weight},{nuisance},{}\n", literal(shift));
                    }
                }
            }
        }
        text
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
struct CsvBuilder<'a, T> {
    records: &'a [T],
    lines: Vec<Vec<String>>,
}

impl<'a, T> CsvBuilder<'a, T> {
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
