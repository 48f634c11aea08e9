//! Weighs events, and looks at them for the summary and its warnings.
//!
//! Several checks each want a few numbers of every event, and much of the work is the same for all.
//! So each check names nodes of the circuit, one pass of the interpreter computes them together, and
//! each is then handed its own columns.

use std::fmt::Display;
use std::ops::Range;

use unprescale::internal::{Events, Method, ShiftTarget};
use unprescale::{Binning, ClosureReport, Systematics};
use unprescale_compiler::setup::Setup;

use super::blind::blind_share;
use super::closure::ClosureTest;
use super::counts::Counts;
use super::error::{Location, WeighError};
use super::lumi::{events_without_lumi, lumi_without_events};
use super::summary::{ChainShare, Summary};
use super::suspects::{Hits, Suspects};
use super::weigher::{Sample, Weigher};
use crate::evaluator::{Evaluator, Scratch, in_order_of};
use crate::text::count_of;

/// Nodes are evaluated for so many events at a time that they give about this many numbers, which stay in the cache.
const NUMBERS_AT_A_TIME: usize = 1 << 15;
const LEAST_EVENTS_AT_A_TIME: usize = 128;

/// The parts of a [`Census`] that take time, and can be left out. By default both are made.
#[derive(Clone, Copy, Debug)]
pub struct Topics {
    /// The closure test, with the impossible events and the bits outside their expected regions.
    pub closure: bool,
    /// The systematic uncertainty of the sum.
    pub systematics: bool,
}

impl Default for Topics {
    fn default() -> Self {
        Self {
            closure: true,
            systematics: true,
        }
    }
}

/// Weighs events, and counts all that a [`Summary`] tells.
#[derive(Debug)]
pub struct Census {
    weigher: Weigher,
    sums_shifts: bool,
    /// Computes the columns of all that follows.
    evaluator: Evaluator,
    events_at_a_time: usize,
    /// The first columns say whether each chain accepts.
    chains: usize,
    suspects: Option<(Suspects, Range<usize>)>,
    closure: Option<(ClosureTest, Range<usize>)>,
    blind_share: Option<usize>,
}

/// The events that warnings name, by their places in a sample.
#[derive(Default)]
struct Named {
    conditions: Vec<Hits>,
    impossible: Hits,
    blind: Option<(usize, f64)>,
}

impl Census {
    /// Prepares to count. For a large menu that takes a moment, so keep the result.
    pub fn new(weigher: &Weigher, topics: Topics) -> Self {
        let compiled = weigher.engine().compiled();
        let (setup, mut circuit) = (&compiled.setup, compiled.circuit().clone());
        let reads_bits = weigher.method() != Method::Probability;
        let chains = if reads_bits { setup.chains.len() } else { 0 };
        let mut nodes = compiled.weights.accepts[..chains].to_vec();
        let suspects = weigher.weighs_data().then(|| {
            let suspects = Suspects::new(weigher.runs(), &mut circuit, &mut nodes);
            (suspects, chains..nodes.len())
        });
        let closure = (topics.closure && reads_bits).then(|| {
            let first = nodes.len();
            let test = match weigher.weighs_data() {
                true => ClosureTest::new(compiled, &mut circuit, &mut nodes),
                false => ClosureTest::of_bits(compiled, &mut nodes),
            };
            (test, first..nodes.len())
        });
        let blind_share = blind_share(weigher, &mut circuit).map(|share| {
            nodes.push(share);
            nodes.len() - 1
        });
        let events_at_a_time = (NUMBERS_AT_A_TIME / (1 + nodes.len())).max(LEAST_EVENTS_AT_A_TIME);
        Self {
            weigher: weigher.clone(),
            sums_shifts: topics.systematics && !setup.nuisances.is_empty(),
            evaluator: Evaluator::new(&mut circuit, setup.items.len(), &nodes),
            events_at_a_time: events_at_a_time.next_power_of_two(),
            chains,
            suspects,
            closure,
            blind_share,
        }
    }

    /// What it weighs with.
    pub fn weigher(&self) -> &Weigher {
        &self.weigher
    }

