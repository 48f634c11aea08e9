//! Paths behind the same seeds, whose prescales count in step.

use unprescale_import::ImportErrorKind::{Choice, Contradiction};

use super::*;
use crate::assert_refused;

fn sets(imported: &Imported) -> Vec<&str> {
    let lines = imported.setup().lines();
    lines
        .filter_map(|line| line.strip_prefix("    counter "))
        .collect()
}

fn jets() -> String {
    prescales(&[
        "7 1 HLT_Jet260_v1/128 OR L1_X/1 L1_Y/0",
        "7 1 HLT_Jet320_v1/32 OR L1_Y/0 L1_X/1",
        "7 1 HLT_Jet400_v1/16 OR L1_X/1 L1_Y/0",
        "7 1 HLT_Jet450_v1/8 OR L1_Y/0 L1_X/1",
    ])
}

#[test]
fn paths_with_the_same_seeds_in_any_order_are_one_set() {
    let imported = import(&jets(), &lumi(&[7], 1)).unwrap();
    assert_eq!(
        sets(&imported),
        ["HLT_Jet260, HLT_Jet320, HLT_Jet400, HLT_Jet450;"]
    );
    // Whatever the others keep, the prescale of 8 keeps too.
    assert_weight(&imported, 7, 1, 8.0);
    assert_noted(
        &imported,
        "count in step behind the same seeds, in 1 run (1 /pb, 100%): 7",
    );
    assert!(
        imported
            .setup()
            .contains("unless the menu gives one an `offset`")
    );
}

#[test]
fn counters_can_be_turned_off() {
    let options = Options {
        no_counters: true,
        ..Options::default()
    };
    let imported = import_as(options, &[&jets()], &[], None).unwrap();
    let missed: f64 = [128.0, 32.0, 16.0, 8.0]
        .map(|prescale| 1.0 - 1.0 / prescale)
        .iter()
        .product();
    assert_weight(&imported, 7, 1, 1.0 / (1.0 - missed));
    assert!(sets(&imported).is_empty() && imported.setup().contains("Imported with --no-counters"));
}

#[test]
fn seeds_that_only_overlap_are_other_seeds() {
    let lines = [
        "7 1 HLT_A/2 OR L1_X/1 L1_Y/1",
        "7 1 HLT_B/4 ONE L1_X/1",
        "7 1 HLT_C/4 AND L1_X/1 L1_Y/1",
    ];
    let imported = import(&prescales(&lines), &lumi(&[7], 1)).unwrap();
    assert_eq!((sets(&imported), imported.notes()), (vec![], &[][..]));
}

#[test]
fn paths_whose_seeds_change_are_in_step_only_while_those_are_the_same() {
    let lines = [
        "7 1 HLT_A/4 ONE L1_X/1",
        "7 1 HLT_B/6 OR L1_X/1 L1_Y/0",
        "8 1 HLT_A/4 ONE L1_X/1",
        "8 1 HLT_B/6 OR L1_X/1 L1_Y/1",
    ];
    let imported = import(&prescales(&lines), &lumi(&[7, 8], 1)).unwrap();
    assert_eq!(sets(&imported), ["A_in_step, B_in_step;"]);
    assert_eq!(
        rows(&imported),
        [
            "run,block,lumi,A_in_step,B_in_step,L1_X,L1_Y,HLT_A,HLT_B",
            "7,1,1,4,6,1,0,1,1",
            "8,1,1,1,1,1,1,4,6"
        ]
    );
    // Of 12 counts, 4 and 6 keep 0, 4, 6 and 8.
    assert_weight(&imported, 7, 1, 3.0);
    assert_weight(&imported, 8, 1, 1.0 / (1.0 - 0.75 * 5.0 / 6.0));
    assert_noted(&imported, "independent otherwise, in 1 run (1 /pb, 50%): 7");
}

