//! Original events that are made up from distributions.

use std::ops::Range;

use rand_distr::{Binomial, Distribution as _};
use unprescale::internal::MOST_OBJECTS;
use unprescale_compiler::setup::{Input, Setup};
use unprescale_io::ObjectLists;

use super::distribution::{Distribution, Draw};
use super::random::{Purpose, Stream};
use crate::StudyError;
use crate::columns::{Columns, input_names};
use crate::schedule::Schedule;

/// The most events that are made up: all that a `f64` counts exactly.
const MAX_EVENTS: u64 = 1 << 53;

/// The events of a batch, few enough to stay in the cache.
const BATCH: u64 = 4096;

/// About the most objects of a batch, where events have so many that it must be shorter.
const BATCH_OBJECTS: f64 = 131_072.0;

pub(super) struct Drawn {
    seed: u64,
    /// The number of events up to each row's end.
    ends: Vec<u64>,
    own: Inputs,
    /// For each block, its name, the number of its objects and their inputs.
    objects: Vec<(String, Distribution, Inputs)>,
    /// The chance of each observed item's raw bit.
    raw: Vec<Option<f64>>,
}

/// The distribution of each var, and the chance of each flag.
struct Inputs {
    vars: Vec<Distribution>,
    flags: Vec<f64>,
}

/// Finds the distributions that a user has given.
struct Draws<'a>(&'a [Draw]);

impl Draws<'_> {
    fn check(&self, setup: &Setup) -> Result<(), StudyError> {
        let mut known = input_names(setup);
        known.extend(setup.objects.iter().map(|block| block.name.text.clone()));
        for (index, Draw { name, .. }) in self.0.iter().enumerate() {
            if !known.contains(name) {
                let known = known.iter().map(String::as_str);
                return Err(StudyError::unknown(
                    "var, flag, block or observed item",
                    name,
                    known,
                ));
            }
            if self.0[..index].iter().any(|earlier| earlier.name == *name) {
                return Err(StudyError::request(format!(
                    "`{name}` has two distributions"
                )));
            }
        }
        Ok(())
    }

    fn find(&self, name: &str, example: &str) -> Result<Distribution, StudyError> {
        let found = self.0.iter().find(|draw| draw.name == name);
        found.map(|draw| draw.distribution).ok_or_else(|| {
            StudyError::request(format!(
                "`{name}` needs a distribution, such as --draw '{name}={example}'"
            ))
        })
    }

    fn chance(&self, name: &str) -> Result<f64, StudyError> {
        match self.find(name, "0.5")? {
            Distribution::Constant(chance) if (0.0..=1.0).contains(&chance) => Ok(chance),
            _ => Err(StudyError::request(format!(
                "`{name}` is a bit: give the chance that it is set, between 0 and 1"
            ))),
        }
    }

    fn inputs(&self, prefix: &str, vars: &[Input], flags: &[Input]) -> Result<Inputs, StudyError> {
        let name = |input: &Input| format!("{prefix}{}", input.name.text);
        let vars = vars
            .iter()
            .map(|var| self.find(&name(var), "exponential(30)"));
        let flags = flags.iter().map(|flag| self.chance(&name(flag)));
        Ok(Inputs {
            vars: vars.collect::<Result<_, _>>()?,
            flags: flags.collect::<Result<_, _>>()?,
        })
    }
}

impl Inputs {
    /// `uniform` gives a number for each event or object, for a purpose and a place among its kind.
    fn draw<U: Iterator<Item = f64>>(
        &self,
        uniform: impl Fn(Purpose, usize) -> U,
    ) -> (Vec<Vec<f64>>, Vec<Vec<bool>>) {
        let vars = self.vars.iter().enumerate();
        let vars = vars.map(|(var, own)| {
            uniform(Purpose::Var, var)
                .map(|u| own.quantile(u))
                .collect()
        });
        let flags = self.flags.iter().enumerate();
        let flags =
            flags.map(|(flag, &own)| uniform(Purpose::Flag, flag).map(|u| u < own).collect());
        (vars.collect(), flags.collect())
    }
}

impl Drawn {
    pub fn new(
        setup: &Setup,
        schedule: &Schedule,
        seed: u64,
        events: u64,
        draws: &[Draw],
    ) -> Result<Self, StudyError> {
        let (ends, draws) = (share_out(events, schedule, seed)?, Draws(draws));
        draws.check(setup)?;
        let own = draws.inputs("", &setup.vars, &setup.flags)?;
        let mut objects = Vec::new();
        for block in &setup.objects {
            let name = &block.name.text;
            let count = draws.find(name, "poisson(2)")?;
            let inputs = draws.inputs(&format!("{name}."), &block.vars, &block.flags)?;
            objects.push((name.clone(), count, inputs));
        }
        let raw = setup.items.iter().map(|item| {
            let chance = item
                .firing
                .is_observed()
                .then(|| draws.chance(&item.name.text));
            chance.transpose()
        });
        Ok(Self {
            seed,
            ends,
            own,
            objects,
            raw: raw.collect::<Result<_, _>>()?,
        })
    }

