//! Efficiencies and expected bits for a batch of events, looked up by their nodes.

use unprescale::VarColumn;
use unprescale_compiler::circuit::{Circuit, Node};
use unprescale_compiler::setup::Setup;

use unprescale_engine::{Evaluator, EventColumns, Events, Runs};

/// Nodes that read no bits.
pub(super) struct Nodes {
    /// Sorted, each once.
    roots: Vec<Node>,
    evaluator: Evaluator,
}

pub(super) struct NodeValues<'a> {
    roots: &'a [Node],
    columns: Vec<Vec<f64>>,
}

impl Nodes {
    pub fn new(setup: &Setup, mut circuit: Circuit, mut roots: Vec<Node>) -> Self {
        roots.sort_unstable();
        roots.dedup();
        Self {
            evaluator: Evaluator::new(&mut circuit, setup.items.len(), &roots),
            roots,
        }
    }

    /// `rows` has each event's row of the table, and is needed if a node reads a param.
    pub fn evaluate(
        &self,
        len: usize,
        vars: &[Vec<f64>],
        flags: &[Vec<bool>],
        rows: Option<(&Runs, &[usize])>,
    ) -> NodeValues<'_> {
        let columns = EventColumns {
            actual: &vec![0; len],
            raw: &[],
            stride: 1,
            vars: &Vec::from_iter(vars.iter().map(VarColumn::from)),
            flags: &Vec::from_iter(flags.iter().map(Vec::as_slice)),
            objects: &[],
        };
        let columns = match rows {
            Some((runs, rows)) => self.evaluator.evaluate_in(runs, rows, Events::new(columns)),
            None => self.evaluator.evaluate(Events::new(columns)),
        };
        NodeValues {
            roots: &self.roots,
            columns,
        }
    }
}

impl NodeValues<'_> {
    pub fn numbers(&self, node: Node) -> &[f64] {
        &self.columns[self
            .roots
            .binary_search(&node)
            .expect("the node is among the roots")]
    }

    pub fn holds(&self, condition: Node) -> impl Iterator<Item = bool> {
        self.numbers(condition).iter().map(|&value| value != 0.0)
    }
}
