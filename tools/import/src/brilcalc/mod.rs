//! Makes a setup, a run table and a mask from the tables of CMS's `brilcalc`.
//!
//! ```
//! use unprescale_import::brilcalc::{Importer, Options};
//!
//! let prescales = "# run,cmsls,prescidx,totprescval,hltpath/prescval,logic,l1bit/prescval\n\
//!                  7,1,0,40,HLT_Jet40_v2/4,ONE,L1_Jet20/10\n";
//! let lumi = "#run:fill,ls,recorded(/pb)\n7:1,1:1,30\n7:1,2:2,50\n";
//!
//! let mut importer = Importer::new(Options::default());
//! importer.add_prescales("prescales.csv", prescales.as_bytes())?;
//! importer.add_lumi("lumi.csv", lumi.as_bytes())?;
//! let imported = importer.finish(None)?;
//! assert_eq!(imported.run_table(), "run,block,lumi,L1_Jet20,HLT_Jet40\n7,1,80,10,4\n");
//! assert_eq!(imported.effective_lumi()[0].lumi, 2.0);
//! # Ok::<(), unprescale_import::ImportError>(())
//! ```
//!
//! The files are read into entries of prescales and records of luminosity. Runs are cut into stretches in which no prescale
//! changes, and each stretch gets its luminosity. Then one set of items and chains is found that is right in every stretch.
//! Whatever had to be assumed on the way becomes a note.

mod by_path;
mod counters;
mod coverage;
mod effective;
mod imported;
mod layout;
mod limits;
mod lumi;
mod notes;
mod options;
mod pieces;
mod portion;
mod prescales;
mod run_table;
mod seeds;
mod setup;
mod stretch;
mod table;
mod totals;
mod trg;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use unprescale_compiler::printable::printable;
use unprescale_engine::Mask;

use crate::error::{ImportError, ImportErrorKind::*};
use crate::text::list;
use by_path::ByPath;
pub use effective::Effective;
pub use imported::Imported;
use layout::Layout;
use lumi::Lumi;
use notes::Notes;
pub use options::{Absent, Options, Unmatched};
pub use portion::LUMI_UNIT;
use prescales::Prescales;
use table::Line;

const FILES_IN_NOTE: usize = 10;

/// Collects files. Their order does not matter, and they may overlap where they agree.
#[derive(Debug)]
pub struct Importer {
    options: Options,
    prescales: Prescales,
    prescale_files: Files,
    lumi: Lumi,
    lumi_files: Files,
    inputs: Vec<PathBuf>,
}

/// The files of one kind that have been read.
#[derive(Debug, Default)]
struct Files {
    have_rows: bool,
    /// brilcalc leaves a file without rows for a run whose menu lacks the path.
    empty: Vec<String>,
}

impl Files {
    fn add(&mut self, name: &str, has_rows: bool) {
        self.have_rows |= has_rows;
        self.empty.extend((!has_rows).then(|| name.into()));
    }

    /// A note on the files without rows, or an error if they are all.
    fn check(&self) -> Result<Option<String>, ImportError> {
        let names = list(&self.empty, FILES_IN_NOTE);
        match (self.empty.is_empty(), self.have_rows) {
            (true, _) => Ok(None),
            (false, true) => Ok(Some(format!("no rows in {names}"))),
            (false, false) => Err(Input.because("the table has no rows").at(names)),
        }
    }
}

impl Importer {
    /// An importer that has read nothing.
    pub fn new(options: Options) -> Self {
        Self {
            options,
            prescales: Prescales::default(),
            prescale_files: Files::default(),
            lumi: Lumi::default(),
            lumi_files: Files::default(),
            inputs: Vec::new(),
        }
    }

    /// Reads a file of `brilcalc trg --prescale --hltpath`, or a correctionlib file of total prescales.
    pub fn read_prescales(&mut self, path: impl AsRef<Path>) -> Result<(), ImportError> {
        let (name, file) = self.open(path.as_ref())?;
        self.add_prescales(&name, file)
    }

    /// Reads a file of `brilcalc lumi`, by run or by block.
    pub fn read_lumi(&mut self, path: impl AsRef<Path>) -> Result<(), ImportError> {
        let (name, file) = self.open(path.as_ref())?;
        self.add_lumi(&name, file)
    }

