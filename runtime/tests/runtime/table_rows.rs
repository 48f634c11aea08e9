//! A run table that is built from settings, and masks.

use unprescale::{Error, Mask, TableErrorKind, TableRow};

use crate::assert_close;

unprescale::compile! { setup one { param gain; item a { efficiency: gain } } }

use one::{Bits, Columns, Event, RunTable, Settings};

const EVENT: Event = Event { actual: Bits::a };

fn row(run: u32, a: f64) -> TableRow<Settings> {
    TableRow::new(run, Settings { a, gain: 0.5 })
}

fn table() -> RunTable {
    let rows = [(2, 1, "B", 8.0), (1, 50, "A", 4.0), (1, 1, "A", 1.0)];
    let row = |(run, block, period, a)| {
        row(run, a)
            .with_block(block)
            .with_period(period)
            .with_lumi(1.0)
    };
    RunTable::new(rows.map(row)).unwrap()
}

#[test]
fn rows_weigh_as_those_of_a_file_do() {
    let (table, averaged) = (table(), table().averaged().unwrap());
    assert_eq!(table.inclusion(1, 49, &EVENT), Ok(2.0));
    assert_eq!(table.inclusion(1, 50, &EVENT), Ok(8.0));
    assert_close(averaged.inclusion(1, 50, &EVENT).unwrap(), 3.2);
    // Over all periods, and without a run.
    let mut factor = [0.0];
    averaged
        .scale_factor_into(&[], &[], Columns { actual: &[Bits::a] }, &mut factor)
        .unwrap();
    assert_close(factor[0], 1.375 / 3.0);
    assert_close(averaged.scale_factor(0, 0, &EVENT).unwrap(), 1.375 / 3.0);
}

#[test]
fn rows_are_checked_as_those_of_a_file_are() {
    let error = RunTable::new([row(1, 2.0), row(2, 0.5)]).unwrap_err();
    assert_eq!((error.line(), error.column()), (Some(2), Some("a")));
    let error = RunTable::new([row(1, 2.0).with_lumi(1.0), row(2, 2.0)]).unwrap_err();
    assert_eq!(
        (error.kind(), error.column()),
        (&TableErrorKind::EmptyCell, Some("lumi"))
    );
    assert!(RunTable::new([row(1, 2.0), row(1, 3.0)]).is_err());
    assert_eq!(
        *RunTable::new([]).unwrap_err().kind(),
        TableErrorKind::NoRows
    );
}

#[test]
fn events_outside_a_mask_weigh_nothing_and_need_no_row() {
    let mask = Mask::from_iter([(1, 10..=120), (1, 125..=125), (3, 5..=5)]);
    let masked = table().with_mask(mask.clone());
    let mut pairs = Vec::from_iter(
        [1, 2, 4]
            .into_iter()
            .flat_map(|run| (0..200).map(move |block| (run, block))),
    );
    for _ in 0..2 {
        let (runs, blocks): (Vec<u32>, Vec<u32>) = pairs.iter().copied().unzip();
        let (columns, mut weights) = (
            Columns {
                actual: &[Bits::a; 600],
            },
            [-1.0; 600],
        );
        masked
            .inclusion_into(&runs, &blocks, columns, &mut weights)
            .unwrap();
        for (&(run, block), weight) in pairs.iter().zip(weights) {
            let expected = match block {
                _ if !mask.contains(run, block) => 0.0,
                ..50 => 2.0,
                _ => 8.0,
            };
            assert_eq!(
                [weight, masked.inclusion(run, block, &EVENT).unwrap()],
                [expected; 2]
            );
        }
        fastrand::Rng::with_seed(1).shuffle(&mut pairs);
    }
    assert!(matches!(
        masked.inclusion(3, 5, &EVENT),
        Err(Error::UnknownRun { .. })
    ));
    assert_eq!(masked.scale_factor(2, 1, &EVENT), Ok(0.125));
}
