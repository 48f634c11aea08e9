//! Lists of objects, and the other parts of a column: entries, bits, and columns under other names.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::types::{Float32Type, Float64Type, Int32Type};
use arrow_array::*;
use arrow_buffer::OffsetBuffer;
use arrow_schema::{DataType, Field};

use super::parquet::{read, write};
use crate::chunk::arrays::Flat;
use crate::*;

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

fn muons() -> Selection {
    Selection {
        vars: names(&["pt[0]"]),
        objects: vec![Lists {
            vars: names(&["pt"]),
            flags: names(&["tight"]),
        }],
        words: 1,
        ..Selection::default()
    }
}

fn csv(folder: &Path, text: &str) -> PathBuf {
    let path = folder.join("in.csv");
    fs::write(&path, text).unwrap();
    path
}

fn batch(path: &Path, selection: Selection) -> Result<Batch, String> {
    let inputs = Inputs::open(&[path], selection).map_err(|error| error.to_string())?;
    let batch = inputs.batches().next().unwrap();
    batch.map_err(|error| error.to_string())
}

/// The offsets, the vars, the flags and the first entries, as text so that NaN equals NaN.
fn shown(batch: &Batch) -> String {
    let ObjectLists {
        offsets,
        vars,
        flags,
    } = &batch.objects[0];
    format!(
        "{offsets:?} {:?} {:?} {:?}",
        vars[0], flags[0], batch.vars[0]
    )
}

const MUONS: &str = "[0, 2, 2, 2, 3] [44.5, NaN, 7.0] [true, false, false] [44.5, NaN, NaN, 7.0]";

fn copy(from: &Path, to: &str, selection: Selection, keep: Option<&[String]>) -> PathBuf {
    let to = from.with_file_name(to);
    let inputs = Inputs::open(&[from], selection).unwrap();
    let name = to.file_name().unwrap().to_str().unwrap();
    let extension = Extension::new(
        &inputs,
        Target::create(Some(&to), &[]).unwrap(),
        keep,
        &[name],
    );
    let ones = |batch: Batch| Ok::<_, FileError>((vec![vec![1.0; batch.len()]], ()));
    extension.unwrap().write(ones, Ok).unwrap();
    to
}

fn stored_muons() -> Vec<(&'static str, ArrayRef)> {
    let pt = [
        Some(vec![Some(44.5), None]),
        None,
        Some(vec![]),
        Some(vec![Some(7.0)]),
    ];
    let tight = [
        Some(vec![Some(1), None]),
        Some(vec![]),
        None,
        Some(vec![Some(0)]),
    ];
    vec![
        (
            "pt",
            Arc::new(ListArray::from_iter_primitive::<Float32Type, _, _>(pt)),
        ),
        (
            "tight",
            Arc::new(LargeListArray::from_iter_primitive::<Int32Type, _, _>(
                tight,
            )),
        ),
    ]
}

#[test]
fn every_spelling_of_a_list_gives_the_same_objects() {
    let folder = tempfile::tempdir().unwrap();
    for text in [
        "pt,tight,n\n\"[44.5, nan]\",\"[1, 0]\",1\n[],[],2\n,,3\n[7],[0],4\n",
        "pt,tight,n\n\"[44.5,None]\",\"[True,None]\",1\nNone,[ ],2\nnan,\"\",3\n \"[ 7.0 ]\" ,[null],4\n",
        "pt;tight;n\n[44.5, NaN];[true, false];1,5\n[];[];2\n;;3\n[7];[False];4\n",
        "pt,tight,n\n\"[44.5\n  nan]\",[ True False],1\n[],[],2\n[],[],3\n[7.],[False],4\n",
    ] {
        assert_eq!(
            shown(&batch(&csv(folder.path(), text), muons()).unwrap()),
            MUONS,
            "{text}"
        );
    }
    let stored = batch(&write(folder.path(), "in.parquet", stored_muons()), muons()).unwrap();
    assert_eq!(shown(&stored), MUONS);
    assert_eq!(
        shown(&stored.filter(&[false, true, false, true])),
        "[0, 0, 1] [7.0] [false] [NaN, 7.0]"
    );
}

#[test]
fn a_column_without_any_value_is_one_of_empty_lists() {
    let folder = tempfile::tempdir().unwrap();
    for stored in [DataType::Null, DataType::Int64, DataType::Utf8] {
        let columns = ["pt", "tight"].map(|name| (name, new_null_array(&stored, 2)));
        let path = write(folder.path(), "in.parquet", columns.to_vec());
        let events = batch(&path, muons()).unwrap();
        assert_eq!(shown(&events), "[0, 0, 0] [] [] [NaN, NaN]", "{stored}");
    }
}

