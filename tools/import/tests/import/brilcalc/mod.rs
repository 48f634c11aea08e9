mod coverage;
mod formats;
mod random;
mod real;
mod seeds;

use super::assert_close;
use unprescale::rows::Rows;
use unprescale_engine::{Engine, EventColumns, Events, Mask, Runs};
use unprescale_import::ImportError;
use unprescale_import::brilcalc::{Imported, Importer, Unmatched};

const HEADER: &str = "# run,cmsls,prescidx,totprescval,hltpath/prescval,logic,l1bit/prescval\n";

/// A prescale file from rows of `run block path/prescale logic seed/prescale...`. No test depends on the total.
fn prescales(rows: &[&str]) -> String {
    let line = |row: &&str| {
        let cells: Vec<_> = row.splitn(5, ' ').collect();
        format!("{},{},0,1,{}\n", cells[0], cells[1], cells[2..].join(","))
    };
    HEADER.to_owned() + &rows.iter().map(line).collect::<String>()
}

/// A luminosity file in which block `b` has `b` /pb, for the first `blocks` blocks of each run.
fn lumi(runs: &[u32], blocks: u32) -> String {
    let lines = runs
        .iter()
        .flat_map(|run| (1..=blocks).map(move |b| format!("{run}:1,{b}:{b},99,{b}\n")));
    "#run:fill,ls,delivered(/pb),recorded(/pb)\n".to_owned() + &lines.collect::<String>()
}

fn import_with(
    prescales: &[&str],
    lumi: &[&str],
    mask: Option<&str>,
    unmatched: Unmatched,
) -> Result<Imported, ImportError> {
    let mut importer = Importer::new();
    for (index, text) in prescales.iter().enumerate() {
        importer.add_prescales(&format!("p{index}"), text.as_bytes())?;
    }
    for (index, text) in lumi.iter().enumerate() {
        importer.add_lumi(&format!("l{index}"), text.as_bytes())?;
    }
    let imported = importer.finish(mask.map(parse_mask).as_ref(), unmatched)?;
    assert_engine_agrees(&imported);
    Ok(imported)
}

fn import(prescales: &str, lumi: &str) -> Result<Imported, ImportError> {
    import_with(&[prescales], &[lumi], None, Unmatched::Refuse)
}

fn runs(setup: &str, run_table: &str) -> Runs {
    let engine = Engine::new(unprescale_compiler::compile(setup).unwrap());
    engine.runs(Rows::parse("runs.csv", run_table.as_bytes(), engine.layout()).unwrap())
}

fn event<'a>(actual: &'a [u64; 1], flags: &'a [&'a [bool]]) -> Events<'a, u64> {
    Events::new(EventColumns {
        actual,
        raw: &[],
        stride: 1,
        vars: &[],
        flags,
        objects: &[],
    })
}

/// The files compile, and their averaged probabilities give the effective luminosities of the summary.
fn assert_engine_agrees(imported: &Imported) {
    let runs = runs(imported.setup(), imported.run_table())
        .averaged()
        .unwrap();
    let probabilities = runs.chain_probabilities(0, event(&[0], &[]));
    assert_eq!(probabilities.len(), imported.effective_lumi().count());
    for (probability, (_, effective)) in probabilities.iter().zip(imported.effective_lumi()) {
        assert_close(probability * runs.lumi().unwrap(), effective, 1e-12);
    }
}

fn parse_mask(text: &str) -> Mask {
    Mask::from_bytes(text.as_bytes()).unwrap()
}

fn rows(imported: &Imported) -> Vec<&str> {
    imported.run_table().lines().collect()
}

#[track_caller]
fn assert_noted(imported: &Imported, words: &str) {
    assert!(
        imported.notes().iter().any(|note| note.contains(words)),
        "{:?}",
        imported.notes()
    );
}
