//! The trigger itself: each bit is drawn in the order in which the setup declares it.

use std::collections::{BTreeMap, HashMap};

use unprescale_compiler::circuit::Node;
use unprescale_compiler::setup::{Condition, Efficiency, Setup, Source};

use super::chances::{Chances, chances, values};
use super::counter::{Counter, Downscaling};
use super::originals::Events;
use super::random::{Purpose, Stream};
use crate::StudyError;
use crate::bits::{Bits, places, restrict};
use crate::nodes::{NodeValues, Nodes};
use crate::schedule::Schedule;

/// The counter of each row and item that has counted an event.
pub(super) type Counters = BTreeMap<(usize, usize), Counter>;

pub(super) struct Trigger<'a> {
    setup: &'a Setup,
    schedule: &'a Schedule,
    seed: u64,
    downscaling: Downscaling,
    chances: HashMap<Source, Chances>,
    nodes: Nodes,
    /// For each item, the first member of its coherent set.
    coherent: Vec<Option<usize>>,
    /// For each item, the condition under which an event gets as far as its counter.
    reached: Vec<Condition>,
}

impl<'a> Trigger<'a> {
    pub fn new(
        setup: &'a Setup,
        schedule: &'a Schedule,
        seed: u64,
        downscaling: Downscaling,
    ) -> Result<Self, StudyError> {
        let mut circuit = setup.circuit.clone();
        let chances = chances(setup, &mut circuit)?;
        let mut roots: Vec<Node> = Vec::new();
        for &source in &setup.network {
            let Chances {
                expected,
                fire,
                consistent,
            } = &chances[&source];
            roots.extend([expected, consistent].into_iter().chain(fire));
            roots.extend(setup.firing(source).efficiency.iter().flat_map(values));
        }
        let mut coherent = vec![None; setup.items.len()];
        for set in &setup.coherent {
            set.iter().for_each(|&item| coherent[item] = Some(set[0]));
        }
        let nodes = Nodes::new(setup, circuit, roots);
        Ok(Self {
            setup,
            schedule,
            seed,
            downscaling,
            chances,
            nodes,
            coherent,
            reached: reached(setup),
        })
    }

    /// Draws all bits. With counters, the events must come in order.
    pub fn draw(&self, events: &Events, counters: &mut Counters) -> Result<Bits, StudyError> {
        let rows = Some((&self.schedule.runs, &events.rows[..]));
        let values = self
            .nodes
            .evaluate(events.len(), &events.vars, &events.flags, rows);
        let mut bits = Bits::new(self.setup, events.len());
        for (place, &source) in self.setup.network.iter().enumerate() {
            let firing = self.setup.firing(source);
            let mut raw = match (&firing.efficiency, source) {
                (Some(efficiency), _) => {
                    self.check(source, efficiency, &values, events)?;
                    self.fire(place, efficiency, &values, &bits, events.first)
                }
                (None, Source::Item(item)) => events.raw[item].clone(),
                (None, Source::Element(_)) => unreachable!("an element is modelled"),
            };
            restrict(&mut raw, values.holds(self.chances[&source].expected));
            if let Some(requires) = &firing.requires {
                restrict(&mut raw, bits.holds(requires));
            }
            match source {
                Source::Element(element) => bits.elements[element] = raw,
                Source::Item(item) => {
                    bits.actual[item] = self.keep(item, &raw, &bits, events, counters);
                    bits.raw[item] = raw;
                }
            }
        }
        Ok(bits)
    }

