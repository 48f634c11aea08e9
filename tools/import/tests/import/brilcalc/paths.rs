//! Choosing paths, and paths that some runs lack.

use unprescale_import::ImportErrorKind::{self, Choice, Unsupported};
use unprescale_import::brilcalc::Absent;

use super::*;
use crate::assert_refused;

#[test]
fn an_odd_path_can_be_left_out() {
    let file = prescales(&[
        "7 1 HLT_A_v1/1 None None",
        "7 1 HLT_B_v1/1 ONE L1_X/2",
        "8 1 HLT_B_v2/1 ONE L1_X/2",
    ]);
    let choose = |paths, dropped| {
        let options = Options {
            paths: strings(paths),
            dropped: strings(dropped),
            ..Options::default()
        };
        import_as(options, &[&file], &[&lumi(&[7, 8], 2)], None)
    };
    assert_refused(choose(&[], &[]), Unsupported, "p0:2: HLT_A has no logic");
    for imported in [
        choose(&["HLT_B_v*"], &[]),
        choose(&[], &["HLT_A"]),
        choose(&["HLT_?"], &["*A"]),
    ] {
        assert_eq!(effective(&imported.unwrap()), [("HLT_B", 3.0)]);
    }
    assert_refused(
        choose(&["HLT_B", "HLT_C"], &[]),
        Choice,
        "--path \"HLT_C\" matches no path",
    );
    assert_refused(
        choose(&["HLT_B"], &["HLT_C"]),
        Choice,
        "--drop \"HLT_C\" matches no path",
    );
    assert_refused(choose(&[], &["*"]), Choice, "no path is left");
}

#[test]
fn a_gap_in_one_file_is_named_with_its_luminosity() {
    let low = prescales(&["7 1 HLT_Low/10 ONE L1_X/1", "8 1 HLT_Low/10 ONE L1_X/1"]);
    let high = prescales(&["7 1 HLT_High/1 ONE L1_Y/1"]);
    let take = |absent, unmatched| {
        import_as(
            Options {
                absent,
                unmatched,
                ..Options::default()
            },
            &[&low, &high],
            &[&lumi(&[7, 8], 2)],
            None,
        )
    };
    let disabled = take(Absent::Disabled, Unmatched::Refuse).unwrap();
    assert_noted(
        &disabled,
        "HLT_High: absent from the files, and so taken as disabled, in 1 run (3 /pb, 50%): 8",
    );
    assert_noted(&disabled, "--absent unknown");

    assert_refused(
        take(Absent::Unknown, Unmatched::Refuse),
        ImportErrorKind::Unmatched,
        "no prescales (3 /pb, 50%): 8",
    );
    let skipped = take(Absent::Unknown, Unmatched::Skip).unwrap();
    assert_eq!(
        (skipped.lumi(), effective(&skipped)[0]),
        (Some(3.0), ("HLT_High", 3.0))
    );
    assert_eq!(*skipped.mask(), parse_mask(r#"{"7": [[1, 2]]}"#));
}

#[test]
fn a_row_without_a_path_makes_its_run_unknown() {
    let file = prescales(&["7 1 HLT_A/2 ONE L1_X/1"]) + "8,None,None,None,None,None,None\n";
    let imported = import_with(&[&file], &[&lumi(&[7, 8], 1)], None, Unmatched::Skip).unwrap();
    assert_eq!(rows(&imported), ["run,block,lumi,L1_X,HLT_A", "7,1,1,1,2"]);
}
