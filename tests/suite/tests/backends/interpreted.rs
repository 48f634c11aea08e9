//! A case through the interpreter.

use unprescale::{Binning, VarColumn, VectorLevel};
use unprescale_engine::{Engine, EventColumns, Events, Method, ObjectColumns, Runs, ShiftTarget};

use crate::case::{Case, Sample};

const METHODS: [(&str, Method); 4] = [
    ("inclusion", Method::Inclusion),
    ("exclusion", Method::Exclusion),
    ("division", Method::Division),
    ("scale_factor", Method::ScaleFactor),
];

pub fn check(folder: &str) {
    let case = Case::read(folder);
    let engine = Engine::new(unprescale_compiler::compile(&case.text).unwrap());
    let samples = case.samples();
    for level in VectorLevel::available() {
        let by_run = (engine.clone().with_vector_level(level))
            .read_runs(&case.runs_file)
            .unwrap();
        for (averaged, runs) in [(true, by_run.averaged().unwrap()), (false, by_run)] {
            for sample in &samples {
                with_events(&case, sample, |events| {
                    check_events(&case, (&runs, averaged), &level.to_string(), sample, events);
                });
            }
        }
    }
}

fn with_events(case: &Case, sample: &Sample, work: impl FnOnce(Events<'_, u64>)) {
    fn borrow<'a>(
        vars: &'a [Vec<f64>],
        flags: &'a [Vec<bool>],
    ) -> (Vec<VarColumn<'a>>, Vec<&'a [bool]>) {
        (
            vars.iter().map(VarColumn::from).collect(),
            flags.iter().map(Vec::as_slice).collect(),
        )
    }
    let (vars, flags) = borrow(&sample.vars, &sample.flags);
    let flat = Vec::from_iter(
        sample
            .objects
            .iter()
            .map(|own| borrow(&own.vars, &own.flags)),
    );
    let objects = (sample.objects.iter().zip(&flat)).map(|(own, (vars, flags))| ObjectColumns {
        offsets: (&own.offsets).into(),
        vars,
        flags,
    });
    work(Events::new(EventColumns {
        actual: &sample.actual,
        raw: &sample.raw,
        stride: case.setup.words(),
        vars: &vars,
        flags: &flags,
        objects: &Vec::from_iter(objects),
    }));
}

fn check_events(
    case: &Case,
    (runs, averaged): (&Runs, bool),
    level: &str,
    sample: &Sample,
    events: Events<'_, u64>,
) {
    let (numbers, places) = ([&sample.runs[..], &sample.blocks], &sample.places);
    let mut weights = vec![-1.0; events.len()];
    runs.weigh(Method::Probability, numbers, events, &mut weights)
        .unwrap();
    case.compare_probabilities(averaged, level, places, &weights);
    for (name, method) in METHODS.into_iter().filter(|method| case.has(method.0)) {
        runs.weigh(method, numbers, events, &mut weights).unwrap();
        case.compare(name, averaged, level, places, &weights);
        if case.setup.nuisances.is_empty() {
            continue;
        }
        let named = case.setup.nuisances.iter().filter(|own| own.name.is_some());
        let mut shifts = vec![-1.0; events.len() * named.count()];
        let target = ShiftTarget::Events(&mut shifts);
        runs.shifts(method, numbers, events, &mut weights, target)
            .unwrap();
        case.compare(name, averaged, level, places, &weights);
        case.compare_named((name, averaged), level, places, &shifts);
        let mut sums = runs.engine().systematics(case.len());
        let target = ShiftTarget::Sums(&mut sums, Binning::new(places));
        runs.shifts(method, numbers, events, &mut weights, target)
            .unwrap();
        case.compare_sums((name, averaged), level, places, &sums);
    }
}
