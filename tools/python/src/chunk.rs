//! Brings columns into the engine's form, a few thousand events at a time.

use std::ops::Range;

use pyo3::PyResult;
use unprescale::csv::Header;
use unprescale::{TableError, VarColumn};
use unprescale_engine::weigh::{Location, Sample};
use unprescale_engine::{EventColumns, Events};
use unprescale_io::{Plan, Source};

use crate::error::table_error;
use crate::pack::pack;
use crate::values::{Fault, Values};

/// The columns of a table, each of which a plan reads.
pub struct Columns<'a> {
    header: &'a Header,
    plan: &'a Plan,
    /// In the order of [`Plan::sources`].
    columns: Vec<(Source, Values<'a>)>,
    len: usize,
}

/// The space that one chunk is converted in, and the next again.
#[derive(Default)]
pub struct Scratch {
    run: Vec<u32>,
    block: Vec<u32>,
    actual: Vec<u64>,
    raw: Vec<u64>,
    vars: Vec<Vec<f64>>,
    flags: Vec<Vec<bool>>,
    bits: [Vec<u8>; 8],
    bytes: Vec<u8>,
}

/// Some events. Their runs or blocks are empty if the plan does not read them.
pub struct Chunk<'a> {
    runs: &'a [u32],
    blocks: &'a [u32],
    actual: &'a [u64],
    raw: &'a [u64],
    words: usize,
    vars: Vec<VarColumn<'a>>,
    flags: Vec<&'a [bool]>,
}

impl Chunk<'_> {
    pub fn sample(&self) -> Sample<'_> {
        let columns = EventColumns {
            actual: self.actual,
            raw: self.raw,
            stride: self.words,
            vars: &self.vars,
            flags: &self.flags,
            objects: &[],
        };
        Sample {
            runs: self.runs,
            blocks: self.blocks,
            events: Events::new(columns),
        }
    }
}

impl<'a> Columns<'a> {
    /// Takes the values of each of the plan's sources, and checks their lengths.
    pub fn new(header: &'a Header, plan: &'a Plan, values: Vec<Values<'a>>) -> PyResult<Self> {
        let len = values.first().map_or(0, |values| values.len());
        let columns: Vec<_> = plan
            .sources()
            .map(|(source, _)| source)
            .zip(values)
            .collect();
        if let Some((source, values)) = columns.iter().find(|(_, values)| values.len() != len) {
            let (name, first) = (source.name(header), columns[0].0.name(header));
            return Err(table_error(format!(
                "events, column `{name}`: it has {} rows and `{first}` has {len}",
                values.len()
            )));
        }
        Ok(Self {
            header,
            plan,
            columns,
            len,
        })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The events in `range`. Numbers are borrowed where the engine takes their type.
    pub fn chunk<'b>(
        &'b self,
        range: Range<usize>,
        scratch: &'b mut Scratch,
    ) -> Result<Chunk<'b>, TableError> {
        let plan = self.plan;
        let mut columns = self.columns.iter().map(|&(source, values)| Column {
            header: self.header,
            source,
            start: range.start,
            values: values.slice(range.clone()),
        });
        let mut wholes = |source: Option<Source>, scratch| match source.and_then(|_| columns.next())
        {
            Some(column) => column
                .values
                .wholes(scratch)
                .map_err(|fault| column.error(fault)),
            None => Ok(&[][..]),
        };
        let (runs, blocks) = (
            wholes(plan.run, &mut scratch.run)?,
            wholes(plan.block, &mut scratch.block)?,
        );

        scratch.vars.resize(plan.vars.len(), Vec::new());
        let vars = scratch.vars.iter_mut().zip(&mut columns);
        let vars = vars
            .map(|(scratch, column)| column.values.numbers(scratch))
            .collect();

        for (words, items) in [
            (&mut scratch.actual, &plan.actual),
            (&mut scratch.raw, &plan.raw),
        ] {
            // The same bits are written in every chunk, so the rest stay 0.
            words.resize(range.len() * plan.words, 0);
            for neighbours in items.chunk_by(|a, b| a.0 / 8 == b.0 / 8) {
                let mut bits = Vec::new();
                for ((&(item, _), scratch), column) in
                    neighbours.iter().zip(&mut scratch.bits).zip(&mut columns)
                {
                    bits.push((item, column.bits(scratch)?));
                }
                pack(&bits, &mut scratch.bytes, words, plan.words);
            }
        }

        scratch.flags.resize(plan.flags.len(), Vec::new());
        for (flags, column) in scratch.flags.iter_mut().zip(columns) {
            flags.clear();
            flags.extend(
                column
                    .bits(&mut scratch.bits[0])?
                    .iter()
                    .map(|&bit| bit != 0),
            );
        }
        Ok(Chunk {
            runs,
            blocks,
            actual: &scratch.actual,
            raw: &scratch.raw,
            words: plan.words,
            vars,
            flags: scratch.flags.iter().map(Vec::as_slice).collect(),
        })
    }
}

/// One column's part of a chunk.
#[derive(Clone, Copy)]
struct Column<'a> {
    header: &'a Header,
    source: Source,
    start: usize,
    values: Values<'a>,
}

impl<'a> Column<'a> {
    fn bits(self, scratch: &'a mut Vec<u8>) -> Result<&'a [u8], TableError> {
        (self.values.bits(self.source.is_false_if_missing, scratch))
            .map_err(|fault| self.error(fault))
    }

    fn error(self, (index, kind): Fault) -> TableError {
        TableError::new(&Location::Index(self.start + index).to_string(), kind)
            .in_column(&self.source.name(self.header))
            .with_value(self.values.get(index))
    }
}