    /// The numbers of the events of each batch.
    pub fn batches(&self) -> impl Iterator<Item = Range<u64>> + use<> {
        let many = self
            .objects
            .iter()
            .map(|(_, count, _)| count.quantile(0.9).max(0.0));
        let size = ((BATCH_OBJECTS / many.sum::<f64>().max(1.0)) as u64).clamp(1, BATCH);
        let count = self.ends[self.ends.len() - 1];
        (0..count.div_ceil(size)).map(move |batch| batch * size..count.min((batch + 1) * size))
    }

    /// Each event's row of the run table.
    pub fn rows(&self, events: Range<u64>) -> Vec<usize> {
        let mut rows = Vec::new();
        while events.start + (rows.len() as u64) < events.end {
            let next = events.start + rows.len() as u64;
            let row = self.ends.partition_point(|&end| end <= next);
            rows.resize(
                (self.ends[row].min(events.end) - events.start) as usize,
                row,
            );
        }
        rows
    }

    fn uniform(
        &self,
        events: Range<u64>,
        purpose: Purpose,
        index: usize,
    ) -> impl Iterator<Item = f64> + use<> {
        let stream = Stream::new(self.seed, purpose, index);
        events.map(move |event| stream.uniform(event))
    }

    /// One column for each item, which is empty unless it is observed.
    pub fn raw(&self, events: Range<u64>) -> Vec<Vec<bool>> {
        let column = |(item, chance): (usize, &Option<f64>)| match *chance {
            Some(chance) => Vec::from_iter(
                self.uniform(events.clone(), Purpose::Observed, item)
                    .map(|u| u < chance),
            ),
            None => Vec::new(),
        };
        self.raw.iter().enumerate().map(column).collect()
    }

    pub fn columns(&self, events: Range<u64>) -> Result<Columns, StudyError> {
        let (vars, flags) = self
            .own
            .draw(|purpose, index| self.uniform(events.clone(), purpose, index));
        let mut objects = Vec::new();
        for (block, (name, count, inputs)) in self.objects.iter().enumerate() {
            let mut offsets = vec![0];
            for u in self.uniform(events.clone(), Purpose::Count, block) {
                let count = count.quantile(u).floor();
                if !(0.0..=MOST_OBJECTS as f64).contains(&count) {
                    return Err(StudyError::request(format!(
                        "the distribution of `{name}` gave {count} objects, but an event has 0 to {MOST_OBJECTS}"
                    )));
                }
                offsets.push(offsets[offsets.len() - 1] + count as usize);
            }
            let (vars, flags) = inputs.draw(|purpose, index| {
                let stream = Stream::new(self.seed, purpose, index).part(block as u64);
                stream.of_objects(events.start, &offsets)
            });
            objects.push(ObjectLists {
                offsets,
                vars,
                flags,
            });
        }
        Ok(Columns {
            len: (events.end - events.start) as usize,
            vars,
            flags,
            objects,
        })
    }
}

/// Draws the number of events in each row at once, so that the events can come in the table's order.
fn share_out(events: u64, schedule: &Schedule, seed: u64) -> Result<Vec<u64>, StudyError> {
    if events > MAX_EVENTS {
        return Err(StudyError::request(format!(
            "at most {MAX_EVENTS} events can be simulated"
        )));
    }
    let sums = schedule.lumi_so_far()?;
    let mut generator = Stream::new(seed, Purpose::Row, 0).generator(0);
    let mut ends = vec![events; sums.len()];
    for row in (1..sums.len()).rev() {
        // Without luminosity so far the share is NaN, and no events are left.
        ends[row - 1] = Binomial::new(ends[row], sums[row - 1] / sums[row])
            .map_or(0, |earlier| earlier.sample(&mut generator));
    }
    Ok(ends)
}

#[cfg(test)]
mod tests {
    use unprescale_engine::Engine;

    use super::{BATCH, Drawn, Schedule};

    #[test]
    fn batches_are_full_unless_events_have_many_objects() {
        let plain = "setup s { item a { efficiency: 0.5, prescale: 2 } }";
        let with_objects = "setup s {
            objects mu { var pt; leg m { efficiency: 0.5 } }
            item a { requires: has(m), prescale: 2 }
        }";
        for (text, draws, size) in [
            (plain, &[][..], BATCH),
            (with_objects, &["mu=0", "mu.pt=1"], BATCH),
            (with_objects, &["mu=poisson(2)", "mu.pt=1"], BATCH),
            (with_objects, &["mu=256", "mu.pt=1"], 512),
        ] {
            let engine = Engine::new(unprescale_compiler::compile(text).unwrap());
            let schedule = Schedule::new(&engine, None).unwrap();
            let draws = Vec::from_iter(draws.iter().map(|draw| draw.parse().unwrap()));
            let drawn = Drawn::new(engine.setup(), &schedule, 1, 10_000, &draws).unwrap();
            assert_eq!(drawn.batches().next(), Some(0..size), "{draws:?}");
        }
    }
}
