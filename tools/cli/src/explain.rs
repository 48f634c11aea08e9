//! `unprescale explain`: how one event comes by its weights.

use std::io::Write;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use unprescale::csv::Place;
use unprescale::internal::Method;
use unprescale_engine::explain::{Explanation, GivenEvent};
use unprescale_engine::weigh::Weigher;
use unprescale_io::{Need, WeighFiles};

use crate::events::{Reading, Tables};
use crate::{Failure, Outcome, setup, terminal};

#[derive(Args)]
#[command(group(ArgGroup::new("place").requires("events")))]
#[command(group(ArgGroup::new("given").multiple(true).conflicts_with_all(["events", "place"])))]
pub struct Explain {
    /// The setup file
    setup: PathBuf,
    /// A file that holds the event, at --row or --line
    #[arg(requires = "place")]
    events: Option<PathBuf>,
    #[command(flatten)]
    tables: Tables,
    /// The file's Nth event, from 1
    #[arg(long, value_name = "N", group = "place")]
    row: Option<NonZero<u64>>,
    /// The event on this line of a CSV file, as messages name it
    #[arg(long, value_name = "N", group = "place")]
    line: Option<u64>,
    /// The event's run
    #[arg(long, value_name = "N", group = "given")]
    run: Option<u32>,
    /// The event's luminosity block
    #[arg(long, value_name = "N", group = "given")]
    block: Option<u32>,
    /// The value of a var or flag; each needs one. Those of objects are lists: muon.pt=[44,23]
    #[arg(long, value_name = "NAME=VALUE,...", value_parser = assignments, group = "given")]
    set: Vec<Assignments>,
    /// The items whose actual bits are set
    #[arg(long, value_name = "ITEM,...", value_delimiter = ',', group = "given")]
    actual: Vec<String>,
    /// The observed items whose raw bits are set
    #[arg(long, value_name = "ITEM,...", value_delimiter = ',', group = "given")]
    raw: Vec<String>,
    /// The event is simulated: show its scale factor. It needs no raw bits, and no run
    #[arg(long, conflicts_with = "raw")]
    simulated: bool,
    #[command(flatten)]
    reading: Reading,
}

/// Names and their values.
#[derive(Clone)]
struct Assignments(Vec<(String, String)>);

/// Splits at the commas outside lists.
fn assignments(text: &str) -> Result<Assignments, &'static str> {
    let mut is_in_list = false;
    let parts = text.split(|character| {
        is_in_list = character == '[' || is_in_list && character != ']';
        character == ',' && !is_in_list
    });
    let assignment = |part: &str| {
        let (name, value) = part.split_once('=').ok_or("expected NAME=VALUE")?;
        Ok((name.trim().into(), value.into()))
    };
    parts
        .map(assignment)
        .collect::<Result<_, _>>()
        .map(Assignments)
}

impl Explain {
    pub fn run(self) -> Outcome {
        let method = if self.simulated {
            Method::ScaleFactor
        } else {
            Method::Inclusion
        };
        let weigher = self.tables.weigher(&setup::engine(&self.setup)?, method)?;
        let text = match &self.events {
            Some(path) => self.of_file(&weigher, path)?,
            None => self.of_options(&weigher)?,
        };
        Ok(terminal::out().write_all(text.as_bytes())?)
    }

    fn of_options(&self, weigher: &Weigher) -> Result<String, Failure> {
        let has_row = self.run.is_some() || !self.simulated;
        for (number, is_needed, name) in [
            (self.run, weigher.needs_run(), "run"),
            (self.block, weigher.needs_block(), "block"),
        ] {
            if number.is_none() && is_needed && has_row {
                return Err(format!("the event needs a {name}; give it with --{name}").into());
            }
        }
        let values = Vec::from_iter(self.set.iter().flat_map(|set| set.0.iter().cloned()));
        let event = GivenEvent::new(weigher.engine().setup(), &values, &self.actual, &self.raw)?;
        let numbers = [self.run.as_slice(), self.block.as_slice()];
        Ok(event
            .with_sample(numbers, |sample| Explanation::new(weigher, sample))?
            .to_string())
    }

    fn of_file(&self, weigher: &Weigher, path: &Path) -> Result<String, Failure> {
        let mut selection = weigher.selection();
        for need in [&mut selection.run, &mut selection.block] {
            if self.simulated && *need == Need::Required {
                *need = Need::Optional;
            }
        }
        let inputs = self.reading.open(&[path.to_owned()], selection)?;
        let place = self
            .row
            .map(|row| Place::Row(row.get()))
            .or(self.line.map(Place::Line));
        let event = inputs.event(place.expect("a file requires a place"))?;
        let location = event.locate(0);
        let explanation = event.with_sample(|sample| Explanation::new(weigher, sample));
        Ok(format!(
            "{location}\n{}",
            explanation.map_err(|error| format!("{location}: {error}"))?
        ))
    }
}
