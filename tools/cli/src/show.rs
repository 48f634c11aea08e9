//! `unprescale show`: one view of a setup.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use unprescale_compiler::view::{self, View};
use unprescale_compiler::{Compiled, Source, emit};
use unprescale_engine::Engine;

use crate::events::{read_rows, read_runs};
use crate::{Failure, Outcome, terminal};

#[derive(Args)]
pub struct Show {
    /// The setup file
    setup: PathBuf,
    /// What to print
    #[arg(long = "as", value_name = "VIEW", default_value = "text")]
    form: Form,
    /// The method whose formula is printed as text, patterns or latex
    #[arg(long, default_value = "inclusion")]
    method: Method,
    /// Only this chain; one without a name goes by how it was written
    #[arg(long, value_name = "NAME")]
    chain: Option<String>,
    /// Only this independent group of chains: its number, or a chain or an item in it
    #[arg(long, value_name = "GROUP", conflicts_with = "chain")]
    group: Option<String>,
    /// The run table to take --run from, or to build into a C++ header
    #[arg(long, value_name = "TABLE")]
    runs: Option<PathBuf>,
    /// Put this run's prescales and params into the formula
    #[arg(long, value_name = "NUMBER", requires = "runs")]
    run: Option<u32>,
    /// The luminosity block, if the settings change within the run
    #[arg(long, value_name = "NUMBER", requires = "run")]
    block: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Form {
    /// The formula, from the weight down to each item
    Text,
    /// The sum over patterns of bits, one term a line
    Patterns,
    /// The formula as a LaTeX document
    Latex,
    /// Levels, chains and correlations, for Graphviz
    Dot,
    /// The generated Rust module
    Rust,
    /// A C++17 header
    Cpp,
    /// The size and shape of the Inclusion formula, as JSON
    Stats,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Method {
    Inclusion,
    Exclusion,
    Division,
    ScaleFactor,
}

impl Show {
    pub fn run(self) -> Outcome {
        let compiled = Source::read(&self.setup)?.compile()?;
        let mut view = View::new(&compiled);
        if let Some(chain) = &self.chain {
            view = view.chain(chain)?;
        }
        if let Some(group) = &self.group {
            view = view.group(group)?;
        }
        view = view.method(match self.method {
            Method::Inclusion => view::Method::Inclusion,
            Method::Exclusion => view::Method::Exclusion,
            Method::Division => view::Method::Division,
            Method::ScaleFactor => view::Method::ScaleFactor,
        })?;
        let has_method = matches!(self.form, Form::Text | Form::Patterns | Form::Latex);
        if self.method != Method::Inclusion && !has_method {
            writeln!(
                terminal::err(),
                "note: this view is the same for every --method"
            )?;
        }
        match (&self.runs, self.run) {
            (Some(runs), Some(run)) if has_method => view = with_run(view, runs, run, self.block)?,
            (_, Some(_)) => {
                return Err(
                    "--run is for the formula: use it with --as text, patterns or latex".into(),
                );
            }
            (Some(_), None) if self.form != Form::Cpp => {
                writeln!(
                    terminal::err(),
                    "note: without --run, only --as cpp uses --runs"
                )?;
            }
            _ => {}
        }
        let output = match self.form {
            Form::Text => view.text(),
            Form::Patterns => view.patterns()?,
            Form::Latex => view.latex(),
            Form::Dot => view.dot(),
            Form::Rust => emit::rust(view.compiled())?,
            Form::Cpp => cpp_header(view.compiled(), self.runs.as_deref())?,
            Form::Stats => view.stats(),
        };
        Ok(terminal::out().write_all(output.as_bytes())?)
    }
}

/// Puts in the row of the table that holds for the run and block.
fn with_run<'a>(
    view: View<'a>,
    runs: &Path,
    run: u32,
    block: Option<u32>,
) -> Result<View<'a>, Failure> {
    let engine = Engine::new(view.compiled().clone());
    let Some(runs) = read_runs(&engine, Some(runs))? else {
        unreachable!("a table was named")
    };
    let mut of_run = runs.rows().iter().filter(|row| row.run == run);
    if let (Some(first), None) = (of_run.next(), block)
        && let Some(other) = of_run.find(|row| row.settings != first.settings)
    {
        return Err(format!(
            "the settings of run {run} change at block {}; choose a block with --block",
            other.block
        )
        .into());
    }
    let row = runs.rows().row(runs.row(run, block.unwrap_or(u32::MAX))?);
    let label = match block {
        Some(block) => format!("run {run}, block {block}"),
        None => format!("run {run}"),
    };
    Ok(view.run(&label, row.settings))
}

fn cpp_header(compiled: &Compiled, runs: Option<&Path>) -> Result<String, Failure> {
    let engine = Engine::new(compiled.clone());
    let rows = read_rows(runs, engine.layout())?;
    Ok(engine.cpp_header(rows.as_ref()))
}
