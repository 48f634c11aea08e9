//! The paper's three methods, as nodes of the circuit.
//!
//! A weight is found in three steps, so that an average can stand between the first two:
//!
//! 1. *probabilities*, of the run and the event. These are linear in the run's keep probabilities,
//!    and an average replaces each by its mean.
//! 2. *choice*: from these, the probability to divide by, and whose it is.
//! 3. *weight*: from the choice and the event's actual bits.

mod acceptance;
mod faults;
mod keys;
mod range;

use self::acceptance::Acceptance;
pub use self::faults::{Fault, FaultKind};
pub use self::keys::Keys;
use crate::circuit::{Circuit, Comparison, Label, Node, Op};
use crate::expand::Network;
use crate::setup::{Region, Setup, Source};

/// For Exclusion, a later chain wins only if its probability is larger by more than this share.
const TIE: f64 = 1e-9;

/// Two `overall` efficiencies that are both solved for one rare case can make the sum any size. One
/// alone exceeds 1 by no more than its margin.
const LARGEST_PROBABILITY: f64 = 2.0;

/// One method. See the [module](self).
#[derive(Clone, Debug)]
pub struct Method {
    /// The first is NaN where an efficiency is invalid.
    pub probabilities: Vec<Node>,
    /// The probability to divide by, and the chain's index or NaN. Reads the probabilities as
    /// [`Op::Given`].
    pub choice: [Node; 2],
    /// Reads the choice as [`Op::Given`].
    pub weight: Node,
    /// The weight by run, with all three steps in one.
    pub by_run: Node,
}

/// All that is asked of an event.
#[derive(Clone, Debug)]
pub struct Weights {
    /// Whether each chain has accepted the event.
    pub accepts: Vec<Node>,
    /// Whether any has.
    pub accepted: Node,
    /// The ways in which an accepted event can be invalid.
    pub faults: Vec<Fault>,
    /// The index of the first fault that holds or NaN, and its value.
    pub diagnosis: [Node; 2],
    /// 1 / P(all chains).
    pub inclusion: Method,
    /// 1 / P of the most probable chain.
    pub exclusion: Method,
    /// 1 / P of the chain that the event's region names.
    pub division: Option<Method>,
    /// Present where the probabilities read an event only through bits.
    pub keys: Option<Keys>,
}

impl Weights {
    pub(crate) fn new(setup: &Setup, circuit: &mut Circuit, network: &Network) -> Self {
        let items = (0..setup.items.len()).map(Source::Item);
        let expected: Vec<_> = items.map(|item| network.expected[&item]).collect();
        let mut acceptance = Acceptance {
            setup,
            circuit,
            expected: &expected,
        };
        let accepts = acceptance.chains();
        let accepted = acceptance.any(&accepts);
        circuit.set_label(accepted, Label::Word("accepted"));
        let faults = faults::faults(setup, circuit, network);
        let mut builder = Builder::new(circuit, &accepts, accepted, &faults);
        builder.is_unbounded = network.overall.len() > 1;
        let inclusion = builder.inclusion(network.any_chain);
        let exclusion = builder.exclusion(&network.chains);
        let division =
            (setup.division.as_ref()).map(|arms| builder.division(arms, &network.chains));
        let diagnosis = builder.diagnosis(&faults);
        let methods = [&inclusion, &exclusion].into_iter().chain(&division);
        let read: Vec<_> = methods
            .flat_map(|method| method.probabilities.iter().chain(&method.choice))
            .copied()
            .collect();
        Self {
            keys: keys::keys(circuit, &read),
            accepts,
            accepted,
            faults,
            diagnosis,
            inclusion,
            exclusion,
            division,
        }
    }

    /// Every node that a back end computes from a run.
    pub(crate) fn roots(&self) -> Vec<Node> {
        let methods = [&self.inclusion, &self.exclusion]
            .into_iter()
            .chain(&self.division);
        let probabilities = methods.flat_map(|m| m.probabilities.iter().chain([&m.by_run]));
        probabilities.chain(&self.diagnosis).copied().collect()
    }
}

struct Builder<'a> {
    circuit: &'a mut Circuit,
    accepts: &'a [Node],
    accepted: Node,
    bad_efficiency: Node,
    missing_raw: Node,
    nan: Node,
    /// Whether a probability can exceed [`LARGEST_PROBABILITY`].
    is_unbounded: bool,
}

impl<'a> Builder<'a> {
    fn new(
        circuit: &'a mut Circuit,
        accepts: &'a [Node],
        accepted: Node,
        faults: &[Fault],
    ) -> Self {
        let mut any_fault = |of_bits: bool, label| {
            let is_wanted = |f: &&Fault| matches!(f.kind, FaultKind::MissingRaw(_)) == of_bits;
            let any = circuit.any(faults.iter().filter(is_wanted).map(|fault| fault.condition));
            circuit.set_label(any, Label::Word(label));
            any
        };
        Self {
            bad_efficiency: any_fault(false, "bad_efficiency"),
            missing_raw: any_fault(true, "missing_raw"),
            nan: circuit.number(f64::NAN),
            is_unbounded: false,
            circuit,
            accepts,
            accepted,
        }
    }

