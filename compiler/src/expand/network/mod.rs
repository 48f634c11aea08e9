//! Defines each bit of a setup by a formula over earlier bits and random draws, and asks for the
//! probabilities that the weights need.
//!
//! Each arm of an efficiency has a draw of its own, and so has each item's downscaling. What the
//! event decides (expected and observed bits) goes into draws of its own or into the probabilities of
//! these, so that it ties no parts of the setup together.

mod firing;

use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::{Formula, Gate, Variable};
use super::problem::Problem;
use super::variable::{Kind, Outcome, Set};
use super::{Expansion, OutOfSteps, Stop};
use crate::circuit::{Circuit, Label, Node, Op};
use crate::expected::ExpectedBits;
use crate::objects::{self, Legs};
use crate::parts::Part;
use crate::setup::{Condition, Setup, Source};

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

/// An item's set of prescales.
#[derive(Clone, Copy)]
struct Membership {
    set: Variable,
    /// In a counter set: its chance to be kept in an outcome.
    kept: Option<Op>,
}

pub(super) struct Lowering<'a, 'c> {
    setup: &'a Setup,
    expansion: &'a mut Expansion<'c>,
    network: Network,
    /// The item or element that new draws belong to.
    source: Source,
    raw: FxHashMap<Source, Bit>,
    actual: Vec<Bit>,
    prescale_sets: FxHashMap<usize, Membership>,
    /// The set of each member, and whether any efficiency in it has a nuisance.
    nested_sets: FxHashMap<Source, (Variable, bool)>,
    /// Each `has`, from when the first of its group is read.
    has: Vec<Option<Bit>>,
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

impl Legs for Lowering<'_, '_> {
    type Error = Stop;

    fn circuit(&mut self) -> &mut Circuit {
        self.expansion.circuit
    }

    fn probability(&mut self, condition: &Condition) -> Result<Node, Stop> {
        Ok(self.probability_of(condition)?)
    }
}

impl<'a, 'c> Lowering<'a, 'c> {
    /// Defines all bits.
    pub fn new(setup: &'a Setup, expansion: &'a mut Expansion<'c>) -> Result<Self, Stop> {
        let mut lowering = Self {
            setup,
            expansion,
            network: Network::default(),
            source: Source::Item(0),
            raw: FxHashMap::default(),
            actual: Vec::new(),
            prescale_sets: FxHashMap::default(),
            nested_sets: FxHashMap::default(),
            has: vec![None; setup.has.len()],
        };
        lowering.sets();
        lowering.bits()?;
        Ok(lowering)
    }

    /// The probability of a condition on the bits.
    pub fn probability_of(&mut self, condition: &Condition) -> Result<Node, OutOfSteps> {
        let bit = self.condition(condition)?;
        self.probability(bit)
    }

    fn sets(&mut self) {
        for items in &self.setup.coherent {
            let set = self.expansion.new_set(Set::Thresholds { has_slope: false });
            let memberships = items.iter().map(|&i| (i, Membership { set, kept: None }));
            self.prescale_sets.extend(memberships);
        }
        for (index, items) in self.setup.counters.iter().enumerate() {
            let set = self.expansion.new_set(Set::Counter(index));
            for (member, &item) in items.iter().enumerate() {
                let kept = Some(Op::Kept { set: index, member });
                self.prescale_sets.insert(item, Membership { set, kept });
            }
        }
        for members in &self.setup.nested {
            let efficiencies = members
                .iter()
                .flat_map(|&m| &self.setup.firing(m).efficiency);
            let circuit = &*self.expansion.circuit;
            let cone = circuit.cone(&Vec::from_iter(efficiencies.map(|e| e.last)));
            let has_slope = cone
                .into_iter()
                .any(|node| circuit.op(node) == Op::Nuisance);
            let set = self.expansion.new_set(Set::Thresholds { has_slope });
            self.nested_sets
                .extend(members.iter().map(|&m| (m, (set, has_slope))));
        }
    }

    fn bits(&mut self) -> Result<(), Stop> {
        let read_raw = read_raw(self.setup);
        let expected = ExpectedBits::new(self.setup, self.expansion.circuit);
        let groups = objects::groups(self.setup);
        let groups: FxHashMap<_, _> = (groups.iter())
            .flat_map(|group| group.iter().map(move |&has| (has, &group[..])))
            .collect();
        for &source in &self.setup.network {
            self.source = source;
            self.network.expected.insert(source, expected[source]);
            let mut read = Vec::new();
            for condition in self.setup.firing(source).conditions() {
                condition.visit_bits(&mut |bit| {
                    if let Condition::Has(has) = *bit {
                        read.push(has);
                    }
                });
            }
            for has in read {
                if self.has[has].is_none() {
                    self.group(groups[&has])?;
                }
            }
            let Source::Item(item) = source else {
                let raw = self.fire(None)?;
                self.raw.insert(source, raw);
                continue;
            };
            let membership = self.prescale_sets.get(&item).copied();
            let circuit = &mut *self.expansion.circuit;
            let keep = match self.setup.items[item].prescale {
                // An average needs to vary all members of a set together, the constant ones too.
                Some(prescale) if membership.is_none() => circuit.number(1.0 / prescale),
                _ => circuit.apply(Op::Keep(item), &[]),
            };
            let is_in_set = membership.is_some() || self.nested_sets.contains_key(&source);
            let is_observed = self.setup.firing(source).is_observed();
            if !is_in_set && !is_observed && !read_raw.contains(&source) {
                // Nothing tells firing from being kept, so one draw does for both.
                let actual = self.fire(Some((item, keep)))?;
                self.actual.push(actual);
                continue;
            }
            let raw = self.fire(None)?;
            self.raw.insert(source, raw);
            let actual = self.downscale(item, raw, keep, membership)?;
            self.actual.push(actual);
        }
        Ok(())
    }

