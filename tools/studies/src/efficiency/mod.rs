//! Measures the efficiency of an item or a leg on the events of a reference trigger.

mod count;
mod declare;
mod fit;
mod keep;
mod plot;
mod question;
mod report;
mod sample;

use unprescale::TableErrorKind;

pub use count::Count;
pub use fit::TurnOn;
pub use report::{Efficiencies, Fit};

use super::binning::{Binning, Place, certified, with_mask};
use super::bins::{Slot, check_count};
use super::bits::unpack;
use super::columns::Columns;
use super::schedule::Schedule;
use super::{By, StudyError};
use question::{Question, check_stored};
use sample::{Sampler, matching_bits};
use unprescale_compiler::setup::Source;
use unprescale_engine::{Engine, Mask, Runs};
use unprescale_io::{Batch, EventFiles, FileError, Inputs, Need, Selection};

/// The cells into which a bin is cut for the fit, so that wide bins do not flatten the curve.
const CELLS: usize = 32;

/// Which of the item's bits is counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bit {
    /// The bit before downscaling.
    Raw,
    /// The bit after it, corrected for the prescale.
    Actual,
}

/// What to measure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measurement {
    /// The item under study, or a leg with matching bits.
    pub item: String,
    /// An item or a chain that is independent of it.
    pub reference: String,
    /// A condition on bits that events must meet too, such as `raw(a) && !raw(b)`.
    pub given: Option<String>,
    /// For a leg: a condition on legs that another object of the event must meet.
    pub tag: Option<String>,
    /// The variables to bin in.
    pub by: Vec<By>,
    /// By default the raw bit, unless a file that is no pipe lacks it.
    pub bit: Option<Bit>,
    /// A column with a weight for each event.
    pub weight: Option<String>,
    /// What the names of the result's declarations start with, in place of the item's name.
    pub name: Option<String>,
    /// Only events of its blocks count.
    pub mask: Option<Mask>,
    /// That of the intervals, by default one standard deviation's.
    pub confidence: f64,
}

impl Measurement {
    /// Of all events together.
    pub fn new(item: &str, reference: &str) -> Self {
        Self {
            item: item.to_owned(),
            reference: reference.to_owned(),
            given: None,
            tag: None,
            by: Vec::new(),
            bit: None,
            weight: None,
            name: None,
            mask: None,
            confidence: count::ONE_SIGMA,
        }
    }
}

/// Events of the reference sample that are in no count.
#[derive(Clone, Copy, Debug, Default)]
struct LeftOut {
    unexpected: u64,
    disabled: u64,
    outside: u64,
}

/// One event or object that counts.
struct Entry {
    cell: usize,
    x: f64,
    passed: bool,
    keep: f64,
    weight: f64,
}

/// Finds, among the events with the reference's actual bit in which the item is expected, the
/// share that has the item's bit.
pub struct Measurer<'a> {
    engine: &'a Engine,
    measurement: Measurement,
    question: Question<'a>,
    sampler: Sampler,
    bit: Bit,
    /// For an actual bit: the run table, and the chance in each row that the bit is kept.
    prescales: Option<(Schedule, Vec<f64>)>,
}

impl<'a> Measurer<'a> {
    /// `runs` are needed only to correct an actual bit for its prescale. The headers of `files`
    /// decide which bit is counted, unless the measurement says.
    pub fn new(
        engine: &'a Engine,
        runs: Option<&Runs>,
        measurement: Measurement,
        files: &EventFiles,
    ) -> Result<Self, StudyError> {
        if !(measurement.confidence > 0.0 && measurement.confidence < 1.0) {
            return Err(StudyError::request(
                "the confidence must be between 0 and 1",
            ));
        }
        let setup = engine.setup();
        let question = Question::new(setup, &measurement)?;
        let (mut bit, mut prescales) = (measurement.bit.unwrap_or(Bit::Raw), None);
        if let Source::Item(index) = question.subject {
            let item = &setup.items[index];
            let raw_column = format!("{}_raw", item.column);
            bit = measurement
                .bit
                .unwrap_or_else(|| best_bit(&raw_column, files));
            if bit == Bit::Actual {
                check_stored(setup, index)?;
                let schedule = Schedule::new(engine, runs).map_err(|_| {
                    StudyError::request(format!(
                        "without the column `{raw_column}`, the actual bit of `{}` is counted, and its prescale needs a run table: name it with --runs",
                        item.name.text
                    ))
                })?;
                let (reference, given) = (&question.reference, question.given.as_ref());
                let keep = keep::keep_by_row(setup, &schedule, index, reference, given)?;
                prescales = Some((schedule, keep));
            }
        } else if bit == Bit::Actual {
            return Err(StudyError::request(
                "a leg has no actual bit: its matching bits are counted",
            ));
        }
        Ok(Self {
            engine,
            measurement,
            sampler: Sampler::new(&question),
            question,
            bit,
            prescales,
        })
    }

    /// What is read of the events.
    pub fn selection(&self) -> Selection {
        let mut selection = self.question.selection(self.bit);
        let by = self.measurement.by.iter().map(|by| &by.name);
        let (setup, block) = (self.engine.setup(), self.question.block());
        let by = by.filter(|name| Place::in_block(setup, block, name).is_none());
        let names = by.chain(&self.measurement.weight);
        selection
            .vars
            .extend(names.map(|name| Binning::column(setup, name)));
        if let Some((schedule, _)) = &self.prescales {
            (selection.run, selection.block) = schedule.needs(Need::Required);
        }
        with_mask(selection, self.measurement.mask.as_ref())
    }

