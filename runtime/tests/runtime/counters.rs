//! What a counter set asks of its prescales.

use unprescale::{Error, TableErrorKind};

use crate::assert_close;

unprescale::compile! { setup pair { item a; item b; counter a, b; } }

unprescale::compile! {
    setup wide {
        item a { prescale: 2 * 3 * 5 * 7 } item b { prescale: 11 * 13 * 17 }
        item c { prescale: 19 * 23 * 29 } item d { prescale: 31 * 37 }
        item p2 { prescale: 2 } item p3 { prescale: 3 } item p5 { prescale: 5 } item p7 { prescale: 7 }
        item p11 { prescale: 11 } item p13 { prescale: 13 } item p17 { prescale: 17 }
        item p19 { prescale: 19 } item p23 { prescale: 23 } item p29 { prescale: 29 }
        item p31 { prescale: 31 } item p37 { prescale: 37 }
        item x; item y;
        counter a, b, c, d, p2, p3, p5, p7, p11, p13, p17, p19, p23, p29, p31, p37, x, y;
    }
}

#[test]
fn two_members_keep_together_by_their_least_common_multiple() {
    let both = pair::Bits::a | pair::Bits::b;
    let event = pair::Event {
        actual: both,
        raw: both,
    };
    let largest = f64::from(u32::MAX);
    for (a, b, multiple) in [
        (32.0, 8.0, 32.0),
        (15.0, 2.0, 30.0),
        (4.0, 6.0, 12.0),
        (largest, 3.0, largest),
    ] {
        let run = pair::Run::new(pair::Settings { a, b }).unwrap();
        assert_close(run.probability(&event), 1.0 / a + 1.0 / b - 1.0 / multiple);
    }
    let run = pair::Run::new(pair::Settings { a: -1.5, b: 6.0 }).unwrap();
    assert_close(run.inclusion(&event), 6.0);
}

#[test]
fn a_members_prescale_is_whole_and_fits_32_bits() {
    for b in [2.5, 4_294_967_296.0] {
        let error = pair::Run::new(pair::Settings { a: 2.0, b }).unwrap_err();
        assert!(matches!(error, Error::CounterPrescale { item, .. } if item == "b"));
        let error =
            pair::RunTable::parse("runs.csv", format!("run,a,b\n1,2,2\n2,2,{b}\n")).unwrap_err();
        assert_eq!(*error.kind(), TableErrorKind::CounterPrescale);
        assert_eq!((error.line(), error.column()), (Some(3), Some("b")));
    }
}

#[test]
fn too_many_outcomes_are_refused_with_the_run_and_the_set() {
    let error = wide::Run::new(wide::Settings { x: 41.0, y: 41.0 }).unwrap_err();
    assert!(matches!(error, Error::Outcomes { limit: 4096, .. }));
    let error = wide::RunTable::parse("runs.csv", "run,x,y\n7,41,43\n8,41,41\n").unwrap_err();
    let message = error.to_string();
    assert!(
        message.contains("line 3: in run 8 the `counter` set of `a`, `b`"),
        "{message}"
    );
}
