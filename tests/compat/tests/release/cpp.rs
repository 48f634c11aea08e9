//! Builds `programs/user.cpp` against the headers that today's command prints.

use std::process::Command;

use crate::support::{Shell, stored};

#[test]
fn a_user_of_the_header_gets_the_same_weights() {
    let shell = Shell::new();
    let muons = shell.run("show setups/muons.trg --as cpp --runs setups/muons_runs.csv");
    shell.write("muons.hpp", &muons);
    shell.write("words.hpp", &shell.run("show setups/words.trg --as cpp"));
    let mut compile = Command::new("g++");
    compile.args(["-std=c++17", "-I"]).arg(shell.path(""));
    compile.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/programs/user.cpp"));
    compile.arg("-o").arg(shell.path("user"));
    let mut run = Command::new(shell.path("user"));
    run.current_dir(stored(""));
    for mut command in [compile, run] {
        let output = command
            .output()
            .unwrap_or_else(|error| panic!("{command:?}: {error}"));
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
    }
}