#[test]
fn sliced_arrays_and_null_lists_that_span_entries_are_flattened() {
    let field = Arc::new(Field::new("item", DataType::Int32, true));
    let values = Arc::new(Int32Array::from_iter_values(0..8));
    let nulls = || Some(vec![true, true, false, true].into());
    let offsets = OffsetBuffer::from_lengths([2; 4]);
    let lists: [ArrayRef; 2] = [
        Arc::new(ListArray::new(
            field.clone(),
            offsets,
            values.clone(),
            nulls(),
        )),
        Arc::new(FixedSizeListArray::new(field, 2, values, nulls())),
    ];
    for lists in lists {
        for (start, len, offsets, entries) in [
            (1, 3, &[0, 2, 2, 4][..], &[2, 3, 6, 7][..]),
            (1, 2, &[0, 2, 2], &[2, 3]),
            (2, 2, &[0, 0, 2], &[6, 7]),
            (4, 0, &[0], &[]),
        ] {
            let flat = Flat::of(&lists.slice(start, len)).unwrap();
            assert_eq!(flat.offsets, offsets);
            assert_eq!(
                flat.entries.to_data(),
                Int32Array::from(entries.to_vec()).into_data()
            );
        }
    }
}

#[test]
fn lists_pass_through_every_format() {
    let folder = tempfile::tempdir().unwrap();
    let mut columns = stored_muons();
    columns.push(("unread", columns[0].1.clone()));
    let stored = write(folder.path(), "in.parquet", columns);
    let text = copy(&stored, "a.csv", muons(), None);
    assert_eq!(
        fs::read_to_string(&text).unwrap(),
        "pt[0],pt,tight,unread,a.csv\n44.5,\"[44.5, null]\",\"[1, null]\",\"[44.5, null]\",1.0\n,,[],,1.0\n,[],,[],1.0\n7.0,[7.0],[0],[7.0],1.0\n"
    );
    let again = copy(&text, "b.parquet", muons(), None);
    for path in [
        &text,
        &again,
        &copy(&text, "c.csv", muons(), None),
        &copy(&again, "d.parquet", muons(), None),
    ] {
        assert_eq!(shown(&batch(path, muons()).unwrap()), MUONS);
    }
    let unread = read(&again)["unread"].clone();
    assert_eq!(
        (
            unread.null_count(),
            Flat::of(&unread).unwrap().entries.data_type()
        ),
        (1, &DataType::Float64)
    );
    let second = copy(&text, "e.csv", muons(), Some(&names(&["tight[0]"])));
    assert_eq!(
        fs::read_to_string(second).unwrap(),
        "tight[0],e.csv\n1,1.0\n,1.0\n,1.0\n0,1.0\n"
    );
}

#[test]
fn a_writer_makes_lists() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["new.csv", "new.parquet"] {
        let path = folder.path().join(name);
        let kinds = [("pt", Kind::F64), ("tight", Kind::Bool)]
            .map(|(name, kind)| (name.to_owned(), Kind::List(Box::new(kind))));
        let mut writer = Writer::new(Target::create(Some(&path), &[]).unwrap(), &kinds).unwrap();
        let columns = [
            Values::F64(vec![44.5, f64::NAN, 7.0]),
            Values::Bool(vec![true, false, false]),
        ];
        let columns = columns.map(|entries| Values::List {
            offsets: vec![0, 2, 2, 2, 3],
            entries: Box::new(entries),
        });
        writer
            .write(writer.encoder().encode(columns.into()).unwrap())
            .unwrap();
        writer.finish().unwrap();
        assert_eq!(shown(&batch(&path, muons()).unwrap()), MUONS);
    }
}

