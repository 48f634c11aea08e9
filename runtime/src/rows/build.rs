//! Checking a run table row by row, whether it comes from a file or from memory.

use std::borrow::Cow;
use std::collections::HashMap;

use super::{CounterFault, Entry, Layout, Rows, is_valid_lumi, is_valid_param, is_valid_prescale};
use crate::counter::MOST_OUTCOMES;
use crate::csv::TableErrorKind::{self, *};
use crate::csv::{Cell, Header, Place, TableError};

/// A constant such as `10 / 3` agrees with the digits that a spreadsheet keeps of it.
const CONSTANT_TOLERANCE: f64 = 1e-9;

/// The content of a cell.
#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Cell(Cell<'a>),
    Number(f64),
}

impl<'a> Value<'a> {
    fn text(self) -> Cow<'a, str> {
        match self {
            Self::Cell(cell) => cell.text(),
            Self::Number(number) if number.is_nan() => "".into(),
            Self::Number(number) => number.to_string().into(),
        }
    }

    fn label(self) -> Result<Cow<'a, str>, TableErrorKind> {
        Some(self.text())
            .filter(|text| !text.is_empty())
            .ok_or(EmptyCell)
    }

    fn number(self) -> Result<f64, TableErrorKind> {
        match self {
            Self::Cell(cell) => cell.number(),
            Self::Number(number) if number.is_nan() => Err(EmptyCell),
            Self::Number(number) => Ok(number),
        }
    }

    fn whole(self) -> Result<u32, TableErrorKind> {
        match self {
            Self::Cell(cell) => cell.whole(),
            Self::Number(_) => Cell::whole_of(self.number()?),
        }
    }

    fn prescale(self, constant: Option<f64>) -> Result<f64, TableErrorKind> {
        let prescale = if let Self::Cell(cell) = self {
            cell.round_number()?
        } else {
            self.number()?
        };
        match constant {
            _ if !is_valid_prescale(prescale) => Err(InvalidPrescale),
            Some(constant) if (prescale - constant).abs() > CONSTANT_TOLERANCE * constant => {
                Err(ConstantPrescale { constant })
            }
            _ => Ok(if prescale > 0.0 { prescale } else { 0.0 }),
        }
    }

    fn param(self) -> Result<f64, TableErrorKind> {
        Some(self.number()?)
            .filter(|&param| is_valid_param(param))
            .ok_or(InvalidParam)
    }

    fn lumi(self) -> Result<f64, TableErrorKind> {
        Some(self.number()?)
            .filter(|&lumi| is_valid_lumi(lumi))
            .ok_or(InvalidLumi)
    }
}

/// Names the cells of one table in errors.
#[derive(Clone, Copy)]
struct Places<'a> {
    header: &'a Header,
    place: fn(u64) -> Place,
}

impl Places<'_> {
    fn error(self, line: u64, column: usize, value: &str, kind: TableErrorKind) -> TableError {
        TableError::new(self.header.file(), kind)
            .at((self.place)(line))
            .in_column(&self.header.names()[column])
            .with_value(value)
    }

    fn read<'v, T>(
        self,
        line: u64,
        (column, value): (usize, Value<'v>),
        parse: impl FnOnce(Value<'v>) -> Result<T, TableErrorKind>,
    ) -> Result<T, TableError> {
        parse(value).map_err(|kind| self.error(line, column, &value.text(), kind))
    }
}

pub(super) struct Builder<'a> {
    places: Places<'a>,
    layout: &'a Layout,
    run: usize,
    block: Option<usize>,
    period: Option<usize>,
    lumi: Option<usize>,
    /// The columns of prescales that are there, each with its constant.
    prescales: Vec<(usize, Option<f64>)>,
    params: Vec<usize>,
    entries: Vec<Entry>,
    settings: Vec<f64>,
    labels: HashMap<String, usize>,
}

impl<'a> Builder<'a> {
    pub fn new(
        header: &'a Header,
        layout: &'a Layout,
        place: fn(u64) -> Place,
    ) -> Result<Self, TableError> {
        let run = header.require("run")?;
        let mut prescales = Vec::new();
        for prescale in &layout.prescales {
            match header.find(&prescale.column)? {
                Some(column) => prescales.push((column, prescale.constant)),
                None if prescale.constant.is_some() => {}
                None => return Err(header.missing(&prescale.column)),
            }
        }
        Ok(Self {
            places: Places { header, place },
            layout,
            run,
            block: header.find("block")?,
            period: header.find("period")?,
            lumi: header.find("lumi")?,
            prescales,
            params: layout
                .params
                .iter()
                .map(|param| header.require(param))
                .collect::<Result<_, _>>()?,
            entries: Vec::new(),
            settings: Vec::new(),
            labels: HashMap::new(),
        })
    }

