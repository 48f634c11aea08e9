use unprescale::{Error, Invalid};

use self::single::{Bits, Columns, Event, RunTable};
use crate::{assert_close, uniform};

unprescale::compile! {
    setup single { item only { efficiency: 1 } }
}

const TABLE: &str = "\
run,block,period,lumi,only
7,50,A,1,4
7,10,A,1,2
9,1,A,2,4
4294967295,0,B,5,10
";

const EVENT: Event = Event { actual: Bits::only };

fn table() -> RunTable {
    RunTable::parse("runs.csv", TABLE).unwrap()
}

fn weigh(table: &RunTable, runs: &[u32], blocks: &[u32]) -> (Result<(), Error>, Vec<f64>) {
    let (actual, mut weights) = (vec![Bits::only; runs.len()], vec![0.0; runs.len()]);
    (
        table.inclusion_into(runs, blocks, Columns { actual: &actual }, &mut weights),
        weights,
    )
}

#[test]
fn a_row_holds_until_its_runs_next_in_stretches_of_any_length() {
    let places = [
        (7, 10, 2.0),
        (7, 49, 2.0),
        (7, 50, 4.0),
        (7, u32::MAX, 4.0),
        (9, 1, 4.0),
        (u32::MAX, 0, 10.0),
    ];
    let mut random = uniform(1);
    let mut events = Vec::new();
    while events.len() < 100_000 {
        let count = if random() < 0.01 {
            300.0 * random()
        } else {
            1.0
        };
        events.extend(vec![places[(6.0 * random()) as usize]; count as usize]);
    }
    let (runs, blocks): (Vec<_>, Vec<_>) =
        events.iter().map(|&(run, block, _)| (run, block)).unzip();
    let (result, weights) = weigh(&table(), &runs, &blocks);
    assert!(result.is_ok() && weights.into_iter().eq(events.iter().map(|event| event.2)));
    for (run, block, weight) in places {
        assert_eq!(table().inclusion(run, block, &EVENT), Ok(weight));
    }
}

#[test]
fn averages_stay_within_their_period() {
    let (_, weights) = weigh(&table().averaged().unwrap(), &[7, u32::MAX, 9], &[10, 5, 5]);
    for (weight, expected) in weights.into_iter().zip([3.2, 10.0, 3.2]) {
        assert_close(weight, expected);
    }
    assert_eq!(table().lumi(), Some(9.0));
}

#[test]
fn an_unknown_run_or_block_is_an_error_that_leaves_no_weight() {
    let mut runs = [9; 200];
    runs[150] = 8;
    let (result, weights) = weigh(&table(), &runs, &[1; 200]);
    assert_eq!(
        result.unwrap_err().to_string(),
        "event 150: run 8 is not in the column `run` of runs.csv"
    );
    assert!(weights.iter().all(|weight| weight.is_nan()));
    assert_eq!(
        table().inclusion(7, 9, &EVENT).unwrap_err().to_string(),
        "block 9 is before the first row of run 7, which has `block` 10 (runs.csv, line 3)"
    );
    assert!(matches!(
        table().check(1, 1, &EVENT),
        Err(Invalid::NoRow {
            cause: Error::UnknownRun { run: 1, .. },
            ..
        })
    ));
}

#[test]
fn blocks_may_be_left_out_only_where_the_table_has_none() {
    assert!(matches!(
        weigh(&table(), &[9], &[]).0,
        Err(Error::Length { found: 0, .. })
    ));
    let plain = RunTable::parse("plain.csv", "run,only\n9,3\n").unwrap();
    assert_eq!(weigh(&plain, &[9], &[]), (Ok(()), vec![3.0]));
    assert!(weigh(&plain, &[9], &[1, 2]).0.is_err());
    assert!(matches!(plain.averaged(), Err(Error::NoLumiColumn { .. })));
}
