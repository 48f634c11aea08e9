//! Chains, and seeds that change.

use unprescale_import::ImportErrorKind::Contradiction;

use super::*;
use crate::assert_refused;

fn chains(imported: &Imported) -> Vec<&str> {
    imported
        .setup()
        .lines()
        .filter_map(|line| line.strip_prefix("    chain "))
        .collect()
}

#[test]
fn paths_lose_their_versions_and_share_their_seeds() {
    let mut lines = [
        "7 1 HLT_Jet140_v1/1 OR L1_B/2 L1_A/4",
        "7 1 HLT_Jet40_v9/3 ONE L1_A/4",
        "7 1 DST_Both_v1/1 AND L1_A/4 L1Tech.v0/1.5",
        "8 1 HLT_Jet40_v10/5 ONE L1_A/6",
    ];
    let imported = import(&prescales(&lines), &lumi(&[7, 8], 1)).unwrap();
    assert_eq!(
        chains(&imported),
        [
            "DST_Both_chain = (L1Tech_v0 && L1_A) -> DST_Both;",
            "Jet40 = L1_A -> HLT_Jet40;",
            "Jet140 = (L1_A || L1_B) -> HLT_Jet140;"
        ]
    );
    assert_eq!(
        rows(&imported)[1..],
        ["7,1,1,1.5,4,2,1,3,1", "8,1,1,0,6,0,0,5,0"]
    );
    assert_noted(
        &imported,
        "DST_Both, HLT_Jet140: absent from the files, and so taken as disabled, in 1 run (1 /pb, 50%): 8",
    );

    lines.reverse();
    let reversed = import(&prescales(&lines), &lumi(&[8, 7], 1)).unwrap();
    assert_eq!(
        (reversed.setup(), reversed.run_table()),
        (imported.setup(), imported.run_table())
    );
}

#[test]
fn a_seed_that_leaves_the_menu_needs_no_switch() {
    let imported = import(
        &prescales(&["7 1 HLT_A/1 ONE L1_X/2", "8 1 HLT_A/1 ONE L1_Y/3"]),
        &lumi(&[7, 8], 1),
    )
    .unwrap();
    assert_eq!(chains(&imported), ["A = (L1_X || L1_Y) -> HLT_A;"]);
    assert_eq!(rows(&imported)[1..], ["7,1,1,2,0,1", "8,1,1,0,3,1"]);
}

#[test]
fn a_seed_that_stays_on_another_path_gets_a_switch() {
    let lines = [
        "7 1 HLT_A/1 ONE L1_X/2",
        "7 1 HLT_B/1 ONE L1_X/2",
        "8 1 HLT_A/1 ONE L1_Y/3",
        "8 1 HLT_B/1 ONE L1_X/2",
    ];
    let imported = import(&prescales(&lines), &lumi(&[7, 8], 1)).unwrap();
    assert_eq!(
        chains(&imported),
        [
            "A = ((L1_X && A_uses_L1_X) || L1_Y) -> HLT_A;",
            "B = L1_X -> HLT_B;"
        ]
    );
    assert_eq!(
        rows(&imported),
        [
            "run,block,lumi,L1_X,L1_Y,A_uses_L1_X,HLT_A,HLT_B",
            "7,1,1,2,0,1,1,1",
            "8,1,1,2,3,0,1,1"
        ]
    );
}

#[test]
fn files_must_agree_on_a_seed_in_every_block() {
    let files = [
        prescales(&["7 1 HLT_A/1 ONE L1_X/2"]),
        prescales(&["7 1 HLT_B/1 ONE L1_X/2", "7 5 HLT_B/1 ONE L1_X/3"]),
    ];
    let result = import_with(
        &[&files[0], &files[1]],
        &[&lumi(&[7], 9)],
        None,
        Unmatched::Skip,
    );
    assert_refused(
        result,
        Contradiction,
        "run 7, block 5: L1_X has the prescale 2 in p0:2 and 3 in p1:3",
    );
}

#[test]
fn a_lone_seed_of_an_and_is_noted() {
    assert_noted(
        &import(&prescales(&["7 1 HLT_A/1 AND L1_X/2"]), &lumi(&[7], 1)).unwrap(),
        "masked",
    );
}
