//! Puts the nodes that a program needs in order, and its folds into loops.
//!
//! Each step must follow its operands, and a loop should repeat only what varies in it. A setup has
//! several folds over the same objects, which read the same columns and efficiencies.
//!
//! So folds that do not wait for each other share a loop, all that a body reads from outside is
//! placed before its loop, and states that nothing needs are left out.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Carried, Loop, Program, Step};
use crate::circuit::{Circuit, Node, Op, Over, Shift};

/// What the folds of one loop have in common.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Company {
    /// A block, and whether the loop goes backward. A leg reads no fold, so none waits for another.
    Objects(usize, bool),
    /// A counter set, and the folds' depth.
    Outcomes(usize, u32),
    /// A fold inside another loop has its own.
    Alone(usize),
}

/// A state that the program needs.
#[derive(Clone, Copy)]
struct Live {
    state: Node,
    start: Node,
    next: Node,
    result: Node,
    slot: Option<usize>,
}

struct Scheduler<'a> {
    circuit: &'a Circuit,
    prepared: &'a dyn Fn(Node) -> Option<usize>,
    shifts: &'a [Shift],
    companies: BTreeMap<Company, (Over, Vec<Live>)>,
    program: Program,
    /// The steps that may be read at this point.
    places: FxHashMap<Node, usize>,
    /// For each [`Op::State`] whose loop has ended, its step.
    ended: FxHashMap<Node, usize>,
    /// The loops that have begun and not ended.
    open: Vec<Over>,
}

pub(super) fn schedule(
    circuit: &Circuit,
    outputs: &[Node],
    shifts: &[Shift],
    prepared: &dyn Fn(Node) -> Option<usize>,
) -> Program {
    let mut scheduler = Scheduler {
        circuit,
        prepared,
        shifts,
        companies: BTreeMap::new(),
        program: Program::default(),
        places: FxHashMap::default(),
        ended: FxHashMap::default(),
        open: Vec::new(),
    };
    if circuit.has_folds() {
        let of_shifts = shifts.iter().flat_map(|shift| shift.nodes());
        scheduler.find_states(&Vec::from_iter(outputs.iter().copied().chain(of_shifts)));
    }
    scheduler.program.outputs = outputs.iter().map(|&node| scheduler.place(node)).collect();
    for shift in shifts {
        match shift.objects(circuit) {
            Some(objects) => scheduler.run_once(Company::Objects(objects, true)),
            None => {
                let steps = shift.nodes().map(|node| scheduler.place(node));
                scheduler.program.shifts.push(steps);
            }
        }
    }
    scheduler.program
}

