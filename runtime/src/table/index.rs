//! Finds the row that holds for a block of a run.
//!
//! Events in random order each need a search, and one through all rows takes longer than most
//! formulas. Run numbers lie close together, so a directory says where each run's rows begin, and
//! only a few rows from there on are searched. Runs that are spread widely share its entries.

/// The directory has at most this many entries for each row, and at most [`MOST_ENTRIES`].
const ENTRIES_PER_ROW: usize = 16;
const MOST_ENTRIES: usize = 1 << 16;

/// See the [module](self).
#[derive(Debug)]
pub(super) struct RowIndex {
    /// Each row's run in the high half, and its first block in the low.
    starts: Vec<u64>,
    first_run: u32,
    /// Runs share an entry if, counted from the first, they differ only in this many low bits.
    shared_bits: u32,
    /// For each entry, how many rows come before those of its runs.
    directory: Vec<usize>,
    /// The most rows of any entry. Every search covers as many, so that its branches are predictable.
    widest: usize,
}

fn start(run: u32, block: u32) -> u64 {
    u64::from(run) << 32 | u64::from(block)
}

impl RowIndex {
    /// From the run and the first block of each row. There is at least one, and they are sorted.
    pub fn new(rows: impl Iterator<Item = (u32, u32)>) -> Self {
        let starts = Vec::from_iter(rows.map(|(run, block)| start(run, block)));
        let first_run = (starts[0] >> 32) as u32;
        let offset = |start: u64| ((start >> 32) as u32 - first_run) as usize;
        let span = offset(starts[starts.len() - 1]);
        let most = MOST_ENTRIES.min(ENTRIES_PER_ROW.saturating_mul(starts.len()));
        let shared_bits = (span / most).checked_ilog2().map_or(0, |bits| bits + 1);
        let mut directory = vec![0; (span >> shared_bits) + 1];
        (starts.iter()).for_each(|&start| directory[offset(start) >> shared_bits] += 1);
        let (mut before, mut widest) = (0, 0);
        for entry in &mut directory {
            let rows = std::mem::replace(entry, before);
            (before, widest) = (before + rows, widest.max(rows));
        }
        Self {
            starts,
            first_run,
            shared_bits,
            directory,
            widest,
        }
    }

    /// The last row of the run that starts at or before the block.
    #[inline]
    pub fn find(&self, run: u32, block: u32) -> Option<usize> {
        let entry = run.checked_sub(self.first_run)? >> self.shared_bits;
        let from = (*self.directory.get(entry as usize)?).min(self.starts.len() - self.widest);
        let near = &self.starts[from..][..self.widest];
        let row = (near.partition_point(|&first| first <= start(run, block))).checked_sub(1)?;
        (near[row] >> 32 == u64::from(run)).then_some(from + row)
    }

    /// The first and the last block that a row holds for.
    pub fn blocks(&self, row: usize) -> (u32, u32) {
        let own = self.starts[row];
        let next = (self.starts.get(row + 1)).filter(|&&next| next >> 32 == own >> 32);
        (own as u32, next.map_or(u32::MAX, |&next| next as u32 - 1))
    }
}

#[cfg(test)]
mod tests {
    use super::RowIndex;

    #[test]
    fn finds_what_a_walk_through_all_rows_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..600 {
            let span = [0, 3, 100, 5000, 1 << 20, u32::MAX][round % 6];
            let first = random.u32(..=u32::MAX - span);
            let mut rows = Vec::new();
            for place in 0..random.usize(1..20) {
                let run = first + [span, 0, random.u32(..=span)][place.min(2)];
                rows.extend((0..random.usize(1..6)).map(|_| (run, random.u32(..8))));
            }
            rows.sort_unstable();
            rows.dedup();
            let index = RowIndex::new(rows.iter().copied());
            let near = |&(run, _): &(u32, u32)| [run.wrapping_sub(1), run, run.wrapping_add(1)];
            for run in rows.iter().flat_map(near).chain([0, u32::MAX]) {
                for block in (0..9).chain([u32::MAX]) {
                    let walk = rows.iter().rposition(|row| row.0 == run && row.1 <= block);
                    assert_eq!(index.find(run, block), walk, "{run} {block} in {rows:?}");
                }
            }
        }
    }
}
