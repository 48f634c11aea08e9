//! `unprescale efficiency`: an item's efficiency, from the events of a reference trigger.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use unprescale_compiler::printable::printable;
use unprescale_engine::Mask;
use unprescale_studies::{Bit, By, Measurement, Measurer};

use crate::document::{Document, svg};
use crate::events::{Progress, Reading, Tables, read_runs, tell, with_hint};
use crate::plot::Wording;
use crate::{Outcome, setup, terminal};

#[derive(Args)]
#[command(mut_arg("runs", |runs| runs.help("The run table; needed only to correct an actual bit for its prescale")))]
#[command(mut_arg("mask", |mask| mask.help("Count only events of these certified blocks")))]
pub struct Efficiency {
    /// The setup file
    setup: PathBuf,
    /// CSV, gzipped CSV, Parquet or ROOT; - is standard input
    #[arg(required = true)]
    events: Vec<PathBuf>,
    #[command(flatten)]
    tables: Tables,
    /// The item to measure, or a leg with matching bits
    #[arg(long, value_name = "ITEM")]
    item: String,
    /// An item or a chain that is independent of it
    #[arg(long, value_name = "NAME")]
    reference: String,
    /// Bin in vars or columns: pt, pt=0..200/20, pt=log:10..1000/20 or pt=20,30,50
    #[arg(long, value_name = "VAR[=BINS]", num_args = 1..)]
    by: Vec<By>,
    /// Count only events that meet a condition on bits, such as 'raw(a) && !raw(b)'
    #[arg(long, value_name = "CONDITION")]
    given: Option<String>,
    /// For a leg: count an object only if another one of its event has fired this leg
    #[arg(long, value_name = "LEG")]
    tag: Option<String>,
    /// The item's bit to count [default: raw, unless a file lacks it]
    #[arg(long)]
    bit: Option<BitName>,
    /// Weigh each event by this column
    #[arg(long, value_name = "COLUMN")]
    weight: Option<String>,
    /// The confidence of the intervals
    #[arg(long, value_name = "LEVEL", default_value = "0.6827", value_parser = share)]
    confidence: f64,
    /// Fit a Fermi turn-on
    #[arg(long, requires = "by")]
    fit: bool,
    /// Fit, and give `expected` from where the curve passes this efficiency
    #[arg(long, value_name = "EFFICIENCY", requires = "by", value_parser = share)]
    threshold: Option<f64>,
    /// Draw the efficiency over the first variable
    #[arg(long, value_name = "FILE.svg", requires = "by", value_parser = svg)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    wording: Wording,
    /// What the names of the printed declarations start with [default: the item's name]
    #[arg(long, value_name = "NAME", value_parser = name)]
    name: Option<String>,
    /// Print the bins as CSV with all digits, and the rest on standard error
    #[arg(long)]
    csv: bool,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, ValueEnum)]
enum BitName {
    /// Before downscaling
    Raw,
    /// After downscaling, corrected for the prescale
    Actual,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| *share > 0.0 && *share < 1.0)
        .ok_or("it must be a number between 0 and 1")
}

fn name(text: &str) -> Result<String, &'static str> {
    let is_name = text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text
            .chars()
            .all(|next| next.is_ascii_alphanumeric() || next == '_');
    match is_name {
        true => Ok(text.to_owned()),
        false => Err("a name is a letter, followed by letters, digits and _"),
    }
}

impl Efficiency {
    pub fn run(self) -> Outcome {
        let engine = setup::engine(&self.setup)?;
        let runs = read_runs(&engine, self.tables.runs.as_deref())?;
        let mut measurement = Measurement::new(&self.item, &self.reference);
        (measurement.by, measurement.given, measurement.confidence) =
            (self.by, self.given, self.confidence);
        (measurement.weight, measurement.name) = (self.weight, self.name);
        measurement.tag = self.tag;
        measurement.mask = self.tables.mask.as_ref().map(Mask::read).transpose()?;
        measurement.bit = self.bit.map(|bit| match bit {
            BitName::Raw => Bit::Raw,
            BitName::Actual => Bit::Actual,
        });
        let measurer = Measurer::new(
            &engine,
            runs.as_ref(),
            measurement,
            &self.reading.naming.files(&self.events)?,
        )?;
        let plot = Document::start(self.plot, &self.tables.inputs(&self.setup, &self.events))?;

        let inputs = self.reading.open(&self.events, measurer.selection())?;
        let progress = Progress::new(&inputs, true);
        let measured = measurer
            .run(&inputs, move |events| progress.show(events))
            .map_err(with_hint)?;

        // The counts are worth seeing even if the fit fails, and they tell why it does.
        let table = measured.table();
        terminal::out().write_all(
            if self.csv {
                table.to_csv()
            } else {
                table.to_string()
            }
            .as_bytes(),
        )?;
        measured.notes().iter().for_each(|note| tell("note", note));
        measured
            .warnings()
            .iter()
            .for_each(|warning| tell("warning", warning));

        let fit = (self.fit || self.threshold.is_some())
            .then(|| measured.fit())
            .transpose()?;
        let mut out: Box<dyn Write> = if self.csv {
            Box::new(terminal::err())
        } else {
            Box::new(terminal::out())
        };
        if let Some(fit) = &fit {
            write!(out, "\n{fit}")?;
        }
        let mut lines = measured.declarations(fit.as_ref());
        lines.extend([String::new(), measured.line(fit.as_ref())]);
        writeln!(out)?;
        for line in lines {
            writeln!(out, "{}", printable(&line))?;
        }
        if let Some((fit, threshold)) = fit.zip(self.threshold) {
            writeln!(
                out,
                "{}",
                printable(&measured.expected_line(&fit, threshold)?)
            )?;
        }
        if let Some(plot) = plot {
            plot.finish(&measured.plot(fit.as_ref(), &self.wording.titles())?)?;
        }
        Ok(())
    }
}
