//! The term of each pattern.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{PatternSum, Variable};
use crate::circuit::Node;
use crate::compiled::Compiled;
use crate::setup::{Condition, Source};
use crate::view::sheet::Sheet;
use crate::view::term::Term;

/// The nodes that the terms are written in.
pub fn inputs(sum: &PatternSum<'_>, compiled: &Compiled) -> Vec<Node> {
    let closing = sum.closing.iter().copied().map(Source::Item);
    let mut inputs = Vec::new();
    for source in sum
        .variables
        .iter()
        .map(|variable| variable.source)
        .chain(closing)
    {
        let firing = compiled.setup.firing(source);
        inputs.push(firing.expected);
        if let Some(efficiency) = &firing.efficiency {
            inputs.extend(efficiency.arms.iter().map(|arm| arm.value));
            inputs.push(
                compiled
                    .remaining_efficiency(source)
                    .unwrap_or(efficiency.last),
            );
        }
    }
    inputs
}

pub struct Terms<'t, 'a> {
    sum: &'t PatternSum<'t>,
    compiled: &'t Compiled,
    sheet: &'t mut Sheet<'a>,
    /// The raw and actual bit of each variable in the present pattern.
    bits: FxHashMap<Source, (bool, bool)>,
}

impl<'t, 'a> Terms<'t, 'a> {
    pub fn new(sum: &'t PatternSum<'t>, compiled: &'t Compiled, sheet: &'t mut Sheet<'a>) -> Self {
        Self {
            sum,
            compiled,
            sheet,
            bits: FxHashMap::default(),
        }
    }

    /// The actual bits, the raw bits and the term of each pattern that is not plainly impossible
    /// or rejected. The subpatterns of one pattern of actual bits stand together.
    pub fn lines(mut self) -> Vec<[String; 3]> {
        let variables = &self.sum.variables;
        let patterns: usize = variables
            .iter()
            .map(|variable| variable.states().len())
            .product();
        let mut lines = Vec::new();
        for mut pattern in 0..patterns {
            for variable in variables {
                let states = variable.states();
                self.bits
                    .insert(variable.source, states[pattern % states.len()]);
                pattern /= states.len();
            }
            let term = self.term();
            if term != Term::ZERO {
                let order: Vec<_> = variables
                    .iter()
                    .rev()
                    .map(|variable| self.bits[&variable.source].1)
                    .collect();
                let actual = self.describe(|variable, bits| variable.actual.then_some(bits.1));
                let raw = self.describe(|variable, bits| variable.raw.then_some(bits.0));
                lines.push((order, [actual, raw, term.to_string()]));
            }
        }
        lines.sort_by(|a, b| a.0.cmp(&b.0));
        lines.into_iter().map(|(_, line)| line).collect()
    }

    fn describe(&self, bit: impl Fn(&Variable, (bool, bool)) -> Option<bool>) -> String {
        let words = self.sum.variables.iter().filter_map(|variable| {
            let mark = if bit(variable, self.bits[&variable.source])? {
                ' '
            } else {
                '!'
            };
            Some(format!(
                "{mark}{}",
                self.compiled.setup.name_of(variable.source).text
            ))
        });
        words.collect::<Vec<_>>().join(" ")
    }

    fn term(&mut self) -> Term {
        let sum = self.sum;
        let mut factors: Vec<_> = sum
            .variables
            .iter()
            .map(|&variable| self.factor(variable))
            .collect();
        factors.extend(sum.sets.iter().map(|set| self.slice(set)));
        factors.push(self.acceptance());
        Term::product(factors)
    }

    /// The probability of the variable's bits, given those before it.
    fn factor(&mut self, variable: Variable) -> Term {
        let fires = self.fires(variable.source);
        let keep = match variable.source {
            Source::Item(item)
                if variable.actual && !self.sum.sets.iter().any(|set| set.contains(&item)) =>
            {
                Some(self.keep(item))
            }
            _ => None,
        };
        match (self.bits[&variable.source], keep) {
            ((true, true), Some(keep)) => fires.downscaled(keep),
            ((true, false), Some(keep)) => Term::product([fires, keep.complement()]),
            ((false, _), Some(keep)) if !variable.raw => fires.downscaled(keep).complement(),
            ((true, _), None) => fires,
            ((false, _), _) => fires.complement(),
        }
    }

    /// `x · ε` with the efficiency that applies, or `x · r`.
    fn fires(&mut self, source: Source) -> Term {
        let firing = self.compiled.setup.firing(source);
        if firing
            .requires
            .as_ref()
            .is_some_and(|requires| !self.holds(requires))
        {
            return Term::ZERO;
        }
        let chance = match (&firing.efficiency, source) {
            (Some(efficiency), _) => {
                let last = self
                    .compiled
                    .remaining_efficiency(source)
                    .unwrap_or(efficiency.last);
                let arm = efficiency
                    .arms
                    .iter()
                    .find(|arm| self.holds(&arm.condition));
                self.sheet.term(arm.map_or(last, |arm| arm.value))
            }
            (None, Source::Item(item) | Source::Element(item)) => self.sheet.symbols.raw(item),
        };
        Term::product([self.sheet.term(firing.expected).as_number(), chance])
    }

    fn keep(&mut self, item: usize) -> Term {
        match self.compiled.setup.items[item].prescale {
            Some(1.0) => Term::ONE,
            _ => self.sheet.symbols.keep(item),
        }
    }

    /// The share of a coherent set's random number that keeps and drops the members as in the pattern.
    fn slice(&mut self, set: &[usize]) -> Term {
        let mut bound = |bits, function| {
            let members: Vec<_> = set
                .iter()
                .filter(|&&item| self.bits[&Source::Item(item)] == bits)
                .collect();
            let keeps = members.into_iter().map(|&item| self.keep(item));
            keeps.reduce(|a, b| Term::Call(function, vec![a, b]))
        };
        match (bound((true, true), "min"), bound((true, false), "max")) {
            (Some(top), Some(bottom)) => {
                Term::Call("max", vec![Term::ZERO, top.plus(true, bottom)])
            }
            (Some(top), None) => top,
            (None, bottom) => bottom.map_or(Term::ONE, Term::complement),
        }
    }

    /// The probability that a chain accepts, given the pattern.
    fn acceptance(&mut self) -> Term {
        let mut seeded = BTreeSet::new();
        for chain in &self.sum.chains {
            let Some((last, seeds)) = chain.stages.split_last() else {
                continue;
            };
            if seeds.iter().all(|stage| self.holds(stage)) {
                if self.holds(last) {
                    return Term::ONE;
                }
                seeded.extend(
                    chain
                        .items()
                        .into_iter()
                        .filter(|item| self.sum.closing.contains(item)),
                );
            }
        }
        Term::at_least_one(
            seeded
                .into_iter()
                .map(|item| self.fires(Source::Item(item)).downscaled(self.keep(item))),
        )
    }

    fn holds(&self, condition: &Condition) -> bool {
        condition.holds(&|bit| match *bit {
            Condition::Raw(source) => self.bits[&source].0,
            Condition::Actual(item) => self
                .bits
                .get(&Source::Item(item))
                .is_some_and(|bits| bits.1),
            _ => false,
        })
    }
}
