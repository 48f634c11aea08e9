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
mod problem;
mod rows;
mod search;
mod sets;
mod sketch;
mod split;
mod structure;
mod twins;
mod variable;

use rustc_hash::FxHashMap;

use self::formula::{Formula, Formulas, Gate, Variable};
use self::network::Lowering;
pub(crate) use self::network::{Network, Overall};
use self::order::Order;
use self::plan::Plan;
use self::problem::{Problem, Problems};
use self::sketch::{Sketch, Value};
use self::structure::{Groups, Structure};
use self::variable::{Info, Kind};
use crate::circuit::{Circuit, Node};
use crate::objects::TooManyStates;
use crate::setup::{Condition, Setup, Source};

/// A problem about no more bits than this is searched even if it continues a row of them.
const SHORT_ROW: usize = 12;

/// A problem about more bits than this is shortened first.
const LONG_ROW: usize = 128;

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
    /// What stands in for a member in the slice of another, or with itself in a counter's outcome.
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
    polish_steps: u64,
    groups: Groups,
    readers: Vec<u32>,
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
            polish_steps: search::POLISH_STEPS,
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

    /// The probability of a problem.
    fn solve(&mut self, problem: Problem) -> Result<Node, OutOfSteps> {
        if let Some(&p) = self.solved.get(&problem) {
            return Ok(p);
        }
        self.check_steps()?;
        let p = match self.take_apart(problem) {
            Structure::Draw(p, true) => p,
            Structure::Draw(p, false) => self.circuit.complement(p),
            Structure::Independent(gate, parts) => self.solve_parts(gate, &parts)?,
            Structure::Rewritten(better) => self.solve(better)?,
            Structure::Entangled => {
                (self.solve_entangled(problem)).map_err(|_| OutOfSteps(Some(problem)))?
            }
        };
        self.solved.insert(problem, p);
        Ok(p)
    }

    fn solve_parts(&mut self, gate: Gate, parts: &[Problem]) -> Result<Node, OutOfSteps> {
        let mut solved = Vec::with_capacity(parts.len());
        // The steps for polishing are shared out by what each part stands to gain.
        let claims = Vec::from_iter(parts.iter().map(|&part| u128::from(self.size(part)).pow(2)));
        let mut claimed: u128 = claims.iter().sum();
        for (&part, claim) in parts.iter().zip(claims) {
            let share = (u128::from(self.polish_steps) * claim / claimed) as u64;
            let p = self.polishing(share, |this| this.solve(part))?;
            claimed -= claim;
            // Innermost go the parts that the run alone decides, so that they leave the loop.
            solved.push((!self.circuit.stage(p).event, self.problems[part].place, p));
        }
        solved.sort_unstable();
        let nodes = solved.into_iter().rev().map(|(.., p)| p);
        Ok(match gate {
            Gate::All => nodes.fold(Node::ONE, |rest, p| self.circuit.both(p, rest)),
            Gate::Any => nodes.fold(Node::ZERO, |rest, p| self.circuit.either(p, rest)),
        })
    }

    /// Named bits keep long rows cheap, while definitions that are written out can simplify against
    /// the chains that read them. Where they are short enough to write out, both forms are solved.
    fn solve_entangled(&mut self, problem: Problem) -> Result<Node, OutOfSteps> {
        let definitions = &self.problems[problem].definitions;
        let bits = (definitions
            .iter()
            .filter(|(bit, _)| self.info(*bit).source.is_some()))
        .count();
        if bits == 0 {
            return self.solve_form(problem);
        }
        if self.reuses
            && bits > SHORT_ROW
            && let Some(p) = self.continue_row(problem)
        {
            return Ok(p);
        }
        let solve_named = |this: &mut Self| {
            let short = if bits > LONG_ROW {
                this.shorten(problem)?
            } else {
                problem
            };
            this.solve_form(short)
        };
        let Some(written_out) = self.written_out(problem, 20_000 + 32 * self.size(problem)) else {
            return solve_named(self);
        };
        let start = self.formulas.steps;
        let half = self.last_step.saturating_sub(start) / 2;
        let named = self.polishing(self.polish_steps / 2, |this| this.within(half, solve_named));
        let Ok(named) = named else {
            return self.solve(written_out);
        };
        let steps = (1 << 20)
            .max(4 * (self.formulas.steps - start))
            .min(half / 2);
        let other = self.within(steps, |this| this.solve(written_out));
        let size = |&p: &Node| self.circuit.operations(&[p], |_| true);
        Ok(other
            .into_iter()
            .chain([named])
            .min_by_key(size)
            .unwrap_or(named))
    }

    fn solve_form(&mut self, problem: Problem) -> Result<Node, OutOfSteps> {
        // Fewer variables multiply out to fewer terms, and those can show new twins.
        if !matches!(self.take_apart(problem), Structure::Entangled) {
            return self.solve(problem);
        }
        let mut simpler = self.merge_twins(problem)?;
        if let Structure::Rewritten(better) = self.structure(simpler) {
            simpler = self.merge_twins(better)?;
        }
        match self.take_apart(simpler) {
            Structure::Entangled => self.search(simpler),
            _ => self.solve(simpler),
        }
    }

    /// The items and elements whose bits and prescales the problem is about.
    fn sources(&self, problem: Problem, sources: &mut Vec<Source>) {
        for variable in self.variables_of(problem) {
            sources.extend(self.info(variable).source);
            if let Kind::Solved(_, inner) = self.info(variable).kind {
                self.sources(inner, sources);
            }
        }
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
            let mut sources = Vec::new();
            if let Some(problem) = problem {
                expansion.sources(problem, &mut sources);
            }
            sources.sort_unstable();
            sources.dedup();
            Refusal::TooEntangled(sources)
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
    expansion.polish_steps = 0;
    let Ok(mut bits) = Lowering::new(setup, &mut expansion) else {
        return Vec::new();
    };
    (conditions
        .iter()
        .map_while(|condition| bits.probability_of(condition).ok()))
    .collect()
}