#[test]
fn a_fractional_prescale_is_no_counter() {
    let lines = [
        "7 1 HLT_A/2 ONE L1_X/1",
        "7 1 HLT_B/4 ONE L1_X/1",
        "7 1 HLT_C/2.5 ONE L1_X/1",
    ];
    let imported = import(&prescales(&lines), &lumi(&[7], 1)).unwrap();
    assert_weight(&imported, 7, 1, 1.0 / (1.0 - 0.5 * 0.6));
    assert_noted(&imported, "HLT_C: taken as independent");
}

/// Public figures of CMS's run 386951, in which the three paths share L1_ZeroBias. The second row is made up.
const FIVE_COLUMNS: &str = "# run,cmsls,totprescval,hltpath/prescval
7,1,526485,HLT_PFJet40_v1/15
7,2,0,HLT_PFJet40_v1/0
7,1,70198,HLT_PFJet60_v1/2
7,1,35099,HLT_PFJet80_v1/1
";

#[test]
fn unlisted_seeds_with_equal_prescales_are_one_seed() {
    let imported = import(FIVE_COLUMNS, &lumi(&[7], 2)).unwrap();
    assert_weight(&imported, 7, 1, 35099.0);
    assert_weight(&imported, 7, 2, 35099.0);
    assert_noted(
        &imported,
        "HLT_PFJet40, HLT_PFJet60, HLT_PFJet80: assumed to share a seed",
    );

    let named = prescales(&["7 1 HLT_ZeroBias/3 ONE L1_ZeroBias/35099"]);
    let imported = import_as(Options::default(), &[FIVE_COLUMNS, &named], &[], None).unwrap();
    assert!(
        imported
            .setup()
            .contains("chain PFJet40 = L1_ZeroBias -> HLT_PFJet40;")
    );
}

#[test]
fn the_user_may_name_unlisted_seeds() {
    let named = |seeds, file| import_as(with_seeds(seeds), &[file], &[], None);
    let apart = named(
        &[("HLT_PFJet80", "L1_A"), ("HLT_PFJet*", "L1_B")],
        FIVE_COLUMNS,
    )
    .unwrap();
    assert_weight(
        &apart,
        7,
        2,
        1.0 / (1.0 / 35099.0 + 35098.0 / 35099.0 / 70198.0),
    );

    let unprescaled = "# run,cmsls,totprescval,hltpath/prescval\n7,1,8,HLT_A/8\n7,1,4,HLT_B/4\n";
    assert_noted(&named(&[], unprescaled).unwrap(), "even unprescaled ones");
    assert_weight(&named(&[("*", "L1_X")], unprescaled).unwrap(), 7, 1, 4.0);

    let unequal = unprescaled.replace(",8,", ",16,");
    assert_refused(
        named(&[("*", "L1_X")], &unequal),
        Contradiction,
        "L1_X has the prescale 2 in p0:2 and 1 in p0:3",
    );
    assert_refused(
        named(&[("HLT_C", "L1_X")], unprescaled),
        Choice,
        "--seed \"HLT_C\" matches no path",
    );
}

#[test]
fn the_comments_on_thresholds_lead_to_the_right_weight() {
    let file = prescales(&["7 1 HLT_HT/100 OR L1_HTT280/1 L1_HTT300/1 L1_HTT320/1"]);
    let imported = import(&file, &lumi(&[7], 1)).unwrap();
    let example = imported
        .setup()
        .lines()
        .find_map(|line| line.strip_prefix("    //     nested"));
    let mut edited = imported.setup().replace(
        "    level HLT",
        &format!("nested{} level HLT", example.unwrap()),
    );
    for (seed, efficiency) in [(280, 0.6), (300, 0.5), (320, 0.4)] {
        edited = edited.replace(
            &format!("{seed} {{ efficiency: 1"),
            &format!("{seed} {{ efficiency: {efficiency}"),
        );
    }
    assert_close(
        weight_under(&runs(&edited, imported.run_table()), 7, 1),
        100.0 / 0.6,
        1e-12,
    );
}
