//! `unprescale compare`: what each of the six weights makes of the same events.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use unprescale_engine::Method;
use unprescale_studies::{By, Comparer, Weight};

use crate::document::{Document, svg};
use crate::events::{OnInvalid, Progress, Reading, Tables, tell, with_hint};
use crate::plot::Wording;
use crate::{Outcome, setup, terminal};

#[derive(Args)]
pub struct Compare {
    /// The setup file
    setup: PathBuf,
    /// CSV, gzipped CSV, Parquet or ROOT; - is standard input
    #[arg(required = true)]
    events: Vec<PathBuf>,
    #[command(flatten)]
    tables: Tables,
    /// Bin in a var or column: pt, pt=0..200/20, pt=log:10..1000/20 or pt=20,30,50
    #[arg(long, value_name = "VAR[=BINS]")]
    by: Option<By>,
    /// The same events before the trigger, to compare the sums with; may be repeated
    #[arg(long, value_name = "ORIGINAL_EVENTS")]
    truth: Vec<PathBuf>,
    /// Draw the bins, with a panel of ratios
    #[arg(long, value_name = "FILE.svg", requires = "by", value_parser = svg)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    wording: Wording,
    /// Compare only these, such as inclusion,exclusion_averaged [default: all]
    #[arg(long, value_name = "WEIGHT,...", value_delimiter = ',', value_parser = weight)]
    weights: Vec<Weight>,
    /// Print CSV with all digits: the bins if there are any, or else the totals
    #[arg(long)]
    csv: bool,
    /// What to do with an event that contradicts the setup
    #[arg(long, value_name = "ACTION", default_value = "stop")]
    invalid: OnInvalid,
    #[command(flatten)]
    reading: Reading,
}

fn weight(name: &str) -> Result<Weight, String> {
    let names = Weight::ALL.map(|weight| weight.to_string());
    let place = names.iter().position(|known| known == name);
    place
        .map(|place| Weight::ALL[place])
        .ok_or_else(|| format!("the weights are {}", names.join(", ")))
}

impl Compare {
    pub fn run(self) -> Outcome {
        let engine = setup::engine(&self.setup)?;
        let weigher = self
            .tables
            .weigher(&engine, Method::Inclusion)?
            .with_invalid_as_nan(self.invalid == OnInvalid::Nan);
        let comparer = Comparer::new(&weigher, &self.weights, self.by)?;
        let protected = self
            .tables
            .inputs(&self.setup, &[&self.events[..], &self.truth].concat());
        let plot = Document::start(self.plot, &protected)?;

        let inputs = self.reading.open(&self.events, comparer.selection())?;
        let truth = (!self.truth.is_empty())
            .then(|| self.reading.open(&self.truth, comparer.truth_selection()))
            .transpose()?;
        let progress = Progress::new(&inputs, true);
        let comparison = comparer
            .run(&inputs, truth.as_ref(), move |events| progress.show(events))
            .map_err(with_hint)?;

        let text = match (self.csv, comparison.binned_table()) {
            (true, bins) => bins.unwrap_or_else(|| comparison.table()).to_csv(),
            (false, Some(bins)) => format!("{}\n{bins}", comparison.table()),
            (false, None) => comparison.table().to_string(),
        };
        terminal::out().write_all(text.as_bytes())?;
        if self.weights.is_empty() && comparison.weights().iter().all(|weight| !weight.averaged) {
            tell(
                "note",
                "the run table has no column `lumi`, which averaged weights need",
            );
        }
        comparison
            .warnings()
            .iter()
            .for_each(|warning| tell("warning", warning));
        if let Some(plot) = plot {
            plot.finish(&comparison.plot(&engine.setup().name.text, &self.wording.titles())?)?;
        }
        Ok(())
    }
}
