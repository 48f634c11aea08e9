//! All weights of the same events, side by side.

mod report;

use std::collections::BTreeMap;
use std::fmt;

use unprescale::Tally;

use super::binning::{Binning, certified, with_mask};
use super::bins::Slot;
use super::{By, StudyError};
use unprescale_engine::Method;
use unprescale_engine::weigh::{Weigher, method_name};
use unprescale_io::WeighFiles;
use unprescale_io::{Batch, Inputs, Selection};

/// A method, by run or averaged. It displays as in `exclusion_averaged`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Weight {
    /// The method.
    pub method: Method,
    /// Whether it is averaged.
    pub averaged: bool,
}

impl Weight {
    /// The six weights.
    pub const ALL: [Self; 6] = [
        Self {
            method: Method::Inclusion,
            averaged: false,
        },
        Self {
            method: Method::Inclusion,
            averaged: true,
        },
        Self {
            method: Method::Exclusion,
            averaged: false,
        },
        Self {
            method: Method::Exclusion,
            averaged: true,
        },
        Self {
            method: Method::Division,
            averaged: false,
        },
        Self {
            method: Method::Division,
            averaged: true,
        },
    ];

    fn place(self) -> usize {
        2 * self.method as usize + usize::from(self.averaged)
    }
}

impl fmt::Display for Weight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}{}",
            method_name(self.method),
            if self.averaged { "_averaged" } else { "" }
        )
    }
}

/// What some events add up to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Totals {
    /// One for each of [`Comparison::weights`].
    pub tallies: Vec<Tally>,
    /// The number of original events, if they were read.
    pub truth: Option<u64>,
}

/// The result of a [`Comparer`].
#[derive(Clone, Debug)]
pub struct Comparison {
    weights: Vec<Weight>,
    total: Totals,
    binning: Option<Binning>,
    /// Every bin, and what lies beside them if anything does.
    slots: BTreeMap<Slot, Totals>,
}

impl Comparison {
    /// The weights that were compared.
    pub fn weights(&self) -> &[Weight] {
        &self.weights
    }

    /// Over all events, in a bin or not.
    pub fn total(&self) -> &Totals {
        &self.total
    }

    /// For each bin.
    pub fn bins(&self) -> impl Iterator<Item = &Totals> {
        self.slots
            .iter()
            .filter(|(slot, _)| matches!(slot, Slot::Bin(_)))
            .map(|(_, totals)| totals)
    }
}

/// Weighs events in several ways at once.
#[derive(Clone, Debug)]
pub struct Comparer {
    base: Weigher,
    weighers: Vec<(Weight, Weigher)>,
    by: Option<By>,
}

impl Comparer {
    /// Takes the setup, the run table, the mask and the treatment of invalid events from a weigher
    /// by run. Without `weights`, it compares all for which these have what it takes.
    pub fn new(base: &Weigher, weights: &[Weight], by: Option<By>) -> Result<Self, StudyError> {
        let has_lumi = base.table().is_none_or(|runs| runs.rows().has_lumi());
        let is_wanted = |weight: &Weight| match weights {
            [] => base.engine().has(weight.method) && (has_lumi || !weight.averaged),
            _ => weights.contains(weight),
        };
        let mut weighers = Vec::new();
        for weight in Weight::ALL.into_iter().filter(is_wanted) {
            let weigher = base.clone().with_method(weight.method)?;
            weighers.push((
                weight,
                if weight.averaged {
                    weigher.averaged()?
                } else {
                    weigher
                },
            ));
        }
        Ok(Self {
            base: base.clone(),
            weighers,
            by,
        })
    }

    /// What is read of the recorded events.
    pub fn selection(&self) -> Selection {
        let mut selection = self.base.selection();
        selection.vars.extend(self.column());
        selection
    }

    /// What is read of the original events.
    pub fn truth_selection(&self) -> Selection {
        let selection = Selection {
            vars: Vec::from_iter(self.column()),
            words: 1,
            ..Selection::default()
        };
        with_mask(selection, self.base.mask())
    }

    fn column(&self) -> Option<String> {
        self.by
            .as_ref()
            .map(|by| Binning::column(self.base.engine().setup(), &by.name))
    }

    /// Reads files that were opened with the two selections. `progress` hears how many recorded events are done.
    pub fn run(
        &self,
        recorded: &Inputs,
        truth: Option<&Inputs>,
        mut progress: impl FnMut(u64),
    ) -> Result<Comparison, StudyError> {
        let binning =
            Binning::resolve(self.base.engine().setup(), self.by.as_slice(), recorded)?.pop();
        let empty = Totals {
            tallies: vec![Tally::new(); self.weighers.len()],
            truth: truth.map(|_| 0),
        };
        let bins = 0..binning.as_ref().map_or(0, |binning| binning.bins.count());
        let mut slots: BTreeMap<Slot, Totals> =
            bins.map(|bin| (Slot::Bin(bin), empty.clone())).collect();
        let slot = |batch: &Batch, event: usize| match (&binning, batch.vars.last()) {
            (Some(binning), Some(values)) => binning.bins.slot(values[event]),
            _ => Slot::Missing,
        };

        let mut done = 0;
        recorded.scan(
            |batch| self.tally(batch, slot),
            |(events, tallies)| {
                for (slot, tallies) in tallies {
                    merge(
                        &mut slots.entry(slot).or_insert_with(|| empty.clone()).tallies,
                        &tallies,
                    );
                }
                done += events;
                progress(done);
                Ok(())
            },
        )?;
        if let Some(truth) = truth {
            let locate = |batch| {
                let batch = certified(batch, self.base.mask());
                Ok::<_, StudyError>(Vec::from_iter(
                    (0..batch.len()).map(|event| slot(&batch, event)),
                ))
            };
            truth.scan(locate, |found| {
                for slot in found {
                    *slots
                        .entry(slot)
                        .or_insert_with(|| empty.clone())
                        .truth
                        .get_or_insert(0) += 1;
                }
                Ok(())
            })?;
        }

        let mut total = empty;
        for totals in slots.values() {
            merge(&mut total.tallies, &totals.tallies);
            total.truth = total
                .truth
                .zip(totals.truth)
                .map(|(sum, count)| sum + count);
        }
        Ok(Comparison {
            weights: self.weighers.iter().map(|(weight, _)| *weight).collect(),
            total,
            binning,
            slots,
        })
    }

    /// The number of events, and the tallies of the accepted ones.
    fn tally(
        &self,
        batch: Batch,
        slot: impl Fn(&Batch, usize) -> Slot,
    ) -> Result<(u64, Tallies), StudyError> {
        let weights = self
            .weighers
            .iter()
            .map(|(_, weigher)| weigher.weigh_batch(&batch));
        let weights = weights.collect::<Result<Vec<_>, _>>()?;
        let mut slots = Tallies::new();
        for event in
            (0..batch.len()).filter(|&event| weights.iter().any(|weights| weights[event] != 0.0))
        {
            let tallies = slots
                .entry(slot(&batch, event))
                .or_insert_with(|| vec![Tally::new(); weights.len()]);
            tallies
                .iter_mut()
                .zip(&weights)
                .for_each(|(tally, weights)| tally.add(weights[event]));
        }
        Ok((batch.len() as u64, slots))
    }
}

type Tallies = BTreeMap<Slot, Vec<Tally>>;

fn merge(sums: &mut [Tally], more: &[Tally]) {
    sums.iter_mut()
        .zip(more)
        .for_each(|(sum, tally)| sum.merge(tally));
}