#[test]
fn a_bad_list_names_its_column_and_event() {
    let folder = tempfile::tempdir().unwrap();
    let many = format!("[{}];[]", ["1"; 65_536].join(", "));
    for (row, message) in [
        (
            "[1, 2];[1]",
            "line 3, column `tight`: its list has the length 1, and that of `pt` has 2",
        ),
        ("[1];", "line 3, column `tight`: its list has the length 0"),
        ("[1, x];[1, 1]", "line 3, column `pt`: `x` is not a number"),
        ("[1];[2]", "line 3, column `tight`: `2` is not a bit"),
        ("[1];1", "line 3, column `tight`: `1` is not a list"),
        ("[1, 2;[1, 1]", "`[1, 2` is not a list"),
        ("[1, 2,];[1, 1]", "is ambiguous"),
        ("[1 024];[1]", "is ambiguous"),
        (
            &many,
            "line 3, column `pt`: it has 65536 objects, and the limit is 65535",
        ),
    ] {
        let error = batch(
            &csv(folder.path(), &format!("pt;tight\n[];[]\n{row}\n")),
            muons(),
        )
        .unwrap_err();
        assert!(error.contains(message), "{error}");
    }
    let lists = |lists: [&[f64]; 3]| -> ArrayRef {
        let lists = lists.map(|list| Some(list.iter().copied().map(Some)));
        Arc::new(ListArray::from_iter_primitive::<Float64Type, _, _>(lists))
    };
    for (tight, message) in [
        (
            lists([&[1.0], &[1.0], &[1.0]]),
            "row 2, column `tight`: its list has the length 1, and that of `pt` has 0",
        ),
        (
            lists([&[1.0], &[], &[2.0, 1.0]]),
            "row 3, column `tight`: `2` is not a bit",
        ),
        (
            Arc::new(Int32Array::from(vec![1; 3])),
            "column `tight`: it holds Int32, where objects need a list",
        ),
    ] {
        let columns = vec![("pt", lists([&[1.0], &[], &[2.0, 3.0]])), ("tight", tight)];
        let error = batch(&write(folder.path(), "in.parquet", columns), muons()).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn columns_may_have_other_names_and_bits_may_be_packed() {
    let folder = tempfile::tempdir().unwrap();
    let aliases = [
        ("run", "runNumber"),
        ("block", "lb"),
        ("a", "word:63"),
        ("a_raw", "words[1]:2"),
    ];
    let selection = Selection {
        run: Need::Required,
        block: Need::Optional,
        actual: vec![(0, "a".into()), (1, "word:0".into())],
        raw: vec![(0, "a_raw".into())],
        objects: vec![Lists {
            vars: Vec::new(),
            flags: names(&["words:1"]),
        }],
        aliases: aliases
            .map(|(name, column)| (name.into(), column.into()))
            .into(),
        words: 1,
        ..Selection::default()
    };
    let text = "run,runNumber,lb,word,words\n0,7,3,9223372036854775808,\"[2, 4.0]\"\n0,8,4,1,\"[0x1, -5]\"\n";
    let words = [[2, 4], [1, -5]].map(|list| Some(list.map(Some)));
    let columns: Vec<(_, ArrayRef)> = vec![
        ("runNumber", Arc::new(Int32Array::from(vec![7, 8]))),
        ("lb", Arc::new(Int32Array::from(vec![3, 4]))),
        ("word", Arc::new(UInt64Array::from(vec![1 << 63, 1]))),
        (
            "words",
            Arc::new(ListArray::from_iter_primitive::<Int32Type, _, _>(words)),
        ),
    ];
    for path in [
        csv(folder.path(), text),
        write(folder.path(), "in.parquet", columns.clone()),
    ] {
        let batch = batch(&path, selection.clone()).unwrap();
        assert_eq!([batch.run, batch.block], [[7, 8], [3, 4]]);
        assert_eq!([batch.actual, batch.raw], [[0b01, 0b10], [1, 0]]);
        assert_eq!(batch.objects[0].flags[0], [true, false, false, true]);
    }
    let rounded = csv(
        folder.path(),
        &text.replace("9223372036854775808", "9.22E+18"),
    );
    assert!(
        batch(&rounded, selection.clone())
            .unwrap_err()
            .contains("line 2, column `word:63`: `9.22E+18` is not a whole number")
    );
    let mut narrow = columns;
    narrow[2].1 = Arc::new(Int32Array::from(vec![-1, 1]));
    let error = batch(&write(folder.path(), "in.parquet", narrow), selection).unwrap_err();
    assert!(
        error.contains("it holds Int32, not whole numbers with a bit 63"),
        "{error}"
    );
}

#[test]
fn the_actual_bits_of_simulated_events_are_their_raw_bits() {
    let folder = tempfile::tempdir().unwrap();
    let text = "setup s { item a; item b; item c { efficiency: 0.5, requires: raw(b) } chain a; chain c; }";
    let compiled = unprescale_compiler::compile(text).unwrap();
    let selection = Selection::of_simulated(&compiled.setup);
    let all = batch(
        &csv(folder.path(), "a,b,c\n1,0,0\n0,1,1\n"),
        selection.clone(),
    )
    .unwrap();
    assert_eq!([all.actual, all.raw], [[0b001, 0b110], [0b001, 0b010]]);
    let selection = Selection {
        missing_bits_zero: true,
        ..selection
    };
    let some = batch(&csv(folder.path(), "c,x\n1,0\n"), selection).unwrap();
    assert_eq!(
        (some.actual, some.raw, some.absent),
        (vec![0b100], vec![0], vec![0, 1])
    );
}
