//! ROOT files, through code that is supplied from outside.
//!
//! No Rust library reads today's ROOT files, but uproot does. So the command that pip installs
//! supplies a [`RootFormat`] when it starts. Without one, a ROOT file gets an error that says what
//! to install.

use std::io;
use std::path::Path;
use std::sync::OnceLock;

use arrow_array::RecordBatch;
use arrow_schema::Schema;

use crate::chunk::{Kind, Values};
use crate::error::FileError;
use crate::events::Selection;
use crate::output::Target;
use crate::traits::{Encoded, ReadEvents, Rows, WriteEvents};

const ADVICE: &str = "ROOT files need the command of the Python package, with uproot: \
    in a checkout, pip install './tools/python[root]'";

static FORMAT: OnceLock<Box<dyn RootFormat>> = OnceLock::new();

/// Opens and creates ROOT files. Errors should name the file as `name`.
pub trait RootFormat: Send + Sync {
    /// Opens the tree `selection.tree`, or else the only one of events. This is done once to check
    /// the columns, and again for each pass.
    fn open(
        &self,
        name: &str,
        path: &Path,
        selection: &Selection,
    ) -> Result<Box<dyn ReadEvents>, FileError>;

    /// Starts a tree with these branches. `path` is an empty file, which takes the name of the
    /// output when all has succeeded.
    fn create(
        &self,
        name: &str,
        path: &Path,
        columns: &[(String, Kind)],
    ) -> Result<Box<dyn WriteEvents>, FileError>;
}

/// Lets this process read and write ROOT files. Only the first call counts.
pub fn supply_root(format: impl RootFormat + 'static) {
    _ = FORMAT.set(Box::new(format));
}

pub(super) fn open(
    name: &str,
    path: &Path,
    selection: &Selection,
) -> Result<Box<dyn ReadEvents>, FileError> {
    let format = FORMAT
        .get()
        .ok_or_else(|| FileError::format(name, ADVICE))?;
    format.open(name, path, selection)
}

/// Rows as the supplied writer takes them.
pub(crate) fn encode(name: &str, rows: &RecordBatch) -> Result<Encoded, FileError> {
    let cause = "it has an empty cell, which a ROOT tree cannot hold; leave it out of --keep";
    let columns = (rows.schema_ref().fields().iter().zip(rows.columns())).map(|(field, array)| {
        Values::of(array).ok_or_else(|| FileError::column(name, field.name(), cause))
    });
    Ok(Encoded(Rows::Columns(columns.collect::<Result<_, _>>()?)))
}

/// The supplied writer, and the file that it fills.
pub(super) struct Writer {
    supplied: Box<dyn WriteEvents>,
    target: Target,
}

impl Writer {
    pub fn new(target: Target, schema: &Schema) -> Result<Self, FileError> {
        let name = &target.name;
        let refuse = |cause| FileError::write(name, io::Error::other(cause));
        let format = FORMAT.get().ok_or_else(|| refuse(ADVICE))?;
        let path = (target.temporary_path()).ok_or_else(|| refuse("it is not a regular file"))?;
        let mut columns = Vec::new();
        for field in schema.fields() {
            let kind = Kind::of(field.data_type()).ok_or_else(|| {
                let cause = format!(
                    "a ROOT tree cannot hold {}; leave it out of --keep",
                    field.data_type()
                );
                FileError::column(name, field.name(), cause)
            })?;
            columns.push((field.name().clone(), kind));
        }
        let supplied = format.create(name, path, &columns)?;
        Ok(Self { supplied, target })
    }
}

impl WriteEvents for Writer {
    fn write(&mut self, rows: Encoded) -> Result<(), FileError> {
        self.supplied.write(rows)
    }

    fn finish(self: Box<Self>) -> Result<(), FileError> {
        self.supplied.finish()?;
        self.target.commit()
    }
}
