//! How one event comes by its weights.
//!
//! A user who doubts a weight needs the numbers that went into it, and they must be the very ones that
//! weighing uses. So nothing is worked out a second way here: each table asks the setup's circuit or its
//! run table, and only lays the answers out.

mod given;
mod items;
mod objects;
mod sets;
mod subject;
mod weights;

use std::fmt;

use unprescale::internal::{Method, Model};

pub use self::given::{GivenError, GivenEvent};
use self::subject::Subject;
use crate::text::AlignedRows;
use crate::weigh::{Sample, WeighError, Weigher};

/// The bits of an event, the probability of each chain, and every weight with its reason. Show it with `Display`.
#[derive(Debug)]
pub struct Explanation {
    /// The event's run and values, and then its objects, items, sets, chains, weights and shifts.
    sections: Vec<AlignedRows>,
}

impl Explanation {
    /// Explains the first event of `sample` by every method. `weigher` brings the run table, by run, and the mask.
    ///
    /// If its method is the scale factor, the event is a simulated one, and is explained by that alone.
    /// It then needs no run, if the table can be averaged.
    pub fn new(weigher: &Weigher, sample: Sample<'_>) -> Result<Self, WeighError> {
        let (runs, method) = (weigher.runs(), weigher.method());
        let is_simulated = method == Method::ScaleFactor;
        let events = method.reads(sample.events);
        (runs.engine().schema()).check_lengths(&events, events.len().max(1))?;
        let has_table = weigher.table().is_some();
        let lacks_row = sample.runs.is_empty() || weigher.needs_block() && sample.blocks.is_empty();
        let has_row = !(is_simulated && has_table && lacks_row);
        let [run, block] =
            [sample.runs, sample.blocks].map(|all| all.first().copied().unwrap_or(0));
        let mut place = AlignedRows::default();
        if weigher.needs_run() && has_row {
            place.row(["run".to_owned(), run.to_string()]);
        }
        if weigher.needs_block() && has_row {
            place.row(["block".to_owned(), block.to_string()]);
        }
        if weigher
            .mask()
            .is_some_and(|mask| !mask.contains(run, block))
        {
            place.row(["weight", "0 by every method: the block is outside the mask"]);
            let sections = vec![place];
            return Ok(Self { sections });
        }
        let is_averaged = runs.rows().has_lumi() || !has_row;
        let subject = &Subject {
            setup: runs.engine().setup(),
            runs,
            averaged: is_averaged.then(|| runs.averaged()).transpose()?,
            row: if has_table && has_row {
                runs.row(run, block)?
            } else {
                0
            },
            has_row,
            event: events.part(0, 1),
            is_simulated,
        };
        if has_table {
            items::add_row(subject, &mut place);
        }
        items::add_values(subject, &mut place);
        let mut sections = vec![place];
        sections
            .extend((0..subject.setup.objects.len()).map(|block| objects::objects(subject, block)));
        sections.extend([
            objects::has(subject),
            items::items(subject),
            sets::sets(subject),
            weights::chains(subject)?,
            weights::weights(subject)?,
            weights::shifts(subject)?,
        ]);
        sections.retain(|section| !section.is_empty());
        Ok(Self { sections })
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.sections.iter().map(AlignedRows::to_string)).join("\n"))
    }
}
