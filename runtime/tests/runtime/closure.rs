use unprescale::{Closure, ClosureReport, Comparison, Mask, VectorLevel};

use crate::{assert_close, uniform};

unprescale::compile! {
    setup jets {
        var pt;
        item low { efficiency: 0.8, expected: pt > 10 }
        item high { efficiency: 0.5, expected: pt > 40, prescale: 1 }
    }
}

unprescale::compile! {
    setup muons {
        objects muon { var pt; leg mu { efficiency: 0.5, expected: pt > 10, matched: true } }
        item one { requires: has(mu), prescale: 1 }
        item other { efficiency: 0.5, prescale: 1 }
    }
}

fn comparison<'a>(report: &'a ClosureReport, chain: &str, given: Option<&str>) -> &'a Comparison {
    let is_it = |c: &&Comparison| c.chain == chain && c.given.as_deref() == given;
    report.comparisons.iter().find(is_it).unwrap()
}

#[test]
fn the_sums_are_those_of_the_method() {
    use jets::{Bits, Columns, Run, Settings};
    let columns = Columns {
        actual: &[
            Bits::low | Bits::high,
            Bits::high,
            Bits::low,
            Bits::low,
            Bits::high,
        ],
        pt: (&[50.0, 50.0, 20.0, 5.0, 20.0]).into(),
    };
    for level in VectorLevel::available() {
        let run = Run::new(Settings { low: 2.0 })
            .unwrap()
            .with_vector_level(level);
        let mut closure = Closure::new();
        run.add_closure(columns, &mut closure).unwrap();
        let report = closure.report();
        assert_eq!(
            (report.events, report.accepted, report.impossible),
            (5, 3, 0)
        );
        // Above 40, P(low) = 0.4 and P(any) = 0.7. Below, `low` is the only chain.
        let (q, low) = (0.4 / 0.7, comparison(&report, "low", None));
        assert_close(low.predicted, 2.0 * q + 1.0);
        assert_close(low.deviation, f64::sqrt(2.0 * q * (1.0 - q)));
        let pair = comparison(&report, "low", Some("high"));
        assert_close(pair.predicted, 0.8);
        assert_eq!((low.seen, pair.seen), (2, 1));
        let bits = Vec::from_iter(report.items.iter().map(|b| (&*b.item, b.set, b.outside)));
        assert_eq!(bits, [("low", 3, 1), ("high", 3, 1)]);
        assert!(report.closes() && report.warnings().is_empty());
    }
}

#[test]
fn a_table_tests_each_event_under_its_own_row_however_the_events_are_split() {
    use jets::{Bits, Columns, RunTable};
    let mut random = uniform(1);
    let runs = Vec::from_iter((0..6000).map(|e| if e < 1000 { 1 } else { 1 + e % 3 }));
    let draw = |&run: &u32| {
        let mut bit = |bits, chance| {
            if random() < chance {
                bits
            } else {
                Bits::default()
            }
        };
        bit(Bits::low, 0.8 / [2.0, 6.0, 1.0][run as usize - 1]) | bit(Bits::high, 0.5)
    };
    let actual = Vec::from_iter(runs.iter().map(draw));
    let test = |rows: &str, size: usize| {
        let table = RunTable::parse("runs", rows).unwrap().averaged().unwrap();
        let table = table.with_mask(Mask::from_iter([(1, 0..=9), (2, 0..=9)]));
        let mut all = Closure::new();
        for (runs, actual) in runs.chunks(size).zip(actual.chunks(size)) {
            let (mut part, pt) = (Closure::new(), vec![50.0; runs.len()]);
            let columns = Columns {
                actual,
                pt: (&pt).into(),
            };
            table.add_closure(runs, runs, columns, &mut part).unwrap();
            all.merge(&part);
        }
        all.report()
    };
    let [whole, parts] = [6000, 70].map(|size| test("run,lumi,low\n1,1,2\n2,9,6", size));
    assert!(whole.closes() && whole.events == 4333, "{whole:?}");
    for (whole, parts) in whole.comparisons.iter().zip(&parts.comparisons) {
        assert_eq!(whole.seen, parts.seen);
        assert_close(whole.predicted, parts.predicted);
    }
    let warnings = test("run,lumi,low\n1,1,2\n2,9,3", 6000).warnings();
    assert!(
        warnings[0].contains("`low` has a larger prescale"),
        "{warnings:?}"
    );
}

#[test]
fn an_unknown_run_adds_nothing() {
    let table = jets::RunTable::parse("runs", "run,low\n1,2").unwrap();
    let runs = Vec::from_iter((0..200).map(|event| 1 + event / 199));
    let columns = jets::Columns {
        actual: &[jets::Bits::low; 200],
        pt: (&[50.0; 200]).into(),
    };
    let mut closure = Closure::new();
    assert!(
        table
            .add_closure(&runs, &[], columns, &mut closure)
            .is_err()
    );
    assert_eq!(closure.report().events, 0);
}

#[test]
fn a_bit_without_a_matched_object_does_not_count() {
    use muons::{Bits, Columns, MuonColumns, Run, Settings};
    let muon = MuonColumns {
        offsets: [0_u32, 2, 3][..].into(),
        pt: (&[20.0; 3]).into(),
        mu: &[true, false, false],
    };
    let columns = Columns {
        actual: &[Bits::one | Bits::other; 2],
        muon,
    };
    let mut closure = Closure::new();
    Run::new(Settings {})
        .unwrap()
        .add_closure(columns, &mut closure)
        .unwrap();
    let report = closure.report();
    let pair = comparison(&report, "one", Some("other"));
    assert_eq!(
        (pair.seen, pair.predicted, report.items[0].outside),
        (1, 0.75 + 0.5, 1)
    );
}
