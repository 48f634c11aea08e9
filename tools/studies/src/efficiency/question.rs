//! A measurement with its names resolved: which events count, and which of them pass.

use std::collections::HashMap;

use unprescale_compiler::Mistakes;
use unprescale_compiler::circuit::Node;
use unprescale_compiler::setup::{Condition, Setup, Source};

use super::declare::PARAMETERS;
use super::keep::meaning;
use super::{Bit, Measurement};
use crate::StudyError;
use crate::bits::{Bits, expected_bits, holds_if, named, restrict, unpack};
use crate::nodes::Nodes;
use unprescale_io::{Batch, Selection};

pub(super) struct Question<'a> {
    setup: &'a Setup,
    pub item: usize,
    pub reference: Condition,
    pub given: Option<Condition>,
    /// The items whose raw bits decide which events count.
    raw: Vec<usize>,
    /// The items whose actual bits do.
    actual: Vec<usize>,
    expected: HashMap<Source, Node>,
    nodes: Nodes,
}

impl<'a> Question<'a> {
    pub fn new(setup: &'a Setup, measurement: &Measurement) -> Result<Self, StudyError> {
        let item = find_item(setup, &measurement.item).ok_or_else(|| {
            StudyError::unknown(
                "item",
                &measurement.item,
                setup.items.iter().map(|item| item.name.text.as_str()),
            )
        })?;
        let reference = reference(setup, &measurement.reference)?;
        let given = measurement
            .given
            .as_deref()
            .map(|text| given(setup, text))
            .transpose()?;
        let (sources, actual) = named([&reference].into_iter().chain(&given));
        let raw = sources.into_iter().map(|source| match source {
            Source::Item(item) => Ok(item),
            element => Err(StudyError::request(format!(
                "`{}` is an element, whose bit no event stores: name an item that has it",
                setup.name_of(element).text
            ))),
        });
        let raw: Vec<usize> = raw.collect::<Result<_, _>>()?;
        if raw.contains(&item) || actual.contains(&item) {
            let name = &measurement.item;
            return Err(StudyError::request(format!(
                "`{name}` cannot be measured on events that its own bit selects"
            )));
        }
        named(&given)
            .1
            .into_iter()
            .try_for_each(|item| check_stored(setup, item))?;

        let mut circuit = setup.circuit.clone();
        let expected = expected_bits(setup, &mut circuit);
        let roots = raw
            .iter()
            .chain(&actual)
            .chain([&item])
            .map(|&item| expected[&Source::Item(item)])
            .collect();
        Ok(Self {
            setup,
            item,
            reference,
            given,
            raw,
            actual,
            nodes: Nodes::new(setup, circuit, roots),
            expected,
        })
    }

    /// What must be read to count this bit of the item.
    pub fn selection(&self, bit: Bit) -> Selection {
        let items = &self.setup.items;
        let own = |which: Bit| (bit == which).then_some(&self.item);
        let raw = self.raw.iter().chain(own(Bit::Raw));
        let actual = self
            .actual
            .iter()
            .chain(own(Bit::Actual))
            .filter(|&&item| items[item].stored);
        Selection {
            raw: raw
                .map(|&item| (item, format!("{}_raw", items[item].column)))
                .collect(),
            actual: actual
                .map(|&item| (item, items[item].column.clone()))
                .collect(),
            ..Selection::of(self.setup)
        }
    }

