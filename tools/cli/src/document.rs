//! Output beside the events: summaries, plots and tables.

use std::io::{self, Write};
use std::path::PathBuf;

use unprescale_io::{AtomicFile, FileError, destination};

use crate::Outcome;

/// A file of text that is claimed before the work starts, and appears when the command has succeeded.
pub struct Document {
    path: PathBuf,
    file: AtomicFile,
}

impl Document {
    pub fn start(path: Option<PathBuf>, protected: &[PathBuf]) -> Result<Option<Self>, FileError> {
        let create = |path: &PathBuf| match path.as_os_str() == "-" {
            true => Err(io::Error::other("this output needs a file")),
            false => AtomicFile::create(path, protected),
        };
        let start = |path: PathBuf| match create(&path) {
            Ok(file) => Ok(Self { path, file }),
            Err(cause) => Err(unwritable(path, cause)),
        };
        path.map(start).transpose()
    }

    pub fn finish(mut self, text: &str) -> Result<(), FileError> {
        let written = self
            .file
            .write_all(text.as_bytes())
            .and_then(|()| self.file.commit());
        written.map_err(|cause| unwritable(self.path, cause))
    }
}

fn unwritable(path: PathBuf, source: io::Error) -> FileError {
    FileError::write(&path.display().to_string(), source)
}

/// Refuses two outputs that would replace each other.
pub fn distinct<'a>(outputs: impl Iterator<Item = &'a PathBuf>) -> Outcome {
    let mut seen = Vec::new();
    for output in outputs {
        let real = destination(output).map_err(|cause| unwritable(output.clone(), cause))?;
        if seen.contains(&real) {
            return Err(unwritable(
                output.clone(),
                io::Error::other("it is named for two outputs"),
            )
            .into());
        }
        seen.push(real);
    }
    Ok(())
}

/// Accepts the name of a plot, which is always SVG.
pub fn svg(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    match path.extension() {
        Some(ending) if !ending.eq_ignore_ascii_case("svg") => {
            Err("plots are SVG, so the name must end in .svg")
        }
        _ => Ok(path),
    }
}
