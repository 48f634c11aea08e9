//! The destination of events, and the format that its name asks for.

use std::io::{self, IsTerminal, Stdout, Write};
use std::path::{Path, PathBuf};

use unprescale::csv::guarded;

use super::atomic::AtomicFile;
use super::identity::refuse_input;
use super::terminal::Harmless;
use crate::error::FileError;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    Csv,
    Gzip,
    Parquet,
    Root,
}

impl Encoding {
    /// Whether columns have no types.
    pub fn is_text(self) -> bool {
        matches!(self, Self::Csv | Self::Gzip)
    }
}

/// Where output goes. A file appears only when it is finished.
#[derive(Debug)]
pub struct Target {
    pub(crate) name: String,
    pub(crate) encoding: Encoding,
    stream: Stream,
}

#[derive(Debug)]
enum Stream {
    File(AtomicFile),
    Standard(Stdout),
}

impl Target {
    /// CSV on standard output for `None` and `-`, or else a file in the format of its ending. It may be none of `inputs`.
    pub fn create(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Self, FileError> {
        let Some(path) = path.filter(|&path| path != Path::new("-")) else {
            let name = "standard output".to_owned();
            refuse_input(Path::new("/dev/stdout"), inputs)
                .map_err(|error| FileError::write(&name, error))?;
            return Ok(Self {
                name,
                encoding: Encoding::Csv,
                stream: Stream::Standard(io::stdout()),
            });
        };
        let name = path.display().to_string();
        let ending = path
            .extension()
            .map(|ending| ending.to_string_lossy().to_lowercase());
        let encoding = match ending.as_deref() {
            None | Some("csv" | "txt") => Encoding::Csv,
            Some("gz") if !name.to_lowercase().ends_with(".parquet.gz") => Encoding::Gzip,
            Some("parquet" | "parq" | "pq") => Encoding::Parquet,
            Some("root") => Encoding::Root,
            Some(_) => {
                return Err(FileError::write(
                    &name,
                    io::Error::other("its name must end in .csv, .csv.gz, .parquet or .root"),
                ));
            }
        };
        let file = match encoding {
            Encoding::Root => AtomicFile::create_named(path, inputs),
            _ => AtomicFile::create(path, inputs),
        };
        let file = file.map_err(|error| FileError::write(&name, error))?;
        Ok(Self {
            name,
            encoding,
            stream: Stream::File(file),
        })
    }

    /// The heading of a column that we add under a name of the user's.
    pub(crate) fn heading(&self, name: &str) -> String {
        match self.encoding.is_text() {
            true => guarded(name).into_owned(),
            false => name.to_owned(),
        }
    }

    /// Where another library may write a ROOT file.
    pub(crate) fn temporary_path(&self) -> Option<&Path> {
        match &self.stream {
            Stream::File(file) => file.temporary_path(),
            Stream::Standard(_) => None,
        }
    }

    pub(crate) fn commit(self) -> Result<(), FileError> {
        let outcome = match self.stream {
            Stream::File(file) => file.commit(),
            Stream::Standard(mut stdout) => stdout.flush(),
        };
        outcome.map_err(|error| FileError::write(&self.name, error))
    }

    fn stream(&mut self) -> &mut dyn Write {
        match &mut self.stream {
            Stream::File(file) => file,
            Stream::Standard(stdout) => stdout,
        }
    }
}

impl Write for Target {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // Cells keep their text everywhere but on a terminal.
        let is_terminal = match &self.stream {
            Stream::File(file) => file.is_terminal(),
            Stream::Standard(stdout) => stdout.is_terminal(),
        };
        match is_terminal {
            true => Harmless(self.stream()).write(bytes),
            false => self.stream().write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream().flush()
    }
}
