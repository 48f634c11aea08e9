use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::types::{Float32Type, Int8Type};
use arrow_array::*;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use parquet::file::properties::WriterProperties;
use parquet::file::reader::{FileReader, SerializedFileReader};

use crate::chunk::arrays::plain;
use crate::*;

/// Three events in two row groups.
fn events() -> Vec<(&'static str, ArrayRef)> {
    let muons = [
        Some(vec![Some(0.1), Some(2.0)]),
        Some(vec![]),
        Some(vec![Some(3.5)]),
    ];
    vec![
        ("run", Arc::new(Int64Array::from(vec![7, 7, 8]))),
        (
            "luminosityBlock",
            Arc::new(Float64Array::from(vec![1.0, 2.0, 3.0])),
        ),
        (
            "Muon_pt",
            Arc::new(LargeListArray::from_iter_primitive::<Float32Type, _, _>(
                muons.clone(),
            )),
        ),
        (
            "Jet_pt",
            Arc::new(ListArray::from_iter_primitive::<Float32Type, _, _>(muons)),
        ),
        ("a", Arc::new(UInt8Array::from(vec![1, 0, 1]))),
        (
            "event",
            Arc::new(UInt64Array::from(vec![Some(u64::MAX), None, Some(3)])),
        ),
        (
            "note",
            Arc::new(
                ["x,\"y\"", "z", "z"]
                    .into_iter()
                    .collect::<DictionaryArray<Int8Type>>(),
            ),
        ),
        (
            "time",
            Arc::new(TimestampMillisecondArray::from(vec![0, 1500, 0]).with_timezone("UTC")),
        ),
    ]
}

fn changed(name: &'static str, array: Option<ArrayRef>) -> Vec<(&'static str, ArrayRef)> {
    events()
        .into_iter()
        .filter(|column| column.0 != name)
        .chain(array.map(|array| (name, array)))
        .collect()
}

pub(super) fn write(folder: &Path, name: &str, columns: Vec<(&str, ArrayRef)>) -> PathBuf {
    let described = |(name, array): (_, ArrayRef)| (name, Arc::clone(&array), array.is_nullable());
    let rows =
        RecordBatch::try_from_iter_with_nullable(columns.into_iter().map(described)).unwrap();
    let properties = WriterProperties::builder()
        .set_max_row_group_row_count(Some(2))
        .build();
    let path = folder.join(name);
    let mut writer = ArrowWriter::try_new(
        File::create(&path).unwrap(),
        rows.schema(),
        Some(properties),
    )
    .unwrap();
    writer.write(&rows).unwrap();
    writer.close().unwrap();
    path
}

pub(super) fn read(path: &Path) -> RecordBatch {
    ParquetRecordBatchReader::try_new(File::open(path).unwrap(), 100)
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
}

/// Adds the column `w` = 10 × block + the bit.
fn extend(paths: &[PathBuf], output: &str, keep: Option<&[&str]>) -> Result<PathBuf, FileError> {
    let (vars, actual) = (vec!["Muon_pt[0]".into()], vec![(0, "a".into())]);
    let selection = Selection {
        run: Need::Required,
        block: Need::Required,
        vars,
        actual,
        words: 1,
        ..Selection::default()
    };
    let inputs = Inputs::open(paths, selection)?;
    let output = paths[0].with_file_name(output);
    let keep: Option<Vec<String>> =
        keep.map(|keep| keep.iter().map(|name| name.to_string()).collect());
    let work = |batch: Batch| {
        let values = batch
            .block
            .iter()
            .zip(&batch.actual)
            .map(|(&block, &bits)| f64::from(10 * block) + bits as f64);
        Ok::<_, FileError>((vec![values.collect()], ()))
    };
    Extension::new(
        &inputs,
        Target::create(Some(&output), paths)?,
        keep.as_deref(),
        &["w"],
    )?
    .write(work, Ok)?;
    Ok(output)
}

#[test]
fn csv_gets_exact_cells_and_the_entries_that_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let input = [write(folder.path(), "in.parquet", events())];
    let text = |keep| fs::read_to_string(extend(&input, "out.csv", keep).unwrap()).unwrap();
    let all = "run,luminosityBlock,Muon_pt[0],a,event,note,time,w
