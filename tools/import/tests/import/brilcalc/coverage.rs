//! Which blocks the table holds, and with what luminosity.

use std::fs;

use unprescale_import::ImportErrorKind::{self, Contradiction, Exists, Input};

use super::*;
use crate::assert_refused;

const BY_RUN: &str =
    "#run:fill,time,nls,ncms,delivered(/fb),recorded(/fb)\n7:1,04/06/24 00:24:34,8,8,0.09,0.08\n";

fn changing() -> String {
    prescales(&[
        "7 1 HLT_A_v1/2 ONE L1_X/10",
        "7 3 HLT_A_v1/2 ONE L1_X/10",
        "7 5 HLT_A_v1/4 ONE L1_X/10",
    ])
}

#[test]
fn blocks_are_summed_and_equal_rows_joined() {
    let imported = import(&changing(), &lumi(&[7], 6)).unwrap();
    assert_eq!(
        rows(&imported),
        ["run,block,lumi,L1_X,HLT_A", "7,1,10,10,2", "7,5,11,10,4"]
    );
    assert_eq!(imported.lumi().unwrap(), 21.0);
    assert_eq!(effective(&imported), [("HLT_A", 0.5 + 0.275)]);
    assert_eq!(imported.notes(), [""; 0]);
}

#[test]
fn the_mask_holds_certified_blocks_that_have_luminosity() {
    let lumi = lumi(&[7, 8], 6).replace("7:1,3:3,99,3", "7:1,3:0,99,0");
    let mask = r#"{"7": [[2, 4], [6, 9]], "9": [[1, 1]]}"#;
    let imported = import_with(&[&changing()], &[&lumi], Some(mask), Unmatched::Refuse).unwrap();
    assert_eq!(rows(&imported)[1..], ["7,1,6,10,2", "7,5,6,10,4"]);
    assert_eq!(
        *imported.mask(),
        parse_mask(r#"{"7": [[2, 2], [4, 4], [6, 6]]}"#)
    );
    assert_noted(&imported, "27 /pb that the mask does not certify");
    assert_noted(&imported, "1 run of the mask that no file names: 9");
    assert_noted(
        &imported,
        "no luminosity for 4 certified blocks, in 1 run (12 /pb, 100%): 7",
    );
}

#[test]
fn a_block_is_the_second_number_of_its_pair() {
    let imported = import(&changing(), "#run:fill,ls,recorded(/pb)\n7:1,4:5,3\n").unwrap();
    assert_eq!(rows(&imported)[1..], ["7,1,0,10,2", "7,5,3,10,4"]);
}

#[test]
fn a_run_is_shared_by_certified_blocks() {
    let mask = r#"{"7": [[3, 6], [11, 14]]}"#;
    let imported = import_with(&[&changing()], &[BY_RUN], Some(mask), Unmatched::Refuse).unwrap();
    assert_eq!(rows(&imported)[1..], ["7,1,20,10,2", "7,5,60,10,4"]);
    assert_eq!(*imported.mask(), parse_mask(mask));
    assert_noted(&imported, "approximate");
    assert_noted(&imported, "from /fb to /pb");
}

#[test]
fn a_run_needs_the_mask_that_it_was_summed_over() {
    assert_refused(
        import(&changing(), BY_RUN),
        Input,
        "l0:2: luminosity by run does not say which blocks",
    );
    let smaller = import_with(
        &[&changing()],
        &[BY_RUN],
        Some(r#"{"7": [[1, 7]]}"#),
        Unmatched::Skip,
    );
    assert_refused(
        smaller,
        Contradiction,
        "a sum over 8 blocks, and the mask certifies 7",
    );
}

#[test]
fn unmatched_runs_are_listed_or_left_out() {
    let prescales = prescales(&["7 1 HLT_A/1 ONE L1_X/1", "6 1 HLT_A/1 ONE L1_OLD/1"]);
    let lumi = lumi(&[7, 8, 9], 2);
    for words in [
        "2 runs with luminosity and no prescales (6 /pb, 67%): 8, 9",
        "1 run with prescales and no luminosity: 6",
    ] {
        assert_refused(import(&prescales, &lumi), ImportErrorKind::Unmatched, words);
        let imported = import_with(&[&prescales], &[&lumi], None, Unmatched::Skip).unwrap();
        assert_noted(&imported, words);
        assert_eq!(rows(&imported), ["run,block,lumi,L1_X,HLT_A", "7,1,3,1,1"]);
        assert_eq!(*imported.mask(), parse_mask(r#"{"7": [[1, 2]]}"#));
    }
    let nothing = import_with(
        &[&changing()],
        &[&super::lumi(&[8], 2)],
        None,
        Unmatched::Skip,
    );
    assert_refused(
        nothing,
        ImportErrorKind::Unmatched,
        "no certified block has both",
    );
}

#[test]
fn unknown_prescales_are_never_guessed() {
    let known = prescales(&[
        "7 2 HLT_A/2 ONE L1_X/1",
        "7 3 HLT_A/None ONE L1_X/1",
        "7 4 HLT_A/2 ONE L1_X/1",
        "8 1 HLT_B/1 ONE L1_X/1",
    ]);
    let prescales = known + "8,None,None,1,HLT_A_v3,OR,L1_X L1_Y\n";
    let lumi = lumi(&[7, 8], 4);
    assert_refused(
        import(&prescales, &lumi),
        ImportErrorKind::Unmatched,
        "(14 /pb, 70%): 7 (in blocks 1 to 3), 8",
    );
    let imported = import_with(&[&prescales], &[&lumi], None, Unmatched::Skip).unwrap();
    assert_eq!(
        rows(&imported)[1..],
        ["7,2,2,1,2,0", "7,3,0,0,0,0", "7,4,4,1,2,0"]
    );
    assert_eq!(*imported.mask(), parse_mask(r#"{"7": [[2, 2], [4, 4]]}"#));
}

#[test]
fn files_may_overlap_where_they_agree() {
    let (prescales, lumi) = (changing(), lumi(&[7], 6));
    let twice = |other_prescales: &str, other_lumi: &str| {
        import_with(
            &[&prescales, other_prescales],
            &[&lumi, other_lumi],
            None,
            Unmatched::Refuse,
        )
    };
    let in_other_unit = "#run:fill,ls,recorded(/nb)\n7:1,6:6,6000\n";
    assert_eq!(
        twice(&prescales, in_other_unit).unwrap().lumi().unwrap(),
        21.0
    );
    let words = "HLT_A has two different rows for block 5 of run 7: p0:4 and p1:4";
    assert_refused(
        twice(&prescales.replace("/4", "/5"), &lumi),
        Contradiction,
        words,
    );
    assert_refused(
        twice(&prescales, &in_other_unit.replace("6000", "6001")),
        Contradiction,
        "6 /pb (l0:7) and 6.001 /pb (l1:2)",
    );
    assert_refused(
        twice(&prescales, BY_RUN),
        Contradiction,
        "by run (l1:2) and by block (l0:2)",
    );
}

#[test]
fn files_are_not_overwritten_unasked() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("import_overwrites");
    let _ = fs::remove_dir_all(&folder);
    let imported = import(&changing(), &lumi(&[7], 6)).unwrap();
    imported.write(&folder, false).unwrap();
    fs::remove_file(folder.join("setup.trg")).unwrap();
    fs::write(folder.join("runs.csv"), "mine").unwrap();

    assert_refused(imported.write(&folder, false), Exists, "runs.csv exists");
    assert!(!folder.join("setup.trg").exists());
    assert_eq!(fs::read(folder.join("runs.csv")).unwrap(), b"mine");

    imported.write(&folder, true).unwrap();
    assert_eq!(
        fs::read_to_string(folder.join("setup.trg")).unwrap(),
        imported.setup()
    );
    assert_eq!(
        fs::read_to_string(folder.join("runs.csv")).unwrap(),
        imported.run_table()
    );
    assert_eq!(
        Mask::read(folder.join("mask.json")).unwrap(),
        *imported.mask()
    );
}
