//! Events in memory.

use std::sync::Arc;

use unprescale::csv::Place;

use super::plan::Plan;

/// The objects of one block, in consecutive events.
#[derive(Debug, Clone, PartialEq)]
pub struct ObjectLists {
    /// Where each event's objects start in the columns, from 0, and where the last event's end.
    pub offsets: Vec<usize>,
    /// The numbers of all objects, with NaN for missing values.
    pub vars: Vec<Vec<f64>>,
    /// The yes or no of all objects.
    pub flags: Vec<Vec<bool>>,
}

impl ObjectLists {
    fn filter(&self, keep: &[bool]) -> Self {
        let (mut offsets, mut objects) = (vec![0], Vec::new());
        for (&[start, end], _) in
            (self.offsets.array_windows().zip(keep)).filter(|(_, keep)| **keep)
        {
            objects.extend(start..end);
            offsets.push(objects.len());
        }
        fn pick<T: Copy>(columns: &[Vec<T>], objects: &[usize]) -> Vec<Vec<T>> {
            let pick = |column: &Vec<T>| objects.iter().map(|&object| column[object]).collect();
            columns.iter().map(pick).collect()
        }
        Self {
            offsets,
            vars: pick(&self.vars, &objects),
            flags: pick(&self.flags, &objects),
        }
    }
}

/// Consecutive events of one file. The columns are those of the [`Selection`](super::Selection), in its order.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Batch {
    /// The runs; empty if they are not read.
    pub run: Vec<u32>,
    /// The blocks; empty if they are not read.
    pub block: Vec<u32>,
    /// The actual bits, event by event: item `i` is bit `i % 64` of word `i / 64`.
    pub actual: Vec<u64>,
    /// The raw bits, likewise; empty if none is read.
    pub raw: Vec<u64>,
    /// The columns of numbers, with NaN for missing values.
    pub vars: Vec<Vec<f64>>,
    /// The columns of yes or no.
    pub flags: Vec<Vec<bool>>,
    /// The objects of each block.
    pub objects: Vec<ObjectLists>,
    /// The words of bits for each event.
    pub words: usize,
    /// The items whose actual bits the file lacks, and which are taken as 0.
    pub absent: Vec<usize>,
    file: Arc<str>,
    place: fn(u64) -> Place,
    /// The line or row of each event.
    pub(crate) places: Vec<u64>,
}

impl Batch {
    pub(crate) fn new(file: &Arc<str>, plan: &Plan, place: fn(u64) -> Place) -> Self {
        Self {
            run: Vec::new(),
            block: Vec::new(),
            actual: Vec::new(),
            raw: Vec::new(),
            vars: vec![Vec::new(); plan.vars.len()],
            flags: vec![Vec::new(); plan.flags.len()],
            objects: Vec::from_iter(plan.objects.iter().map(|lists| ObjectLists {
                offsets: vec![0],
                vars: vec![Vec::new(); lists.vars.len()],
                flags: vec![Vec::new(); lists.flags.len()],
            })),
            words: plan.words,
            absent: plan.absent.iter().map(|&(item, _)| item).collect(),
            file: Arc::clone(file),
            place,
            places: Vec::new(),
        }
    }

    /// The number of events.
    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Whether there are no events.
    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// Where an event is in the file.
    pub fn place(&self, event: usize) -> Place {
        (self.place)(self.places[event])
    }

    /// The events for which `keep` is true.
    pub fn filter(&self, keep: &[bool]) -> Self {
        fn pick<T: Copy>(values: &[T], each: usize, keep: &[bool]) -> Vec<T> {
            let kept = values
                .chunks(each.max(1))
                .zip(keep)
                .filter(|(_, keep)| **keep);
            kept.flat_map(|(values, _)| values).copied().collect()
        }
        Self {
            run: pick(&self.run, 1, keep),
            block: pick(&self.block, 1, keep),
            actual: pick(&self.actual, self.words, keep),
            raw: pick(&self.raw, self.words, keep),
            vars: self
                .vars
                .iter()
                .map(|column| pick(column, 1, keep))
                .collect(),
            flags: self
                .flags
                .iter()
                .map(|column| pick(column, 1, keep))
                .collect(),
            objects: self
                .objects
                .iter()
                .map(|lists| lists.filter(keep))
                .collect(),
            places: pick(&self.places, 1, keep),
            absent: self.absent.clone(),
            file: Arc::clone(&self.file),
            ..*self
        }
    }
}
