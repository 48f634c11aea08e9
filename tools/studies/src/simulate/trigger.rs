//! The trigger itself. The legs of all objects are drawn first, and then each item and element in the
//! order in which the setup declares it.

use std::collections::HashMap;

use unprescale_compiler::circuit::Node;
use unprescale_compiler::setup::{Efficiency, Setup, Source};

use super::chances::{Chances, chances, values};
use super::originals::Events;
use super::prescales::{Counters, Prescales};
use super::random::{Purpose, Stream};
use crate::StudyError;
use crate::bits::{Bits, restrict};
use crate::nodes::{NodeValues, Nodes};
use crate::schedule::Schedule;

pub(super) struct Trigger<'a> {
    setup: &'a Setup,
    schedule: &'a Schedule,
    seed: u64,
    /// None where every item is kept.
    prescales: Option<Prescales<'a>>,
    chances: HashMap<Source, Chances>,
    /// What items and elements read.
    nodes: Nodes,
    /// What the legs of each block read.
    leg_nodes: Vec<Nodes>,
}

/// Everything that has fired.
pub(super) struct Fired {
    pub bits: Bits,
    /// For each block, the legs of its objects.
    pub legs: Vec<Bits>,
}

/// The events of a batch, or the objects of one block in them.
#[derive(Clone, Copy)]
struct Batch<'a> {
    events: &'a Events,
    offsets: Option<&'a [usize]>,
    values: &'a NodeValues<'a>,
}

impl<'a> Trigger<'a> {
    pub fn new(
        setup: &'a Setup,
        schedule: &'a Schedule,
        seed: u64,
        prescales: Option<Prescales<'a>>,
    ) -> Result<Self, StudyError> {
        let mut circuit = setup.circuit.clone();
        let chances = chances(setup, &mut circuit)?;
        let mut nodes = |block: Option<usize>| {
            let mut roots: Vec<Node> = Vec::new();
            for source in members(setup, block) {
                let own = &chances[&source];
                roots.extend([own.expected, own.consistent].iter().chain(&own.fire));
                roots.extend(setup.firing(source).efficiency.iter().flat_map(values));
            }
            Nodes::new(setup, &mut circuit, block, roots)
        };
        Ok(Self {
            setup,
            schedule,
            seed,
            prescales,
            nodes: nodes(None),
            leg_nodes: (0..setup.objects.len()).map(Some).map(nodes).collect(),
            chances,
        })
    }

    /// Draws all bits. With counters, the events must come in order.
    pub fn draw(&self, events: &Events, counters: &mut Counters) -> Result<Fired, StudyError> {
        let (setup, rows) = (self.setup, Some((&self.schedule.runs, &events.rows[..])));
        let mut legs = Vec::new();
        for (block, objects) in events.columns.objects.iter().enumerate() {
            let batch = Batch {
                events,
                offsets: Some(&objects.offsets),
                values: &self.leg_nodes[block].evaluate(&events.columns, rows),
            };
            let mut bits = Bits::new(setup, objects.offsets[events.len()]);
            for &leg in &setup.objects[block].legs {
                bits.elements[leg] = self.raw(Source::Element(leg), batch, &bits)?;
            }
            legs.push(bits);
        }

        let batch = Batch {
            events,
            offsets: None,
            values: &self.nodes.evaluate(&events.columns, rows),
        };
        let mut bits = Bits::new(setup, events.len());
        for has in &setup.has {
            let offsets = &events.columns.objects[has.objects].offsets;
            bits.has.push(legs[has.objects].has(has, offsets));
        }
        for source in members(setup, None) {
            let raw = self.raw(source, batch, &bits)?;
            match source {
                Source::Element(element) => bits.elements[element] = raw,
                Source::Item(item) => {
                    bits.actual[item] = match &self.prescales {
                        Some(prescales) => prescales.keep(item, &raw, &bits, events, counters),
                        None => raw.clone(),
                    };
                    bits.raw[item] = raw;
                }
            }
        }
        Ok(Fired { bits, legs })
    }

