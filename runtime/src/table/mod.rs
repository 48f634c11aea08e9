//! A run table made ready for weighing.
//!
//! Tables have up to a million rows, most of which repeat another's prescales. Each distinct row is
//! prepared once, and the means of the periods when they are first asked for. Rows that weigh alike
//! form a *group*: by run those with equal settings, and averaged those of one period.

mod index;
mod mixed;
mod stretches;

use std::sync::{Arc, OnceLock};

use self::index::RowIndex;
use crate::error::Error;
use crate::hash::hash_numbers;
use crate::kernel::Method;
use crate::mask::Mask;
use crate::mean::{MOST_PATTERNS, Mean};
use crate::rows::Rows;
use crate::schema::{Model, prepare};
use crate::scope::Scope;
use crate::sum::Sum;

/// However many periods share [`MOST_PATTERNS`], each may remember this many.
const LEAST_PATTERNS: usize = 1 << 8;

/// A run table with its prepared numbers and means. Clones share everything.
#[derive(Clone, Debug)]
pub struct PreparedRows {
    shared: Arc<Shared>,
    means: Arc<OnceLock<Result<Means, Error>>>,
    is_averaged: bool,
    mask: Option<Arc<Mask>>,
}

#[derive(Debug)]
struct Means {
    periods: Vec<Mean>,
    /// The mean over all periods, if there are several. Only scale factors need it.
    overall: OnceLock<Mean>,
}

impl Means {
    fn new(periods: Vec<Mean>) -> Self {
        let overall = OnceLock::new();
        Self { periods, overall }
    }
}

#[derive(Debug)]
struct Shared {
    rows: Rows,
    index: RowIndex,
    /// Each row's place among the distinct settings.
    distinct: Vec<usize>,
    /// The prepared numbers of each of those, from one of the `bounds` to the next.
    prepared: Vec<f64>,
    bounds: Vec<usize>,
}

/// For each row, the first with the same settings. Sorting hashes reads memory in order, whereas a
/// hash table of a million rows would miss the cache for each.
fn first_alike(rows: &Rows) -> Vec<usize> {
    let bits = |row: usize| rows.row(row).settings.iter().map(|x| x.to_bits());
    let mut hashed = Vec::from_iter(rows.iter().map(|row| hash_numbers(row.settings)).zip(0..));
    let compare =
        |a: &(u64, usize), b: &(u64, usize)| a.0.cmp(&b.0).then_with(|| bits(a.1).cmp(bits(b.1)));
    hashed.sort_by(compare);
    let mut firsts = vec![0; hashed.len()];
    for alike in hashed.chunk_by(|a, b| compare(a, b).is_eq()) {
        alike.iter().for_each(|&(_, row)| firsts[row] = alike[0].1);
    }
    firsts
}

impl PreparedRows {
    /// Prepares each distinct row. The rows must have been read with the model's layout.
    pub fn new(model: &dyn Model, rows: Rows) -> Self {
        let (mut prepared, mut bounds) = (Vec::new(), vec![0]);
        let mut distinct = Vec::new();
        for (row, first) in first_alike(&rows).into_iter().enumerate() {
            if first < row {
                distinct.push(distinct[first]);
                continue;
            }
            distinct.push(bounds.len() - 1);
            prepare(
                model,
                &model.schema().chances(rows.row(row).settings),
                &mut prepared,
            );
            bounds.push(prepared.len());
        }
        let shared = Shared {
            index: RowIndex::new(rows.iter().map(|row| (row.run, row.block))),
            bounds,
            rows,
            distinct,
            prepared,
        };
        Self {
            shared: Arc::new(shared),
            means: Arc::default(),
            is_averaged: false,
            mask: None,
        }
    }

    /// The same table, averaging within each period. The means are built once.
    pub fn averaged(&self, model: &dyn Model) -> Result<Self, Error> {
        let means = self
            .means
            .get_or_init(|| self.period_means(model).map(Means::new));
        means.as_ref().map_err(Clone::clone)?;
        Ok(Self {
            is_averaged: true,
            ..self.clone()
        })
    }

    /// A copy whose means remember nothing yet.
    pub fn without_patterns(&self) -> Self {
        let means = match self.means.get() {
            Some(Ok(means)) => {
                let periods = means.periods.iter().map(Mean::without_patterns);
                Ok(Means::new(periods.collect())).into()
            }
            _ => OnceLock::new(),
        };
        Self {
            means: Arc::new(means),
            ..self.clone()
        }
    }

