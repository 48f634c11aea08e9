//! Lists every outcome of the draws of some units: the items and elements of an event, or the legs
//! of one object.

use crate::chance::Chance;
use crate::expression::{Scope, Value};
use crate::model::{Bits, Certainty, Unit, ancestors, contains};
use crate::sets;

/// How far the numerator of an `overall` may leave its range.
const MARGIN: f64 = 0.01;

/// What is known of each unit's bit before any draw: it is false unless the unit is expected.
/// `matched` has the matching bit of each leg, where those are to count.
pub fn certainties(
    units: &[Unit],
    scope: &Scope,
    has: &[Certainty],
    matched: Option<&[bool]>,
) -> Vec<Certainty> {
    let mut known = Vec::new();
    for (index, unit) in units.iter().enumerate() {
        let inside = unit.expected.iter().all(|region| region.holds(scope));
        let mut needs = unit.requires.iter();
        let possible = needs.all(|needs| needs.certainty(&known, has) != Certainty::False);
        known.push(match matched.filter(|_| unit.matched) {
            _ if !(inside && possible) => Certainty::False,
            None => Certainty::Unknown,
            Some(bits) if bits[index] => Certainty::True,
            Some(_) => Certainty::False,
        });
    }
    known
}

/// Units, with all that is not random about them.
pub struct Network<'a> {
    units: &'a [Unit],
    nested: &'a [Vec<usize>],
    expected: Vec<bool>,
    /// For each expected unit, the value of each arm.
    values: Vec<Vec<Value>>,
    /// For each expected unit, the chance to fire in each arm.
    fire: Vec<Vec<Chance>>,
    /// For each unit, the chance to be kept, or none if its set decides that.
    pub keep: Vec<Option<f64>>,
    /// The outcomes of each draw that several units share, but for those of nested sets.
    pub shared: Vec<Vec<(Shared, Chance)>>,
}

/// What shared draws have decided.
#[derive(Clone, Copy, Default)]
pub struct Shared {
    /// The members of coherent and counter sets that are kept.
    pub kept: u64,
    /// The members of nested sets whose efficiency is above their set's number.
    pub above: u64,
    /// The `has` that do not hold.
    pub lacking: u64,
}

/// What became of an `overall`.
pub struct Remainder {
    pub consistent: bool,
    /// Whether the remaining case has probability 0.
    pub impossible: bool,
}

type Visit<'v> = &'v mut dyn FnMut(Bits, Chance);

impl<'a> Network<'a> {
    /// `raw` has the stored raw bit of each unit, which only observed items need.
    pub fn new(
        units: &'a [Unit],
        nested: &'a [Vec<usize>],
        scope: &Scope,
        known: &[Certainty],
        raw: &[bool],
    ) -> Self {
        assert!(units.len() <= 64, "too many units for the reference");
        let values = |(index, unit): (usize, &Unit)| match unit.efficiency {
            Some(_) => unit.values().map(|value| value.value(scope)).collect(),
            None => vec![f64::from(!unit.observed() || raw[index]).into()],
        };
        let values: Vec<Vec<Value>> = units.iter().enumerate().map(values).collect();
        let chance = |value: &Value| Chance::exactly(value.moved);
        Self {
            units,
            nested,
            expected: known.iter().map(|&bit| bit != Certainty::False).collect(),
            fire: Vec::from_iter(values.iter().map(|arms| arms.iter().map(chance).collect())),
            values,
            keep: vec![Some(1.0); units.len()],
            shared: Vec::new(),
        }
    }

    pub fn expected(&self) -> impl Iterator<Item = usize> {
        (0..self.units.len()).filter(|&unit| self.expected[unit])
    }

    /// The expected units with an efficiency that is no probability.
    pub fn out_of_range(&self) -> impl Iterator<Item = usize> {
        let bad = |value: &Value| !(0.0..=1.0).contains(&value.nominal);
        self.expected()
            .filter(move |&unit| self.values[unit].iter().any(bad))
    }

    /// Whether the nuisance that is moved changes an efficiency that counts.
    pub fn moves(&self) -> bool {
        let mut values = self.expected().flat_map(|unit| &self.values[unit]);
        values.any(|value| value.moved != value.nominal)
    }

