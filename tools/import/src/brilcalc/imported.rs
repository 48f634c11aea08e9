//! The result of an import: three files and a summary.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use unprescale_engine::Mask;
use unprescale_engine::text::{AlignedRows, count_of};
use unprescale_io::AtomicFile;

use super::effective::Effective;
use super::portion::LUMI_UNIT;
use crate::error::{ImportError, ImportErrorKind::*};
use crate::text::rounded;

/// A setup, its run table, and the mask of the blocks whose luminosity the table holds.
#[derive(Debug, Clone)]
pub struct Imported {
    pub(super) setup: String,
    pub(super) run_table: String,
    pub(super) mask: Mask,
    pub(super) lumi: Option<f64>,
    pub(super) effective_lumi: Vec<Effective>,
    pub(super) notes: Vec<String>,
    /// The tables that were read, which are never overwritten.
    pub(super) inputs: Vec<PathBuf>,
}

impl Imported {
    /// The text of `setup.trg`.
    pub fn setup(&self) -> &str {
        &self.setup
    }

    /// The text of `runs.csv`.
    pub fn run_table(&self) -> &str {
        &self.run_table
    }

    /// The blocks of `mask.json`.
    pub fn mask(&self) -> &Mask {
        &self.mask
    }

    /// The luminosity of the run table, in [`LUMI_UNIT`], if any was given.
    pub fn lumi(&self) -> Option<f64> {
        self.lumi
    }

    /// The luminosity that each path's prescales leave. It is empty in an import without luminosity.
    pub fn effective_lumi(&self) -> &[Effective] {
        &self.effective_lumi
    }

    /// What was left out, assumed or approximated, a sentence each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The totals and each path's effective luminosity, for people to read.
    pub fn summary(&self) -> String {
        let runs: BTreeSet<_> = self.mask.ranges().map(|(run, _)| run).collect();
        let rows = self.run_table.lines().skip(1).count();
        let (runs, rows) = (
            count_of(runs.len() as u64, "run"),
            count_of(rows as u64, "row"),
        );
        let Some(lumi) = self.lumi else {
            return format!(
                "{runs}, {rows}, no luminosity: averages and cross sections need --lumi\n"
            );
        };
        let is_guessed = |path: &Effective| path.least < path.most;
        let mut table = AlignedRows::default();
        let bounds = self
            .effective_lumi
            .iter()
            .any(is_guessed)
            .then(|| "the files allow".into());
        table.row(
            ["path".into(), format!("effective luminosity ({LUMI_UNIT})")]
                .into_iter()
                .chain(bounds),
        );
        for path in &self.effective_lumi {
            let bounds = is_guessed(path)
                .then(|| format!("{} to {}", rounded(path.least, 7), rounded(path.most, 7)));
            table.row(
                [path.path.clone(), rounded(path.lumi, 7)]
                    .into_iter()
                    .chain(bounds),
            );
        }
        format!(
            "{runs}, {rows}, {} {LUMI_UNIT} recorded\n{table}",
            rounded(lumi, 7)
        )
    }

    /// Writes `setup.trg`, `runs.csv` and `mask.json` into a folder, which it creates. If one of them exists and
    /// `overwrite` is false, it writes none.
    pub fn write(&self, folder: impl AsRef<Path>, overwrite: bool) -> Result<(), ImportError> {
        let folder = folder.as_ref();
        let failed = |path: &Path, error: io::Error| Io.because(error).at(path.display());
        let paths = ["setup.trg", "runs.csv", "mask.json"].map(|name| folder.join(name));
        if let Some(path) = paths
            .iter()
            .find(|path| !overwrite && path.symlink_metadata().is_ok())
        {
            return Err(Exists.because(format_args!(
                "{} exists; --force overwrites it",
                path.display()
            )));
        }
        let mut mask = Vec::new();
        self.mask
            .write(&mut mask)
            .map_err(|error| failed(&paths[2], error))?;
        fs::create_dir_all(folder).map_err(|error| failed(folder, error))?;
        // The three belong together, so none takes its name before all are written.
        let mut files = Vec::new();
        for (path, bytes) in
            paths
                .iter()
                .zip([self.setup.as_bytes(), self.run_table.as_bytes(), &mask])
        {
            let mut file =
                AtomicFile::create(path, &self.inputs).map_err(|error| failed(path, error))?;
            file.write_all(bytes).map_err(|error| failed(path, error))?;
            files.push((path, file));
        }
        files
            .into_iter()
            .try_for_each(|(path, file)| file.commit().map_err(|error| failed(path, error)))
    }
}
