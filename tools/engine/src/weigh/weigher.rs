//! One method of a setup, with the run table and the mask.
//!
//! Events outside the mask may be of runs that the table lacks, and a setup with constant prescales
//! needs no table at all. So the events inside the mask are copied out first, and without a table they
//! all count as events of run 0. What follows then has one case only.

use std::borrow::Cow;

use unprescale::internal::{Events, Method, Model, ShiftTarget};
use unprescale::{Binning, Systematics};

use super::error::{Location, WeighError};
use super::lumi::lumi_outside_mask;
use crate::{Engine, Mask, Runs};

/// Events with their run and block numbers.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    /// The runs. May be empty where [`Weigher::needs_run`] is false.
    pub runs: &'a [u32],
    /// The blocks. May be empty where [`Weigher::needs_block`] is false.
    pub blocks: &'a [u32],
    /// The bits, vars and flags.
    pub events: Events<'a, u64>,
}

/// One method of a setup, with all that decides an event's weight.
#[derive(Clone, Debug)]
pub struct Weigher {
    runs: Runs,
    /// Without a table, every event counts as one of run 0.
    has_table: bool,
    method: Method,
    is_averaged: bool,
    mask: Option<Mask>,
    allows_invalid: bool,
}

/// The events that a mask lets through, each with a run of the table.
#[derive(Clone, Copy)]
pub(super) struct Inside<'a> {
    pub sample: Sample<'a>,
    /// Each one's place among all events, if any is masked.
    places: Option<&'a [usize]>,
}

impl Inside<'_> {
    /// An event's place among all events.
    pub fn place(&self, event: usize) -> usize {
        self.places.map_or(event, |places| places[event])
    }

    /// The entries of a column of all events that are these events'.
    fn pick<'a, T: Copy>(&self, column: &'a [T]) -> Cow<'a, [T]> {
        match self.places {
            Some(places) => places.iter().map(|&place| column[place]).collect(),
            None => column.into(),
        }
    }
}

impl Weigher {
    /// Weighs by run, and stops at an invalid event. `runs` may be left out where nothing depends on the run.
    pub fn new(engine: &Engine, runs: Option<&Runs>, method: Method) -> Result<Self, WeighError> {
        if !engine.has(method) {
            return Err(crate::RunsError::NoDivision.into());
        }
        let needed = || {
            let layout = engine.layout();
            let prescales = layout
                .prescales
                .iter()
                .filter(|prescale| prescale.constant.is_none());
            let column = prescales
                .map(|prescale| &prescale.column)
                .chain(&layout.params)
                .next();
            WeighError::NeedsRuns {
                column: column.cloned().unwrap_or_default(),
            }
        };
        Ok(Self {
            runs: runs
                .cloned()
                .or_else(|| engine.only_run())
                .ok_or_else(needed)?,
            has_table: runs.is_some(),
            method,
            is_averaged: false,
            mask: None,
            allows_invalid: false,
        })
    }

    /// The same with another method.
    pub fn with_method(self, method: Method) -> Result<Self, WeighError> {
        match self.engine().has(method) {
            true => Ok(Self { method, ..self }),
            false => Err(crate::RunsError::NoDivision.into()),
        }
    }

    /// Averages within each period. Without a run table, that changes no weight.
    pub fn averaged(self) -> Result<Self, WeighError> {
        let runs = if self.has_table {
            self.runs.averaged()?
        } else {
            self.runs
        };
        Ok(Self {
            runs,
            is_averaged: true,
            ..self
        })
    }

    /// Gives weight 0 to events outside the mask, which need no row in the run table and are never invalid.
    /// No mask applies to scale factors.
    #[must_use]
    pub fn with_mask(self, mask: Option<Mask>) -> Self {
        Self { mask, ..self }
    }

    /// Whether an invalid event weighs NaN, and is no error.
    #[must_use]
    pub fn with_invalid_as_nan(self, allows_invalid: bool) -> Self {
        Self {
            allows_invalid,
            ..self
        }
    }

    /// The setup.
    pub fn engine(&self) -> &Engine {
        self.runs.engine()
    }

    /// The run table, if one was given.
    pub fn table(&self) -> Option<&Runs> {
        self.has_table.then_some(&self.runs)
    }

    /// The run table, or the table of one run that stands in for it.
    pub fn runs(&self) -> &Runs {
        &self.runs
    }

    /// The mask, if one was given and applies.
    pub fn mask(&self) -> Option<&Mask> {
        let applies = self.method != Method::ScaleFactor;
        self.mask.as_ref().filter(|_| applies)
    }

