//! Events in memory.

use std::sync::Arc;

use unprescale::TableError;
use unprescale::csv::{Cell, Format, Place, Record};

use super::selection::{Plan, Source};

/// Consecutive events of one file. The columns are those of the [`Selection`](super::Selection), in its order.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Batch {
    /// The runs; empty if they are not read.
    pub run: Vec<u32>,
    /// The blocks; empty if they are not read.
    pub block: Vec<u32>,
    /// The actual bits, event by event: item `i` is bit `i % 64` of word `i / 64`.
    pub actual: Vec<u64>,
    /// The raw bits, likewise; empty if none is read.
    pub raw: Vec<u64>,
    /// The columns of numbers, with NaN for missing values.
    pub vars: Vec<Vec<f64>>,
    /// The columns of yes or no.
    pub flags: Vec<Vec<bool>>,
    /// The words of bits for each event.
    pub words: usize,
    /// The items whose actual bits the file lacks, and which are taken as 0.
    pub absent: Vec<usize>,
    file: Arc<str>,
    place: fn(u64) -> Place,
    /// The line or row of each event.
    pub(crate) places: Vec<u64>,
}

impl Batch {
    pub(crate) fn new(file: &Arc<str>, plan: &Plan, place: fn(u64) -> Place) -> Self {
        Self {
            run: Vec::new(),
            block: Vec::new(),
            actual: Vec::new(),
            raw: Vec::new(),
            vars: vec![Vec::new(); plan.vars.len()],
            flags: vec![Vec::new(); plan.flags.len()],
            words: plan.words,
            absent: plan.absent.iter().map(|&(item, _)| item).collect(),
            file: Arc::clone(file),
            place,
            places: Vec::new(),
        }
    }

    /// The number of events.
    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Whether there are no events.
    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// Where an event is in the file.
    pub fn place(&self, event: usize) -> Place {
        (self.place)(self.places[event])
    }

    /// The events for which `keep` is true.
    pub fn filter(&self, keep: &[bool]) -> Self {
        fn pick<T: Copy>(values: &[T], each: usize, keep: &[bool]) -> Vec<T> {
            let kept = values
                .chunks(each.max(1))
                .zip(keep)
                .filter(|(_, keep)| **keep);
            kept.flat_map(|(values, _)| values).copied().collect()
        }
        Self {
            run: pick(&self.run, 1, keep),
            block: pick(&self.block, 1, keep),
            actual: pick(&self.actual, self.words, keep),
            raw: pick(&self.raw, self.words, keep),
            vars: self
                .vars
                .iter()
                .map(|column| pick(column, 1, keep))
                .collect(),
            flags: self
                .flags
                .iter()
                .map(|column| pick(column, 1, keep))
                .collect(),
            places: pick(&self.places, 1, keep),
            absent: self.absent.clone(),
            file: Arc::clone(&self.file),
            ..*self
        }
    }

    /// Adds the event of a CSV row.
    #[inline]
    pub(crate) fn push(
        &mut self,
        plan: &Plan,
        format: &Format,
        record: &Record,
    ) -> Result<(), TableError> {
        self.places.push(record.line());
        if let Some(run) = plan.run {
            self.run.push(format.read(record, run.column, Cell::whole)?);
        }
        if let Some(block) = plan.block {
            self.block
                .push(format.read(record, block.column, Cell::whole)?);
        }
        for (values, source) in self.vars.iter_mut().zip(&plan.vars) {
            values.push(format.read(record, source.column, Cell::number_or_nan)?);
        }
        for (values, source) in self.flags.iter_mut().zip(&plan.flags) {
            let is_missing = source.is_false_if_missing && record.cell(source.column).is_missing();
            values.push(!is_missing && format.read(record, source.column, Cell::bit)?);
        }
        let push_bits = |words: &mut Vec<u64>, sources: &[(usize, Source)]| {
            let start = words.len();
            words.extend((0..plan.words).map(|_| 0));
            let words = &mut words[start..];
            for &(item, Source { column, .. }) in sources {
                let bit = match record.cell(column).plain_bit() {
                    Some(bit) => bit,
                    None => format.read(record, column, Cell::bit)?,
                };
                words[item / 64] |= u64::from(bit) << (item % 64);
            }
            Ok(())
        };
        if !plan.raw.is_empty() {
            push_bits(&mut self.raw, &plan.raw)?;
        }
        push_bits(&mut self.actual, &plan.actual)
    }
}
