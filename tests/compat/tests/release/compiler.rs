//! A user of the library `unprescale-compiler`.

use std::error::Error;
use std::fmt::Debug;
use std::io::ErrorKind;

use unprescale_compiler::view::{Method, View, ViewError};
use unprescale_compiler::{BuildError, Compiled, Mistakes, ReadError, Source};

use crate::support::{assert_json_within, read, stored};

#[test]
fn types_keep_their_traits() {
    fn error<T: Error + Send + Sync + 'static>() {}
    fn data<T: Clone + Debug + Send + Sync>() {}
    fn comparable<T: Clone + Debug + Eq + Send + Sync>() {}
    fn choice<T: Copy + Default + Eq + Debug>() {}
    error::<BuildError>();
    error::<ReadError>();
    error::<Mistakes>();
    error::<ViewError>();
    data::<Mistakes>();
    data::<Compiled>();
    data::<View<'static>>();
    comparable::<Source>();
    comparable::<ViewError>();
    choice::<Method>();
}

#[test]
fn sources_compile_or_say_why_not() -> Result<(), Box<dyn Error>> {
    let source = Source::new("pair.trg", read("setups/pair.trg"));
    assert_eq!(
        (source.name(), source.text()),
        ("pair.trg", &*read("setups/pair.trg"))
    );
    let compiled: Compiled = source.compile()?;
    let operations: [usize; 2] = [compiled.operations_per_event(), compiled.operations()];
    assert!(operations.is_sorted() && operations[0] > 0);
    let stats: String = View::new(&compiled).stats();
    assert_json_within(
        "studies/stats.json",
        &stats,
        &["operations", "operations_per_event"],
    );

    let mistakes: Mistakes = Source::read(stored("setups/mistake.trg"))?
        .compile()
        .unwrap_err();
    assert!(mistakes.to_string().contains("undeclared"));
    let absent: ReadError = Source::read("absent.trg").unwrap_err();
    assert_eq!(
        absent.io_error().map(std::io::Error::kind),
        Some(ErrorKind::NotFound)
    );
    assert_eq!(
        View::new(&compiled).method(Method::Division).unwrap_err(),
        ViewError::NoDivision
    );
    Ok(())
}

#[test]
fn views_show_the_setup() -> Result<(), Box<dyn Error>> {
    let compiled = Source::read(stored("setups/muons.trg"))?.compile()?;
    assert_eq!(Method::default(), Method::Inclusion);
    for method in [Method::Inclusion, Method::Exclusion, Method::Division] {
        let view = View::new(&compiled).method(method)?;
        let texts: [String; 3] = [view.text(), view.latex(), view.dot()];
        assert!(texts.iter().all(|text| text.contains("loose")));
    }
    assert!(
        View::new(&compiled)
            .chain("soft")?
            .patterns()?
            .contains("loose")
    );
    match View::new(&compiled).chain("stif") {
        Err(ViewError::UnknownChain {
            name,
            similar,
            first,
            ..
        }) => {
            assert_eq!((name.as_str(), similar.as_deref()), ("stif", Some("stiff")));
            assert_eq!(first[0], "soft");
        }
        Err(ViewError::TooManyPatterns { .. } | ViewError::TooEntangled { .. }) => {
            panic!("too large")
        }
        other => panic!("{other:?}"),
    }
    Ok(())
}