    /// Like [`Weigher::weigh`]. The events lack the actual bits of the `absent` items, and `locate` names one by its index.
    pub fn weigh(
        &self,
        sample: Sample<'_>,
        absent: &[usize],
        weights: &mut [f64],
        locate: impl Fn(usize) -> Location,
    ) -> Result<Counts, WeighError> {
        let (weigher, events) = (&self.weigher, weights.len());
        let counts = weigher.within_mask(sample, weights, |inside, weights| {
            let mut systematics = self.sums_shifts.then(|| weigher.systematics(1));
            let target =
                (systematics.as_mut()).map(|sums| ShiftTarget::Sums(sums, Binning::default()));
            weigher.weigh_inside(inside, weights, target)?;
            let locate = |event| locate(inside.place(event));
            Ok(Counts {
                masked: (events - weights.len()) as u64,
                systematics,
                ..self.count(inside.sample, weights, absent, &locate)?
            })
        });
        counts.map_err(|error| error.locate(&locate))
    }

    fn count(
        &self,
        sample: Sample<'_>,
        weights: &[f64],
        absent: &[usize],
        locate: &dyn Fn(usize) -> Location,
    ) -> Result<Counts, WeighError> {
        let events = self.weigher.method().reads(sample.events);
        let mut counts = Counts {
            tally: weights.iter().collect(),
            missing: missing_values(self.weigher.engine().setup(), events),
            ..Counts::default()
        };
        let rows = self.rows(sample, &mut counts.rows)?;
        if counts.tally.invalid() > 0
            && let Some(event) = weights.iter().position(|weight| weight.is_nan())
        {
            let error = self.weigher.invalid(sample, event)?;
            counts.first_invalid = Some(error.locate(locate).to_string());
        }
        if let Some((suspects, _)) = &self.suspects {
            counts.findings = suspects.search_bits(events, &rows, absent, locate);
        }
        let is_mixed = self.evaluator.goes_row_by_row() && !rows.is_sorted();
        let named = if is_mixed {
            let places = in_order_of(&rows);
            let rows = Vec::from_iter(places.iter().map(|&event| rows[event]));
            let weights = Vec::from_iter(places.iter().map(|&event| weights[event]));
            events.gather(places.iter().copied(), |events| {
                self.count_columns(&mut counts, events, [&rows, &places], &weights)
            })
        } else {
            let places = Vec::from_iter(0..rows.len());
            self.count_columns(&mut counts, events, [&rows, &places], weights)
        };
        if let Some((suspects, _)) = &self.suspects {
            suspects.note(&named.conditions, &mut counts.findings, locate);
        }
        let name = |event| locate(event).to_string();
        counts.first_impossible = named.impossible.first.map(name);
        counts.loss.first = named.blind.map(|(event, share)| (name(event), share));
        Ok(counts)
    }

    /// Evaluates the nodes, and hands each check its columns. `places` has each event's place in the sample.
    fn count_columns(
        &self,
        counts: &mut Counts,
        events: Events<'_, u64>,
        [rows, places]: [&[usize]; 2],
        weights: &[f64],
    ) -> Named {
        let (mut named, mut scratch) = (Named::default(), Scratch::default());
        for start in (0..rows.len()).step_by(self.events_at_a_time) {
            let part = start..rows.len().min(start + self.events_at_a_time);
            let (rows, events) = (&rows[part.clone()], events.part(start, part.len()));
            let (places, weights) = (&places[part.clone()], &weights[part]);
            let columns =
                (self.evaluator).evaluate_into(self.weigher.runs(), rows, events, &mut scratch);
            let columns = Vec::from_iter(columns.iter().map(Vec::as_slice));
            let accepts = &columns[..self.chains];
            counts.add_chains(accepts, weights);
            if let Some((suspects, own)) = &self.suspects {
                suspects.search_conditions(&columns[own.clone()], places, &mut named.conditions);
            }
            if let Some((test, own)) = &self.closure {
                for event in test.add(&mut counts.closure, accepts, &columns[own.clone()], weights)
                {
                    named.impossible.add(places[event]);
                }
            }
            if let Some(shares) = self.blind_share {
                (counts.loss).add([columns[shares], weights], places, &mut named.blind);
            }
        }
        named
    }

    /// Each event's row, which is also marked in `seen`.
    fn rows(&self, sample: Sample<'_>, seen: &mut Vec<u64>) -> Result<Vec<usize>, WeighError> {
        seen.resize(self.weigher.runs().rows().iter().len().div_ceil(64), 0);
        let mut rows = Vec::with_capacity(sample.runs.len());
        let (mut last, mut row) = (None, 0);
        for (event, run) in sample.runs.iter().enumerate() {
            let place = Some((run, sample.blocks.get(event)));
            if place != last {
                (last, row) = (place, self.weigher.row(sample, event)?);
                seen[row / 64] |= 1 << (row % 64);
            }
            rows.push(row);
        }
        Ok(rows)
    }