    /// [`read_prescales`](Self::read_prescales) for bytes or a stream. Messages call it `name`.
    pub fn add_prescales(&mut self, name: &str, source: impl Read) -> Result<(), ImportError> {
        let bytes = table::load(source).map_err(|error| error.at(name))?;
        let has_rows = if table::is_json(&bytes) {
            totals::add(&mut self.prescales, name, &bytes, &self.options)
                .map_err(|error| error.at(name))?;
            true
        } else {
            table::read(name, &bytes, |line| match line {
                Line::Row(row) => trg::add(&mut self.prescales, &row, &self.options),
                Line::Comment(_) => Ok(()),
            })?
        };
        self.prescale_files.add(name, has_rows);
        Ok(())
    }

    /// [`read_lumi`](Self::read_lumi) for bytes or a stream. Messages call it `name`.
    pub fn add_lumi(&mut self, name: &str, source: impl Read) -> Result<(), ImportError> {
        let bytes = table::load(source).map_err(|error| error.at(name))?;
        self.lumi.start_file();
        let has_rows = table::read(name, &bytes, |line| match line {
            Line::Row(row) => self.lumi.add(&row),
            Line::Comment(text) => self.lumi.comment(text),
        })?;
        self.lumi_files.add(name, has_rows);
        Ok(())
    }

    /// Joins prescales and luminosity over the blocks of `certified`, which luminosity by run cannot do without.
    pub fn finish(self, certified: Option<&Mask>) -> Result<Imported, ImportError> {
        let Self {
            options,
            mut prescales,
            prescale_files,
            mut lumi,
            lumi_files,
            inputs,
        } = self;
        let mut on_files: Vec<_> = [prescale_files.check()?, lumi_files.check()?]
            .into_iter()
            .flatten()
            .collect();
        lumi.merge()?;
        let by_path = ByPath::split_off(&mut lumi.records);
        let derived = !prescale_files.have_rows;
        if derived {
            if by_path.is_empty() {
                return Err(Input.because("no prescales: give --prescales, or the luminosity of `brilcalc lumi --hltpath`"));
            }
            by_path.derive(&lumi.records, &mut prescales, &options)?;
            on_files.push(DERIVED.into());
        } else if by_path.reference.is_none() && !by_path.is_empty() {
            on_files
                .push("luminosity by path is not used, since the plain one is given too".into());
        }
        options.check(prescales.path_names())?;
        if prescales.paths().next().is_none() {
            return Err(Choice.because("no path is left to import"));
        }
        prescales.merge()?;

        let named = seeds::named(&mut prescales, &options)?;
        seeds::replace(&mut prescales, &named);
        let mut stretches = stretch::cut(&prescales, options.absent)?;
        let guessed = seeds::guessed(&prescales.items, &stretches);
        if !guessed.is_empty() {
            seeds::replace(&mut prescales, &guessed);
            stretches = stretch::cut(&prescales, options.absent)?;
        }
        let lumi = lumi_files.have_rows.then_some(&lumi);
        let coverage = coverage::join(&stretches, lumi, certified, options.unmatched)?;
        let layout = Layout::new(&prescales, &coverage.shares, !options.no_counters)?;

        let paths = layout
            .chains
            .iter()
            .map(|chain| (chain.path, layout.names[&chain.path].as_str()));
        let (effective_lumi, shared) = effective::of(paths, &coverage);
        let mut notes = Notes::new(&layout, &coverage);
        if let Some(reference) = &by_path.reference {
            notes.on_reference(reference, derived)?;
        }
        notes.on_sharing(&effective_lumi, &shared);
        notes.on_prescales(&guessed);
        let notes: Vec<_> = on_files
            .iter()
            .chain(&notes.notes)
            .map(|note| printable(note))
            .collect();
        Ok(Imported {
            setup: setup::text(&layout, &coverage, &notes),
            run_table: run_table::text(&layout, &coverage),
            lumi: lumi.map(|_| coverage.lumi),
            effective_lumi: if lumi.is_some() {
                effective_lumi
            } else {
                Vec::new()
            },
            mask: coverage.mask,
            notes,
            inputs,
        })
    }

    fn open(&mut self, path: &Path) -> Result<(String, File), ImportError> {
        let name = printable(&path.display().to_string());
        let file = File::open(path).map_err(|error| Io.because(error).at(&name))?;
        self.inputs.push(path.into());
        Ok((name, file))
    }
}

const DERIVED: &str = "each total prescale is the recorded luminosity over the path's, and disabled where the path has none. \
    With luminosity by run it is a mean, which is right for averaged Exclusion and Division, but not for single blocks";
