//! The right weights, for every case and for real files.

use super::*;

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    assert_eq!(found.len(), expected.len(), "{what}");
    for (row, (found, expected)) in found.iter().zip(expected).enumerate() {
        let close = (found - expected).abs() <= tolerance * expected
            || (found.is_nan() && expected.is_nan());
        assert!(close, "{what}, row {}: {found} is not {expected}", row + 1);
    }
}

/// The options that give a column of `expected.csv`.
fn options(name: &str) -> String {
    format!(
        "--method {}",
        name.replace("_averaged", " --average").replace('_', "-")
    )
}

/// Each column of a case's `expected.csv`, with the options that give it.
fn expectations(case: &Path) -> Vec<(String, Vec<f64>)> {
    let expected = fs::read_to_string(case.join("expected.csv")).unwrap();
    let names = expected.lines().next().unwrap().split(',');
    names
        .map(|name| (options(name), column(&expected, name).unwrap()))
        .collect()
}

#[test]
fn every_case_by_every_method() {
    let folders: Vec<_> = fs::read_dir(cases())
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir())
        .collect();
    assert!(folders.len() >= 32);
    for case in folders {
        let name = case.file_name().unwrap().to_str().unwrap();
        let is_large = fs::metadata(case.join("setup.trg")).unwrap().len() > 4000
            || name.ends_with(|c: char| c.is_ascii_digit());
        for (options, expected) in expectations(&case) {
            let has_invalid = expected.iter().any(|weight| weight.is_nan());
            let invalid = if has_invalid { "--invalid nan" } else { "" };
            let weights = Outcome::of(&mut command(
                &case,
                &format!("{WEIGH} {options} {invalid} --no-closure"),
            ))
            .weights();
            assert_close(
                &weights,
                &expected,
                if is_large { 1e-10 } else { 1e-12 },
                &format!("{name} {options}"),
            );
        }
    }
}

/// `shifts.csv` lists the shifts that are not 0, by event, weight and nuisance. `#n` is the nth `measured`.
#[test]
fn the_shifts_of_the_cases() {
    for name in ["nuisances", "measured_legs"] {
        let (case, folder) = (cases().join(name), Folder::new());
        let listed = fs::read_to_string(case.join("shifts.csv")).unwrap();
        let listed = Vec::from_iter(listed.lines().skip(1).map(|l| Vec::from_iter(l.split(','))));
        let mut nuisances = Vec::from_iter(listed.iter().map(|cells| cells[2]));
        nuisances.sort_unstable();
        nuisances.dedup();
        for (method, weights) in expectations(&case) {
            let mut command = command(&case, &format!("{WEIGH} {method} --variations --summary"));
            let output = Outcome::of(command.arg(folder.path("summary.json")))
                .success()
                .stdout;
            let mut variance = 0.0;
            for &nuisance in &nuisances {
                let mut shifts = vec![0.0; weights.len()];
                for cells in listed
                    .iter()
                    .filter(|c| c[2] == nuisance && options(c[1]) == method)
                {
                    shifts[cells[0].parse::<usize>().unwrap()] = cells[3].parse().unwrap();
                }
                variance += shifts.iter().sum::<f64>().powi(2);
                for (way, sign) in [("up", 1.0), ("down", -1.0)] {
                    let varied = column(&output, &format!("weight_{nuisance}_{way}"));
                    assert_eq!(varied.is_none(), nuisance.starts_with('#'));
                    for ((varied, weight), shift) in
                        varied.iter().flatten().zip(&weights).zip(&shifts)
                    {
                        let error = (sign * (varied - weight) - shift).abs();
                        assert!(
                            error <= 1e-6 * shift.abs() + 1e-9 * weight,
                            "{name} {method} {nuisance}"
                        );
                    }
                }
            }
            let summary: Value = serde_json::from_str(&folder.read("summary.json")).unwrap();
            let total = summary["systematic"]["total"].as_f64().unwrap();
            assert_close(
                &[total],
                &[f64::sqrt(variance)],
                1e-6,
                &format!("{name} {method}"),
            );
        }
    }
}

#[test]
#[cfg_attr(not(test_data), ignore = "needs UNPRESCALE_TEST_DATA")]
fn nanoaod_as_it_is() {
    let nano = Path::new(&std::env::var("UNPRESCALE_TEST_DATA").unwrap())
        .join("events/nano_dimuon.parquet");
    let (case, folder) = (cases().join("cms_muons"), Folder::new());
    let weigh = |events: &Path, options: &str| {
        let mut command = folder.command("weigh");
        command
            .arg(case.join("setup.trg"))
            .arg(events)
            .arg("--runs")
            .arg(case.join("runs.csv"));
        Outcome::of(command.args(options.split_whitespace())).success()
    };
    for (options, expected) in expectations(&case) {
        let weights = weigh(&nano, &options)
            .says("`Muon_pt[0]` is written")
            .weights();
        assert_close(&weights, &expected, 1e-12, &options);
    }
    for copy in ["copy.csv", "copy.parquet"] {
        weigh(&nano, &format!("--column first -o {copy}"));
        let again = weigh(Path::new(copy), "--keep first").stdout;
        assert_eq!(column(&again, "first"), column(&again, "weight"));
        assert_close(
            &column(&again, "first").unwrap(),
            &expectations(&case)[0].1,
            1e-12,
            copy,
        );
    }
}

#[test]
fn files_from_a_spreadsheet() {
    let utf16 = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>()
    };
    let events = "Jets, 2024\r\n\r\n;RUN;Block;pt ;low;high;note\r\n0;1,0;5;20,5;TRUE;FALSE;a, b\r\n;;;;;;\r\n# odd\r\n1;1;6;50;1;1;é\r\n";
    let folder = Folder::new()
        .with(
            "setup.trg",
            utf16(&format!("\u{feff}{}", SETUP.replace('\n', "\r\n"))),
        )
        .with(
            "runs.csv",
            b"Run\tblock\tlow\tp\xe9riode\r1\t5\t2,0\t\xe9t\xe9\r",
        )
        .with("events.csv", utf16(&format!("\u{feff}{events}")));
    let clean = ",RUN,Block,pt,low,high,note,weight\n0,1,5,20.5,TRUE,FALSE,\"a, b\",4.0\n1,1,6,50,1,1,é,1.6\n";
    assert_eq!(folder.run(WEIGH).success().stdout, clean);
}

#[test]
fn a_setup_without_settings_needs_no_runs() {
    let folder = Folder::new()
        .with("setup.trg", "setup s { item a { prescale: 5 } }")
        .with("events.csv", "a,a_raw\n1,1\n0,1\n");
    assert_eq!(
        folder.run("weigh setup.trg events.csv").weights(),
        [5.0, 0.0]
    );
    assert_eq!(
        folder.run("weigh setup.trg events.csv --average").weights(),
        [5.0, 0.0]
    );
}
