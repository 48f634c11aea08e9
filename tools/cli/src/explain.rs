//! `unprescale explain`: how one event comes by its weights.

use std::io::Write;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use unprescale::csv::Place;
use unprescale::internal::Method;
use unprescale_engine::explain::{Explanation, GivenEvent};
use unprescale_engine::weigh::Weigher;
use unprescale_io::WeighFiles;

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
    /// The value of a var or flag; each needs one
    #[arg(long, value_name = "NAME=VALUE,...", value_delimiter = ',', value_parser = assignment, group = "given")]
    set: Vec<(String, String)>,
    /// The items whose actual bits are set
    #[arg(long, value_name = "ITEM,...", value_delimiter = ',', group = "given")]
    actual: Vec<String>,
    /// The observed items whose raw bits are set
    #[arg(long, value_name = "ITEM,...", value_delimiter = ',', group = "given")]
    raw: Vec<String>,
    #[command(flatten)]
    reading: Reading,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().into(), value.into()))
}

impl Explain {
    pub fn run(self) -> Outcome {
        let weigher = self
            .tables
            .weigher(&setup::engine(&self.setup)?, Method::Inclusion)?;
        let text = match &self.events {
            Some(path) => self.of_file(&weigher, path)?,
            None => self.of_options(&weigher)?,
        };
        Ok(terminal::out().write_all(text.as_bytes())?)
    }

    fn of_options(&self, weigher: &Weigher) -> Result<String, Failure> {
        let number = |number: Option<u32>, is_needed: bool, name| {
            number
                .or((!is_needed).then_some(0))
                .ok_or(format!("the event needs a {name}; give it with --{name}"))
        };
        let run = number(self.run, weigher.needs_run(), "run")?;
        let block = number(self.block, weigher.needs_block(), "block")?;
        let event = GivenEvent::new(weigher.engine().setup(), &self.set, &self.actual, &self.raw)?;
        Ok(event
            .with_sample(run, block, |sample| Explanation::new(weigher, sample))?
            .to_string())
    }

    fn of_file(&self, weigher: &Weigher, path: &Path) -> Result<String, Failure> {
        let inputs = self.reading.open(&[path.to_owned()], weigher.selection())?;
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
