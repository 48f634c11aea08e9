//! Weighs real CMS muon events, and then simulated jets under the real CMS prescales of 2024.

mod jets;
mod muons;

use std::collections::HashMap;
use std::error::Error;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/cases");

fn main() -> Outcome {
    muons::weigh()?;
    println!();
    jets::weigh(10_000_000)?;
    Ok(())
}

/// The rows of a CSV file of numbers. An empty cell is NaN.
fn read_rows(path: &str) -> Outcome<Vec<HashMap<String, f64>>> {
    let mut reader = csv::Reader::from_path(format!("{CASES}/{path}"))?;
    let names = reader.headers()?.clone();
    let mut rows = Vec::new();
    for record in reader.records() {
        let mut row = HashMap::new();
        for (name, cell) in names.iter().zip(&record?) {
            let value = if cell.is_empty() {
                f64::NAN
            } else {
                cell.parse()?
            };
            row.insert(name.to_owned(), value);
        }
        rows.push(row);
    }
    Ok(rows)
}