    /// The summary of all that was counted.
    pub fn summary(&self, counts: &Counts) -> Summary {
        let (weigher, setup) = (&self.weigher, self.weigher.engine().setup());
        let lumi = weigher.runs().lumi().filter(|_| weigher.weighs_data());
        let share = |sum: f64| {
            if sum == 0.0 {
                0.0
            } else {
                sum / counts.tally.sum()
            }
        };
        let chains = setup.chains[..self.chains]
            .iter()
            .enumerate()
            .map(|(index, chain)| {
                let [accepted, sum, alone] = counts.chains.get(index).copied().unwrap_or_default();
                ChainShare {
                    name: chain.name.text.clone(),
                    accepted: accepted as u64,
                    share: share(sum),
                    share_alone: share(alone),
                }
            });
        let vars = setup
            .vars
            .iter()
            .chain(setup.objects.iter().flat_map(|block| &block.vars));
        let missing = counts.missing.iter().copied().chain(std::iter::repeat(0));
        let closure = (self.closure.as_ref()).map(|(test, _)| test.report(&counts.closure));
        let systematics = || {
            counts
                .systematics
                .clone()
                .unwrap_or_else(|| weigher.systematics(1))
        };
        Summary {
            setup: setup.name.text.clone(),
            method: weigher.method(),
            is_averaged: weigher.is_averaged(),
            tally: counts.tally,
            masked: weigher.mask().map(|_| counts.masked),
            accepted: counts.accepted,
            systematics: self.sums_shifts.then(systematics),
            lumi,
            lumi_without_events: lumi
                .map(|_| lumi_without_events(weigher.runs().rows(), &counts.rows)),
            chains: chains.collect(),
            missing: vars.map(|var| var.column.clone()).zip(missing).collect(),
            warnings: self.warnings(counts, closure.as_ref()),
            closure,
        }
    }

    fn warnings(&self, counts: &Counts, closure: Option<&ClosureReport>) -> Vec<String> {
        let (weigher, setup) = (&self.weigher, self.weigher.engine().setup());
        let mut warnings = Vec::new();
        if let Some((suspects, _)) = &self.suspects {
            warnings = suspects.warnings(setup, &counts.findings);
        }
        if let Some(first) = &counts.first_invalid {
            let events = count_of(counts.tally.invalid(), "invalid event");
            warnings.push(format!(
                "{events} with weight NaN, in no sum; the first is {first}"
            ));
        }
        warnings.extend(weigher.lumi_outside_mask());
        if weigher.weighs_data() {
            warnings.extend(events_without_lumi(weigher.runs().rows(), &counts.rows));
        }
        warnings.extend(counts.loss.warning(weigher, counts.tally.sum()));
        let is_empty = self.chains > 0 && counts.accepted == 0 && counts.events() > 0;
        match closure {
            _ if is_empty && counts.tally.seen() == 0 => {
                warnings.push("no event is accepted: all are outside the mask".to_owned());
            }
            Some(closure) => {
                let first = counts
                    .first_impossible
                    .as_ref()
                    .map(|first| first as &dyn Display);
                warnings.extend(closure.warnings_with(first, !setup.nuisances.is_empty()));
            }
            None if is_empty => warnings.push("no event is accepted".to_owned()),
            None => {}
        }
        warnings.extend(counts.systematics.iter().flat_map(infinite_shifts));
        warnings
    }
}

/// A warning for each source whose sums are NaN.
pub fn infinite_shifts(sums: &Systematics) -> Vec<String> {
    let warning = |source| {
        format!(
            "an event's shift for `{source}` is infinite, so the systematic uncertainty is NaN; look for a \
             `sqrt`, `ln` or `pow` at 0"
        )
    };
    sums.infinite_sources().into_iter().map(warning).collect()
}

/// The NaNs of each var, and then of each var of each block.
fn missing_values(setup: &Setup, events: Events<'_, u64>) -> Vec<u64> {
    let mut missing = Vec::new();
    for var in 0..setup.vars.len() {
        let is_nan = |&event: &usize| events.load_var::<f64>((), event, var).is_nan();
        missing.push((0..events.len()).filter(is_nan).count() as u64);
    }
    for (index, block) in setup.objects.iter().enumerate() {
        let objects = match events.len() {
            0 => 0..0,
            len => events.object_range(index, 0..len),
        };
        for var in 0..block.vars.len() {
            let is_nan = |&at: &usize| events.objects(index).load_var::<f64>((), at, var).is_nan();
            missing.push(objects.clone().filter(is_nan).count() as u64);
        }
    }
    missing
}
