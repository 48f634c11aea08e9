use unprescale::rows::Rows;
use unprescale_engine::Engine;
use unprescale_reference::Trial;
use unprescale_reference::model::Row;
use unprescale_reference::random::{Features, fixed_trials};
use unprescale_studies::{Originals, Simulation, simulate};

use super::{assert_near, cells, numbers};
use crate::weigh::Folder;

const DRAWN: &str = "simulate setup.trg --runs runs.csv --events 1e4 --draw pt=uniform(0,100)";

#[test]
fn random_setups_record_the_share_that_the_reference_gives() {
    const EVENTS: f64 = 3000.0;
    let mut compared = 0;
    for trial in fixed_trials(40) {
        let cases = trial.events.iter().zip(&trial.verdicts);
        let usable = cases.filter(|(_, verdict)| {
            verdict.by_run.causes.is_empty() && (0.02..0.98).contains(&verdict.by_run.probability)
        });
        for (event, verdict) in usable.take(2) {
            let (setup, probability) = (&trial.setup, verdict.by_run.probability);
            let rows = trial
                .rows
                .iter()
                .filter(|row| row.run == event.run && row.block <= event.block);
            let row = Row {
                lumi: 1.0,
                ..rows.max_by_key(|row| row.block).unwrap().clone()
            };
            let table = Trial::new(setup.clone(), vec![row], Vec::new()).runs_csv();
            let engine = Engine::new(unprescale_compiler::compile(&setup.to_string()).unwrap());
            let runs =
                engine.runs(Rows::parse("runs.csv", table.as_bytes(), engine.layout()).unwrap());

            let vars = setup.vars.iter().zip(event.vars.iter().copied());
            let flags = setup
                .flags
                .iter()
                .zip(event.flags.iter().map(|&flag| f64::from(flag)));
            let observed = setup
                .units
                .iter()
                .zip(&event.raw)
                .filter(|(unit, _)| unit.observed());
            let values = vars
                .chain(flags)
                .chain(observed.map(|(unit, &raw)| (&unit.name, f64::from(raw))));
            let draws = values.map(|(name, value)| format!("{name}={value}").parse().unwrap());
            let simulation =
                Simulation::new(Originals::Drawn(EVENTS as u64, draws.collect()), compared);
            let recorded = simulate(&engine, Some(&runs), simulation).unwrap().recorded as f64;
            let pull = (recorded - EVENTS * probability)
                / (EVENTS * probability * (1.0 - probability)).sqrt();
            assert!(
                pull.abs() < 4.0,
                "{recorded} at {probability} for {event:?} in {setup}{table}"
            );
            compared += 1;
        }
    }
    assert!(compared > 50);
}

#[test]
fn random_sets_and_objects_record_the_share_that_the_reference_gives() {
    const EVENTS: usize = 1500;
    let sets = Features {
        counters: true,
        nested: true,
        ..Features::NONE
    };
    let objects = Features {
        objects: true,
        ..sets
    };
    let (mut compared, mut squares) = (0, 0.0);
    for trial in [sets.trials("sets", 20), objects.trials("objects", 20)].concat() {
        let files = trial.files();
        let lines = Vec::from_iter(files[2].1.lines());
        let engine = Engine::new(unprescale_compiler::compile(&files[0].1).unwrap());
        let runs =
            engine.runs(Rows::parse("runs.csv", files[1].1.as_bytes(), engine.layout()).unwrap());
        let cases = lines[1..]
            .iter()
            .zip(trial.verdicts.iter().map(|own| &own.by_run));
        let usable = cases
            .filter(|(_, own)| own.causes.is_empty() && (0.02..0.98).contains(&own.probability));
        for (line, verdict) in usable.take(2) {
            let events = format!("{}\n{}", lines[0], format!("{line}\n").repeat(EVENTS));
            let folder = Folder::new().with("events.csv", events);
            let simulation = Simulation::new(
                Originals::Files(vec![folder.path("events.csv")].into()),
                compared,
            );
            let recorded = simulate(&engine, Some(&runs), simulation).unwrap().recorded as f64;
            let mean = EVENTS as f64 * verdict.probability;
            let pull = (recorded - mean) / (mean * (1.0 - verdict.probability)).sqrt();
            assert!(
                pull.abs() < 4.0,
                "{recorded}, not {mean}, for {line} in {trial:?}"
            );
            (compared, squares) = (compared + 1, squares + pull * pull);
        }
    }
    assert!(
        compared > 40 && squares < 1.6 * compared as f64,
        "{squares} in {compared}"
    );
}