    fn inclusion(&mut self, any_chain: Node) -> Method {
        self.circuit
            .set_label(any_chain, Label::Word("probability"));
        self.method(
            vec![any_chain],
            |this, probabilities| [probabilities[0], this.nan],
            |this, [p, _]| {
                let usable = this.can_divide_by(p);
                this.weight(p, Node::TRUE, usable)
            },
        )
    }

    fn exclusion(&mut self, chains: &[Node]) -> Method {
        let choice = |this: &mut Self, probabilities: &[Node]| {
            let circuit = &mut *this.circuit;
            let margin = circuit.number(1.0 + TIE);
            let mut best = [probabilities[0], Node::ZERO];
            for (chain, &p) in probabilities.iter().enumerate().skip(1) {
                let bar = circuit.apply(Op::Mul, &[best[0], margin]);
                let wins = circuit.compare(p, Comparison::Gt, bar);
                let chain = circuit.number(chain as f64);
                best = [
                    circuit.select(wins, p, best[0]),
                    circuit.select(wins, chain, best[1]),
                ];
            }
            best
        };
        let weight = |this: &mut Self, [p, chosen]: [Node; 2]| {
            let mut counts = Node::FALSE;
            for (chain, &accepts) in this.accepts.iter().enumerate() {
                let chain = this.circuit.number(chain as f64);
                let is_chosen = this.circuit.compare(chosen, Comparison::Eq, chain);
                let both = this.circuit.and(is_chosen, accepts);
                counts = this.circuit.or(counts, both);
            }
            let usable = this.can_divide_by(p);
            this.weight(p, counts, usable)
        };
        let chains = if chains.is_empty() {
            &[Node::ZERO]
        } else {
            chains
        };
        self.method(chains.to_vec(), choice, weight)
    }

    fn division(&mut self, regions: &[Region], chains: &[Node]) -> Method {
        let (mut probability, mut chosen, mut counts) = (Node::ZERO, self.nan, Node::FALSE);
        for region in regions.iter().rev() {
            let chain = self.circuit.number(region.chain as f64);
            let mut select = |new, old| self.circuit.select(region.condition, new, old);
            probability = select(chains[region.chain], probability);
            chosen = select(chain, chosen);
            counts = select(self.accepts[region.chain], counts);
        }
        self.method(
            vec![probability],
            |_, probabilities| [probabilities[0], chosen],
            |this, [p, _]| {
                // Where the chosen chain has not accepted, nothing is divided, and 0 is no fault.
                let is_number = this.circuit.compare(p, Comparison::Eq, p);
                let divides = this.can_divide_by(p);
                let usable = this.circuit.select(counts, divides, is_number);
                this.weight(p, counts, usable)
            },
        )
    }

    fn method(
        &mut self,
        mut probabilities: Vec<Node>,
        choice: impl Fn(&mut Self, &[Node]) -> [Node; 2],
        weight: impl Fn(&mut Self, [Node; 2]) -> Node,
    ) -> Method {
        // NaN survives a mean, so one invalid row makes an averaged event invalid.
        probabilities[0] = (self.circuit).select(self.bad_efficiency, self.nan, probabilities[0]);
        let given: Vec<_> = (0..probabilities.len().max(2))
            .map(|index| self.circuit.apply(Op::Given(index), &[]))
            .collect();
        let chosen_by_run = choice(self, &probabilities);
        Method {
            choice: choice(self, &given[..probabilities.len()]),
            weight: weight(self, [given[0], given[1]]),
            by_run: weight(self, chosen_by_run),
            probabilities,
        }
    }

    /// Large enough for a finite reciprocal, and not absurdly large.
    fn can_divide_by(&mut self, p: Node) -> Node {
        let least = self.circuit.number(1.0 / f64::MAX);
        let is_positive = self.circuit.compare(p, Comparison::Gt, least);
        if !self.is_unbounded {
            return is_positive;
        }
        let largest = self.circuit.number(LARGEST_PROBABILITY);
        let is_bounded = self.circuit.compare(p, Comparison::Le, largest);
        self.circuit.and(is_positive, is_bounded)
    }

    fn weight(&mut self, p: Node, counts: Node, usable: Node) -> Node {
        let circuit = &mut *self.circuit;
        circuit.set_label(counts, Label::Word("chosen_accepts"));
        let consistent = circuit.not(self.missing_raw);
        let valid = circuit.and(usable, consistent);
        circuit.set_label(valid, Label::Word("valid"));
        let reciprocal = circuit.apply(Op::Div, &[Node::ONE, p]);
        let weight = circuit.select(counts, reciprocal, Node::ZERO);
        let weight = circuit.select(valid, weight, self.nan);
        circuit.select(self.accepted, weight, Node::ZERO)
    }

    fn diagnosis(&mut self, faults: &[Fault]) -> [Node; 2] {
        let (mut first, mut value) = (self.nan, Node::ZERO);
        for (index, fault) in faults.iter().enumerate().rev() {
            let index = self.circuit.number(index as f64);
            first = self.circuit.select(fault.condition, index, first);
            value = self.circuit.select(fault.condition, fault.value, value);
        }
        [first, value]
    }
}
