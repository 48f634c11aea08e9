//! Efficiencies and expected bits for a batch of events, looked up by their nodes.

use unprescale_compiler::circuit::{Circuit, Node};
use unprescale_compiler::setup::Setup;
use unprescale_engine::{Evaluator, ObjectEvaluator, Runs};

use crate::columns::Columns;

/// Nodes that read no bits, with a value for each event or for each object of a block.
pub(super) struct Nodes {
    /// Sorted, each once.
    roots: Vec<Node>,
    evaluator: Each,
}

enum Each {
    Event(Evaluator),
    Object(ObjectEvaluator),
}

pub(super) struct NodeValues<'a> {
    roots: &'a [Node],
    columns: Vec<Vec<f64>>,
}

impl Nodes {
    pub fn new(
        setup: &Setup,
        circuit: &mut Circuit,
        block: Option<usize>,
        mut roots: Vec<Node>,
    ) -> Self {
        roots.sort_unstable();
        roots.dedup();
        let items = setup.items.len();
        let evaluator = match block {
            None => Each::Event(Evaluator::new(circuit, items, &roots)),
            Some(block) => Each::Object(ObjectEvaluator::new(circuit, items, block, &roots)),
        };
        Self { roots, evaluator }
    }

    /// `rows` has each event's row of the table, and is needed if a node reads a param.
    pub fn evaluate(&self, columns: &Columns, rows: Option<(&Runs, &[usize])>) -> NodeValues<'_> {
        let columns = columns.with_events(&[], |events| match (&self.evaluator, rows) {
            (Each::Event(own), Some((runs, rows))) => own.evaluate_in(runs, rows, events),
            (Each::Event(own), None) => own.evaluate(events),
            (Each::Object(own), _) => own.evaluate(rows, events),
        });
        NodeValues {
            roots: &self.roots,
            columns,
        }
    }
}

impl NodeValues<'_> {
    pub fn numbers(&self, node: Node) -> &[f64] {
        let place = self.roots.binary_search(&node);
        &self.columns[place.expect("the node is among the roots")]
    }

    pub fn holds(&self, condition: Node) -> impl Iterator<Item = bool> {
        self.numbers(condition).iter().map(|&value| value != 0.0)
    }
}
