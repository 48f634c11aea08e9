//! A run table that is built in a program and not read from a file.

use crate::csv::TableError;
use crate::generated::Setup;
use crate::rows::{Column, Rows};

/// A row for [`RunTable::new`](crate::RunTable::new). A block, a luminosity or a period is given for
/// all rows of a table or for none.
#[derive(Clone, Debug)]
pub struct TableRow<Settings> {
    run: u32,
    block: Option<u32>,
    lumi: Option<f64>,
    period: Option<String>,
    settings: Settings,
}

impl<Settings> TableRow<Settings> {
    /// The settings of a run.
    pub fn new(run: u32, settings: Settings) -> Self {
        Self {
            run,
            block: None,
            lumi: None,
            period: None,
            settings,
        }
    }

    /// The row holds from this block until the run's next row.
    #[must_use]
    pub fn with_block(mut self, first: u32) -> Self {
        self.block = Some(first);
        self
    }

    /// With its integrated luminosity, in any one unit. Averages need it.
    #[must_use]
    pub fn with_lumi(mut self, lumi: f64) -> Self {
        self.lumi = Some(lumi);
        self
    }

    /// With the label of the period that its averages stay within.
    #[must_use]
    pub fn with_period(mut self, label: impl Into<String>) -> Self {
        self.period = Some(label.into());
        self
    }
}

/// Lays the rows out as named columns, so that they get the checks that a file gets.
pub(super) fn checked<S: Setup>(rows: &[TableRow<S::Settings>]) -> Result<Rows, TableError> {
    let mut columns = Vec::new();
    let mut add = |name: &str, number: &dyn Fn(&TableRow<S::Settings>) -> Option<f64>| {
        if name == "run" || rows.iter().any(|row| number(row).is_some()) {
            let numbers = rows.iter().map(|row| number(row).unwrap_or(f64::NAN));
            columns.push((name.to_owned(), Column::Numbers(numbers.collect())));
        }
    };
    add("run", &|row| Some(row.run.into()));
    add("block", &|row| row.block.map(f64::from));
    add("lumi", &|row| row.lumi);
    if rows.iter().any(|row| row.period.is_some()) {
        let labels = rows
            .iter()
            .map(|row| row.period.clone().unwrap_or_default());
        columns.push(("period".to_owned(), Column::Text(labels.collect())));
    }
    let layout = &S::schema().layout;
    let varying = layout.prescales.iter().filter(|own| own.constant.is_none());
    let settings = Vec::from_iter(rows.iter().map(|row| S::settings(&row.settings)));
    for (place, name) in (varying.map(|own| &own.column).chain(&layout.params)).enumerate() {
        let numbers = settings.iter().map(|row| row.as_ref()[place]);
        columns.push((name.clone(), Column::Numbers(numbers.collect())));
    }
    Rows::from_columns("the run table", &columns, layout)
}
