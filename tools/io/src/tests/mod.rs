mod datasets;
mod lists;
mod parquet;
mod supplied;

use std::num::NonZero;
use std::path::Path;

use super::*;

/// Enough for several pieces in every format.
const EVENTS: u32 = 30_000;

fn pt(event: u32) -> f64 {
    if event.is_multiple_of(11) {
        f64::NAN
    } else {
        f64::from(event) / 7.0
    }
}

fn write(path: &Path) {
    let columns = [("run", Kind::U32), ("pt", Kind::F64), ("a", Kind::Bool)]
        .map(|(name, kind)| (name.to_owned(), kind));
    let mut writer = Writer::new(Target::create(Some(path), &[]).unwrap(), &columns).unwrap();
    for events in [0..100, 100..EVENTS] {
        let columns = vec![
            Values::U32(events.clone().collect()),
            Values::F64(events.clone().map(pt).collect()),
            Values::Bool(events.map(|event| event % 3 == 0).collect()),
        ];
        writer
            .write(writer.encoder().encode(columns).unwrap())
            .unwrap();
    }
    writer.finish().unwrap();
}

fn open(path: &Path, vars: &[&str]) -> Inputs {
    let vars = vars.iter().map(|var| var.to_string()).collect();
    let selection = Selection {
        run: Need::Required,
        vars,
        actual: vec![(65, "a".into())],
        words: 2,
        ..Selection::default()
    };
    Inputs::open(&[path], selection)
        .unwrap()
        .with_threads(NonZero::new(3))
}

#[test]
fn every_format_extends_into_every_other_and_reads_back_exactly() {
    let folder = tempfile::tempdir().unwrap();
    for (from, to) in [
        ("csv", "csv.gz"),
        ("csv.gz", "parquet"),
        ("parquet", "parquet"),
        ("parquet", "csv"),
    ] {
        let (from, to) = (
            folder.path().join(format!("from.{from}")),
            folder.path().join(format!("to.{to}")),
        );
        write(&from);
        let inputs = open(&from, &[]);
        let extension = Extension::new(
            &inputs,
            Target::create(Some(&to), &[]).unwrap(),
            None,
            &["third"],
        )
        .unwrap();
        let third = |batch: Batch| {
            Ok::<_, FileError>((
                vec![batch.run.iter().map(|&run| f64::from(run) / 3.0).collect()],
                (),
            ))
        };
        extension.write(third, Ok).unwrap();

        let mut event = 0;
        let check = |batch: Batch| {
            for row in 0..batch.len() {
                assert_eq!(batch.run[row], event);
                assert_eq!(batch.vars[0][row].to_bits(), pt(event).to_bits());
                assert_eq!(batch.vars[1][row], f64::from(event) / 3.0);
                assert_eq!(
                    batch.actual[2 * row..][..2],
                    [0, 2 * u64::from(event % 3 == 0)]
                );
                event += 1;
            }
            Ok::<_, FileError>(())
        };
        open(&to, &["pt", "third"]).scan(Ok, check).unwrap();
        assert_eq!(event, EVENTS);
    }
}

#[test]
fn the_runtime_and_the_compiler_blank_the_same_characters() {
    let all = String::from_iter('\0'..=char::MAX);
    assert!(unprescale::csv::printable(&all) == unprescale_compiler::printable::printable(&all));
}

#[test]
fn a_run_with_a_point_for_thousands_is_copied_as_that_run() {
    let folder = tempfile::tempdir().unwrap();
    let [from, to] = ["from.csv", "to.csv"].map(|name| folder.path().join(name));
    std::fs::write(&from, "run;a;pt\n383.630;1;2,5\n1.001;0;3\n").unwrap();
    let inputs = open(&from, &[]);
    let target = Target::create(Some(&to), &[]).unwrap();
    let ones = |batch: Batch| Ok::<_, FileError>((vec![vec![1.0; batch.len()]], ()));
    let extension = Extension::new(&inputs, target, None, &["w"]).unwrap();
    extension.write(ones, Ok).unwrap();
    assert_eq!(
        std::fs::read_to_string(to).unwrap(),
        "run,a,pt,w\n383630,1,2.5,1.0\n1001,0,3,1.0\n"
    );
}
