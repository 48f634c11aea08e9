//! The terms of a sum over patterns of bits, one by one.

use super::Derivation;
use super::bits::{Bits, Read};
use super::cases::{Event, Goal, Mode, TooManyCases};
use super::logic::{Decision, Formula};
use super::notes::Given;
use crate::setup::Source;
use crate::view::count::Variable;
use crate::view::term::{Letter, Term};

/// With more bits than this, a term would not fit on a line.
const MOST_BITS: usize = 64;

/// The most symbols in one level's factor of a term, where it may get a name instead.
const LONGEST_SHARE: usize = 2;

/// A bit, its value, and the formula that says that it has this value.
type Bit = (Decision, bool, Formula);

/// One pattern that can occur and be accepted.
pub struct Pattern {
    pub actual: Vec<(usize, bool)>,
    pub raw: Vec<(Source, bool)>,
    /// The raw bits that another one of the pattern requires.
    pub implied: Vec<Source>,
    /// Its chance, times the chance that a chain then accepts.
    pub term: Term,
}

/// A walk through the tree of patterns, which leaves out the branches that cannot occur.
struct Walk<'a> {
    chains: &'a [usize],
    sources: &'a [Source],
    fixed: Read,
    bits: Bits,
    path: Vec<Bit>,
    leaves: Vec<(Vec<Bit>, Event)>,
    most: usize,
}

impl Derivation<'_> {
    /// The patterns of these bits, or without any, of those that tie the chains. None if they are
    /// more than `most`.
    pub fn patterns(
        &mut self,
        chains: &[usize],
        variables: Option<&[Variable]>,
        most: usize,
    ) -> Option<Vec<Pattern>> {
        let (sources, _) = self.sources(Goal::Chains(chains));
        let mut fixed = Read::default();
        match variables {
            None => fixed = self.shared_bits(Goal::Chains(chains), &sources),
            Some(variables) => {
                for variable in variables {
                    fixed.raw.extend(variable.raw.then_some(variable.source));
                    if let (Source::Item(item), true) = (variable.source, variable.actual) {
                        fixed.actual.insert(item);
                    }
                }
            }
        }
        if fixed.raw.len() + fixed.actual.len() > MOST_BITS {
            return None;
        }
        (self.mode, self.chains) = (Mode::Means, 0);
        let mut walk = Walk {
            chains,
            sources: &sources,
            fixed,
            bits: Bits::default(),
            path: Vec::new(),
            leaves: Vec::new(),
            most,
        };
        self.walk(&mut walk, 0)?;
        let patterns = walk
            .leaves
            .iter()
            .map(|(path, event)| self.pattern(path, event, variables.is_none()));
        Some(
            patterns
                .filter(|pattern| pattern.term != Term::ZERO)
                .collect(),
        )
    }

    /// Goes on from a `step`. Each source has one for its raw bit, and one for its actual bit.
    fn walk(&mut self, walk: &mut Walk<'_>, first: usize) -> Option<()> {
        for step in first..2 * walk.sources.len() {
            let source = walk.sources[step / 2];
            let is_raw_fixed = walk.fixed.raw.contains(&source);
            let (bit, formula, is_fixed) = match (step % 2, source) {
                (0, _) => (
                    Decision::RawBit(source),
                    self.raw(source, &walk.bits),
                    is_raw_fixed,
                ),
                (_, Source::Item(item)) => (
                    Decision::ActualBit(item),
                    self.actual(item, &walk.bits, is_raw_fixed),
                    walk.fixed.actual.contains(&item),
                ),
                _ => continue,
            };
            let set = |bits: &mut Bits, value| match bit {
                Decision::ActualBit(item) => bits.actual.insert(item, value),
                _ => bits.raw.insert(source, value),
            };
            if !is_fixed {
                set(&mut walk.bits, formula);
                continue;
            }
            for (value, says) in [(false, self.logic.not(formula)), (true, formula)] {
                if says != Formula::FALSE {
                    set(&mut walk.bits, Formula::constant(value));
                    walk.path.push((bit, value, says));
                    self.walk(walk, step + 1)?;
                    walk.path.pop();
                }
            }
            return Some(());
        }
        let event = self.event(Goal::Chains(walk.chains), &walk.bits);
        let event = self.replaced(&event, &mut [].into_iter().collect());
        if self.formula(&event) != Formula::FALSE {
            walk.leaves.push((walk.path.clone(), event));
        }
        (walk.leaves.len() <= walk.most).then_some(())
    }

    /// The chance of a pattern. With `is_named`, that of each level's share of it gets a name.
    fn occurs(
        &mut self,
        path: &[Bit],
        whole: Formula,
        is_named: bool,
    ) -> Result<Term, TooManyCases> {
        let level = |bit: &Bit| match bit.0 {
            Decision::RawBit(Source::Item(item)) | Decision::ActualBit(item) => {
                Some(self.setup.items[item].level)
            }
            _ => None,
        };
        let shares = Vec::from_iter(path.chunk_by(|a, b| level(a) == level(b)));
        let formulas = Vec::from_iter(
            shares
                .iter()
                .map(|share| self.logic.all(share.iter().map(|bit| bit.2))),
        );
        if !is_named || self.logic.independent(&formulas).len() < formulas.len() {
            return self.unnamed(&Event::Bits(whole));
        }
        let mut factors = Vec::new();
        for formula in formulas {
            let mut factor = match self.solved.get(&formula) {
                Some(known) => known.clone(),
                None => self.unnamed(&Event::Bits(formula))?,
            };
            if factor.size() > LONGEST_SHARE {
                factor = self.name(
                    Letter::Pattern,
                    factor,
                    format!("chance that {}", self.in_words(formula, 0)),
                );
                self.solved.insert(formula, factor.clone());
            }
            factors.push(factor);
        }
        Ok(Term::product(factors))
    }

    fn pattern(&mut self, path: &[Bit], event: &Event, is_named: bool) -> Pattern {
        let both = [
            self.logic.all(path.iter().map(|bit| bit.2)),
            self.formula(event),
        ];
        let term = if self.logic.independent(&both).len() == 2 {
            self.givens
                .extend((!path.is_empty()).then(|| Given::words("the bits of its row".to_owned())));
            let accepts = if path.is_empty() {
                self.unnamed(event)
            } else {
                self.chance(event)
            };
            self.givens.clear();
            accepts.and_then(|accepts| {
                Ok(Term::product([
                    self.occurs(path, both[0], is_named)?,
                    accepts,
                ]))
            })
        } else {
            let whole = self.logic.all(both);
            self.unnamed(&Event::Bits(whole))
        };
        let term = term.unwrap_or_else(|_| unreachable!("means count no cases"));
        let mut pattern = Pattern {
            actual: Vec::new(),
            raw: Vec::new(),
            implied: Vec::new(),
            term,
        };
        for &(bit, value, _) in path {
            match bit {
                Decision::ActualBit(item) => pattern.actual.push((item, value)),
                Decision::RawBit(source) => pattern.raw.push((source, value)),
                _ => {}
            }
        }
        if is_named {
            // The highest threshold of a ladder says it all.
            let set = Vec::from_iter(pattern.raw.iter().filter(|bit| bit.1).map(|bit| bit.0));
            pattern.implied = set
                .iter()
                .copied()
                .filter(|&source| set.iter().any(|&later| self.requires(later, source)))
                .collect();
        }
        pattern
    }
}
