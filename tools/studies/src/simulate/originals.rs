//! The events before the trigger: read from files, or made up.

use rand_distr::{Binomial, Distribution as _};
use unprescale_compiler::setup::{Input, Setup};

use super::distribution::{Distribution, Draw};
use super::random::{Purpose, Stream};
use crate::StudyError;
use crate::bits::unpack;
use crate::schedule::Schedule;
use unprescale_io::{Batch, EventFiles, Inputs, Need, Selection};

/// The most events that are made up: all that a `f64` counts exactly.
const MAX_EVENTS: u64 = 1 << 53;

/// The events of a batch that is made up, few enough to stay in the cache.
const BATCH: u64 = 4096;

/// Where the original events come from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Originals {
    /// Files with the vars, flags and observed raw bits. Without a column `run`, each event's run is drawn by luminosity.
    Files(EventFiles),
    /// This many events, shared among the runs by luminosity, with a draw for each var, flag and observed item.
    Drawn(u64, Vec<Draw>),
}

/// Consecutive original events.
pub(super) struct Events {
    /// The number of the first among all events.
    pub first: u64,
    /// Each event's row of the run table.
    pub rows: Vec<usize>,
    pub blocks: Vec<u32>,
    pub vars: Vec<Vec<f64>>,
    pub flags: Vec<Vec<bool>>,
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
        for (var, values) in setup.vars.iter().zip(&self.vars) {
            place += &format!(", {} = {}", var.name.text, values[event]);
        }
        StudyError::Invalid { place, cause }
    }
}

/// A piece of work: the number of its first event, and its events if they are read.
pub(super) type Job = (u64, Option<Batch>);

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

struct Drawn {
    /// The number of events up to each row's end.
    ends: Vec<u64>,
    vars: Vec<Distribution>,
    flags: Vec<f64>,
    /// The chance of each observed item's raw bit.
    raw: Vec<Option<f64>>,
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
                let selection = Selection {
                    run,
                    block,
                    actual: Vec::new(),
                    ..Selection::of(setup)
                };
                Kind::Read(Box::new(files.open(selection)?))
            }
            Originals::Drawn(events, draws) => Kind::Drawn(Drawn::new(
                setup,
                share_out(*events, schedule, seed)?,
                draws,
            )?),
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
            Kind::Drawn(drawn) => {
                Box::new((0..drawn.count().div_ceil(BATCH)).map(|batch| Ok((batch * BATCH, None))))
            }
            Kind::Read(inputs) => {
                let mut seen = 0;
                Box::new(inputs.batches().map(move |batch| {
                    let (first, batch) = (seen, batch?);
                    seen += batch.len() as u64;
                    Ok((first, Some(batch)))
                }))
            }
        }
    }

    pub fn events(&self, (first, batch): Job) -> Result<Events, StudyError> {
        match (&self.kind, batch) {
            (Kind::Read(_), Some(batch)) => self.read(first, batch),
            (Kind::Drawn(drawn), _) => Ok(self.make_up(first, drawn)),
            (Kind::Read(_), None) => unreachable!("a job of files has its batch"),
        }
    }

    fn read(&self, first: u64, mut batch: Batch) -> Result<Events, StudyError> {
        let (rows, blocks) = if batch.run.is_empty() && !batch.is_empty() {
            let lumis = running_sums(&self.schedule.lumis()?);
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
        let (vars, flags) = (
            std::mem::take(&mut batch.vars),
            std::mem::take(&mut batch.flags),
        );
        Ok(Events {
            first,
            rows,
            blocks,
            vars,
            flags,
            raw,
            batch: Some(batch),
        })
    }

    fn make_up(&self, first: u64, drawn: &Drawn) -> Events {
        let events = first..drawn.count().min(first + BATCH);
        let mut rows = Vec::new();
        while first + (rows.len() as u64) < events.end {
            let row = drawn
                .ends
                .partition_point(|&end| end <= first + rows.len() as u64);
            rows.resize((drawn.ends[row].min(events.end) - first) as usize, row);
        }
        let uniform = |purpose, index| {
            let stream = Stream::new(self.seed, purpose, index);
            events.clone().map(move |event| stream.uniform(event))
        };
        let bits =
            |purpose, index, chance: f64| uniform(purpose, index).map(|u| u < chance).collect();
        let var = |(var, distribution): (usize, &Distribution)| {
            uniform(Purpose::Var, var)
                .map(|u| distribution.quantile(u))
                .collect()
        };
        let raw = |(item, chance): (usize, &Option<f64>)| {
            chance.map_or(Vec::new(), |chance| bits(Purpose::Observed, item, chance))
        };
        Events {
            first,
            blocks: self.schedule.first_blocks(&rows),
            rows,
            vars: drawn.vars.iter().enumerate().map(var).collect(),
            flags: drawn
                .flags
                .iter()
                .enumerate()
                .map(|(flag, &chance)| bits(Purpose::Flag, flag, chance))
                .collect(),
            raw: drawn.raw.iter().enumerate().map(raw).collect(),
            batch: None,
        }
    }
}

