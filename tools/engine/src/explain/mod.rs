//! How one event comes by its weights.

mod given;

use std::collections::BTreeSet;
use std::fmt;

use unprescale::internal::{Events, Method};
use unprescale_compiler::circuit::Node;
use unprescale_compiler::setup::{Setup, Source};

pub use self::given::{GivenError, GivenEvent};
use crate::text::{AlignedRows, short};
use crate::weigh::{Sample, WeighError, Weigher, method_name};
use crate::{Evaluator, Runs, Verdict};

/// How many items a reason names.
const MOST_NAMED: usize = 3;

/// The bits of an event, the probability of each chain, and every weight with its reason. Show it with `Display`.
#[derive(Debug)]
pub struct Explanation {
    /// The event's run and values, and then its items, chains and weights.
    sections: Vec<AlignedRows>,
}

/// One event under the row of the run table that holds for it.
struct Subject<'a> {
    setup: &'a Setup,
    runs: &'a Runs,
    row: usize,
    event: Events<'a, u64>,
}

impl Explanation {
    /// Explains the first event of `sample` by every method. `weigher` brings the run table, by run, and the mask.
    pub fn new(weigher: &Weigher, sample: Sample<'_>) -> Result<Self, WeighError> {
        let (run, block) = (
            sample.runs.first().copied().unwrap_or(0),
            sample.blocks.first().copied().unwrap_or(0),
        );
        let mut place = AlignedRows::default();
        if weigher.needs_run() {
            place.row(["run".to_owned(), run.to_string()]);
        }
        if weigher.needs_block() {
            place.row(["block".to_owned(), block.to_string()]);
        }
        if weigher
            .mask()
            .is_some_and(|mask| !mask.contains(run, block))
        {
            place.row(["weight", "0 by every method: the block is outside the mask"]);
            return Ok(Self {
                sections: vec![place],
            });
        }
        let runs = weigher.runs();
        let row = runs.row(if weigher.table().is_some() { run } else { 0 }, block)?;
        let subject = Subject {
            setup: runs.engine().setup(),
            runs,
            row,
            event: sample.events.part(0, 1),
        };
        if weigher.table().is_some() {
            subject.add_row(&mut place);
        }
        subject.add_values(&mut place);
        let averaged = runs
            .rows()
            .has_lumi()
            .then(|| runs.averaged())
            .transpose()?;
        let scopes: Vec<&Runs> = [runs].into_iter().chain(&averaged).collect();
        let sections = [
            place,
            subject.items(),
            subject.chains(&scopes)?,
            subject.weights(&scopes)?,
        ];
        Ok(Self {
            sections: sections
                .into_iter()
                .filter(|section| !section.is_empty())
                .collect(),
        })
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.sections.iter().map(AlignedRows::to_string)).join("\n"))
    }
}

fn yes_or_no(holds: bool) -> String {
    if holds { "yes" } else { "no" }.to_owned()
}