    /// The method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Whether probabilities are averaged over runs.
    pub fn is_averaged(&self) -> bool {
        self.is_averaged
    }

    /// Whether the events are recorded data, which went through the prescales of their runs.
    pub(super) fn weighs_data(&self) -> bool {
        !matches!(self.method, Method::ScaleFactor | Method::Probability)
    }

    /// Whether events name their rows of the run table.
    fn reads_rows(&self) -> bool {
        self.has_table && !(self.is_averaged && self.method == Method::ScaleFactor)
    }

    /// The names of the declared nuisances, in the order of [`shifts`](Self::shifts).
    pub fn named_nuisances(&self) -> Vec<&str> {
        let nuisances = self.engine().setup().nuisances.iter();
        let names = nuisances.filter_map(|nuisance| nuisance.name.as_ref());
        names.map(|name| &*name.text).collect()
    }

    /// A warning if the run table has luminosity in rows that the mask excludes.
    pub fn lumi_outside_mask(&self) -> Option<String> {
        lumi_outside_mask(self.runs.rows(), self.runs.lumi()?, self.mask()?)
    }

    /// Whether events need their runs.
    pub fn needs_run(&self) -> bool {
        self.reads_rows() || self.mask().is_some()
    }

    /// Whether events need their blocks.
    pub fn needs_block(&self) -> bool {
        self.reads_rows() && self.runs.rows().has_blocks() || self.mask().is_some()
    }

    /// Fills in the weight of each event.
    pub fn weigh(&self, sample: Sample<'_>, weights: &mut [f64]) -> Result<(), WeighError> {
        self.within_mask(sample, weights, |inside, weights| {
            self.weigh_inside(inside, weights, None)
        })
    }

    /// Weighs, and returns a column of shifts for each of the [named](Self::named_nuisances) nuisances.
    pub fn shifts(
        &self,
        sample: Sample<'_>,
        weights: &mut [f64],
    ) -> Result<Vec<Vec<f64>>, WeighError> {
        let named = self.engine().schema().named_nuisances();
        let mut columns = vec![vec![0.0; weights.len()]; named];
        self.within_mask(sample, weights, |inside, weights| {
            let mut shifts = vec![0.0; named * weights.len()];
            self.weigh_inside(inside, weights, Some(ShiftTarget::Events(&mut shifts)))?;
            for (event, shifts) in shifts.chunks(named.max(1)).enumerate() {
                for (column, &shift) in columns.iter_mut().zip(shifts) {
                    column[inside.place(event)] = shift;
                }
            }
            Ok(())
        })?;
        Ok(columns)
    }

    /// Weighs, and returns two columns for each named nuisance: the weights plus their shifts, and minus.
    pub fn variations(
        &self,
        sample: Sample<'_>,
        weights: &mut [f64],
    ) -> Result<Vec<Vec<f64>>, WeighError> {
        let shifts = self.shifts(sample, weights)?;
        let varied = |shifts: &[f64], sign: f64| {
            Vec::from_iter(
                (weights.iter().zip(shifts)).map(|(weight, shift)| weight + sign * shift),
            )
        };
        let both_ways = |shifts: Vec<f64>| [1.0, -1.0].map(|sign| varied(&shifts, sign));
        Ok(shifts.into_iter().flat_map(both_ways).collect())
    }

    /// The names of the [`variations`](Self::variations), given that of the weights.
    pub fn variation_names(&self, weight: &str) -> Vec<String> {
        let both_ways = |name| ["up", "down"].map(|way| format!("{weight}_{name}_{way}"));
        let names = self.named_nuisances().into_iter();
        names.flat_map(both_ways).collect()
    }

    /// Sums of shifts in so many bins, of no events yet.
    pub fn systematics(&self, bins: usize) -> Systematics {
        self.engine().schema().systematics(bins)
    }

    /// Weighs, and adds the shifts to the `sums`. Each event may have a bin or [`Binning::NONE`], and a
    /// factor for its weight. After an error the sums may hold some of the events.
    pub fn add_systematics(
        &self,
        sample: Sample<'_>,
        weights: &mut [f64],
        sums: &mut Systematics,
        bins: Option<&[usize]>,
        factors: Option<&[f64]>,
    ) -> Result<(), WeighError> {
        bins.map_or(Ok(()), |all| check_length("bins", all, weights))?;
        factors.map_or(Ok(()), |all| check_length("factors", all, weights))?;
        self.within_mask(sample, weights, |inside, weights| {
            let bins = bins.map(|bins| inside.pick(bins));
            let factors = factors.map(|factors| inside.pick(factors));
            let binning = bins.as_deref().map_or(Binning::default(), Binning::new);
            let binning = factors.as_deref().map_or(binning, |all| binning.times(all));
            self.weigh_inside(inside, weights, Some(ShiftTarget::Sums(sums, binning)))
        })
    }

