//! Brings columns into the engine's form, a few thousand events at a time.
//!
//! The engine wants an event's bits packed in words, and few types of numbers. Converting whole columns
//! would double the memory in use. So each chunk is converted in the same small space, and what already has
//! the right type is borrowed.

use std::ops::Range;

use pyo3::PyResult;
use unprescale::VarColumn;
use unprescale_engine::weigh::{Sample, WeighError};
use unprescale_engine::{EventColumns, Events, ObjectColumns};
use unprescale_io::Plan;

use crate::column::Column;
use crate::error::{table_error, weigh_error};
use crate::pack::pack;

/// The columns of a table, each of which a plan reads.
pub struct Columns<'a> {
    plan: &'a Plan,
    /// In the order of [`Plan::sources`].
    columns: Vec<Column<'a>>,
    len: usize,
}

/// The space that one chunk is converted in, and the next again.
#[derive(Default)]
pub struct Scratch {
    run: Vec<u32>,
    block: Vec<u32>,
    actual: Vec<u64>,
    raw: Vec<u64>,
    bits: [Vec<u8>; 8],
    bytes: Vec<u8>,
    events: Fields,
    /// The offsets and the fields of each block.
    objects: Vec<(Vec<usize>, Fields)>,
}

/// The space for the vars and flags of events, or of objects.
#[derive(Default)]
struct Fields {
    vars: Vec<Vec<f64>>,
    flags: Vec<Vec<bool>>,
    bytes: Vec<u8>,
}

impl Fields {
    fn convert<'a>(
        &'a mut self,
        vars: &[Column<'a>],
        flags: &[Column<'a>],
    ) -> PyResult<(Vec<VarColumn<'a>>, Vec<&'a [bool]>)> {
        self.flags.resize(flags.len(), Vec::new());
        for (flags, column) in self.flags.iter_mut().zip(flags) {
            flags.clear();
            flags.extend(column.bits(&mut self.bytes)?.iter().map(|&bit| bit != 0));
        }
        self.vars.resize(vars.len(), Vec::new());
        let vars = (self.vars.iter_mut().zip(vars)).map(|(scratch, var)| var.numbers(scratch));
        let flags = self.flags.iter().map(Vec::as_slice);
        Ok((vars.collect(), flags.collect()))
    }
}

impl<'a> Columns<'a> {
    /// Takes a column for each of the plan's sources, and checks their lengths.
    pub fn new(plan: &'a Plan, columns: Vec<Column<'a>>) -> PyResult<Self> {
        let len = columns.first().map_or(0, |column| column.len());
        if let Some(column) = columns.iter().find(|column| column.len() != len) {
            let (name, rows, first) = (column.name(), column.len(), columns[0].name());
            return Err(table_error(format!(
                "events, column `{name}`: it has {rows} rows and `{first}` has {len}"
            )));
        }
        Ok(Self { plan, columns, len })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether the run changes every few events, judged from a few places. Numbers that cannot be read
    /// are reported when their turn comes.
    pub fn has_mixed_runs(&self) -> bool {
        const PLACES: usize = 8;
        const EVENTS: usize = 64;
        let changes = |place: usize| {
            let (start, mut scratch) = (self.len / PLACES * place, Vec::new());
            let part = self.columns[0].part(start..self.len.min(start + EVENTS));
            let runs = part.ok()?.wholes(&mut scratch).ok()?;
            Some(runs.windows(2).filter(|pair| pair[0] != pair[1]).count())
        };
        self.plan.run.is_some() && (0..PLACES).filter_map(changes).sum::<usize>() > 2 * PLACES
    }

    /// Lends `work` the events in `range`, of which there is at least one. Errors count events from the
    /// table's first.
    pub fn with_sample<T>(
        &self,
        range: Range<usize>,
        scratch: &mut Scratch,
        work: impl FnOnce(Sample<'_>) -> Result<T, WeighError>,
    ) -> PyResult<T> {
        let plan = self.plan;
        let parts = self.columns.iter().map(|column| column.part(range.clone()));
        let parts = parts.collect::<PyResult<Vec<_>>>()?;
        let mut rest = &parts[..];
        let mut take = |count: usize| rest.split_off(..count).unwrap_or_default();

        let mut wholes = |is_read: bool, scratch| match take(is_read.into()) {
            [column] => column.wholes(scratch),
            _ => Ok(&[][..]),
        };
        let runs = wholes(plan.run.is_some(), &mut scratch.run)?;
        let blocks = wholes(plan.block.is_some(), &mut scratch.block)?;
        let vars = take(plan.vars.len());

        for (words, items) in [
            (&mut scratch.actual, &plan.actual),
            (&mut scratch.raw, &plan.raw),
        ] {
            // The same bits are written in every chunk, so the rest stay 0.
            words.resize(range.len() * plan.words, 0);
            for neighbours in items.chunk_by(|a, b| a.0 / 8 == b.0 / 8) {
                let mut bits = Vec::new();
                let columns = take(neighbours.len()).iter().zip(&mut scratch.bits);
                for (&(item, _), (column, scratch)) in neighbours.iter().zip(columns) {
                    bits.push((item, column.bits(scratch)?));
                }
                pack(&bits, &mut scratch.bytes, words, plan.words);
            }
        }
        let (vars, flags) = scratch.events.convert(vars, take(plan.flags.len()))?;

        (scratch.objects).resize_with(plan.objects.len(), Default::default);
        let mut lists = Vec::new();
        for (block, (offsets, fields)) in plan.objects.iter().zip(&mut scratch.objects) {
            let columns = take(block.vars.len() + block.flags.len());
            for column in &columns[1..] {
                column.check_lengths(columns[0])?;
            }
            offsets.clear();
            offsets.extend(columns[0].starts());
            let (vars, flags) = columns.split_at(block.vars.len());
            lists.push((&*offsets, fields.convert(vars, flags)?));
        }
        let objects = Vec::from_iter(lists.iter().map(|(offsets, (vars, flags))| ObjectColumns {
            offsets: (*offsets).into(),
            vars,
            flags,
        }));

        let events = Events::new(EventColumns {
            actual: &scratch.actual,
            raw: &scratch.raw,
            stride: plan.words,
            vars: &vars,
            flags: &flags,
            objects: &objects,
        });
        let outcome = work(Sample {
            runs,
            blocks,
            events,
        });
        outcome.map_err(|error| weigh_error(error.renumber(|event| range.start + event)))
    }
}
