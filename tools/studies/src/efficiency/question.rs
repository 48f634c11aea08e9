//! A measurement with its names resolved, and checked for whether events can answer it.

use unprescale_compiler::Mistakes;
use unprescale_compiler::setup::{Condition, Setup, Source};
use unprescale_io::Selection;

use super::declare::PARAMETERS;
use super::keep::meaning;
use super::{Bit, Measurement};
use crate::StudyError;
use crate::bits::named;

pub(super) struct Question<'a> {
    pub setup: &'a Setup,
    /// The item or the leg that is measured.
    pub subject: Source,
    pub reference: Condition,
    pub given: Option<Condition>,
    /// What another object of the event must meet.
    pub tag: Option<Condition>,
    /// The items whose raw bits decide which events count.
    pub raw: Vec<usize>,
    /// The items whose actual bits do.
    pub actual: Vec<usize>,
    /// The `has` that do.
    pub has: Vec<usize>,
    /// The legs whose matching bits are read, the subject's too.
    pub legs: Vec<Source>,
}

impl<'a> Question<'a> {
    pub fn new(setup: &'a Setup, measurement: &Measurement) -> Result<Self, StudyError> {
        let subject = subject(setup, &measurement.item)?;
        let read = |text: &Option<String>| text.as_deref().map(|text| condition(setup, text));
        let (given, tag) = (
            read(&measurement.given).transpose()?,
            read(&measurement.tag).transpose()?,
        );
        let reference = reference(setup, &measurement.reference)?;
        let (sources, actual) = named([&reference].into_iter().chain(&given));
        let mut question = Self {
            setup,
            subject,
            reference,
            given,
            tag,
            raw: Vec::new(),
            actual,
            has: Vec::new(),
            legs: Vec::new(),
        };
        for source in sources {
            match source {
                Source::Item(item) => question.raw.push(item),
                element => question.add_leg(element, question.block())?,
            }
        }
        question.add_has()?;
        if question.legs.contains(&subject)
            || matches!(subject, Source::Item(item) if question.raw.contains(&item) || question.actual.contains(&item))
        {
            let name = &measurement.item;
            return Err(StudyError::request(format!(
                "`{name}` cannot be measured on events that its own bit selects"
            )));
        }
        for item in named(&question.given).1 {
            check_stored(setup, item)?;
        }
        question.add_tag()?;
        if question.block().is_some() {
            question.add_leg(subject, question.block())?;
        }
        Ok(question)
    }

    /// The block whose objects are counted, if a leg is measured.
    pub fn block(&self) -> Option<usize> {
        self.setup.leg(self.subject).map(|leg| leg.objects)
    }

    /// Notes an element that is read, which must be a matched leg of this block.
    fn add_leg(&mut self, element: Source, block: Option<usize>) -> Result<(), StudyError> {
        let name = &self.setup.name_of(element).text;
        let problem = match self.setup.leg(element) {
            None => "is an element, whose bit no event stores: name an item that has it",
            Some(leg) if leg.matched.is_none() => {
                "is a leg without `matched: true`, so no event stores its bit"
            }
            Some(leg) if Some(leg.objects) != block => {
                "is a leg, which can stand alone only where a leg of its block is measured"
            }
            Some(_) => {
                self.legs.push(element);
                return Ok(());
            }
        };
        Err(StudyError::request(format!("`{name}` {problem}")))
    }

    fn add_has(&mut self) -> Result<(), StudyError> {
        if let Some(given) = &self.given {
            given.visit_bits(&mut |bit| {
                if let Condition::Has(has) = bit {
                    self.has.push(*has);
                }
            });
        }
        let setup = self.setup;
        for has in self.has.clone().into_iter().map(|has| &setup.has[has]) {
            for leg in named(has.arguments.iter().map(|(_, legs)| legs)).0 {
                self.add_leg(leg, Some(has.objects))?;
            }
        }
        Ok(())
    }

    fn add_tag(&mut self) -> Result<(), StudyError> {
        let mut is_of_legs = self.block().is_some();
        if let Some(tag) = &self.tag {
            tag.visit_bits(&mut |bit| {
                is_of_legs &= matches!(bit, Condition::Raw(Source::Element(_)))
            });
            if !is_of_legs {
                return Err(StudyError::request(
                    "a tag is for measuring a leg, and names only legs of the same block",
                ));
            }
        }
        let legs = named(&self.tag).0;
        legs.into_iter()
            .try_for_each(|leg| self.add_leg(leg, self.block()))
    }

