//! Counting while weighing. Counts of parts merge, in order, into those of the whole.

use unprescale::Tally;

use super::suspects::{Findings, Suspects};
use super::{Location, Sample, WeighError, Weighed, Weigher};
use crate::Evaluator;

/// Nodes are evaluated for so many events at a time that they give about this many numbers, which stay in the cache.
const NUMBERS_AT_A_TIME: usize = 1 << 14;
const LEAST_EVENTS_AT_A_TIME: usize = 64;

/// Weighs events, and counts all that a [`Summary`](super::Summary) tells.
#[derive(Debug)]
pub struct Census<'a> {
    pub(super) weigher: &'a Weigher,
    pub(super) suspects: Suspects,
    /// Whether each chain accepts, and then the conditions of the suspects.
    conditions: Evaluator,
}

/// What a [`Census`] has counted.
#[derive(Debug, Default)]
pub struct Counts {
    pub(super) tally: Tally,
    pub(super) masked: u64,
    pub(super) accepted: u64,
    /// For each chain: the events that it accepts, their weights, and the weights of those that no other accepts.
    pub(super) chains: Vec<[f64; 3]>,
    /// The NaNs of each var.
    pub(super) missing: Vec<u64>,
    /// One bit for each row of the run table that has events.
    pub(super) rows: Vec<u64>,
    pub(super) first_invalid: Option<WeighError>,
    pub(super) findings: Findings,
}

impl<'a> Census<'a> {
    /// Prepares to count.
    pub fn new(weigher: &'a Weigher) -> Self {
        let compiled = weigher.engine().compiled();
        let mut circuit = compiled.circuit().clone();
        let mut nodes = compiled.weights.accepts.clone();
        let suspects = Suspects::new(&weigher.runs, &mut circuit, &mut nodes);
        let conditions = Evaluator::new(&mut circuit, compiled.setup.items.len(), &nodes);
        Self {
            weigher,
            suspects,
            conditions,
        }
    }

    /// Like [`Weigher::weigh`]. The events lack the actual bits of the `absent` items, and `locate` names one by its index.
    pub fn weigh(
        &self,
        sample: Sample<'_>,
        absent: &[usize],
        weights: &mut [f64],
        locate: impl Fn(usize) -> Location,
    ) -> Result<Counts, WeighError> {
        let events = weights.len();
        let counts = self.weigher.weigh_and(sample, weights, |weighed| {
            let locate =
                |event: usize| locate(weighed.places.map_or(event, |places| places[event]));
            let masked = (events - weighed.weights.len()) as u64;
            Ok(Counts {
                masked,
                ..self.count(&weighed, absent, &locate)?
            })
        });
        counts.map_err(|error| error.locate(&locate))
    }

    fn count(
        &self,
        weighed: &Weighed<'_>,
        absent: &[usize],
        locate: &dyn Fn(usize) -> Location,
    ) -> Result<Counts, WeighError> {
        let Weighed {
            sample, weights, ..
        } = *weighed;
        let (setup, events) = (self.weigher.engine().setup(), sample.events);
        let missing = |var| {
            (0..events.len())
                .filter(|&event| events.load_var::<f64>((), event, var).is_nan())
                .count() as u64
        };
        let mut counts = Counts {
            tally: weights.iter().collect(),
            chains: vec![[0.0; 3]; setup.chains.len()],
            missing: (0..setup.vars.len()).map(missing).collect(),
            ..Counts::default()
        };
        let rows = self.rows(sample, &mut counts.rows)?;
        if counts.tally.invalid() > 0
            && let Some(event) = weights.iter().position(|weight| weight.is_nan())
        {
            counts.first_invalid = Some(self.weigher.invalid(sample, event)?.locate(locate));
        }
        counts.findings = self.suspects.search_bits(events, &rows, absent, locate);
        let step = (NUMBERS_AT_A_TIME / (1 + setup.chains.len()))
            .max(LEAST_EVENTS_AT_A_TIME)
            .next_power_of_two();
        for (part, (rows, weights)) in rows.chunks(step).zip(weights.chunks(step)).enumerate() {
            let start = part * step;
            let columns = self.conditions.evaluate_in(
                &self.weigher.runs,
                rows,
                events.part(start, rows.len()),
            );
            let (accepts, suspects) = columns.split_at(setup.chains.len());
            counts.add_chains(accepts, weights);
            self.suspects
                .search_conditions(suspects, &mut counts.findings, |event| {
                    locate(start + event)
                });
        }
        Ok(counts)
    }

    /// Each event's row, which is also marked in `seen`.
    fn rows(&self, sample: Sample<'_>, seen: &mut Vec<u64>) -> Result<Vec<usize>, WeighError> {
        seen.resize(self.weigher.runs.rows().iter().len().div_ceil(64), 0);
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
}

impl Counts {
    fn add_chains(&mut self, accepts: &[Vec<f64>], weights: &[f64]) {
        let mut chains = vec![0.0; weights.len()];
        for accepts in accepts {
            chains
                .iter_mut()
                .zip(accepts)
                .for_each(|(chains, accepts)| *chains += accepts);
        }
        self.accepted += chains.iter().filter(|&&chains| chains > 0.0).count() as u64;
        let valid = Vec::from_iter(
            weights
                .iter()
                .map(|&weight| if weight.is_nan() { 0.0 } else { weight }),
        );
        let alone = Vec::from_iter(
            valid
                .iter()
                .zip(chains)
                .map(|(&weight, chains)| if chains == 1.0 { weight } else { 0.0 }),
        );
        for (sums, accepts) in self.chains.iter_mut().zip(accepts) {
            for (sum, factors) in sums.iter_mut().zip([accepts, &valid, &alone]) {
                *sum += dot(accepts, factors);
            }
        }
    }

    /// Adds the counts of the events that follow.
    pub fn merge(&mut self, later: Self) {
        self.tally.merge(&later.tally);
        self.masked += later.masked;
        self.accepted += later.accepted;
        merge_each(&mut self.chains, later.chains, |sums, more| {
            *sums = [0, 1, 2].map(|i| sums[i] + more[i])
        });
        merge_each(&mut self.missing, later.missing, |count, more| {
            *count += more
        });
        merge_each(&mut self.rows, later.rows, |bits, more| *bits |= more);
        self.first_invalid = self.first_invalid.take().or(later.first_invalid);
        self.findings.merge(later.findings);
    }

    /// The number of events, masked ones too.
    pub fn events(&self) -> u64 {
        self.tally.seen() + self.masked
    }
}

/// Merges lists entry by entry. Counts of nothing have empty ones.
pub(super) fn merge_each<T>(all: &mut Vec<T>, later: Vec<T>, merge: impl Fn(&mut T, T)) {
    if all.is_empty() {
        *all = later;
    } else {
        all.iter_mut()
            .zip(later)
            .for_each(|(all, later)| merge(all, later));
    }
}

/// Several partial sums, so that the additions do not wait for each other.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