    /// The same table, with weight 0 for events outside the mask. They need no row.
    pub fn with_mask(&self, mask: Mask) -> Self {
        Self {
            mask: Some(Arc::new(mask)),
            ..self.clone()
        }
    }

    /// The mask that applies to a method.
    #[inline]
    fn mask(&self, method: Method) -> Option<&Mask> {
        self.mask
            .as_deref()
            .filter(|_| method != Method::ScaleFactor)
    }

    /// The means, if the table is averaged.
    #[inline]
    fn means(&self) -> Option<&Means> {
        self.means.get()?.as_ref().ok().filter(|_| self.is_averaged)
    }

    /// The mean over all rows, if that is what a method weighs every event under.
    #[inline]
    fn overall(&self, method: Method) -> Option<&Mean> {
        let means = self.means().filter(|_| method == Method::ScaleFactor)?;
        if let [only] = &means.periods[..] {
            return Some(only);
        }
        Some(means.overall.get_or_init(|| {
            let mut lumis = vec![Sum::default(); means.periods.len()];
            (self.rows().iter()).for_each(|row| lumis[row.period].add(row.lumi.unwrap_or(0.0)));
            let lumis = Vec::from_iter(lumis.into_iter().map(Sum::value));
            Mean::of_means(&lumis, &means.periods)
        }))
    }

    fn period_means(&self, model: &dyn Model) -> Result<Vec<Mean>, Error> {
        let rows = self.rows();
        let mut periods = vec![Vec::new(); rows.periods().len()];
        for row in rows.iter() {
            let lumi = row.lumi.ok_or_else(|| Error::NoLumiColumn {
                table: rows.file().to_owned(),
            })?;
            periods[row.period].push((lumi, row.settings));
        }
        let patterns = LEAST_PATTERNS.max(MOST_PATTERNS / periods.len());
        let mean = |rows: Vec<_>| Mean::new(model, &mut rows.into_iter(), patterns);
        periods.into_iter().map(mean).collect()
    }

    /// The rows as they were read.
    pub fn rows(&self) -> &Rows {
        &self.shared.rows
    }

    /// The luminosity of all rows, if the table has any.
    pub fn lumi(&self) -> Option<f64> {
        self.rows().iter().map(|row| row.lumi).sum()
    }

    /// The index of the row that holds for a block of a run.
    #[inline]
    pub fn row(&self, run: u32, block: u32) -> Result<usize, Error> {
        (self.shared.index.find(run, block)).ok_or_else(|| self.unknown(run, block, None))
    }

    /// What a method weighs the events of a row under.
    #[inline]
    pub fn scope(&self, method: Method, row: usize) -> Scope<'_> {
        match self.overall(method) {
            Some(mean) => Scope::Mean(mean),
            None => self.scope_of_group(self.group(row)),
        }
    }

    /// What a method weighs the events of a block under. `None` outside the mask.
    #[inline]
    pub fn scope_at(
        &self,
        method: Method,
        run: u32,
        block: u32,
    ) -> Result<Option<Scope<'_>>, Error> {
        if let Some(mean) = self.overall(method) {
            return Ok(Some(Scope::Mean(mean)));
        }
        if (self.mask(method)).is_some_and(|mask| !mask.contains(run, block)) {
            return Ok(None);
        }
        Ok(Some(self.scope_of_group(self.group(self.row(run, block)?))))
    }

    #[cold]
    fn unknown(&self, run: u32, block: u32, event: Option<usize>) -> Error {
        let table = self.rows().file().to_owned();
        match self.rows().iter().find(|row| row.run == run) {
            None => Error::UnknownRun { table, event, run },
            Some(first) => Error::UnknownBlock {
                table,
                event,
                run,
                block,
                first: first.block,
                line: first.line,
            },
        }
    }

    /// How many groups there are.
    fn groups(&self) -> usize {
        (self.means()).map_or(self.shared.bounds.len() - 1, |means| means.periods.len())
    }

    #[inline]
    fn group(&self, row: usize) -> usize {
        match self.is_averaged {
            true => self.rows().row(row).period,
            false => self.shared.distinct[row],
        }
    }

    #[inline]
    fn scope_of_group(&self, group: usize) -> Scope<'_> {
        let Shared {
            prepared, bounds, ..
        } = &*self.shared;
        match self.means() {
            Some(means) => Scope::Mean(&means.periods[group]),
            None => Scope::Run(&prepared[bounds[group]..bounds[group + 1]]),
        }
    }
}
