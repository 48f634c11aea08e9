//! `unprescale import`: setups and run tables from an experiment's own files.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, Subcommand};
use unprescale_engine::Mask;
use unprescale_import::brilcalc::{Importer, Unmatched};
use unprescale_import::correctionlib::{self, Choice};

use crate::Outcome;
use crate::events::tell;

#[derive(Subcommand)]
pub enum Import {
    /// Write setup.trg, runs.csv and mask.json from the tables of CMS's brilcalc
    Brilcalc(Brilcalc),
    /// Print the `var` and `let` lines for an efficiency map
    Correctionlib(Correctionlib),
}

#[derive(Args)]
pub struct Brilcalc {
    /// Output of `brilcalc trg --prescale --hltpath`
    #[arg(long, value_name = "FILE", num_args = 1.., required = true)]
    prescales: Vec<PathBuf>,
    /// Output of `brilcalc lumi`, best with --byls
    #[arg(long, value_name = "FILE", num_args = 1.., required = true)]
    lumi: Vec<PathBuf>,
    /// The certified blocks; needed for luminosity by run
    #[arg(long, value_name = "GOLDEN.json")]
    mask: Option<PathBuf>,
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

#[derive(Args)]
pub struct Correctionlib {
    /// A set of corrections, as JSON or gzipped JSON
    file: PathBuf,
    /// The correction, if the file has several
    #[arg(long, value_name = "CORRECTION")]
    name: Option<String>,
    /// Fix an input, as each category needs; may be repeated
    #[arg(long, value_name = "INPUT=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (input, value) = text.split_once('=').ok_or("expected INPUT=VALUE")?;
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
        let mut importer = Importer::new();
        self.prescales
            .iter()
            .try_for_each(|path| importer.read_prescales(path))?;
        self.lumi
            .iter()
            .try_for_each(|path| importer.read_lumi(path))?;
        let unmatched = if self.skip_unmatched {
            Unmatched::Skip
        } else {
            Unmatched::Refuse
        };
        let imported = importer.finish(mask.as_ref(), unmatched)?;
        imported.write(&self.output, self.force)?;

        print_notes(imported.notes());
        let (summary, folder) = (imported.summary(), self.output.display());
        writeln!(
            io::stderr(),
            "{summary}wrote setup.trg, runs.csv and mask.json to {folder}"
        )?;
        writeln!(
            io::stderr(),
            "before weighing, put each path's plateau into setup.trg"
        )?;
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
        let map = correctionlib::read(&self.file, &choice)?;
        io::stdout().write_all(map.text().as_bytes())?;
        print_notes(map.notes());
        Ok(())
    }
}

fn print_notes(notes: &[String]) {
    notes.iter().for_each(|note| tell("note", note));
}
