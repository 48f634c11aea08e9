//! A format from outside. Its files hold the first bytes of ROOT, and what it writes is a list of values.

use std::fs::{self, OpenOptions};
use std::io::Write;
use std::path::Path;

use crate::*;

struct Toy;

/// Two chunks of two events.
struct Tree(u32);

struct Friend(fs::File);

fn list(offsets: &[i64], entries: Values) -> Values {
    Values::List {
        offsets: offsets.to_vec(),
        entries: Box::new(entries),
    }
}

impl RootFormat for Toy {
    fn open(&self, _: &str, _: &Path, _: &Selection) -> Result<Box<dyn ReadEvents>, FileError> {
        Ok(Box::new(Tree(0)))
    }

    fn create(
        &self,
        _: &str,
        path: &Path,
        columns: &[(String, Kind)],
    ) -> Result<Box<dyn WriteEvents>, FileError> {
        let mut file = OpenOptions::new().write(true).open(path).unwrap();
        writeln!(file, "{columns:?}").unwrap();
        Ok(Box::new(Friend(file)))
    }
}

impl ReadEvents for Tree {
    fn heading(&self) -> Heading {
        let pt = Kind::List(Box::new(Kind::F32));
        let columns = [("event", Kind::U64), ("unread", Kind::Text), ("pt", pt)];
        Heading::new(&columns.map(|(name, kind)| (name.to_owned(), kind)))
    }

    fn next_chunk(&mut self, columns: &[usize]) -> Result<Option<Chunk>, FileError> {
        self.0 += 1;
        let column = |&column: &usize| match column {
            0 => ("event", Values::U64(vec![self.0.into(), u64::MAX])),
            2 => (
                "pt",
                list(&[1, 3, 3], Values::F32(vec![9.0, self.0 as f32, 0.5])),
            ),
            _ => panic!("nothing needs this column"),
        };
        let chunk = || Chunk::new("toy", 2, columns.iter().map(column).collect());
        (self.0 <= 2).then(chunk).transpose()
    }

    fn position(&self) -> u64 {
        self.0.into()
    }
}

impl WriteEvents for Friend {
    fn write(&mut self, rows: Encoded) -> Result<(), FileError> {
        writeln!(self.0, "{:?}", rows.into_columns())
            .map_err(|error| FileError::write("toy", error))
    }

    fn finish(self: Box<Self>) -> Result<(), FileError> {
        Ok(())
    }
}

/// Adds twice the first `pt`, and the row.
fn extend(folder: &Path, output: &str, keep: Option<&[String]>) -> String {
    supply_root(Toy);
    let (input, output) = (folder.join("in.root"), folder.join(output));
    fs::write(&input, b"root\0").unwrap();
    let selection = Selection {
        vars: vec!["pt[0]".into()],
        ..Selection::default()
    };
    let inputs = Inputs::open(&[input], selection).unwrap();
    let work = |batch: Batch| {
        let twice = batch.vars[0].iter().map(|pt| 2.0 * pt).collect();
        let rows = (0..batch.len()).map(|event| batch.place(event).number() as f64);
        Ok::<_, FileError>((vec![twice, rows.collect()], ()))
    };
    let target = Target::create(Some(&output), &[]).unwrap();
    let extension = Extension::new(&inputs, target, keep, &["twice", "row"]).unwrap();
    extension.write(work, Ok).unwrap();
    fs::read_to_string(output).unwrap()
}

#[test]
fn its_events_are_copied_to_csv_with_several_new_columns() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(
        extend(folder.path(), "out.csv", Some(&["event".into()])),
        "event,twice,row\n1,2.0,1.0\n18446744073709551615,NaN,2.0\n2,4.0,3.0\n18446744073709551615,NaN,4.0\n"
    );
}

#[test]
fn a_friend_has_only_the_new_columns_and_those_asked_for() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(
        extend(folder.path(), "out.root", None),
        "[(\"twice\", F64), (\"row\", F64)]\n[F64([2.0, NaN]), F64([1.0, 2.0])]\n[F64([4.0, NaN]), F64([3.0, 4.0])]\n"
    );
    let with_list = extend(folder.path(), "out.root", Some(&["pt".into()]));
    assert!(
        with_list.contains("[List { offsets: [0, 2, 2], entries: F32([2.0, 0.5]) }, "),
        "{with_list}"
    );
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn a_chunk_is_checked() {
    for (offsets, cause) in [
        (&[0, 2, 1][..], "decrease"),
        (&[0, 1, 3], "run past"),
        (&[-1, 0, 0], "negative"),
        (&[0, 2], "1 rows where 2"),
    ] {
        let pt = list(offsets, Values::F64(vec![1.0, 2.0]));
        let error = Chunk::new("toy", 2, vec![("pt", pt)])
            .unwrap_err()
            .to_string();
        assert!(
            error.starts_with("toy, column `pt`: ") && error.contains(cause),
            "{error}"
        );
    }
}
