//! Today's `unprescale` command. Cargo builds only a package's own programs for its tests, so this
//! package has a copy of the command's `main`.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(unprescale_cli::run(std::env::args_os()))
}