7,1.0,0.10000000149011612,1,18446744073709551615,\"x,\"\"y\"\"\",1970-01-01T00:00:00Z,11.0
7,2.0,,0,,z,1970-01-01T00:00:01.500Z,20.0
8,3.0,3.5,1,3,z,1970-01-01T00:00:00Z,31.0
";
    assert_eq!(text(None), all);
    assert_eq!(
        text(Some(&["Jet_pt[1]", "r*", "w"])),
        "Jet_pt[1],run,w\n2.0,7,11.0\n,7,20.0\n,8,31.0\n"
    );
}

#[test]
fn parquet_keeps_every_type_whether_it_is_copied_or_encoded_again() {
    let folder = tempfile::tempdir().unwrap();
    let whole = write(folder.path(), "whole.parquet", events());
    for (second, nulls) in [(events(), 0), (changed("Jet_pt", None), 3)] {
        let output = read(
            &extend(
                &[whole.clone(), write(folder.path(), "b.parquet", second)],
                "out.parquet",
                None,
            )
            .unwrap(),
        );
        for (name, array) in events() {
            // Categories get wider keys.
            assert_eq!(&plain(&output[name].slice(0, 3)), &plain(&array), "{name}");
        }
        assert_eq!(output["Jet_pt"].null_count(), nulls);
        assert_eq!(
            output["w"].to_data(),
            Float64Array::from([11.0, 20.0, 31.0].repeat(2)).into_data()
        );
    }
}

#[test]
fn a_column_that_is_not_needed_is_never_decoded() {
    let folder = tempfile::tempdir().unwrap();
    let input = [write(folder.path(), "in.parquet", events())];
    let (start, length) = SerializedFileReader::new(File::open(&input[0]).unwrap())
        .unwrap()
        .metadata()
        .row_group(0)
        .column(3)
        .byte_range();
    let mut bytes = fs::read(&input[0]).unwrap();
    bytes[start as usize..][..length as usize].fill(0xFF);
    fs::write(&input[0], bytes).unwrap();
    assert!(extend(&input, "out.csv", None).is_ok() && extend(&input, "out.parquet", None).is_ok());
    assert!(matches!(
        extend(&input, "out.csv", Some(&["Jet_pt[0]"])),
        Err(FileError::Format { .. })
    ));
}

#[test]
fn bad_columns_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let faults: [(_, ArrayRef, _); 5] = [
        (
            "a",
            Arc::new(Int32Array::from(vec![1, 0, 2])),
            "row 3, column `a`: `2` is not a bit",
        ),
        (
            "a",
            Arc::new(BooleanArray::from(vec![Some(true), None, None])),
            "row 2, column `a`: the cell is empty",
        ),
        (
            "run",
            Arc::new(Int32Array::from(vec![1, -1, 2])),
            "row 2, column `run`: `-1` is not a whole number",
        ),
        (
            "run",
            Arc::new(StringArray::from(vec!["1"; 3])),
            "column `run`: it holds Utf8, not numbers",
        ),
        (
            "Muon_pt",
            Arc::new(Float32Array::from(vec![1.0; 3])),
            "column `Muon_pt`: it is not a list, but holds Float32",
        ),
    ];
    for (name, array, message) in faults {
        let input = [write(
            folder.path(),
            "in.parquet",
            changed(name, Some(array)),
        )];
        let error = extend(&input, "out.parquet", None).unwrap_err().to_string();
        assert!(error.contains(&format!("in.parquet, {message}")), "{error}");
    }
    let other = changed("event", Some(Arc::new(Int32Array::from(vec![1; 3]))));
    let inputs = [
        write(folder.path(), "a.parquet", events()),
        write(folder.path(), "b.parquet", other),
    ];
    let error = extend(&inputs, "out.parquet", None)
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("b.parquet, column `event`: it holds Int32 here and UInt64 in another file"),
        "{error}"
    );
}

