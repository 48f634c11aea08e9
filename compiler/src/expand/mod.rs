//! Expands the paper's sum over bit patterns into a circuit, without listing the patterns.
//!
//! The sum has a term for every pattern of bits, far too many for a menu. Its value must still be
//! exact, lose no digits at large prescales, and take few operations. Every build must give the same
//! circuit, and a setup that is too hard must be refused soon, so all work is counted in steps.
//!
//! Each bit of a setup is defined by a Boolean formula over earlier bits and random draws
//! ([`network`]), and each probability is a [`problem`] about those. Parts that share nothing are
//! solved apart ([`structure`]), and [`twins`] are merged. What is left is [`split`] into the cases
//! of one variable or one of the [`sets`] at a time, and each remaining problem is solved once. Any
//! order of splits gives the right value; a [`search`] finds one that gives a small circuit.

mod formula;
mod graph;
mod network;
mod order;
mod plan;
mod polish;
mod problem;
mod rows;
mod search;
mod sets;
mod sketch;
mod solve;
mod split;
mod structure;
mod twins;
mod variable;

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use self::formula::{Formula, Formulas, Variable};
use self::network::Lowering;
pub(crate) use self::network::{Network, Overall};
use self::order::Order;
use self::plan::Plan;
use self::problem::{Problem, Problems};
use self::sketch::{Sketch, Value};
use self::split::Readers;
use self::structure::Groups;
use self::variable::{Info, Kind};
use crate::circuit::{Circuit, Node};
use crate::objects::TooManyStates;
use crate::setup::{Condition, Setup, Source};

/// Why a setup is not expanded.
pub(crate) enum Refusal {
    /// The budget did not suffice for the part of the setup that holds these items and elements.
    TooEntangled(Vec<Source>),
    TooManyStates(TooManyStates),
}

/// The steps are spent. If known, on this problem.
struct OutOfSteps(Option<Problem>);

/// Why the work ends early.
enum Stop {
    OutOfSteps(OutOfSteps),
    TooManyStates(TooManyStates),
}

impl From<OutOfSteps> for Stop {
    fn from(cause: OutOfSteps) -> Self {
        Self::OutOfSteps(cause)
    }
}

impl From<TooManyStates> for Stop {
    fn from(cause: TooManyStates) -> Self {
        Self::TooManyStates(cause)
    }
}

struct Expansion<'a> {
    circuit: &'a mut Circuit,
    /// The items of each counter set.
    counters: &'a [Vec<usize>],
    variables: Vec<Info>,
    formulas: Formulas,
    problems: Problems,
    /// The variable for a class of twins, by its formula and by whether it is a bit.
    merged: FxHashMap<(Formula, bool), Variable>,
    /// See [`stand_in`](Self::stand_in).
    stand_ins: FxHashMap<(Variable, Variable), Formula>,
    sketch: Sketch,
    /// Each split that has been worked out, on a variable or else on terms.
    splits: FxHashMap<(Problem, Option<Variable>), Value>,
    /// The order that is being followed, and each variable's place in it.
    order: Order,
    ranks: Vec<u32>,
    plan: Plan,
    /// The problems that are in the circuit.
    solved: FxHashMap<Problem, Node>,
    /// Whether a search takes those as free. They are not for P(all chains), which is computed alone.
    reuses: bool,
    /// The step at which to give up.
    last_step: u64,
    /// Up to this step, the budget also pays for work that only makes the result smaller.
    last_spare_step: u64,
    polish_steps: u64,
    groups: Groups,
    readers: Vec<Readers>,
}

impl<'a> Expansion<'a> {
    fn new(circuit: &'a mut Circuit, counters: &'a [Vec<usize>], budget: u64) -> Self {
        Self {
            circuit,
            counters,
            variables: Vec::new(),
            formulas: Formulas::new(),
            problems: Problems::default(),
            merged: FxHashMap::default(),
            stand_ins: FxHashMap::default(),
            sketch: Sketch::new(),
            splits: FxHashMap::default(),
            order: Order::default(),
            ranks: Vec::new(),
            plan: Plan::default(),
            solved: FxHashMap::default(),
            reuses: true,
            last_step: budget,
            last_spare_step: budget / 2,
            polish_steps: polish::POLISH_STEPS,
            groups: Groups::default(),
            readers: Vec::new(),
        }
    }

    fn is_late(&self) -> bool {
        self.formulas.steps > self.last_step
    }

    fn check_steps(&self) -> Result<(), OutOfSteps> {
        match self.is_late() {
            true => Err(OutOfSteps(None)),
            false => Ok(()),
        }
    }

    /// Does some work with at most so many of the steps that are left.
    fn within<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let last_step = self.last_step;
        self.last_step = last_step.min(self.formulas.steps.saturating_add(steps));
        let result = work(self);
        self.last_step = last_step;
        result
    }

    /// Does some work with only so many of the steps that are left for polishing.
    fn polishing<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let others = std::mem::replace(&mut self.polish_steps, steps) - steps;
        let result = work(self);
        self.polish_steps += others;
        result
    }

    /// The items and elements whose bits and prescales the problem is about.
    fn sources(&self, problem: Problem) -> Vec<Source> {
        let (mut sources, mut seen) = (BTreeSet::new(), FxHashSet::default());
        let mut left = vec![problem];
        while let Some(problem) = left.pop() {
            for variable in self.variables_of(problem).filter(|&v| seen.insert(v)) {
                sources.extend(self.info(variable).source);
                if let Kind::Solved(_, inner) = self.info(variable).kind {
                    left.push(inner);
                }
            }
        }
        sources.into_iter().collect()
    }
}

/// Adds the probabilities of the setup's chains to the circuit, within `budget` steps.
pub(crate) fn expand(
    setup: &Setup,
    circuit: &mut Circuit,
    budget: u64,
) -> Result<Network, Refusal> {
    let mut expansion = Expansion::new(circuit, &setup.counters, budget);
    let network = Lowering::new(setup, &mut expansion).and_then(|bits| Ok(bits.chains()?));
    network.map_err(|stop| match stop {
        Stop::TooManyStates(cause) => Refusal::TooManyStates(cause),
        Stop::OutOfSteps(OutOfSteps(problem)) => {
            Refusal::TooEntangled(problem.map_or(Vec::new(), |part| expansion.sources(part)))
        }
    })
}

/// Adds the probabilities of conditions on bits to the circuit, for as many as `budget` steps allow.
pub(crate) fn expand_conditions(
    setup: &Setup,
    circuit: &mut Circuit,
    conditions: &[Condition],
    budget: u64,
) -> Vec<Node> {
    let mut expansion = Expansion::new(circuit, &setup.counters, budget);
    (expansion.polish_steps, expansion.last_spare_step) = (0, 0);
    let Ok(mut bits) = Lowering::new(setup, &mut expansion) else {
        return Vec::new();
    };
    let probability = |condition| bits.probability_of(condition).ok();
    conditions.iter().map_while(probability).collect()
}
