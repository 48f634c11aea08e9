//! A case through the interpreter.

use unprescale::{VarColumn, VectorLevel};
use unprescale_engine::{Engine, EventColumns, Events, Method};

use crate::case::Case;

pub fn check(folder: &str) {
    let case = Case::read(folder);
    let engine = Engine::new(unprescale_compiler::compile(&case.text).unwrap());
    let methods = [
        ("inclusion", Method::Inclusion),
        ("exclusion", Method::Exclusion),
        ("division", Method::Division),
    ];
    for level in VectorLevel::available() {
        let by_run = engine
            .clone()
            .with_vector_level(level)
            .read_runs(&case.runs_file)
            .unwrap();
        for (averaged, runs) in [(true, by_run.averaged().unwrap()), (false, by_run)] {
            for sample in case.samples() {
                let vars = Vec::from_iter(sample.vars.iter().map(VarColumn::from));
                let flags = Vec::from_iter(sample.flags.iter().map(Vec::as_slice));
                let events = Events::new(EventColumns {
                    actual: &sample.actual,
                    raw: &sample.raw,
                    stride: case.setup.words(),
                    vars: &vars,
                    flags: &flags,
                    objects: &[],
                });
                for (name, method) in methods.into_iter().filter(|&(_, m)| engine.has(m)) {
                    let mut weights = vec![-1.0; events.len()];
                    runs.weigh(method, [&sample.runs, &sample.blocks], events, &mut weights)
                        .unwrap();
                    case.compare(name, averaged, &level.to_string(), &sample.places, &weights);
                }
            }
        }
    }
}
