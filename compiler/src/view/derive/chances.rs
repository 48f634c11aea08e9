//! The chance of a single decision, in the paper's symbols.

use super::logic::{Atom, Decision};
use super::{Derivation, Reading};
use crate::circuit::Node;
use crate::setup::Source;
use crate::view::term::{Letter, Term};

impl Derivation<'_> {
    /// An item's prescale, where it is known. That of a disabled item is infinite.
    pub(super) fn prescale(&self, item: usize) -> Option<f64> {
        match (self.reading, self.run) {
            (Reading::Simulation, _) => Some(1.0),
            (_, Some(run)) => Some(run.prescales[item]),
            (_, None) => self.setup.items[item].prescale,
        }
    }

    /// The symbol d, or its value in the run that is put in.
    pub(super) fn prescale_term(&self, item: usize) -> Term {
        match self.run {
            Some(run) => Term::Number(run.prescales[item]),
            None => Letter::Prescale
                .of(&self.setup.items[item].name.text)
                .into(),
        }
    }

    /// How many values its efficiency has.
    pub(super) fn arms(&self, source: Source) -> usize {
        let efficiency = self.setup.firing(source).efficiency.as_ref();
        efficiency.map_or(1, |efficiency| efficiency.arms.len() + 1)
    }

    /// The subscript for one arm of a source.
    pub(super) fn row_name(&self, source: Source, arm: usize) -> String {
        let name = &self.setup.name_of(source).text;
        match self.arms(source) {
            1 => name.clone(),
            _ => format!("{name}.{}", arm + 1),
        }
    }

    /// The efficiency in one arm as it is written. An observed item has none, nor has the case that
    /// `overall` leaves.
    pub(super) fn efficiency(&self, source: Source, arm: usize) -> Option<Node> {
        let efficiency = self.setup.firing(source).efficiency.as_ref()?;
        match efficiency.arms.get(arm) {
            Some(arm) => Some(arm.written),
            None => (!efficiency.overall || arm == 0).then_some(efficiency.last_written),
        }
    }

    pub(super) fn constant_efficiency(&self, source: Source, arm: usize) -> Option<f64> {
        self.expressions.constant(self.efficiency(source, arm)?)
    }

    pub(super) fn chance_of(&mut self, atom: Atom) -> Term {
        match atom.decision {
            _ if atom.is_given => self.given(atom),
            Decision::Has(has) => self.found(has),
            decision => self.plain_chance(decision),
        }
    }

    pub(super) fn plain_chance(&self, decision: Decision) -> Term {
        let setup = self.setup;
        match decision {
            Decision::Fires(source, arm) => self.chance_to_fire(source, arm),
            Decision::Kept(item) => Term::ONE.over(self.prescale_term(item)),
            Decision::Passes(item, arm) if self.run.is_some() => Term::product(
                [
                    Decision::Fires(Source::Item(item), arm),
                    Decision::Kept(item),
                ]
                .map(|part| self.plain_chance(part)),
            ),
            Decision::Passes(item, arm) => Letter::Passes
                .of(self.row_name(Source::Item(item), arm))
                .into(),
            Decision::RawBit(source) => self
                .symbol(Letter::FiredBit, &setup.name_of(source).text)
                .into(),
            Decision::ActualBit(item) => self
                .symbol(Letter::ActualBit, &setup.items[item].name.text)
                .into(),
            Decision::Has(has) => self.symbol(Letter::HasBit, has + 1).into(),
        }
    }

    /// q, or its only factor that is not 1.
    fn chance_to_fire(&self, source: Source, arm: usize) -> Term {
        let (firing, name) = (self.setup.firing(source), self.row_name(source, arm));
        let is_everywhere = firing.expected == Node::TRUE;
        Term::Symbol(match self.constant_efficiency(source, arm) {
            Some(1.0) if is_everywhere => return Term::ONE,
            Some(1.0) => Letter::Expected.of(name),
            _ if firing.is_observed() && is_everywhere => Letter::Raw.of(name),
            _ if firing.is_observed() => Letter::Fires.of(name),
            _ if self.has_regions => self.symbol(Letter::Fires, name),
            _ => self.symbol(Letter::Efficiency, name),
        })
    }

    /// The value of [`plain_chance`](Self::plain_chance), if it is the same for all events.
    pub(super) fn constant_chance(&self, decision: Decision) -> Option<f64> {
        match decision {
            Decision::Fires(source, arm) if self.setup.firing(source).expected == Node::TRUE => {
                self.constant_efficiency(source, arm)
            }
            Decision::Kept(item) => self.prescale(item).map(f64::recip),
            Decision::Passes(item, arm) => Some(
                self.constant_chance(Decision::Fires(Source::Item(item), arm))?
                    / self.prescale(item)?,
            ),
            _ => None,
        }
    }
}
