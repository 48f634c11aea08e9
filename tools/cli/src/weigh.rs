//! `unprescale weigh`: every event of some files, with its weight.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use unprescale::internal::Method;
use unprescale_engine::weigh::Topics;
use unprescale_io::WeighFiles;
use unprescale_io::{Extension, Target};

use crate::document::{Document, distinct};
use crate::events::{OnInvalid, Progress, Reading, Tables, tell, with_hint};
use crate::{Outcome, setup, terminal};

#[derive(Args)]
pub struct Weigh {
    /// The setup file
    setup: PathBuf,
    /// CSV, gzipped CSV, Parquet or ROOT; - is standard input
    #[arg(required = true)]
    events: Vec<PathBuf>,
    #[command(flatten)]
    tables: Tables,
    /// How the chains are combined, or what is written in place of a weight
    #[arg(long, default_value = "inclusion")]
    method: MethodName,
    /// Average the probabilities over each period's runs, by luminosity
    #[arg(long)]
    average: bool,
    /// A .csv, .csv.gz, .parquet or .root file [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write only these columns and the weight; * stands for any text
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',')]
    keep: Option<Vec<String>>,
    /// The name of the new column
    #[arg(long, value_name = "NAME", default_value = "weight")]
    column: String,
    /// Add the columns weight_NAME_up and weight_NAME_down for each declared nuisance
    #[arg(long)]
    variations: bool,
    /// Do not test whether the events' bits agree with the setup
    #[arg(long)]
    no_closure: bool,
    /// Write the summary as JSON too
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
    /// What to do with an event that contradicts the setup
    #[arg(long, value_name = "ACTION", default_value = "stop")]
    invalid: OnInvalid,
    #[command(flatten)]
    reading: Reading,
    /// Show neither progress nor the summary; warnings and notes remain
    #[arg(short, long)]
    quiet: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    /// Use every accepted event
    Inclusion,
    /// Use each event's most probable chain
    Exclusion,
    /// Use the chain that the setup's `division` names
    Division,
    /// The chance that any chain accepts the event, whatever its actual bits
    Probability,
    /// For simulated events: that chance in data over that in simulation
    ScaleFactor,
}

impl From<MethodName> for Method {
    fn from(name: MethodName) -> Self {
        match name {
            MethodName::Inclusion => Self::Inclusion,
            MethodName::Exclusion => Self::Exclusion,
            MethodName::Division => Self::Division,
            MethodName::Probability => Self::Probability,
            MethodName::ScaleFactor => Self::ScaleFactor,
        }
    }
}

impl Weigh {
    pub fn run(self) -> Outcome {
        let weigher = self
            .tables
            .weigher(&setup::engine(&self.setup)?, self.method.into())?;
        let weigher = if self.average {
            weigher.averaged()?
        } else {
            weigher
        };
        let weigher = weigher.with_invalid_as_nan(self.invalid == OnInvalid::Nan);

        let protected = self.tables.inputs(&self.setup, &self.events);
        distinct(self.output.iter().chain(&self.summary))?;
        let target = Target::create(self.output.as_deref(), &protected)?;
        let json = Document::start(self.summary, &protected)?;
        let inputs = self.reading.open(&self.events, weigher.selection())?;
        let mut columns = vec![self.column.clone()];
        if self.variations {
            columns.extend(weigher.variation_names(&self.column));
        }
        let output = Extension::new(&inputs, target, self.keep.as_deref(), &columns)?;
        if self.variations && columns.len() == 1 {
            tell(
                "note",
                "the setup declares no `nuisance`, so there are no variations; `measured` values enter the summary only",
            );
        }
        if self.tables.mask.is_some() && weigher.mask().is_none() {
            tell("note", "no mask applies to simulated events");
        }
        output.notes().iter().for_each(|note| tell("note", note));

        // A bar would be torn by rows on the same terminal.
        let progress = Progress::new(
            &inputs,
            !self.quiet && (self.output.is_some() || !io::stdout().is_terminal()),
        );
        let topics = Topics {
            closure: !self.no_closure,
            ..Topics::default()
        };
        let summary = weigher
            .weigh_files(output, self.variations, topics, move |events| {
                progress.show(events)
            })
            .map_err(with_hint)?;

        if let Some(json) = json {
            json.finish(&summary.to_json())?;
        }
        if !self.quiet {
            write!(terminal::err(), "{summary}")?;
        }
        summary
            .warnings
            .iter()
            .for_each(|warning| tell("warning", warning));
        Ok(())
    }
}
