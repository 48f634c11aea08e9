//! `unprescale import`: setups and run tables from an experiment's own files.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use unprescale_engine::Mask;
use unprescale_import::brilcalc::{Absent, Importer, Options, Unmatched};
use unprescale_import::correctionlib::{self, Choice, Related};

use crate::Outcome;
use crate::events::tell;
use crate::terminal;

#[derive(Subcommand)]
pub enum Import {
    /// Write setup.trg, runs.csv and mask.json from the tables of CMS's brilcalc
    Brilcalc(Brilcalc),
    /// Print the lines of a setup for an efficiency map
    Correctionlib(Correctionlib),
}

#[derive(Args)]
pub struct Brilcalc {
    /// Output of `brilcalc trg --prescale --hltpath`, or total prescales as correctionlib
    #[arg(long, value_name = "FILE", num_args = 1.., required_unless_present = "lumi")]
    prescales: Vec<PathBuf>,
    /// Output of `brilcalc lumi`, best with --byls; needed for averages and cross sections
    #[arg(long, value_name = "FILE", num_args = 1..)]
    lumi: Vec<PathBuf>,
    /// The certified blocks; needed for luminosity by run
    #[arg(long, value_name = "GOLDEN.json")]
    mask: Option<PathBuf>,
    /// Import only these paths; `*` and `?` are wildcards
    #[arg(long, value_name = "PATH", num_args = 1..)]
    path: Vec<String>,
    /// Leave out these paths
    #[arg(long, value_name = "PATH", num_args = 1..)]
    drop: Vec<String>,
    /// Name the seed of paths whose files list none; paths with one name share it
    #[arg(long, value_name = "PATH=SEED", num_args = 1.., value_parser = assignment)]
    seed: Vec<(String, String)>,
    /// Take prescales behind the same seeds as independent, not as counters in step
    #[arg(long)]
    no_counters: bool,
    /// What it means that a path has no row in a run
    #[arg(long, value_enum, default_value = "disabled")]
    absent: Absence,
    /// Leave out runs that have luminosity and no prescales, or the reverse
    #[arg(long)]
    skip_unmatched: bool,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Overwrite files that exist
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Absence {
    /// It was not in the run's menu
    Disabled,
    /// Its file has a gap, so the run is unmatched
    Unknown,
}

#[derive(Args)]
#[command(
    after_help = "A MAP is given by how it differs from its nominal one: INPUT=VALUE, or the name of another \
    correction. Repeat the option for several differences."
)]
pub struct Correctionlib {
    /// A set of corrections, as JSON or gzipped JSON
    file: PathBuf,
    /// The correction, if the file has several
    #[arg(long, value_name = "CORRECTION")]
    name: Option<String>,
    /// Fix an input, as each string needs; may be repeated
    #[arg(long, value_name = "INPUT=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Give the map the absolute value of this input; may be repeated
    #[arg(long, value_name = "INPUT")]
    abs: Vec<String>,
    /// Declare this input as a `param` of the run table; may be repeated
    #[arg(long, value_name = "INPUT")]
    param: Vec<String>,
    /// The values one standard deviation up
    #[arg(long, value_name = "MAP")]
    up: Vec<String>,
    /// The values one standard deviation down
    #[arg(long, value_name = "MAP")]
    down: Vec<String>,
    /// The standard deviations, in place of --up and --down
    #[arg(long, value_name = "MAP")]
    error: Vec<String>,
    /// Move all bins together by a nuisance of this name; otherwise each is `measured`
    #[arg(long, value_name = "NAME")]
    nuisance: Option<String>,
    /// The simulation's map, to pair with the data's in `data_mc`
    #[arg(long, value_name = "MAP")]
    mc: Vec<String>,
    /// The file of the simulation's maps, if it is another
    #[arg(long, value_name = "FILE")]
    mc_file: Option<PathBuf>,
    /// --up for the simulation
    #[arg(long, value_name = "MAP")]
    mc_up: Vec<String>,
    /// --down for the simulation
    #[arg(long, value_name = "MAP")]
    mc_down: Vec<String>,
    /// --error for the simulation
    #[arg(long, value_name = "MAP")]
    mc_error: Vec<String>,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (input, value) = text
        .split_once('=')
        .ok_or("expected a name, `=` and a value")?;
    Ok((input.into(), value.into()))
}

impl Import {
    pub fn run(self) -> Outcome {
        match self {
            Self::Brilcalc(command) => command.run(),
            Self::Correctionlib(command) => command.run(),
        }
    }
}

impl Brilcalc {
    fn run(self) -> Outcome {
        let mask = self.mask.map(Mask::read).transpose()?;
        let mut importer = Importer::new(Options {
            paths: self.path,
            dropped: self.drop,
            seeds: self.seed,
            absent: match self.absent {
                Absence::Disabled => Absent::Disabled,
                Absence::Unknown => Absent::Unknown,
            },
            unmatched: if self.skip_unmatched {
                Unmatched::Skip
            } else {
                Unmatched::Refuse
            },
            no_counters: self.no_counters,
        });
        self.prescales
            .iter()
            .try_for_each(|path| importer.read_prescales(path))?;
        self.lumi
            .iter()
            .try_for_each(|path| importer.read_lumi(path))?;
        let imported = importer.finish(mask.as_ref())?;
        imported.write(&self.output, self.force)?;

        print_notes(imported.notes());
        let (summary, folder) = (imported.summary(), self.output.display());
        // The files are there, so a closed terminal is no failure.
        _ = writeln!(
            terminal::err(),
            "{summary}wrote setup.trg, runs.csv and mask.json to {folder}\n\
            before weighing, put each path's plateau into setup.trg"
        );
        Ok(())
    }
}

impl Correctionlib {
    fn run(self) -> Outcome {
        let choice = self.name.into_iter().fold(Choice::new(), Choice::name);
        let choice = self
            .set
            .into_iter()
            .fold(choice, |choice, (input, value)| choice.set(input, value));
        let choice = self.abs.into_iter().fold(choice, Choice::absolute);
        let choice = self.param.into_iter().fold(choice, Choice::param);
        let choice = self.nuisance.into_iter().fold(choice, Choice::nuisance);
        let mut choice = self
            .mc_file
            .into_iter()
            .fold(choice, Choice::simulation_file);
        for (map, differences) in [
            (Related::Up, self.up),
            (Related::Down, self.down),
            (Related::Error, self.error),
            (Related::Mc, self.mc),
            (Related::McUp, self.mc_up),
            (Related::McDown, self.mc_down),
            (Related::McError, self.mc_error),
        ] {
            choice = differences
                .into_iter()
                .fold(choice, |choice, difference| choice.with(map, difference));
        }
        let map = correctionlib::read(&self.file, &choice)?;
        terminal::out().write_all(map.text().as_bytes())?;
        print_notes(map.notes());
        Ok(())
    }
}

fn print_notes(notes: &[String]) {
    notes.iter().for_each(|note| tell("note", note));
}
