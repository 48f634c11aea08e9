//! Sums of shifts over bins, and what they refuse.

use unprescale::method::Inclusion;
use unprescale::{Binning, Error, Systematics};

use crate::assert_close;

unprescale::compile! {
    setup map {
        var x;
        nuisance norm, root;
        let table = binned(x, [0, 1, 2], [measured(0.5, 0.1), measured(0.25, 0.01)]);
        item a { efficiency: if x < 5 { table * (1 + 0.1 * norm) } else { 0.5 + sqrt(root) } }
    }
}

use map::{Bits, Columns, RunTable, Setup};

fn add(runs: &[u32], x: &[f64], binning: Binning<'_>, sums: &mut Systematics) -> Result<(), Error> {
    let table = RunTable::parse("runs.csv", "run,a\n1,1\n2,10\n").unwrap();
    let columns = Columns {
        actual: &vec![Bits::a; x.len()],
        x: x.into(),
    };
    table.add_systematics(
        Inclusion,
        runs,
        &[],
        columns,
        &mut vec![0.0; x.len()],
        binning,
        sums,
    )
}

#[test]
fn bins_are_correlated_through_the_nuisances_that_they_share() {
    // The weights are 2, 40, 4, 2 and 2. A weight w shifts by -w times the relative error.
    let (runs, x) = ([1, 2, 1, 1, 1], [0.5, 1.5, 1.5, 0.5, 0.5]);
    let binning = Binning::new(&[0, 0, 1, Binning::NONE, 1]).times(&[1.0, 0.5, 1.0, 1.0, 0.0]);
    let mut sums = Systematics::new::<Setup>(2);
    add(&runs, &x, binning, &mut sums).unwrap();
    assert_close(sums.shift(0, "norm").unwrap(), -2.2);
    assert_close(sums.covariance(0, 0), 2.2 * 2.2 + 0.4 * 0.4 + 0.8 * 0.8);
    assert_close(sums.covariance(0, 1), 2.2 * 0.4 + 0.8 * 0.16);
    let sources = sums.sources();
    assert_eq!(
        Vec::from_iter(sources.iter().map(|s| &*s.name)),
        ["norm", "table", "root"]
    );
    assert_close(sources[1].uncertainty, f64::hypot(0.4, 0.96));
    assert_close(sums.total(), f64::hypot(2.6, sources[1].uncertainty));
}

#[test]
fn one_bin_counts_each_event_once_whatever_their_number() {
    for count in [1, 31, 33, 513, 600] {
        let mut sums = Systematics::new::<Setup>(1);
        add(
            &vec![1; count],
            &vec![0.5; count],
            Binning::default(),
            &mut sums,
        )
        .unwrap();
        assert_close(sums.total(), count as f64 * f64::hypot(0.2, 0.4));
    }
}

#[test]
fn an_infinite_slope_makes_its_source_nan() {
    let mut sums = Systematics::new::<Setup>(1);
    add(&[1, 1], &[0.5, 7.0], Binning::default(), &mut sums).unwrap();
    assert_eq!(sums.infinite_sources(), ["root"]);
    assert_close(sums.shift(0, "norm").unwrap(), -0.2);
}

#[test]
fn an_error_adds_nothing() {
    let (mut sums, x) = (Systematics::new::<Setup>(2), [0.5; 100]);
    let mut runs = [1; 100];
    let mut error = |runs: &[u32], binning| add(runs, &x, binning, &mut sums).unwrap_err();
    assert!(matches!(
        error(&runs, Binning::new(&[2; 100])),
        Error::Bin { bin: 2, .. }
    ));
    assert!(matches!(
        error(&runs, Binning::new(&[])),
        Error::Length { .. }
    ));
    assert!(matches!(
        error(&runs, Binning::default().times(&[f64::NAN; 100])),
        Error::Factor { .. }
    ));
    runs[99] = 3;
    assert!(matches!(
        error(&runs, Binning::default()),
        Error::UnknownRun {
            event: Some(99),
            ..
        }
    ));
    assert_eq!(sums, Systematics::new::<Setup>(2));
}