impl Scheduler<'_> {
    fn find_states(&mut self, roots: &[Node]) {
        let circuit = self.circuit;
        let mut nodes = circuit.cone_until(roots, |node| (self.prepared)(node).is_some());
        nodes.sort_unstable();
        let saved = nodes.iter().filter_map(|&node| match circuit.op(node) {
            Op::Saved { fold, state } => Some(circuit.fold(fold).states[state]),
            _ => None,
        });
        let slots: FxHashMap<Node, usize> = saved.zip(0..).collect();
        for node in nodes {
            if let Op::State { fold, state } = circuit.op(node) {
                let (company, fold) = (self.company(fold), circuit.fold(fold));
                let (_, live) = (self.companies.entry(company)).or_insert((fold.over, Vec::new()));
                live.push(Live {
                    state: node,
                    start: fold.start[state],
                    next: fold.next[state],
                    result: fold.results[state],
                    slot: slots.get(&node).copied(),
                });
            }
        }
    }

    fn company(&self, index: usize) -> Company {
        let fold = self.circuit.fold(index);
        match fold.over {
            Over::Objects(objects) => Company::Objects(objects, fold.is_backward),
            Over::Outcomes(set) if self.circuit.loops(fold.results[0]).is_empty() => {
                Company::Outcomes(set, self.circuit.depth(fold.results[0]))
            }
            Over::Outcomes(_) => Company::Alone(index),
        }
    }

    /// The step of a node, after those of all that it needs.
    fn place(&mut self, root: Node) -> usize {
        let circuit = self.circuit;
        let mut stack = vec![(root, false)];
        while let Some((node, is_ready)) = stack.pop() {
            if self.places.contains_key(&node) {
                continue;
            }
            let op = (self.prepared)(node).map_or(circuit.op(node), Op::Prepared);
            let operands = &circuit.operands(node)[..op.arity()];
            let mut places = [0; 3];
            if let Op::Folded { fold, state } = op {
                let (company, state) = (self.company(fold), circuit.fold(fold).states[state]);
                if !is_ready {
                    stack.push((node, true));
                    if !self.has_run(company) {
                        stack.extend(self.outside(company).into_iter().map(|n| (n, false)));
                    }
                    continue;
                }
                self.run_once(company);
                places[0] = self.ended[&state];
            } else if !is_ready && !operands.is_empty() {
                stack.push((node, true));
                // The last operand tends to be the long one. Doing it first keeps few values alive.
                stack.extend(operands.iter().map(|&operand| (operand, false)));
                continue;
            }
            for (place, operand) in places.iter_mut().zip(operands) {
                *place = self.places[operand];
            }
            self.places.insert(node, self.program.steps.len());
            self.program.steps.push(Step {
                node,
                op,
                operands: places,
            });
        }
        self.places[&root]
    }

    fn has_run(&self, company: Company) -> bool {
        self.ended
            .contains_key(&self.companies[&company].1[0].state)
    }

    /// The shifts that the loop hands over for each object.
    fn shifts_of(&self, company: Company) -> Vec<Shift> {
        let is_its = |shift: &&Shift| {
            (shift.objects(self.circuit)).is_some_and(|o| company == Company::Objects(o, true))
        };
        self.shifts.iter().filter(is_its).copied().collect()
    }

    /// What one turn must compute.
    fn turn(&self, company: Company) -> Vec<Node> {
        let next = self.companies[&company].1.iter().map(|live| live.next);
        let shifts = self.shifts_of(company).into_iter().flat_map(Shift::nodes);
        next.chain(shifts).collect()
    }

    fn is_outside(&self, node: Node) -> bool {
        (self.circuit.loops(node).iter()).all(|over| self.open.contains(over))
    }

    /// What must be placed before the loop begins.
    fn outside(&self, company: Company) -> Vec<Node> {
        let mut nodes = Vec::from_iter(self.companies[&company].1.iter().map(|live| live.start));
        for node in (self.circuit).cone_until(&self.turn(company), |node| self.is_outside(node)) {
            nodes.extend(self.is_outside(node).then_some(node));
        }
        nodes
    }

    fn run_once(&mut self, company: Company) {
        if self.has_run(company) {
            return;
        }
        if let Company::Objects(objects, true) = company
            && self
                .companies
                .contains_key(&Company::Objects(objects, false))
        {
            self.run_once(Company::Objects(objects, false));
        }
        for node in self.outside(company) {
            self.place(node);
        }
        let (over, live) = self.companies[&company].clone();
        let (index, first) = (self.program.loops.len(), self.program.steps.len());
        self.program.loops.push(Loop {
            over,
            is_backward: matches!(company, Company::Objects(_, true)),
            body: first..first,
            first_state: first,
            carried: Vec::new(),
            shifts: Vec::new(),
        });
        let stateless = self.stateless(company);
        self.open.push(over);
        for node in stateless {
            self.place(node);
        }
        let first_state = self.program.steps.len();
        for live in &live {
            self.place(live.state);
        }
        let carry = |live: &Live| Carried {
            state: self.place(live.state),
            start: self.place(live.start),
            next: self.place(live.next),
            slot: live.slot,
        };
        let carried: Vec<_> = live.iter().map(carry).collect();
        let shifts = (self.shifts_of(company).into_iter())
            .map(|shift| shift.nodes().map(|node| self.place(node)))
            .collect();
        self.open.pop();
        for step in &self.program.steps[first..] {
            self.places.remove(&step.node);
            self.ended.remove(&step.node);
        }
        for (live, carried) in live.iter().zip(&carried) {
            debug_assert!(self.is_outside(live.result));
            self.ended.insert(live.state, carried.state);
        }
        let end = self.program.steps.len();
        let made = &mut self.program.loops[index];
        (made.body.end, made.first_state) = (end, first_state);
        (made.carried, made.shifts) = (carried, shifts);
    }

    /// The nodes of a body over objects that read no state, operands first.
    fn stateless(&self, company: Company) -> Vec<Node> {
        let Company::Objects(..) = company else {
            return Vec::new();
        };
        let circuit = self.circuit;
        let is_state = |node| matches!(circuit.op(node), Op::State { .. } | Op::Saved { .. });
        let is_leaf = |node| self.is_outside(node) || is_state(node);
        let mut stateful = FxHashSet::default();
        let mut nodes = circuit.cone_until(&self.turn(company), is_leaf);
        nodes.retain(|&node| {
            if is_state(node) || circuit.operands(node).iter().any(|o| stateful.contains(o)) {
                stateful.insert(node);
            }
            !stateful.contains(&node)
        });
        nodes
    }
}
