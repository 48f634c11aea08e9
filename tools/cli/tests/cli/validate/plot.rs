use super::{assert_near, numbers};
use crate::weigh::Folder;

const PLOT: &str = "plot setup.trg --runs runs.csv --by pt=0..60/2";
const NAN: f64 = f64::NAN;

#[test]
fn the_probability_and_the_shares_are_those_of_the_chosen_run() {
    for (options, any, low) in [
        ("--run 1", [0.0, 0.25, 0.625], [NAN, 1.0, 0.4]),
        ("--run 2", [0.0, 0.0, 0.5], [NAN, NAN, 0.0]),
        (
            "--average",
            [0.0, 3.0 / 16.0, 19.0 / 32.0],
            [NAN, 1.0, 6.0 / 19.0],
        ),
    ] {
        let folder = Folder::new();
        let line = format!("{PLOT} {options} --csv -o plot.svg --log --unit GeV");
        let csv = folder.run(&line).success().stdout;
        assert_near(&numbers(&csv, "probability"), &any, 1e-15);
        assert_near(&numbers(&csv, "share of low"), &low, 1e-15);
        assert!(folder.read("plot.svg").contains("pt [GeV]"));
    }
}

#[test]
fn other_inputs_are_fixed_and_what_is_assumed_is_said() {
    let setup = "setup s { var pt, x; flag f; item a { prescale: 2 } item b { efficiency: pt * x, expected: f, prescale: 1 } }";
    let folder = Folder::new().with("setup.trg", setup);
    let run = |options: &str| folder.run(&format!("plot setup.trg --csv --by {options}"));
    let outcome = run("pt=1,8 --at x=0.25 f=true").success();
    let outcome = outcome.says("--at a=0").says("first at pt = 4.0");
    assert_near(&numbers(&outcome.stdout, "probability"), &[0.625, NAN], 0.0);
    let csv = run("pt=1,2 --at x=0.25 f=1 a=0").success().stdout;
    assert_near(&numbers(&csv, "probability"), &[0.25, 0.5], 0.0);
    for (options, message) in [
        ("pt --at x=1 f=1", "finite range"),
        ("pt=0,1 --at f=1", "`x` needs a value"),
        ("pt=0,1 --at x=1 f=2", "is a bit"),
        ("f=0,1 --at x=1 pt=2", "is a bit"),
        ("pt=0,1 --at x=1 f=1 pt=3", "cannot be fixed too"),
        ("pt=0,1 --at x=1 x=2 f=1", "fixed twice"),
        ("pz=0,1", "did you mean `pt`?"),
        ("pt=0,1 --at x=1 f=1 --chains c", "no chain `c`"),
    ] {
        run(options).fails(message);
    }
    Folder::new().run(PLOT).fails("with --run");
    Folder::new().run(&format!("{PLOT} --run 7")).fails("7");
}

#[test]
fn the_first_object_is_scanned_and_the_others_are_fixed() {
    let setup = "setup s {
        objects mu { var pt, eta; leg hit { efficiency: pt / 100, matched: true } }
        objects jet { var pt; leg any; }
        item a { requires: has(hit) && !has(any), prescale: 1 }
    }";
    let folder = Folder::new().with("setup.trg", setup);
    let run = |at: &str| folder.run(&format!("plot setup.trg --csv --by mu.pt=20,60 --at {at}"));
    for (at, any) in [
        ("mu.eta=0", [0.2, 0.6]),
        ("mu.eta=0,1 mu.pt=50", [0.6, 0.8]),
        ("mu.eta=0 jet.pt=9", [0.0; 2]),
    ] {
        assert_near(
            &numbers(&run(at).success().stdout, "probability"),
            &any,
            1e-15,
        );
    }
    run("mu.eta=0,1").fails("`mu.pt` needs 1 value");
}
