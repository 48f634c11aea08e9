//! Counts and finds the ones in columns of 0 and 1.

use super::trials::total;
use crate::lanes::{Job, Number, VectorLevel, dispatch};

/// The ones in some columns, of which the first say whether each chain accepts.
pub(super) struct Survey {
    /// The ones of each column.
    pub counts: Vec<usize>,
    /// For each event, how many chains accept it.
    pub chains: Vec<f64>,
}

impl Survey {
    pub fn new(columns: &[&[f64]], chains: usize, events: usize) -> Self {
        let mut accepting = vec![0.0; events];
        let count = |(index, &column): (usize, &&[f64])| {
            let sums = (index < chains).then_some(&mut accepting[..]);
            dispatch(VectorLevel::best(), Count { column, sums })
        };
        Self {
            counts: columns.iter().enumerate().map(count).collect(),
            chains: accepting,
        }
    }
}

/// Counts the ones of a column, and adds it to `sums`. It is a job for the wider instructions alone.
struct Count<'a> {
    column: &'a [f64],
    sums: Option<&'a mut [f64]>,
}

impl Job for Count<'_> {
    type Output = usize;
    const INTERLEAVE: usize = 2;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<N: Number>(self, token: N::Token) -> usize {
        let (mut vectors, mut count) = (self.column.chunks_exact(N::LANES), N::splat(token, 0.0));
        for vector in &mut vectors {
            count = count + N::load(token, vector);
        }
        if let Some(sums) = self.sums {
            for (sum, bit) in sums.iter_mut().zip(self.column) {
                *sum += bit;
            }
        }
        (total(count) + vectors.remainder().iter().sum::<f64>()) as usize
    }
}

/// Where the ones are, in a column that has `count` of them, and few.
pub(super) fn set_places(column: &[f64], count: usize) -> Vec<usize> {
    let (mut places, mut found) = (vec![0; count + 1], 0);
    for (first, chunk) in (0..).step_by(8).zip(column.chunks(8)) {
        if chunk.iter().fold(0, |any, bit| any | bit.to_bits()) != 0 {
            // Without a branch, which the processor could not predict.
            for (place, bit) in (first..).zip(chunk) {
                places[found] = place;
                found += usize::from(*bit == 1.0);
            }
        }
    }
    places.truncate(count);
    places
}
