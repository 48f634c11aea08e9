//! Puts original events through a setup's trigger, and writes those that it records.

mod chances;
mod counter;
mod distribution;
mod drawn;
mod mc;
mod originals;
mod prescales;
mod random;
mod record;
mod trigger;

use std::num::NonZero;
use std::sync::{Mutex, PoisonError};

pub use counter::{Counter, Downscaling};
pub use distribution::Draw;
pub use originals::Originals;

use super::results::Cell;
use super::schedule::Schedule;
use super::{ResultTable, StudyError};
use originals::Supply;
use prescales::{Counters, Prescales};
use record::Record;
use trigger::Trigger;
use unprescale_engine::parallel::in_order;
use unprescale_engine::{Engine, Runs};
use unprescale_io::{Encoder, Target, Writer};

/// How to simulate.
#[derive(Debug)]
#[non_exhaustive]
pub struct Simulation {
    /// The events before the trigger.
    pub originals: Originals,
    /// With the inputs, it decides every byte of the output.
    pub seed: u64,
    /// Members of coherent sets are kept by chance whatever this says.
    pub downscaling: Downscaling,
    /// Whether to make the simulated events that scale factors are for: each `data_mc` has its second
    /// value, and every item is kept.
    pub for_scale_factors: bool,
    /// Where the recorded events go.
    pub recorded: Option<Target>,
    /// Where all original events go, each with its run.
    pub truth: Option<Target>,
    /// By default, one for each core. Counters need the events in order, and use one.
    pub threads: Option<NonZero<usize>>,
}

impl Simulation {
    /// With random downscaling, and without output.
    pub fn new(originals: Originals, seed: u64) -> Self {
        Self {
            originals,
            seed,
            downscaling: Downscaling::Random,
            for_scale_factors: false,
            recorded: None,
            truth: None,
            threads: None,
        }
    }
}

/// What a simulation has done.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Simulated {
    /// The number of original events.
    pub original: u64,
    /// The number that some chain has accepted.
    pub recorded: u64,
    /// Each counter that has seen an event, by row of the run table and item.
    pub counters: Vec<Counted>,
}

/// A counter at the end of its row of the run table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counted {
    /// The row's run.
    pub run: u32,
    /// The row's first block.
    pub block: u32,
    /// The item's name.
    pub item: String,
    /// The counter.
    pub counter: Counter,
}

impl Simulated {
    /// The counters, one to a row.
    pub fn counter_table(&self) -> ResultTable {
        let row = |Counted {
                       run,
                       block,
                       item,
                       counter,
                   }: &Counted| {
            let place = [
                Cell::Count(u64::from(*run)),
                Cell::Count(u64::from(*block)),
                Cell::Text(item.clone()),
            ];
            let values = [counter.prescale, counter.start, counter.end()].map(Cell::Number);
            place
                .into_iter()
                .chain(values)
                .chain([counter.kept, counter.counted].map(Cell::Count))
                .collect()
        };
        let header = [
            "run", "block", "item", "prescale", "start", "end", "kept", "counted",
        ];
        ResultTable::new(
            header.map(String::from).to_vec(),
            self.counters.iter().map(row).collect(),
        )
    }
}

/// Draws the modelled raw bits and the downscaling of every original event. It reads the setup's
/// efficiencies and conditions, but nothing of the compiled weights.
///
/// `runs` may be left out where nothing depends on the run.
pub fn simulate(
    engine: &Engine,
    runs: Option<&Runs>,
    simulation: Simulation,
) -> Result<Simulated, StudyError> {
    let Simulation {
        originals,
        seed,
        downscaling,
        for_scale_factors,
        recorded,
        truth,
        threads,
    } = simulation;
    let in_simulation = for_scale_factors.then(|| mc::in_simulation(engine.setup()));
    let setup = in_simulation.as_ref().unwrap_or(engine.setup());
    let schedule = Schedule::new(engine, runs)?;
    let prescales =
        (!for_scale_factors).then(|| Prescales::new(setup, &schedule, seed, downscaling));
    let supply = Supply::new(setup, &schedule, seed, &originals)?;
    let trigger = Trigger::new(setup, &schedule, seed, prescales)?;
    let record = Record::new(setup, &schedule, !for_scale_factors);
    let mut recorded = recorded
        .map(|target| Writer::new(target, &record.recorded_header()))
        .transpose()?;
    let mut truth = truth
        .map(|target| Writer::new(target, &record.original_header()))
        .transpose()?;
    let encoders = [&recorded, &truth].map(|writer| writer.as_ref().map(Writer::encoder));

    let counters = Mutex::new(Counters::new());
    let work = |job| {
        let events = supply.events(job)?;
        let bits = match downscaling {
            Downscaling::Random => trigger.draw(&events, &mut Counters::new())?,
            _ => trigger.draw(
                &events,
                &mut counters.lock().unwrap_or_else(PoisonError::into_inner),
            )?,
        };
        let (count, columns) = record.recorded(&events, bits);
        let [recorded, truth] = encoders.each_ref().map(Option::<Encoder>::as_ref);
        let encoded = [
            recorded
                .map(|encoder| encoder.encode(columns))
                .transpose()?,
            truth
                .map(|encoder| encoder.encode(record.original(&events)))
                .transpose()?,
        ];
        Ok::<_, StudyError>((events.len(), count, encoded))
    };
    let mut simulated = Simulated::default();
    let threads = if downscaling == Downscaling::Random {
        threads
    } else {
        NonZero::new(1)
    };
    in_order(
        threads,
        supply.jobs(),
        work,
        |(original, count, encoded)| {
            simulated.original += original as u64;
            simulated.recorded += count as u64;
            for (writer, rows) in [&mut recorded, &mut truth].into_iter().zip(encoded) {
                if let (Some(writer), Some(rows)) = (writer, rows) {
                    writer.write(rows)?;
                }
            }
            Ok(())
        },
    )?;
    [recorded, truth]
        .into_iter()
        .flatten()
        .try_for_each(Writer::finish)?;

    for ((row, item), counter) in counters
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
    {
        let (row, item) = (
            schedule.rows().row(row),
            setup.items[item].name.text.clone(),
        );
        simulated.counters.push(Counted {
            run: row.run,
            block: row.block,
            item,
            counter,
        });
    }
    Ok(simulated)
}
