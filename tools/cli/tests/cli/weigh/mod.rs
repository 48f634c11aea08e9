//! `unprescale weigh` and `unprescale explain`, run as a user runs them.

mod bad_input;
mod cases;
mod explain;
mod output;
mod slips;
mod summary;
mod uncertain;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// In run 1, P is 1/4 below 40 and 1/4 + 3/4 × 1/2 = 5/8 above. In run 2, `low` is disabled.
const SETUP: &str = "setup jets {
    var pt;
    item low { efficiency: 0.5, expected: pt > 10 }
    item high { efficiency: 0.5, expected: pt > 40, prescale: 1 }
    division { pt < 60 => low, pt < 1000 => high }
}";
const RUNS: &str = "run,block,lumi,low\n1,5,3,2\n2,1,1,0\n";
const EVENTS: &str = "run,block,pt,low,high\n1,5,20,1,0\n1,6,50,1,1\n2,1,70,0,1\n2,9,,0,0\n";
const WEIGHTS: [f64; 4] = [4.0, 1.6, 2.0, 0.0];
const WEIGH: &str = "weigh setup.trg events.csv --runs runs.csv";

/// A scratch folder that starts with the three files above.
pub struct Folder(TempDir);

pub struct Outcome {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder
            .with("setup.trg", SETUP)
            .with("runs.csv", RUNS)
            .with("events.csv", EVENTS)
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        command(self.0.path(), line)
    }

    pub fn run(&self, line: &str) -> Outcome {
        Outcome::of(&mut self.command(line))
    }

    /// The JSON summary of weighing the three files.
    #[track_caller]
    fn summary(&self, options: &str) -> Value {
        (self.run(&format!("{WEIGH} --summary summary.json {options}"))).success();
        serde_json::from_str(&self.read("summary.json")).unwrap()
    }
}

fn cases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases")
}

fn command(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_unprescale"));
    command.current_dir(folder).args(line.split_whitespace());
    command
}

impl Outcome {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn success(self) -> Self {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, message: &str) -> Self {
        assert!(
            self.stderr.contains(message),
            "{message:?} is not in:\n{}",
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn fails(self, message: &str) {
        assert_eq!(self.says(message).code, Some(1));
    }

    #[track_caller]
    pub fn weights(self) -> Vec<f64> {
        column(&self.success().stdout, "weight").unwrap()
    }
}

/// A column of a CSV without quotes in or after it, counted from the right.
fn column(csv: &str, name: &str) -> Option<Vec<f64>> {
    let mut lines = csv.lines();
    let place = lines
        .next()?
        .rsplit(',')
        .position(|column| column == name)?;
    Some(
        lines
            .map(|line| line.rsplit(',').nth(place).unwrap().parse().unwrap())
            .collect(),
    )
}
