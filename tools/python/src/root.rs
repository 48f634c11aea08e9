//! ROOT files for the command. All that knows ROOT or uproot is in `_root.py`, and this only carries
//! columns to and from it, in the forms that its header describes.

use std::io;
use std::path::Path;

use numpy::PyReadonlyArray1;
use numpy::prelude::*;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use unprescale::csv::printable;
use unprescale_io::{
    Chunk, Encoded, FileError, Heading, Kind, ReadEvents, RootFormat, Selection, Values,
    WriteEvents,
};

const MODULE: &str = "unprescale._root";

/// Reads and writes through uproot, which is imported only when a ROOT file is met.
pub struct Uproot;

struct Reader {
    file: String,
    tree: Py<PyAny>,
    columns: Vec<(String, Kind)>,
    notes: Vec<String>,
    position: u64,
}

struct Writer {
    file: String,
    tree: Py<PyAny>,
}

impl RootFormat for Uproot {
    fn open(
        &self,
        name: &str,
        path: &Path,
        selection: &Selection,
    ) -> Result<Box<dyn ReadEvents>, FileError> {
        let reader = reading(name, |py| {
            let arguments = (path.as_os_str(), &selection.tree, selection.wanted());
            let tree = py.import(MODULE)?.call_method1("Reader", arguments)?;
            let columns: Vec<(String, String)> = tree.getattr("columns")?.extract()?;
            let column = |(name, kind): (String, String)| Some((name, kind_named(&kind)?));
            let notes: Vec<String> = tree.getattr("notes")?.extract()?;
            Ok(Reader {
                file: name.to_owned(),
                tree: tree.unbind(),
                columns: columns.into_iter().filter_map(column).collect(),
                notes: notes.iter().map(|note| format!("{name}: {note}")).collect(),
                position: 0,
            })
        })?;
        Ok(Box::new(reader))
    }

    fn create(
        &self,
        name: &str,
        path: &Path,
        columns: &[(String, Kind)],
    ) -> Result<Box<dyn WriteEvents>, FileError> {
        let columns = Vec::from_iter(columns.iter().map(|(name, kind)| (name, name_of(kind))));
        let tree = writing(name, |py| {
            let arguments = (path.as_os_str(), columns);
            Ok(py
                .import(MODULE)?
                .call_method1("Writer", arguments)?
                .unbind())
        })?;
        let file = name.to_owned();
        Ok(Box::new(Writer { file, tree }))
    }
}

impl ReadEvents for Reader {
    fn heading(&self) -> Heading {
        Heading::new(&self.columns)
    }

    fn next_chunk(&mut self, places: &[usize]) -> Result<Option<Chunk>, FileError> {
        let columns = Vec::from_iter(places.iter().map(|&place| &self.columns[place]));
        let (events, values) = reading(&self.file, |py| {
            let tree = self.tree.bind(py);
            let names = Vec::from_iter(columns.iter().map(|(name, _)| name));
            let (events, arrays): (usize, Vec<Bound<PyAny>>) =
                tree.call_method1("read", (names,))?.extract()?;
            self.position = tree.getattr("position")?.extract()?;
            let values = (columns.iter().zip(&arrays))
                .map(|((name, kind), array)| Ok((name.as_str(), from_python(kind, array)?)));
            Ok((events, values.collect::<PyResult<_>>()?))
        })?;
        (events > 0)
            .then(|| Chunk::new(&self.file, events, values))
            .transpose()
    }

    fn position(&self) -> u64 {
        self.position
    }

    fn notes(&self) -> Vec<String> {
        self.notes.clone()
    }
}

impl WriteEvents for Writer {
    fn write(&mut self, rows: Encoded) -> Result<(), FileError> {
        writing(&self.file, |py| {
            let columns = rows.into_columns().into_iter();
            let arrays: PyResult<Vec<_>> = columns.map(|values| to_python(py, values)).collect();
            self.tree.call_method1(py, "write", (arrays?,)).map(drop)
        })
    }

    fn finish(self: Box<Self>) -> Result<(), FileError> {
        writing(&self.file, |py| {
            self.tree.call_method0(py, "close").map(drop)
        })
    }
}

fn reading<T>(file: &str, work: impl FnOnce(Python) -> PyResult<T>) -> Result<T, FileError> {
    in_python(work).map_err(|cause| FileError::format(file, cause))
}

fn writing<T>(file: &str, work: impl FnOnce(Python) -> PyResult<T>) -> Result<T, FileError> {
    in_python(work).map_err(|cause| FileError::write(file, io::Error::other(cause)))
}

/// Runs `work` with the interpreter's lock. An exception becomes its message.
fn in_python<T>(work: impl FnOnce(Python) -> PyResult<T>) -> Result<T, String> {
    Python::attach(|py| work(py).map_err(|error| printable(&error.value(py).to_string())))
}

/// Declares the conversions, which are the same for every type of number.
macro_rules! conversions {
    ($($variant:ident $name:literal),*) => {
        fn name_of(kind: &Kind) -> String {
            match kind {
                Kind::Bool => "bool".to_owned(),
                $(Kind::$variant => $name.to_owned(),)*
                Kind::Text => "string".to_owned(),
                Kind::List(entry) => format!("var * {}", name_of(entry)),
            }
        }

        fn kind_named(name: &str) -> Option<Kind> {
            Some(match name {
                "bool" => Kind::Bool,
                $($name => Kind::$variant,)*
                "string" => Kind::Text,
                _ => Kind::List(Box::new(kind_named(name.strip_prefix("var * ")?)?)),
            })
        }

        fn from_python(kind: &Kind, array: &Bound<PyAny>) -> PyResult<Values> {
            Ok(match kind {
                // A file may hold any byte there, which a `bool` may not.
                Kind::Bool => {
                    let bytes = numbers::<u8>(&array.call_method1("view", ("uint8",))?)?;
                    Values::Bool(bytes.into_iter().map(|byte| byte != 0).collect())
                }
                $(Kind::$variant => Values::$variant(numbers(array)?),)*
                Kind::Text => Values::Text(array.extract()?),
                Kind::List(entry) => Values::List {
                    offsets: numbers(&array.get_item(0)?)?,
                    entries: Box::new(from_python(entry, &array.get_item(1)?)?),
                },
            })
        }

        fn to_python(py: Python<'_>, values: Values) -> PyResult<Bound<'_, PyAny>> {
            match values {
                Values::Bool(values) => Ok(values.into_pyarray(py).into_any()),
                $(Values::$variant(values) => Ok(values.into_pyarray(py).into_any()),)*
                Values::Text(texts) => texts.into_bound_py_any(py),
                Values::List { offsets, entries } => {
                    (offsets.into_pyarray(py), to_python(py, *entries)?).into_bound_py_any(py)
                }
            }
        }
    };
}

conversions!(
    I8 "int8", I16 "int16", I32 "int32", I64 "int64",
    U8 "uint8", U16 "uint16", U32 "uint32", U64 "uint64",
    F32 "float32", F64 "float64"
);

fn numbers<T: numpy::Element + Copy>(array: &Bound<PyAny>) -> PyResult<Vec<T>> {
    let array: PyReadonlyArray1<T> = array.extract()?;
    Ok(array.as_slice()?.to_vec())
}
