//! The `unprescale` command, as a library so that the Python wheel can carry it too. The library is internal.

mod check;
mod compare;
mod document;
mod efficiency;
mod events;
mod explain;
mod import;
mod plot;
mod setup;
mod show;
mod simulate;
mod terminal;
mod weigh;

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};

use clap::{Parser, Subcommand};
use unprescale_compiler::printable::is_unprintable;
use unprescale_io::all_or_none;

/// Bad input.
type Failure = Box<dyn Error + Send + Sync>;

/// What a command returns.
type Outcome = Result<(), Failure>;

/// Exact event weights for overlapping, prescaled triggers.
#[derive(Parser)]
#[command(name = "unprescale", bin_name = "unprescale", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Add a weight to every event of CSV, Parquet or ROOT files
    Weigh(weigh::Weigh),
    /// Show how one event comes by its weights
    Explain(explain::Explain),
    /// Report the mistakes and likely slips in a setup and its run table
    Check(check::Check),
    /// Print a setup's formula, picture, code or size
    Show(show::Show),
    /// Draw the probability to be recorded, and each chain's share, along a variable
    Plot(plot::Plot),
    /// Start from brilcalc tables or correctionlib maps
    #[command(subcommand)]
    Import(import::Import),
    /// Put original events through a setup's trigger, and write those that it records
    Simulate(simulate::Simulate),
    /// Compare the sums and uncertainties of all six weights
    Compare(compare::Compare),
    /// Measure an item's efficiency on the events of a reference trigger
    Efficiency(efficiency::Efficiency),
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::Weigh(command) => command.run(),
            Self::Explain(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Show(command) => command.run(),
            Self::Plot(command) => command.run(),
            Self::Import(command) => command.run(),
            Self::Simulate(command) => command.run(),
            Self::Compare(command) => command.run(),
            Self::Efficiency(command) => command.run(),
        }
    }
}

/// Runs the command line, whose first word is the program's name, and returns the exit status:
/// 0, 1 for bad input, or 2 for bad usage.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let words = Vec::from_iter(arguments);
    let arguments = match Arguments::try_parse_from(&words) {
        Ok(arguments) => arguments,
        Err(usage) => {
            // A closed pipe is the only way to fail here, and it ends quietly.
            _ = match words
                .iter()
                .any(|word| word.to_string_lossy().contains(is_unprintable))
            {
                // The message quotes the word at fault.
                true if usage.use_stderr() => write!(terminal::err(), "{usage}"),
                _ => usage.print(),
            };
            return if usage.use_stderr() { 2 } else { 0 };
        }
    };
    let run = || match arguments.command.run() {
        Err(error) if is_closed_pipe(&*error) => Ok(()),
        outcome => outcome,
    };
    match all_or_none(run) {
        Ok(()) => 0,
        Err(error) => {
            events::tell("error", &error.to_string());
            1
        }
    }
}

/// Like [`run`], with code that reads and writes ROOT files.
pub fn run_with_root(
    arguments: impl IntoIterator<Item = OsString>,
    root: impl unprescale_io::RootFormat + 'static,
) -> u8 {
    unprescale_io::supply_root(root);
    run(arguments)
}

fn is_closed_pipe(error: &(dyn Error + 'static)) -> bool {
    let is_closed = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
    error.downcast_ref().is_some_and(is_closed) || error.source().is_some_and(is_closed_pipe)
}
