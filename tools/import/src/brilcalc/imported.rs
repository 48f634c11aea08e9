//! The result of an import: three files and a summary.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::coverage::{Coverage, Share};
use super::layout::Layout;
use super::prescales::{Item, Setting};
use super::{LUMI_UNIT, setup};
use crate::text::{list, number, rounded};
use crate::{ImportError, ImportErrorKind::*};
use unprescale_engine::Mask;
use unprescale_engine::text::{AlignedRows, count_of};
use unprescale_io::AtomicFile;

/// Digits of a row's luminosity: more than were measured, and fewer than show the rounding of a sum.
const LUMI_DIGITS: usize = 13;
const PATHS_IN_NOTE: usize = 10;

/// A setup, its run table, and the mask of the blocks whose luminosity the table holds.
#[derive(Debug, Clone)]
pub struct Imported {
    setup: String,
    run_table: String,
    mask: Mask,
    lumi: f64,
    effective_lumi: Vec<(String, f64)>,
    notes: Vec<String>,
    /// The tables that were read, which are never overwritten.
    inputs: Vec<PathBuf>,
}

impl Imported {
    pub(super) fn new(layout: &Layout, coverage: Coverage, inputs: Vec<PathBuf>) -> Self {
        let Coverage {
            shares,
            mask,
            mut notes,
        } = coverage;
        let effective_lumi = layout.chains.iter().map(|chain| {
            let effective = |share: &Share| {
                Some(share.lumi * share.stretch.menu.as_ref()?.path(chain.path)?.probability())
            };
            (
                layout.names[&chain.path].clone(),
                shares
                    .iter()
                    .filter_map(effective)
                    .fold(0.0, |sum, lumi| sum + lumi),
            )
        });
        notes.extend(path_notes(layout, &shares));
        Self {
            setup: setup::text(layout),
            run_table: run_table(layout, &shares),
            mask,
            lumi: shares.iter().map(|share| share.lumi).sum(),
            effective_lumi: effective_lumi.collect(),
            notes,
            inputs,
        }
    }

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

    /// The luminosity of the run table, in [`LUMI_UNIT`].
    pub fn lumi(&self) -> f64 {
        self.lumi
    }

    /// Each path, with the luminosity that its prescales leave, in [`LUMI_UNIT`].
    pub fn effective_lumi(&self) -> impl Iterator<Item = (&str, f64)> {
        self.effective_lumi
            .iter()
            .map(|(path, lumi)| (path.as_str(), *lumi))
    }

    /// What was left out, assumed or approximated, a sentence each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The totals and each path's effective luminosity, for people to read.
    pub fn summary(&self) -> String {
        let runs: BTreeSet<_> = self.mask.ranges().map(|(run, _)| run).collect();
        let mut table = AlignedRows::default();
        table.row(["path".into(), format!("effective luminosity ({LUMI_UNIT})")]);
        for (path, lumi) in self.effective_lumi() {
            table.row([path.into(), rounded(lumi, 7)]);
        }
        let rows = self.run_table.lines().skip(1).count();
        let (runs, rows) = (
            count_of(runs.len() as u64, "run"),
            count_of(rows as u64, "row"),
        );
        format!(
            "{runs}, {rows}, {} {LUMI_UNIT} recorded\n{table}",
            rounded(self.lumi, 7)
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

fn run_table(layout: &Layout, shares: &[Share]) -> String {
    let columns = layout.columns();
    let mut text = format!("run,block,lumi,{}\n", columns.join(","));
    // Where prescales are unknown all is disabled, so that an event that gets past the mask is invalid.
    let prescales = |share: &Share| {
        share
            .stretch
            .menu
            .as_ref()
            .map_or_else(|| vec![0.0; columns.len()], |menu| layout.prescales(menu))
    };
    let mut rows = shares
        .iter()
        .map(|share| (share, prescales(share)))
        .peekable();
    while let Some((&Share { stretch, mut lumi }, values)) = rows.next() {
        while let Some((same, _)) =
            rows.next_if(|(next, others)| next.stretch.run == stretch.run && *others == values)
        {
            lumi += same.lumi;
        }
        text += &format!(
            "{},{},{}",
            stretch.run,
            stretch.first,
            rounded(lumi, LUMI_DIGITS)
        );
        text.extend(
            values
                .into_iter()
                .flat_map(|value| [",".into(), number(value)]),
        );
        text.push('\n');
    }
    text
}

fn path_notes(layout: &Layout, shares: &[Share]) -> Vec<String> {
    let menus: Vec<_> = shares
        .iter()
        .filter_map(|share| share.stretch.menu.as_ref())
        .collect();
    let note = |applies: &dyn Fn(Option<&Setting>) -> bool, text: &str| {
        let chains = layout
            .chains
            .iter()
            .filter(|chain| menus.iter().any(|menu| applies(menu.path(chain.path))));
        let paths = list(
            chains.map(|chain| &layout.names[&chain.path]),
            PATHS_IN_NOTE,
        );
        (!paths.is_empty()).then(|| format!("{paths}: {text}"))
    };
    let is_unnamed = |&(seed, _): &(usize, f64)| matches!(layout.items[seed], Item::UnnamedSeed(_));
    let notes = [
        note(
            &|setting| setting.is_none(),
            "absent from some runs, and disabled there",
        ),
        note(
            &|setting| setting.is_some_and(|setting| setting.seeds.iter().any(is_unnamed)),
            "the files list no seeds; each path is assumed to have one seed of its own, whose prescale is the total \
            over the HLT's. That is wrong if paths share a prescaled seed, or if one has several",
        ),
        note(
            &|setting| setting.is_some_and(|setting| setting.needs_all && setting.seeds.len() == 1),
            "an AND lists one seed, and is read so. brilcalc omits masked seeds, and with one the path could not fire",
        ),
        layout.dataset.as_ref().map(|_| {
            "all paths are assumed to feed one dataset, whose prescale is one decision".into()
        }),
    ];
    notes.into_iter().flatten().collect()
}
