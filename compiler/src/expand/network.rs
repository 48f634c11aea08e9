//! Writes each bit of a setup as a formula over independent draws.
//!
//! Each arm of an efficiency has a draw of its own, and so has each item's downscaling. What the
//! event decides (expected and observed bits) goes into the draws' probabilities, so that it ties
//! no parts of the setup together.

use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::{Draw, Formula, Gate};
use super::split::Pass;
use super::{DrawInfo, Expansion, OutOfSteps};
use crate::circuit::{BitTest, Comparison, Function, Label, Node, Op, Question};
use crate::parts::Part;
use crate::setup::{Condition, Efficiency, Setup, Source};

/// A probability that holds an earlier `overall` may be a difference of terms near 1. Below this it
/// cannot be told from 0.
const ROUNDING_NOISE: f64 = 1e-14;

/// Any other remaining case occurs from this probability on. Dividing by less could overflow.
const LEAST_REMAINING: f64 = 1e-300;

/// The result of the expansion.
#[derive(Clone, Debug, Default)]
pub(crate) struct Network {
    /// Each expected bit, with what it inherits.
    pub expected: FxHashMap<Source, Node>,
    pub overall: FxHashMap<Source, Overall>,
    /// P({c}) for each chain.
    pub chains: Vec<Node>,
    /// P(all chains).
    pub any_chain: Node,
    pub parts: Vec<Part>,
}

/// What an `overall` efficiency leaves for the case that no arm covers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Overall {
    /// e − Σ P(arm) × its value
    pub numerator: Node,
    /// P(remaining case)
    pub remaining: Node,
    /// Their quotient, or 0.
    pub efficiency: Node,
}

#[derive(Clone, Copy)]
enum Bit {
    /// A condition that the event and the run decide.
    Certain(Node),
    Random(Formula),
}

struct Lowering<'a, 'c> {
    setup: &'a Setup,
    expansion: &'a mut Expansion<'c>,
    pass: Pass,
    network: Network,
    /// The item or element that new draws belong to.
    source: Source,
    raw: FxHashMap<Source, Bit>,
    actual: Vec<Bit>,
}

pub(super) fn lower(
    setup: &Setup,
    expansion: &mut Expansion<'_>,
    pass: Pass,
) -> Result<Network, OutOfSteps> {
    let mut lowering = Lowering {
        setup,
        expansion,
        pass,
        network: Network::default(),
        source: Source::Item(0),
        raw: FxHashMap::default(),
        actual: Vec::new(),
    };
    lowering.bits()?;
    lowering.chains()?;
    Ok(lowering.network)
}

/// The sources whose raw bits a condition reads.
fn read_raw(setup: &Setup) -> FxHashSet<Source> {
    let mut read = FxHashSet::default();
    for firing in setup.network.iter().map(|&source| setup.firing(source)) {
        for condition in firing.conditions() {
            condition.visit_bits(&mut |bit| {
                if let Condition::Raw(source) = bit {
                    read.insert(*source);
                }
            });
        }
    }
    read
}

impl Lowering<'_, '_> {
    fn bits(&mut self) -> Result<(), OutOfSteps> {
        let read_raw = read_raw(self.setup);
        let sets = self.setup.coherent.iter().enumerate();
        let set_of: FxHashMap<_, _> = sets
            .flat_map(|(set, items)| items.iter().map(move |&item| (item, set)))
            .collect();
        let mut numbers = FxHashMap::default();
        for &source in &self.setup.network {
            self.source = source;
            self.expect();
            let Source::Item(item) = source else {
                let raw = self.fire(None)?;
                self.raw.insert(source, raw);
                continue;
            };
            let set = set_of.get(&item);
            let keep = match self.setup.items[item].prescale {
                // An average needs to vary all members of a set together, the constant ones too.
                Some(prescale) if set.is_none() => self.expansion.circuit.number(1.0 / prescale),
                _ => self.expansion.circuit.apply(Op::Keep(item), &[]),
            };
            let is_observed = self.setup.firing(source).is_observed();
            if set.is_none() && !is_observed && !read_raw.contains(&source) {
                // Nothing tells firing from being kept, so one draw does for both.
                let actual = self.fire(Some((item, keep)))?;
                self.actual.push(actual);
                continue;
            }
            let raw = self.fire(None)?;
            self.raw.insert(source, raw);
            let actual = self.downscale(item, raw, keep, set.map(|set| (*set, &mut numbers)))?;
            self.actual.push(actual);
        }
        Ok(())
    }

    fn downscale(
        &mut self,
        item: usize,
        raw: Bit,
        keep: Node,
        set: Option<(usize, &mut FxHashMap<usize, Draw>)>,
    ) -> Result<Bit, OutOfSteps> {
        if let (Bit::Certain(raw), None) = (raw, &set) {
            let p = self.expansion.circuit.select(raw, keep, Node::ZERO);
            self.expansion
                .circuit
                .set_label(p, Label::Actual(item, None));
            return Ok(self.draw(p, Formula::TRUE));
        }
        let draw = Draw(self.expansion.draws.len() as u32);
        let kept = self.draw(keep, Formula::TRUE);
        if let Some((set, numbers)) = set {
            let number = *numbers.entry(set).or_insert(draw);
            self.expansion.draws[draw.index()].number = number;
        }
        self.join(Gate::All, &[raw, kept])
    }

