//! Fuzzes the CSV reader of events. The input is weighed and written out, and the output must read
//! back as the same events.

#![no_main]

use std::fs;
use std::num::NonZero;
use std::path::Path;
use std::sync::LazyLock;

use unprescale::rows::Rows;
use unprescale_compiler::compile;
use unprescale_engine::weigh::Weigher;
use unprescale_engine::{Engine, Method};
use unprescale_fuzz::{assert_readable, target, unless_refused};
use unprescale_io::WeighFiles;
use unprescale_io::{Extension, FileError, Inputs, Target};

const SETUP: &str = r#"setup s {
    var pt as "Jet_pt[0]";
    flag good;
    objects muon { var eta; leg mu { efficiency: 0.5, expected: eta < 2, matched: true } }
    item a;
    item b { efficiency: fermi(pt, 20, 3), expected: good, requires: has(mu) }
}"#;
const RUNS: &str = "run,block,a,b\n1,0,2,3\n1,5,4,0\n2,0,1,1\n";

static WEIGHER: LazyLock<Weigher> = LazyLock::new(|| {
    let engine = Engine::new(compile(SETUP).unwrap());
    let runs = engine.runs(Rows::parse("runs.csv", RUNS.as_bytes(), engine.layout()).unwrap());
    let weigher = Weigher::new(&engine, Some(&runs), Method::Inclusion);
    weigher.unwrap().with_invalid_as_nan(true)
});

target!(run);

fn run(bytes: &[u8]) -> Option<()> {
    if bytes.starts_with(b"PAR") {
        return None;
    }
    let folder = tempfile::tempdir().unwrap();
    let from = folder.path().join("from.csv");
    // Parquet is slow to write.
    let to = folder.path().join(if bytes.len().is_multiple_of(8) {
        "to.parquet"
    } else {
        "to.csv"
    });
    fs::write(&from, bytes).unwrap();

    let inputs = unless_refused(open(&from))?;
    let before = unless_refused(events(&inputs))?;
    let target = Target::create(Some(&to), &[]).unwrap();
    let output = unless_refused(Extension::new(&inputs, target, None, &["weight"]))?;
    assert_readable(unless_refused(WEIGHER.weigh_files(output, false, Default::default(), |_| ()))?);
    match events(&open(&to).unwrap()) {
        // Only the first jet is read. If a later one is no number, the lists are kept as text.
        Err(error) if error.to_string().ends_with("not a list, but holds Utf8") => {}
        after => assert_eq!(after.unwrap(), before),
    }
    Some(())
}

fn open(path: &Path) -> Result<Inputs, FileError> {
    Ok(Inputs::open(&[path], WEIGHER.selection())?.with_threads(NonZero::new(1)))
}

/// All that is read of each event.
fn events(inputs: &Inputs) -> Result<Vec<String>, FileError> {
    let mut events = Vec::new();
    for batch in inputs.batches() {
        let batch = batch?;
        events.extend((0..batch.len()).map(|i| {
            let bits = (batch.actual[i], batch.raw[i], batch.flags[0][i]);
            let muons = &batch.objects[0];
            let muons = (muons.offsets[i]..muons.offsets[i + 1])
                .map(|muon| (muons.vars[0][muon] + 0.0, muons.flags[0][muon]));
            let muons = Vec::from_iter(muons);
            // The sums make 0 of -0.
            format!(
                "{}:{} {:e} {bits:?} {muons:?}",
                batch.run[i],
                batch.block[i],
                batch.vars[0][i] + 0.0
            )
        }));
    }
    Ok(events)
}
