//! Runs the command, and compares its output with the release's by name and value.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const WEIGHT_TOLERANCE: f64 = 1e-12;

pub fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("stored")
        .join(name)
}

pub fn read(name: &str) -> String {
    fs::read_to_string(stored(name)).unwrap()
}

/// Runs command lines in `stored`. A word that starts with `@` names a temporary file, `<FILE` is
/// standard input, and `~` is a blank within a word.
pub struct Shell(TempDir);

impl Shell {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    /// Standard output, after checking the exit status.
    #[track_caller]
    pub fn exits(&self, status: i32, line: &str) -> String {
        let mut command = Command::new(env!("CARGO_BIN_EXE_unprescale-compat"));
        command.current_dir(stored("")).stdin(Stdio::null());
        for word in line.split_whitespace() {
            match (word.strip_prefix('@'), word.strip_prefix('<')) {
                (Some(name), _) => command.arg(self.path(name)),
                (_, Some(name)) => command.stdin(File::open(stored(name)).unwrap()),
                _ => command.arg(word.replace('~', " ")),
            };
        }
        let output = command.output().unwrap();
        let messages = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "{line}\n{messages}");
        assert!(status == 0 || !messages.is_empty(), "{line} fails silently");
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        self.exits(0, line)
    }
}

/// The columns of a CSV text that has no comma within a cell.
pub struct Csv(pub BTreeMap<String, Vec<String>>);

impl Csv {
    pub fn new(text: &str) -> Self {
        let rows: Vec<Vec<_>> = (text.lines().filter(|line| !line.starts_with('#')))
            .map(|line| {
                line.split(',')
                    .map(|cell| cell.trim_matches('"').to_owned())
                    .collect()
            })
            .collect();
        let column = |at: usize| rows[1..].iter().map(|row| row[at].clone()).collect();
        Self(
            rows[0]
                .iter()
                .enumerate()
                .map(|(at, name)| (name.clone(), column(at)))
                .collect(),
        )
    }

    pub fn stored(name: &str) -> Self {
        Self::new(&read(name))
    }

    #[track_caller]
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        let cells = self
            .0
            .get(name)
            .unwrap_or_else(|| panic!("no column {name}"));
        cells.iter().map(|cell| number(cell).unwrap()).collect()
    }

    pub fn without(mut self, names: &[&str]) -> Self {
        self.0.retain(|name, _| !names.contains(&name.as_str()));
        self
    }

    /// `text` has each of these columns with the same values, and perhaps other columns.
    #[track_caller]
    pub fn assert_within(&self, text: &str, tolerance: f64) {
        let found = Self::new(text);
        for (name, cells) in &self.0 {
            let others = found
                .0
                .get(name)
                .unwrap_or_else(|| panic!("no column {name}"));
            assert_eq!(others.len(), cells.len(), "rows of {name}");
            for (found, released) in others.iter().zip(cells) {
                let same = match (number(found), number(released)) {
                    (Some(a), Some(b)) => is_close(a, b, tolerance),
                    _ => found == released,
                };
                assert!(same, "{name} is {found} and was {released}");
            }
        }
    }
}

fn number(cell: &str) -> Option<f64> {
    if cell.is_empty() {
        Some(f64::NAN)
    } else {
        cell.parse().ok()
    }
}

pub fn is_close(a: f64, b: f64, tolerance: f64) -> bool {
    a == b || (a.is_nan() && b.is_nan()) || (b.is_finite() && (a - b).abs() <= tolerance * b.abs())
}

/// The weights in `stored/weighed/NAME.csv`.
pub fn released(name: &str) -> Vec<f64> {
    Csv::stored(&format!("weighed/{name}.csv")).numbers("weight")
}

#[track_caller]
pub fn assert_close(found: &[f64], released: &[f64]) {
    assert_eq!(found.len(), released.len());
    for (at, (&a, &b)) in found.iter().zip(released).enumerate() {
        assert!(
            is_close(a, b, WEIGHT_TOLERANCE),
            "number {at} is {a} and was {b}"
        );
    }
}

/// `text` has each member of the stored JSON with its value. Of `changing` members, only the type
/// must stay.
#[track_caller]
pub fn assert_json_within(name: &str, text: &str, changing: &[&str]) {
    let parse = |text: &str| serde_json::from_str::<Value>(text).unwrap();
    compare_json(&parse(text), &parse(&read(name)), name, changing);
}

fn compare_json(found: &Value, released: &Value, place: &str, changing: &[&str]) {
    match (found, released) {
        (Value::Object(found), Value::Object(released)) => {
            for (name, released) in released {
                let place = format!("{place}.{name}");
                let found = found.get(name).unwrap_or_else(|| panic!("{place} is gone"));
                if changing.contains(&name.as_str()) {
                    let kind = std::mem::discriminant;
                    assert_eq!(kind(found), kind(released), "{place}");
                } else {
                    compare_json(found, released, &place, changing);
                }
            }
        }
        (Value::Array(found), Value::Array(released)) => {
            assert_eq!(found.len(), released.len(), "{place}");
            for (found, released) in found.iter().zip(released) {
                compare_json(found, released, place, changing);
            }
        }
        (Value::Number(a), Value::Number(b)) => {
            let same = is_close(a.as_f64().unwrap(), b.as_f64().unwrap(), WEIGHT_TOLERANCE);
            assert!(same, "{place} is {a} and was {b}");
        }
        _ => assert_eq!(found, released, "{place}"),
    }
}
