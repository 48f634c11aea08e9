//! `unprescale show`: one view of a setup.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use unprescale_compiler::view::{self, View};
use unprescale_compiler::{Source, emit};

use crate::Outcome;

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
                io::stderr(),
                "note: this view is the same for every --method"
            )?;
        }
        let output = match self.form {
            Form::Text => view.text(),
            Form::Patterns => view.patterns()?,
            Form::Latex => view.latex(),
            Form::Dot => view.dot(),
            Form::Rust => emit::rust(view.compiled()),
            Form::Stats => view.stats(),
        };
        Ok(io::stdout().write_all(output.as_bytes())?)
    }
}
