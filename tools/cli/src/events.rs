//! What the commands that read events share: options, hints and the progress bar.

use std::collections::HashSet;
use std::io::Write;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};
use unprescale::internal::Method;
use unprescale::rows::{Layout, Rows};
use unprescale::{TableError, TableErrorKind};
use unprescale_engine::weigh::{WeighError, Weigher};
use unprescale_engine::{Engine, Mask, Runs};
use unprescale_io::{EventFiles, FileError, Inputs, Selection};
use unprescale_studies::StudyError;

use crate::{Failure, terminal};

/// The files beside the setup that decide a weight.
#[derive(Args)]
pub struct Tables {
    /// The run table; needed unless all prescales are constants and there is no param
    #[arg(long, value_name = "TABLE")]
    pub runs: Option<PathBuf>,
    /// Give weight 0 to events outside these certified blocks: a golden JSON or a GoodRunsList
    #[arg(long, value_name = "FILE")]
    pub mask: Option<PathBuf>,
}

impl Tables {
    /// Reads the files, to weigh by run.
    pub fn weigher(&self, engine: &Engine, method: Method) -> Result<Weigher, Failure> {
        let runs = read_runs(engine, self.runs.as_deref())?;
        let weigher = Weigher::new(engine, runs.as_ref(), method).map_err(with_hint)?;
        Ok(weigher.with_mask(self.mask.as_ref().map(Mask::read).transpose()?))
    }

    /// These files, the setup and the events: all that an output must not replace.
    pub fn inputs(&self, setup: &Path, events: &[PathBuf]) -> Vec<PathBuf> {
        events
            .iter()
            .chain(&self.runs)
            .chain(&self.mask)
            .cloned()
            .chain([setup.to_owned()])
            .collect()
    }
}

/// Reads a run table, and says which of its lines look like rows and are skipped.
pub fn read_rows(path: Option<&Path>, layout: &Layout) -> Result<Option<Rows>, Failure> {
    let rows = path.map(|path| Rows::read(path, layout)).transpose()?;
    if let Some(note) = rows.as_ref().and_then(Rows::note) {
        tell("note", &note);
    }
    Ok(rows)
}

/// Like [`read_rows`], ready to weigh with.
pub fn read_runs(engine: &Engine, path: Option<&Path>) -> Result<Option<Runs>, Failure> {
    Ok(read_rows(path, engine.layout())?.map(|rows| engine.runs(rows)))
}

/// What files of events call things.
#[derive(Args)]
pub struct Naming {
    /// Read NAME from another column, as in run=runNumber, mu_raw=L1FTDL_mu or mu=word:3 (bit 3)
    #[arg(long, value_name = "NAME=COLUMN,...", value_delimiter = ',', value_parser = alias)]
    alias: Vec<(String, String)>,
    /// The tree of ROOT files [default: the only one of events]
    #[arg(long, value_name = "NAME")]
    tree: Option<String>,
}

fn alias(text: &str) -> Result<(String, String), &'static str> {
    let (name, column) = text.split_once('=').unwrap_or_default();
    match [name.trim(), column.trim()] {
        ["", _] | [_, ""] => Err("expected NAME=COLUMN"),
        [name, column] => Ok((name.into(), column.into())),
    }
}

impl Naming {
    pub fn files(&self, paths: &[PathBuf]) -> Result<EventFiles, Failure> {
        let mut names = HashSet::new();
        if let Some((name, _)) = self.alias.iter().find(|(name, _)| !names.insert(name)) {
            return Err(format!("--alias gives `{name}` twice").into());
        }
        Ok(EventFiles {
            paths: paths.to_vec(),
            aliases: self.alias.clone(),
            tree: self.tree.clone(),
            listener: Some(|note| tell("note", note)),
        })
    }
}

