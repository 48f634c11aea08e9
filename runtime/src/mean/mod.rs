//! Probabilities averaged over the rows of a run table, by luminosity.
//!
//! The plain way costs each event one formula for each row, and tables have thousands of rows. The
//! result must stay exact, and memory bounded. Four things cut the cost. Equal rows are merged. Many
//! rows that differ in few prescales are replaced by the [`corners`] of those prescales. Where
//! probabilities read an event only through bits, the sum is done once for each pattern of those
//! bits and kept in a [`memo`]. And with smooth turn-ons, it is done once for each of the
//! [`raw_patterns`] of the efficiencies.

mod corners;
mod memo;
mod raw_patterns;

use std::cmp::Ordering;
use std::sync::OnceLock;

use self::memo::{KeyShape, Memo};
use self::raw_patterns::{Chances, RawPatterns};
use crate::error::Error;
use crate::events::Events;
use crate::hash::hash_numbers;
use crate::kernel::{BLOCK, Kernel, Method, Term, Terms};
use crate::rows::is_valid_lumi;
use crate::schema::{Model, prepare};
use crate::sum::Sum;

/// The most patterns that the means of one average or run table remember for each method.
pub(crate) const MOST_PATTERNS: usize = 1 << 16;

/// The mean over some rows of a run table.
#[derive(Debug)]
pub struct Mean {
    terms: Vec<Term>,
    prepared: Vec<f64>,
    /// Present where events have patterns to remember.
    shape: Option<KeyShape>,
    /// One for each method with choices of its own, made when it is first used.
    memos: [OnceLock<Memo>; 4],
    /// Present where there is no memo, to work out raw patterns from.
    chances: Option<Chances>,
    raw_patterns: OnceLock<Option<RawPatterns>>,
}

impl Mean {
    /// Averages over rows of luminosity and settings, and remembers up to `patterns` patterns.
    pub(crate) fn new<S: AsRef<[f64]>>(
        model: &dyn Model,
        rows: &mut dyn Iterator<Item = (f64, S)>,
        patterns: usize,
    ) -> Result<Self, Error> {
        let schema = model.schema();
        let (mut lumis, mut inputs) = (Vec::new(), Vec::new());
        for (row, (lumi, settings)) in rows.enumerate() {
            if !is_valid_lumi(lumi) {
                return Err(Error::Lumi { row, value: lumi });
            }
            if let Err(cause) = schema.check_settings(settings.as_ref()) {
                let cause = Box::new(cause);
                return Err(Error::Row { row, cause });
            }
            lumis.push(lumi);
            inputs.extend(schema.chances(settings.as_ref()));
        }
        let items = schema.items.len();
        let (mut terms, mut prepared) = (Vec::new(), Vec::new());
        let mut all_chances = schema.key_bits.is_none().then(|| Chances {
            numbers: Vec::new(),
            counters: schema.layout.counters.clone(),
            room: patterns,
        });
        let rows = distinct_rows(&lumis, &inputs, items)?;
        for rows in rows.chunk_by(|a, b| order(&a.1[items..], &b.1[items..]).is_eq()) {
            let first = terms.len();
            corners::fewest(schema, rows, &mut |share, chances| {
                prepare(model, chances, &mut prepared);
                all_chances
                    .iter_mut()
                    .for_each(|all| all.numbers.extend(chances));
                terms.push(Term {
                    share,
                    end: prepared.len(),
                    has_new_params: terms.len() == first,
                });
            });
        }
        Ok(Self {
            shape: (schema.key_bits).map(|bits| KeyShape::new(schema, bits, patterns)),
            chances: all_chances,
            terms,
            prepared,
            memos: Default::default(),
            raw_patterns: OnceLock::new(),
        })
    }

