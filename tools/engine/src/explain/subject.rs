//! The event that is explained, and the means to compute any node of the circuit for it.

use unprescale::internal::{Events, Method};
use unprescale_compiler::Compiled;
use unprescale_compiler::circuit::{Circuit, Node};
use unprescale_compiler::setup::{Setup, Source};

use crate::text::short;
use crate::weigh::WeighError;
use crate::{Evaluator, Runs, Verdict};

/// One event under the row of the run table that holds for it.
pub(super) struct Subject<'a> {
    pub setup: &'a Setup,
    /// The table, by run.
    pub runs: &'a Runs,
    /// The same averaged, if it has luminosities.
    pub averaged: Option<Runs>,
    pub row: usize,
    /// Whether `row` is the event's own. A simulated event may have none.
    pub has_row: bool,
    pub event: Events<'a, u64>,
    pub is_simulated: bool,
}

impl Subject<'_> {
    pub fn compiled(&self) -> &Compiled {
        self.runs.engine().compiled()
    }

    /// The tables that the event can be weighed under, and whether each is averaged.
    pub fn scopes(&self) -> impl Iterator<Item = (&Runs, bool)> {
        let by_run = self.has_row.then_some((self.runs, false));
        by_run
            .into_iter()
            .chain(self.averaged.iter().map(|runs| (runs, true)))
    }

    pub fn verdict(&self, runs: &Runs, method: Method) -> Result<Verdict, WeighError> {
        Ok(runs.verdict(method, self.row, self.event)?)
    }

    pub fn evaluate(&self, nodes: &[Node]) -> Vec<f64> {
        self.evaluate_in(&mut self.setup.circuit.clone(), nodes)
    }

    /// For nodes of a copy of the circuit that has grown.
    pub fn evaluate_in(&self, circuit: &mut Circuit, nodes: &[Node]) -> Vec<f64> {
        let evaluator = Evaluator::new(circuit, self.setup.items.len(), nodes);
        let columns = evaluator.evaluate_in(self.runs, &[self.row], self.event);
        columns.iter().map(|column| column[0]).collect()
    }

    pub fn holds(&self, conditions: &[Node]) -> Vec<bool> {
        let values = self.evaluate(conditions).into_iter();
        values.map(|holds| holds != 0.0).collect()
    }

    pub fn has_actual(&self, item: usize) -> bool {
        self.event.actual(0, item / 64) >> (item % 64) & 1 == 1
    }

    /// The value of each arm of an efficiency. An observed item has none.
    pub fn arms(&self, source: Source) -> Vec<Node> {
        let efficiency = self.setup.firing(source).efficiency.iter();
        let arms = efficiency.flat_map(|e| e.arms.iter().map(|arm| arm.value).chain([e.last]));
        arms.collect()
    }
}

pub(super) fn yes_or_no(holds: bool) -> String {
    if holds { "yes" } else { "no" }.to_owned()
}

/// The values of an efficiency's arms.
pub(super) fn joined(values: impl Iterator<Item = f64>) -> String {
    Vec::from_iter(values.map(short)).join(", ")
}
