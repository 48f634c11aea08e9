//! All that is counted while events are weighed.
//!
//! Parts of the events are weighed in different threads or processes. So counts hold sums and no
//! names, merge in the order of their events, and can be sent as bytes.

use unprescale::internal::{ClosureSums, Nuisance};
use unprescale::{Systematics, Tally};

use super::blind::Loss;
use super::suspects::Findings;

/// What a [`Census`](super::Census) has counted. Counts of nothing have empty lists.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    pub(super) tally: Tally,
    pub(super) masked: u64,
    pub(super) accepted: u64,
    /// For each chain: the events that it accepts, their weights, and the weights of those that no other accepts.
    pub(super) chains: Vec<[f64; 3]>,
    /// The NaNs of each var, and then of each var of each block.
    pub(super) missing: Vec<u64>,
    /// One bit for each row of the run table that has events.
    pub(super) rows: Vec<u64>,
    /// The place and the cause.
    pub(super) first_invalid: Option<String>,
    pub(super) findings: Findings,
    pub(super) loss: Loss,
    pub(super) closure: ClosureSums,
    pub(super) first_impossible: Option<String>,
    pub(super) systematics: Option<Systematics>,
}

impl Counts {
    /// Adds the counts of the events that follow, which the same census has made.
    pub fn merge(&mut self, later: Self) {
        self.tally.merge(&later.tally);
        self.masked += later.masked;
        self.accepted += later.accepted;
        merge_each(&mut self.chains, later.chains, |sums, more| {
            *sums = [0, 1, 2].map(|i| sums[i] + more[i]);
        });
        merge_each(&mut self.missing, later.missing, |all, more| *all += more);
        merge_each(&mut self.rows, later.rows, |bits, more| *bits |= more);
        self.first_invalid = self.first_invalid.take().or(later.first_invalid);
        self.findings.merge(later.findings);
        self.loss.merge(later.loss);
        self.closure.merge(&later.closure);
        self.first_impossible = self.first_impossible.take().or(later.first_impossible);
        self.systematics = match (self.systematics.take(), later.systematics) {
            (Some(mut sums), Some(more)) => sums.merge(&more).is_ok().then_some(sums),
            (sums, more) => sums.or(more),
        };
    }

    /// The number of events, masked ones too.
    pub fn events(&self) -> u64 {
        self.tally.seen() + self.masked
    }

    /// The whole state, for another process that runs the same release. It is not for storing.
    pub fn to_bytes(&self) -> Vec<u8> {
        let (events, sums) = self.tally.to_parts();
        let systematics = self.systematics.as_ref().map(|sums| {
            let (nuisances, _, sums) = sums.to_parts();
            let plain =
                |n: &Nuisance<String>| (matches!(n, Nuisance::Named(_)), n.source().clone());
            (Vec::from_iter(nuisances.iter().map(plain)), bits(sums))
        });
        let loss = &self.loss;
        let parts = (
            (events, sums.map(f64::to_bits), self.masked, self.accepted),
            (bits(self.chains.as_flattened()), &self.missing, &self.rows),
            (&self.first_invalid, &self.first_impossible),
            (loss.events, loss.lost.to_bits(), &loss.first),
            (
                self.findings.to_parts(),
                self.closure.to_parts(),
                systematics,
            ),
        );
        serde_json::to_vec(&parts).expect("numbers and text can be written")
    }

    /// The reverse of [`to_bytes`](Self::to_bytes). `None` for any other bytes.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        type Sums = Option<(Vec<(bool, String)>, Vec<u64>)>;
        let (
            (events, sums, masked, accepted),
            (chains, missing, rows),
            (first_invalid, first_impossible),
            (lost_events, lost, first),
            (findings, closure, systematics),
        ) = serde_json::from_slice(bytes).ok()?;
        let nuisance = |(is_named, name)| match is_named {
            true => Nuisance::Named(name),
            false => Nuisance::Measured(name),
        };
        let systematics = match systematics {
            Sums::Some((nuisances, sums)) => {
                let nuisances = nuisances.into_iter().map(nuisance).collect();
                Some(Systematics::from_parts(nuisances, 1, numbers(sums))?)
            }
            None => None,
        };
        Some(Self {
            tally: Tally::from_parts(events, <[u64; 5]>::map(sums, f64::from_bits)),
            masked,
            accepted,
            chains: numbers(chains).as_chunks().0.to_vec(),
            missing,
            rows,
            first_invalid,
            findings: Findings::from_parts(findings)?,
            loss: Loss {
                events: lost_events,
                lost: f64::from_bits(lost),
                first,
            },
            closure: ClosureSums::from_parts(closure),
            first_impossible,
            systematics,
        })
    }

    /// `accepts` has a column of 0 and 1 for each chain.
    pub(super) fn add_chains(&mut self, accepts: &[&[f64]], weights: &[f64]) {
        self.chains.resize(accepts.len(), [0.0; 3]);
        let mut chains = vec![0.0; weights.len()];
        for &accepts in accepts {
            (chains.iter_mut().zip(accepts)).for_each(|(chains, accepts)| *chains += accepts);
        }
        self.accepted += chains.iter().filter(|&&chains| chains > 0.0).count() as u64;
        let valid = Vec::from_iter(weights.iter().map(|&w| if w.is_nan() { 0.0 } else { w }));
        let if_alone = |(&weight, chains)| if chains == 1.0 { weight } else { 0.0 };
        let alone = Vec::from_iter(valid.iter().zip(chains).map(if_alone));
        for (sums, &accepts) in self.chains.iter_mut().zip(accepts) {
            for (sum, factors) in sums.iter_mut().zip([accepts, &valid, &alone]) {
                *sum += dot(accepts, factors);
            }
        }
    }
}

/// JSON has neither NaN nor infinity, so sums that may be either go as their bits.
fn bits(numbers: &[f64]) -> Vec<u64> {
    numbers.iter().map(|number| number.to_bits()).collect()
}

fn numbers(bits: Vec<u64>) -> Vec<f64> {
    bits.into_iter().map(f64::from_bits).collect()
}

fn merge_each<T>(all: &mut Vec<T>, later: Vec<T>, merge: impl Fn(&mut T, T)) {
    if all.is_empty() {
        *all = later;
    } else {
        (all.iter_mut().zip(later)).for_each(|(all, later)| merge(all, later));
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
