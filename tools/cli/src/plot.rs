//! `unprescale plot`: the probability to be recorded, and each chain's share, along a variable.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use unprescale_studies::{By, Fixed, Scan, Titles};

use crate::document::{Document, svg};
use crate::events::{read_runs, tell, with_hint};
use crate::{Outcome, setup, terminal};

#[derive(Args)]
pub struct Plot {
    /// The setup file
    setup: PathBuf,
    /// The run table; needed unless all prescales are constants and there is no param
    #[arg(long, value_name = "TABLE")]
    runs: Option<PathBuf>,
    /// The run whose prescales and params count; needed if the table has several
    #[arg(long, value_name = "N", requires = "runs")]
    run: Option<u32>,
    /// The luminosity block [default: the run's first]
    #[arg(long, value_name = "N", requires = "run")]
    block: Option<u32>,
    /// Average over the run's period
    #[arg(long)]
    average: bool,
    /// The var and its range: pt=0..200, pt=log:10..1000, or muon.pt=0..200 for a block's first object
    #[arg(long, value_name = "VAR=RANGE")]
    by: By,
    /// Fix the other vars and flags: eta=0.5, or muon.eta=0.5,1.2 for two objects
    #[arg(long, value_name = "NAME=VALUE", num_args = 1..)]
    at: Vec<Fixed>,
    /// Show only these chains [default: all, or in the plot the 12 with the largest share]
    #[arg(long, value_name = "CHAIN,...", value_delimiter = ',')]
    chains: Vec<String>,
    /// Draw the curves [default: print a table]
    #[arg(short, long, value_name = "FILE.svg", value_parser = svg)]
    output: Option<PathBuf>,
    /// Draw the probability on a logarithmic axis
    #[arg(long, requires = "output")]
    log: bool,
    #[command(flatten)]
    wording: Wording,
    /// Print the table as CSV with all digits
    #[arg(long)]
    csv: bool,
}

/// The words on a plot.
#[derive(Args)]
pub struct Wording {
    /// The line above the plot; an empty one leaves none
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// The title of the plot's horizontal axis [default: the variable's name]
    #[arg(long, value_name = "TEXT")]
    x_title: Option<String>,
    /// The unit of that axis, such as GeV
    #[arg(long, value_name = "TEXT")]
    unit: Option<String>,
}

impl Wording {
    pub fn titles(self) -> Titles {
        let mut titles = Titles::default();
        (titles.plot, titles.variable, titles.unit) = (self.title, self.x_title, self.unit);
        titles
    }
}

impl Plot {
    pub fn run(self) -> Outcome {
        let engine = setup::engine(&self.setup)?;
        let runs = read_runs(&engine, self.runs.as_deref())?;
        let protected = Vec::from_iter(self.runs.into_iter().chain([self.setup]));
        let plot = Document::start(self.output, &protected)?;

        let mut scan = Scan::new(self.by);
        (scan.fixed, scan.averaged) = (self.at, self.average);
        (scan.run, scan.block) = (self.run, self.block);
        let mut curves = scan.run(&engine, runs.as_ref()).map_err(with_hint)?;
        if !self.chains.is_empty() {
            curves.choose(&self.chains)?;
        }
        if self.csv {
            write!(terminal::out(), "{}", curves.table().to_csv())?;
        } else if plot.is_none() {
            write!(terminal::out(), "{}", curves.table())?;
        }
        curves.notes().iter().for_each(|note| tell("note", note));
        for warning in curves.warnings() {
            tell("warning", &warning);
        }
        if let Some(plot) = plot {
            plot.finish(&curves.plot(&self.wording.titles(), self.log)?)?;
        }
        Ok(())
    }
}
