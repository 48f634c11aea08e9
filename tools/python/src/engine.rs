//! A compiled setup with its run table and mask.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use unprescale::rows::{Column, Rows};
use unprescale_compiler::Source;
use unprescale_compiler::setup::list_entry;
use unprescale_compiler::view::View;
use unprescale_engine::weigh::{Weigher, method_name};
use unprescale_engine::{Mask, Method, Runs};
use unprescale_io::WeighFiles;
use unprescale_io::{Need, Selection};

use crate::error::{Error, SetupError, table_error, weigh_error};
use crate::request::{Request, Work};

/// The name and the content of a file.
type File = (String, PyBackedBytes);

#[derive(FromPyObject)]
enum Cells {
    Numbers(Vec<f64>),
    Text(Vec<String>),
}

/// What the Python class `Setup` is built on.
#[pyclass(module = "unprescale._native", frozen)]
pub struct Engine {
    compiled: unprescale_engine::Engine,
    /// The run table, if one was given.
    runs: Option<Runs>,
    mask: Option<Mask>,
}

#[pymethods]
impl Engine {
    #[new]
    fn new(
        py: Python<'_>,
        name: &str,
        text: &str,
        runs_file: Option<File>,
        runs_cells: Option<Vec<(String, Cells)>>,
        mask: Option<File>,
    ) -> PyResult<Self> {
        py.detach(|| {
            let compiled = Source::new(name, text)
                .compile()
                .map_err(|mistakes| SetupError::new_err(mistakes.to_string()))?;
            let compiled = unprescale_engine::Engine::new(compiled);
            let rows = match (&runs_file, runs_cells) {
                (Some((name, bytes)), _) => Some(Rows::parse(name, bytes, compiled.layout())),
                (None, cells) => cells
                    .map(|cells| Rows::from_columns("runs", &columns(cells), compiled.layout())),
            };
            let mask = mask.as_ref().map(|(name, bytes)| {
                Mask::from_bytes(bytes).map_err(|error| table_error(format!("{name}: {error}")))
            });
            Ok(Self {
                runs: rows
                    .transpose()
                    .map_err(table_error)?
                    .map(|rows| compiled.runs(rows)),
                mask: mask.transpose()?,
                compiled,
            })
        })
    }

    #[getter]
    fn name(&self) -> &str {
        &self.compiled.setup().name.text
    }

    #[getter]
    fn lumi(&self) -> Option<f64> {
        self.runs.as_ref()?.lumi()
    }

    /// The columns that weighing reads, with the whole list for `name[i]`.
    fn branches(&self) -> PyResult<Vec<String>> {
        let selection = self.weigher(Method::Inclusion, false)?.selection();
        let is_read = |name: &&str| match *name {
            "run" => selection.run == Need::Required,
            "luminosityBlock" => selection.block == Need::Required,
            name => name != "block",
        };
        let names = selection.wanted().into_iter().filter(is_read);
        Ok(names
            .map(|name| list_entry(name).map_or(name, |(list, _)| list).to_owned())
            .collect())
    }

    /// What casts doubt on the run table and the mask together.
    fn warning(&self) -> Option<String> {
        self.weigher(Method::Inclusion, false)
            .ok()?
            .lumi_outside_mask()
    }

    /// The formula as text, and as LaTeX.
    fn formula(&self, py: Python<'_>) -> (String, String) {
        let view = View::new(self.compiled.compiled());
        py.detach(|| (view.text(), view.math()))
    }

    /// Checks what is asked for, and finds its columns among `names`.
    fn request(
        &self,
        py: Python<'_>,
        result: &str,
        method: &str,
        average: bool,
        names: Vec<String>,
    ) -> PyResult<Request> {
        if result == "certified" {
            let mask = (self.mask.clone())
                .ok_or_else(|| Error::new_err("the setup was loaded without a `mask`"))?;
            let selection = Selection {
                run: Need::Required,
                block: Need::Required,
                words: 1,
                ..Selection::default()
            };
            return Request::new(Work::Certify(mask), &selection, names);
        }
        let method = method_named(method)?;
        let mut weigher = py.detach(|| self.weigher(method, average))?;
        let mut selection = weigher.selection();
        if result == "probability" {
            weigher = weigher.undivided();
            selection.actual.clear();
        }
        Request::new(Work::Weigh(weigher), &selection, names)
    }
}

impl Engine {
    fn weigher(&self, method: Method, average: bool) -> PyResult<Weigher> {
        let weigher = Weigher::new(&self.compiled, self.runs.as_ref(), method)
            .and_then(|weigher| {
                if average {
                    weigher.averaged()
                } else {
                    Ok(weigher)
                }
            })
            .map_err(weigh_error)?;
        Ok(weigher
            .with_mask(self.mask.clone())
            .with_invalid_as_nan(true))
    }
}

fn method_named(name: &str) -> PyResult<Method> {
    let methods = [Method::Inclusion, Method::Exclusion, Method::Division];
    (methods
        .into_iter()
        .find(|&method| method_name(method) == name))
    .ok_or_else(|| {
        Error::new_err(format!(
            "`{name}` is not a method: inclusion, exclusion or division"
        ))
    })
}

fn columns(cells: Vec<(String, Cells)>) -> Vec<(String, Column)> {
    let column = |cells| match cells {
        Cells::Numbers(numbers) => Column::Numbers(numbers),
        Cells::Text(text) => Column::Text(text),
    };
    cells
        .into_iter()
        .map(|(name, cells)| (name, column(cells)))
        .collect()
}

/// The text of a setup file, in any encoding that the command reads.
#[pyfunction]
pub fn read_setup(path: PathBuf) -> PyResult<String> {
    match Source::read(path) {
        Ok(source) => Ok(source.text().to_owned()),
        Err(error) => Err(match error.io_error() {
            Some(cause) => std::io::Error::new(cause.kind(), error.to_string()).into(),
            None => SetupError::new_err(error.to_string()),
        }),
    }
}