    /// Refuses an event for which there is no chance to draw with.
    fn check(
        &self,
        source: Source,
        efficiency: &Efficiency,
        found: &NodeValues,
        events: &Events,
    ) -> Result<(), StudyError> {
        let (name, chances) = (&self.setup.name_of(source).text, &self.chances[&source]);
        // Without an early exit this test is vectorised, and it nearly always passes.
        let is_fine = |values: &[f64]| {
            values
                .iter()
                .fold(true, |fine, &value| fine & (0.0..=1.0).contains(&value))
        };
        for value in values(efficiency)
            .map(|node| found.numbers(node))
            .filter(|value| !is_fine(value))
        {
            let mut faults = found
                .holds(chances.expected)
                .zip(value)
                .map(|(expected, value)| expected && !(0.0..=1.0).contains(value));
            if let Some(event) = faults.position(|fault| fault) {
                let cause = format!(
                    "the efficiency of `{name}` is {}, not between 0 and 1",
                    value[event]
                );
                return Err(events.invalid(self.setup, event, cause));
            }
        }
        if efficiency.overall {
            let mut pairs = found
                .holds(chances.expected)
                .zip(found.holds(chances.consistent));
            if let Some(event) = pairs.position(|(expected, consistent)| expected && !consistent) {
                let cause = format!("the `overall` efficiency of `{name}` contradicts its arms");
                return Err(events.invalid(self.setup, event, cause));
            }
        }
        Ok(())
    }

    fn fire(
        &self,
        place: usize,
        efficiency: &Efficiency,
        values: &NodeValues,
        bits: &Bits,
        first: u64,
    ) -> Vec<bool> {
        let arms = &self.chances[&self.setup.network[place]].fire;
        let mut chances = values.numbers(arms[efficiency.arms.len()]).to_vec();
        // Backwards, so that the first arm that holds has the last word.
        for (arm, &node) in efficiency.arms.iter().zip(arms).rev() {
            for ((chance, holds), &value) in chances
                .iter_mut()
                .zip(bits.holds(&arm.condition))
                .zip(values.numbers(node))
            {
                *chance = if holds { value } else { *chance };
            }
        }
        let stream = Stream::new(self.seed, Purpose::Fire, place);
        chances
            .iter()
            .enumerate()
            .map(|(event, &chance)| stream.uniform(first + event as u64) < chance)
            .collect()
    }

    /// The actual bits of an item.
    fn keep(
        &self,
        item: usize,
        raw: &[bool],
        bits: &Bits,
        events: &Events,
        counters: &mut Counters,
    ) -> Vec<bool> {
        let stream = Stream::new(
            self.seed,
            Purpose::Keep,
            self.coherent[item].unwrap_or(item),
        );
        let keep = self.schedule.keep(item);
        let rows = events.rows.iter().enumerate();
        let mut actual: Vec<bool> = rows
            .map(|(event, &row)| stream.uniform(events.first + event as u64) < keep[row])
            .collect();
        if self.downscaling != Downscaling::Random && self.coherent[item].is_none() {
            let mut counted = bits.holds(&self.reached[item]);
            restrict(&mut counted, raw.iter().copied());
            let start = Stream::new(self.seed, Purpose::CounterStart, item);
            for stretch in places(&counted).chunk_by(|&a, &b| events.rows[a] == events.rows[b]) {
                let row = events.rows[stretch[0]];
                let new = || {
                    Counter::new(
                        self.schedule.prescale(row, item),
                        self.downscaling,
                        start.uniform(row as u64),
                    )
                };
                let counter = counters.entry((row, item)).or_insert_with(new);
                stretch
                    .iter()
                    .for_each(|&event| actual[event] = counter.count());
            }
        }
        restrict(&mut actual, raw.iter().copied());
        actual
    }
}

/// A counter sees the events that the earlier stages of one of its item's chains let through.
fn reached(setup: &Setup) -> Vec<Condition> {
    let mut ways = vec![Vec::new(); setup.items.len()];
    for chain in &setup.chains {
        for (place, stage) in chain.stages.iter().enumerate() {
            stage.visit_bits(&mut |bit| {
                if let Condition::Actual(item) = bit {
                    ways[*item].push(Condition::All(chain.stages[..place].to_vec()));
                }
            });
        }
    }
    ways.into_iter()
        .map(|ways| {
            if ways.is_empty() {
                Condition::All(ways)
            } else {
                Condition::Any(ways)
            }
        })
        .collect()
}