    pub fn push<'v>(
        &mut self,
        line: u64,
        value: impl Fn(usize) -> Value<'v>,
    ) -> Result<(), TableError> {
        let places = self.places;
        let cell = |column| (column, value(column));
        let run = places.read(line, cell(self.run), Value::whole)?;
        let block = self.block.map_or(Ok(0), |column| {
            places.read(line, cell(column), Value::whole)
        })?;
        let label = self.period.map_or(Ok("".into()), |column| {
            places.read(line, cell(column), Value::label)
        })?;
        let lumi = self.lumi.map_or(Ok(0.0), |column| {
            places.read(line, cell(column), Value::lumi)
        })?;
        let next = self.labels.len();
        let period = *self.labels.entry(label.into_owned()).or_insert(next);
        self.entries.push(Entry {
            run,
            block,
            period,
            lumi,
            line,
            start: self.settings.len(),
        });
        for &(column, constant) in &self.prescales {
            let prescale = places.read(line, cell(column), |value| value.prescale(constant))?;
            self.settings.extend(constant.is_none().then_some(prescale));
        }
        for &column in &self.params {
            self.settings
                .push(places.read(line, cell(column), Value::param)?);
        }
        self.check_counters(line, run)
    }

    /// Checks the latest row, unless it repeats the settings of the one before.
    fn check_counters(&self, line: u64, run: u32) -> Result<(), TableError> {
        let start = self.entries.last().map_or(0, |entry| entry.start);
        let (earlier, settings) = self.settings.split_at(start);
        if self.layout.counters.is_empty() || self.entries.len() > 1 && earlier.ends_with(settings)
        {
            return Ok(());
        }
        let column = |item: usize| &self.layout.prescales[item].column;
        let error =
            |kind| TableError::new(self.places.header.file(), kind).at((self.places.place)(line));
        (self.layout.check_counters(settings)).map_err(|fault| match fault {
            CounterFault::Prescale { item, value } => error(CounterPrescale)
                .in_column(column(item))
                .with_value(value),
            CounterFault::Outcomes(set) => error(Outcomes {
                run,
                members: set.iter().map(|&item| column(item).clone()).collect(),
                limit: MOST_OUTCOMES,
            }),
        })
    }

    pub fn finish(mut self) -> Result<Rows, TableError> {
        let file = self.places.header.file();
        if self.entries.is_empty() {
            return Err(TableError::new(file, NoRows));
        }
        self.entries
            .sort_unstable_by_key(|entry| (entry.run, entry.block, entry.line));
        self.check_repeats()?;
        let periods = self.order_periods();
        self.check_lumi(&periods)?;
        Ok(Rows {
            file: file.to_owned(),
            width: self.settings.len() / self.entries.len(),
            entries: self.entries,
            settings: self.settings,
            periods,
            has_blocks: self.block.is_some(),
            has_lumi: self.lumi.is_some(),
            skipped: Default::default(),
        })
    }

    fn check_repeats(&self) -> Result<(), TableError> {
        let same = |[a, b]: &&[Entry; 2]| (a.run, a.block) == (b.run, b.block);
        let Some([first, again]) = self.entries.array_windows().find(same) else {
            return Ok(());
        };
        let value = match self.block {
            Some(_) => format!("{}:{}", again.run, again.block),
            None => again.run.to_string(),
        };
        Err(self.places.error(
            again.line,
            self.run,
            &value,
            RepeatedRow { first: first.line },
        ))
    }

    /// Numbers the periods by their first runs, so that the order of the file's rows changes nothing.
    fn order_periods(&mut self) -> Vec<String> {
        let mut labels = vec![""; self.labels.len()];
        for (label, &index) in &self.labels {
            labels[index] = label;
        }
        let mut numbers = vec![None; labels.len()];
        let mut periods = Vec::new();
        for entry in &mut self.entries {
            entry.period = *numbers[entry.period].get_or_insert_with(|| {
                periods.push(labels[entry.period].to_owned());
                periods.len() - 1
            });
        }
        periods
    }

    fn check_lumi(&self, periods: &[String]) -> Result<(), TableError> {
        let Some(column) = self.lumi else {
            return Ok(());
        };
        let mut has_lumi = vec![false; periods.len()];
        let mut total = 0.0;
        for entry in &self.entries {
            has_lumi[entry.period] |= entry.lumi > 0.0;
            total += entry.lumi;
            if total == f64::INFINITY {
                let value = format!("{:e}", entry.lumi);
                return Err(self.places.error(entry.line, column, &value, TotalLumi));
            }
        }
        match self.entries.iter().find(|entry| !has_lumi[entry.period]) {
            Some(entry) => Err(self.places.error(
                entry.line,
                column,
                &periods[entry.period],
                PeriodWithoutLumi,
            )),
            None => Ok(()),
        }
    }
}