    /// Has `work` fill in the weights of the events inside the mask. The others weigh 0.
    pub(super) fn within_mask<T>(
        &self,
        sample: Sample<'_>,
        weights: &mut [f64],
        work: impl FnOnce(Inside<'_>, &mut [f64]) -> Result<T, WeighError>,
    ) -> Result<T, WeighError> {
        let with_runs = |sample: Sample<'_>, places, weights: &mut [f64]| {
            let first = self.runs.rows().row(0);
            let len = if self.reads_rows() { 0 } else { weights.len() };
            let [runs, blocks] = &[first.run, first.block].map(|number| vec![number; len]);
            let sample = match self.reads_rows() {
                true => sample,
                false => Sample {
                    runs,
                    blocks,
                    ..sample
                },
            };
            work(Inside { sample, places }, weights)
        };
        let Some(places) = self.certified(sample, weights)? else {
            return with_runs(sample, None, weights);
        };
        let pick = |numbers: &[u32]| Vec::from_iter(places.iter().map(|&event| numbers[event]));
        let (runs, blocks) = (&pick(sample.runs), &pick(sample.blocks));
        let mut inside = vec![0.0; places.len()];
        let outcome = sample.events.gather(places.iter().copied(), |events| {
            with_runs(
                Sample {
                    runs,
                    blocks,
                    events,
                },
                Some(&places),
                &mut inside,
            )
        });
        weights.fill(0.0);
        (places.iter().zip(inside)).for_each(|(&event, weight)| weights[event] = weight);
        outcome.map_err(|error| error.renumber(|event| places[event]))
    }

    /// The places of the events inside the mask, unless that is all.
    fn certified(
        &self,
        sample: Sample<'_>,
        weights: &[f64],
    ) -> Result<Option<Vec<usize>>, WeighError> {
        let Some(mask) = self.mask() else {
            return Ok(None);
        };
        check_length("run", sample.runs, weights)?;
        check_length("block", sample.blocks, weights)?;
        (self.engine().schema()).check_lengths(&sample.events, weights.len())?;
        let inside = mask.contains_each(sample.runs, sample.blocks).enumerate();
        let places = Vec::from_iter(inside.filter_map(|(event, inside)| inside.then_some(event)));
        Ok((places.len() < weights.len()).then_some(places))
    }

    /// Weighs, and finds the shifts too if there is a `target` for them.
    pub(super) fn weigh_inside(
        &self,
        Inside { sample, .. }: Inside<'_>,
        weights: &mut [f64],
        target: Option<ShiftTarget<'_>>,
    ) -> Result<(), WeighError> {
        let (method, numbers, events) = (self.method, [sample.runs, sample.blocks], sample.events);
        match target {
            Some(target) => self.runs.shifts(method, numbers, events, weights, target)?,
            None => self.runs.weigh(method, numbers, events, weights)?,
        }
        if !self.allows_invalid
            && let Some(event) = weights.iter().position(|weight| weight.is_nan())
        {
            return Err(self.invalid(sample, event)?);
        }
        Ok(())
    }

    /// The index of the row of the run table that holds for an event.
    pub(super) fn row(&self, sample: Sample<'_>, event: usize) -> Result<usize, WeighError> {
        let block = sample.blocks.get(event).copied().unwrap_or(0);
        Ok(self.runs.row(sample.runs[event], block)?)
    }

    /// Why an event weighs NaN.
    pub(super) fn invalid(
        &self,
        sample: Sample<'_>,
        event: usize,
    ) -> Result<WeighError, WeighError> {
        let (row, events) = (self.row(sample, event)?, sample.events.part(event, 1));
        Ok(WeighError::Invalid {
            event: Location::Index(event),
            cause: self
                .runs
                .verdict(self.method, row, events)?
                .invalid
                .map(Box::new),
        })
    }
}

fn check_length<T>(name: &str, column: &[T], weights: &[f64]) -> Result<(), WeighError> {
    match column.len() == weights.len() {
        true => Ok(()),
        false => Err(WeighError::Length {
            column: name.to_owned(),
            found: column.len(),
            expected: weights.len(),
        }),
    }
}

/// The method's name, as options spell it.
pub fn method_name(method: Method) -> &'static str {
    match method {
        Method::Inclusion => "inclusion",
        Method::Exclusion => "exclusion",
        Method::Division => "division",
        Method::ScaleFactor => "scale-factor",
        Method::Probability => "probability",
    }
}
