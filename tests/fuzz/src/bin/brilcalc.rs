//! Fuzzes the import of brilcalc tables. The files that it writes must be readable and agree with
//! its summary.
//!
//! An input holds the prescales, and perhaps the luminosity and a mask, with `@` between them.
//! Its length chooses the options.

#![no_main]

use unprescale::rows::Rows;
use unprescale_compiler::compile;
use unprescale_engine::{Engine, EventColumns, Events, Mask};
use unprescale_fuzz::{assert_readable, target, unless_refused};
use unprescale_import::brilcalc::{Absent, Effective, Imported, Importer, Options, Unmatched};

target!(run);

fn run(bytes: &[u8]) -> Option<()> {
    let mut files = bytes.splitn(3, |&byte| byte == b'@');
    let bit = |index: usize| bytes.len() >> index & 1;
    let mut importer = Importer::new(Options {
        unmatched: [Unmatched::Refuse, Unmatched::Skip][bit(0)],
        absent: [Absent::Disabled, Absent::Unknown][bit(1) & bit(2)],
        no_counters: bit(3) & bit(4) == 1,
        ..Options::default()
    });
    let prescales = files.next()?;
    if !prescales.is_empty() {
        unless_refused(importer.add_prescales("prescales.csv", prescales))?;
    }
    if let Some(lumi) = files.next() {
        unless_refused(importer.add_lumi("lumi.csv", lumi))?;
    }
    let mask = unless_refused(files.next().map(Mask::from_bytes).transpose())?;
    let imported = unless_refused(importer.finish(mask.as_ref()))?;
    imported.notes().iter().for_each(assert_readable);
    assert_readable(imported.summary());

    let mut written = Vec::new();
    imported.mask().write(&mut written).unwrap();
    assert!(
        Mask::from_bytes(&written)
            .unwrap()
            .ranges()
            .eq(imported.mask().ranges())
    );
    assert_engine_agrees(&imported);
    Some(())
}

fn assert_engine_agrees(imported: &Imported) {
    let engine = Engine::new(compile(imported.setup()).unwrap());
    let rows = Rows::parse("runs.csv", imported.run_table().as_bytes(), engine.layout());
    let runs = engine.runs(rows.unwrap());
    for (run, blocks) in imported.mask().ranges() {
        runs.row(run, *blocks.start()).unwrap();
    }
    let Some(recorded) = imported.lumi() else {
        return;
    };
    let runs = runs.averaged().unwrap();
    let setup = engine.setup();
    let columns = EventColumns {
        actual: &vec![0; setup.words()],
        raw: &[],
        stride: setup.words(),
        vars: &[],
        flags: &vec![&[true][..]; setup.flags.len()],
        objects: &[],
    };
    let event = Events::new(columns);
    let probabilities = runs.chain_probabilities(0, event);
    assert_eq!(probabilities.len(), imported.effective_lumi().len());
    for (probability, Effective { path, lumi, .. }) in
        probabilities.iter().zip(imported.effective_lumi())
    {
        let averaged = probability * runs.lumi().unwrap();
        // Near underflow, digits are lost in either.
        let margin = 1e-9 * lumi + 1e-300 * recorded.max(1.0);
        assert!(
            (averaged - lumi).abs() <= margin,
            "{path}: {averaged:e} is not {lumi:e}"
        );
    }
}
