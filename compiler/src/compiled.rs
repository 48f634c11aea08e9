//! Runs the compiler's stages in order: check the text, expand its probabilities, build the weights
//! from them, and separate what a run can compute once from what each event must.

use std::thread;

use crate::check::check;
use crate::circuit::{Circuit, Node, Op};
use crate::diagnostic::Diagnostic;
use crate::expand::{Network, Refusal, expand, expand_conditions};
use crate::objects;
use crate::parts::Part;
use crate::program::{Program, Staging};
use crate::raw_patterns::{self, Drawn, RawPatterns};
use crate::setup::{Condition, Setup, Source};
use crate::weights::{Method, Weights, as_written};

/// The steps that the expansion of one setup may take, unless [`BUDGET_VARIABLE`] says otherwise.
const DEFAULT_BUDGET: u64 = 100_000_000;

/// The environment variable that sets another budget, for the macros as for every other front.
pub const BUDGET_VARIABLE: &str = "UNPRESCALE_BUDGET";

/// The expansion recurses a few times for each draw, so it gets a stack of its own: this much for each
/// bit that the setup names. Only what it touches takes memory, but batch systems limit addresses too.
const STACK_BYTES_PER_BIT: usize = 1 << 14;

/// The least and the most stack. The budget ends a recursion before it needs more.
const STACK_BYTES: [usize; 2] = [1 << 22, 1 << 29];

/// How many items a message about a part of a setup names.
const MOST_NAMED: usize = 8;

/// A setup with all its formulas.
#[derive(Clone, Debug)]
pub struct Compiled {
    /// The setup. Its circuit holds the formulas too.
    #[doc(hidden)]
    pub setup: Setup,
    /// The methods.
    #[doc(hidden)]
    pub weights: Weights,
    /// The cut between run and event, for all of [`weights`](Self::weights).
    #[doc(hidden)]
    pub staging: Staging,
    network: Network,
    budget: u64,
}

/// Compiles the text of a setup.
pub fn compile(text: &str) -> Result<Compiled, Vec<Diagnostic>> {
    let setup = check(text)?;
    let budget = match std::env::var(BUDGET_VARIABLE) {
        Ok(steps) => steps.trim().replace('_', "").parse().map_err(|_| {
            let message = format!("{BUDGET_VARIABLE} is {steps:?}, which is no number of steps");
            vec![Diagnostic::error(setup.name.span, message)]
        })?,
        Err(_) => DEFAULT_BUDGET,
    };
    Compiled::new(setup, budget).map_err(|error| vec![*error])
}

impl Compiled {
    /// Expands a checked setup within `budget` steps.
    #[doc(hidden)]
    pub fn new(mut setup: Setup, budget: u64) -> Result<Self, Box<Diagnostic>> {
        objects::check_arguments(&setup).map_err(|error| error.diagnostic(&setup))?;
        let mut circuit = std::mem::take(&mut setup.circuit);
        let network = expand_on_own_stack(&setup, &mut circuit, budget)?;
        // With fewer constants to fold, this may take a little longer than what has just succeeded.
        let written = (as_written(&setup).as_ref())
            .map(|written| expand_on_own_stack(written, &mut circuit, budget.saturating_mul(2)))
            .transpose()?;
        let written = written.as_ref().unwrap_or(&network);
        let weights = Weights::new(&setup, &mut circuit, &network, written);
        let staging = Staging::new(&circuit, &weights.roots());
        setup.circuit = circuit;
        Ok(Self {
            setup,
            weights,
            staging,
            network,
            budget,
        })
    }

    /// Expands a changed copy of the setup, within the same budget.
    pub(crate) fn vary(&self, mut setup: Setup) -> Result<Self, Box<Diagnostic>> {
        setup.circuit.forget_expansion_labels();
        Self::new(setup, self.budget)
    }

    /// The [raw patterns](Self::raw_patterns) that the runtime needs: none where an average has keys
    /// to go by.
    #[doc(hidden)]
    pub fn raw_patterns_without_keys(&self) -> Option<(Self, RawPatterns)> {
        self.weights.keys.is_none().then(|| self.raw_patterns())?
    }

    /// The Inclusion probability as a sum over raw patterns, and a copy of the setup whose circuit
    /// holds that too. `None` where patterns are too many.
    pub(crate) fn raw_patterns(&self) -> Option<(Self, RawPatterns)> {
        if !raw_patterns::may_apply(&self.setup) {
            return None;
        }
        let mut setup = self.setup.clone();
        let mut circuit = std::mem::take(&mut setup.circuit);
        let checked = self.weights.inclusion.probabilities[0];
        let is_invalid = match (circuit.op(checked), circuit.operands(checked)) {
            _ if checked == self.probability() => Node::FALSE,
            (Op::Select, &[is_invalid, _, p]) if p == self.probability() => is_invalid,
            _ => return None,
        };
        let drawn = Drawn::new(setup.clone(), &mut circuit, |source| self.expected(source))?;
        let network = expand_on_own_stack(&drawn.setup, &mut circuit, self.budget / 100).ok()?;
        let patterns = drawn.finish(&mut circuit, network.any_chain, is_invalid);
        let mut grown = self.clone();
        grown.setup.circuit = circuit;
        Some((grown, patterns))
    }