/// How events are read.
#[derive(Args)]
pub struct Reading {
    /// What to do if a file lacks the column of an actual bit
    #[arg(long, value_name = "ACTION", default_value = "stop")]
    missing_bits: MissingBits,
    #[command(flatten)]
    pub naming: Naming,
    /// The number of threads, which changes no result [default: all cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZero<usize>>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MissingBits {
    /// Fail
    Stop,
    /// Take the bit as 0, and say so
    Zero,
}

/// What to do with an event that contradicts the setup.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum OnInvalid {
    /// Fail, naming the event and the cause
    Stop,
    /// Give it the weight NaN, and count it
    Nan,
}

impl Reading {
    /// Opens the files, and says which actual bits they lack.
    pub fn open(&self, paths: &[PathBuf], selection: Selection) -> Result<Inputs, Failure> {
        let files = self.naming.files(paths)?;
        let selection = Selection {
            missing_bits_zero: self.missing_bits == MissingBits::Zero,
            ..files.adapt(selection)
        };
        // A misspelt name would leave its old column in use.
        for name in selection.idle_aliases() {
            tell(
                "warning",
                &format!("--alias names `{name}`, which is not read"),
            );
        }
        let inputs = files.open(selection.clone()).map_err(|error| {
            let help = match &error {
                FileError::Table(error) if selection.lacks_actual(error) => {
                    Some("if the item did not run for this file, use --missing-bits zero")
                }
                FileError::Table(error) => selection.help(error).or(misnamed(error)),
                _ => None,
            };
            match help {
                Some(help) => format!("{error}\nhelp: {help}").into(),
                None => Failure::from(error),
            }
        })?;
        for (file, columns) in inputs.absent_bits() {
            tell(
                "note",
                &format!(
                    "{file} has no column `{}`: taken as 0",
                    columns.join("`, `")
                ),
            );
        }
        Ok(inputs.with_threads(self.threads))
    }
}

/// The help for a run or block that has no column.
fn misnamed(error: &TableError) -> Option<&'static str> {
    match (error.kind(), error.column()?) {
        (TableErrorKind::MissingColumn { .. }, "run") => {
            Some("name its column with --alias run=COLUMN")
        }
        (TableErrorKind::MissingColumn { .. }, "block") => {
            Some("name its column with --alias block=COLUMN")
        }
        _ => None,
    }
}

/// Adds the option that gets past an error.
pub fn with_hint(error: impl Into<StudyError>) -> Failure {
    let error = error.into();
    let hint = match error {
        StudyError::Input(WeighError::NeedsRuns { .. }) => "name it with --runs",
        StudyError::Input(WeighError::Invalid { .. }) => {
            "`unprescale explain` shows the event; --invalid nan goes on and counts such events"
        }
        other => return other.into(),
    };
    format!("{error}\nhelp: {hint}").into()
}

/// A note or warning. That nobody reads standard error is no reason to stop.
pub fn tell(kind: &str, message: &str) {
    _ = writeln!(terminal::err(), "{kind}: {message}");
}

/// A bar on standard error, if that is a terminal. It is gone when this is dropped.
pub struct Progress<'a> {
    inputs: &'a Inputs,
    bar: ProgressBar,
}

impl<'a> Progress<'a> {
    pub fn new(inputs: &'a Inputs, is_wanted: bool) -> Self {
        let (bar, template) = match inputs.size() {
            _ if !is_wanted => (ProgressBar::hidden(), ""),
            Some(bytes) => (
                ProgressBar::new(bytes),
                "{wide_bar} {percent}%  {msg}  {eta} left",
            ),
            None => (ProgressBar::no_length(), "{spinner} {msg}  {elapsed}"),
        };
        bar.set_style(ProgressStyle::with_template(template).expect("the templates are valid"));
        Self {
            inputs,
            bar: bar.with_finish(ProgressFinish::AndClear),
        }
    }

    /// So many events are done.
    pub fn show(&self, events: u64) {
        if !self.bar.is_hidden() {
            self.bar.set_position(self.inputs.position());
            self.bar
                .set_message(format!("{} events", HumanCount(events)));
        }
    }
}
