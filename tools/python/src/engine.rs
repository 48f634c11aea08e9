//! A compiled setup with its run table, its mask and the aliases of its columns.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use unprescale::rows::{Column, Rows};
use unprescale_compiler::Source;
use unprescale_compiler::setup::list_entry;
use unprescale_compiler::view::View;
use unprescale_engine::weigh::{self, Topics, Weigher, method_name};
use unprescale_engine::{Mask, Method, Runs};
use unprescale_io::{Lists, Need, Selection, WeighFiles};

use crate::census::Census;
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
    /// A name that is read, and what the events call it.
    aliases: Vec<(String, String)>,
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
        aliases: Vec<(String, String)>,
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
                aliases,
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

    /// The names of the declared nuisances.
    #[getter]
    fn nuisances(&self) -> Vec<&str> {
        let nuisances = self.compiled.setup().nuisances.iter();
        let names = nuisances.filter_map(|nuisance| nuisance.name.as_ref());
        names.map(|name| &*name.text).collect()
    }

    /// The columns that weighing reads, with the whole list for `name[i]` and the whole word for an alias's bit.
    fn branches(&self) -> PyResult<Vec<String>> {
        let selection = self.aliased(self.weigher(Method::Inclusion, false)?.selection());
        let block = match selection.column("block") {
            "block" => "luminosityBlock",
            _ => "block",
        };
        let numbers = [("run", selection.run), (block, selection.block)];
        let numbers = (numbers.into_iter()).filter(|&(_, need)| need == Need::Required);
        let bits = (selection.actual.iter().chain(&selection.raw)).map(|(_, name)| name);
        let named = (selection.vars.iter().chain(&selection.flags).chain(bits))
            .chain(selection.objects.iter().flat_map(Lists::columns));
        let branch = |name: &str| {
            let column = selection.column(name);
            // In the setup itself, `a:1` may be a column's whole name.
            let word = (column.rsplit_once(':'))
                .filter(|(_, bit)| column != name && bit.parse::<u32>().is_ok())
                .map_or(column, |(word, _)| word);
            list_entry(word).map_or(word, |(list, _)| list).to_owned()
        };
        let names = numbers
            .map(|(name, _)| name)
            .chain(named.map(String::as_str));
        Ok(names.map(branch).collect())
    }

    /// What casts doubt on the run table, the mask and the aliases.
    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.runs.as_ref().and_then(|runs| runs.rows().note()));
        let weigher = self.weigher(Method::Inclusion, false).ok();
        warnings.extend(weigher.and_then(|weigher| weigher.lumi_outside_mask()));
        let setup = self.compiled.setup();
        let data = self.aliased(Selection::of(setup));
        let simulated = self.aliased(Selection::of_simulated(setup));
        // A misspelt name would leave its old column in use.
        for name in data.idle_aliases() {
            if simulated.idle_aliases().any(|idle| idle == name) {
                warnings.push(format!("`aliases` names `{name}`, which is not read"));
            }
        }
        warnings
    }

    /// Prepares to count events. For a large menu that takes a moment, so keep the result.
    fn census(
        &self,
        py: Python<'_>,
        method: &str,
        average: bool,
        closure: bool,
        systematics: bool,
    ) -> PyResult<Census> {
        let method = method_named(method)?;
        let topics = Topics {
            closure,
            systematics,
        };
        py.detach(|| {
            let weigher = self.weigher(method, average)?;
            Ok(Census(weigh::Census::new(&weigher, topics)))
        })
    }

    /// The formula as text, and as LaTeX.
    fn formula(&self, py: Python<'_>) -> (String, String) {
        let view = View::new(self.compiled.compiled());
        py.detach(|| (view.text(), view.math()))
    }

    /// Checks the method, and finds its columns among `names`. Without a method, the mask is asked.
    fn request(
        &self,
        py: Python<'_>,
        method: Option<&str>,
        average: bool,
        names: Vec<String>,
    ) -> PyResult<Request> {
        let Some(method) = method else {
            let mask = (self.mask.clone())
                .ok_or_else(|| Error::new_err("the setup was loaded without a `mask`"))?;
            let selection = Selection {
                run: Need::Required,
                block: Need::Required,
                words: 1,
                ..Selection::default()
            };
            return Request::new(Work::Certify(mask), &self.aliased(selection), names);
        };
        let method = method_named(method)?;
        let weigher = py.detach(|| self.weigher(method, average))?;
        let selection = self.aliased(weigher.selection());
        Request::new(Work::Weigh(weigher), &selection, names)
    }
}

impl Engine {
    fn aliased(&self, selection: Selection) -> Selection {
        Selection {
            aliases: self.aliases.clone(),
            ..selection
        }
    }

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
    let methods = [
        Method::Inclusion,
        Method::Exclusion,
        Method::Division,
        Method::ScaleFactor,
        Method::Probability,
    ];
    (methods
        .into_iter()
        .find(|&method| method_name(method).replace('-', "_") == name))
    .ok_or_else(|| {
        Error::new_err(format!(
            "`{name}` is not a method: inclusion, exclusion, division, scale_factor or probability"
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