    /// The mean of several means, each with its luminosity, for scale factors.
    pub(crate) fn of_means(lumis: &[f64], means: &[Self]) -> Self {
        let total = Sum::from_iter(lumis.iter().copied()).value();
        let (mut terms, mut prepared) = (Vec::new(), Vec::new());
        for (lumi, mean) in lumis.iter().zip(means) {
            terms.extend(mean.terms.iter().map(|term| Term {
                share: term.share * (lumi / total),
                end: prepared.len() + term.end,
                ..*term
            }));
            prepared.extend(&mean.prepared);
        }
        Self {
            terms,
            prepared,
            shape: means[0].shape.clone(),
            chances: None,
            memos: Default::default(),
            raw_patterns: OnceLock::new(),
        }
    }

    /// A copy that remembers nothing yet.
    pub(crate) fn without_patterns(&self) -> Self {
        Self {
            terms: self.terms.clone(),
            prepared: self.prepared.clone(),
            shape: self.shape.clone(),
            chances: self.chances.clone(),
            memos: Default::default(),
            raw_patterns: OnceLock::new(),
        }
    }

    /// What is summed.
    #[inline]
    pub fn terms(&self) -> Terms<'_> {
        Terms {
            terms: &self.terms,
            prepared: &self.prepared,
        }
    }

    #[inline]
    pub(crate) fn memo(&self, method: Method) -> Option<&Memo> {
        let shape = self.shape.as_ref().filter(|_| self.terms.len() > 1)?;
        let owner = match method {
            Method::Probability => Method::Inclusion,
            _ => method,
        };
        Some(self.memos[owner as usize].get_or_init(|| Memo::new(shape.clone())))
    }

    #[inline]
    pub(crate) fn raw_patterns<K: Kernel>(&self, kernel: &K) -> Option<&RawPatterns> {
        let is_inclusion = matches!(kernel.method(), Method::Inclusion | Method::Probability);
        let chances = self
            .chances
            .as_ref()
            .filter(|_| is_inclusion && self.terms.len() > 1)?;
        let new = || RawPatterns::new(kernel.pattern_sizes()?, &self.terms, chances);
        self.raw_patterns.get_or_init(new).as_ref()
    }

    /// The choice for each event.
    pub fn choose<K: Kernel>(
        &self,
        kernel: &K,
        events: Events<'_, K::Bits>,
        [first, second]: [&mut [f64]; 2],
    ) {
        if !self.recall(kernel, events, [first, second], &mut Vec::new()) {
            kernel.choose(self.terms(), events, [first, second]);
        }
    }

    /// Fills in the choices, and says so, if that takes no sum over the terms for each event.
    fn recall<K: Kernel>(
        &self,
        kernel: &K,
        events: Events<'_, K::Bits>,
        [first, second]: [&mut [f64]; 2],
        scratch: &mut Vec<f64>,
    ) -> bool {
        if let Some(memo) = self.memo(kernel.method()) {
            memo.choose(kernel, self.terms(), events, [first, second], scratch);
        } else if let Some(patterns) = self.raw_patterns(kernel) {
            patterns.probabilities(kernel, events, first, scratch);
            second.fill(f64::NAN);
        } else {
            return false;
        }
        true
    }

    pub(crate) fn weigh<K: Kernel>(
        &self,
        kernel: &K,
        events: Events<'_, K::Bits>,
        weights: &mut [f64],
    ) {
        if self.terms.len() == 1 {
            return kernel.by_run(&self.prepared, events, weights);
        }
        let (mut probabilities, mut chains) = ([0.0; BLOCK], [0.0; BLOCK]);
        let mut keys = Vec::new();
        for (block, weights) in weights.chunks_mut(BLOCK).enumerate() {
            let events = events.part(block * BLOCK, weights.len());
            let choices = [&mut probabilities[..], &mut chains[..]];
            self.weigh_block(kernel, events, choices, weights, &mut keys);
        }
    }

    /// Weighs a block of events, and leaves their choices too. `keys` is scratch space.
    pub(crate) fn weigh_block<K: Kernel>(
        &self,
        kernel: &K,
        events: Events<'_, K::Bits>,
        [first, second]: [&mut [f64]; 2],
        weights: &mut [f64],
        keys: &mut Vec<f64>,
    ) {
        let choices = [&mut first[..events.len()], &mut second[..events.len()]];
        match self.recall(kernel, events, choices, keys) {
            true => kernel.weigh([first, second], events, weights),
            false => kernel.choose_and_weigh(self.terms(), events, [first, second], weights),
        }
    }
}

