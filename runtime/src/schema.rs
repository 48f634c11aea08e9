//! What the runtime needs to know of a setup, whether it was compiled to Rust or is interpreted.

use std::sync::Arc;

use crate::counter::{MOST_OUTCOMES, with_outcomes};
use crate::error::{Error, Invalid};
use crate::events::{Events, Words};
use crate::rows::{CounterFault, Layout, PrescaleColumn, is_valid_param, is_valid_prescale};
use crate::systematics::{Nuisance, Systematics};

/// A setup's names and sizes, as its compiler states them. Lists are in the order of declaration.
#[derive(Default)]
pub struct Description<'a> {
    /// The name, the column and any constant prescale of each item.
    pub items: &'a [(&'a str, &'a str, Option<f64>)],
    /// The observed items, as words of bits.
    pub observed: &'a [u64],
    /// The name and the column of each param.
    pub params: &'a [(&'a str, &'a str)],
    /// The name of each var.
    pub vars: &'a [&'a str],
    /// The name of each flag.
    pub flags: &'a [&'a str],
    /// The items of each coherent set.
    pub coherent: &'a [&'a [usize]],
    /// The items of each counter set.
    pub counters: &'a [&'a [usize]],
    /// The name of each block of objects, and the columns of its vars, flags and matched legs.
    pub objects: &'a [(&'a str, &'a [&'a str])],
    /// The nuisances, in the order of the text.
    pub nuisances: &'a [Nuisance<&'a str>],
    /// The name of each chain.
    pub chains: &'a [&'a str],
    /// What the index in a diagnosis stands for.
    pub faults: &'a [Fault<&'a str>],
    /// The bits of the keys, if the probabilities read an event only through bits and bins.
    pub key_bits: Option<usize>,
}

/// One way in which an event can be invalid.
#[derive(Clone, Copy, Debug)]
pub enum Fault<Name> {
    /// See [`Invalid::Efficiency`].
    Efficiency(Name),
    /// See [`Invalid::Overall`].
    Overall(Name),
    /// See [`Invalid::MissingRaw`]. Holds a word's index, and the items in it.
    MissingRaw(usize, u64),
}

/// A [`Description`] that owns its data.
#[derive(Clone, Debug)]
pub struct Schema {
    /// The columns of the run table.
    pub layout: Layout,
    pub(crate) items: Vec<String>,
    pub(crate) observed: Vec<u64>,
    params: Vec<String>,
    vars: Vec<String>,
    flags: Vec<String>,
    pub(crate) coherent: Vec<Vec<usize>>,
    pub(crate) chains: Vec<String>,
    faults: Vec<Fault<String>>,
    pub(crate) key_bits: Option<usize>,
    objects: Vec<(String, Vec<String>)>,
    pub(crate) nuisances: Arc<[Nuisance<String>]>,
    /// Each nuisance's place among the named ones, and among all.
    pub(crate) named_places: Vec<Option<usize>>,
    pub(crate) all_places: Vec<Option<usize>>,
    named_nuisances: usize,
}

/// A setup, as far as its runs go.
pub trait Model {
    /// Its names and sizes.
    fn schema(&self) -> &Schema;

    /// Appends the results of the run's program, given its [`Schema::inputs`].
    fn prepare(&self, inputs: &[f64], prepared: &mut Vec<f64>);
}

/// Appends a run's prepared numbers, given its [`Schema::chances`]: the results of its program, and
/// then the outcomes of its counter sets.
pub(crate) fn prepare(model: &dyn Model, chances: &[f64], prepared: &mut Vec<f64>) {
    if model.schema().layout.counters.is_empty() {
        return model.prepare(chances, prepared);
    }
    let inputs = with_outcomes(&model.schema().layout.counters, chances.to_vec());
    model.prepare(&inputs, prepared);
    prepared.extend(&inputs[chances.len()..]);
}

impl Schema {
    /// Copies a description.
    pub fn new(setup: &Description<'_>) -> Self {
        let owned = |names: &[&str]| Vec::from_iter(names.iter().map(|&name| name.to_owned()));
        let prescale = |&(_, column, constant): &(&str, &str, _)| PrescaleColumn {
            column: column.to_owned(),
            constant,
        };
        let fault = |fault: &Fault<&str>| match *fault {
            Fault::Efficiency(name) => Fault::Efficiency(name.to_owned()),
            Fault::Overall(name) => Fault::Overall(name.to_owned()),
            Fault::MissingRaw(word, items) => Fault::MissingRaw(word, items),
        };
        let nuisance = |nuisance: &Nuisance<&str>| match *nuisance {
            Nuisance::Named(name) => Nuisance::Named(name.to_owned()),
            Nuisance::Measured(name) => Nuisance::Measured(name.to_owned()),
        };
        let mut named = 0..;
        let named_places = (setup.nuisances.iter()).map(|nuisance| match nuisance {
            Nuisance::Named(_) => named.next(),
            Nuisance::Measured(_) => None,
        });
        Self {
            layout: Layout {
                counters: setup.counters.iter().map(|set| set.to_vec()).collect(),
                prescales: setup.items.iter().map(prescale).collect(),
                params: setup.params.iter().map(|p| p.1.to_owned()).collect(),
            },
            items: setup.items.iter().map(|item| item.0.to_owned()).collect(),
            observed: setup.observed.to_vec(),
            params: setup.params.iter().map(|p| p.0.to_owned()).collect(),
            vars: owned(setup.vars),
            flags: owned(setup.flags),
            coherent: setup.coherent.iter().map(|set| set.to_vec()).collect(),
            chains: owned(setup.chains),
            faults: setup.faults.iter().map(fault).collect(),
            // No key tells the objects of one event from those of another.
            key_bits: setup.key_bits.filter(|_| setup.objects.is_empty()),
            objects: Vec::from_iter(setup.objects.iter().map(|b| (b.0.to_owned(), owned(b.1)))),
            nuisances: setup.nuisances.iter().map(nuisance).collect(),
            named_places: named_places.collect(),
            all_places: (0..setup.nuisances.len()).map(Some).collect(),
            named_nuisances: named.start,
        }
    }

