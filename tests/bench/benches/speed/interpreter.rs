//! Times the interpreter, which the command and Python use, against generated code on the same
//! events.

use unprescale::rows::Rows;
use unprescale::{BitSet, RunTable, Setup, VarColumn};
use unprescale_engine::{Engine, EventColumns, Events, Method};

use crate::clock::{Clock, Target, assert_agree};
use crate::samples::{IN_CACHE, bits, compile, run_table, spectrum};
use crate::{cms_jets, ladder_12, turn_ons};

pub fn measure(clock: &mut Clock) {
    let pt = spectrum(IN_CACHE, 20.0, 1000.0);
    let actual = bits(IN_CACHE, 0.5);
    let columns = turn_ons::Columns {
        actual: &actual,
        pt: (&pt).into(),
    };
    compare::<turn_ons::Setup>(clock, "turn_ons", 2.5, columns, &actual, &[columns.pt]);
    let actual = bits(IN_CACHE, 0.5);
    let columns = cms_jets::Columns {
        actual: &actual,
        pt: (&pt).into(),
    };
    compare::<cms_jets::Setup>(clock, "cms_jets", 2.5, columns, &actual, &[columns.pt]);
    let raw = bits(IN_CACHE, 0.5);
    let columns = ladder_12::Columns {
        raw: &raw,
        actual: &raw,
    };
    compare::<ladder_12::Setup>(clock, "ladder_12", 6.0, columns, &raw, &[]);
}

fn compare<S: Setup>(
    clock: &mut Clock,
    case: &str,
    most: f64,
    columns: S::Columns<'_>,
    bits: &[S::Bits],
    vars: &[VarColumn<'_>],
) {
    let (text, runs) = (run_table(case, 1).0, vec![0; IN_CACHE]);
    let table = RunTable::<S>::parse("runs", &text)
        .unwrap()
        .with_vector_level(clock.level);
    let (mut expected, mut weights) = (vec![0.0; IN_CACHE], vec![0.0; IN_CACHE]);
    let generated = clock.time(&format!("{case} generated"), IN_CACHE, || {
        table
            .inclusion_into(&runs, &[], columns, &mut expected)
            .unwrap();
    });
    let engine = Engine::new(compile(case)).with_vector_level(clock.level);
    let table = engine.runs(Rows::parse("runs", text.as_bytes(), engine.layout()).unwrap());
    let words: Vec<_> = bits.iter().map(|bits| bits.as_words()[0]).collect();
    let events = Events::new(EventColumns {
        actual: &words,
        raw: &words,
        stride: 1,
        vars,
        flags: &[],
        objects: &[],
    });
    let interpreted = clock.time(&format!("{case} interpreted"), IN_CACHE, || {
        table
            .weigh(Method::Inclusion, [&runs, &[]], events, &mut weights)
            .unwrap();
    });
    assert_agree(&weights, &expected);
    clock.ratio(
        &format!("{case}: interpreted / generated"),
        interpreted,
        generated,
        Target::AtMost(most),
    );
}
