//! The columns that a simulation writes.

use std::collections::HashSet;

use unprescale_compiler::setup::{Condition, Input, Setup, Source};

use super::originals::Events;
use super::trigger::Fired;
use crate::bits::{Bits, places};
use crate::schedule::Schedule;
use unprescale_io::{Kind, Values};

pub(super) struct Record<'a> {
    setup: &'a Setup,
    schedule: &'a Schedule,
    /// The items whose actual bits are written.
    stored: Vec<usize>,
    /// The items whose raw bits are written.
    raw: Vec<usize>,
    /// The items whose raw bits an original event has.
    observed: Vec<usize>,
}

impl<'a> Record<'a> {
    /// Without `has_raw`, recorded events have no raw bits.
    pub fn new(setup: &'a Setup, schedule: &'a Schedule, has_raw: bool) -> Self {
        let inputs = setup
            .vars
            .iter()
            .chain(&setup.flags)
            .chain(
                setup
                    .objects
                    .iter()
                    .flat_map(|block| block.vars.iter().chain(block.flag_columns())),
            )
            .map(|input| &input.column);
        let taken: HashSet<&String> = inputs
            .chain(setup.items.iter().map(|item| &item.column))
            .collect();
        let items = || 0..setup.items.len();
        Self {
            setup,
            schedule,
            stored: items().filter(|&item| setup.items[item].stored).collect(),
            // A setup may give the column of a modelled item's raw bit to something else.
            raw: items()
                .filter(|&item| {
                    has_raw && !taken.contains(&format!("{}_raw", setup.items[item].column))
                })
                .collect(),
            observed: items()
                .filter(|&item| setup.items[item].firing.is_observed())
                .collect(),
        }
    }

    pub fn original_header(&self) -> Vec<(String, Kind)> {
        self.header(&[], &self.observed, false)
    }

    pub fn recorded_header(&self) -> Vec<(String, Kind)> {
        self.header(&self.stored, &self.raw, true)
    }

    fn header(&self, actual: &[usize], raw: &[usize], has_matching: bool) -> Vec<(String, Kind)> {
        let setup = self.setup;
        let mut header = vec![("run".to_owned(), Kind::U32)];
        header.extend(
            self.schedule
                .rows()
                .has_blocks()
                .then(|| ("block".to_owned(), Kind::U32)),
        );
        header.extend(setup.vars.iter().map(|var| (var.column.clone(), Kind::F64)));
        header.extend(
            setup
                .flags
                .iter()
                .map(|flag| (flag.column.clone(), Kind::Bool)),
        );
        for block in &setup.objects {
            let list = |kind: Kind| {
                move |own: &Input| (own.column.clone(), Kind::List(Box::new(kind.clone())))
            };
            let matched = block.matched.iter().filter(|_| has_matching);
            header.extend(block.vars.iter().map(list(Kind::F64)));
            header.extend(block.flags.iter().chain(matched).map(list(Kind::Bool)));
        }
        header.extend(
            actual
                .iter()
                .map(|&item| (setup.items[item].column.clone(), Kind::Bool)),
        );
        header.extend(
            raw.iter()
                .map(|&item| (format!("{}_raw", setup.items[item].column), Kind::Bool)),
        );
        header
    }

    pub fn original(&self, events: &Events) -> Vec<Values> {
        let all: Vec<usize> = (0..events.len()).collect();
        self.columns(
            events,
            self.observed.iter().map(|&item| &events.raw[item]),
            None,
            &all,
        )
    }

    /// The number and the columns of the events that some chain accepts.
    pub fn recorded(&self, events: &Events, fired: Fired) -> (usize, Vec<Values>) {
        let Fired { mut bits, legs } = fired;
        let mut accepted = vec![false; events.len()];
        for chain in &self.setup.chains {
            let accepts = bits.all(&chain.stages);
            accepted
                .iter_mut()
                .zip(&accepts)
                .for_each(|(accepted, accepts)| *accepted |= accepts);
            // Where seeds are not stored, the chain's last bit stands for all of it.
            if let Some(&Condition::Actual(end)) = chain.stages.last()
                && chain
                    .items()
                    .into_iter()
                    .any(|item| !self.setup.items[item].stored)
            {
                bits.actual[end] = accepts;
            }
        }
        let chosen = places(&accepted);
        let actual = self.stored.iter().map(|&item| &bits.actual[item]);
        let raw = self.raw.iter().map(|&item| &bits.raw[item]);
        (
            chosen.len(),
            self.columns(events, actual.chain(raw), Some(&legs), &chosen),
        )
    }

    fn columns<'b>(
        &self,
        events: &'b Events,
        bits: impl Iterator<Item = &'b Vec<bool>>,
        legs: Option<&[Bits]>,
        chosen: &[usize],
    ) -> Vec<Values> {
        fn pick<T: Copy>(column: &[T], chosen: &[usize]) -> Vec<T> {
            chosen.iter().map(|&event| column[event]).collect()
        }
        let mut columns = vec![Values::U32(
            self.schedule.numbers(&pick(&events.rows, chosen)),
        )];
        columns.extend(
            self.schedule
                .rows()
                .has_blocks()
                .then(|| Values::U32(pick(&events.blocks, chosen))),
        );
        let numbers = |column: &Vec<f64>, chosen: &[usize]| Values::F64(pick(column, chosen));
        let bools = |column: &Vec<bool>, chosen: &[usize]| Values::Bool(pick(column, chosen));
        columns.extend(events.columns.vars.iter().map(|var| numbers(var, chosen)));
        columns.extend(events.columns.flags.iter().map(|flag| bools(flag, chosen)));
        for (block, lists) in events.columns.objects.iter().enumerate() {
            let (mut offsets, mut objects) = (vec![0], Vec::new());
            for &event in chosen {
                objects.extend(lists.offsets[event]..lists.offsets[event + 1]);
                offsets.push(objects.len() as i64);
            }
            let is_matched = |&&leg: &&usize| {
                let leg = self.setup.leg(Source::Element(leg));
                leg.is_some_and(|leg| leg.matched.is_some())
            };
            let matched = self.setup.objects[block].legs.iter().filter(is_matched);
            let matched = matched.filter_map(|&leg| Some(&legs?[block].elements[leg]));
            let vars = lists.vars.iter().map(|var| numbers(var, &objects));
            let flags = lists
                .flags
                .iter()
                .chain(matched)
                .map(|flag| bools(flag, &objects));
            columns.extend(vars.chain(flags).map(|entries| Values::List {
                offsets: offsets.clone(),
                entries: Box::new(entries),
            }));
        }
        columns.extend(bits.map(|bit| bools(bit, chosen)));
        columns
    }
}