impl Drawn {
    fn new(setup: &Setup, ends: Vec<u64>, draws: &[Draw]) -> Result<Self, StudyError> {
        let name = |input: &'_ Input| input.name.text.clone();
        let observed = setup.items.iter().filter(|item| item.firing.is_observed());
        let names: Vec<String> = setup
            .vars
            .iter()
            .chain(&setup.flags)
            .map(name)
            .chain(observed.map(|item| item.name.text.clone()))
            .collect();
        for (index, Draw { name, .. }) in draws.iter().enumerate() {
            if !names.contains(name) {
                return Err(StudyError::unknown(
                    "var, flag or observed item",
                    name,
                    names.iter().map(String::as_str),
                ));
            }
            if draws[..index].iter().any(|earlier| earlier.name == *name) {
                return Err(StudyError::request(format!(
                    "`{name}` has two distributions"
                )));
            }
        }
        let find = |name: &str, example: &str| {
            let found = draws
                .iter()
                .find(|draw| draw.name == name)
                .map(|draw| draw.distribution);
            found.ok_or_else(|| {
                StudyError::request(format!(
                    "`{name}` needs a distribution, such as --draw '{name}={example}'"
                ))
            })
        };
        let chance = |name: &str| match find(name, "0.5")? {
            Distribution::Constant(chance) if (0.0..=1.0).contains(&chance) => Ok(chance),
            _ => Err(StudyError::request(format!(
                "`{name}` is a bit: give the chance that it is set, between 0 and 1"
            ))),
        };
        let raw = setup.items.iter().map(|item| {
            item.firing
                .is_observed()
                .then(|| chance(&item.name.text))
                .transpose()
        });
        Ok(Self {
            ends,
            vars: setup
                .vars
                .iter()
                .map(|var| find(&var.name.text, "exponential(30)"))
                .collect::<Result<_, _>>()?,
            flags: setup
                .flags
                .iter()
                .map(|flag| chance(&flag.name.text))
                .collect::<Result<_, _>>()?,
            raw: raw.collect::<Result<_, _>>()?,
        })
    }

    fn count(&self) -> u64 {
        self.ends[self.ends.len() - 1]
    }
}

fn running_sums(terms: &[f64]) -> Vec<f64> {
    let add = |sum: &mut f64, term: &f64| {
        *sum += term;
        Some(*sum)
    };
    terms.iter().scan(0.0, add).collect()
}

/// Draws the number of events in each row at once, so that the events can come in the table's order.
fn share_out(events: u64, schedule: &Schedule, seed: u64) -> Result<Vec<u64>, StudyError> {
    if events > MAX_EVENTS {
        return Err(StudyError::request(format!(
            "at most {MAX_EVENTS} events can be simulated"
        )));
    }
    let sums = running_sums(&schedule.lumis()?);
    let mut generator = Stream::new(seed, Purpose::Row, 0).generator(0);
    let mut ends = vec![events; sums.len()];
    for row in (1..sums.len()).rev() {
        // Without luminosity so far the share is NaN, and no events are left.
        ends[row - 1] = Binomial::new(ends[row], sums[row - 1] / sums[row])
            .map_or(0, |earlier| earlier.sample(&mut generator));
    }
    Ok(ends)
}
