//! Computes any nodes of a setup's circuit, for columns of events.
//!
//! Warnings, explanations and simulation need numbers that are no part of a weight, such as
//! efficiencies or each chain's acceptance. Nothing was prepared for these when the run table was
//! read, so an [`Evaluator`] computes them straight from each event's prescales and params.

use unprescale::internal::{EventColumns, Events, Terms};
use unprescale::lanes::MAX_LANES;
use unprescale::{VarColumn, VectorLevel};
use unprescale_compiler::circuit::{Circuit, Node, Op};
use unprescale_compiler::program::Program;

use crate::interpreter::{Tape, give_inputs, no_run};
use crate::runs::Runs;

/// Computes nodes for each event.
#[derive(Clone, Debug)]
pub struct Evaluator {
    tape: Tape,
    /// The places among a run's inputs that the tape reads.
    inputs: Vec<usize>,
    /// Whether it reads the outcomes of counters, which are the same for all events of a pass.
    reads_outcomes: bool,
}

impl Evaluator {
    /// For nodes of the circuit of a setup with so many `items`, or of a copy that has grown.
    pub fn new(circuit: &mut Circuit, items: usize, nodes: &[Node]) -> Self {
        let program = program(circuit, nodes);
        Self::of_program(circuit, items, program)
    }

    fn of_program(circuit: &Circuit, items: usize, mut program: Program) -> Self {
        let mut inputs = Vec::new();
        give_inputs(&mut program, items, |place| {
            inputs.push(place);
            inputs.len() - 1
        });
        Self {
            tape: Tape::new(circuit, &program),
            inputs,
            reads_outcomes: program
                .steps
                .iter()
                .any(|step| matches!(step.op, Op::Share(_))),
        }
    }

    /// Whether a node reads a prescale or a param.
    pub fn reads_run(&self) -> bool {
        self.reads_outcomes || !self.inputs.is_empty()
    }

    /// Whether each row takes a pass of its own, so that events are best given in the order of their rows.
    pub(crate) fn goes_row_by_row(&self) -> bool {
        self.reads_outcomes
    }

    /// One column for each node, with 0 and 1 for conditions. The nodes must not read the run.
    pub fn evaluate(&self, events: Events<'_, u64>) -> Vec<Vec<f64>> {
        assert!(!self.reads_run(), "these nodes need each event's row");
        let mut columns = Vec::new();
        self.fill(no_run(), events, &[], &mut columns);
        columns
    }

    /// The same for nodes that may read the run, given each event's [row](Runs::row).
    pub fn evaluate_in(
        &self,
        runs: &Runs,
        rows: &[usize],
        events: Events<'_, u64>,
    ) -> Vec<Vec<f64>> {
        let mut scratch = Scratch::default();
        self.evaluate_into(runs, rows, events, &mut scratch);
        scratch.columns
    }

    /// The same into columns that are used again and again, for the same `runs`.
    pub(crate) fn evaluate_into<'a>(
        &self,
        runs: &Runs,
        rows: &[usize],
        events: Events<'_, u64>,
        scratch: &'a mut Scratch,
    ) -> &'a [Vec<f64>] {
        if self.reads_outcomes {
            self.fill_row_by_row(runs, rows, events, scratch);
            return &scratch.columns;
        }
        let stretches = rows
            .chunk_by(|a, b| a == b)
            .take_while(|_| self.reads_run());
        let stretches = Vec::from_iter(stretches.map(|stretch| (stretch[0], stretch.len())));
        self.give(runs, &stretches, scratch);
        self.fill(no_run(), events, &scratch.given, &mut scratch.columns);
        &scratch.columns
    }

    /// Fills the given columns for stretches of events, each with its row and its length.
    fn give(&self, runs: &Runs, stretches: &[(usize, usize)], scratch: &mut Scratch) {
        let now = if let [only] = *stretches {
            Some(only)
        } else {
            None
        };
        if now.is_some() && now == scratch.only_row {
            return;
        }
        scratch.only_row = now;
        let stretches = Vec::from_iter(stretches.iter().map(|&(row, len)| (runs.inputs(row), len)));
        scratch.given.resize(self.inputs.len(), Vec::new());
        for (column, &place) in scratch.given.iter_mut().zip(&self.inputs) {
            column.clear();
            for &(inputs, len) in &stretches {
                column.extend(std::iter::repeat_n(inputs[place], len));
            }
            column.resize(column.len().max(MAX_LANES), 0.0);
        }
    }

    /// Takes a pass for each row. Its events are copied together, unless they are neighbours.
    fn fill_row_by_row(
        &self,
        runs: &Runs,
        rows: &[usize],
        events: Events<'_, u64>,
        scratch: &mut Scratch,
    ) {
        self.resize(&mut scratch.columns, events.len());
        let mut copies = Vec::new();
        for places in in_order_of(rows).chunk_by(|&a, &b| rows[a] == rows[b]) {
            let (first, len) = (places[0], places.len());
            self.give(runs, &[(rows[first], len)], scratch);
            let (terms, given) = (Terms::of_run(runs.inputs(rows[first])), &scratch.given);
            if places[len - 1] < first + len {
                let outputs = (scratch.columns.iter_mut()).map(|own| &mut own[first..first + len]);
                self.run(terms, events.part(first, len), given, outputs.collect());
                continue;
            }
            events.gather(places.iter().copied(), |events| {
                self.fill(terms, events, given, &mut copies);
            });
            for (column, values) in scratch.columns.iter_mut().zip(&copies) {
                (places.iter().zip(values)).for_each(|(&event, &value)| column[event] = value);
            }
        }
    }

    fn resize(&self, columns: &mut Vec<Vec<f64>>, events: usize) {
        columns.resize(self.tape.outputs(), Vec::new());
        (columns.iter_mut()).for_each(|column| column.resize(events, 0.0));
    }

    fn fill(
        &self,
        terms: Terms<'_>,
        events: Events<'_, u64>,
        given: &[Vec<f64>],
        columns: &mut Vec<Vec<f64>>,
    ) {
        self.resize(columns, events.len());
        let outputs = columns.iter_mut().map(Vec::as_mut_slice);
        self.run(terms, events, given, outputs.collect());
    }

    fn run(
        &self,
        terms: Terms<'_>,
        events: Events<'_, u64>,
        given: &[Vec<f64>],
        mut outputs: Vec<&mut [f64]>,
    ) {
        let given = Vec::from_iter(given.iter().map(Vec::as_slice));
        (self.tape).run(VectorLevel::best(), terms, events, &given, &mut outputs);
    }
}

