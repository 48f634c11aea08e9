//! The `unprescale` command, as a library so that the Python wheel can carry it too.

mod import;

use std::error::Error;
use std::ffi::OsString;
use std::io;

use clap::{Parser, Subcommand};

/// What a command returns. An error is bad input.
type Outcome = Result<(), Box<dyn Error + Send + Sync>>;

/// Exact event weights for overlapping, prescaled triggers.
#[derive(Parser)]
#[command(name = "unprescale", bin_name = "unprescale", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Start from brilcalc tables or correctionlib maps
    #[command(subcommand)]
    Import(import::Import),
}

impl Command {
    fn run(self) -> Outcome {
        match self {
            Self::Import(command) => command.run(),
        }
    }
}

/// Runs the command line, whose first word is the program's name, and returns the exit status:
/// 0, 1 for bad input, or 2 for bad usage.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(usage) => {
            // A closed pipe is the only way to fail here, and it ends quietly.
            let _ = usage.print();
            return if usage.use_stderr() { 2 } else { 0 };
        }
    };
    match arguments.command.run() {
        Ok(()) => 0,
        Err(error) if error.downcast_ref().is_some_and(is_closed_pipe) => 0,
        Err(error) => {
            eprintln!("error: {error}");
            1
        }
    }
}

fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}
