//! Any nodes of a setup's circuit, for columns of events.

use unprescale::VectorLevel;
use unprescale::internal::{Events, Model};
use unprescale::lanes::MAX_LANES;
use unprescale_compiler::circuit::{Circuit, Node};
use unprescale_compiler::program::Program;

use crate::interpreter::{Tape, give_inputs, no_run};
use crate::runs::Runs;

/// Computes nodes that are no part of a weight, such as efficiencies or each chain's acceptance.
#[derive(Clone, Debug)]
pub struct Evaluator {
    tape: Tape,
    /// The places among a run's inputs that the tape reads.
    inputs: Vec<usize>,
}

impl Evaluator {
    /// For nodes of the circuit of a setup with so many `items`, or of a copy that has grown.
    pub fn new(circuit: &mut Circuit, items: usize, nodes: &[Node]) -> Self {
        let number = |&node: &Node| match circuit.op(node).is_condition() {
            true => circuit.certainty(node),
            false => node,
        };
        let numbers: Vec<_> = nodes.iter().map(number).collect();
        let mut program = Program::unstaged(circuit, &numbers);
        let mut inputs = Vec::new();
        give_inputs(&mut program, items, |place| {
            inputs.push(place);
            inputs.len() - 1
        });
        let tape = Tape::new(circuit, &program);
        Self { tape, inputs }
    }

    /// Whether a node reads a prescale or a param.
    pub fn reads_run(&self) -> bool {
        !self.inputs.is_empty()
    }

    /// One column for each node, with 0 and 1 for conditions. The nodes must not read the run.
    pub fn evaluate(&self, events: Events<'_, u64>) -> Vec<Vec<f64>> {
        assert!(!self.reads_run(), "these nodes need each event's row");
        self.run(events, &[])
    }

    /// The same for nodes that may read the run, given each event's [row](Runs::row).
    pub fn evaluate_in(
        &self,
        runs: &Runs,
        rows: &[usize],
        events: Events<'_, u64>,
    ) -> Vec<Vec<f64>> {
        let mut given = vec![Vec::with_capacity(rows.len()); self.inputs.len()];
        for stretch in rows.chunk_by(|a, b| a == b).filter(|_| self.reads_run()) {
            let inputs = runs
                .engine()
                .schema()
                .inputs(runs.rows().row(stretch[0]).settings);
            for (column, &place) in given.iter_mut().zip(&self.inputs) {
                column.resize(column.len() + stretch.len(), inputs[place]);
            }
        }
        given
            .iter_mut()
            .for_each(|column| column.resize(rows.len().max(MAX_LANES), 0.0));
        self.run(events, &Vec::from_iter(given.iter().map(Vec::as_slice)))
    }

    fn run(&self, events: Events<'_, u64>, given: &[&[f64]]) -> Vec<Vec<f64>> {
        let mut columns = vec![vec![0.0; events.len()]; self.tape.outputs()];
        let outputs = &mut Vec::from_iter(columns.iter_mut().map(Vec::as_mut_slice));
        self.tape
            .run(VectorLevel::best(), no_run(), events, given, outputs);
        columns
    }
}
