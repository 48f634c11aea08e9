//! Luminosity that is missing, approximate, impossible, or of one path.

use unprescale_import::ImportErrorKind::{self, Contradiction, Input};

use super::*;
use crate::assert_refused;

fn steady() -> String {
    prescales(&["7 1 HLT_A/4 ONE L1_X/10", "8 1 HLT_A/4 ONE L1_X/10"])
}

fn by_run(blocks: u32, lumi: f64) -> String {
    format!("#run:fill,nls,ncms,recorded(/pb)\n7:1,{blocks},{blocks},{lumi}\n")
}

fn masked(prescales: &str, lumi: &str, mask: &str) -> Result<Imported, ImportError> {
    import_with(&[prescales], &[lumi], Some(mask), Unmatched::Refuse)
}

#[test]
fn weights_by_run_need_no_luminosity() {
    let imported = import_as(Options::default(), &[&steady()], &[], None).unwrap();
    assert_eq!(
        rows(&imported),
        ["run,block,L1_X,HLT_A", "7,1,10,4", "8,1,10,4"]
    );
    assert_weight(&imported, 8, 500, 40.0);
    assert!(imported.mask().contains(8, 500) && imported.summary().contains("no luminosity"));

    let late = steady().replace("7,1,", "7,3,");
    let mask = Some(r#"{"7": [[1, 5]], "9": [[1, 1]]}"#);
    assert_refused(
        import_with(&[&late], &[], mask, Unmatched::Refuse),
        ImportErrorKind::Unmatched,
        "unknown prescales: 7 (in blocks 1 to 2)",
    );
    let imported = import_with(&[&late], &[], mask, Unmatched::Skip).unwrap();
    assert_eq!(*imported.mask(), parse_mask(r#"{"7": [[3, 5]]}"#));
    assert_noted(&imported, "that no file names: 9");
}

#[test]
fn an_impossible_value_matters_only_where_it_is_used() {
    for value in ["-0.000001200", "nan", "inf", "1e308"] {
        let lumi = format!(
            "{}7:1,3:3,99,{value}\n7:1,4:0,99,{value}\n9:1,1:1,99,{value}\n",
            lumi(&[7, 8], 2)
        );
        let imported = masked(&steady(), &lumi, r#"{"7": [[1, 2]], "8": [[1, 2]]}"#).unwrap();
        assert_eq!(imported.lumi(), Some(6.0));
        assert_refused(
            masked(&steady(), &lumi, r#"{"7": [[1, 3]]}"#),
            Input,
            &format!("l0:6: recorded: \"{value}\" is negative"),
        );
    }
}

#[test]
fn units_agree_to_their_printed_digits() {
    let in_unit = |unit, value| format!("#run:fill,ls,recorded({unit})\n7:1,1:1,{value}\n");
    let fine = in_unit("/ub", "451234.567891234");
    let both = |a: &str, b: &str| import_with(&[&steady()], &[a, b], None, Unmatched::Skip);
    for coarse in ["0.000451235", "4.512e-04"].map(|value| in_unit("/fb", value)) {
        for imported in [both(&coarse, &fine), both(&fine, &coarse)] {
            assert_close(imported.unwrap().lumi().unwrap(), 0.451234567891234, 1e-15);
        }
    }
    for other in ["0.000451234", "4.513e-04", "0"] {
        assert_refused(
            both(&in_unit("/fb", other), &fine),
            Contradiction,
            "two different rows of luminosity",
        );
    }
}

#[test]
fn blocks_of_unknown_dead_time_leave_the_mask() {
    let by_block = lumi(&[7], 4)
        .replace("99,2", "99,0")
        .replace("99,3", "99,0");
    for list in [
        "#7 [2, 3]",
        "\"#7 [np.int64(2), np.int64(3)]\"",
        "#7 [2L]\n#7 [3L, 9L]",
    ] {
        for lumi in [&by_block, &by_run(4, 5.0)] {
            let lumi = format!(
                "{lumi}#Summary:\n#1,2,4\n#WARN: unknown deadtime while CMS is on\n{list}\n"
            );
            let imported = masked(&steady(), &lumi, r#"{"7": [[1, 4]]}"#).unwrap();
            assert_eq!(
                (imported.lumi(), imported.mask()),
                (Some(5.0), &parse_mask(r#"{"7": [[1, 1], [4, 4]]}"#))
            );
            assert_eq!(imported.notes().len(), 1);
            assert_noted(
                &imported,
                "left out 2 blocks (50% of the blocks) whose dead time",
            );
        }
    }
}

#[test]
fn tags_are_recorded_and_a_mixture_is_noted() {
    let tagged = |tags, run| format!("#Data tag : {tags}\n{}", lumi(&[run], run - 6));
    let first = tagged("23v1 , Norm tag: None", 7);
    let with = |tags| {
        import_with(
            &[&steady()],
            &[&first, &tagged(tags, 8)],
            None,
            Unmatched::Refuse,
        )
        .unwrap()
    };
    let same = with("23v1");
    assert!(same.notes().is_empty() && same.setup().contains("with data tag 23v1."));
    assert_noted(
        &with("24v2 , Norm tag: None"),
        "data tag 23v1 in 1 run (1 /pb, 25%): 7; data tag 24v2 in 1 run (3 /pb, 75%): 8",
    );
    assert_noted(
        &with("23v1 , Norm tag: composite"),
        "data tag 23v1 and norm tag composite in 1 run",
    );
}

#[test]
fn luminosity_by_run_comes_with_its_bounds() {
    let lines = [
        "7 1 HLT_A/1 ONE L1_X/400",
        "7 2 HLT_A/1 ONE L1_X/100",
        "7 1 HLT_B/2 ONE L1_Y/1",
    ];
    let imported = masked(&prescales(&lines), &by_run(2, 4.0), r#"{"7": [[1, 2]]}"#).unwrap();
    let figures = imported
        .effective_lumi()
        .iter()
        .map(|path| [path.least, path.lumi, path.most]);
    assert_eq!(Vec::from_iter(figures), [[0.01, 0.025, 0.04], [2.0; 3]]);
    assert!(imported.summary().contains("0.01 to 0.04"));
    assert_noted(
        &imported,
        "in 1 run (4 /pb, 100%): 7. Their share of the effective luminosity: HLT_A 100%. ",
    );

    let exact = masked(&prescales(&lines), &by_run(2, 4.0), r#"{"7": [[2, 3]]}"#).unwrap();
    assert_eq!(exact.notes(), [""; 0]);
}

#[test]
fn blocks_of_an_open_mask_that_never_existed_get_no_luminosity() {
    let file = prescales(&["7 1 HLT_A/10 ONE L1_X/10", "7 91 HLT_A/1 ONE L1_X/10"]);
    let under = |ranges: &str| masked(&file, &by_run(100, 10.0), &format!("{{\"7\": [{ranges}]}}"));
    for ranges in ["[1, 100]", "[1, 9999]", "[1, 268435455]", "[1, 0]"] {
        let imported = under(ranges).unwrap();
        assert_close(effective(&imported)[0].1, 0.19, 1e-12);
        let is_open = ranges != "[1, 100]";
        assert_eq!(imported.notes()[0].contains("first `nls`"), is_open);
        assert_eq!(imported.mask().contains(7, 101), is_open);
    }
    assert_refused(
        under("[1, 500], [600, 601]"),
        Contradiction,
        "a sum over 100 blocks, and the mask certifies 502",
    );
}

const BY_PATH: &str = "#run:fill,ls,hltpath,recorded(/pb)
7:1,1:1,HLT_Mu_v1,1.000
7:1,1:1,HLT_A_v1,0.025
8:1,1:1,HLT_Mu_v2,2.000
8:1,1:1,HLT_A_v1,0.050
";

#[test]
fn an_unprescaled_path_gives_the_recorded_luminosity() {
    let imported = import(&steady(), BY_PATH).unwrap();
    assert_eq!(imported.lumi(), Some(3.0));
    assert_close(effective(&imported)[0].1, 0.075, 1e-15);
    assert_noted(
        &imported,
        "that of \"HLT_Mu\", which is assumed to have no prescale in 2 runs",
    );

    let with_mu = |last| {
        let mu = prescales(&["7 1 HLT_Mu/1 ONE L1_M/1", last]);
        import_with(&[&steady(), &mu], &[BY_PATH], None, Unmatched::Refuse)
    };
    assert_eq!(with_mu("8 1 HLT_Mu/1 ONE L1_M/1").unwrap().notes(), [""; 0]);
    assert_refused(
        with_mu("8 1 HLT_Mu/1 ONE L1_M/2"),
        Contradiction,
        "prescaled or disabled in 1 run (2 /pb, 67%): 8",
    );

    let plain = import_with(
        &[&steady()],
        &[BY_PATH, &lumi(&[7, 8], 1)],
        None,
        Unmatched::Refuse,
    )
    .unwrap();
    assert_eq!(plain.lumi(), Some(2.0));
}

#[test]
fn luminosity_by_path_alone_gives_mean_prescales() {
    let file = "#run:fill,ncms,hltpath,recorded(/pb)
7:1,2,HLT_Mu_v1,1.000\n7:1,2,HLT_A_v1,0.333\n8:1,1,HLT_Mu_v1,2.000\n8:1,1,HLT_A_v1,0.800\n9:1,1,HLT_Mu_v1,4.000\n";
    let mask = Some(r#"{"7": [[1, 2]], "8": [[1, 1]], "9": [[1, 1]]}"#);
    let options = || Options {
        paths: strings(&["HLT_A"]),
        ..Options::default()
    };
    let imported = import_as(options(), &[], &[file], mask).unwrap();
    assert_eq!(
        rows(&imported),
        [
            "run,block,lumi,L1_of_A,HLT_A",
            "7,1,1,1,3",
            "8,1,2,1,2.5",
            "9,1,4,0,0"
        ]
    );
    assert_noted(&imported, "right for averaged Exclusion and Division");

    let more = file.replace("0.800", "2.100");
    assert_refused(
        import_as(options(), &[], &[&more], mask),
        Contradiction,
        "in run 8, \"HLT_A\" has 2.1 /pb",
    );
    assert_refused(
        import_as(options(), &[], &[&lumi(&[7], 1)], None),
        Input,
        "give --prescales",
    );
}