impl Subject<'_> {
    fn evaluate(&self, nodes: &[Node]) -> Vec<f64> {
        let mut circuit = self.setup.circuit.clone();
        let evaluator = Evaluator::new(&mut circuit, self.setup.items.len(), nodes);
        evaluator
            .evaluate_in(self.runs, &[self.row], self.event)
            .iter()
            .map(|column| column[0])
            .collect()
    }

    fn expected(&self, sources: impl Iterator<Item = Source>) -> Vec<bool> {
        let nodes: Vec<Node> = sources
            .map(|source| self.runs.engine().compiled().expected(source))
            .collect();
        self.evaluate(&nodes)
            .into_iter()
            .map(|holds| holds != 0.0)
            .collect()
    }

    fn has_actual(&self, item: usize) -> bool {
        self.event.actual(0, item / 64) >> (item % 64) & 1 == 1
    }

    fn add_row(&self, table: &mut AlignedRows) {
        let rows = self.runs.rows();
        let row = rows.row(self.row);
        let label = &rows.periods()[row.period];
        let period = if label.is_empty() {
            String::new()
        } else {
            format!(", period {label}")
        };
        table.row([
            "prescales".to_owned(),
            format!("{}, line {}{period}", rows.file(), row.line),
        ]);
    }

    fn add_values(&self, table: &mut AlignedRows) {
        let settings = self.runs.rows().row(self.row).settings;
        for (param, value) in self
            .setup
            .params
            .iter()
            .rev()
            .zip(settings.iter().rev())
            .rev()
        {
            table.row([param.name.text.clone(), value.to_string()]);
        }
        for (index, var) in self.setup.vars.iter().enumerate() {
            table.row([
                var.name.text.clone(),
                format!("{:?}", self.event.load_var::<f64>((), 0, index)),
            ]);
        }
        for (index, flag) in self.setup.flags.iter().enumerate() {
            table.row([
                flag.name.text.clone(),
                yes_or_no(self.event.load_flag::<f64>((), 0, index)),
            ]);
        }
    }

    /// Items and elements. A dash stands for what does not apply or is not read.
    fn items(&self) -> AlignedRows {
        let setup = self.setup;
        let arms = |&source: &Source| {
            let efficiency = setup.firing(source).efficiency.iter();
            efficiency.flat_map(|efficiency| {
                efficiency
                    .arms
                    .iter()
                    .map(|arm| arm.value)
                    .chain([efficiency.last])
            })
        };
        let mut efficiencies = self
            .evaluate(&Vec::from_iter(setup.network.iter().flat_map(arms)))
            .into_iter();
        let mut settings = self.runs.rows().row(self.row).settings.iter().copied();
        let stored: BTreeSet<usize> = setup
            .actual_columns()
            .iter()
            .map(|&(item, _)| item)
            .collect();
        let mut table = AlignedRows::default();
        table.row([
            "item",
            "prescale",
            "expected",
            "raw",
            "actual",
            "efficiency",
        ]);
        for (source, expected) in setup
            .network
            .iter()
            .zip(self.expected(setup.network.iter().copied()))
        {
            let values: Vec<String> = efficiencies
                .by_ref()
                .take(arms(source).count())
                .map(short)
                .collect();
            let (mut prescale, mut raw, mut actual) = (None, None, None);
            if let Source::Item(index) = *source {
                let item = &setup.items[index];
                prescale = item.prescale.or_else(|| settings.next()).map(|d| {
                    if d > 0.0 {
                        short(d)
                    } else {
                        "disabled".to_owned()
                    }
                });
                raw = item
                    .firing
                    .is_observed()
                    .then(|| yes_or_no(self.event.raw(0, index / 64) >> (index % 64) & 1 == 1));
                actual = stored
                    .contains(&index)
                    .then(|| yes_or_no(self.has_actual(index)));
            }
            let name = setup.name_of(*source).text.clone();
            let efficiency = (!values.is_empty()).then(|| values.join(", "));
            let cells = [
                Some(name),
                prescale,
                Some(yes_or_no(expected)),
                raw,
                actual,
                efficiency,
            ];
            table.row(cells.map(|cell| cell.unwrap_or_else(|| "-".to_owned())));
        }
        table
    }

    fn accepts(&self) -> Vec<bool> {
        let accepts = self.evaluate(&self.runs.engine().compiled().weights.accepts);
        accepts.into_iter().map(|holds| holds != 0.0).collect()
    }

    /// `scopes` is the table by run, and then averaged if it can be.
    fn chains(&self, scopes: &[&Runs]) -> Result<AlignedRows, WeighError> {
        let mut table = AlignedRows::default();
        table.row(
            ["chain", "accepts", "probability", "averaged"]
                .into_iter()
                .take(2 + scopes.len()),
        );
        let columns: Vec<_> = scopes
            .iter()
            .map(|runs| runs.chain_probabilities(self.row, self.event))
            .collect();
        let accepts = self.accepts();
        for (index, chain) in self.setup.chains.iter().enumerate() {
            let probabilities = columns.iter().map(|column| short(column[index]));
            table.row(
                [chain.name.text.clone(), yes_or_no(accepts[index])]
                    .into_iter()
                    .chain(probabilities),
            );
        }
        let mut any = vec!["(any)".to_owned(), yes_or_no(accepts.contains(&true))];
        for runs in scopes {
            any.push(short(
                runs.verdict(Method::Inclusion, self.row, self.event)?
                    .probability,
            ));
        }
        table.row(any);
        Ok(table)
    }

    fn weights(&self, scopes: &[&Runs]) -> Result<AlignedRows, WeighError> {
        let mut table = AlignedRows::default();
        table.row(["method", "weight", "chain", "reason"]);
        let rejection = (!self.accepts().contains(&true)).then(|| self.rejection());
        for method in [Method::Inclusion, Method::Exclusion, Method::Division] {
            for (runs, suffix) in scopes
                .iter()
                .zip(["", ", averaged"])
                .filter(|_| self.runs.engine().has(method))
            {
                let verdict = runs.verdict(method, self.row, self.event)?;
                let chain = verdict.chain.and_then(|chain| self.setup.chains.get(chain));
                let chain = chain.map_or("-".to_owned(), |chain| chain.name.text.clone());
                let reason = rejection.clone().unwrap_or_else(|| reason(&verdict));
                table.row([
                    format!("{}{suffix}", method_name(method)),
                    short(verdict.weight),
                    chain,
                    reason,
                ]);
            }
        }
        Ok(table)
    }

    /// The reason for an event that no chain accepts. An unexpected actual bit is the one that surprises.
    fn rejection(&self) -> String {
        let expected = self.expected((0..self.setup.items.len()).map(Source::Item));
        let ignored = self
            .setup
            .items
            .iter()
            .enumerate()
            .filter(|&(item, _)| self.has_actual(item) && !expected[item]);
        let names: Vec<String> = ignored
            .map(|(_, item)| format!("`{}`", item.name.text))
            .collect();
        let detail = match &names[..] {
            [] => String::new(),
            [name] => format!(": {name} has its actual bit, but is not expected"),
            _ => {
                let more = if names.len() > MOST_NAMED {
                    " and more"
                } else {
                    ""
                };
                format!(
                    ": {}{more} have their actual bits, but are not expected",
                    names[..names.len().min(MOST_NAMED)].join(", ")
                )
            }
        };
        format!("no chain accepts the event{detail}")
    }
}

/// The reason for the weight of an accepted event.
fn reason(verdict: &Verdict) -> String {
    match verdict {
        Verdict {
            invalid: Some(cause),
            ..
        } => cause.to_string(),
        Verdict {
            weight: 0.0,
            chain: Some(_),
            ..
        } => "the chosen chain does not accept the event".to_owned(),
        Verdict {
            weight: 0.0,
            chain: None,
            ..
        } => "no arm of `division` holds".to_owned(),
        Verdict { probability, .. } => format!("1 / {}", short(*probability)),
    }
}
