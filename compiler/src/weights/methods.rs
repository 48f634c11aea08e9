//! Each method's steps from the probabilities to the weight, and to its shifts.

use super::faults::{self, Fault};
use crate::circuit::{Circuit, Comparison, Guarded, Label, Node, Op, Shift};
use crate::setup::Region;

/// For Exclusion, a later chain wins only if its probability is larger by more than this share.
const TIE: f64 = 1e-9;

/// Two `overall` efficiencies that are both solved for one rare case can make the sum any size. One
/// alone exceeds 1 by no more than its margin.
const LARGEST_PROBABILITY: f64 = 2.0;

/// One method. See the [module](super).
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
    /// The derivatives of the weight, or for an average one term of them. They read the choice as
    /// [`Op::Given`], and are 0 where the weight is NaN.
    pub shifts: Vec<Shift>,
}

pub(super) struct Builder<'a> {
    pub circuit: &'a mut Circuit,
    accepts: &'a [Node],
    accepted: Node,
    bad_efficiency: Node,
    missing_raw: Node,
    nan: Node,
    /// Whether a probability can exceed [`LARGEST_PROBABILITY`].
    is_unbounded: bool,
}

impl<'a> Builder<'a> {
    pub fn new(
        circuit: &'a mut Circuit,
        accepts: &'a [Node],
        accepted: Node,
        faults: &[Fault],
        overall_efficiencies: usize,
    ) -> Self {
        let mut any_fault = |of_efficiency: bool, label| {
            let any = faults::any(
                circuit,
                faults
                    .iter()
                    .filter(|f| f.is_of_efficiency() == of_efficiency),
            );
            circuit.set_label(any, Label::Word(label));
            any
        };
        Self {
            bad_efficiency: any_fault(true, "bad_efficiency"),
            missing_raw: any_fault(false, "missing_raw"),
            nan: circuit.number(f64::NAN),
            is_unbounded: overall_efficiencies > 1,
            circuit,
            accepts,
            accepted,
        }
    }

    pub fn inclusion(&mut self, any_chain: Node) -> Method {
        self.circuit
            .set_label(any_chain, Label::Word("probability"));
        self.method(
            vec![any_chain],
            |this, probabilities| [probabilities[0], this.nan],
            |this, [p, _]| {
                let usable = this.can_divide_by(p);
                this.weight(p, Node::TRUE, usable)
            },
            self.bad_efficiency,
        )
    }

    pub fn exclusion(&mut self, chains: &[Node]) -> Method {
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
        self.method(chains.to_vec(), choice, weight, self.bad_efficiency)
    }