    fn chains(&mut self) -> Result<(), OutOfSteps> {
        let mut chains = Vec::new();
        for chain in &self.setup.chains {
            chains.push(self.conditions(Gate::All, &chain.stages)?);
        }
        // This first, so that it is not the one left without steps for polishing.
        let any_chain = self.join(Gate::Any, &chains)?;
        self.network.any_chain = self.probability(any_chain)?;
        for (index, &chain) in chains.iter().enumerate() {
            let p = self.probability(chain)?;
            self.expansion.circuit.set_label(p, Label::Chain(index));
            self.network.chains.push(p);
        }
        // These have been solved on the way, and are only looked up.
        for mut part in Part::all(self.setup) {
            let members: Vec<_> = part.chains.iter().map(|&chain| chains[chain]).collect();
            let any_member = self.join(Gate::Any, &members)?;
            part.probability = self.probability(any_member)?;
            self.network.parts.push(part);
        }
        Ok(())
    }

    fn expect(&mut self) {
        let circuit = &mut *self.expansion.circuit;
        let earlier = |source| self.network.expected[&source];
        let expected = self
            .setup
            .firing(self.source)
            .expected_bit(circuit, &earlier, &|_, _| Node::TRUE);
        circuit.set_label(expected, Label::Expected(self.source));
        self.network.expected.insert(self.source, expected);
    }

    /// The raw bit, or with an item and its keep probability the actual bit.
    fn fire(&mut self, kept: Option<(usize, Node)>) -> Result<Bit, OutOfSteps> {
        let firing = self.setup.firing(self.source);
        let mut gate = self.network.expected[&self.source];
        let efficiency = match (&firing.efficiency, self.source) {
            (Some(efficiency), _) => efficiency,
            (None, Source::Item(item) | Source::Element(item)) => {
                let test = Op::Test(BitTest::of(Question::Raw, item));
                let stored = self.expansion.circuit.apply(test, &[]);
                return Ok(Bit::Certain(self.expansion.circuit.and(gate, stored)));
            }
        };
        let mut required = Bit::Certain(Node::TRUE);
        match (firing.requires.as_ref().map(|c| self.condition(c))).transpose()? {
            Some(Bit::Certain(holds)) => gate = self.expansion.circuit.and(gate, holds),
            Some(random) => required = random,
            None => {}
        }
        let fired = self.arms(efficiency, gate, kept)?;
        self.join(Gate::All, &[required, fired])
    }

    fn arms(
        &mut self,
        efficiency: &Efficiency,
        gate: Node,
        kept: Option<(usize, Node)>,
    ) -> Result<Bit, OutOfSteps> {
        let source = self.source;
        let mut arms: Vec<_> = (efficiency.arms.iter())
            .map(|arm| Ok((self.condition(&arm.condition)?, arm.value)))
            .collect::<Result<_, _>>()?;
        let (mut last, mut case) = (efficiency.last, Formula::TRUE);
        if efficiency.overall {
            (last, case) = self.overall(&arms, last)?;
        }
        // Where the event decides between the last arms, they are one.
        while let Some(&(Bit::Certain(holds), value)) = arms.last() {
            last = self.expansion.circuit.select(holds, value, last);
            arms.pop();
        }
        let has_arms = !arms.is_empty();
        let draw = |this: &mut Self, arm: usize, value: Node, case: Formula| {
            let arm = has_arms.then_some(arm);
            let circuit = &mut *this.expansion.circuit;
            circuit.set_label(value, Label::Efficiency(source, arm));
            let p = circuit.both(value, kept.map_or(Node::ONE, |(_, keep)| keep));
            let p = circuit.select(gate, p, Node::ZERO);
            let label = kept.map_or(Label::Raw(source, arm), |(i, _)| Label::Actual(i, arm));
            circuit.set_label(p, label);
            this.draw(p, case)
        };
        let mut fired = draw(self, arms.len(), last, case);
        for (arm, &(holds, value)) in arms.iter().enumerate().rev() {
            let own = draw(self, arm, value, Formula::TRUE);
            let otherwise = self.not(holds);
            let by_arm = self.join(Gate::All, &[holds, own])?;
            let by_later = self.join(Gate::All, &[otherwise, fired])?;
            fired = self.join(Gate::Any, &[by_arm, by_later])?;
        }
        Ok(fired)
    }

