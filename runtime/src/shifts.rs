//! Weighs events and finds their shifts, for each event or summed over the bins of a histogram.
//!
//! A weight depends on a nuisance only through the means of its probabilities. So its shift is the
//! derivative of the weight at those means, times the mean of the probabilities' derivatives. A block
//! of events is therefore weighed first, which gives the means and tells which events are invalid.
//! The kernel then gives the slopes of one term after another, and they are added with the terms'
//! shares.

use crate::error::Error;
use crate::events::Events;
use crate::kernel::{BLOCK, Kernel};
use crate::lanes::MAX_LANES;
use crate::schema::{Schema, check_length};
use crate::scope::Scope;
use crate::slopes::Slopes;
use crate::systematics::{Binning, Systematics};

/// Where the shifts of some events go.
#[derive(Debug)]
pub enum ShiftTarget<'a> {
    /// Overwrites those of the first event for each named nuisance, then those of the second, and
    /// so on.
    Events(&'a mut [f64]),
    /// Adds those of the valid events to their bins.
    Sums(&'a mut Systematics, Binning<'a>),
}

/// A [`ShiftTarget`] that has been checked, with room for the work on one block of events.
pub(crate) struct Shifter<'a> {
    schema: &'a Schema,
    target: ShiftTarget<'a>,
    choices: [[f64; BLOCK]; 2],
    weights: [f64; BLOCK],
    starts: [usize; BLOCK],
    factors: [f64; BLOCK],
}

impl ShiftTarget<'_> {
    /// Leaves no shift that looks valid, after an error. Sums stay as they were.
    pub fn spoil(&mut self) {
        if let Self::Events(shifts) = self {
            shifts.fill(f64::NAN);
        }
    }

    /// The same target, for a shorter time.
    pub(crate) fn reborrow(&mut self) -> ShiftTarget<'_> {
        match self {
            Self::Events(shifts) => ShiftTarget::Events(shifts),
            Self::Sums(sums, binning) => ShiftTarget::Sums(sums, *binning),
        }
    }

    /// Checks that it fits a setup and so many events.
    pub(crate) fn check(&self, schema: &Schema, events: usize) -> Result<(), Error> {
        let (sums, binning) = match self {
            Self::Events(shifts) => {
                return check_length("shifts", shifts.len(), events * schema.named_nuisances());
            }
            Self::Sums(sums, binning) => (sums, binning),
        };
        if sums.nuisances != schema.nuisances {
            return Err(Error::OtherNuisances);
        }
        if let Some(factors) = binning.factors {
            check_length("factors", factors.len(), events)?;
            if let Some(event) = factors.iter().position(|factor| !factor.is_finite()) {
                let value = factors[event];
                return Err(Error::Factor { event, value });
            }
        }
        if let Some(bins) = binning.bins {
            check_length("bins", bins.len(), events)?;
        }
        let own = binning.bins.unwrap_or(&[0][..events.min(1)]);
        let bins = sums.bins();
        match (own.iter()).position(|&bin| bin >= bins && bin != Binning::NONE) {
            Some(event) => {
                let bin = own[event];
                Err(Error::Bin { event, bin, bins })
            }
            None => Ok(()),
        }
    }
}

impl<'a> Shifter<'a> {
    pub fn new(schema: &'a Schema, mut target: ShiftTarget<'a>) -> Self {
        if let ShiftTarget::Events(shifts) = &mut target {
            shifts.fill(0.0);
        }
        Self {
            schema,
            target,
            choices: [[0.0; BLOCK]; 2],
            weights: [0.0; BLOCK],
            starts: [0; BLOCK],
            factors: [0.0; BLOCK],
        }
    }

    /// Takes the first `len` of the events. Any others only serve to fill the last vector. `place`
    /// gives an event's place in the target and in `weights`.
    pub fn take<K: Kernel>(
        &mut self,
        kernel: &K,
        scope: Scope<'_>,
        (events, len): (Events<'_, K::Bits>, usize),
        place: impl Fn(usize) -> usize,
        weights: &mut [f64],
    ) {
        let mut keys = Vec::new();
        for first in (0..len).step_by(BLOCK) {
            let count = BLOCK.min(len - first);
            let whole = count.next_multiple_of(MAX_LANES);
            let mut take = |events: Events<'_, K::Bits>| {
                let choices = self.choices.each_mut().map(|all| &mut all[..]);
                let own = &mut self.weights[..whole];
                match scope {
                    Scope::Run(_) => kernel.choose_and_weigh(scope.terms(), events, choices, own),
                    Scope::Mean(mean) => mean.weigh_block(kernel, events, choices, own, &mut keys),
                }
                (0..count).for_each(|event| weights[place(first + event)] = self.weights[event]);
                self.aim(count, |event| place(first + event));
                self.add_slopes(kernel, scope, events);
            };
            match first + whole <= events.len() {
                true => take(events.part(first, whole)),
                false => events.gather((0..whole).map(|at| first + at.min(count - 1)), take),
            }
        }
    }

    /// Works out where the slopes of a block's events go, once their weights are known.
    fn aim(&mut self, count: usize, place: impl Fn(usize) -> usize) {
        let (named, all) = (self.schema.named_nuisances(), self.schema.nuisances.len());
        let block = (self.starts.iter_mut().zip(&mut self.factors)).zip(&self.weights[..count]);
        match &mut self.target {
            ShiftTarget::Events(shifts) => {
                for (event, ((start, factor), weight)) in block.enumerate() {
                    (*start, *factor) = (place(event) * named, 1.0);
                    if weight.is_nan() {
                        shifts[*start..][..named].fill(f64::NAN);
                    }
                }
            }
            ShiftTarget::Sums(_, Binning { bins, factors }) => {
                for (event, ((start, factor), weight)) in block.enumerate() {
                    let bin = bins.map_or(0, |bins| bins[place(event)]);
                    let own = factors.map_or(1.0, |factors| factors[place(event)]);
                    let counts = bin != Binning::NONE && weight.is_finite();
                    (*start, *factor) = if counts { (bin * all, own) } else { (0, 0.0) };
                }
            }
        }
        let rest = count..count.next_multiple_of(MAX_LANES);
        self.starts[rest.clone()].fill(0);
        self.factors[rest].fill(0.0);
    }

    fn add_slopes<K: Kernel>(&mut self, kernel: &K, scope: Scope<'_>, events: Events<'_, K::Bits>) {
        let (sums, places, is_one_bin) = match &mut self.target {
            ShiftTarget::Events(shifts) => (&mut **shifts, &self.schema.named_places, false),
            ShiftTarget::Sums(sums, _) => {
                let is_one_bin = sums.bins() == 1;
                (&mut sums.sums[..], &self.schema.all_places, is_one_bin)
            }
        };
        if sums.is_empty() {
            return;
        }
        let mut slopes = Slopes {
            sums,
            starts: &self.starts,
            factors: &self.factors,
            is_one_bin,
            places,
            share: 1.0,
        };
        let choices = self.choices.each_ref().map(|all| &all[..events.len()]);
        for (share, prepared) in scope.terms().iter() {
            slopes.share = share;
            kernel.slopes(prepared, choices, events, &mut slopes);
        }
    }
}
