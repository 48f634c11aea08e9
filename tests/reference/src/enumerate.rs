//! Lists every outcome of a setup's draws, for one event in one row of the run table.

use std::ops::{Add, Mul};

use crate::expression::Scope;
use crate::model::{Chain, Condition, Event, Row, Setup};
use crate::weights::Cause;

/// How far the numerator of an `overall` may leave its range.
const MARGIN: f64 = 0.01;

/// A probability, and what it would be if none of its terms cancelled: only an `overall` subtracts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Chance {
    pub value: f64,
    pub scale: f64,
}

impl Chance {
    pub fn exactly(value: f64) -> Self {
        Self {
            value,
            scale: value.abs(),
        }
    }

    fn complement(self) -> Self {
        let value = 1.0 - self.value;
        Self {
            value,
            scale: value.abs() + (self.scale - self.value.abs()),
        }
    }

    /// Whether cancellation has cost so many digits that two right answers could differ.
    pub fn delicate(self) -> bool {
        self.scale > 300.0 * self.value.abs()
    }
}

impl Add for Chance {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            scale: self.scale + other.scale,
        }
    }
}

impl Mul for Chance {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            scale: self.scale * other.scale,
        }
    }
}

/// All that is not random about one event in one row.
pub struct Situation<'a> {
    setup: &'a Setup,
    event: &'a Event,
    pub scope: Scope<'a>,
    pub expected: Vec<bool>,
    /// Why the event is invalid if it is accepted.
    pub causes: Vec<Cause>,
    keep: Vec<f64>,
    /// For each unit, the chance to fire in each of its arms.
    fire: Vec<Vec<Chance>>,
}

/// One outcome of the draws.
struct Outcome {
    /// The uniform number of each coherent set.
    uniform: Vec<f64>,
    raw: Vec<bool>,
    actual: Vec<bool>,
}

type Visit<'v> = &'v mut dyn FnMut(&Outcome, Chance);

impl<'a> Situation<'a> {
    pub fn new(setup: &'a Setup, event: &'a Event, row: &Row) -> Self {
        let mut scope = Scope::new();
        scope.extend(setup.vars.iter().copied().zip(event.vars.iter().copied()));
        scope.extend(
            setup
                .flags
                .iter()
                .copied()
                .zip(event.flags.iter().map(|&f| f64::from(f))),
        );
        scope.extend(setup.params.iter().copied().zip(row.params.iter().copied()));
        for (name, value) in &setup.lets {
            scope.insert(name, value.value(&scope));
        }
        let prescales = setup.units.iter().zip(&row.prescales);
        let keep = prescales
            .map(|(unit, &column)| unit.prescale.unwrap_or(column))
            .map(|prescale| if prescale > 0.0 { 1.0 / prescale } else { 0.0 })
            .collect();
        let (expected, causes, fire) = Default::default();
        let mut situation = Self {
            setup,
            event,
            scope,
            expected,
            causes,
            keep,
            fire,
        };
        for unit in 0..setup.units.len() {
            situation.declare(unit);
        }
        situation
    }

    fn declare(&mut self, index: usize) {
        let unit = &self.setup.units[index];
        let expected = unit
            .expected
            .as_ref()
            .is_none_or(|region| region.holds(&self.scope))
            && unit
                .requires
                .as_ref()
                .is_none_or(|needs| needs.certainty(&self.expected) >= 0);
        self.expected.push(expected);
        if expected && unit.observed() && self.event.actual[index] && !self.event.raw[index] {
            self.causes.push(Cause::ActualWithoutRaw(index));
        }
        let Some(efficiency) = unit.efficiency.as_ref().filter(|_| expected) else {
            let fires = !unit.observed() || self.event.raw[index];
            self.fire.push(vec![Chance::exactly(f64::from(fires))]);
            return;
        };
        let values = efficiency
            .arms
            .iter()
            .map(|(_, value)| value)
            .chain([&efficiency.last]);
        let mut fire: Vec<Chance> = values
            .map(|v| Chance::exactly(v.value(&self.scope)))
            .collect();
        if fire
            .iter()
            .any(|chance| !(0.0..=1.0).contains(&chance.value))
        {
            self.causes.push(Cause::Efficiency(index));
        }
        if efficiency.overall {
            fire[efficiency.arms.len()] = self.remaining_case(index, &fire);
        }
        self.fire.push(fire);
    }

