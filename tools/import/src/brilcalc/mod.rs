//! Makes a setup, a run table and a mask from the tables of CMS's `brilcalc`.
//!
//! ```
//! use unprescale_import::brilcalc::{Importer, Unmatched};
//!
//! let prescales = "# run,cmsls,prescidx,totprescval,hltpath/prescval,logic,l1bit/prescval\n\
//!                  7,1,0,40,HLT_Jet40_v2/4,ONE,L1_Jet20/10\n";
//! let lumi = "#run:fill,ls,recorded(/pb)\n7:1,1:1,30\n7:1,2:2,50\n";
//!
//! let mut importer = Importer::new();
//! importer.add_prescales("prescales.csv", prescales.as_bytes())?;
//! importer.add_lumi("lumi.csv", lumi.as_bytes())?;
//! let imported = importer.finish(None, Unmatched::Refuse)?;
//! assert_eq!(imported.run_table(), "run,block,lumi,L1_Jet20,HLT_Jet40\n7,1,80,10,4\n");
//! assert_eq!(imported.effective_lumi().collect::<Vec<_>>(), [("HLT_Jet40", 2.0)]);
//! # Ok::<(), unprescale_import::ImportError>(())
//! ```

mod coverage;
mod imported;
mod layout;
mod lumi;
mod prescales;
mod setup;
mod stretch;
mod table;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::{
    ImportError,
    ImportErrorKind::{Input, Io},
};
pub use imported::Imported;
use layout::Layout;
use lumi::Lumi;
use prescales::Prescales;
use unprescale_engine::Mask;
use unprescale_engine::text::count_of;

/// The unit of every luminosity that an import gives.
pub const LUMI_UNIT: &str = "/pb";

/// The longest line. One of `brilcalc lumi --xing` has about 100 kB.
const MAX_LINE_BYTES: usize = 1 << 20;
/// The largest file. A year's luminosity by block has about 30 MB.
const MAX_FILE_BYTES: u64 = 256 << 20;
/// The most rows of all prescale files, and of all luminosity files.
const MAX_ROWS: usize = 5_000_000;
/// The most paths and seeds.
const MAX_ITEMS: usize = 10_000;
/// The most prescales, counted in each stretch of blocks between two changes.
const MAX_PRESCALES: usize = 30_000_000;

/// What to do about runs that have luminosity and no prescales, or the reverse.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unmatched {
    /// Fail with a list of them.
    Refuse,
    /// Leave them out, and note the luminosity lost.
    Skip,
}

/// Collects files. Their order does not matter, and they may overlap where they agree.
#[derive(Debug, Default)]
pub struct Importer {
    prescales: Prescales,
    lumi: Lumi,
    inputs: Vec<PathBuf>,
}

impl Importer {
    /// An importer that has read nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a file of `brilcalc trg --prescale --hltpath`.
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
        table::read(name, source, |row| self.prescales.add(row))
    }

    /// [`read_lumi`](Self::read_lumi) for bytes or a stream. Messages call it `name`.
    pub fn add_lumi(&mut self, name: &str, source: impl Read) -> Result<(), ImportError> {
        table::read(name, source, |row| self.lumi.add(row))
    }

    /// Joins prescales and luminosity over the blocks of `certified`, which luminosity by run cannot do without.
    pub fn finish(
        mut self,
        certified: Option<&Mask>,
        unmatched: Unmatched,
    ) -> Result<Imported, ImportError> {
        self.prescales.merge()?;
        self.lumi.merge()?;
        let stretches = stretch::cut(&self.prescales)?;
        let coverage = coverage::join(&stretches, &self.lumi, certified, unmatched)?;
        let layout = Layout::new(&self.prescales, &coverage.shares)?;
        Ok(Imported::new(&layout, coverage, self.inputs))
    }

    fn open(&mut self, path: &Path) -> Result<(String, File), ImportError> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| Io.because(error).at(&name))?;
        self.inputs.push(path.into());
        Ok((name, file))
    }
}

fn within(count: usize, limit: usize, noun: &str) -> Result<(), ImportError> {
    if count > limit {
        return Err(Input.because(format_args!(
            "the files hold more than the limit of {}",
            count_of(limit as u64, noun)
        )));
    }
    Ok(())
}