    fn raw(&self, source: Source, batch: Batch, bits: &Bits) -> Result<Vec<bool>, StudyError> {
        let firing = self.setup.firing(source);
        let mut raw = match (&firing.efficiency, source) {
            (Some(efficiency), _) => {
                self.check(source, efficiency, batch)?;
                self.fire(source, efficiency, batch, bits)
            }
            (None, Source::Item(item)) => batch.events.raw[item].clone(),
            (None, Source::Element(_)) => unreachable!("an element is modelled"),
        };
        restrict(&mut raw, batch.values.holds(self.chances[&source].expected));
        if let Some(requires) = &firing.requires {
            restrict(&mut raw, bits.holds(requires));
        }
        Ok(raw)
    }

    /// Refuses an event for which there is no chance to draw with.
    fn check(
        &self,
        source: Source,
        efficiency: &Efficiency,
        batch: Batch,
    ) -> Result<(), StudyError> {
        let (name, chances) = (&self.setup.name_of(source).text, &self.chances[&source]);
        let expected = || batch.values.holds(chances.expected);
        let refuse = |place: usize, cause: String| {
            let Some(offsets) = batch.offsets else {
                return Err(batch.events.invalid(self.setup, place, cause));
            };
            let event = offsets.partition_point(|&start| start <= place) - 1;
            let cause = format!(
                "{cause}, for the object at index {}",
                place - offsets[event]
            );
            Err(batch.events.invalid(self.setup, event, cause))
        };
        let is_chance = |value: &f64| (0.0..=1.0).contains(value);
        // Without an early exit this test is vectorised, and it nearly always passes.
        let is_fine = |values: &[f64]| values.iter().fold(true, |fine, own| fine & is_chance(own));
        let columns = values(efficiency).map(|node| batch.values.numbers(node));
        for column in columns.filter(|column| !is_fine(column)) {
            let mut pairs = expected().zip(column);
            if let Some(place) = pairs.position(|(expected, value)| expected && !is_chance(value)) {
                let value = column[place];
                return refuse(
                    place,
                    format!("the efficiency of `{name}` is {value}, not between 0 and 1"),
                );
            }
        }
        if efficiency.overall {
            let mut pairs = expected().zip(batch.values.holds(chances.consistent));
            if let Some(place) = pairs.position(|(expected, consistent)| expected && !consistent) {
                return refuse(
                    place,
                    format!("the `overall` efficiency of `{name}` contradicts its arms"),
                );
            }
        }
        Ok(())
    }

    fn fire(
        &self,
        source: Source,
        efficiency: &Efficiency,
        batch: Batch,
        bits: &Bits,
    ) -> Vec<bool> {
        let own = &self.chances[&source];
        let mut chances = batch
            .values
            .numbers(own.fire[efficiency.arms.len()])
            .to_vec();
        // Backwards, so that the first arm that holds has the last word.
        for (arm, &node) in efficiency.arms.iter().zip(&own.fire).rev() {
            let values = bits
                .holds(&arm.condition)
                .into_iter()
                .zip(batch.values.numbers(node));
            for (chance, (holds, &value)) in chances.iter_mut().zip(values) {
                *chance = if holds { value } else { *chance };
            }
        }
        let (stream, first) = (
            Stream::new(self.seed, Purpose::Fire, own.draw),
            batch.events.first,
        );
        let fires = |(u, chance): (f64, f64)| u < chance;
        match batch.offsets {
            None => (first..)
                .map(|event| stream.uniform(event))
                .zip(chances)
                .map(fires)
                .collect(),
            Some(offsets) => stream
                .of_objects(first, offsets)
                .zip(chances)
                .map(fires)
                .collect(),
        }
    }
}

/// The legs of a block, or without one the items and elements.
fn members(setup: &Setup, block: Option<usize>) -> impl Iterator<Item = Source> {
    let network = setup.network.iter().copied();
    network.filter(move |&source| setup.leg(source).map(|leg| leg.objects) == block)
}