#[test]
fn an_overall_holds_though_its_arms_name_nested_bits() {
    let setup = "setup s {
        element a { efficiency: 0.6 } element b { efficiency: 0.3 } element c { efficiency: 0.45 }
        item d { efficiency: { a && !c => 0.9, b => 0.1, overall => 0.5 }, prescale: 1 }
        nested a, b, c;
    }";
    let folder = Folder::new().with("setup.trg", setup);
    let csv = folder
        .run("simulate setup.trg --events 2e4 --seed 1")
        .success()
        .stdout;
    assert_near(&[cells(&csv, "d").len() as f64], &[1e4], 4.0 * 70.7);
}

#[test]
fn the_members_of_a_counter_set_count_in_step() {
    let setup = "setup s { item a { efficiency: 1, prescale: 4 } item b { efficiency: 1, prescale: 6 } counter a, b; }";
    let folder = Folder::new().with("setup.trg", setup);
    for which in ["first", "middle", "last", "random"] {
        let line = format!("simulate setup.trg --events 1200 --seed 3 --counters {which}");
        let csv = folder.run(&line).success().stdout;
        let count = |bits: &str| {
            csv.lines()
                .filter(|line| line[2..].starts_with(bits))
                .count()
        };
        assert_eq!(["1,0", "0,1", "1,1"].map(count), [200, 100, 100], "{which}");
    }
}

const MUONS: &str = "setup s {
    objects muon as \"Mu\" { var pt; flag good; leg hit { efficiency: data_mc(pt / 100, 1), expected: good, matched: true } }
    item pair { requires: has(2 * hit), prescale: 2 }
}";

#[test]
fn objects_are_drawn_and_written_as_lists() {
    let folder = Folder::new().with("setup.trg", MUONS);
    let draws = "--draw muon=poisson(3) --draw muon.pt=uniform(20,100) --draw muon.good=0.5";
    let line = format!("simulate setup.trg --seed 1 --events 6000 {draws}");
    let csv = folder
        .run(&format!("{line} --threads 1 --truth-output truth.parquet"))
        .success()
        .stdout;
    assert!(csv.starts_with("run,Mu_pt,Mu_good,Mu_hit,pair,pair_raw\n"));
    assert_eq!(
        csv,
        folder
            .run("simulate setup.trg truth.parquet --seed 1 --threads 3")
            .success()
            .stdout
    );
    // The number of muons that fire is Poisson too.
    let two_or_more = |mean: f64| 6000.0 * (1.0 - (-mean).exp() * (1.0 + mean));
    assert_near(
        &[csv.lines().count() as f64],
        &[two_or_more(0.9) / 2.0],
        4.0 * 25.0,
    );
    let simulated = folder.run(&format!("{line} --mc")).success().stdout;
    assert!(simulated.starts_with("run,Mu_pt,Mu_good,Mu_hit,pair\n"));
    assert_near(
        &[simulated.lines().count() as f64],
        &[two_or_more(1.5)],
        4.0 * 38.5,
    );

    for (draws, message) in [
        ("--draw muon.pt=50", "muon=poisson(2)"),
        (
            "--draw muon=2 --draw pt=50",
            "no var, flag, block or observed item `pt`",
        ),
        (
            "--draw muon=1e6 --draw muon.pt=50",
            "an event has 0 to 65535",
        ),
        (
            "--draw muon=-1 --draw muon.pt=50",
            "an event has 0 to 65535",
        ),
        (
            "--draw muon=2 --draw muon.pt=150",
            "`hit` is 1.5, not between 0 and 1, for the object at index 0",
        ),
    ] {
        let line = format!("simulate setup.trg --seed 1 --events 9 --draw muon.good=1 {draws}");
        folder.run(&line).fails(message);
    }
}

#[test]
fn the_seed_alone_decides_the_output() {
    let folder = Folder::new();
    let run = |options: &str| folder.run(&format!("{DRAWN} {options}")).success().stdout;
    let first = run("--seed 1 --threads 1 --truth-output truth.csv");
    assert!(first.starts_with("run,block,pt,low,high,low_raw,high_raw\n"));
    assert_eq!(first, run("--seed 1 --threads 3"));
    assert_ne!(first, run("--seed 2"));
    assert_eq!(
        run("--seed 1 --counters random --threads 1"),
        run("--seed 1 --counters random --threads 3")
    );
    // The same original events give the same draws when they come from a file.
    assert_eq!(
        first,
        folder
            .run("simulate setup.trg truth.csv --runs runs.csv --seed 1")
            .success()
            .stdout
    );
}

#[test]
fn runs_are_drawn_by_luminosity_unless_the_events_have_them() {
    let folder = Folder::new()
        .with(
            "runs.csv",
            "run,lumi,low\n1,0,1\n2,3,1\n3,0,1\n4,1,1\n5,0,1\n",
        )
        .with("bare.csv", format!("pt\n{}", "50\n".repeat(10_000)));
    for line in [DRAWN, "simulate setup.trg bare.csv --runs runs.csv"] {
        folder
            .run(&format!("{line} --seed 3 --truth-output truth.csv"))
            .success()
            .says("of 10000 original events");
        let runs = numbers(&folder.read("truth.csv"), "run");
        let count = |run: f64| runs.iter().filter(|&&own| own == run).count() as f64;
        assert_eq!(count(2.0) + count(4.0), 10_000.0);
        assert_near(&[count(2.0)], &[7500.0], 4.0 * 43.3);
    }
}

