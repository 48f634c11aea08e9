//! The raw and actual bits of a setup, and its chains, as formulas.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Derivation;
use super::cases::{Class, Event, Goal};
use super::logic::{Atom, Cause, Decision, Formula};
use crate::circuit::Node;
use crate::setup::{Condition, Setup, Source};

#[derive(Default)]
pub struct Bits {
    pub raw: FxHashMap<Source, Formula>,
    pub actual: FxHashMap<usize, Formula>,
}

/// Some raw and some actual bits.
#[derive(Clone, Default)]
pub struct Read {
    pub raw: FxHashSet<Source>,
    pub actual: FxHashSet<usize>,
}

impl Read {
    /// Those that the conditions of these sources read.
    pub fn by(setup: &Setup, sources: &[Source]) -> Self {
        let mut read = Self::default();
        for &source in sources {
            setup
                .firing(source)
                .conditions()
                .for_each(|condition| read.add(condition));
        }
        read
    }

    pub fn add(&mut self, condition: &Condition) {
        condition.visit_bits(&mut |bit| match *bit {
            Condition::Raw(source) => _ = self.raw.insert(source),
            Condition::Actual(item) => _ = self.actual.insert(item),
            _ => {}
        });
    }
}

impl Derivation<'_> {
    /// The sources that the goal depends on, in the order of the network, and what conditions read
    /// of them.
    pub(super) fn sources(&mut self, goal: Goal<'_>) -> (Vec<Source>, Read) {
        let setup = self.setup;
        let mut waiting = match goal {
            Goal::Chains(chains) => Vec::from_iter(
                chains
                    .iter()
                    .flat_map(|&chain| setup.chains[chain].items())
                    .map(Source::Item),
            ),
            Goal::Condition(condition) => condition.sources(),
        };
        let mut places = BTreeSet::new();
        while let Some(source) = waiting.pop() {
            if places.insert(self.places[&source]) {
                waiting.extend(
                    setup
                        .firing(source)
                        .conditions()
                        .flat_map(Condition::sources),
                );
            }
        }
        let sources = Vec::from_iter(places.into_iter().map(|place| setup.network[place]));
        self.involved.extend(&sources);
        let mut read = Read::by(setup, &sources);
        if let Goal::Condition(condition) = goal {
            read.add(condition);
        }
        (sources, read)
    }

    /// The bits of the sources. `read` are the raw bits that something reads.
    pub(super) fn bits(&mut self, sources: &[Source], read: &FxHashSet<Source>) -> Bits {
        let mut bits = Bits::default();
        for &source in sources {
            let raw = self.raw(source, &bits);
            bits.raw.insert(source, raw);
            if let Source::Item(item) = source {
                let is_apart = read.contains(&source) && !self.logic.causes(raw).is_empty();
                let actual = self.actual(item, &bits, is_apart);
                bits.actual.insert(item, actual);
            }
        }
        bits
    }

    pub(super) fn raw(&mut self, source: Source, bits: &Bits) -> Formula {
        self.through_arms(source, bits, |this, arm| this.fires(source, arm))
    }

    /// Unless its raw bit must be told `apart`, firing and being kept are one decision.
    pub(super) fn actual(&mut self, item: usize, bits: &Bits, is_apart: bool) -> Formula {
        let source = Source::Item(item);
        let keeper = self.keepers.get(&item).copied();
        let kept = match self.prescale(item) {
            Some(1.0) => return bits.raw[&source],
            Some(f64::INFINITY) => return Formula::FALSE,
            _ => self.atom(
                Decision::Kept(item),
                keeper.or(Some(Cause::Own(Decision::Kept(item)))),
            ),
        };
        let can_merge = match keeper {
            None => !self.nests.contains_key(&source),
            // The shared number is then compared with 1 / d or with 0.
            Some(Cause::Coherent(_)) => self.arms(source) == 1 && self.is_certain(source, 0),
            Some(_) => false,
        };
        if is_apart || !can_merge {
            return self.logic.all([bits.raw[&source], kept]);
        }
        self.through_arms(source, bits, |this, arm| match this.fires(source, arm) {
            Formula::FALSE => Formula::FALSE,
            _ => {
                let decision = Decision::Passes(item, arm);
                this.atom(decision, keeper.or(Some(Cause::Own(decision))))
            }
        })
    }

    /// Whether `requires` holds, and so does the decision of the arm that applies.
    fn through_arms(
        &mut self,
        source: Source,
        bits: &Bits,
        decision: impl Fn(&mut Self, usize) -> Formula,
    ) -> Formula {
        let firing = self.setup.firing(source);
        let arms = firing
            .efficiency
            .as_ref()
            .map_or(&[][..], |efficiency| &efficiency.arms);
        let mut decided = decision(self, arms.len());
        for (index, arm) in arms.iter().enumerate().rev() {
            let (applies, own) = (self.condition(&arm.condition, bits), decision(self, index));
            decided = self.logic.select(applies, own, decided);
        }
        let required = firing
            .requires
            .as_ref()
            .map(|requires| self.condition(requires, bits));
        self.logic.all(required.into_iter().chain([decided]))
    }

    fn fires(&mut self, source: Source, arm: usize) -> Formula {
        let (expected, efficiency) = (
            self.setup.firing(source).expected,
            self.constant_efficiency(source, arm),
        );
        let decision = Decision::Fires(source, arm);
        match (expected, efficiency) {
            (Node::FALSE, _) | (_, Some(0.0)) => Formula::FALSE,
            (Node::TRUE, Some(1.0)) => Formula::TRUE,
            _ if self.is_certain(source, arm) => self.atom(decision, None),
            _ => self.atom(
                decision,
                self.nests
                    .get(&source)
                    .copied()
                    .or(Some(Cause::Own(decision))),
            ),
        }
    }

    /// Whether the event alone says if it fires.
    fn is_certain(&self, source: Source, arm: usize) -> bool {
        self.setup.firing(source).is_observed()
            || self.constant_efficiency(source, arm) == Some(1.0)
    }

    pub(super) fn atom(&mut self, decision: Decision, cause: Option<Cause>) -> Formula {
        let rank = match decision {
            Decision::Has(has) => has,
            Decision::Fires(source, _) | Decision::RawBit(source) => {
                self.setup.has.len() + 2 * self.places[&source]
            }
            Decision::Kept(item) | Decision::Passes(item, _) | Decision::ActualBit(item) => {
                self.setup.has.len() + 2 * self.places[&Source::Item(item)] + 1
            }
        };
        self.logic.atom(Atom {
            decision,
            cause,
            is_given: false,
            rank,
        })
    }

    pub(super) fn condition(&mut self, condition: &Condition, bits: &Bits) -> Formula {
        match condition {
            Condition::Raw(source) => bits.raw[source],
            Condition::Actual(item) => bits.actual[item],
            Condition::Has(has) => self.has(*has),
            Condition::Not(inner) => {
                let inner = self.condition(inner, bits);
                self.logic.not(inner)
            }
            Condition::All(parts) => self.conditions(true, parts, bits),
            Condition::Any(parts) => self.conditions(false, parts, bits),
        }
    }

    fn conditions(&mut self, is_all: bool, parts: &[Condition], bits: &Bits) -> Formula {
        let parts = Vec::from_iter(parts.iter().map(|part| self.condition(part, bits)));
        self.logic.join(is_all, parts)
    }

    pub(super) fn event(&mut self, goal: Goal<'_>, bits: &Bits) -> Event {
        let chains = match goal {
            Goal::Condition(condition) => return Event::Bits(self.condition(condition, bits)),
            Goal::Chains(chains) => chains,
        };
        let mut classes = Vec::new();
        for members in classes_of(self.setup, chains) {
            let stages = |chain: usize| self.setup.chains[chain].stages.split_last();
            let stages = Vec::from_iter(members.iter().filter_map(|&chain| stages(chain)));
            let seeds = self.conditions(true, stages[0].1, bits);
            let paths = Vec::from_iter(stages.iter().map(|(last, _)| self.condition(last, bits)));
            classes.push(Class::new(members, [seeds, self.logic.any(paths)]));
        }
        // Classes that end in the same paths are one, behind any of their seeds.
        let (mut merged, mut places) = (Vec::<Vec<Class>>::new(), FxHashMap::default());
        for class in classes {
            let place = *places.entry(class.stages[1]).or_insert(merged.len());
            merged.resize_with(merged.len().max(place + 1), Vec::new);
            merged[place].push(class);
        }
        let merge = |same: Vec<Class>| {
            let seeds = self.logic.any(same.iter().map(|class| class.stages[0]));
            let paths = same[0].stages[1];
            Class::new(
                same.iter()
                    .flat_map(|class| class.chains.iter().copied())
                    .collect(),
                [seeds, paths],
            )
        };
        Event::Chains(merged.into_iter().map(merge).collect())
    }
}

/// The chains in classes that differ only in their last stage. A chain of one stage is a class alone.
pub fn classes_of(setup: &Setup, chains: &[usize]) -> Vec<Vec<usize>> {
    let (mut classes, mut places) = (Vec::<Vec<usize>>::new(), FxHashMap::default());
    for &chain in chains {
        let place = match setup.chains[chain].stages.split_last() {
            Some((_, seeds @ [_, ..])) => *places.entry(seeds).or_insert(classes.len()),
            _ => classes.len(),
        };
        classes.resize_with(classes.len().max(place + 1), Vec::new);
        classes[place].push(chain);
    }
    classes
}
