//! Shows that the weights recover a known count, and how fast columns are weighed.
//!
//! Jets are simulated and passed through ten CMS paths under the real prescales of 2024. Most are
//! lost, and the weights of the rest must add up to the number simulated.

use std::time::Instant;

use fastrand::Rng;
use unprescale::{BitSet, Tally, VectorLevel};

use self::cms_jets::{Bits, Columns, RunTable};
use crate::{CASES, Outcome, read_rows};

unprescale::compile_file!("../../tests/cases/cms_jets/setup.trg");

/// The paths below this are so prescaled that ten million events would leave them a handful.
const LOWEST_PT: f64 = 196.0;

const SEEDS: [&str; 6] = [
    "L1_ZeroBias",
    "L1_SingleJet90",
    "L1_SingleJet120",
    "L1_SingleJet180",
    "L1_SingleJet200",
    "L1_SingleJet160er2p5",
];

/// Each path, the pt from which it fires, and its places in [`SEEDS`].
const PATHS: [(&str, f64, &[usize]); 10] = [
    ("HLT_PFJet40", 49.0, &[0]),
    ("HLT_PFJet60", 84.0, &[0]),
    ("HLT_PFJet80", 114.0, &[0]),
    ("HLT_PFJet140", 196.0, &[1]),
    ("HLT_PFJet200", 272.0, &[2]),
    ("HLT_PFJet260", 330.0, &[3, 4, 5]),
    ("HLT_PFJet320", 395.0, &[3, 4, 5]),
    ("HLT_PFJet400", 468.0, &[3, 4, 5]),
    ("HLT_PFJet450", 548.0, &[3, 4, 5]),
    ("HLT_PFJet500", 686.0, &[3, 4, 5]),
];

#[derive(Default)]
struct Events {
    runs: Vec<u32>,
    blocks: Vec<u32>,
    pt: Vec<f32>,
    actual: Vec<Bits>,
}

/// Shares the events among the rows by luminosity, and passes each through the trigger.
fn simulate(count: usize) -> Outcome<Events> {
    let rows = read_rows("cms_jets/runs.csv")?;
    let lumi: f64 = rows.iter().map(|row| row["lumi"]).sum();
    let mut random = Rng::with_seed(2024);
    let mut events = Events::default();
    let mut lumi_so_far = 0.0;
    for row in &rows {
        lumi_so_far += row["lumi"];
        let seeds = SEEDS.map(|seed| row[seed]);
        let paths = PATHS.map(|(path, ..)| (Bits::from_name(path).unwrap_or_default(), row[path]));
        for _ in events.pt.len()..(count as f64 * lumi_so_far / lumi).round() as usize {
            let pt = (LOWEST_PT / (1.0 - random.f64())) as f32;
            let mut is_kept = |prescale: f64| prescale > 0.0 && random.f64() * prescale < 1.0;
            let seeds = seeds.map(&mut is_kept);
            let mut actual = Bits::default();
            for ((item, prescale), (_, threshold, own_seeds)) in paths.into_iter().zip(PATHS) {
                let fires = f64::from(pt) >= threshold && own_seeds.iter().any(|&seed| seeds[seed]);
                actual.set(item, fires && is_kept(prescale));
            }
            events.runs.push(row["run"] as u32);
            events.blocks.push(row["block"] as u32);
            events.pt.push(pt);
            events.actual.push(actual);
        }
    }
    Ok(events)
}

/// Returns the tallies by run and averaged.
pub fn weigh(count: usize) -> Outcome<Vec<Tally>> {
    let events = simulate(count)?;
    let count = events.pt.len();
    let columns = Columns {
        actual: &events.actual,
        pt: (&events.pt).into(),
    };
    let table = RunTable::read(format!("{CASES}/cms_jets/runs.csv"))?;
    println!(
        "cms_jets: simulated events above {LOWEST_PT} GeV, weighed with {}",
        VectorLevel::best()
    );
    println!("  true      {count:>8}");
    // Not zeros, whose pages would be mapped only while the clock runs.
    let mut weights = vec![f64::NAN; count];
    let mut tallies = Vec::new();
    for (name, table) in [("by run", table.clone()), ("averaged", table.averaged()?)] {
        let start = Instant::now();
        table.inclusion_into(&events.runs, &events.blocks, columns, &mut weights)?;
        let rate = count as f64 / start.elapsed().as_secs_f64() / 1e6;
        let tally: Tally = weights.iter().copied().collect();
        println!(
            "  {name:<8}  {:>8.0} ± {:.0} from {} recorded, at {rate:.0} million events per second",
            tally.sum(),
            tally.uncertainty(),
            tally.used(),
        );
        tallies.push(tally);
    }
    Ok(tallies)
}

#[test]
fn the_count_is_recovered() {
    let count = 300_000;
    for tally in weigh(count).unwrap() {
        assert!(tally.uncertainty() < 0.1 * count as f64);
        assert!((tally.sum() - count as f64).abs() < 3.0 * tally.uncertainty());
    }
}
