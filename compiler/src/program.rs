//! Straight-line programs: what the back ends print or run.
//!
//! What the run alone decides is computed once, by the run's program. The programs for events read
//! its results as [`Op::Prepared`].

use rustc_hash::FxHashMap;

use crate::circuit::{Circuit, Node, Op};

/// Steps, each after its operands.
#[derive(Clone, Debug)]
pub struct Program {
    /// The steps.
    pub steps: Vec<Step>,
    /// The steps that are the results.
    pub outputs: Vec<usize>,
}

/// One operation of a [`Program`].
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The node that it computes, which may have a label.
    pub node: Node,
    /// The node's operation, or [`Op::Prepared`].
    pub op: Op,
    operands: [usize; 3],
}

impl Step {
    /// The steps that it reads.
    pub fn operands(&self) -> &[usize] {
        &self.operands[..self.op.arity()]
    }
}

impl Program {
    /// Computes the outputs straight from [`Op::Keep`], [`Op::Param`] and the event.
    pub fn unstaged(circuit: &Circuit, outputs: &[Node]) -> Self {
        Self::new(circuit, outputs, |_| None)
    }

    /// How often each step is read, by other steps and as an output.
    pub fn uses(&self) -> Vec<usize> {
        let mut uses = vec![0; self.steps.len()];
        for &step in (self.steps.iter().flat_map(Step::operands)).chain(&self.outputs) {
            uses[step] += 1;
        }
        uses
    }

    fn new(circuit: &Circuit, roots: &[Node], prepared: impl Fn(Node) -> Option<usize>) -> Self {
        let mut places = FxHashMap::default();
        let mut steps = Vec::new();
        for node in circuit.cone_until(roots, |node| prepared(node).is_some()) {
            let op = prepared(node).map_or(circuit.op(node), Op::Prepared);
            let mut operands = [0; 3];
            for (place, operand) in operands[..op.arity()]
                .iter_mut()
                .zip(circuit.operands(node))
            {
                *place = places[operand];
            }
            places.insert(node, steps.len());
            steps.push(Step { node, op, operands });
        }
        let outputs = roots.iter().map(|root| places[root]).collect();
        Self { steps, outputs }
    }
}

/// The cut between the run's work and the event's.
#[derive(Clone, Debug)]
pub struct Staging {
    prepared: Vec<Node>,
    places: FxHashMap<Node, usize>,
}

impl Staging {
    /// Finds the numbers of the run that the roots need. Conditions of the run are left to the
    /// event's programs, so that all that is prepared is of one type.
    pub fn new(circuit: &Circuit, roots: &[Node]) -> Self {
        let is_prepared = |node| {
            let stage = circuit.stage(node);
            stage.run && !stage.event && !circuit.op(node).is_condition()
        };
        let mut prepared = circuit.cone_until(roots, is_prepared);
        prepared.retain(|&node| is_prepared(node));
        prepared.sort_unstable();
        let places = prepared.iter().copied().zip(0..).collect();
        Self { prepared, places }
    }

    /// The nodes that [`Op::Prepared`] counts.
    pub fn prepared(&self) -> &[Node] {
        &self.prepared
    }

    /// Computes the prepared numbers from [`Op::Keep`] and [`Op::Param`].
    pub fn run_program(&self, circuit: &Circuit) -> Program {
        Program::unstaged(circuit, &self.prepared)
    }

    /// Computes some of the roots, or nodes that do not depend on the run, for an event.
    pub fn event_program(&self, circuit: &Circuit, outputs: &[Node]) -> Program {
        Program::new(circuit, outputs, |node| self.places.get(&node).copied())
    }
}
