mod counters;
mod coverage;
mod formats;
mod luminosity;
mod paths;
mod random;
mod real;
mod seeds;
mod totals;

use super::assert_close;
use unprescale::rows::Rows;
use unprescale_engine::{Engine, EventColumns, Events, Mask, Method, Runs};
use unprescale_import::ImportError;
use unprescale_import::brilcalc::{Imported, Importer, Options, Unmatched};

const HEADER: &str = "# run,cmsls,prescidx,totprescval,hltpath/prescval,logic,l1bit/prescval\n";

/// A prescale file from rows of `run block path/prescale logic seed/prescale...`.
fn prescales(rows: &[&str]) -> String {
    let line = |row: &&str| {
        let cells: Vec<_> = row.splitn(5, ' ').collect();
        let value = |text: &str| text.rsplit('/').next().unwrap().parse().unwrap_or(1.0);
        let seeds = cells.get(4).unwrap_or(&"").split(' ').map(value);
        let seeds: f64 = match cells[3] {
            "AND" => seeds.product(),
            _ => seeds.filter(|&p| p > 0.0).reduce(f64::min).unwrap_or(0.0),
        };
        format!(
            "{},{},0,{},{}\n",
            cells[0],
            cells[1],
            seeds * value(cells[2]),
            cells[2..].join(",")
        )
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
    import_as(
        Options {
            unmatched,
            ..Options::default()
        },
        prescales,
        lumi,
        mask,
    )
}

fn import_as(
    options: Options,
    prescales: &[&str],
    lumi: &[&str],
    mask: Option<&str>,
) -> Result<Imported, ImportError> {
    let mut importer = Importer::new(options);
    for (index, text) in prescales.iter().enumerate() {
        importer.add_prescales(&format!("p{index}"), text.as_bytes())?;
    }
    for (index, text) in lumi.iter().enumerate() {
        importer.add_lumi(&format!("l{index}"), text.as_bytes())?;
    }
    let imported = importer.finish(mask.map(parse_mask).as_ref())?;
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
    let runs = runs(imported.setup(), imported.run_table());
    let Some(lumi) = imported.lumi() else { return };
    let runs = runs.averaged().unwrap();
    assert_close(runs.lumi().unwrap(), lumi, 1e-12);
    let probabilities = runs.chain_probabilities(0, event(&[0], &[]));
    assert_eq!(probabilities.len(), imported.effective_lumi().len());
    for (probability, path) in probabilities.iter().zip(imported.effective_lumi()) {
        assert_close(probability * lumi, path.lumi, 1e-12);
    }
}

fn effective(imported: &Imported) -> Vec<(&str, f64)> {
    imported
        .effective_lumi()
        .iter()
        .map(|path| (&*path.path, path.lumi))
        .collect()
}

/// The Inclusion weight of an event that every path has accepted.
fn weight_under(runs: &Runs, run: u32, block: u32) -> f64 {
    let items = &runs.engine().setup().items;
    let stored = (0..items.len()).filter(|&item| items[item].stored);
    let actual = [stored.map(|item| 1 << item).sum()];
    let mut weight = [0.0];
    runs.weigh(
        Method::Inclusion,
        [&[run], &[block]],
        event(&actual, &[]),
        &mut weight,
    )
    .unwrap();
    weight[0]
}

#[track_caller]
fn assert_weight(imported: &Imported, run: u32, block: u32, expected: f64) {
    let runs = runs(imported.setup(), imported.run_table());
    assert_close(weight_under(&runs, run, block), expected, 1e-12);
}

fn strings(texts: &[&str]) -> Vec<String> {
    texts.iter().map(|&text| text.into()).collect()
}

fn with_seeds(seeds: &[(&str, &str)]) -> Options {
    let seeds = seeds.iter().map(|&(path, seed)| (path.into(), seed.into()));
    Options {
        seeds: seeds.collect(),
        ..Options::default()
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
