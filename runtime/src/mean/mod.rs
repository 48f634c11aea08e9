//! Probabilities averaged over the rows of a run table, by luminosity.
//!
//! The plain way costs each event one formula for each row, and tables have thousands of rows. The
//! result must stay exact, and memory bounded. Three things cut the cost. Equal rows are merged. Many
//! rows that differ in few prescales are replaced by the [`corners`] of those prescales. And where
//! probabilities read an event only through bits, the sum is done once for each pattern of those
//! bits and kept in a [`memo`].

mod corners;
mod memo;

use std::cmp::Ordering;
use std::sync::OnceLock;

use self::memo::{KeyShape, Memo};
use crate::error::Error;
use crate::events::Events;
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
        let rows = distinct_rows(&lumis, &inputs, items)?;
        for rows in rows.chunk_by(|a, b| order(&a.1[items..], &b.1[items..]).is_eq()) {
            let first = terms.len();
            corners::fewest(schema, rows, &mut |share, chances| {
                prepare(model, chances, &mut prepared);
                terms.push(Term {
                    share,
                    end: prepared.len(),
                    has_new_params: terms.len() == first,
                });
            });
        }
        Ok(Self {
            shape: (schema.key_bits).map(|bits| KeyShape::new(schema, bits, patterns)),
            terms,
            prepared,
            memos: Default::default(),
        })
    }

    /// The mean of several means, each with its luminosity.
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
            memos: Default::default(),
        }
    }

    /// A copy that remembers nothing yet.
    pub(crate) fn without_patterns(&self) -> Self {
        Self {
            terms: self.terms.clone(),
            prepared: self.prepared.clone(),
            shape: self.shape.clone(),
            memos: Default::default(),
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

    /// The choice for each event.
    pub fn choose<K: Kernel>(
        &self,
        kernel: &K,
        events: Events<'_, K::Bits>,
        choices: [&mut [f64]; 2],
    ) {
        match self.memo(kernel.method()) {
            Some(memo) => memo.choose(kernel, self.terms(), events, choices, &mut Vec::new()),
            None => kernel.choose(self.terms(), events, choices),
        }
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
        let Some(memo) = self.memo(kernel.method()) else {
            return kernel.choose_and_weigh(self.terms(), events, [first, second], weights);
        };
        let choices = [&mut first[..events.len()], &mut second[..events.len()]];
        memo.choose(kernel, self.terms(), events, choices, keys);
        kernel.weigh([first, second], events, weights);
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
    let row = |(row, lumi): (usize, &f64)| (lumi / largest, &inputs[row * width..][..width]);
    let mut rows: Vec<Row<'a>> = lumis
        .iter()
        .enumerate()
        .filter(|row| *row.1 > 0.0)
        .map(row)
        .collect();
    rows.sort_by(|a, b| order(&a.1[items..], &b.1[items..]).then_with(|| order(a.1, b.1)));
    let lumi = |rows: &[Row<'_>]| Sum::from_iter(rows.iter().map(|row| row.0)).value();
    let total = lumi(&rows);
    let equal = rows.chunk_by(|a, b| order(a.1, b.1).is_eq());
    Ok(equal.map(|rows| (lumi(rows) / total, rows[0].1)).collect())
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