    /// The groups of chains that share nothing.
    pub(crate) fn parts(&self) -> &[Part] {
        &self.network.parts
    }

    /// Holds every node.
    #[doc(hidden)]
    pub fn circuit(&self) -> &Circuit {
        &self.setup.circuit
    }

    /// P(all chains), without the test of the efficiencies.
    #[doc(hidden)]
    pub fn probability(&self) -> Node {
        self.network.any_chain
    }

    /// P({c}) for each chain, without the test of the efficiencies.
    #[doc(hidden)]
    pub fn chain_probabilities(&self) -> &[Node] {
        &self.network.chains
    }

    /// Adds the probabilities of conditions on actual bits to a copy of the [circuit](Self::circuit).
    /// There are none from where `budget` steps run out.
    #[doc(hidden)]
    pub fn probabilities_of(
        &self,
        circuit: &mut Circuit,
        conditions: &[Condition],
        budget: u64,
    ) -> Vec<Option<Node>> {
        let work = || expand_conditions(&self.setup, circuit, conditions, budget);
        let found = on_own_stack(&self.setup, work).unwrap_or_default();
        (0..conditions.len())
            .map(|place| found.get(place).copied())
            .collect()
    }

    /// The expected bit x, with what it inherits through `requires`.
    #[doc(hidden)]
    pub fn expected(&self, source: Source) -> Node {
        self.network.expected[&source]
    }

    /// The efficiency that `overall` gives to the case that no arm covers.
    #[doc(hidden)]
    pub fn remaining_efficiency(&self, source: Source) -> Option<Node> {
        (self.network.overall.get(&source)).map(|overall| overall.efficiency)
    }

    /// The additions, subtractions, multiplications and fused multiply-adds in the Inclusion
    /// probability, from keep probabilities and efficiencies on.
    pub fn operations(&self) -> usize {
        self.circuit().operations(&[self.probability()], |_| true)
    }

    /// Those of the [`operations`](Self::operations) that each event costs.
    pub fn operations_per_event(&self) -> usize {
        let circuit = self.circuit();
        circuit.operations(&[self.probability()], |node| circuit.stage(node).event)
    }

    /// The program that is run once for each run.
    #[doc(hidden)]
    pub fn run_program(&self) -> Program {
        self.staging.run_program(self.circuit())
    }

    /// The program that computes nodes of [`weights`](Self::weights) for an event.
    #[doc(hidden)]
    pub fn event_program(&self, outputs: &[Node]) -> Program {
        self.staging.event_program(self.circuit(), outputs, &[])
    }

    /// The program that hands over the [shifts](Method::shifts) of a method, and has no output.
    #[doc(hidden)]
    pub fn shift_program(&self, method: &Method) -> Program {
        self.staging
            .event_program(self.circuit(), &[], &method.shifts)
    }
}

fn expand_on_own_stack(
    setup: &Setup,
    circuit: &mut Circuit,
    budget: u64,
) -> Result<Network, Box<Diagnostic>> {
    let network = on_own_stack(setup, || expand(setup, circuit, budget))?;
    network.map_err(|refusal| match refusal {
        Refusal::TooEntangled(part) => too_entangled(setup, &part, budget).into(),
        Refusal::TooManyStates(cause) => cause.diagnostic(setup).into(),
    })
}

fn on_own_stack<T: Send>(
    setup: &Setup,
    work: impl FnOnce() -> T + Send,
) -> Result<T, Box<Diagnostic>> {
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(stack_bytes(setup));
        match worker.spawn_scoped(scope, work) {
            Ok(worker) => {
                Ok((worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            }
            Err(cause) => {
                let message = format!("cannot start a thread to expand this setup: {cause}");
                Err(Box::new(Diagnostic::error(setup.name.span, message)))
            }
        }
    })
}

fn stack_bytes(setup: &Setup) -> usize {
    let mut bits = 2 * setup.network.len();
    for firing in setup.network.iter().map(|&source| setup.firing(source)) {
        for condition in firing.conditions() {
            bits += 1;
            condition.visit_bits(&mut |_| bits += 1);
        }
    }
    for stage in setup.chains.iter().flat_map(|chain| &chain.stages) {
        stage.visit_bits(&mut |_| bits += 1);
    }
    let [least, most] = STACK_BYTES;
    most.min(least + bits.saturating_mul(STACK_BYTES_PER_BIT).min(most))
}

fn too_entangled(setup: &Setup, part: &[Source], budget: u64) -> Diagnostic {
    let name = |&source| format!("`{}`", setup.name_of(source).text);
    let mut names: Vec<_> = part.iter().take(MOST_NAMED).map(name).collect();
    if part.len() > MOST_NAMED {
        names.push(format!("and {} more", part.len() - MOST_NAMED));
    }
    let first = part.first().map_or(&setup.name, |&s| setup.name_of(s));
    let message = format!(
        "too entangled to expand within the limit of {budget} steps: {}",
        names.join(", ")
    );
    Diagnostic::error(first.span, message).help(format!(
        "leave out chains that the analysis does not need, first those that join many seeds, or \
         raise the limit with the environment variable {BUDGET_VARIABLE}"
    ))
}