    /// Makes a group of `has` the members of a set.
    fn group(&mut self, group: &[usize]) -> Result<(), Stop> {
        let outcomes = objects::outcomes(self.setup, group, self)?;
        let set = self.expansion.new_set(Set::Outcomes([].into()));
        let mut members = Vec::new();
        for (place, &has) in group.iter().enumerate() {
            let first = outcomes[0].holds[place];
            let bit = if outcomes.iter().all(|outcome| outcome.holds[place] == first) {
                Bit::Certain(self.expansion.circuit.truth(first))
            } else {
                // Its own probability is never read, so that of any outcome will do.
                let member = self
                    .expansion
                    .new_member(set, outcomes[0].probability, None);
                members.push((place, member));
                Bit::Random(member.is(true))
            };
            self.has[has] = Some(bit);
        }
        let outcomes = outcomes.iter().map(|outcome| Outcome {
            probability: outcome.probability,
            set: (members.iter().filter(|(place, _)| outcome.holds[*place]))
                .map(|m| m.1)
                .collect(),
        });
        self.expansion.variables[set.index()].kind = Kind::Set(Set::Outcomes(outcomes.collect()));
        Ok(())
    }

    fn downscale(
        &mut self,
        item: usize,
        raw: Bit,
        keep: Node,
        membership: Option<Membership>,
    ) -> Result<Bit, OutOfSteps> {
        let kept = match (raw, membership) {
            (Bit::Certain(raw), None) => {
                let circuit = &mut *self.expansion.circuit;
                let p = circuit.select(raw, keep, Node::ZERO);
                circuit.set_label(p, Label::Actual(item, None));
                return Ok(self.draw(p, None));
            }
            (_, None) => self.draw(keep, None),
            (_, Some(Membership { set, kept })) => {
                let member = self.expansion.new_member(set, keep, Some(self.source));
                if let Some(kept) = kept {
                    let p = self.expansion.circuit.apply(kept, &[]);
                    self.expansion.stand_in(member, member, Kind::Draw(p));
                }
                Bit::Random(member.is(true))
            }
        };
        self.join(Gate::All, &[raw, kept])
    }

    /// Asks for the probabilities of the chains.
    pub fn chains(mut self) -> Result<Network, OutOfSteps> {
        let mut chains = Vec::new();
        for chain in &self.setup.chains {
            chains.push(self.conditions(Gate::All, &chain.stages)?);
        }
        // This first, so that it is not the one left without steps for polishing.
        let any_chain = self.join(Gate::Any, &chains)?;
        self.expansion.reuses = false;
        self.network.any_chain = self.probability(any_chain)?;
        // These have been solved on the way, and are only looked up.
        for mut part in Part::all(self.setup) {
            let members: Vec<_> = part.chains.iter().map(|&chain| chains[chain]).collect();
            let any_member = self.join(Gate::Any, &members)?;
            part.probability = self.probability(any_member)?;
            self.network.parts.push(part);
        }
        self.expansion.reuses = true;
        // Early items first, since the chains of later ones can build on theirs.
        let mut order = Vec::from_iter(0..chains.len());
        order.sort_by_cached_key(|&chain| self.setup.chains[chain].items().pop());
        self.network.chains = vec![Node::ZERO; chains.len()];
        for chain in order {
            self.network.chains[chain] = self.probability(chains[chain])?;
        }
        for (chain, &p) in self.network.chains.iter().enumerate() {
            self.expansion.circuit.set_label(p, Label::Chain(chain));
        }
        Ok(self.network)
    }

    fn condition(&mut self, condition: &Condition) -> Result<Bit, OutOfSteps> {
        match condition {
            Condition::Raw(source) => Ok(self.raw[source]),
            Condition::Actual(item) => Ok(self.actual[*item]),
            Condition::Has(has) => Ok(self.has[*has].expect("its group is defined first")),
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
                self.expansion.new_variable(Kind::Draw(p), None).is(true)
            }
        });
        let formula = self.expansion.formulas.gate(gate, &random);
        let formulas = &self.expansion.formulas;
        if self.expansion.is_late() {
            // The result may be a constant, which would name no item.
            let draws = |part: &Formula| formulas.literals(part).len();
            let largest = random.into_iter().chain([formula]).max_by_key(draws);
            return Err(OutOfSteps(largest.map(|part| self.expansion.pose(part))));
        }
        Ok(match formula {
            Formula::TRUE => Bit::Certain(Node::TRUE),
            Formula::FALSE => Bit::Certain(Node::FALSE),
            formula => Bit::Random(formula),
        })
    }

    fn draw(&mut self, p: Node, remaining_case: Option<Problem>) -> Bit {
        if let Some(holds) = self.expansion.circuit.as_certainty(p) {
            return Bit::Certain(holds);
        }
        let draw = (self.expansion).new_variable(Kind::Draw(p), Some(self.source));
        let info = &mut self.expansion.variables[draw.index()];
        (info.remaining_case, info.is_in_overall) = (remaining_case, remaining_case.is_some());
        Bit::Random(draw.is(true))
    }

    fn probability(&mut self, bit: Bit) -> Result<Node, OutOfSteps> {
        match bit {
            Bit::Certain(holds) => Ok(self.expansion.circuit.certainty(holds)),
            Bit::Random(formula) => {
                let problem = match self.expansion.reuses {
                    true => self.expansion.pose_briefly(formula),
                    false => Ok(self.expansion.pose(formula)),
                };
                let solved = problem.and_then(|problem| self.expansion.solve(problem));
                solved.map_err(|OutOfSteps(part)| {
                    OutOfSteps(part.or_else(|| Some(self.expansion.pose(formula))))
                })
            }
        }
    }
}