/// A share of the luminosity, and a run's chances: the keep probabilities, and then the params.
type Row<'a> = (f64, &'a [f64]);

/// By bits, since a param of -0 is not one of 0.
fn order(a: &[f64], b: &[f64]) -> Ordering {
    (a.iter().map(|x| x.to_bits())).cmp(b.iter().map(|x| x.to_bits()))
}

/// The rows that have luminosity, with equal ones merged and those of equal params together.
fn distinct_rows<'a>(
    lumis: &[f64],
    inputs: &'a [f64],
    items: usize,
) -> Result<Vec<Row<'a>>, Error> {
    let largest = lumis
        .iter()
        .copied()
        .reduce(f64::max)
        .ok_or(Error::NoRows)?;
    if largest == 0.0 {
        return Err(Error::NoLumi);
    }
    let width = inputs.len() / lumis.len();
    // In units of the largest, so that no sum overflows.
    let share = |row: usize| lumis[row] / largest;
    let own = |row: usize| &inputs[row * width..][..width];
    // The hashes lie side by side, so sorting by them seldom has to fetch a row from memory. Any
    // order will do that does not depend on the order of the rows.
    let hashed = |row| ([&own(row)[items..], own(row)].map(hash_numbers), row);
    let mut rows = Vec::from_iter((0..lumis.len()).filter(|&row| lumis[row] > 0.0).map(hashed));
    let compare = |a: &([u64; 2], usize), b: &([u64; 2], usize)| {
        a.0.cmp(&b.0).then_with(|| order(own(a.1), own(b.1)))
    };
    rows.sort_by(compare);
    let lumi = |rows: &[(_, usize)]| Sum::from_iter(rows.iter().map(|row| share(row.1))).value();
    let total = lumi(&rows);
    let equal = rows.chunk_by(|a, b| compare(a, b).is_eq());
    Ok(equal
        .map(|rows| (lumi(rows) / total, own(rows[0].1)))
        .collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schema::{Description, Schema};

    /// Three items, whose prepared numbers are their keep probabilities.
    struct Keeps(Schema);

    impl Model for Keeps {
        fn schema(&self) -> &Schema {
            &self.0
        }

        fn prepare(&self, inputs: &[f64], prepared: &mut Vec<f64>) {
            prepared.extend(inputs);
        }
    }

    fn terms(coherent: &[&[usize]], rows: usize, settings: impl Fn(f64) -> [f64; 3]) -> usize {
        let model = Keeps(Schema::new(&Description {
            items: &[("a", "a", None), ("b", "b", None), ("c", "c", None)],
            observed: &[0],
            coherent,
            ..Description::default()
        }));
        let mut rows = (0..rows).map(|row| (1.0, settings(row as f64 + 2.0)));
        Mean::new(&model, &mut rows, MOST_PATTERNS)
            .unwrap()
            .terms()
            .count()
    }

    #[test]
    fn terms_do_not_grow_with_the_rows() {
        assert_eq!(terms(&[], 1000, |_| [2.0; 3]), 1);
        assert_eq!(terms(&[], 5, |d| [d; 3]), 5);
        assert_eq!(terms(&[], 1000, |d| [d; 3]), 8);
        assert_eq!(terms(&[], 1000, |d| [d, d, 5.0]), 4);
        assert_eq!(terms(&[&[0, 1, 2]], 1000, |d| [d, 2.0 * d, 3.0 * d]), 4);
    }
}
