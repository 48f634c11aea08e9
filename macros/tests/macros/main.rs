//! The macros, as rustc calls them.

macro_rules! turn_on {
    ($(#[$doc:meta])* $name:ident, $item:ident as $column:literal, $half:expr, $edges:expr, $cut:literal, $prescale:tt) => {
        unprescale::compile! {
            $(#[$doc])*
            setup $name {
                var x;
                item $item as $column {
                    efficiency: $half * binned(x, $edges, [1, 0.5]),
                    expected: x>$cut,
                    prescale: $prescale,
                }
            }
        }
    };
}

turn_on! {
    /// Made by `macro_rules!`.
    /** With a second
    comment. */
    forwarded, r#type as "a \"b\"", 0.25 + 0.25, [-inf, 0, inf], -5, 3
}

macro_rules! from_file {
    ($path:expr) => {
        unprescale::compile_file!($path);
    };
}

from_file!("tests/macros/pair.trg");

#[test]
fn fragments_of_macro_rules_keep_their_meaning() {
    use forwarded::{Bits, Event, Run, Settings};
    let run = Run::new(Settings {}).unwrap();
    let weights = [-6.0, -1.0, 1.0].map(|x| {
        run.inclusion(&Event {
            actual: Bits::r#type,
            x,
        })
    });
    assert_eq!(weights, [0.0, 6.0, 12.0]);
}

#[test]
fn a_file_is_found_from_the_manifest() {
    let run = pair::Run::new(pair::Settings {}).unwrap();
    assert_eq!(
        run.inclusion(&pair::Event {
            actual: pair::Bits::b
        }),
        1.0 / 0.625
    );
}

#[test]
fn each_mistake_is_reported_on_its_tokens() {
    trybuild::TestCases::new().compile_fail("tests/macros/mistakes/*.rs");
}
