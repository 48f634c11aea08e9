//! Weighs real CMS muon events of 2018 one at a time, under their run table.

use unprescale::{BitSet, Tally};

use self::cms_muons::{Bits, Event, RunTable};
use crate::{CASES, Outcome, read_rows};

unprescale::compile_file!("../../tests/cases/cms_muons/setup.trg");

pub fn weigh() -> Outcome<Tally> {
    let table = RunTable::read(format!("{CASES}/cms_muons/runs.csv"))?;
    let mut tally = Tally::new();
    for row in read_rows("cms_muons/events.csv")? {
        let mut event = Event {
            actual: Bits::default(),
            pt: row["Muon_pt[0]"],
        };
        for (column, &value) in &row {
            if let Some(item) = Bits::from_column(column) {
                event.actual.set(item, value == 1.0);
            }
        }
        tally.add(table.inclusion(row["run"] as u32, row["block"] as u32, &event)?);
    }
    println!(
        "cms_muons: {} real events, {} accepted",
        tally.seen(),
        tally.used()
    );
    println!(
        "  they stand for {:.1} ± {:.1} events",
        tally.sum(),
        tally.uncertainty()
    );
    Ok(tally)
}

#[test]
fn the_sum_is_that_of_the_case() {
    let expected = read_rows("cms_muons/expected.csv").unwrap();
    let sum: f64 = expected.iter().map(|row| row["inclusion"]).sum();
    assert!((weigh().unwrap().sum() / sum - 1.0).abs() < 1e-12);
}
