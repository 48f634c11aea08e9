//! A toy experiment: simulate one setup's trigger, and weigh what it records with another's.

use std::error::Error;
use std::fs;
use std::path::Path;

use unprescale_compiler::Source;
use unprescale_engine::weigh::Weigher;
use unprescale_engine::{Engine, Method};
use unprescale_io::{Inputs, Target};
use unprescale_studies::{Comparer, Originals, Simulation, Titles, Weight, simulate};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/toys");

pub struct Toy {
    /// The setup that is simulated. The run table and the plot have its name too.
    pub trigger: &'static str,
    /// The setup that weighs.
    pub analysis: &'static str,
    pub title: &'static str,
    /// The distribution of the original events.
    pub draw: &'static str,
    pub weights: [Weight; 2],
}

impl Toy {
    /// Prints the sums, and writes the plot to the current folder.
    pub fn run(&self) -> Result<(), Box<dyn Error>> {
        let file = |name: &str, ending| Path::new(FOLDER).join(name).with_extension(ending);
        let scratch = tempfile::tempdir()?;
        let [recorded, truth] = ["recorded.csv", "truth.csv"].map(|name| scratch.path().join(name));

        let trigger = Engine::new(Source::read(file(self.trigger, "trg"))?.compile()?);
        let runs = trigger.read_runs(file(self.trigger, "csv"))?;
        // The toys give luminosity in units of events.
        let events = runs.lumi().unwrap_or_default() as u64;
        let mut simulation = Simulation::new(Originals::Drawn(events, vec![self.draw.parse()?]), 1);
        simulation.recorded = Some(Target::create(Some(&recorded), &[])?);
        simulation.truth = Some(Target::create(Some(&truth), &[])?);
        simulate(&trigger, Some(&runs), simulation)?;

        let analysis = Engine::new(Source::read(file(self.analysis, "trg"))?.compile()?);
        let runs = analysis.read_runs(file(self.trigger, "csv"))?;
        let weigher = Weigher::new(&analysis, Some(&runs), Method::Inclusion)?;
        let comparer = Comparer::new(&weigher, &self.weights, Some("x=0..100/10".parse()?))?;
        let recorded = Inputs::open(&[recorded], comparer.selection())?;
        let truth = Inputs::open(&[truth], comparer.truth_selection())?;
        let comparison = comparer.run(&recorded, Some(&truth), |_| ())?;

        let plot = format!("{}.svg", self.trigger);
        fs::write(&plot, comparison.plot(self.title, &Titles::default())?)?;
        println!("{}\nThe plot is {plot}.", comparison.table());
        Ok(())
    }
}