#[test]
fn the_counters_values_make_the_count_exact() {
    let folder = Folder::new()
        .with("setup.trg", "setup one { item a { efficiency: 1 } }")
        .with("runs.csv", "run,lumi,a\n1,1,7\n2,2,2.5\n3,1,100\n4,1,0\n");
    for which in ["first", "middle", "last", "random"] {
        let line = format!(
            "simulate setup.trg --runs runs.csv --events 5000 --seed 4 --counters {which} --counter-values values.csv -o out.csv"
        );
        folder.run(&line).success();
        let weights = folder
            .run("weigh setup.trg out.csv --runs runs.csv")
            .weights();
        let sum = |name| {
            numbers(&folder.read("values.csv"), name)
                .iter()
                .sum::<f64>()
        };
        assert_near(
            &[weights.iter().sum::<f64>() + sum("end") - sum("start")],
            &[5000.0],
            1e-9,
        );
    }
}

#[test]
fn a_later_counter_sees_only_what_its_seed_lets_through() {
    let setup = "setup two {
        level L1 { item a { efficiency: 1, prescale: 2, stored: false } }
        level L2 { item b { efficiency: 1, prescale: 4 } }
        chain a -> b;
    }";
    let folder = Folder::new().with("setup.trg", setup);
    let outcome = folder
        .run("simulate setup.trg --events 800 --seed 1 --counters last")
        .success();
    assert_eq!(cells(&outcome.stdout, "b"), ["1"; 100]);
    assert!(outcome.stdout.starts_with("run,b,a_raw,b_raw\n"));
}

#[test]
fn bad_input_is_refused_and_leaves_no_file() {
    let folder = Folder::new()
        .with("steep.trg", "setup steep { var pt; item a { efficiency: pt / 50, prescale: 1 } }")
        .with("overall.trg", "setup pair { var pt; item a { efficiency: 0.9, prescale: 1 } item b { efficiency: { raw(a) => 1, overall => pt / 100 }, expected: pt > 0, prescale: 1 } }")
        .with("bits.trg", "setup bits { item a { prescale: 2 } }")
        .with("dark.csv", "run,low\n1,1\n2,1\n")
        .with("other.csv", "run,block,pt\n1,5,20\n9,1,20\n")
        .with("blockless.csv", "run,pt\n1,20\n");
    for (line, message) in [
        (
            "setup.trg --runs runs.csv --events 9",
            "`pt` needs a distribution",
        ),
        (
            "setup.trg --runs runs.csv --events 9 --draw pt=1 --draw pz=1",
            "did you mean `pt`?",
        ),
        (
            "setup.trg --runs runs.csv --events 9 --draw pt=1 --draw pt=2",
            "two distributions",
        ),
        (
            "setup.trg --runs runs.csv --events 1e30 --draw pt=1",
            "at most",
        ),
        ("setup.trg --events 9 --draw pt=1", "--runs"),
        (
            "setup.trg --runs dark.csv --events 9 --draw pt=1",
            "dark.csv has no column `lumi`",
        ),
        (
            "setup.trg other.csv --runs runs.csv",
            "other.csv, line 3, column `run`",
        ),
        (
            "setup.trg blockless.csv --runs runs.csv",
            "no column `block`",
        ),
        (
            "setup.trg events.csv --runs runs.csv --truth-output ./out.csv",
            "two outputs",
        ),
        (
            "setup.trg events.csv --runs runs.csv --truth-output events.csv",
            "also an input",
        ),
        (
            "steep.trg events.csv",
            "events.csv, line 4, pt = 70: the efficiency of `a` is 1.4",
        ),
        (
            "overall.trg events.csv",
            "line 2, pt = 20: the `overall` efficiency of `b` contradicts",
        ),
        ("bits.trg --events 9 --draw a=2", "between 0 and 1"),
        ("bits.trg events.csv", "no column `a_raw`"),
    ] {
        folder
            .run(&format!("simulate {line} --seed 1 -o out.csv"))
            .fails(message);
        assert!(!folder.path("out.csv").exists());
    }
    for line in [
        "",
        "events.csv --events 5",
        "--events 1.5",
        "--events 5 --draw pt=flat(1)",
        "--events 5 --counter-values v.csv",
    ] {
        assert_eq!(
            folder
                .run(&format!("simulate setup.trg --seed 1 {line}"))
                .code,
            Some(2),
            "{line}"
        );
    }
}