#[test]
fn damage_is_an_error_or_harmless_and_never_a_panic() {
    let folder = tempfile::tempdir().unwrap();
    let input = [write(folder.path(), "in.parquet", events())];
    let whole = fs::read(&input[0]).unwrap();
    for at in (4..whole.len()).step_by(29) {
        fs::write(&input[0], &whole[..at]).unwrap();
        assert!(matches!(
            extend(&input, "out.csv", None),
            Err(FileError::Format { .. })
        ));
        let mut bytes = whole.clone();
        bytes[at] ^= 0x55;
        fs::write(&input[0], bytes).unwrap();
        for output in ["out.csv", "out.parquet"] {
            _ = extend(&input, output, None);
        }
    }
}

#[test]
fn columns_of_csv_get_the_types_that_hold_all_their_cells() {
    let folder = tempfile::tempdir().unwrap();
    let input = [folder.path().join("in.csv")];
    fs::write(
        &input[0],
        "run;block;Muon_pt[0];a;count;x;ok;id\n1;2;3,5;TRUE;4;1;true;007\n1;2;;0;;1,5;False;8\n",
    )
    .unwrap();
    let output = read(&extend(&input, "out.parquet", None).unwrap());
    assert_eq!(
        output["run"].to_data(),
        UInt32Array::from(vec![1, 1]).into_data()
    );
    assert_eq!(
        output["a"].to_data(),
        BooleanArray::from(vec![true, false]).into_data()
    );
    assert_eq!(
        output["count"].to_data(),
        Int64Array::from(vec![Some(4), None]).into_data()
    );
    assert_eq!(
        output["x"].to_data(),
        Float64Array::from(vec![1.0, 1.5]).into_data()
    );
    assert_eq!(
        output["ok"].to_data(),
        BooleanArray::from(vec![true, false]).into_data()
    );
    assert_eq!(
        output["id"].to_data(),
        StringArray::from(vec!["007", "8"]).into_data()
    );
}

#[test]
fn the_footer_names_only_the_order_that_all_readers_know() {
    let folder = tempfile::tempdir().unwrap();
    let whole = write(folder.path(), "whole.parquet", events());
    let other = write(folder.path(), "other.parquet", changed("Jet_pt", None));
    let none = events()
        .into_iter()
        .map(|(name, array)| (name, array.slice(0, 0)));
    let empty = write(folder.path(), "empty.parquet", none.collect());
    for inputs in [vec![whole.clone()], vec![whole, other], vec![empty]] {
        let output = extend(&inputs, "out.parquet", None).unwrap();
        let file = SerializedFileReader::new(File::open(output).unwrap()).unwrap();
        let orders = file.metadata().file_metadata().column_orders().unwrap();
        assert_eq!(orders.len(), 9);
        assert!(
            orders
                .iter()
                .all(|order| matches!(order, parquet::basic::ColumnOrder::TYPE_DEFINED_ORDER(_)))
        );
        assert!(file.num_row_groups() > 0);
    }
}

#[test]
fn other_spellings_of_a_type_are_joined() {
    let folder = tempfile::tempdir().unwrap();
    let pairs = FixedSizeListArray::from_iter_primitive::<Float32Type, _, _>(
        [Some([Some(5.0), None]), None, Some([Some(6.0); 2])],
        2,
    );
    let mut other = changed("Jet_pt", Some(Arc::new(pairs)));
    other.retain(|column| !["note", "event"].contains(&column.0));
    other.push((
        "note",
        Arc::new(LargeStringArray::from(vec!["u", "v", "w"])),
    ));
    other.push(("event", Arc::new(NullArray::new(3))));
    let inputs = [
        write(folder.path(), "a.parquet", events()),
        write(folder.path(), "b.parquet", other),
    ];
    let joined = extend(
        &inputs,
        "joined.parquet",
        Some(&["r*", "l*", "M*", "J*", "a", "note", "event"]),
    )
    .unwrap();
    let text = extend(&[joined], "out.csv", Some(&["Jet_pt", "note", "event"])).unwrap();
    let text = fs::read_to_string(text).unwrap();
    assert!(
        text.ends_with(
            "[3.5],z,3,31.0\n\"[5.0, null]\",u,,11.0\n,v,,20.0\n\"[6.0, 6.0]\",w,,31.0\n"
        ),
        "{text}"
    );
}