    /// The efficiency that the remaining case gets, and that case.
    fn overall(&mut self, arms: &[(Bit, Node)], e: Node) -> Result<(Node, Formula), OutOfSteps> {
        let mut numerator = e;
        let mut case = Bit::Certain(Node::TRUE);
        for &(holds, value) in arms {
            let applies = self.join(Gate::All, &[case, holds])?;
            let p = self.probability(applies)?;
            let share = self.expansion.circuit.both(p, value);
            numerator = self.expansion.circuit.apply(Op::Sub, &[numerator, share]);
            let otherwise = self.not(holds);
            case = self.join(Gate::All, &[case, otherwise])?;
        }
        let remaining = self.probability(case)?;
        let case = match case {
            Bit::Certain(_) => Formula::TRUE,
            Bit::Random(case) => case,
        };
        let is_unclamped =
            |d: Draw| self.expansion.draws[d.index()].remaining_case != Formula::TRUE;
        let is_noisy = self.expansion.formulas.draws(case).any(is_unclamped);
        let circuit = &mut *self.expansion.circuit;
        let (size, least) = match is_noisy {
            true => (
                circuit.apply(Op::Call(Function::Abs), &[remaining]),
                ROUNDING_NOISE,
            ),
            false => (remaining, LEAST_REMAINING),
        };
        let least = circuit.number(least);
        let occurs = circuit.compare(size, Comparison::Ge, least);
        let quotient = circuit.apply(Op::Div, &[numerator, remaining]);
        let efficiency = circuit.select(occurs, quotient, Node::ZERO);
        let overall = Overall {
            numerator,
            remaining,
            efficiency,
        };
        self.network.overall.insert(self.source, overall);
        Ok((efficiency, case))
    }

    fn condition(&mut self, condition: &Condition) -> Result<Bit, OutOfSteps> {
        match condition {
            Condition::Raw(source) => Ok(self.raw[source]),
            Condition::Actual(item) => Ok(self.actual[*item]),
            Condition::Has(_) => unreachable!("a setup with objects is refused before this"),
            Condition::Not(inner) => self.condition(inner).map(|inner| self.not(inner)),
            Condition::All(parts) => self.conditions(Gate::All, parts),
            Condition::Any(parts) => self.conditions(Gate::Any, parts),
        }
    }

    fn conditions(&mut self, gate: Gate, parts: &[Condition]) -> Result<Bit, OutOfSteps> {
        let parts: Result<Vec<_>, _> = parts.iter().map(|part| self.condition(part)).collect();
        self.join(gate, &parts?)
    }

    fn not(&mut self, bit: Bit) -> Bit {
        match bit {
            Bit::Certain(holds) => Bit::Certain(self.expansion.circuit.not(holds)),
            Bit::Random(formula) => Bit::Random(self.expansion.formulas.not(formula)),
        }
    }

    /// Costs as much as its bits have draws, which a short text can ask for again and again.
    fn join(&mut self, gate: Gate, bits: &[Bit]) -> Result<Bit, OutOfSteps> {
        let (mut certain, mut random) = (Vec::new(), Vec::new());
        for &bit in bits {
            match bit {
                Bit::Certain(holds) => certain.push(holds),
                Bit::Random(formula) => random.push(formula),
            }
        }
        let certain = match gate {
            Gate::All => self.expansion.circuit.all(certain),
            Gate::Any => self.expansion.circuit.any(certain),
        };
        if random.is_empty() {
            return Ok(Bit::Certain(certain));
        }
        random.sort_unstable();
        random.dedup();
        // A draw of probability 0 or 1 is independent of everything, so each use may have its own.
        random.push(match certain {
            Node::TRUE | Node::FALSE => Formula::constant(certain == Node::TRUE),
            _ => {
                let p = self.expansion.circuit.certainty(certain);
                self.new_draw(p, Formula::TRUE)
            }
        });
        let formula = self.expansion.formulas.gate(gate, &random);
        let formulas = &self.expansion.formulas;
        if formulas.steps > self.pass.last_step {
            // The result may be a constant, which would name no item.
            let draws = |&part: &Formula| formulas.literals(part).len();
            let largest = random.into_iter().chain([formula]).max_by_key(draws);
            return Err(OutOfSteps(largest.unwrap_or(formula)));
        }
        Ok(match formula {
            Formula::TRUE => Bit::Certain(Node::TRUE),
            Formula::FALSE => Bit::Certain(Node::FALSE),
            formula => Bit::Random(formula),
        })
    }

    fn draw(&mut self, p: Node, remaining_case: Formula) -> Bit {
        match self.expansion.circuit.as_certainty(p) {
            Some(holds) => Bit::Certain(holds),
            None => Bit::Random(self.new_draw(p, remaining_case)),
        }
    }

    fn new_draw(&mut self, probability: Node, remaining_case: Formula) -> Formula {
        let draw = Draw(self.expansion.draws.len() as u32);
        self.expansion.draws.push(DrawInfo {
            probability,
            source: self.source,
            number: draw,
            origin: draw,
            remaining_case,
        });
        self.expansion.formulas.literal(draw, true)
    }

    fn probability(&mut self, bit: Bit) -> Result<Node, OutOfSteps> {
        match bit {
            Bit::Certain(holds) => Ok(self.expansion.circuit.certainty(holds)),
            Bit::Random(formula) => {
                let solved = self.expansion.solve(formula, &mut self.pass);
                // A lone draw is not at fault: it only came after the steps were spent.
                let is_lone = |part| self.expansion.formulas.literals(part).len() <= 1;
                solved.map_err(|OutOfSteps(part)| {
                    OutOfSteps(if is_lone(part) { formula } else { part })
                })
            }
        }
    }
}
