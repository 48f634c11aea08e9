//! The `unprescale` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(unprescale_cli::run(std::env::args_os()))
}
