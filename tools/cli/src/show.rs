//! `unprescale show`: one view of a setup.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use unprescale_compiler::view::{self, View};
use unprescale_compiler::{Compiled, Source, emit};
use unprescale_engine::Engine;

use crate::events::read_rows;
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
    /// The run table to build into a C++ header
    #[arg(long, value_name = "TABLE")]
    runs: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Form {
    /// The simplified formula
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
}

impl Show {
    pub fn run(self) -> Outcome {
        let compiled = Source::read(&self.setup)?.compile()?;
        let mut view = View::new(&compiled);
        if let Some(chain) = &self.chain {
            view = view.chain(chain)?;
        }
        let view = view.method(match self.method {
            Method::Inclusion => view::Method::Inclusion,
            Method::Exclusion => view::Method::Exclusion,
            Method::Division => view::Method::Division,
        })?;
        let has_method = matches!(self.form, Form::Text | Form::Patterns | Form::Latex);
        if self.method != Method::Inclusion && !has_method {
            writeln!(
                terminal::err(),
                "note: this view is the same for every --method"
            )?;
        }
        if self.runs.is_some() && self.form != Form::Cpp {
            writeln!(terminal::err(), "note: only --as cpp uses --runs")?;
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

fn cpp_header(compiled: &Compiled, runs: Option<&Path>) -> Result<String, Failure> {
    let engine = Engine::new(compiled.clone());
    let rows = read_rows(runs, engine.layout())?;
    Ok(engine.cpp_header(rows.as_ref()))
}