    /// Gives a unit's last arm the chance that makes its `overall` come out. Earlier units must have
    /// had their turn.
    pub fn solve_overall(&mut self, unit: usize) -> Remainder {
        let values = &self.fire[unit];
        let mut shares = vec![Chance::default(); values.len()];
        self.list_of(&ancestors(self.units, unit), &[], &mut |bits, chance| {
            let arm = self.arm(unit, bits);
            shares[arm] = shares[arm] + chance;
        });
        let last = values.len() - 1;
        let taken = (0..last).fold(Chance::default(), |sum, arm| {
            sum + shares[arm] * values[arm]
        });
        let (numerator, remaining) = (values[last].value - taken.value, shares[last]);
        let impossible = remaining.scale == 0.0;
        self.fire[unit][last] = match impossible {
            true => Chance::default(),
            false => Chance {
                value: numerator / remaining.value,
                scale: (values[last].scale + taken.scale) / remaining.value.abs(),
            },
        };
        Remainder {
            consistent: !(numerator < -MARGIN || numerator > remaining.value + MARGIN),
            impossible,
        }
    }

    /// Visits every outcome whose probability is not 0.
    pub fn list(&self, visit: Visit) {
        let units = Vec::from_iter(0..self.units.len());
        self.list_of(&units, &self.shared, visit);
    }

    fn list_of(&self, units: &[usize], shared: &[Vec<(Shared, Chance)>], visit: Visit) {
        let mut draws = shared.to_vec();
        for set in self.nested {
            let members = self
                .expected()
                .filter(|unit| set.contains(unit) && units.contains(unit));
            let members = Vec::from_iter(members.map(|unit| (unit, self.values[unit][0])));
            let outcome = |(above, chance)| {
                let nothing = Shared::default();
                (Shared { above, ..nothing }, chance)
            };
            let outcomes = sets::thresholds(&members, false);
            draws.push(outcomes.into_iter().map(outcome).collect());
        }
        let certain = Chance::exactly(1.0);
        self.draw_shared(units, &draws, Shared::default(), certain, visit);
    }

    fn draw_shared(
        &self,
        units: &[usize],
        draws: &[Vec<(Shared, Chance)>],
        so_far: Shared,
        chance: Chance,
        visit: Visit,
    ) {
        let Some((draw, rest)) = draws.split_first() else {
            let bits = Bits {
                lacking: so_far.lacking,
                ..Bits::default()
            };
            return self.draw_units(units, &so_far, bits, chance, visit);
        };
        for &(own, share) in draw.iter().filter(|(_, share)| share.scale != 0.0) {
            let both = Shared {
                kept: so_far.kept | own.kept,
                above: so_far.above | own.above,
                lacking: so_far.lacking | own.lacking,
            };
            self.draw_shared(units, rest, both, chance * share, visit);
        }
    }

    fn draw_units(
        &self,
        units: &[usize],
        shared: &Shared,
        bits: Bits,
        chance: Chance,
        visit: Visit,
    ) {
        let Some((&unit, rest)) = units.split_first() else {
            return visit(bits, chance);
        };
        let mut needs = self.units[unit].requires.iter();
        let fire = if !(self.expected[unit] && needs.all(|needs| needs.holds(bits))) {
            Chance::default()
        } else if self.nested.iter().any(|set| set.contains(&unit)) {
            Chance::exactly(contains(shared.above, unit).into())
        } else {
            self.fire[unit][self.arm(unit, bits)]
        };
        let keep = Chance::exactly(self.keep[unit].unwrap_or(contains(shared.kept, unit).into()));
        let cases = [
            (0, 0, fire.complement()),
            (1, 0, fire * keep.complement()),
            (1, 1, fire * keep),
        ];
        for (raw, actual, share) in cases {
            if share.scale != 0.0 {
                let bits = Bits {
                    raw: bits.raw | raw << unit,
                    actual: bits.actual | actual << unit,
                    ..bits
                };
                self.draw_units(rest, shared, bits, chance * share, visit);
            }
        }
    }

    fn arm(&self, unit: usize, bits: Bits) -> usize {
        let efficiency = self.units[unit].efficiency.as_ref();
        let arms = efficiency.map_or(&[][..], |efficiency| &efficiency.arms);
        let first = arms.iter().position(|(condition, _)| condition.holds(bits));
        first.unwrap_or(arms.len())
    }
}