    /// Whether each event is in the reference sample, and whether the item is expected in it.
    pub fn sample(&self, batch: &Batch) -> (Vec<bool>, Vec<bool>) {
        let values = self.nodes.evaluate(
            batch.len(),
            &batch.vars[..self.setup.vars.len()],
            &batch.flags,
            None,
        );
        let expected = |item: usize| values.holds(self.expected[&Source::Item(item)]);
        let mut bits = Bits::new(self.setup, batch.len());
        for &item in &self.raw {
            bits.raw[item] = unpack(&batch.raw, batch.words, item);
            restrict(&mut bits.raw[item], expected(item));
        }
        for &item in &self.actual {
            let stored = self.setup.items[item].stored;
            bits.actual[item] = if stored {
                unpack(&batch.actual, batch.words, item)
            } else {
                vec![true; batch.len()]
            };
            restrict(&mut bits.actual[item], expected(item));
        }
        let mut sample = bits.holds(&self.reference);
        self.given
            .iter()
            .for_each(|given| restrict(&mut sample, bits.holds(given)));
        (sample, expected(self.item).collect())
    }

    /// What is counted.
    pub fn noun(&self) -> &'static str {
        "event"
    }

    /// The start of the names that are declared for the result. By default it is the item's name,
    /// with a number if the setup has such names already.
    pub fn stem(&self, measurement: &Measurement) -> String {
        let setup = self.setup;
        let lets = setup.lets.iter().map(|own| &own.name);
        let taken = Vec::from_iter(lets.chain(setup.nuisances.iter().flat_map(|own| &own.name)));
        let is_free = |stem: &String| {
            let mut names = PARAMETERS.iter().chain(&["efficiency"]);
            names.all(|end| {
                taken
                    .iter()
                    .all(|name| name.text != format!("{stem}_{end}"))
            })
        };
        let own = &setup.items[self.item].name.text;
        let numbered = (2..).map(|number| format!("{own}_{number}"));
        let free = [own.clone()].into_iter().chain(numbered).find(is_free);
        measurement.name.clone().or(free).unwrap_or_default()
    }

    /// What may make the result other than the user thinks.
    pub fn warnings(&self) -> Vec<String> {
        let (setup, mut warnings) = (self.setup, Vec::new());
        let name = &setup.items[self.item].name.text;
        let is_set =
            |bit: &Condition| matches!(bit, Condition::Actual(item) if self.actual.contains(item));
        if !setup
            .chains
            .iter()
            .any(|chain| chain.stages.iter().all(|stage| holds_if(stage, &is_set)))
        {
            warnings.push(format!(
                "no chain records an event on the reference alone, so the sample may lean towards events in which `{name}` fired; a chain can be the reference"
            ));
        }
        if setup.items[self.item].firing.requires.is_some() && self.given.is_none() {
            warnings.push(format!("the setup's efficiency of `{name}` is for events that meet its `requires`; pass that condition as --given"));
        }
        warnings
    }
}

fn find_item(setup: &Setup, name: &str) -> Option<usize> {
    let items = || setup.items.iter();
    items()
        .position(|item| item.name.text == name)
        .or_else(|| items().position(|item| item.column == name))
}

pub(super) fn check_stored(setup: &Setup, item: usize) -> Result<(), StudyError> {
    let item = &setup.items[item];
    match item.stored {
        true => Ok(()),
        false => Err(StudyError::request(format!(
            "events do not store the actual bit of `{}`",
            item.name.text
        ))),
    }
}

fn reference(setup: &Setup, name: &str) -> Result<Condition, StudyError> {
    if let Some(item) = find_item(setup, name) {
        return check_stored(setup, item).map(|()| meaning(setup, item));
    }
    let chain = setup.chains.iter().find(|chain| chain.name.text == name);
    let names = setup
        .items
        .iter()
        .map(|item| &item.name)
        .chain(setup.chains.iter().map(|chain| &chain.name));
    chain
        .map(|chain| Condition::All(chain.stages.clone()))
        .ok_or_else(|| {
            StudyError::unknown("item or chain", name, names.map(|name| name.text.as_str()))
        })
}

fn given(setup: &Setup, text: &str) -> Result<Condition, StudyError> {
    unprescale_compiler::check_condition(setup, text).map_err(|mistakes| {
        let source = unprescale_compiler::Source::new("the condition", text);
        StudyError::request(Mistakes::new(&source, &mistakes).to_string())
    })
}