/// The places of events by their rows, and within a row as they were.
pub(crate) fn in_order_of(rows: &[usize]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..rows.len());
    order.sort_by_key(|&event| rows[event]);
    order
}

/// Room for the work of one [`Evaluator`].
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    columns: Vec<Vec<f64>>,
    /// Each event's value of each input that is read.
    given: Vec<Vec<f64>>,
    /// The row and the number of events, if `given` is all of one row.
    only_row: Option<(usize, usize)>,
}

/// Computes nodes for each object of a block, such as the efficiencies of its legs. It does so by
/// taking every object for an event, which has its own event's vars and flags too.
#[derive(Clone, Debug)]
pub struct ObjectEvaluator {
    evaluator: Evaluator,
    block: usize,
    /// What each var and each flag of such an event stands for.
    vars: Vec<Op>,
    flags: Vec<Op>,
}

impl ObjectEvaluator {
    /// As [`Evaluator::new`], for nodes that may read the objects of this `block`, and no bits or folds.
    pub fn new(circuit: &mut Circuit, items: usize, block: usize, nodes: &[Node]) -> Self {
        let mut program = program(circuit, nodes);
        let (mut vars, mut flags) = (Vec::new(), Vec::new());
        for step in &mut program.steps {
            match step.op {
                Op::Var(_) | Op::ObjectVar { .. } => {
                    vars.push(std::mem::replace(&mut step.op, Op::Var(vars.len())))
                }
                Op::Flag(_) | Op::ObjectFlag { .. } => {
                    flags.push(std::mem::replace(&mut step.op, Op::Flag(flags.len())))
                }
                _ => {}
            }
        }
        let evaluator = Evaluator::of_program(circuit, items, program);
        Self {
            evaluator,
            block,
            vars,
            flags,
        }
    }

    /// Whether a node reads a param.
    pub fn reads_run(&self) -> bool {
        self.evaluator.reads_run()
    }

    /// One column for each node, with an entry for each object of the events, in their order. `rows`
    /// has each event's [row](Runs::row), and may be left out if no node reads the run.
    pub fn evaluate(
        &self,
        rows: Option<(&Runs, &[usize])>,
        events: Events<'_, u64>,
    ) -> Vec<Vec<f64>> {
        let lists = events.objects(self.block);
        let of_event = |event| {
            events
                .object_range(self.block, event..event + 1)
                .map(move |at| (event, at))
        };
        let objects = Vec::from_iter((0..events.len()).flat_map(of_event));
        let var = |op, (event, at)| match op {
            Op::ObjectVar { var, .. } => lists.load_var::<f64>((), at, var),
            Op::Var(var) => events.load_var((), event, var),
            _ => unreachable!("only vars are listed"),
        };
        let flag = |op, (event, at)| match op {
            Op::ObjectFlag { flag, .. } => lists.load_flag::<f64>((), at, flag),
            Op::Flag(flag) => events.load_flag::<f64>((), event, flag),
            _ => unreachable!("only flags are listed"),
        };
        let vars: Vec<Vec<f64>> = (self.vars.iter())
            .map(|&op| objects.iter().map(|&o| var(op, o)).collect())
            .collect();
        let flags: Vec<Vec<bool>> = (self.flags.iter())
            .map(|&op| objects.iter().map(|&o| flag(op, o)).collect())
            .collect();
        let (vars, flags) = (
            Vec::from_iter(vars.iter().map(VarColumn::from)),
            Vec::from_iter(flags.iter().map(Vec::as_slice)),
        );
        let no_bits = vec![0; objects.len()];
        let as_events = Events::new(EventColumns {
            actual: &no_bits,
            raw: &[],
            stride: 1,
            vars: &vars,
            flags: &flags,
            objects: &[],
        });
        match rows {
            Some((runs, rows)) => {
                let rows = Vec::from_iter(objects.iter().map(|&(event, _)| rows[event]));
                self.evaluator.evaluate_in(runs, &rows, as_events)
            }
            None => self.evaluator.evaluate(as_events),
        }
    }
}

/// The program of the nodes, with each condition as 0 or 1.
fn program(circuit: &mut Circuit, nodes: &[Node]) -> Program {
    let number = |&node: &Node| match circuit.op(node).is_condition() {
        true => circuit.certainty(node),
        false => node,
    };
    let numbers: Vec<_> = nodes.iter().map(number).collect();
    Program::unstaged(circuit, &numbers)
}