    /// What must be read to count this bit.
    pub fn selection(&self, bit: Bit) -> Selection {
        let items = &self.setup.items;
        let own = |which: Bit| match self.subject {
            Source::Item(item) if bit == which => Some(item),
            _ => None,
        };
        let raw = self.raw.iter().copied().chain(own(Bit::Raw));
        let actual = self.actual.iter().copied().chain(own(Bit::Actual));
        let actual = actual.filter(|&item| items[item].stored);
        Selection {
            raw: Vec::from_iter(raw.map(|item| (item, format!("{}_raw", items[item].column)))),
            actual: Vec::from_iter(actual.map(|item| (item, items[item].column.clone()))),
            ..Selection::of(self.setup)
        }
    }

    /// What is counted.
    pub fn noun(&self) -> &'static str {
        self.block().map_or("event", |_| "object")
    }

    /// The start of the names that are declared for the result. By default it is the subject's name,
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
        let own = &setup.name_of(self.subject).text;
        let numbered = (2..).map(|number| format!("{own}_{number}"));
        let free = [own.clone()].into_iter().chain(numbered).find(is_free);
        measurement.name.clone().or(free).unwrap_or_default()
    }

    /// What may make the result other than the user thinks.
    pub fn warnings(&self) -> Vec<String> {
        let (setup, mut warnings) = (self.setup, Vec::new());
        let name = &setup.name_of(self.subject).text;
        let is_set =
            |bit: &Condition| matches!(bit, Condition::Actual(item) if self.actual.contains(item));
        let mut chains = setup.chains.iter();
        if !chains.any(|chain| chain.stages.iter().all(|stage| stage.holds(&is_set))) {
            warnings.push(format!(
                "no chain records an event on the reference alone, so the sample may lean towards events in which `{name}` fired; a chain can be the reference"
            ));
        }
        if setup.firing(self.subject).requires.is_some() && self.given.is_none() {
            let noun = self.noun();
            warnings.push(format!("the setup's efficiency of `{name}` is for {noun}s that meet its `requires`; pass that condition as --given"));
        }
        if self.tag.is_none() && self.reference_reads_block() {
            warnings.push(format!(
                "the reference depends on the objects that are counted, so the sample leans towards those that fired `{name}`; name the leg that the reference needs with --tag"
            ));
        }
        warnings
    }

    /// Whether the reference depends on a `has` of the subject's block, directly or through others.
    fn reference_reads_block(&self) -> bool {
        let setup = self.setup;
        let mut needed = Vec::from_iter(named([&self.reference]).1.into_iter().map(Source::Item));
        let mut reads = false;
        for &source in setup.network.iter().rev() {
            let is_needed = needed.contains(&source);
            for condition in setup.firing(source).conditions().filter(|_| is_needed) {
                condition.visit_bits(&mut |bit| match *bit {
                    Condition::Raw(parent) => needed.push(parent),
                    Condition::Actual(item) => needed.push(Source::Item(item)),
                    Condition::Has(has) => reads |= Some(setup.has[has].objects) == self.block(),
                    _ => {}
                });
            }
        }
        reads
    }
}

fn subject(setup: &Setup, name: &str) -> Result<Source, StudyError> {
    let sources = setup.network.iter().copied();
    let known = sources.filter(|&own| matches!(own, Source::Item(_)) || setup.leg(own).is_some());
    let by_name = known.clone().find(|&own| setup.name_of(own).text == name);
    by_name
        .or(find_item(setup, name).map(Source::Item))
        .ok_or_else(|| {
            let names = known.map(|own| setup.name_of(own).text.as_str());
            StudyError::unknown("item or leg", name, names)
        })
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

fn condition(setup: &Setup, text: &str) -> Result<Condition, StudyError> {
    unprescale_compiler::check_condition(setup, text).map_err(|mistakes| {
        let source = unprescale_compiler::Source::new("the condition", text);
        StudyError::request(Mistakes::new(&source, &mistakes).to_string())
    })
}
