//! Expands the paper's sum over bit patterns into a circuit, without listing the patterns.
//!
//! Every bit of a setup is a Boolean formula over independent draws ([`network`]). The probability
//! of a formula is found by taking apart what shares nothing ([`structure`]) and splitting the rest
//! on one draw at a time ([`split`]), each remaining problem once, in the best order that a
//! [`search`] finds.
//!
//! The result is exact for any order, and a sum of positive terms. Work is counted in steps.

mod coherent;
mod formula;
mod network;
mod order;
mod refine;
mod search;
mod split;
mod structure;

use rustc_hash::FxHashMap;

use self::formula::{Draw, Formula, Formulas};
pub(crate) use self::network::{Network, Overall};
use self::split::Pass;
use self::structure::Structure;
use crate::circuit::{Circuit, Node};
use crate::setup::{Setup, Source};

/// The budget did not suffice for the part of the setup that holds these items and elements.
pub(crate) struct TooEntangled(pub Vec<Source>);

/// The budget did not suffice for this formula.
struct OutOfSteps(Formula);

#[derive(Clone, Copy)]
struct DrawInfo {
    probability: Node,
    source: Source,
    /// Stands for the random number that decides it. Only the members of a coherent set share one.
    number: Draw,
    /// The draw whose place it takes in an order.
    origin: Draw,
    /// For `overall`: the case that it applies in. Its probability is huge where that case is rare,
    /// and would magnify rounding errors if it were split on before the case is decided.
    remaining_case: Formula,
}

struct Expansion<'a> {
    circuit: &'a mut Circuit,
    formulas: Formulas,
    draws: Vec<DrawInfo>,
    slices: FxHashMap<(Draw, Draw), Formula>,
    structures: FxHashMap<Formula, Structure>,
    polish_steps: u64,
}

impl<'a> Expansion<'a> {
    fn new(circuit: &'a mut Circuit) -> Self {
        Self {
            circuit,
            formulas: Formulas::new(),
            draws: Vec::new(),
            slices: FxHashMap::default(),
            structures: FxHashMap::default(),
            polish_steps: search::POLISH_STEPS,
        }
    }

    fn origin(&self, draw: Draw) -> Draw {
        self.draws[draw.index()].origin
    }

    fn number(&self, draw: Draw) -> Draw {
        self.draws[draw.index()].number
    }
}

/// Adds the probabilities of the setup's chains to the circuit, within `budget` steps.
pub(crate) fn expand(
    setup: &Setup,
    circuit: &mut Circuit,
    budget: u64,
) -> Result<Network, TooEntangled> {
    let mut expansion = Expansion::new(circuit);
    let pass = Pass {
        order: None,
        last_step: budget,
        most_problems: usize::MAX,
        solved: FxHashMap::default(),
    };
    network::lower(setup, &mut expansion, pass).map_err(|OutOfSteps(formula)| {
        let draws = expansion.formulas.draws(formula);
        let mut sources: Vec<_> = draws.map(|d| expansion.draws[d.index()].source).collect();
        sources.sort_unstable();
        sources.dedup();
        TooEntangled(sources)
    })
}
