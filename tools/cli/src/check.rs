//! `unprescale check`: errors and warnings.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use unprescale::rows::Rows;
use unprescale_compiler::Source;
use unprescale_compiler::lint::{Counters, Row, lint};
use unprescale_compiler::printable::printable;
use unprescale_engine::Engine;

use crate::events::read_rows;
use crate::{Outcome, terminal};

#[derive(Args)]
pub struct Check {
    /// The setup file
    setup: PathBuf,
    /// Check this run table too, and its prescales
    #[arg(long, value_name = "TABLE")]
    runs: Option<PathBuf>,
    /// Items are downscaled by counters, not at random
    #[arg(long)]
    counters: bool,
    /// The sum of all events' weights, for the counters' end-of-run error
    #[arg(long, value_name = "SUM", requires_all = ["counters", "runs"], value_parser = positive)]
    sum_of_weights: Option<f64>,
    /// The average efficiency, for the counters' end-of-run error [default: 1]
    #[arg(long, value_name = "E", requires_all = ["counters", "runs"], value_parser = fraction)]
    efficiency: Option<f64>,
    /// Fail if there is a warning
    #[arg(long)]
    deny_warnings: bool,
}

impl Check {
    pub fn run(self) -> Outcome {
        let source = Source::read(&self.setup)?;
        let engine = Engine::new(source.compile()?);
        let table = read_rows(self.runs.as_deref(), engine.layout())?;
        let rows: Vec<_> = (table.iter().flat_map(Rows::iter))
            .map(|row| Row {
                run: row.run,
                period: row.period,
                lumi: row.lumi,
                prescales: row.settings,
            })
            .collect();
        let counters = self.counters.then_some(Counters {
            sum_of_weights: self.sum_of_weights,
            efficiency: self.efficiency.unwrap_or(1.0),
        });
        let findings = lint(engine.compiled(), &rows, counters);
        let warnings = findings
            .iter()
            .filter(|finding| finding.is_warning())
            .count();
        // The exit status must tell of denied warnings even if nobody reads them.
        let _ = findings
            .iter()
            .try_for_each(|finding| writeln!(terminal::err(), "{}\n", finding.render(&source)));
        let name = printable(source.name());
        let warned = counted(warnings, "warning");
        if self.deny_warnings && warnings > 0 {
            return Err(format!("{}: {warned}, denied by --deny-warnings", name).into());
        }
        let setup = &engine.compiled().setup;
        let mut sizes = vec![
            counted(setup.items.len(), "item"),
            counted(setup.chains.len(), "chain"),
        ];
        sizes.extend(table.is_some().then(|| counted(rows.len(), "row")));
        Ok(writeln!(
            terminal::err(),
            "{}: {}; no errors, {warned}",
            name,
            sizes.join(", ")
        )?)
    }
}

fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let number = text
        .parse()
        .ok()
        .filter(|&number: &f64| number > 0.0 && number.is_finite());
    number.ok_or("expected a positive number")
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    positive(text)
        .ok()
        .filter(|&number| number <= 1.0)
        .ok_or("expected a number above 0 and at most 1")
}