    pub fn division(&mut self, regions: &[Region], chains: &[Node]) -> Method {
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
            self.bad_efficiency,
        )
    }

    pub fn probability(&mut self, any_chain: Node) -> Method {
        self.method(
            vec![any_chain],
            |this, probabilities| [probabilities[0], this.nan],
            |_, [p, _]| p,
            self.bad_efficiency,
        )
    }

    pub fn scale_factor(&mut self, [p, simulated]: [Node; 2], faults: &[Fault]) -> Method {
        self.circuit
            .set_label(simulated, Label::Word("simulated_probability"));
        let bad = faults::any(self.circuit, faults.iter().filter(|f| f.is_of_efficiency()));
        self.method(
            vec![p, simulated],
            |_, probabilities| [probabilities[0], probabilities[1]],
            |this, [p, simulated]| {
                let is_a_chance = this.circuit.compare(p, Comparison::Ge, Node::ZERO);
                let tests = [
                    is_a_chance,
                    this.is_bounded(p),
                    this.can_divide_by(simulated),
                ];
                let valid = this.circuit.all(tests);
                let ratio = this.circuit.apply(Op::Div, &[p, simulated]);
                let ratio = this.circuit.select(valid, ratio, this.nan);
                this.circuit.select(this.accepted, ratio, Node::ZERO)
            },
            bad,
        )
    }

    /// The derivative of w = 1 / P is -w² times that of P.
    pub fn shift_inclusion(&mut self, method: &mut Method, any_chain: Node) {
        let seed = self.seed_of_reciprocal(method.weight);
        method.shifts = self.circuit.shifts(&[(any_chain, seed)], method.weight);
    }

    /// The same for the chain that Exclusion or Division has chosen, which is held fixed.
    pub fn shift_chosen(&mut self, method: &mut Method, chains: &[Node]) {
        let (seed, chosen) = (self.seed_of_reciprocal(method.weight), self.given(1));
        let mut seeds = Vec::new();
        for (chain, &p) in chains.iter().enumerate() {
            let chain = self.circuit.number(chain as f64);
            let is_chosen = self.circuit.compare(chosen, Comparison::Eq, chain);
            let guard = self.circuit.and(seed.guard, is_chosen);
            seeds.push((p, Guarded { guard, ..seed }));
        }
        method.shifts = self.circuit.shifts(&seeds, method.weight);
    }

    pub fn shift_probability(&mut self, method: &mut Method, any_chain: Node) {
        let guard = self
            .circuit
            .compare(method.weight, Comparison::Eq, method.weight);
        let seed = Guarded {
            guard,
            value: Node::ONE,
        };
        method.shifts = self.circuit.shifts(&[(any_chain, seed)], Node::ONE);
    }

    /// The derivative of s = P / P′ is (dP - s dP′) / P′.
    pub fn shift_scale_factor(&mut self, method: &mut Method, [p, simulated]: [Node; 2]) {
        let is_valid = self
            .circuit
            .compare(method.weight, Comparison::Eq, method.weight);
        let guard = self.circuit.and(self.accepted, is_valid);
        let minus = self.circuit.apply(Op::Neg, &[method.weight]);
        let seeds = [(p, Node::ONE), (simulated, minus)]
            .map(|(root, value)| (root, Guarded { guard, value }));
        let divisor = self.given(1);
        let factor = self.circuit.apply(Op::Div, &[Node::ONE, divisor]);
        method.shifts = self.circuit.shifts(&seeds, factor);
    }

    fn seed_of_reciprocal(&mut self, weight: Node) -> Guarded {
        Guarded {
            guard: self.circuit.compare(weight, Comparison::Gt, Node::ZERO),
            value: self.circuit.apply(Op::Neg, &[weight]),
        }
    }

    fn given(&mut self, index: usize) -> Node {
        self.circuit.apply(Op::Given(index), &[])
    }

    fn method(
        &mut self,
        mut probabilities: Vec<Node>,
        choice: impl Fn(&mut Self, &[Node]) -> [Node; 2],
        weight: impl Fn(&mut Self, [Node; 2]) -> Node,
        bad_efficiency: Node,
    ) -> Method {
        // NaN survives a mean, so one invalid row makes an averaged event invalid.
        probabilities[0] = (self.circuit).select(bad_efficiency, self.nan, probabilities[0]);
        let given: Vec<_> = (0..probabilities.len().max(2))
            .map(|index| self.given(index))
            .collect();
        let chosen_by_run = choice(self, &probabilities);
        Method {
            choice: choice(self, &given[..probabilities.len()]),
            weight: weight(self, [given[0], given[1]]),
            by_run: weight(self, chosen_by_run),
            probabilities,
            shifts: Vec::new(),
        }
    }

    /// Large enough for a finite reciprocal, and not absurdly large.
    fn can_divide_by(&mut self, p: Node) -> Node {
        let least = self.circuit.number(1.0 / f64::MAX);
        let is_positive = self.circuit.compare(p, Comparison::Gt, least);
        let is_bounded = self.is_bounded(p);
        self.circuit.and(is_positive, is_bounded)
    }

    fn is_bounded(&mut self, p: Node) -> Node {
        if !self.is_unbounded {
            return Node::TRUE;
        }
        let largest = self.circuit.number(LARGEST_PROBABILITY);
        self.circuit.compare(p, Comparison::Le, largest)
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
}
