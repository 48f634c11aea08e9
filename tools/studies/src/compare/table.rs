//! A comparison as tables.

use super::{Comparison, Totals};
use crate::ResultTable;
use crate::bins::Slot;
use crate::results::Cell;

impl Comparison {
    /// A row for each weight, over all events.
    pub fn table(&self) -> ResultTable {
        let mut header = self.header();
        let mut rows = self.rows(&self.total, &self.credible());
        if self.binning.is_some() && self.has_differences() {
            let best = header.len() - 1;
            header.splice(best..best, ["chi_square", "bins"].map(String::from));
            for (place, row) in rows.iter_mut().enumerate() {
                let cells = match self.agreement(place) {
                    Some(own) => [Cell::Number(own.chi_square), Cell::Count(own.bins as u64)],
                    None => [Cell::Number(f64::NAN), Cell::Number(f64::NAN)],
                };
                row.splice(best..best, cells);
            }
        }
        ResultTable::new(header, rows)
    }

    /// The same for each bin, and for the events beside the bins if there are any. Those with a
    /// missing value come last, without edges.
    pub fn binned_table(&self) -> Option<ResultTable> {
        let (binning, credible) = (self.binning.as_ref()?, self.credible());
        let edges = binning.bins.edges();
        let rows = self.slots.iter().flat_map(|(slot, totals)| {
            let range = match *slot {
                Slot::Below => [f64::NEG_INFINITY, edges[0]],
                Slot::Bin(bin) => binning.bins.range(bin),
                Slot::Above => [edges[edges.len() - 1], f64::INFINITY],
                Slot::Missing => [f64::NAN; 2],
            };
            let rows = self.rows(totals, &credible).into_iter();
            rows.map(move |row| range.map(Cell::Number).into_iter().chain(row).collect())
        });
        let header = binning.header().into_iter().chain(self.header());
        Some(ResultTable::new(header.collect(), rows.collect()))
    }

    fn has_differences(&self) -> bool {
        self.total.truth.is_some() || self.weights.len() > 1
    }

    fn header(&self) -> Vec<String> {
        let mut names = vec!["weight", "used", "invalid"];
        names.extend(["sum", "uncertainty"]);
        names.extend(self.has_nuisances.then_some("systematic"));
        names.extend(["effective_events", "largest"]);
        names.extend(self.total.truth.iter().flat_map(|_| ["truth", "ratio"]));
        if self.has_differences() {
            names.extend(["difference", "error", "pull"]);
        }
        names.push("best");
        names.into_iter().map(String::from).collect()
    }

    fn rows(&self, totals: &Totals, credible: &[usize]) -> Vec<Vec<Cell>> {
        let best = totals.best(credible.iter().copied());
        let row = |place: usize| {
            let tally = &totals.tallies[place];
            let mut row = vec![Cell::Text(self.weights[place].to_string())];
            row.extend([tally.used(), tally.invalid()].map(Cell::Count));
            row.extend([tally.sum(), tally.uncertainty()].map(Cell::Number));
            row.extend(
                self.has_nuisances
                    .then(|| Cell::Number(totals.systematic(place))),
            );
            row.extend([tally.effective_events(), tally.largest()].map(Cell::Number));
            if let Some(truth) = totals.truth {
                row.extend([Cell::Count(truth), Cell::Number(tally.sum() / truth as f64)]);
            }
            let difference = self.difference(totals, place);
            let numbers = difference.map(|own| [own.value, own.error, own.pull()]);
            if self.has_differences() {
                row.extend(numbers.unwrap_or([f64::NAN; 3]).map(Cell::Number));
            }
            row.push(Cell::Text("*".repeat(usize::from(best == Some(place)))));
            row
        };
        (0..self.weights.len()).map(row).collect()
    }
}
