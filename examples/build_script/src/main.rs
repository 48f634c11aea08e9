//! Weighs columns of events under a run table, with a setup that `build.rs` has compiled.

use std::error::Error;

use unprescale::Tally;

unprescale::include_setup!("jets");
use jets::{Bits, Columns, RunTable};

fn weigh() -> Result<Tally, Box<dyn Error>> {
    let table = RunTable::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../data/runs.csv"))?;

    let runs = [1, 1, 2, 2];
    // This table has one row for each run, so any block will do.
    let blocks = [1; 4];
    let pt = [35.0_f32, 100.0, 60.0, 100.0];
    let columns = Columns {
        pt: (&pt).into(),
        actual: &[Bits::low, Bits::high, Bits::low, Bits::low | Bits::high],
    };

    let mut weights = [0.0; 4];
    table.inclusion_into(&runs, &blocks, columns, &mut weights)?;
    Ok(weights.into_iter().collect())
}

fn main() -> Result<(), Box<dyn Error>> {
    let tally = weigh()?;
    println!("{:.2} ± {:.2} events", tally.sum(), tally.uncertainty());
    Ok(())
}

#[test]
fn the_sum_is_that_of_the_readme() {
    let by_hand = 1.0 / 0.1 + 1.0 / 0.55 + 1.0 / 0.2 + 1.0 / 0.6;
    assert!((weigh().unwrap().sum() - by_hand).abs() < 1e-12);
}