    /// Reads files that were opened with the selection. `progress` hears how many events are done.
    pub fn run(
        &self,
        inputs: &Inputs,
        mut progress: impl FnMut(u64),
    ) -> Result<Efficiencies, StudyError> {
        let axes = Binning::resolve(
            self.engine.setup(),
            self.question.block(),
            &self.measurement.by,
            inputs,
        )?;
        let bins = axes.iter().fold(1_usize, |count, axis| {
            count.saturating_mul(axis.bins.count())
        });
        check_count(bins)?;

        let work = |batch: Batch| {
            let events = batch.len();
            let batch = certified(batch, self.measurement.mask.as_ref());
            self.entries(batch, &axes).map(|entries| (events, entries))
        };
        let (mut cells, mut left_out, mut done) = (
            vec![(0.0, Count::default()); bins * CELLS],
            LeftOut::default(),
            0,
        );
        inputs.scan(work, |(events, (entries, more))| {
            for Entry {
                cell,
                x,
                passed,
                keep,
                weight,
            } in entries
            {
                cells[cell].0 += weight * x;
                cells[cell].1.add(passed, keep, weight);
            }
            left_out.unexpected += more.unexpected;
            left_out.disabled += more.disabled;
            left_out.outside += more.outside;
            done += events as u64;
            progress(done);
            Ok(())
        })?;
        Ok(Efficiencies::new(
            self.measurement.clone(),
            self.bit,
            axes,
            &cells,
            left_out,
            &self.question,
        ))
    }

    fn entries(
        &self,
        mut batch: Batch,
        axes: &[Binning],
    ) -> Result<(Vec<Entry>, LeftOut), StudyError> {
        let columns = Columns::take(&mut batch);
        let weights = columns
            .vars
            .last()
            .filter(|_| self.measurement.weight.is_some());
        weights.map_or(Ok(()), |weights| Self::check_weights(&batch, weights))?;
        let keep = match &self.prescales {
            Some((schedule, keep)) => schedule
                .find(&batch)?
                .iter()
                .map(|&row| keep[row])
                .collect(),
            None => vec![1.0; batch.len()],
        };
        let passed = match (self.question.subject, self.bit) {
            (Source::Item(item), Bit::Raw) => unpack(&batch.raw, batch.words, item),
            (Source::Item(item), Bit::Actual) => unpack(&batch.actual, batch.words, item),
            (leg, _) => matching_bits(&self.question, &columns, leg).to_vec(),
        };
        let sample = self.sampler.sample(&self.question, &batch, &columns);
        let (mut entries, mut left_out) = (Vec::new(), LeftOut::default());
        for (index, &event) in sample.events.iter().enumerate() {
            let value = |axis: &Binning| match axis.place {
                Place::Event(_) => axis.place.values(&columns)[event],
                Place::Object(..) => axis.place.values(&columns)[index],
            };
            match locate(axes, value) {
                _ if !sample.selected[index] => {}
                _ if !sample.expected[index] => left_out.unexpected += 1,
                _ if keep[event] == 0.0 => left_out.disabled += 1,
                None => left_out.outside += 1,
                Some((cell, x)) => entries.push(Entry {
                    cell,
                    x,
                    passed: passed[index],
                    keep: keep[event],
                    weight: weights.map_or(1.0, |weights| weights[event]),
                }),
            }
        }
        Ok((entries, left_out))
    }

    fn check_weights(batch: &Batch, weights: &[f64]) -> Result<(), StudyError> {
        // The squares must add up too.
        match weights
            .iter()
            .position(|weight| weight.is_nan() || weight.abs() > 1e100)
        {
            Some(event) => Err(StudyError::Invalid {
                place: batch.locate(event).to_string(),
                cause: format!("the weight is {:e}, which cannot be summed", weights[event]),
            }),
            None => Ok(()),
        }
    }
}

/// A pipe cannot be looked into beforehand, and any other fault shows when the files are opened.
fn best_bit(raw_column: &str, files: &EventFiles) -> Bit {
    let regular = Vec::from_iter(
        files
            .paths
            .iter()
            .filter(|path| path.is_file() || path.is_dir()),
    );
    let selection = Selection {
        raw: vec![(0, raw_column.to_owned())],
        words: 1,
        ..Selection::default()
    };
    match Inputs::open(&regular, files.adapt(selection)) {
        Err(FileError::Table(error))
            if matches!(error.kind(), TableErrorKind::MissingColumn { .. }) =>
        {
            Bit::Actual
        }
        _ => Bit::Raw,
    }
}

/// The cell of an event or object, and its value of the last variable, which runs fastest.
fn locate(axes: &[Binning], value: impl Fn(&Binning) -> f64) -> Option<(usize, f64)> {
    let (mut index, mut share, mut x) = (0, 0.0, 0.0);
    for axis in axes {
        x = value(axis);
        let Slot::Bin(bin) = axis.bins.slot(x) else {
            return None;
        };
        let [low, high] = axis.bins.range(bin);
        (index, share) = (index * axis.bins.count() + bin, (x - low) / (high - low));
    }
    Some((
        index * CELLS + ((share * CELLS as f64) as usize).min(CELLS - 1),
        x,
    ))
}
