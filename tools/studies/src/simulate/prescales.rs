//! Which of the events that fire an item are kept: by chance, or by counting.

use std::collections::BTreeMap;

use unprescale_compiler::setup::{Condition, Setup};

use super::counter::{Counter, Downscaling};
use super::originals::Events;
use super::random::{Purpose, Stream};
use crate::bits::{Bits, places, restrict};
use crate::schedule::Schedule;

/// The counter of each row and item that has counted an event.
pub(super) type Counters = BTreeMap<(usize, usize), Counter>;

/// What an item shares its decision with.
#[derive(Clone, Copy)]
enum Shares<'a> {
    Nothing,
    Coherent(&'a [usize]),
    Counter(&'a [usize]),
}

pub(super) struct Prescales<'a> {
    schedule: &'a Schedule,
    seed: u64,
    downscaling: Downscaling,
    shares: Vec<Shares<'a>>,
    /// For each item, the condition under which an event gets as far as its counter.
    reached: Vec<Condition>,
}

impl<'a> Prescales<'a> {
    pub fn new(
        setup: &'a Setup,
        schedule: &'a Schedule,
        seed: u64,
        downscaling: Downscaling,
    ) -> Self {
        let (mut shares, mut ways) = (vec![Shares::Nothing; setup.items.len()], ways(setup));
        for set in &setup.coherent {
            set.iter()
                .for_each(|&item| shares[item] = Shares::Coherent(set));
        }
        for set in &setup.counters {
            let all = Vec::from_iter(set.iter().flat_map(|&item| ways[item].clone()));
            for &item in set {
                (shares[item], ways[item]) = (Shares::Counter(set), all.clone());
            }
        }
        // Every event reaches an item that is in no chain.
        let any = |ways: Vec<Condition>| match ways.is_empty() {
            true => Condition::All(ways),
            false => Condition::Any(ways),
        };
        Self {
            schedule,
            seed,
            downscaling,
            shares,
            reached: ways.into_iter().map(any).collect(),
        }
    }

    /// The actual bits of an item. With counters, the events must come in order.
    pub fn keep(
        &self,
        item: usize,
        raw: &[bool],
        bits: &Bits,
        events: &Events,
        counters: &mut Counters,
    ) -> Vec<bool> {
        let mut actual = self.by_chance(item, events);
        let shares = self.shares[item];
        if self.downscaling != Downscaling::Random && !matches!(shares, Shares::Coherent(_)) {
            let mut counted = bits.holds(&self.reached[item]);
            // A set counts before its members' filters, or they would not see the same events.
            if matches!(shares, Shares::Nothing) {
                restrict(&mut counted, raw.iter().copied());
            }
            for stretch in places(&counted).chunk_by(|&a, &b| events.rows[a] == events.rows[b]) {
                let row = events.rows[stretch[0]];
                let counter = counters
                    .entry((row, item))
                    .or_insert_with(|| self.counter(item, row));
                stretch
                    .iter()
                    .for_each(|&event| actual[event] = counter.count());
            }
        }
        restrict(&mut actual, raw.iter().copied());
        actual
    }

    fn by_chance(&self, item: usize, events: &Events) -> Vec<bool> {
        let stream = Stream::new(self.seed, Purpose::Keep, self.first_sharer(item));
        let rows = (events.first..).zip(&events.rows);
        if let Shares::Counter(_) = self.shares[item] {
            let prescale = |row: usize| self.schedule.prescale(row, item) as u64;
            let divides = |(event, &row)| stream.whole(event).checked_rem(prescale(row)) == Some(0);
            return rows.map(divides).collect();
        }
        let keep = self.schedule.keep(item);
        rows.map(|(event, &row)| stream.uniform(event) < keep[row])
            .collect()
    }

    fn first_sharer(&self, item: usize) -> usize {
        match self.shares[item] {
            Shares::Nothing => item,
            Shares::Coherent(set) | Shares::Counter(set) => set[0],
        }
    }

    fn counter(&self, item: usize, row: usize) -> Counter {
        let prescale = |item: usize| self.schedule.prescale(row, item);
        let start = Stream::new(self.seed, Purpose::CounterStart, self.first_sharer(item));
        match self.shares[item] {
            Shares::Counter(set) => {
                let largest = set.iter().map(|&item| prescale(item)).fold(0.0, f64::max);
                Counter::in_step(
                    prescale(item),
                    largest,
                    self.downscaling,
                    start.whole(row as u64),
                )
            }
            _ => Counter::new(prescale(item), self.downscaling, start.uniform(row as u64)),
        }
    }
}

/// For each item, the earlier stages of each of its chains.
fn ways(setup: &Setup) -> Vec<Vec<Condition>> {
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
    ways
}
