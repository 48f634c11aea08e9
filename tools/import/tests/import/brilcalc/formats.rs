//! The forms in which brilcalc, and what people do after it, leave the tables.

use std::io;

use unprescale_import::ImportErrorKind::{Contradiction, Input, Unsupported};

use super::*;
use crate::assert_refused;

const CSV: &str = "\
# run,cmsls,prescidx,totprescval,hltpath/prescval,logic,l1bit/prescval
8,1,2,3.00,HLT_Long_v2/3,OR,L1_First/1.00 L1_Second/2.50 L1_Third/0.00
7,1,2,2.00,HLT_Long_v1/2,OR,L1_Third/0.00 L1_First/1.00 L1_Second/12.50
";

const DRAWN: &str = "\
+-----+-------+----------+-------------+------------------+-------+------------------------+
| run | cmsls | prescidx | totprescval | hltpath/prescval | logic | l1bit/prescval         |
+-----+-------+----------+-------------+------------------+-------+------------------------+
| 8   | 1     | 2        | 3.00        | HLT_Lo           | OR    | L1_First/1.00          |
|     |       |          |             | ng_v2/3          |       | L1_Second/2.50 L1_Th   |
|     |       |          |             |                  |       | ird/0.00               |
+-----+-------+----------+-------------+------------------+-------+------------------------+
No hltconfig found
+-----+-------+----------+-------------+------------------+-------+------------------------+
| run | cmsls | prescidx | totprescval | hltpath/prescval | logic | l1bit/prescval         |
+-----+-------+----------+-------------+------------------+-------+------------------------+
| 7   | 1     | 2        | 2.00        | HLT_Long_v1/     | OR    | L1_Third/0.00 L1_First |
|     |       |          |             | 2                |       | /1.00 L1_Second/1      |
|     |       |          |             |                  |       | 2.50                   |
+-----+-------+----------+-------------+------------------+-------+------------------------+
";

const LUMI_CSV: &str = "\
#Data tag : 24v2 , Norm tag: None
#run:fill,ls,time,beamstatus,E(GeV),delivered(/ub),recorded(/ub),avgpu,source
7:1,1:1,08/15/22 22:37:19,STABLE BEAMS,6800,1600000.0,1500000.0,34.2,HFET\r
8:1,1:1,08/15/22 22:37:42,STABLE BEAMS,6800,2600000.0,2500000.0,34.2,HFET\r
8:1,2:0,08/15/22 22:38:05,STABLE BEAMS,6800,2600000.0,0,34.2,HFET\r
#Summary:
#nfill,nrun,nls,ncms,totdelivered(/ub),totrecorded(/ub)
#1,2,3,2,6800000.0,4000000.0
#Check JSON:
#(run,ls) in json but not in results: []
";

const LUMI_DRAWN: &str = "\
#Data tag : 24v2 , Norm tag: None
+----------+-----+--------------------+
| run:fill | ls  | recorded(1e33/cm2) |
+----------+-----+--------------------+
| 7:1      | 1:1 | 1500.000           |
| 8:1      | 1:1 | 2500.000           |
+----------+-----+--------------------+
#Summary:
+-------+------+-----------------------+
| nfill | nrun | totrecorded(1e33/cm2) |
+-------+------+-----------------------+
| 1     | 2    | 4000.000              |
+-------+------+-----------------------+

Warning: problems found in merging -i and --normtag selections:
  runs [9] are not covered by normtag
";

#[test]
fn every_form_gives_the_same_table() {
    let expected = [
        "run,block,lumi,L1_First,L1_Second,L1_Third,HLT_Long",
        "7,1,1.5,1,12.5,0,2",
        "8,1,2.5,1,2.5,0,3",
    ];
    let indexed: String = CSV
        .lines()
        .zip(["", "0", "1"])
        .map(|(line, index)| format!("{index},{line}\n"))
        .collect();
    let quoted: String = CSV
        .lines()
        .map(|line| format!("\"{}\"\r", line.replace(',', "\",\"")))
        .collect();
    let semicolons = format!("\u{feff}Prescales\n{};;;;;;\n", CSV.replace(',', ";"));
    for prescales in [
        CSV,
        DRAWN,
        &indexed,
        &quoted,
        &semicolons,
        &CSV.repeat(2),
        &CSV.replace(',', "\t"),
    ] {
        for lumi in [LUMI_CSV, LUMI_DRAWN, &LUMI_DRAWN.repeat(2)] {
            assert_eq!(
                rows(&import(prescales, lumi).unwrap()),
                expected,
                "{prescales}{lumi}"
            );
        }
    }
}