    /// What the last arm must get for the unit to have the overall efficiency that `values` ends in.
    fn remaining_case(&mut self, unit: usize, values: &[Chance]) -> Chance {
        let mut shares = vec![Chance::default(); values.len()];
        self.list(&self.ancestors(unit), &mut |outcome, chance| {
            let arm = self.arm(unit, outcome);
            shares[arm] = shares[arm] + chance;
        });
        let last = values.len() - 1;
        let taken = (0..last).fold(Chance::default(), |sum, arm| {
            sum + shares[arm] * values[arm]
        });
        let (numerator, remaining) = (values[last].value - taken.value, shares[last]);
        if numerator < -MARGIN || numerator > remaining.value + MARGIN {
            self.causes.push(Cause::Overall(unit));
        }
        if remaining.scale == 0.0 {
            return Chance::default();
        }
        let scale = (values[last].scale + taken.scale) / remaining.value.abs();
        Chance {
            value: numerator / remaining.value,
            scale,
        }
    }

    /// The units that a unit depends on, directly or not, as declared.
    fn ancestors(&self, unit: usize) -> Vec<usize> {
        let parents = self.setup.units[unit].parents();
        let mut all: Vec<usize> = parents
            .iter()
            .flat_map(|&parent| self.ancestors(parent))
            .collect();
        all.extend(parents);
        all.sort_unstable();
        all.dedup();
        all
    }

    fn arm(&self, unit: usize, outcome: &Outcome) -> usize {
        let Some(efficiency) = &self.setup.units[unit].efficiency else {
            return 0;
        };
        let holds =
            |(condition, _): &(Condition, _)| condition.holds(&outcome.raw, &outcome.actual);
        efficiency
            .arms
            .iter()
            .position(holds)
            .unwrap_or(efficiency.arms.len())
    }

    /// The probability of each chain, followed by that of at least one.
    pub fn probabilities(&self, chains: &[Chain]) -> Vec<Chance> {
        let mut sums = vec![Chance::default(); chains.len() + 1];
        let units: Vec<usize> = (0..self.setup.units.len()).collect();
        self.list(&units, &mut |outcome, chance| {
            let mut any = false;
            for (sum, chain) in sums.iter_mut().zip(chains) {
                if chain.accepts(&outcome.actual) {
                    *sum = *sum + chance;
                    any = true;
                }
            }
            if any {
                sums[chains.len()] = sums[chains.len()] + chance;
            }
        });
        sums
    }

    fn list(&self, units: &[usize], visit: Visit) {
        let clear = vec![false; self.setup.units.len()];
        let mut outcome = Outcome {
            uniform: Vec::new(),
            raw: clear.clone(),
            actual: clear,
        };
        self.draw_uniform(units, &mut outcome, Chance::exactly(1.0), visit);
    }

    /// Between two neighbouring keep probabilities of a set, one uniform number stands for all.
    fn draw_uniform(&self, units: &[usize], outcome: &mut Outcome, chance: Chance, visit: Visit) {
        let Some(set) = self.setup.coherent.get(outcome.uniform.len()) else {
            return self.draw_units(units, outcome, chance, visit);
        };
        let mut cuts: Vec<f64> = set
            .iter()
            .map(|&item| self.keep[item])
            .chain([0.0, 1.0])
            .collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        for slice in cuts.windows(2) {
            outcome.uniform.push(slice[0]);
            self.draw_uniform(
                units,
                outcome,
                chance * Chance::exactly(slice[1] - slice[0]),
                visit,
            );
            outcome.uniform.pop();
        }
    }

    fn draw_units(&self, units: &[usize], outcome: &mut Outcome, chance: Chance, visit: Visit) {
        let Some((&index, rest)) = units.split_first() else {
            return visit(outcome, chance);
        };
        let unit = &self.setup.units[index];
        let possible = self.expected[index]
            && unit
                .requires
                .as_ref()
                .is_none_or(|needs| needs.holds(&outcome.raw, &outcome.actual));
        let fire = if possible {
            self.fire[index][self.arm(index, outcome)]
        } else {
            Chance::default()
        };
        let keep = Chance::exactly(
            match self
                .setup
                .coherent
                .iter()
                .position(|set| set.contains(&index))
            {
                Some(set) => f64::from(outcome.uniform[set] < self.keep[index]),
                None if unit.element => 1.0,
                None => self.keep[index],
            },
        );
        let cases = [
            (false, false, fire.complement()),
            (true, false, fire * keep.complement()),
            (true, true, fire * keep),
        ];
        for (raw, actual, share) in cases {
            if share.scale != 0.0 {
                (outcome.raw[index], outcome.actual[index]) = (raw, actual);
                self.draw_units(rest, outcome, chance * share, visit);
            }
        }
    }
}
