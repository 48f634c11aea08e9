//! Folders of Parquet files.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::Float64Array;

use super::parquet::write;
use crate::*;

fn data_set(folder: &Path) -> PathBuf {
    let set = folder.join("year=2024/set");
    for (pt, partition) in [
        (1.0, "run=7/era=2018"),
        (2.0, "run=8/era=B%2F2"),
        (3.0, "run=9/era=__HIVE_DEFAULT_PARTITION__"),
    ] {
        let folder = set.join(partition);
        fs::create_dir_all(&folder).unwrap();
        write(
            &folder,
            "part-0",
            vec![("pt", Arc::new(Float64Array::from(vec![pt])))],
        );
        fs::write(folder.join(".part-0.crc"), "x").unwrap();
    }
    fs::write(set.join("_SUCCESS"), "").unwrap();
    set
}

/// The events as CSV, with their runs once more.
fn copy(paths: &[PathBuf], output: &Path) -> Result<String, FileError> {
    let target = Target::create(Some(output), paths)?;
    let inputs = Inputs::open(
        paths,
        Selection {
            run: Need::Required,
            ..Selection::default()
        },
    )?;
    let runs = |batch: Batch| {
        Ok::<_, FileError>((vec![batch.run.iter().map(|&run| run.into()).collect()], ()))
    };
    Extension::new(&inputs, target, None, &["w"])?.write(runs, Ok)?;
    Ok(fs::read_to_string(output).unwrap())
}

#[test]
fn columns_come_back_from_the_names_of_folders() {
    let folder = tempfile::tempdir().unwrap();
    let (set, output) = (data_set(folder.path()), folder.path().join("out.csv"));
    let copy = |path: &str| copy(&[set.join(path)], &output).unwrap();
    assert_eq!(
        copy(""),
        "pt,run,era,w\n1.0,7,2018,7.0\n2.0,8,B/2,8.0\n3.0,9,,9.0\n"
    );
    assert_eq!(copy("run=8"), "pt,run,era,w\n2.0,8,B/2,8.0\n");
    assert_eq!(copy("run=7/era=2018/part-0"), "pt,run,w\n1.0,7,7.0\n");
}

#[test]
fn no_event_of_a_folder_is_lost_or_counted_twice() {
    let folder = tempfile::tempdir().unwrap();
    let (set, output) = (data_set(folder.path()), folder.path().join("out.csv"));
    let fails = |paths: &[PathBuf], output: &Path, message: &str| {
        let error = copy(paths, output).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    };
    fails(
        &[set.clone(), set.join("run=8")],
        &output,
        "part-0: it is given twice",
    );
    let set = [set];
    fails(
        &set,
        &set[0].join("out.csv"),
        "it is in the folder of the events",
    );
    fs::write(set[0].join("more.csv"), "run,pt\n7,4\n").unwrap();
    fails(&set, &output, "more.csv: a folder is read as a data set");
    fs::create_dir(set[0].join("_delta_log")).unwrap();
    fails(&set, &output, "deleted rows");
    fails(&[set[0].join("_delta_log")], &output, "has no files");
}
