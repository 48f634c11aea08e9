//! Events and prescales for the benchmarks.

use std::collections::BTreeMap;
use std::sync::Mutex;

use fastrand::Rng;
use unprescale::BitSet;
use unprescale_compiler::Compiled;

/// Events whose columns fit the second-level cache, but are too many for a branch predictor to learn.
pub const IN_CACHE: usize = 1 << 14;

/// Events whose columns are many times the last-level cache.
pub const IN_MEMORY: usize = 1 << 24;

pub fn case_file(case: &str, file: &str) -> String {
    format!("{}/../cases/{case}/{file}", env!("CARGO_MANIFEST_DIR"))
}

fn text(case: &str) -> String {
    std::fs::read_to_string(case_file(case, "setup.trg")).unwrap()
}

/// A case, which is compiled only once for all rounds.
pub fn compile(case: &str) -> Compiled {
    static KNOWN: Mutex<BTreeMap<String, Compiled>> = Mutex::new(BTreeMap::new());
    let mut known = KNOWN.lock().unwrap();
    let new = || unprescale_compiler::compile(&text(case)).unwrap();
    known.entry(case.to_owned()).or_insert_with(new).clone()
}

/// Sets of bits in which each item is set with this probability.
pub fn bits<B: BitSet>(count: usize, share: f64) -> Vec<B> {
    let mut random = Rng::with_seed(1);
    let items: Vec<B> = (0..).map_while(B::from_index).collect();
    let set = |_| {
        let mut bits = B::default();
        items
            .iter()
            .for_each(|&item| bits.set(item, random.f64() < share));
        bits
    };
    let distinct: Vec<_> = (0..count.min(1 << 20)).map(set).collect();
    distinct.into_iter().cycle().take(count).collect()
}

/// Numbers whose logarithm is uniform between these.
pub fn spectrum(count: usize, lowest: f64, highest: f64) -> Vec<f64> {
    let mut random = Rng::with_seed(lowest.to_bits());
    (0..count)
        .map(|_| lowest * (highest / lowest).powf(random.f64()))
        .collect()
}

/// A run table with so many distinct rows for a case, and the prescales of its first row, run 0.
pub fn run_table(case: &str, rows: usize) -> (String, Vec<f64>) {
    let setup = compile(case).setup;
    let items = setup.items.iter().filter(|item| item.prescale.is_none());
    let columns: Vec<_> = items.map(|item| item.column.as_str()).collect();
    let mut random = Rng::with_seed(2);
    let prescales: Vec<Vec<f64>> = (0..rows)
        .map(|_| columns.iter().map(|_| 1.0 + 30.0 * random.f64()).collect())
        .collect();
    let mut table = format!("run,lumi,{}\n", columns.join(","));
    for (run, row) in prescales.iter().enumerate() {
        let cells: Vec<_> = row.iter().map(f64::to_string).collect();
        table += &format!("{run},1,{}\n", cells.join(","));
    }
    (table, prescales[0].clone())
}

/// `Settings` with these fields taken in turn from a list of prescales.
macro_rules! settings {
    ($module:ident, $prescales:expr; $($field:ident)*) => {{
        let mut prescales = $prescales.clone().into_iter();
        $crate::$module::Settings { $($field: prescales.next().unwrap()),* }
    }};
}
pub(crate) use settings;

pub fn ladder_run() -> (crate::ladder_12::Run, Vec<f64>) {
    let prescales = run_table("ladder_12", 1).1;
    let settings = settings!(ladder_12, prescales;
        a1 a2 a3 a4 a5 a6 a7 a8 a9 a10 a11 a12 b1 b2 b3 b4 b5 b6 b7 b8 b9 b10 b11 b12);
    (crate::ladder_12::Run::new(settings).unwrap(), prescales)
}

pub fn jets_run() -> crate::cms_jets::Run {
    let prescales = run_table("cms_jets", 1).1;
    let settings = settings!(cms_jets, prescales;
        L1_ZeroBias L1_SingleJet90 L1_SingleJet120 L1_SingleJet180 L1_SingleJet200 L1_SingleJet160er2p5
        HLT_PFJet40 HLT_PFJet60 HLT_PFJet80 HLT_PFJet140 HLT_PFJet200 HLT_PFJet260 HLT_PFJet320
        HLT_PFJet400 HLT_PFJet450 HLT_PFJet500);
    crate::cms_jets::Run::new(settings).unwrap()
}