#[test]
fn five_columns_give_each_path_a_seed_of_its_own() {
    let five = ",# run,cmsls,totprescval,hltpath/prescval\n0,7,1,210.0,HLT_A_v28/30\n1,7,2,0.0,HLT_A_v28/30\n2,7,1,14,HLT_B_v1/2\n";
    let imported = import(five, &lumi(&[7], 2)).unwrap();
    assert_eq!(
        rows(&imported),
        [
            "run,block,lumi,L1_of_A,L1_of_B,HLT_A,HLT_B",
            "7,1,1,7,7,30,2",
            "7,2,2,0,7,30,2"
        ]
    );
    assert_noted(&imported, "HLT_A, HLT_B: the files list no seeds");
    assert!(
        imported
            .setup()
            .contains("Assumed: one seed that feeds HLT_A and no")
    );
    assert_refused(
        import(&five.replace("210.0", "3"), &lumi(&[7], 2)),
        Input,
        "p0:2: a total prescale of 3 cannot hold",
    );

    let with_seeds = |row| {
        import_with(
            &[five, &prescales(&[row])],
            &[&lumi(&[7], 2)],
            None,
            Unmatched::Refuse,
        )
    };
    assert_eq!(
        rows(&with_seeds("7 1 HLT_B_v1/2 ONE L1_X/7").unwrap())[0],
        "run,block,lumi,L1_of_A,L1_X,HLT_A,HLT_B"
    );
    assert_refused(
        with_seeds("7 1 HLT_B_v1/2 ONE L1_X/8"),
        Contradiction,
        "HLT_B has two different rows",
    );
}

#[test]
fn the_dataset_prescale_is_found_in_either_column() {
    let file = |a: &str, b: &str| {
        let header = HEADER.replace("totprescval", "totprescval,dataset prescval");
        format!("{header}7,1,0,{a},HLT_A_v1/2,ONE,L1_X/5.00\n7,1,0,{b},HLT_B_v1/1,ONE,L1_Y/0.00\n")
    };
    let lumi = lumi(&[7], 1);
    for prescales in [
        file("4.00,40.00", "4.00,0.00"),
        file("40.00,4.00", "0.00,4.00"),
    ] {
        let imported = import(&prescales, &lumi).unwrap();
        assert_eq!(
            rows(&imported),
            [
                "run,block,lumi,L1_X,L1_Y,dataset,HLT_A,HLT_B",
                "7,1,1,5,0,4,2,1"
            ]
        );
        assert!(
            imported
                .setup()
                .contains("chain A = L1_X -> dataset -> HLT_A;")
        );
        assert_eq!(effective(&imported), [("HLT_A", 0.025), ("HLT_B", 0.0)]);
    }
    assert!(
        !import(&file("1,10", "1,0"), &lumi)
            .unwrap()
            .setup()
            .contains("dataset")
    );
    assert_refused(
        import(&file("4,40", "3,0"), &lumi),
        Contradiction,
        "the dataset has the prescale 4 in p0:2 and 3 in p0:3",
    );
    assert_refused(
        import(&file("4,80", "4,0"), &lumi),
        Input,
        "neither 4 nor 80",
    );
}