    /// How many nuisances have a name.
    pub fn named_nuisances(&self) -> usize {
        self.named_nuisances
    }

    /// Sums of no events yet, in so many bins.
    pub fn systematics(&self, bins: usize) -> Systematics {
        Systematics::empty(self.nuisances.clone(), bins)
    }

    /// Checks settings: the prescales that are not constant, and then the params.
    pub fn check_settings(&self, settings: &[f64]) -> Result<(), Error> {
        let items = self.items.iter().zip(&self.layout.prescales);
        let varying = items.filter(|(_, prescale)| prescale.constant.is_none());
        let mut values = settings.iter().copied();
        for ((item, _), value) in varying.zip(&mut values) {
            if !is_valid_prescale(value) {
                let item = item.clone();
                return Err(Error::Prescale { item, value });
            }
        }
        for (name, value) in self.params.iter().zip(values) {
            if !is_valid_param(value) {
                let name = name.clone();
                return Err(Error::Param { name, value });
            }
        }
        (self.layout.check_counters(settings)).map_err(|fault| match fault {
            CounterFault::Prescale { item, value } => {
                let item = self.items[item].clone();
                Error::CounterPrescale { item, value }
            }
            CounterFault::Outcomes(members) => Error::Outcomes {
                members: members
                    .iter()
                    .map(|&item| self.items[item].clone())
                    .collect(),
                limit: MOST_OUTCOMES,
            },
        })
    }

    /// What a run's program reads, given checked settings: the keep probability of every item, the
    /// params, and then the [`outcomes`](crate::counter::outcomes) of the counter sets.
    pub fn inputs(&self, settings: &[f64]) -> Vec<f64> {
        with_outcomes(&self.layout.counters, self.chances(settings))
    }

    /// The keep probability of every item, and then the params.
    pub fn chances(&self, settings: &[f64]) -> Vec<f64> {
        let mut settings = settings.iter().copied();
        let mut inputs = Vec::with_capacity(self.items.len() + self.params.len());
        for column in &self.layout.prescales {
            let prescale = column.constant.or_else(|| settings.next());
            inputs.push(prescale.map_or(f64::NAN, |d| if d > 0.0 { 1.0 / d } else { 0.0 }));
        }
        inputs.extend(settings);
        inputs
    }

    /// Checks that every column has `expected` events, and that the lists of objects are sound.
    pub fn check_lengths<B>(&self, events: &Events<'_, B>, expected: usize) -> Result<(), Error> {
        let columns = &events.columns;
        let has_raw = self.observed.iter().any(|&word| word != 0);
        let bits = [("actual", columns.actual), ("raw", columns.raw)];
        let bits = bits.map(|(name, bits)| (name, bits.len() / columns.stride));
        let vars = (self.vars.iter().zip(columns.vars)).map(|(n, var)| (n.as_str(), var.len()));
        let flags =
            (self.flags.iter().zip(columns.flags)).map(|(n, flag)| (n.as_str(), flag.len()));
        let mut lengths = bits
            .into_iter()
            .take(1 + usize::from(has_raw))
            .chain(vars)
            .chain(flags);
        lengths.try_for_each(|(column, found)| check_length(column, found, expected))?;
        let mut blocks = self.objects.iter().zip(columns.objects);
        blocks.try_for_each(|((name, columns), lists)| lists.check(name, columns, expected))
    }

    /// The cause that a diagnosis (fault, value) of the first event stands for.
    pub fn cause<B: Words>(
        &self,
        [fault, value]: [f64; 2],
        event: &Events<'_, B>,
    ) -> Option<Invalid> {
        if fault.is_nan() {
            return None;
        }
        Some(match self.faults.get(fault as usize)?.clone() {
            Fault::Efficiency(name) => Invalid::Efficiency { name, value },
            Fault::Overall(name) => Invalid::Overall { name, value },
            Fault::MissingRaw(word, items) => {
                let missing = event.actual(0, word) & !event.raw(0, word) & items;
                let name = self
                    .items
                    .get(64 * word + missing.trailing_zeros() as usize)?;
                Invalid::MissingRaw { name: name.clone() }
            }
        })
    }
}

pub(crate) fn check_length(column: &str, found: usize, expected: usize) -> Result<(), Error> {
    match found == expected {
        true => Ok(()),
        false => Err(Error::Length {
            column: column.to_owned(),
            found,
            expected,
        }),
    }
}
