//! One event in one row of the run table: which chains accept it, and how likely each was to.

use crate::chance::Chance;
use crate::enumerate::{Network, Shared, certainties};
use crate::expression::{Scope, Value};
use crate::model::{Bits, Certainty, Chain, Event, Row, Setup, set_of};
use crate::objects::Block;
use crate::sets;

/// Why an accepted event is invalid by every method, with the unit at fault.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// An efficiency is NaN or outside [0, 1].
    Efficiency(usize),
    /// The same for some object, with the block and the leg.
    Leg(usize, usize),
    /// An `overall` contradicts its arms.
    Overall(usize),
    /// An observed item has its actual bit without its raw bit.
    ActualWithoutRaw(usize),
}

/// How the setup is read.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    /// Whether `data_mc` gives its second argument, and every item is kept.
    pub simulation: bool,
    /// A place in [`Setup::nuisance_names`], and the value of that nuisance.
    pub moved: Option<(usize, f64)>,
}

/// What comes of listing all outcomes.
#[derive(Default)]
pub struct Chances {
    /// The probability of each chain, followed by that of at least one.
    pub chains: Vec<Chance>,
    /// Why the event is invalid if it is accepted.
    pub causes: Vec<Cause>,
    /// For each `overall`, whether its remaining case has probability 0.
    pub impossible: Vec<bool>,
}

pub struct Situation<'a> {
    setup: &'a Setup,
    event: &'a Event,
    pub scope: Scope,
    prescales: Vec<f64>,
    blocks: Vec<Block<'a>>,
}

impl<'a> Situation<'a> {
    pub fn new(setup: &'a Setup, event: &'a Event, row: &Row, reading: Reading) -> Self {
        let mut scope = Scope {
            simulation: reading.simulation,
            ..Scope::default()
        };
        scope.bind(&setup.vars, &event.vars);
        scope.bind(&setup.flags, &event.flags);
        scope.bind(&setup.params, &row.params);
        scope.bind(&setup.nuisances, &vec![0.0; setup.nuisances.len()]);
        if let Some((place, moved)) = reading.moved {
            match setup.nuisances.get(place) {
                Some(name) => {
                    let nominal = 0.0;
                    scope.names.insert(name, Value { nominal, moved });
                }
                None => scope.measured = Some((place - setup.nuisances.len(), moved)),
            }
        }
        scope.define(&setup.lets);
        let units = setup.units.iter().zip(&row.prescales);
        let prescales = units.map(|(unit, &column)| match unit.element || reading.simulation {
            true => 1.0,
            false => unit.prescale.unwrap_or(column),
        });
        let block = |block: usize| Block::new(setup, block, &event.objects[block], &scope);
        Self {
            setup,
            event,
            prescales: prescales.collect(),
            blocks: (0..setup.objects.len()).map(block).collect(),
            scope,
        }
    }

    fn certainties(&self, with_matching: bool) -> Vec<Certainty> {
        let mut has = vec![Certainty::True; self.setup.has.len()];
        for block in &self.blocks {
            for (whole, part) in has.iter_mut().zip(block.certainties(with_matching)) {
                *whole = part.min(*whole);
            }
        }
        certainties(&self.setup.units, &self.scope, &has, None)
    }

    /// Whether each chain accepts the event.
    pub fn accepts(&self, chains: &[Chain]) -> Vec<bool> {
        let known = [false, true].map(|with_matching| self.certainties(with_matching));
        let counts = |unit: usize| {
            let expected = known.iter().all(|known| known[unit] != Certainty::False);
            self.setup.units[unit].unstored || (expected && self.event.actual[unit])
        };
        let bits = Bits {
            actual: set_of((0..self.setup.units.len()).map(counts)),
            ..Bits::default()
        };
        chains.iter().map(|chain| chain.accepts(bits)).collect()
    }

    fn network(&self) -> Network<'a> {
        let (setup, known) = (self.setup, self.certainties(false));
        let raw = &self.event.raw;
        Network::new(&setup.units, &setup.nested, &self.scope, &known, raw)
    }

    /// Whether the nuisance that is moved changes an efficiency that counts.
    pub fn moves(&self) -> bool {
        let mut legs = self.blocks.iter().flat_map(|block| &block.networks);
        self.network().moves() || legs.any(Network::moves)
    }

    pub fn chances(&self, chains: &[Chain]) -> Chances {
        let (mut network, mut found) = (self.network(), Chances::default());
        found.causes = network.out_of_range().map(Cause::Efficiency).collect();
        for (index, block) in self.blocks.iter().enumerate() {
            let legs = block.networks.iter().flat_map(Network::out_of_range);
            found.causes.extend(legs.map(|leg| Cause::Leg(index, leg)));
        }
        for index in Vec::from_iter(network.expected()) {
            let unit = &self.setup.units[index];
            if unit.observed() && self.event.actual[index] && !self.event.raw[index] {
                found.causes.push(Cause::ActualWithoutRaw(index));
            }
            if unit.efficiency.as_ref().is_some_and(|own| own.overall) {
                let remainder = network.solve_overall(index);
                found.impossible.push(remainder.impossible);
                if !remainder.consistent {
                    found.causes.push(Cause::Overall(index));
                }
            }
        }
        self.add_draws(&mut network);

        let sums = &mut found.chains;
        sums.resize(chains.len() + 1, Chance::default());
        network.list(&mut |bits, chance| {
            let mut any = false;
            for (sum, chain) in sums.iter_mut().zip(chains) {
                if chain.accepts(bits) {
                    *sum = *sum + chance;
                    any = true;
                }
            }
            if any {
                sums[chains.len()] = sums[chains.len()] + chance;
            }
        });
        found
    }

    /// Gives the network its prescales and its objects.
    fn add_draws(&self, network: &mut Network) {
        let (setup, nothing) = (self.setup, Shared::default());
        let keep = |unit: usize| match self.prescales[unit] {
            prescale if prescale > 0.0 => 1.0 / prescale,
            _ => 0.0,
        };
        let in_set =
            |unit| (setup.coherent.iter().chain(&setup.counters)).any(|s| s.contains(&unit));
        let units = 0..setup.units.len();
        network.keep = Vec::from_iter(units.map(|unit| (!in_set(unit)).then(|| keep(unit))));

        let coherent = setup.coherent.iter().map(|set| {
            let members = set.iter().map(|&item| (item, keep(item).into()));
            sets::thresholds(&Vec::from_iter(members), true)
        });
        let counters = setup.counters.iter().map(|set| {
            let members = set.iter().map(|&item| (item, self.prescales[item]));
            sets::counter(&Vec::from_iter(members))
        });
        for outcomes in coherent.chain(counters) {
            let shared = |(kept, chance)| (Shared { kept, ..nothing }, chance);
            network
                .shared
                .push(outcomes.into_iter().map(shared).collect());
        }
        for block in &self.blocks {
            let shared = |(lacking, chance)| (Shared { lacking, ..nothing }, chance);
            network
                .shared
                .push(block.lacking().into_iter().map(shared).collect());
        }
    }
}
