//! An event that is given by names and values.

use unprescale::TableErrorKind;
use unprescale::VarColumn;
use unprescale::csv::{Cell, Decimal, Header};
use unprescale::internal::{EventColumns, Events};
use unprescale_compiler::setup::Setup;

use crate::weigh::Sample;

/// One event of a setup. Things are named as in the setup, or by their columns.
#[derive(Clone, Debug)]
pub struct GivenEvent {
    actual: Vec<u64>,
    raw: Vec<u64>,
    vars: Vec<[f64; 1]>,
    flags: Vec<[bool; 1]>,
}

/// Why names and values make no event.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct GivenError(String);

impl GivenEvent {
    /// `values` has every var and flag, written as in a CSV file. `actual` and `raw` name the bits that are set.
    pub fn new(
        setup: &Setup,
        values: &[(String, String)],
        actual: &[String],
        raw: &[String],
    ) -> Result<Self, GivenError> {
        let inputs: Vec<_> = setup
            .vars
            .iter()
            .chain(&setup.flags)
            .map(|input| [&input.name.text, &input.column])
            .collect();
        let mut cells = vec![None; inputs.len()];
        for (name, value) in values {
            if cells[find(&inputs, name, "var or flag")?]
                .replace(Cell::new(value.as_bytes(), Decimal::Point))
                .is_some()
            {
                return Err(GivenError(format!("`{name}` has two values")));
            }
        }
        let mut event = Self {
            actual: bits(setup, actual, false)?,
            raw: bits(setup, raw, true)?,
            vars: Vec::new(),
            flags: Vec::new(),
        };
        for (index, (cell, [name, _])) in cells.into_iter().zip(inputs).enumerate() {
            let cell = cell.ok_or_else(|| GivenError(format!("`{name}` has no value")))?;
            let bad = |what| GivenError(format!("`{name}`: `{}` is not {what}", cell.text()));
            if index < setup.vars.len() {
                event
                    .vars
                    .push([cell.number_or_nan().map_err(|_| bad("a number"))?]);
            } else {
                event
                    .flags
                    .push([cell.bit().map_err(|_| bad("0, 1, true or false"))?]);
            }
        }
        Ok(event)
    }

    /// Lends `work` the event, in the form that is weighed.
    pub fn with_sample<T>(&self, run: u32, block: u32, work: impl FnOnce(Sample<'_>) -> T) -> T {
        let vars = Vec::from_iter(self.vars.iter().map(VarColumn::from));
        let flags = Vec::from_iter(self.flags.iter().map(|flag| &flag[..]));
        let columns = EventColumns {
            actual: &self.actual,
            raw: &self.raw,
            stride: self.actual.len(),
            vars: &vars,
            flags: &flags,
            objects: &[],
        };
        work(Sample {
            runs: &[run],
            blocks: &[block],
            events: Events::new(columns),
        })
    }
}

fn bits(setup: &Setup, names: &[String], are_raw: bool) -> Result<Vec<u64>, GivenError> {
    let items: Vec<_> = setup
        .items
        .iter()
        .map(|item| [&item.name.text, &item.column])
        .collect();
    let mut words = vec![0; setup.words()];
    for name in names {
        let item = find(&items, name.trim(), "item")?;
        if are_raw && !setup.items[item].firing.is_observed() {
            return Err(GivenError(format!(
                "`{name}` is modelled, so events do not have its raw bit"
            )));
        }
        words[item / 64] |= 1 << (item % 64);
    }
    Ok(words)
}

/// The thing with this name, or else with this column.
fn find(things: &[[&String; 2]], name: &str, what: &str) -> Result<usize, GivenError> {
    (0..2)
        .find_map(|spelling| things.iter().position(|thing| thing[spelling] == name))
        .ok_or_else(|| {
            let missing = Header::new(
                "",
                things.iter().map(|thing| thing[0].clone()).collect(),
                &[name],
            )
            .missing(name);
            GivenError(match missing.kind() {
                TableErrorKind::MissingColumn { nearest, .. } if !nearest.is_empty() => {
                    format!(
                        "there is no {what} `{name}`; nearest: `{}`",
                        nearest.join("`, `")
                    )
                }
                _ => format!("there is no {what} `{name}`"),
            })
        })
}
