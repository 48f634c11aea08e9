//! CMS's own tables, against brilcalc's effective luminosities.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::PathBuf;

use super::*;
use crate::test_data;

fn files(folder: &str) -> Vec<PathBuf> {
    fs::read_dir(test_data(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect()
}

fn import_year(year: &str, prescales: Vec<PathBuf>) -> Imported {
    let mut importer = Importer::new(Options {
        unmatched: Unmatched::Skip,
        ..Options::default()
    });
    for file in prescales {
        importer.read_prescales(file).unwrap();
    }
    importer
        .read_lumi(&files(&format!("{year}/lumi"))[0])
        .unwrap();
    let golden = files(year).into_iter().find(|file| file.is_file()).unwrap();
    let imported = importer.finish(Some(&Mask::read(golden).unwrap())).unwrap();
    assert_engine_agrees(&imported);
    imported
}

/// brilcalc's answer for a path in each imported run, in /pb.
fn by_path(year: &str, path: &str, imported: &Imported) -> BTreeMap<u32, f64> {
    let runs: BTreeSet<_> = imported.mask().ranges().map(|(run, _)| run).collect();
    let own = |file: &PathBuf| file.to_str().unwrap().contains(&format!("lumi_{path}_"));
    let text = fs::read_to_string(
        files(&format!("{year}/lumi_by_path"))
            .into_iter()
            .find(own)
            .unwrap(),
    )
    .unwrap();
    let rows = text
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.split([':', ',']).collect::<Vec<_>>());
    let rows = rows.filter(|cells| cells[6].rsplit_once("_v").unwrap().0 == path);
    let rows = rows.map(|cells| {
        (
            cells[0].parse().unwrap(),
            1e3 * cells[8].parse::<f64>().unwrap(),
        )
    });
    rows.filter(|(run, _)| runs.contains(run)).collect()
}

/// Our effective luminosity over brilcalc's.
fn ratio(year: &str, imported: &Imported, path: &str) -> f64 {
    let found = imported
        .effective_lumi()
        .iter()
        .find(|other| other.path == path)
        .unwrap();
    let ours = found.lumi;
    let theirs: f64 = by_path(year, path, imported).values().sum();
    eprintln!(
        "{year} {path}: {ours:.7} against {theirs:.7} /pb, {:+.4}%",
        100.0 * (ours / theirs - 1.0)
    );
    if found.least < found.most {
        assert!(
            found.least < theirs * 1.0005 && theirs < found.most * 1.0005,
            "{found:?}"
        );
    }
    ours / theirs
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn the_jet_paths_of_2024_by_run() {
    let imported = import_year("cms2024", files("cms2024/prescales"));
    assert_noted(&imported, "380126, 380127, 380128");
    assert_eq!(imported.effective_lumi().len(), 10);
    for set in [
        "40, HLT_PFJet60, HLT_PFJet80",
        "260, HLT_PFJet320, HLT_PFJet400, HLT_PFJet450, HLT_PFJet500",
    ] {
        assert!(
            imported
                .setup()
                .contains(&format!("counter HLT_PFJet{set};"))
        );
    }
    for (path, _) in effective(&imported) {
        let tolerance = if path == "HLT_PFJet80" { 7e-3 } else { 5e-4 };
        assert_close(ratio("cms2024", &imported, path), 1.0, tolerance);
    }
}

/// In run 386951 every prescale behind L1_SingleJet180 divides the next, so the least prescaled expected path decides.
#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn weights_of_2024_with_and_without_counters() {
    let imported = import_year("cms2024", files("cms2024/prescales"));
    let counted = imported.setup();
    let independent = counted.replace("    counter ", "    // ");
    for (below, with, without) in [
        (&[400, 450, 500][..], 28.83, 23.68),
        (&[450, 500], 15.19, 9.795),
        (&[500], 7.806, 4.666),
    ] {
        for (setup, expected) in [(counted, with), (&independent, without)] {
            let setup = below.iter().fold(setup.to_owned(), |setup, path| {
                setup.replace(
                    &format!("item HLT_PFJet{path} {{"),
                    &format!("item HLT_PFJet{path} {{ expected: false,"),
                )
            });
            assert_close(
                weight_under(&runs(&setup, imported.run_table()), 386951, 100),
                expected,
                4e-4,
            );
        }
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn five_columns_of_2024() {
    let imported = import_year("cms2024", files("cms2024/prescales_5col"));
    assert_close(ratio("cms2024", &imported, "HLT_PFJet40"), 1.0, 5e-4);
    assert!(
        imported
            .setup()
            .contains("chain ZeroBias = L1_of_PFJet40 -> HLT_ZeroBias;")
    );
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn totals_of_2024_as_correctionlib() {
    let csv = test_data("cms2024/prescales/HLTinfo_PFJet80_run378985_386951.csv");
    let csv = import_year("cms2024", vec![csv]);
    let mut importer = Importer::new(Options::default());
    importer
        .read_prescales(test_data(
            "correctionlib/ps_weight_PFJet80_run378985_386951.json",
        ))
        .unwrap();
    importer.read_lumi(&files("cms2024/lumi")[0]).unwrap();
    // The JSON has three runs more, which this mask leaves out.
    let json = importer.finish(Some(csv.mask())).unwrap();
    assert_close(effective(&json)[0].1, effective(&csv)[0].1, 1e-12);
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn luminosity_by_path_of_2024_alone() {
    let mut importer = Importer::new(Options {
        paths: strings(&["HLT_PFJet?0", "HLT_PFJet??0"]),
        ..Options::default()
    });
    for file in files("cms2024/lumi_by_path") {
        importer.read_lumi(file).unwrap();
    }
    let golden = Mask::read(test_data(
        "cms2024/Cert_Collisions2024_378981_386951_Golden.json",
    ));
    let imported = importer.finish(Some(&golden.unwrap())).unwrap();
    assert_noted(&imported, "that of \"HLT_PFJet500\"");
    for (path, _) in effective(&imported) {
        assert_close(ratio("cms2024", &imported, path), 1.0, 5e-4);
    }
}

/// The file by block has the data tag 23v1 and the file by path has 24v2. They differ by 1.2%, so the check is that
/// one factor relates them in every run.
#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn a_part_of_2022_by_block() {
    let imported = import_year("cms2022", files("cms2022/prescales"));
    // The file's own footer.
    assert_close(imported.lumi().unwrap(), 2985.663222373, 1e-12);
    let factor = ratio("cms2022", &imported, "HLT_PFJet80");
    assert_close(factor, 1.0, 0.013);

    let rows = rows(&imported);
    let column = |name| {
        rows[0]
            .split(',')
            .position(|column| column == name)
            .unwrap()
    };
    let mut ours = BTreeMap::<u32, f64>::new();
    for row in &rows[1..] {
        let cells: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
        let prescale = cells[column("L1_SingleJet60")] * cells[column("HLT_PFJet80")];
        *ours.entry(cells[0] as u32).or_default() += if prescale == 0.0 {
            0.0
        } else {
            cells[2] / prescale
        };
    }
    let theirs = by_path("cms2022", "HLT_PFJet80", &imported);
    assert_eq!((ours.len(), theirs.len()), (44, 44));
    for (run, theirs) in theirs {
        // brilcalc's last digit is 1e-6 /pb.
        assert_close(ours[&run] / factor, theirs, 5e-4 + 0.5e-6 / theirs);
    }
}
