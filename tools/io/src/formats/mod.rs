//! The formats of events, a folder each, and the choice among them.
//!
//! An input is read as what its first bytes say it is, whatever its name. An output is written as
//! what its name says.

pub(crate) mod csv;
pub(crate) mod parquet;
pub(crate) mod root;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use arrow_schema::SchemaRef;
use unprescale::TableError;
use unprescale::csv::printable;

use crate::error::FileError;
use crate::events::Selection;
use crate::output::{Encoding, Target};
use crate::traits::{ReadEvents, WriteEvents};

/// The name of an input in messages.
pub(crate) fn name_of(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".to_owned()
    } else {
        printable(&path.display().to_string())
    }
}

/// Whether an input can be read more than once.
pub(crate) fn is_regular(path: &Path) -> bool {
    path != Path::new("-") && path.is_file()
}

/// Opens `path`, or standard input for `-`.
pub(crate) fn open(path: &Path, selection: &Selection) -> Result<Box<dyn ReadEvents>, FileError> {
    let name = &name_of(path);
    let unreadable = |error| TableError::io(name, &error);
    let mut source: Box<dyn Read + Send> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path).map_err(unreadable)?)
    };
    let mut start = Vec::new();
    (source.by_ref().take(5).read_to_end(&mut start)).map_err(unreadable)?;
    let seekable = |format: &str| {
        let cause = format!("{format} cannot be read from a pipe; name the file");
        (is_regular(path).then_some(path)).ok_or_else(|| FileError::format(name, cause))
    };
    Ok(match start[..] {
        [b'P', b'A', b'R', b'1' | b'E', ..] => {
            Box::new(parquet::Reader::open(name, seekable("Parquet")?)?)
        }
        [b'r', b'o', b'o', b't', 0] => root::open(name, seekable("ROOT")?, selection)?,
        _ => {
            let is_gzipped = start.starts_with(&[0x1F, 0x8B]);
            let source = Cursor::new(start).chain(source);
            Box::new(csv::Reader::new(
                name,
                source,
                is_gzipped,
                &selection.wanted(),
            )?)
        }
    })
}

/// Starts a file with these columns.
pub(crate) fn create(target: Target, schema: SchemaRef) -> Result<Box<dyn WriteEvents>, FileError> {
    Ok(match target.encoding {
        Encoding::Csv | Encoding::Gzip => Box::new(csv::Writer::new(target, &schema)?),
        Encoding::Parquet => Box::new(parquet::Writer::new(target, schema)?),
        Encoding::Root => Box::new(root::Writer::new(target, &schema)?),
    })
}
