//! Runs every case through generated code and through the interpreter, at each vector level that the
//! machine has. To add a case, add a folder to `tests/cases`.

mod case;
mod generated;
mod interpreted;

/// A module for each case, written by the build script.
#[allow(clippy::module_inception, reason = "a case and its setup share a name")]
mod cases {
    include!(concat!(env!("OUT_DIR"), "/cases.rs"));
}

mod from_a_build_script {
    unprescale::include_setup!("efficiency_gain");

    #[test]
    fn the_included_module_weighs() {
        use self::efficiency_gain::{Bits, Event, Run, Settings};
        let weight = Run::new(Settings {}).unwrap().inclusion(&Event {
            actual: Bits::tight,
        });
        assert!((weight * 0.55 - 1.0).abs() < 1e-15);
    }
}

mod a_long_formula {
    unprescale::include_setup!("long");

    #[test]
    fn sections_hand_on_their_values() {
        let run = long::Run::new(long::Settings {}).unwrap();
        for (x, y) in [(3.5, 0.5), (31.0, 1.5), (59.5, 2.5), (200.0, 2.5)] {
            let expected = (0..120).filter(|i| y > f64::from(i % 3) && x > f64::from(i / 2));
            let misses = expected.map(|i| 1.0 - 0.02 / (1.0 + f64::exp((f64::from(i) - x) / 9.0)));
            let event = long::Event {
                x,
                y,
                ..Default::default()
            };
            let ratio = run.probability(&event) / (1.0 - misses.product::<f64>());
            assert!((ratio - 1.0).abs() < 1e-12, "{x}, {y}: {ratio}");
        }
    }
}

mod equality {
    unprescale::compile! { setup s { var x; flag f; param p; item a; } }

    #[test]
    fn every_field_counts() {
        let settings = s::Settings { a: 2.0, p: 1.0 };
        assert_eq!(settings, s::Settings { a: 2.0, p: 1.0 });
        assert_ne!(settings, s::Settings { a: 3.0, ..settings });
        assert_ne!(settings, s::Settings { p: 3.0, ..settings });
        let (event, a) = (s::Event::default(), s::Bits::a);
        assert_eq!(event, s::Event::default());
        assert_ne!(event, s::Event { raw: a, ..event });
        assert_ne!(event, s::Event { actual: a, ..event });
        assert_ne!(event, s::Event { x: 1.0, ..event });
        assert_ne!(event, s::Event { f: true, ..event });
    }
}
