//! The events before the trigger: read from files, or made up.

use std::ops::Range;

use unprescale_compiler::setup::Setup;
use unprescale_io::{Batch, EventFiles, Inputs, Need, Selection};

use super::distribution::Draw;
use super::drawn::Drawn;
use super::random::{Purpose, Stream};
use crate::StudyError;
use crate::bits::unpack;
use crate::columns::Columns;
use crate::schedule::Schedule;

/// Where the original events come from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Originals {
    /// Files with the vars, flags and observed raw bits. Without a column `run`, each event's run is drawn by luminosity.
    Files(EventFiles),
    /// This many events, shared among the runs by luminosity, with a draw for each var, flag, block and observed item.
    Drawn(u64, Vec<Draw>),
}

/// Consecutive original events.
pub(super) struct Events {
    /// The number of the first among all events.
    pub first: u64,
    /// Each event's row of the run table.
    pub rows: Vec<usize>,
    pub blocks: Vec<u32>,
    /// Without matching bits, which the trigger has yet to decide.
    pub columns: Columns,
    /// One column for each item, which is empty unless it is observed.
    pub raw: Vec<Vec<bool>>,
    /// What knows their places in a file.
    batch: Option<Batch>,
}

impl Events {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn invalid(&self, setup: &Setup, event: usize, cause: String) -> StudyError {
        let mut place = match &self.batch {
            Some(batch) => batch.locate(event).to_string(),
            None => format!("original event {}", self.first + event as u64 + 1),
        };
        for (var, values) in setup.vars.iter().zip(&self.columns.vars) {
            place += &format!(", {} = {}", var.name.text, values[event]);
        }
        StudyError::Invalid { place, cause }
    }
}

/// A piece of work: the numbers of its events, and the events themselves if they are read.
pub(super) type Job = (Range<u64>, Option<Batch>);

pub(super) struct Supply<'a> {
    setup: &'a Setup,
    schedule: &'a Schedule,
    seed: u64,
    kind: Kind,
}

enum Kind {
    Read(Box<Inputs>),
    Drawn(Drawn),
}

impl<'a> Supply<'a> {
    pub fn new(
        setup: &'a Setup,
        schedule: &'a Schedule,
        seed: u64,
        originals: &Originals,
    ) -> Result<Self, StudyError> {
        let kind = match originals {
            Originals::Files(files) => {
                let (run, block) = schedule.needs(Need::Optional);
                let mut selection = Selection {
                    run,
                    block,
                    actual: Vec::new(),
                    ..Selection::of(setup)
                };
                for (lists, block) in selection.objects.iter_mut().zip(&setup.objects) {
                    // Matching bits are read only if nothing else tells how many objects there are.
                    if !block.vars.is_empty() || !block.flags.is_empty() {
                        lists.flags.truncate(block.flags.len());
                    }
                }
                Kind::Read(Box::new(files.open(selection)?))
            }
            Originals::Drawn(events, draws) => {
                Kind::Drawn(Drawn::new(setup, schedule, seed, *events, draws)?)
            }
        };
        Ok(Self {
            setup,
            schedule,
            seed,
            kind,
        })
    }

    pub fn jobs(&self) -> Box<dyn Iterator<Item = Result<Job, StudyError>> + Send + '_> {
        match &self.kind {
            Kind::Drawn(drawn) => Box::new(drawn.batches().map(|events| Ok((events, None)))),
            Kind::Read(inputs) => {
                let mut seen = 0;
                Box::new(inputs.batches().map(move |batch| {
                    let (first, batch) = (seen, batch?);
                    seen += batch.len() as u64;
                    Ok((first..seen, Some(batch)))
                }))
            }
        }
    }

    pub fn events(&self, (events, batch): Job) -> Result<Events, StudyError> {
        match (&self.kind, batch) {
            (Kind::Read(_), Some(batch)) => self.read(events.start, batch),
            (Kind::Drawn(drawn), _) => self.make_up(events, drawn),
            (Kind::Read(_), None) => unreachable!("a job of files has its batch"),
        }
    }

    fn read(&self, first: u64, mut batch: Batch) -> Result<Events, StudyError> {
        let (rows, blocks) = if batch.run.is_empty() && !batch.is_empty() {
            let lumis = self.schedule.lumi_so_far()?;
            let stream = Stream::new(self.seed, Purpose::Row, 0);
            let row = |event| {
                lumis.partition_point(|&end| end < stream.uniform(event) * lumis[lumis.len() - 1])
            };
            let rows: Vec<usize> = (first..first + batch.len() as u64).map(row).collect();
            let blocks = self.schedule.first_blocks(&rows);
            (rows, blocks)
        } else {
            (
                self.schedule.find(&batch)?,
                std::mem::take(&mut batch.block),
            )
        };
        let items = self.setup.items.iter().enumerate();
        let raw = items
            .map(|(index, item)| {
                if item.firing.is_observed() {
                    unpack(&batch.raw, batch.words, index)
                } else {
                    Vec::new()
                }
            })
            .collect();
        let mut columns = Columns::take(&mut batch);
        for (lists, block) in columns.objects.iter_mut().zip(&self.setup.objects) {
            lists.flags.truncate(block.flags.len());
        }
        Ok(Events {
            first,
            rows,
            blocks,
            columns,
            raw,
            batch: Some(batch),
        })
    }

    fn make_up(&self, events: Range<u64>, drawn: &Drawn) -> Result<Events, StudyError> {
        let rows = drawn.rows(events.clone());
        Ok(Events {
            first: events.start,
            blocks: self.schedule.first_blocks(&rows),
            rows,
            columns: drawn.columns(events.clone())?,
            raw: drawn.raw(events),
            batch: None,
        })
    }
}
