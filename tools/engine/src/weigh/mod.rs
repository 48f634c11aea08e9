//! Weighing as the command and Python do it: with or without a run table, under a mask, and with an account of it.

mod census;
mod error;
mod lumi;
mod summary;
mod suspects;

use unprescale::internal::{Events, Method};

pub use self::census::{Census, Counts};
pub use self::error::{Location, WeighError};
pub use self::summary::{ChainShare, Summary};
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
    is_undivided: bool,
}

/// The events that a mask lets through, with their weights.
struct Weighed<'a> {
    sample: Sample<'a>,
    weights: &'a [f64],
    /// Each one's place among all events, if any is masked.
    places: Option<&'a [usize]>,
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
            is_undivided: false,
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

    /// Gives the probability that any chain accepts an event in place of its weight.
    #[must_use]
    pub fn undivided(self) -> Self {
        Self {
            is_undivided: true,
            allows_invalid: true,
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

    /// The mask, if one was given.
    pub fn mask(&self) -> Option<&Mask> {
        self.mask.as_ref()
    }

    /// Whether events need their runs.
    pub fn needs_run(&self) -> bool {
        self.has_table || self.mask.is_some()
    }

    /// Whether events need their blocks.
    pub fn needs_block(&self) -> bool {
        self.runs.rows().has_blocks() || self.mask.is_some()
    }

    /// Fills in the weight of each event.
    ///
    /// # Panics
    /// If a column that is needed is not as long as `weights`.
    pub fn weigh(&self, sample: Sample<'_>, weights: &mut [f64]) -> Result<(), WeighError> {
        self.weigh_and(sample, weights, |_| Ok(()))
    }

    /// Weighs, and shows `inspect` the events inside the mask.
    fn weigh_and<T>(
        &self,
        sample: Sample<'_>,
        weights: &mut [f64],
        inspect: impl FnOnce(Weighed<'_>) -> Result<T, WeighError>,
    ) -> Result<T, WeighError> {
        let Some(places) = self.certified(sample, weights.len()) else {
            return self.weigh_certified(sample, weights, None, inspect);
        };
        let pick = |numbers: &[u32]| Vec::from_iter(places.iter().map(|&event| numbers[event]));
        let (runs, blocks) = (&pick(sample.runs), &pick(sample.blocks));
        let mut inside = vec![0.0; places.len()];
        let outcome = sample.events.gather(places.iter().copied(), |events| {
            self.weigh_certified(
                Sample {
                    runs,
                    blocks,
                    events,
                },
                &mut inside,
                Some(&places),
                inspect,
            )
        });
        weights.fill(0.0);
        places
            .iter()
            .zip(inside)
            .for_each(|(&event, weight)| weights[event] = weight);
        outcome.map_err(|error| error.locate(|event| Location::Index(places[event])))
    }

    /// The places of the events inside the mask, unless that is all.
    fn certified(&self, sample: Sample<'_>, events: usize) -> Option<Vec<usize>> {
        let mask = self.mask.as_ref()?;
        assert!(
            sample.runs.len() == events && sample.blocks.len() == events,
            "a mask needs runs and blocks"
        );
        let inside = mask.contains_each(sample.runs, sample.blocks).enumerate();
        let places: Vec<usize> = inside
            .filter_map(|(event, inside)| inside.then_some(event))
            .collect();
        (places.len() < events).then_some(places)
    }

    fn weigh_certified<T>(
        &self,
        sample: Sample<'_>,
        weights: &mut [f64],
        places: Option<&[usize]>,
        inspect: impl FnOnce(Weighed<'_>) -> Result<T, WeighError>,
    ) -> Result<T, WeighError> {
        let zeros = vec![0; if self.has_table { 0 } else { weights.len() }];
        let sample = if self.has_table {
            sample
        } else {
            Sample {
                runs: &zeros,
                blocks: &[],
                ..sample
            }
        };
        let place = [sample.runs, sample.blocks];
        match self.is_undivided {
            true => self.runs.probabilities(place, sample.events, weights)?,
            false => self
                .runs
                .weigh(self.method, place, sample.events, weights)?,
        }
        if !self.allows_invalid
            && let Some(event) = weights.iter().position(|weight| weight.is_nan())
        {
            return Err(self.invalid(sample, event)?);
        }
        inspect(Weighed {
            sample,
            weights,
            places,
        })
    }

    /// The index of the row of the run table that holds for an event.
    fn row(&self, sample: Sample<'_>, event: usize) -> Result<usize, WeighError> {
        Ok(self.runs.row(
            sample.runs[event],
            sample.blocks.get(event).copied().unwrap_or(0),
        )?)
    }

    /// Why an event weighs NaN.
    fn invalid(&self, sample: Sample<'_>, event: usize) -> Result<WeighError, WeighError> {
        let verdict = self.runs.verdict(
            self.method,
            self.row(sample, event)?,
            sample.events.part(event, 1),
        )?;
        Ok(WeighError::Invalid {
            event: Location::Index(event),
            cause: verdict.invalid.map(Box::new),
        })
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
