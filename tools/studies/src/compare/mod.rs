//! Weighs the same events by every method, and tests the sums against each other or against the
//! number of original events.

mod difference;
mod plot;
mod result;
mod table;

use std::collections::BTreeMap;

use unprescale_engine::weigh::Weigher;
use unprescale_io::{Batch, Inputs, Selection, WeighFiles};

pub use difference::Difference;
pub use result::{Comparison, Totals, Weight};

use super::binning::{Binning, certified, with_mask};
use super::bins::Slot;
use super::{By, StudyError};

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
        let binning = Binning::resolve(
            self.base.engine().setup(),
            None,
            self.by.as_slice(),
            recorded,
        )?
        .pop();
        let empty = Totals::new(self.weighers.len(), truth.is_some());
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
            |(events, sums)| {
                for (slot, sums) in sums {
                    let totals = slots.entry(slot).or_insert_with(|| empty.clone());
                    totals.merge(&sums);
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
        slots.values().for_each(|totals| total.merge(totals));
        let rows = self.base.runs().rows();
        let mixes_runs = self
            .weighers
            .iter()
            .map(|(weight, _)| match weight.averaged {
                true => rows.periods().len() > 1,
                false => rows.iter().len() > 1,
            });
        Ok(Comparison {
            mixes_runs: mixes_runs.collect(),
            weights: self.weighers.iter().map(|(weight, _)| *weight).collect(),
            total,
            has_nuisances: self.has_nuisances(),
            binning,
            slots,
        })
    }

    fn has_nuisances(&self) -> bool {
        !self.base.engine().setup().nuisances.is_empty()
    }

    /// The number of events, and the sums of the accepted ones.
    fn tally(
        &self,
        batch: Batch,
        slot: impl Fn(&Batch, usize) -> Slot,
    ) -> Result<(u64, BTreeMap<Slot, Totals>), StudyError> {
        // Only the slots that this batch has get sums, which can be large with many nuisances.
        let (mut present, mut bins) = (BTreeMap::new(), Vec::with_capacity(batch.len()));
        for event in 0..batch.len() {
            let next = present.len();
            bins.push(*present.entry(slot(&batch, event)).or_insert(next));
        }
        let mut totals = vec![Totals::new(self.weighers.len(), false); present.len()];
        let mut columns = Vec::new();
        for (place, (_, weigher)) in self.weighers.iter().enumerate() {
            if !self.has_nuisances() || batch.is_empty() {
                columns.push(weigher.weigh_batch(&batch)?);
                continue;
            }
            let (mut weights, mut sums) =
                (vec![0.0; batch.len()], weigher.systematics(totals.len()));
            batch
                .with_sample(|sample| {
                    weigher.add_systematics(sample, &mut weights, &mut sums, Some(&bins), None)
                })
                .map_err(|error| error.locate(|event| batch.locate(event)))?;
            for (bin, totals) in totals.iter_mut().enumerate() {
                totals.set_shifts(place, &sums, bin);
            }
            columns.push(weights);
        }
        for (event, &bin) in bins.iter().enumerate() {
            if columns.iter().any(|weights| weights[event] != 0.0) {
                totals[bin].add(&columns, event);
            }
        }
        present.retain(|_, bin| totals[*bin].tallies.iter().any(|tally| tally.seen() > 0));
        let slots = present
            .into_iter()
            .map(|(slot, bin)| (slot, totals[bin].clone()));
        Ok((batch.len() as u64, slots.collect()))
    }
}