#[test]
fn bad_prescales_are_refused_with_place_and_cause() {
    for (row, kind, words) in [
        (
            "7 1 HLT_A/0.5 ONE L1_X/1",
            Input,
            "p0:2: hltpath/prescval: a prescale is 0 or at least 1, not 0.5",
        ),
        (
            "7 1 HLT_A/1 ONE L1_X/-1",
            Input,
            "l1bit/prescval: \"-1\" is negative",
        ),
        ("7 1 HLT_A/nan ONE L1_X/1", Input, "not finite"),
        ("7 1 HLT_A/x ONE L1_X/1", Input, "is not a number"),
        ("7 1.5 HLT_A/1 ONE L1_X/1", Input, "cmsls"),
        ("7 1 HLT_A ONE L1_X/1", Input, "\"HLT_A\" has no prescale"),
        (
            "7 1 HLT_A};/1 ONE L1_X/1",
            Input,
            "cannot be the name of a path",
        ),
        (
            "7 1 lumi/1 ONE L1_X/1",
            Input,
            "cannot be the name of a path",
        ),
        (
            "7 1 HLT_A/1 ONE L1_X",
            Input,
            "\"L1_X\" is not a seed and its prescale",
        ),
        (
            "7 1 HLT_A/1 ONE L1_X/1 L1_Y/1",
            Input,
            "the logic is ONE, and 2 seeds",
        ),
        ("7 1 HLT_A/1 OR ", Input, "the logic is OR, and 0 seeds"),
        (
            "7 1 HLT_A/1 OR L1_X/1 L1_X/2",
            Contradiction,
            "L1_X has the prescale 1 in p0:2 and 2",
        ),
        (
            "7 1 HLT_A/1 None L1_X/1",
            Unsupported,
            "HLT_A has no logic, as when its seeds have a NOT; --drop HLT_A",
        ),
        (
            "7 1 HLT_A/1 ONE",
            Input,
            "p0:2: the header has 7 cells, and this row has 6",
        ),
    ] {
        assert_refused(import(&prescales(&[row]), &lumi(&[7], 1)), kind, words);
    }
}

#[test]
fn the_wrong_table_is_refused() {
    for (prescales, lumi, words) in [
        (LUMI_CSV, LUMI_CSV, "p0:3: not a table of `brilcalc trg"),
        ("# run,cmsls,prescidx\n7,1,0\n", LUMI_CSV, "--hltpath"),
        (CSV, CSV, "l0:2: not a table of `brilcalc lumi`"),
        (
            CSV,
            &LUMI_CSV.replace("/ub", "hz/ub"),
            "\"recorded(hz/ub)\" names no unit",
        ),
        (
            CSV,
            &LUMI_CSV.replace("1:1", "01:01:00"),
            "l0:3: ls: \"01:01:00\" is not two numbers",
        ),
        (CSV, "<table><tr>", "HTML"),
        (
            &CSV[HEADER.len()..],
            LUMI_CSV,
            "p0:1: a row comes before the header",
        ),
        (HEADER, LUMI_CSV, "p0: the table has no rows"),
        ("A title", LUMI_CSV, "p0: no header"),
        (
            CSV,
            "#run:fill,ls,recorded(/pb)",
            "l0: the table has no rows",
        ),
    ] {
        assert_refused(import(prescales, lumi), Input, words);
    }
}

#[test]
fn limits_are_named() {
    assert_refused(
        Importer::new(Options::default()).add_lumi("zeros", io::repeat(b'0')),
        Input,
        "limit of 256 MiB",
    );
    assert_refused(
        import(&"0".repeat(2 << 20), ""),
        Input,
        "p0:1: the row is longer than the limit of 1 MiB",
    );
    let seeds: String = (0..10_000).map(|seed| format!(" L{seed}/1")).collect();
    assert_refused(
        import(&prescales(&[&format!("7 1 HLT_A/1 OR{seeds}")]), ""),
        Input,
        "limit of 10000 items",
    );
}

#[test]
fn a_spreadsheets_decimal_mark_needs_evidence() {
    let recorded = |cells: &str| {
        let lumi = format!("#run:fill;ls;recorded(/pb);avgpu\n7:1;1:1;{cells}\n");
        import(&prescales(&["7 1 HLT_A/1 ONE L1_X/1"]), &lumi)
            .map(|imported| imported.lumi().unwrap())
    };
    assert_eq!(recorded("450.125;62.5"), Ok(450.125));
    assert_eq!(recorded("450,125;62,5"), Ok(450.125));
    assert_refused(recorded("450.125;62,5"), Input, "ambiguous");
    assert_refused(recorded("450.125;62"), Input, "ambiguous");
}

#[test]
fn the_name_of_a_column_cannot_flood_or_steer_a_terminal() {
    let lumi = format!(
        "#run:fill,ls,recorded\u{1b}{}(/pb)\n7:1,1:1,x\n",
        "e".repeat(1000)
    );
    let error = import(CSV, &lumi).unwrap_err();
    assert_eq!(error.to_string(), "l0:2: recorded: `x` is not a number");
}

