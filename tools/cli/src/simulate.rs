//! `unprescale simulate`: the events that a setup's trigger would record.

use std::io::Write;
use std::num::NonZero;
use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum};
use unprescale_io::Target;
use unprescale_studies::{Downscaling, Draw, Originals, Simulation, simulate};

use crate::document::{Document, distinct};
use crate::events::{Naming, read_runs, with_hint};
use crate::{Outcome, setup, terminal};

#[derive(Args)]
#[command(group(ArgGroup::new("source").required(true).args(["originals", "events"])))]
pub struct Simulate {
    /// The setup file
    setup: PathBuf,
    /// Files with the vars, flags, observed raw bits and perhaps the run; - is standard input
    #[arg(value_name = "ORIGINAL_EVENTS")]
    originals: Vec<PathBuf>,
    /// The run table; needed unless all prescales are constants and there is no param
    #[arg(long, value_name = "TABLE")]
    runs: Option<PathBuf>,
    /// The same seed gives the same output
    #[arg(long, value_name = "N")]
    seed: u64,
    /// Make up this many original events, such as 50000 or 1e7
    #[arg(long, value_name = "N", value_parser = count)]
    events: Option<u64>,
    /// For a var: a number, uniform(low,high), normal(mean,sigma), exponential(scale[,start]) or
    /// power(index,low,high). For a flag or an observed item: the chance that it is set. For objects:
    /// how many, as in muon=poisson(2), and then their vars and flags, as in muon.pt=uniform(0,90)
    #[arg(long, value_name = "NAME=DISTRIBUTION", conflicts_with = "originals")]
    draw: Vec<Draw>,
    /// Downscale by counting, and keep this event of each interval [default: keep by chance]
    #[arg(long, value_name = "WHICH")]
    counters: Option<Counters>,
    /// Make simulated events for scale factors: no prescales, and the second value of each data_mc
    #[arg(long, conflicts_with = "counters")]
    mc: bool,
    /// Write each counter's values at the start and the end of each run as CSV
    #[arg(long, value_name = "FILE", requires = "counters")]
    counter_values: Option<PathBuf>,
    /// A .csv, .csv.gz, .parquet or .root file [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the original events too, for `compare --truth`
    #[arg(long, value_name = "FILE")]
    truth_output: Option<PathBuf>,
    #[command(flatten)]
    naming: Naming,
    /// The number of threads, which changes no result [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZero<usize>>,
    /// Show no summary
    #[arg(short, long)]
    quiet: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Counters {
    /// The first
    First,
    /// The middle one
    Middle,
    /// The last
    Last,
    /// One that is drawn for each item and run
    Random,
}

fn count(text: &str) -> Result<u64, &'static str> {
    let number = text.replace('_', "").parse::<f64>().ok();
    let whole = number.filter(|number| *number >= 0.0 && number.fract() == 0.0);
    whole
        .map(|number| number as u64)
        .ok_or("it must be a whole number of at least 0")
}

impl Simulate {
    pub fn run(self) -> Outcome {
        let engine = setup::engine(&self.setup)?;
        let runs = read_runs(&engine, self.runs.as_deref())?;
        let protected: Vec<PathBuf> = self
            .originals
            .iter()
            .chain(&self.runs)
            .chain([&self.setup])
            .cloned()
            .collect();
        let output = self.output.unwrap_or_else(|| "-".into());
        distinct(
            [&output]
                .into_iter()
                .chain(&self.truth_output)
                .chain(&self.counter_values),
        )?;

        let originals = match self.events {
            Some(events) => Originals::Drawn(events, self.draw),
            None => Originals::Files(self.naming.files(&self.originals)?),
        };
        let mut simulation = Simulation::new(originals, self.seed);
        simulation.downscaling = match self.counters {
            None => Downscaling::Random,
            Some(Counters::First) => Downscaling::First,
            Some(Counters::Middle) => Downscaling::Middle,
            Some(Counters::Last) => Downscaling::Last,
            Some(Counters::Random) => Downscaling::RandomStart,
        };
        (simulation.threads, simulation.for_scale_factors) = (self.threads, self.mc);
        simulation.recorded = Some(Target::create(Some(&output), &protected)?);
        simulation.truth = self
            .truth_output
            .map(|path| Target::create(Some(&path), &protected))
            .transpose()?;
        let values = Document::start(self.counter_values, &protected)?;

        let simulated = simulate(&engine, runs.as_ref(), simulation).map_err(with_hint)?;
        if let Some(values) = values {
            values.finish(&simulated.counter_table().to_csv())?;
        }
        if !self.quiet {
            writeln!(
                terminal::err(),
                "recorded {} of {} original events",
                simulated.recorded,
                simulated.original
            )?;
        }
        Ok(())
    }
}
