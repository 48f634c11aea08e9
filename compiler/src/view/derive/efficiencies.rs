//! The expected bit and the efficiency of each item, element and leg, for the page's tables.

use super::Derivation;
use super::cases::Goal;
use crate::setup::{Condition, Efficiency, Source};
use crate::view::sheet::Equation;
use crate::view::term::{Letter, Term};

/// One arm of a source's efficiency, or the source if it has no arms.
pub struct Row {
    pub source: Source,
    pub arm: usize,
    /// The subscript of its symbols.
    pub name: String,
    pub expected: Term,
    /// For an observed item, its raw bit.
    pub efficiency: Term,
}

impl Derivation<'_> {
    /// What the formulas so far are about, in the order of the setup.
    pub fn involved(&self) -> Vec<Source> {
        let all = self.setup.network.iter().copied();
        all.filter(|source| self.involved.contains(source))
            .collect()
    }

    pub fn rows(&mut self, source: Source) -> Vec<Row> {
        let firing = self.setup.firing(source);
        let row = |arm| {
            let name = self.row_name(source, arm);
            let efficiency = match (self.efficiency(source, arm), &firing.efficiency) {
                (Some(node), _) => self.expressions.term(node),
                (None, Some(efficiency)) => self.remaining(source, efficiency),
                (None, None) => Letter::Raw.of(&name).into(),
            };
            Row {
                source,
                arm,
                name,
                expected: self.expressions.term(firing.expected),
                efficiency,
            }
        };
        (0..firing
            .efficiency
            .as_ref()
            .map_or(1, |efficiency| efficiency.arms.len() + 1))
            .map(row)
            .collect()
    }

    /// Defines the efficiency that `overall` leaves for the case that no arm covers.
    fn remaining(&mut self, source: Source, efficiency: &Efficiency) -> Term {
        let name = &self.setup.name_of(source).text;
        let overall = Equation::new(
            self.symbol(Letter::Efficiency, name),
            self.expressions.term(efficiency.last_written),
        );
        let mut numerator = self.define(overall.note(format!("the overall efficiency of {name}")));
        let mut no_arm = Vec::new();
        for (index, arm) in efficiency.arms.iter().enumerate() {
            let applies =
                Condition::All([&no_arm[..], std::slice::from_ref(&arm.condition)].concat());
            let value = self.symbol(Letter::Efficiency, self.row_name(source, index));
            let share = Term::product([self.probability(Goal::Condition(&applies)), value.into()]);
            if share != Term::ZERO {
                numerator = numerator.plus(true, share);
            }
            no_arm.push(Condition::Not(Box::new(arm.condition.clone())));
        }
        let value = match self.probability(Goal::Condition(&Condition::All(no_arm))) {
            Term::Number(0.0) => Term::ZERO,
            Term::Number(1.0) => numerator,
            remaining => numerator.over(remaining),
        };
        let symbol = self.symbol(
            Letter::Efficiency,
            self.row_name(source, efficiency.arms.len()),
        );
        self.define(
            Equation::new(symbol, value)
                .note("what the overall efficiency leaves for this case; 0 if the divisor is 0"),
        )
    }
}