#[test]
fn only_brilcalcs_numbers_show_the_decimal_mark() {
    let remarked = "#run:fill;ls;recorded(/pb);remark\n7:1;1:1;1,024;3,4\n";
    assert_refused(
        import(&prescales(&["7 1 HLT_A/1 ONE L1_X/1"]), remarked),
        Input,
        "ambiguous",
    );
    let german = HEADER.replace(',', ";") + "7;1;0;2,25;HLT_A/2;ONE;L1_X/1.125\n";
    assert_eq!(
        rows(&import(&german, &lumi(&[7], 1)).unwrap())[1],
        "7,1,1,1.125,2"
    );
}

#[test]
fn a_run_without_prescales_is_unmatched_with_a_dataset_too() {
    let header = HEADER.replace("totprescval", "totprescval,dataset prescval");
    for line in [
        "8,None,None,1,HLT_A_v1,ONE,L1_X",
        "8,None,None,1,HLT_A_v1,ONE,L1_X,",
        "8,None,None,None,1,HLT_A_v1,ONE,L1_X",
        "dataset Dataset_JetMET0 and hltpath HLT_A_v1 are not in the same menu",
    ] {
        let file = format!("{header}7,1,3,2.00,80.00,HLT_A_v1/4,ONE,L1_X/10.00\n{header}{line}\n");
        let imported = import_with(&[&file], &[&lumi(&[7, 8], 2)], None, Unmatched::Skip).unwrap();
        assert_eq!(
            rows(&imported),
            ["run,block,lumi,L1_X,dataset,HLT_A", "7,1,3,10,2,4"]
        );
        assert_noted(&imported, "no prescales (3 /pb, 50%): 8");
    }
}

#[test]
fn a_file_without_rows_is_noted_among_others() {
    for empty in [HEADER, "", "No hltpathl1seed mapping found\n"] {
        let lumi = [LUMI_CSV, "#run:fill,ls,recorded(/pb)\n"];
        let imported = import_with(&[CSV, empty], &lumi, None, Unmatched::Refuse).unwrap();
        assert_eq!(imported.lumi(), Some(4.0));
        assert_eq!(imported.notes()[..2], ["no rows in p1", "no rows in l1"]);
    }
}

#[test]
fn comments_and_remarks_may_be_of_any_length() {
    let blocks = "(381000, 1), ".repeat(90_000);
    let long =
        format!("{LUMI_CSV}#(run,ls) in json but not in results: [{blocks}]\nruns [{blocks}]\n");
    assert_eq!(import(CSV, &long).unwrap().lumi(), Some(4.0));
}

#[test]
fn a_total_that_contradicts_its_factors_is_noted() {
    let file = HEADER.to_owned()
        + "7,1,1,5000,HLT_A/1,ONE,L1_X/2\n8,1,1,0,HLT_A/1,ONE,L1_X/2\n9,1,1,2,HLT_A/1,ONE,L1_X/2\n";
    let imported = import(&file, &lumi(&[7, 8, 9], 1)).unwrap();
    assert_eq!(effective(&imported), [("HLT_A", 1.5)]);
    assert_noted(
        &imported,
        "in 2 runs (2 /pb, 67%): 7, 8. The first such row is p0:2, where HLT_A has 5000 against 2",
    );
}

#[test]
fn names_of_files_and_tags_stay_text() {
    let mut importer = Importer::new(Options::default());
    importer.add_prescales("p", CSV.as_bytes()).unwrap();
    importer
        .add_prescales("a\u{1b}[31m\n} item b;\u{202e}", &b""[..])
        .unwrap();
    importer
        .add_lumi("l", LUMI_CSV.replace("24v2", "\u{1b}\u{2028}}").as_bytes())
        .unwrap();
    let imported = importer.finish(None).unwrap();
    assert_engine_agrees(&imported);
    for text in [
        imported.setup().replace('\n', ""),
        imported.notes().concat(),
    ] {
        assert!(
            text.chars().all(|c| c == ' ' || c.is_ascii_graphic()),
            "{text}"
        );
    }
}

#[test]
fn a_row_that_starts_with_a_spreadsheets_error_is_no_comment() {
    for error in ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "#WERT!"] {
        assert_refused(
            import(&CSV.replace("\n8,", &format!("\n{error},")), LUMI_CSV),
            Input,
            "p0:2: run:",
        );
    }
}
